//! A table with a header, as a spreadsheet or a historian saves it.

use super::{Limits, Record, Sheet, only_sheet};
use crate::Error;
use crate::cell::number::Marks;
use crate::text::words;

/// How far down the header may be, and how many rows under it show what its columns hold.
const MAX_TITLE_ROWS: usize = 50;
const SAMPLED_ROWS: usize = 3;

/// The cells of a workbook or of a CSV file in any usual encoding and delimiter, without its titles, comments and empty rows.
pub struct Grid {
    /// The header.
    #[doc(hidden)]
    pub names: Record,
    /// The rows under it.
    #[doc(hidden)]
    pub rows: Vec<Record>,
    pub(crate) delimiter: u8,
    marks: Marks,
}

impl Grid {
    /// Reads a table whose header has these lower-case names, among any others.
    pub fn read(bytes: &[u8], names: &[&str]) -> Result<Self, Error> {
        let has_all = |header: &Record, _: &[Record]| names.iter().all(|name| column(header, name).is_some());
        Self::find(bytes, Limits::USUAL, &names.join(","), |header, below| has_all(header, below).then_some(0))
    }

    /// The header is the row, split by the delimiter, that `likeness` rates highest; of equals, the first.
    #[doc(hidden)]
    pub fn find(
        bytes: &[u8],
        limits: Limits,
        example: &str,
        likeness: impl Fn(&Record, &[Record]) -> Option<usize>,
    ) -> Result<Self, Error> {
        let mut grids = Vec::new();
        for (name, text) in limits.sheets(bytes)? {
            let text = limits.trimmed(&text)?;
            let grid = Self::split(text, &likeness).or_else(|| Self::split(&Sheet::unwrapped(text)?, &likeness));
            grids.extend(grid.map(|grid| (name, grid)));
        }
        let grid = if grids.is_empty() { Err(Self::no_header(example)) } else { only_sheet(grids) }?;
        match grid.rows.iter().find(|row| row.cells.len() > grid.names.cells.len()) {
            Some(row) => Err(Self::too_wide(row.line)),
            None => Ok(grid),
        }
    }

    pub(crate) fn no_header(example: &str) -> Error {
        Error::new(format!("there is no header like {example:?} with rows under it"))
    }

    pub(crate) fn too_wide(line: usize) -> Error {
        let why = "the row has more cells than the header, so values with no heading";
        Error::at(line, format!("{why}; is a decimal comma splitting a number?"))
    }

    pub(crate) fn split(text: &str, likeness: impl Fn(&Record, &[Record]) -> Option<usize>) -> Option<Self> {
        let records = |delimiter| Sheet { text, delimiter }.records().filter(|row| !row.cell(0).starts_with("# "));
        let candidates = Sheet::DELIMITERS.iter().flat_map(|&delimiter| {
            let top: Vec<_> = records(delimiter).take(MAX_TITLE_ROWS + SAMPLED_ROWS).collect();
            let below = |index: usize| &top[index + 1..top.len().min(index + 1 + SAMPLED_ROWS)];
            let rated = |index: usize| Some((likeness(&top[index], below(index))?, delimiter, index));
            (0..top.len().min(MAX_TITLE_ROWS)).filter_map(rated).collect::<Vec<_>>()
        });
        let (_, delimiter, index) = candidates.min_by_key(|&(rating, ..)| std::cmp::Reverse(rating))?;
        let mut records = records(delimiter).skip(index);
        let names = records.next()?;
        let rows: Vec<_> = records.filter(|row| row.cells != names.cells).collect();
        let mut marks = Marks::for_delimiter(delimiter);
        rows.iter().flat_map(|row| &row.cells).for_each(|cell| marks.note(cell));
        Some(Self { names, rows, delimiter, marks })
    }

    /// Each row's line, and its cells in the columns with these names. A column that is not there has empty cells.
    pub fn rows<const N: usize>(&self, names: [&str; N]) -> impl Iterator<Item = (usize, [&str; N])> {
        let columns = names.map(|name| column(&self.names, name));
        self.rows.iter().map(move |row| (row.line, columns.map(|column| column.map_or("", |column| row.cell(column)))))
    }

    /// The number in a cell, read with the decimal mark that the table uses. `None` if the cell holds no number.
    pub fn number(&self, cell: &str) -> Result<Option<f64>, Error> {
        self.marks.for_column().number(cell).map_err(Error::new)
    }

    /// How to read the numbers of one column or series, whose `cells` tell 1.250 among 950 and 870 from 1.25.
    #[doc(hidden)]
    pub fn marks<'a>(&self, cells: impl IntoIterator<Item = &'a str>) -> Marks {
        let mut marks = self.marks.for_column();
        cells.into_iter().for_each(|cell| marks.note(cell));
        marks
    }
}

fn column(header: &Record, name: &str) -> Option<usize> {
    header.cells.iter().position(|cell| words(cell).join("_") == name)
}
