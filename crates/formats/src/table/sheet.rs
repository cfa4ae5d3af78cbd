//! Splits delimited text into rows of clean cells.

use crate::text::plain;

/// No name, time or price is longer; a longer cell is cut, and marked so that it parses as nothing.
pub(super) const MAX_CELL_CHARS: usize = 200;

/// Text, and the delimiter to split it by.
#[derive(Clone, Copy)]
pub struct Sheet<'a> {
    /// Its lines end in `\n`.
    pub text: &'a str,
    /// One of [`Self::DELIMITERS`].
    pub delimiter: u8,
}

/// A row with something in it.
#[derive(Clone)]
pub struct Record {
    /// From 1.
    pub line: usize,
    /// Up to the last that is not empty.
    pub cells: Vec<String>,
}

impl Record {
    /// Empty past the row's end.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

impl<'a> Sheet<'a> {
    /// Those that are tried.
    pub const DELIMITERS: [u8; 4] = *b",;\t|";

    /// The rows with something in them.
    pub fn records(self) -> impl Iterator<Item = Record> + 'a {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(self.delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(self.text.as_bytes());
        let mut raw = csv::StringRecord::new();
        std::iter::from_fn(move || {
            loop {
                // Valid UTF-8 in memory, in rows of any length, cannot fail to be read.
                let position = reader.read_record(&mut raw).ok().filter(|&more| more).and(raw.position())?;
                let width = raw.iter().enumerate().filter(|(_, cell)| !cell.trim().is_empty()).last();
                let Some((last, _)) = width else { continue };
                // The position is from before the empty lines that the reader skips.
                let skipped =
                    self.text.as_bytes()[position.byte() as usize..].iter().take_while(|&&byte| byte == b'\n');
                let line = position.line() as usize + skipped.count();
                return Some(Record { line, cells: raw.iter().take(last + 1).map(clean).collect() });
            }
        })
    }

    /// A spreadsheet that expects another delimiter puts each line in one cell, and saves it in quotes. This undoes that.
    pub fn unwrapped(text: &str) -> Option<String> {
        let mut unwrapped = String::new();
        for line in text.lines() {
            match line.trim_end_matches([';', ',', '\t']).strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
                Some(inner) => unwrapped.push_str(&inner.replace("\"\"", "\"")),
                None => unwrapped.push_str(line),
            }
            unwrapped.push('\n');
        }
        (unwrapped.len() < text.len()).then_some(unwrapped)
    }
}

pub(super) fn clean(cell: &str) -> String {
    let cell = cell.trim();
    match cell.char_indices().nth(MAX_CELL_CHARS) {
        Some((cut, _)) => plain(&cell[..cut]) + "…",
        None => plain(cell),
    }
}
