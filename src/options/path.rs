//! A file's path as plain data, so that the options stay `Copy`.

use std::fmt;

/// Linux's own limit.
const MOST_BYTES: usize = 4095;

#[derive(Clone, Copy)]
pub(crate) struct OptionalPath {
    length: usize,
    bytes: [u8; MOST_BYTES],
}

impl OptionalPath {
    pub const NONE: Self = Self { length: 0, bytes: [0; MOST_BYTES] };

    /// Surrounding blanks, as Fortran leaves them, are dropped. The error is a sentence for the user.
    pub fn new(text: &str) -> Result<Self, String> {
        let (text, mut path) = (text.trim(), Self::NONE);
        // C's strings arrive with that character for whatever was not UTF-8.
        if text.contains(['\0', char::REPLACEMENT_CHARACTER]) {
            return Err("A path must be UTF-8 text with no zero byte.".into());
        }
        let too_long = || format!("A path may have at most {MOST_BYTES} bytes, not {}.", text.len());
        path.bytes.get_mut(..text.len()).ok_or_else(too_long)?.copy_from_slice(text.as_bytes());
        path.length = text.len();
        Ok(path)
    }

    pub fn path(&self) -> Option<&str> {
        str::from_utf8(&self.bytes[..self.length]).ok().filter(|path| !path.is_empty())
    }
}

impl fmt::Debug for OptionalPath {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path().fmt(out)
    }
}
