//! A result's table as an Excel workbook.

use std::io;

use rust_xlsxwriter::{Format, Workbook, XlsxError};

/// The columns that hold the user's names, which stay text even where they look like numbers.
const NAME_COLUMNS: [&str; 5] = ["id", "meter", "name", "site", "tank"];

/// One sheet, from the same table as CSV. No cell is a formula.
pub(crate) fn from_csv(csv: &[u8]) -> io::Result<Vec<u8>> {
    let mut reader = csv::Reader::from_reader(csv);
    let (headings, mut book) = (reader.headers()?.clone(), Workbook::new());
    let sheet = book.add_worksheet();
    sheet.write_row_with_format(0, 0, &headings, &Format::new().set_bold()).map_err(unfit)?;
    sheet.set_freeze_panes(1, 0).map_err(unfit)?;
    for (row, record) in (1..).zip(reader.records()) {
        for ((column, heading), cell) in (0..).zip(&headings).zip(&record?) {
            let written = match cell.parse::<f64>() {
                _ if NAME_COLUMNS.contains(&heading) => sheet.write_string(row, column, unescaped(cell)),
                Ok(number) if number.is_finite() => sheet.write_number(row, column, number),
                _ => sheet.write_string(row, column, cell),
            };
            written.map_err(unfit)?;
        }
    }
    sheet.autofit();
    book.save_to_buffer().map_err(unfit)
}

/// In CSV, an apostrophe keeps a name from being run as a formula. A workbook's cells have types.
fn unescaped(name: &str) -> &str {
    name.strip_prefix('\'').filter(|rest| rest.trim_start().starts_with(['=', '+', '-', '@'])).unwrap_or(name)
}

fn unfit(error: XlsxError) -> io::Error {
    match error {
        XlsxError::RowColumnLimitError => io::Error::other("a sheet holds 1,048,576 rows at most; name a .csv file"),
        other => io::Error::other(other),
    }
}
