//! Streaming records into a file, through one small buffer.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::ops::Range;

use super::format::{HEADER_BYTES, Header, PIECE_BYTES, Type};
use super::system::largest_file;
use crate::saving::{Exchanged, Medium, Misfit};

/// The disk is set to work each time that this much more has been written.
const BATCH_BYTES: u64 = 8 << 20;

/// After an error it writes no more, and [`finish`](Self::finish) reports that error.
pub(crate) struct Writer<'a> {
    file: File,
    buffer: &'a mut [u8],
    filled: usize,
    checksum: crc32fast::Hasher,
    /// The bytes that have left the buffer.
    length: u64,
    largest_length: u64,
    outcome: io::Result<()>,
}

impl<'a> Writer<'a> {
    /// `buffer` may be empty, and is kept for the next file.
    pub(super) fn new(file: File, buffer: &'a mut Vec<u8>) -> Self {
        buffer.resize(PIECE_BYTES, 0);
        // The header stays blank until all else is written.
        buffer[..HEADER_BYTES].fill(0);
        Self {
            file,
            buffer,
            filled: HEADER_BYTES,
            checksum: crc32fast::Hasher::new(),
            length: 0,
            largest_length: largest_file(),
            outcome: Ok(()),
        }
    }

    pub fn put_integer(&mut self, name: &str, value: u64) {
        self.begin(name, Type::Integers, 1);
        self.put(&value.to_le_bytes());
    }

    pub fn put_text(&mut self, name: &str, text: &str) {
        self.begin(name, Type::Text, text.len());
        self.put(text.as_bytes());
    }

    pub fn put_reals(&mut self, name: &str, values: &[f64]) {
        self.put_computed(name, values.len(), |range| values[range].iter().copied());
    }

    /// Writes `count` reals that lie in no vector. `part` gives those of a range of indices.
    pub fn put_computed<Part: Iterator<Item = f64>>(
        &mut self,
        name: &str,
        count: usize,
        part: impl Fn(Range<usize>) -> Part,
    ) {
        self.begin(name, Type::Reals, count);
        let mut done = 0;
        while done < count && self.outcome.is_ok() {
            if self.buffer.len() - self.filled < size_of::<f64>() {
                self.flush();
            }
            let (words, _) = self.buffer[self.filled..].as_chunks_mut();
            let taken = words.len().min(count - done);
            words
                .iter_mut()
                .zip(part(done..done + taken))
                .for_each(|(word, value)| *word = value.to_le_bytes());
            (self.filled, done) = (self.filled + taken * size_of::<f64>(), done + taken);
        }
    }

    /// Completes the file, and waits until it is on the disk.
    pub(super) fn finish(mut self) -> io::Result<()> {
        self.flush();
        self.outcome?;
        self.file.rewind()?;
        self.file
            .write_all(&Header { checksum: self.checksum.finalize(), length: self.length }.to_bytes())?;
        self.file.sync_all()
    }

    fn begin(&mut self, name: &str, kind: Type, count: usize) {
        self.put(&[u8::try_from(name.len()).expect("the names of records are short")]);
        self.put(name.as_bytes());
        self.put(&[kind as u8]);
        self.put(&(count as u64).to_le_bytes());
    }

    /// For a few bytes.
    fn put(&mut self, bytes: &[u8]) {
        if self.buffer.len() - self.filled < bytes.len() {
            self.flush();
        }
        self.buffer[self.filled..][..bytes.len()].copy_from_slice(bytes);
        self.filled += bytes.len();
    }

    fn flush(&mut self) {
        let piece = &self.buffer[..std::mem::take(&mut self.filled)];
        if self.outcome.is_ok() && self.length + piece.len() as u64 > self.largest_length {
            self.outcome = Err(io::Error::from_raw_os_error(libc::EFBIG));
        }
        if self.outcome.is_ok() {
            self.checksum.update(&piece[if self.length == 0 { HEADER_BYTES } else { 0 }..]);
            self.outcome = self.file.write_all(piece);
            let batches = self.length / BATCH_BYTES;
            self.length += piece.len() as u64;
            if self.length / BATCH_BYTES > batches {
                start_writing_back(&self.file, batches * BATCH_BYTES);
            }
        }
    }

    fn exchanged(&self) -> Exchanged {
        self.outcome.as_ref().map_err(|_| Misfit).copied()
    }
}

/// Lets the disk take one batch while the next is prepared. The sync reports any error.
#[cfg(target_os = "linux")]
fn start_writing_back(file: &File, start: u64) {
    let descriptor = std::os::fd::AsRawFd::as_raw_fd(file);
    // SAFETY: the descriptor is open, and the call touches no memory of ours.
    unsafe { libc::sync_file_range(descriptor, start as _, BATCH_BYTES as _, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn start_writing_back(_file: &File, _start: u64) {}

impl Medium for Writer<'_> {
    fn is_loading(&self) -> bool {
        false
    }

    fn integer(&mut self, name: &str, value: &mut u64) -> Exchanged {
        self.put_integer(name, *value);
        self.exchanged()
    }

    fn reals(&mut self, name: &str, values: &mut [f64]) -> Exchanged {
        self.put_reals(name, values);
        self.exchanged()
    }

    fn word(&mut self, name: &str, words: &[&str], index: &mut usize) -> Exchanged {
        self.put_text(name, words[*index]);
        self.exchanged()
    }
}
