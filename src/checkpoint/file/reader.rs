//! Reading records into room that the caller already has. No length in a file drives an allocation.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};

use super::format::{Fault, HEADER_BYTES, Header, PIECE_BYTES, Type};
use crate::saving::{Exchanged, Medium, Misfit};

const LONGEST_TEXT: usize = 4096;

pub(crate) struct Reader {
    file: BufReader<File>,
    header: Header,
}

/// The start of a record, whose contents come next in the file.
struct Record {
    has_name: bool,
    kind: u8,
    count: u64,
}

impl Record {
    fn holds(&self, kind: Type, count: usize) -> bool {
        self.has_name && self.kind == kind as u8 && self.count == count as u64
    }

    fn bytes(&self) -> Option<i64> {
        let width = if self.kind == Type::Text as u8 { 1 } else { 8 };
        i64::try_from(self.count).ok()?.checked_mul(width)
    }
}

impl Reader {
    /// Checks the header and the length, but not yet the checksum.
    pub(super) fn new(mut file: File) -> Result<Self, Fault> {
        let mut start = Vec::new();
        (&mut file).take(HEADER_BYTES as u64).read_to_end(&mut start).map_err(Fault::Unreadable)?;
        let header = Header::parse(&start)?;
        match file.metadata().map_err(Fault::Unreadable)?.len() {
            length if length < header.length => Err(Fault::CutShort),
            length if length > header.length => Err(Fault::Damaged("it is longer than its header says")),
            _ => Ok(Self { file: BufReader::with_capacity(PIECE_BYTES, file), header }),
        }
    }

    /// Reads the whole file once, for its checksum.
    pub fn verified(mut self) -> Result<Self, Fault> {
        match self.checksum().map_err(Fault::Unreadable)? == self.header.checksum {
            true => Ok(self),
            false => Err(Fault::Damaged("its checksum does not match")),
        }
    }

    fn checksum(&mut self) -> io::Result<u32> {
        let mut checksum = crc32fast::Hasher::new();
        self.rewind()?;
        loop {
            let length = match self.file.fill_buf() {
                Ok([]) => return Ok(checksum.finalize()),
                Ok(piece) => {
                    checksum.update(piece);
                    piece.len()
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
                Err(error) => return Err(error),
            };
            self.file.consume(length);
        }
    }

    /// The integer of this name, wherever it lies. Reading goes on after it.
    pub fn find_integer(&mut self, name: &'static str) -> Result<u64, Fault> {
        self.find(name).and_then(|record| self.take_integer(&record)).ok_or(Fault::Record(name))
    }

    pub fn find_reals(&mut self, name: &'static str, values: &mut [f64]) -> Result<(), Fault> {
        self.find(name).and_then(|record| self.take_reals(&record, values)).ok_or(Fault::Record(name))
    }

    pub fn find_text(&mut self, name: &'static str) -> Result<String, Fault> {
        self.find(name).and_then(|record| self.take_text(&record)).ok_or(Fault::Record(name))
    }

    pub fn is_at_end(&mut self) -> bool {
        self.file.stream_position().is_ok_and(|position| position == self.header.length)
    }

    /// Keeps what is buffered, if that reaches back so far.
    fn rewind(&mut self) -> io::Result<()> {
        let position = self.file.stream_position()?;
        self.file.seek_relative(HEADER_BYTES as i64 - position as i64)
    }

    fn find(&mut self, name: &str) -> Option<Record> {
        self.rewind().ok()?;
        loop {
            match self.next(name)? {
                record if record.has_name => return Some(record),
                record => self.file.seek_relative(record.bytes()?).ok()?,
            }
        }
    }

    fn next(&mut self, name: &str) -> Option<Record> {
        let ([length], mut room) = (self.bytes()?, [0; u8::MAX as usize]);
        let found = &mut room[..usize::from(length)];
        self.file.read_exact(found).ok()?;
        let ([kind], count) = (self.bytes()?, u64::from_le_bytes(self.bytes()?));
        Some(Record { has_name: found == name.as_bytes(), kind, count })
    }

    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        self.file.read_exact(&mut bytes).ok().map(|()| bytes)
    }

    fn take_integer(&mut self, record: &Record) -> Option<u64> {
        record.holds(Type::Integers, 1).then(|| self.bytes())?.map(u64::from_le_bytes)
    }

    fn take_reals(&mut self, record: &Record, values: &mut [f64]) -> Option<()> {
        if !record.holds(Type::Reals, values.len()) {
            return None;
        }
        let mut room = [[0; size_of::<f64>()]; 512];
        for part in values.chunks_mut(room.len()) {
            self.file.read_exact(room[..part.len()].as_flattened_mut()).ok()?;
            part.iter_mut().zip(&room).for_each(|(value, word)| *value = f64::from_le_bytes(*word));
        }
        Some(())
    }

    fn take_text(&mut self, record: &Record) -> Option<String> {
        let mut room = [0; LONGEST_TEXT];
        let text = room.get_mut(..usize::try_from(record.count).ok()?)?;
        record.holds(Type::Text, text.len()).then(|| self.file.read_exact(text))?.ok()?;
        str::from_utf8(text).ok().map(str::to_owned)
    }
}

/// Each field must be the next record.
impl Medium for Reader {
    fn is_loading(&self) -> bool {
        true
    }

    fn integer(&mut self, name: &str, value: &mut u64) -> Exchanged {
        *value = self.next(name).and_then(|record| self.take_integer(&record)).ok_or(Misfit)?;
        Ok(())
    }

    fn reals(&mut self, name: &str, values: &mut [f64]) -> Exchanged {
        self.next(name).and_then(|record| self.take_reals(&record, values)).ok_or(Misfit)
    }

    fn word(&mut self, name: &str, words: &[&str], index: &mut usize) -> Exchanged {
        let found = self.next(name).and_then(|record| self.take_text(&record)).ok_or(Misfit)?;
        *index = words.iter().position(|word| *word == found).ok_or(Misfit)?;
        Ok(())
    }
}
