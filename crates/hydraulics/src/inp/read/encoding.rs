//! A file's text, and the ways of saving it that EPANET does not read.

use std::borrow::Cow;

use qanat_formats::encoding::{self, Decoded, Encoding};

/// The text, and warnings if it was saved in a way that EPANET does not read or that had to be guessed.
pub(super) fn decode(bytes: &[u8]) -> (Cow<'_, str>, Vec<&'static str>) {
    const UTF_16: Option<&str> = Some("the file is in UTF-16, which EPANET does not read");
    const MARKED: &str = "the file starts with a byte-order mark, behind which EPANET misses the first section";
    const GUESSED: &str = "the file is not UTF-8; its accented letters are read as Windows-1252";
    let Decoded { text, encoding, had_lone_returns } = encoding::decode(bytes);
    let mut warnings = Vec::from_iter(match encoding {
        Encoding::Utf8 => text.starts_with("\u{FEFF}[").then_some(MARKED),
        Encoding::Utf16 => UTF_16,
        Encoding::Windows1252 => Some(GUESSED),
    });
    if had_lone_returns {
        warnings.push("a carriage return alone is read as the end of a line, which it is not for EPANET");
    }
    (text, warnings)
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
