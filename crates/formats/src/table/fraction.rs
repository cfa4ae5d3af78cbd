//! Times such as `01:00:00,035` that stand unquoted between commas, and so are split over two cells.

use super::{Grid, Record};

/// Their column, if every time in the `sample` is split. A leading zero or a decimal point must rule out that the
/// comma is instead that of a number such as `123,5`.
pub(crate) fn split_column(grid: &Grid, sample: &[Record]) -> Option<usize> {
    let wide = sample.iter().find(|row| grid.delimiter == b',' && row.cells.len() == grid.names.cells.len() + 1)?;
    let column = wide.cells.iter().position(|cell| ends_in_seconds(cell.as_bytes()))?;
    let timed = || sample.iter().filter(|row| ends_in_seconds(row.cell(column).as_bytes()));
    let is_proven = |row: &Record| {
        row.cell(column + 1).starts_with('0') || row.cells[column + 1..].iter().any(|cell| cell.contains('.'))
    };
    (timed().all(|row| is_milliseconds(row.cell(column + 1).as_bytes())) && timed().any(is_proven)).then_some(column)
}

/// Whether the second cell holds the milliseconds of the first.
pub(super) fn is_split(time: &[u8], next: &[u8]) -> bool {
    ends_in_seconds(time) && is_milliseconds(next)
}

pub(crate) fn rejoin(row: &mut Record, column: Option<usize>) {
    if let Some(column) = column.filter(|&at| is_split(row.cell(at).as_bytes(), row.cell(at + 1).as_bytes())) {
        let fraction = row.cells.remove(column + 1);
        row.cells[column].extend([".", &fraction]);
    }
}

fn ends_in_seconds(cell: &[u8]) -> bool {
    matches!(cell, [.., b':', _, _, b':', b'0'..=b'5', b'0'..=b'9']) && !cell.contains(&b'+')
}

/// An offset may follow them.
fn is_milliseconds(cell: &[u8]) -> bool {
    let count = cell.iter().take_while(|byte| byte.is_ascii_digit()).count();
    [3, 6].contains(&count) && cell.get(count).is_none_or(|after| b"Z+- ".contains(after))
}
