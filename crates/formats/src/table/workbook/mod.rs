//! Excel workbooks, as the CSV text of their sheets. A row's number in the sheet is its line in the text.

mod number_format;
#[cfg(test)]
mod tests;
mod text;
mod xls;
mod xlsx;

use crate::Error;

/// An `.xlsx` file is a ZIP archive, and an `.xls` file a compound file.
const XLSX: &[u8] = b"PK\x03\x04";
const XLS: &[u8] = b"\xd0\xcf\x11\xe0";

/// By its first bytes.
pub(crate) fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(XLSX) || bytes.starts_with(XLS)
}

/// The name and the text of each visible sheet that has something in it.
pub(crate) fn sheets(bytes: &[u8]) -> Result<Vec<(String, String)>, Error> {
    let sheets = if bytes.starts_with(XLS) { xls::sheets(bytes) } else { xlsx::sheets(bytes) }?;
    if sheets.is_empty() { Err(Error::new("the workbook is empty; export it again")) } else { Ok(sheets) }
}

fn too_large() -> Error {
    Error::new("the workbook is larger than the limit once it is unpacked; save its table as CSV")
}
