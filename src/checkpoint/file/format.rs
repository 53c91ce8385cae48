//! The bytes that every checkpoint begins with, and the ways in which a file can be unfit.

use std::{fmt, io};

pub(super) const MAGIC: &[u8; 8] = b"HYBRIDCG";
/// Raised only by a change that earlier releases would misread. New records need none.
const VERSION: u32 = 1;
pub(super) const HEADER_BYTES: usize = 24;
/// Files are read and written in pieces that stay in the second-level cache.
pub(super) const PIECE_BYTES: usize = 1 << 18;

/// What a record holds.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub(super) enum Type {
    Integers = b'i',
    Reals = b'r',
    Text = b't',
}

pub(super) struct Header {
    /// The CRC-32 of all that follows the header.
    pub checksum: u32,
    /// That of the whole file, in bytes.
    pub length: u64,
}

impl Header {
    pub fn to_bytes(&self) -> [u8; HEADER_BYTES] {
        let mut bytes = [0; HEADER_BYTES];
        bytes[..8].copy_from_slice(MAGIC);
        bytes[8..12].copy_from_slice(&VERSION.to_le_bytes());
        bytes[12..16].copy_from_slice(&self.checksum.to_le_bytes());
        bytes[16..].copy_from_slice(&self.length.to_le_bytes());
        bytes
    }

    /// `start` is as much of a header as the file has.
    pub fn parse(start: &[u8]) -> Result<Self, Fault> {
        if start.iter().zip(MAGIC).any(|(found, expected)| found != expected) {
            return Err(Fault::Foreign);
        }
        let Some(bytes) = start.first_chunk::<HEADER_BYTES>() else { return Err(Fault::CutShort) };
        let half = |at: usize| u32::from_le_bytes(std::array::from_fn(|k| bytes[at + k]));
        match half(8) {
            0 => Err(Fault::Damaged("its format version is 0")),
            VERSION => {
                Ok(Self { checksum: half(12), length: u64::from(half(16)) | u64::from(half(20)) << 32 })
            }
            newer => Err(Fault::Newer(newer)),
        }
    }
}

/// Why a file cannot be used. It reads as the rest of a sentence about that file.
#[derive(Debug)]
pub(crate) enum Fault {
    Foreign,
    CutShort,
    Newer(u32),
    Damaged(&'static str),
    /// A record that every checkpoint has is missing or malformed.
    Record(&'static str),
    Unreadable(io::Error),
    Unwritable(io::Error),
    InUse,
    /// It is sound, but not for this run.
    Unsuited(String),
}

impl Fault {
    pub fn is_damage(&self) -> bool {
        matches!(self, Self::CutShort | Self::Damaged(_) | Self::Record(_))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Foreign => out.write_str("is not a checkpoint, and is never overwritten"),
            Self::CutShort => out.write_str("is damaged: it is cut short"),
            Self::Newer(version) => {
                write!(
                    out,
                    "has format version {version}, which is newer than this release reads ({VERSION})"
                )
            }
            Self::Damaged(how) => write!(out, "is damaged: {how}"),
            Self::Record(name) => write!(out, "is damaged: it has no valid record '{name}'"),
            Self::Unreadable(error) => write!(out, "cannot be read: {error}"),
            Self::Unwritable(error) => write!(out, "cannot be written: {error}"),
            Self::InUse => out.write_str("is in use by another rank or run; give each a path of its own"),
            Self::Unsuited(why) => out.write_str(why),
        }
    }
}

/// The CRC-32 of a vector. The sign of a zero does not count.
pub(crate) fn checksum(values: &[f64]) -> u32 {
    let (mut checksum, mut words) = (crc32fast::Hasher::new(), [[0; size_of::<f64>()]; 512]);
    for part in values.chunks(words.len()) {
        words.iter_mut().zip(part).for_each(|(word, value)| *word = (value + 0.0).to_le_bytes());
        checksum.update(words[..part.len()].as_flattened());
    }
    checksum.finalize()
}
