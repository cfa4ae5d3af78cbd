//! From bytes, as any editor saves them, to text with line feeds.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text, and warnings if it was saved in a way that EPANET does not read or that had to be guessed.
pub(crate) fn decode(bytes: &[u8]) -> (Cow<'_, str>, Vec<&'static str>) {
    const UTF_16: Option<&str> = Some("the file is in UTF-16, which EPANET does not read");
    const MARKED: &str = "the file starts with a byte-order mark, behind which EPANET misses the first section";
    const GUESSED: &str = "the file is not UTF-8; its accented letters are read as Windows-1252";
    let (mut text, warning) = match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => (UTF_16LE.decode_with_bom_removal(bytes).0, UTF_16),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => (UTF_16BE.decode_with_bom_removal(bytes).0, UTF_16),
        _ => match std::str::from_utf8(bytes) {
            Ok(text) => (text.into(), text.starts_with("\u{FEFF}[").then_some(MARKED)),
            Err(_) => (mixed(bytes).into(), Some(GUESSED)),
        },
    };
    let mut warnings = Vec::from_iter(warning);
    if has_lone_return(text.as_bytes()) {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
        warnings.push("a carriage return alone is read as the end of a line, which it is not for EPANET");
    }
    (text, warnings)
}

/// UTF-8 where it is valid and Windows-1252 elsewhere, since a file that two editors touched can hold both.
fn mixed(bytes: &[u8]) -> String {
    let upper_half: Vec<u8> = (0x80..=0xFF).collect();
    let letters: Vec<char> = WINDOWS_1252.decode_without_bom_handling(&upper_half).0.chars().collect();
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| letters[usize::from(byte & 0x7F)]));
    }
    text
}

fn has_lone_return(bytes: &[u8]) -> bool {
    memchr::memchr_iter(b'\r', bytes).any(|at| !matches!(bytes.get(at + 1), None | Some(b'\r' | b'\n')))
}

/// The text with plain characters for those that word processors and web pages put in, if it has any.
pub(super) fn without_typography(text: &str) -> Option<String> {
    let plain = |c| match c {
        '\u{A0}' | '\u{2000}'..='\u{200B}' | '\u{202F}' | '\u{3000}' | '\u{FEFF}' => ' ',
        '“' | '”' | '„' => '"',
        '−' | '–' | '‑' => '-',
        '；' => ';',
        _ => c,
    };
    (!text.is_ascii() && text.chars().any(|c| plain(c) != c)).then(|| text.chars().map(plain).collect())
}
