//! The rows of a spreadsheet's table, with errors that carry their line.

use qanat_formats::cell::number::Marks;
use qanat_formats::table::Grid;

use crate::Error;

pub(crate) struct Row<'a> {
    marks: &'a [Marks],
    pub(crate) line: u32,
    cells: Vec<(&'static str, &'a str)>,
}

impl Row<'_> {
    /// Empty if the table has no such column.
    pub(crate) fn text(&self, column: &str) -> &str {
        self.cells.iter().find(|(name, _)| *name == column).map_or("", |(_, cell)| cell)
    }

    /// Nothing for an empty cell.
    pub(crate) fn number(&self, column: &str) -> Result<Option<f64>, Error> {
        let text = self.text(column);
        let shown: String = text.chars().take(40).collect();
        let Some(place) = self.cells.iter().position(|(name, _)| *name == column) else { return Ok(None) };
        match self.marks[place].number(text) {
            Ok(None) if !text.is_empty() => Err(Error::invalid(format!("{column} is {shown:?}, which is no number"))),
            number => number.map_err(Error::invalid),
        }
    }
}

/// Reads each row's cells in these `columns`, of which the first `needed` must be there.
pub(crate) fn read_table<T, const N: usize>(
    bytes: &[u8],
    columns: [&'static str; N],
    needed: usize,
    mut read: impl FnMut(&Row) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let grid = Grid::read(bytes, &columns[..needed])?;
    let marks = columns.map(|column| grid.marks(grid.rows([column]).map(|(_, [cell])| cell)));
    let rows = grid.rows(columns).map(|(line, cells)| {
        let row = Row { marks: &marks, line: line as u32, cells: columns.into_iter().zip(cells).collect() };
        read(&row).map_err(|error| error.on_line(row.line))
    });
    let rows = rows.collect::<Result<Vec<_>, _>>()?;
    if rows.is_empty() { Err(Error::invalid("the table has no rows")) } else { Ok(rows) }
}
