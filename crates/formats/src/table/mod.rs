//! Tables of cells, as spreadsheets, historians and markets save them.

pub(crate) mod fraction;
mod grid;
mod sheet;
pub(crate) mod stream;
pub(crate) mod workbook;

pub use grid::Grid;
pub use sheet::{Record, Sheet};

pub(crate) use stream::{Row, Rows};

use crate::Error;
use crate::error::listed;

/// What a spreadsheet saves for its empty rows and columns.
const PADDING: [char; 5] = [',', ';', '\t', ' ', '\n'];

/// How large a table may be. It bounds the time and memory that reading takes.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Of the file.
    pub bytes: usize,
    /// Lines of text.
    pub rows: usize,
    /// Counted by their separators, before anything is parsed.
    pub values: usize,
    /// Of one line.
    pub line_bytes: usize,
}

impl Limits {
    /// Over five years of quarter-hours, with room for every empty column of a spreadsheet.
    pub const USUAL: Self = Self { bytes: 16 << 20, rows: 200_000, values: 2_000_000, line_bytes: 64 << 10 };

    /// The name and the text of each sheet. A file of text is one sheet without a name. Lines end in `\n`.
    pub fn sheets(&self, bytes: &[u8]) -> Result<Vec<(String, String)>, Error> {
        self.check_size(bytes)?;
        match workbook::is_one(bytes) {
            true => workbook::sheets(bytes),
            false => Ok(vec![(String::new(), crate::text::decode(bytes)?)]),
        }
    }

    fn check_size(&self, bytes: &[u8]) -> Result<(), Error> {
        if bytes.len() > self.bytes { Err(past_limit(&format!("{} MiB", self.bytes >> 20))) } else { Ok(()) }
    }

    /// The text without the empty rows at its end, if it is within the limits.
    pub fn trimmed<'a>(&self, text: &'a str) -> Result<&'a str, Error> {
        let (text, mut values) = (text.trim_end_matches(PADDING), 0);
        for (line, number) in text.lines().zip(1..) {
            if line.len() > self.line_bytes {
                let most = self.line_bytes >> 10;
                let why = format!("the line is longer than the limit of {most} KiB; is this the right file?");
                return Err(Error::at(number, why));
            }
            values += line.trim_end_matches(PADDING).bytes().filter(|byte| Sheet::DELIMITERS.contains(byte)).count();
            self.check_counts(number, values)?;
        }
        Ok(text)
    }

    /// Fails if there are too many of either.
    pub fn check_counts(&self, rows: usize, values: usize) -> Result<(), Error> {
        if rows > self.rows {
            Err(past_limit(&format!("{} rows", self.rows)))
        } else if values > self.values {
            Err(past_limit(&format!("{} values", self.values)))
        } else {
            Ok(())
        }
    }
}

/// Which of several sheets is meant cannot be guessed.
fn only_sheet<T>(mut sheets: Vec<(String, T)>) -> Result<T, Error> {
    if sheets.len() != 1 {
        let names = listed(&sheets.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>());
        return Err(Error::new(format!("each of the sheets {names} may be the table; hide all but one")));
    }
    Ok(sheets.remove(0).1)
}

fn past_limit(limit: &str) -> Error {
    Error::new(format!("the file is larger than the limit of {limit}; export a shorter range of dates"))
}
