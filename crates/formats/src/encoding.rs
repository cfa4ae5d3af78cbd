//! From bytes, as any editor saves them, to text with line feeds.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A file's text, and how it was saved.
pub struct Decoded<'a> {
    /// A line ends in a line feed, which a carriage return may precede.
    pub text: Cow<'a, str>,
    /// What it was read as.
    pub encoding: Encoding,
    /// Whether some lines ended in a carriage return alone.
    pub had_lone_returns: bool,
}

/// The encodings that are told apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    /// With any byte-order mark left in the text.
    Utf8,
    /// In either byte order.
    Utf16,
    /// Taken for whatever is not valid UTF-8.
    Windows1252,
}

/// Any bytes give some text.
pub fn decode(bytes: &[u8]) -> Decoded<'_> {
    let (mut text, encoding) = match (utf_16(bytes), str::from_utf8(bytes)) {
        (Some(order), _) => (order.decode_with_bom_removal(bytes).0, Encoding::Utf16),
        (None, Ok(text)) => (text.into(), Encoding::Utf8),
        (None, Err(_)) => (mixed(bytes).into(), Encoding::Windows1252),
    };
    let had_lone_returns = has_lone_return(text.as_bytes());
    if had_lone_returns {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    Decoded { text, encoding, had_lone_returns }
}

/// The byte order of a file that starts so, if it is UTF-16.
pub(crate) fn utf_16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// UTF-8 where it is valid and Windows-1252 elsewhere, since a file that two editors touched can hold both.
pub(crate) fn mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

fn has_lone_return(bytes: &[u8]) -> bool {
    memchr::memchr_iter(b'\r', bytes).any(|at| !matches!(bytes.get(at + 1), None | Some(b'\r' | b'\n')))
}
