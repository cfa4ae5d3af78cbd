//! What a cell's number format adds to its number, such as the unit in `0.00 "EUR/MWh"`.

use calamine::ExcelDateTimeType;

use crate::cell::number;

/// Excel takes no longer code.
const MAX_CODE_CHARS: usize = 255;

#[derive(Clone, Default)]
pub(super) struct NumberFormat {
    before: String,
    after: String,
    /// The number that is shown is the cell's times 10 to this power.
    exponent: i32,
    /// If it shows a date, a time of day or a duration.
    pub time: Option<ExcelDateTimeType>,
}

impl NumberFormat {
    /// A format that is built in goes by its id. The currency in such a one is that of whoever opens the file.
    pub(super) fn new(id: u32, code: &str) -> Self {
        match id {
            9 | 10 => Self::parse("0%"),
            14..=22 | 27..=36 | 45 | 47 => Self::parse("d"),
            46 => Self::parse("[h]"),
            0..=49 => Self::default(),
            _ => Self::parse(code),
        }
    }

    /// Reads the code's first section, which is for positive numbers.
    fn parse(code: &str) -> Self {
        let code = code.replace("General", "0").replace("GENERAL", "0");
        let (mut own, mut chars) = (Self::default(), code.chars().take(MAX_CODE_CHARS));
        let (mut literal, mut has_digits, mut thousands) = (String::new(), false, 0);
        while let Some(c) = chars.next().filter(|&c| c != ';') {
            match c.to_ascii_lowercase() {
                '"' => literal.extend(chars.by_ref().take_while(|&c| c != '"')),
                '\\' => literal.extend(chars.next()),
                // Padding, as wide as the next character or filled with it.
                '_' | '*' => _ = chars.next(),
                '[' => match chars.by_ref().take_while(|&c| c != ']').collect::<String>() {
                    // The section is then for only some numbers.
                    inner if inner.starts_with(['<', '>', '=']) => return Self::default(),
                    inner if inner.starts_with('$') => literal.extend(inner[1..].split('-').next()),
                    inner if inner.chars().all(|c| "hmsHMS".contains(c)) => {
                        own.time = Some(ExcelDateTimeType::TimeDelta)
                    }
                    _ => {}
                },
                '0' | '#' | '?' => {
                    let before = std::mem::take(&mut literal);
                    if !std::mem::replace(&mut has_digits, true) {
                        own.before = shown(&before);
                    }
                    thousands = 0;
                }
                ',' if has_digits && literal.is_empty() => thousands += 1,
                '%' => {
                    own.exponent += 2;
                    literal.push(c);
                }
                'd' | 'm' | 'y' | 'h' | 's' => _ = own.time.get_or_insert(ExcelDateTimeType::DateTime),
                _ => literal.push(c),
            }
        }
        if has_digits {
            own.after = shown(&literal);
        }
        // A comma after the digits shows thousands, which are what the unit counts.
        own.exponent -= if own.after.is_empty() { 0 } else { 3 * thousands };
        own
    }

    /// The number with all its digits, and the words and signs that are shown beside it.
    pub(super) fn text(&self, value: f64) -> String {
        let digits = number::unmistakable(value * 10f64.powi(self.exponent));
        let space = if self.after.is_empty() { "" } else { " " };
        [&self.before, &digits, space, &self.after].concat()
    }
}

/// Nothing if the text is only punctuation.
fn shown(literal: &str) -> String {
    let has_meaning = literal.contains(|c: char| "$%".contains(c) || !(c.is_ascii_punctuation() || c.is_whitespace()));
    if has_meaning { literal.trim_start_matches(['+', '.']).trim().to_owned() } else { String::new() }
}
