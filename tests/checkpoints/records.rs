//! The format, read and written from docs/checkpoints.md alone.

use std::path::Path;

#[derive(Clone)]
pub struct Record {
    pub name: String,
    pub kind: u8,
    pub count: u64,
    pub contents: Vec<u8>,
}

#[derive(Clone)]
pub struct Records(pub Vec<Record>);

/// Makes the header's checksum and length suit whatever follows it.
pub fn repair(bytes: &mut [u8]) {
    let (checksum, length) = (crc32fast::hash(&bytes[24..]), bytes.len() as u64);
    bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
    bytes[16..24].copy_from_slice(&length.to_le_bytes());
}

impl Records {
    pub fn read(path: &Path) -> Self {
        let bytes = std::fs::read(path).unwrap();
        let (mut rest, mut records) = (&bytes[24..], Vec::new());
        while !rest.is_empty() {
            let mut take = |length: usize| rest.split_off(..length).unwrap();
            let length = take(1)[0];
            let (name, kind) = (String::from_utf8(take(length.into()).to_vec()).unwrap(), take(1)[0]);
            let count = u64::from_le_bytes(take(8).try_into().unwrap());
            let contents = take(count as usize * if kind == b't' { 1 } else { 8 }).to_vec();
            records.push(Record { name, kind, count, contents });
        }
        Self(records)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [&b"HYBRIDCG"[..], &1u32.to_le_bytes(), &[0; 12]].concat();
        for Record { name, kind, count, contents } in &self.0 {
            bytes.extend(
                [&[name.len() as u8], name.as_bytes(), &[*kind], &count.to_le_bytes(), contents].concat(),
            );
        }
        repair(&mut bytes);
        bytes
    }

    pub fn edit(path: &Path, change: impl FnOnce(&mut Self)) {
        let mut records = Self::read(path);
        change(&mut records);
        std::fs::write(path, records.to_bytes()).unwrap();
    }

    pub fn named(&mut self, name: &str) -> &mut Record {
        self.0.iter_mut().find(|record| record.name == name).expect(name)
    }

    pub fn integer(&mut self, name: &str) -> u64 {
        u64::from_le_bytes(self.named(name).contents[..].try_into().unwrap())
    }

    pub fn reals(&mut self, name: &str) -> Vec<f64> {
        self.named(name).contents.as_chunks().0.iter().map(|word| f64::from_le_bytes(*word)).collect()
    }
}
