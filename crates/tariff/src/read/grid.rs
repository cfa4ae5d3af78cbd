//! A table with a header, as a spreadsheet or a historian saves it.

use super::cell::number::{self, Marks};
use super::table::sheet::{Record, Sheet};
use super::table::{PADDING, check_size};
use super::text::{decode, words};
use crate::error::quoted;
use crate::{Tariff, TariffError};

/// How far down the header may be, and how many rows under it show what its columns hold.
const MAX_TITLE_ROWS: usize = 50;
const SAMPLED_ROWS: usize = 3;

/// The cells of a CSV file in any usual encoding and delimiter, without its titles, comments and empty rows.
pub struct Grid {
    pub(crate) names: Record,
    pub(crate) rows: Vec<Record>,
    marks: Marks,
}

impl Grid {
    /// Reads a table whose header has these lower-case names, among any others.
    pub fn read(bytes: &[u8], names: &[&str]) -> Result<Self, TariffError> {
        let has_all = |header: &Record, _: &[Record]| names.iter().all(|name| column(header, name).is_some());
        Self::find(bytes, &names.join(","), |header, below| has_all(header, below).then_some(0))
    }

    /// The header is the row, split by the delimiter, that `likeness` rates highest; of equals, the first.
    pub(crate) fn find(
        bytes: &[u8],
        example: &str,
        likeness: impl Fn(&Record, &[Record]) -> Option<usize>,
    ) -> Result<Self, TariffError> {
        if bytes.len() > Tariff::MAX_BYTES {
            return Err(super::past_limit("16 MiB"));
        }
        let text = decode(bytes)?;
        let text = text.trim_end_matches(PADDING);
        check_size(text)?;
        let grid = Self::split(text, &likeness).or_else(|| Self::split(&Sheet::unwrapped(text)?, &likeness));
        let grid =
            grid.ok_or_else(|| TariffError::new(format!("there is no header like {example:?} with rows under it")))?;
        match grid.rows.iter().find(|row| row.cells.len() > grid.names.cells.len()) {
            Some(row) => Err(TariffError::at(row.line, "the row has more cells than the header has names")),
            None => Ok(grid),
        }
    }

    fn split(text: &str, likeness: impl Fn(&Record, &[Record]) -> Option<usize>) -> Option<Self> {
        let records = |delimiter| Sheet { text, delimiter }.records().filter(|row| !row.cell(0).starts_with("# "));
        let candidates = b",;\t|".iter().flat_map(|&delimiter| {
            let top: Vec<_> = records(delimiter).take(MAX_TITLE_ROWS + SAMPLED_ROWS).collect();
            let below = |index: usize| &top[index + 1..top.len().min(index + 1 + SAMPLED_ROWS)];
            let rated = |index: usize| Some((likeness(&top[index], below(index))?, delimiter, index));
            (0..top.len().min(MAX_TITLE_ROWS)).filter_map(rated).collect::<Vec<_>>()
        });
        let (_, delimiter, index) = candidates.min_by_key(|&(rating, ..)| std::cmp::Reverse(rating))?;
        let mut records = records(delimiter).skip(index);
        let names = records.next()?;
        let rows: Vec<_> = records.filter(|row| row.cells != names.cells).collect();
        let mut marks = Marks::default();
        rows.iter().flat_map(|row| &row.cells).for_each(|cell| marks.note(cell));
        Some(Self { names, rows, marks })
    }

    /// Each row's line, and its cells in the columns with these names. A column that is not there has empty cells.
    pub fn rows<const N: usize>(&self, names: [&str; N]) -> impl Iterator<Item = (usize, [&str; N])> {
        let columns = names.map(|name| column(&self.names, name));
        self.rows.iter().map(move |row| (row.line, columns.map(|column| column.map_or("", |column| row.cell(column)))))
    }

    /// The number in a cell, read with the decimal mark that the table uses. `None` if the cell holds no number.
    pub fn number(&self, cell: &str) -> Result<Option<f64>, TariffError> {
        let (digits, divisor) = cell.strip_suffix('%').map_or((cell, 1.0), |digits| (digits.trim(), 100.0));
        if !number::is_number(digits) {
            return Ok(None);
        }
        let advice = "write it without thousands separators, and with the table's own decimal mark";
        let unclear = |_| TariffError::new(format!("the number {} is unclear; {advice}", quoted(cell)));
        self.marks.parse(digits).map(|(value, _)| Some(value / divisor)).map_err(unclear)
    }
}

fn column(header: &Record, name: &str) -> Option<usize> {
    header.cells.iter().position(|cell| words(cell).join("_") == name)
}
