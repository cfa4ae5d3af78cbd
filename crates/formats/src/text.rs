//! A table's text: the look-alike characters that editors put in, and the words of a name.

use crate::Error;

const SAVE_AS_CSV: &str = "save it as CSV";

/// The file as text whose lines end in `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, Error> {
    let refuse = |kind: &str, advice: &str| Err(Error::new(format!("the file is {kind}; {advice}")));
    match bytes {
        [0x1f, 0x8b, ..] => return refuse("compressed", "unpack it first"),
        [b'%', b'P', b'D', b'F', ..] => return refuse("a PDF", SAVE_AS_CSV),
        _ => {}
    }
    let text = crate::encoding::decode(bytes).text;
    let text =
        text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']).replace("\r\n", "\n").replace('\r', "\n");
    match text.trim_start().chars().next() {
        None => refuse("empty", "export it again"),
        Some('<') => refuse("XML or a web page", "download it as CSV or JSON"),
        Some(_) => Ok(text),
    }
}

/// A cell without padding, in which every kind of space, dash and full-width character is its ASCII twin.
pub fn plain(cell: &str) -> String {
    let twin = |c: char| match c {
        '\0' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{feff}' => None,
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some('-'),
        '\u{2019}' => Some('\''),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0),
        _ if c.is_whitespace() => Some(' '),
        _ => Some(c),
    };
    let cell: String = cell.chars().filter_map(twin).collect();
    // Quotes survive the CSV reader after a space, and in a spreadsheet's ="07:00" and '07:00.
    let cell = cell.trim();
    let unquoted = cell.trim_start_matches('=').strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    unquoted.unwrap_or(cell).trim_start_matches('\'').trim().to_owned()
}

/// The lower-case words and numbers of a name. `HourUTC` and `hour_utc` are both two words.
pub fn words(name: &str) -> Vec<String> {
    spaced(name).split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// The name in lower case, with a space wherever a capital began a word.
pub fn spaced(name: &str) -> String {
    let mut spaced = String::new();
    let mut lower_run = 0;
    for c in name.chars() {
        // After one small letter a capital is part of a unit, as in kWh.
        if c.is_uppercase() && lower_run >= 2 {
            spaced.push(' ');
        }
        lower_run = if c.is_lowercase() { lower_run + 1 } else { 0 };
        spaced.extend(c.to_lowercase());
    }
    spaced
}

/// Whether one of the words is in a vocabulary, which spaces separate.
pub fn has_any(words: &[String], vocabulary: &str) -> bool {
    words.iter().any(|word| is_in(word, vocabulary))
}

/// Whether the word is in a vocabulary, which spaces separate.
pub fn is_in(word: &str, vocabulary: &str) -> bool {
    vocabulary.split(' ').any(|known| known == word)
}

/// Whether it has any from 0 to 9.
pub fn has_digit(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit())
}

/// The text inside each pair of round or square brackets.
pub fn bracketed(name: &str) -> impl Iterator<Item = &str> {
    name.split(['(', '[']).skip(1).filter_map(|rest| rest.split([')', ']']).next()).map(str::trim)
}
