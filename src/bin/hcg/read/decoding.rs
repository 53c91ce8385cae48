//! From a file's bytes to text, whatever its encoding.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::wording::on_line;
use crate::support::Fallible;

pub fn encoding_named(label: &str) -> Fallible<&'static Encoding> {
    // The standard labels lack these names of Windows' own.
    let label = match label.trim().to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| "name an encoding such as windows-1251, gbk, shift_jis or euc-kr".to_owned())
}

/// A byte-order mark overrules `given`.
pub fn decode(bytes: &[u8], given: Option<&'static Encoding>) -> Fallible<String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("This is a workbook or an archive; save the sheet as CSV.".to_owned());
    }
    // Without a byte-order mark, UTF-16 shows in its zero bytes.
    let has_zeros = |offset: usize| {
        4 * bytes.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count() > bytes.len()
    };
    let text = match Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or(given) {
        Some(encoding) => strictly(bytes, encoding)?,
        None if has_zeros(1) => strictly(bytes, UTF_16LE)?,
        None if has_zeros(0) => strictly(bytes, UTF_16BE)?,
        None if str::from_utf8(bytes).is_ok() => strictly(bytes, UTF_8)?,
        None => by_guess(bytes),
    };
    let text = text.trim_end_matches(['\0', '\x1a']).replace("\r\n", "\n").replace('\r', "\n");
    if let Some(index) = text.split('\n').position(|line| line.contains('\0')) {
        return Err(on_line(index + 1)(
            "it has a zero byte, so this is not text; save it as UTF-8.".to_owned(),
        ));
    }
    Ok(without_colours(&text.replace('\u{feff}', "")))
}

fn strictly(bytes: &[u8], encoding: &'static Encoding) -> Fallible<String> {
    match encoding.decode(bytes) {
        (text, _, false) => Ok(text.into_owned()),
        _ => Err(format!("The file is not {} text; save it as UTF-8.", encoding.name())),
    }
}

/// Text in a code page is UTF-8 here and there by chance, but seldom for the most part.
fn by_guess(bytes: &[u8]) -> String {
    let western = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let letters =
        bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|letter| !letter.is_ascii());
    let strays: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    if letters.count() > strays {
        eprintln!("note: some bytes are not UTF-8, and are read as Windows-1252; --encoding says otherwise.");
        bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), western(chunk.invalid())]).collect()
    } else {
        eprintln!(
            "note: the file is not UTF-8, so its names are read as Windows-1252; --encoding says otherwise."
        );
        western(bytes).into_owned()
    }
}

/// A table that was captured from a terminal may have its colour codes.
fn without_colours(text: &str) -> String {
    let mut pieces = text.split("\x1b[");
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece
            .trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == ';')
            .strip_prefix('m')
        {
            Some(rest) => plain += rest,
            None => plain.extend(["\x1b[", piece]),
        }
    }
    plain
}
