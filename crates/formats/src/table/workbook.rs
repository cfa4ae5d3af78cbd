//! Excel workbooks, as the CSV text of their sheets. A row's number in the sheet is its line in the text.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use jiff::civil::DateTime;
use jiff::{SignedDuration, Unit};

use crate::cell::number;
use crate::error::quoted;
use crate::{DAY_S, Error};

/// A workbook is a ZIP archive.
pub(crate) const MAGIC: &[u8] = b"PK\x03\x04";
const MAX_UNPACKED_BYTES: u64 = 256 << 20;
const MAX_TEXT_BYTES: usize = 64 << 20;
const MIDNIGHT: &str = " 00:00:00";

/// The name and the text of each visible sheet that has something in it.
pub(crate) fn sheets(bytes: &[u8]) -> Result<Vec<(String, String)>, Error> {
    check_unpacked_size(bytes)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|_| not_one())?;
    let shown = book.sheets_metadata().iter();
    let shown = shown.filter(|sheet| sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet);
    let (mut sheets, mut room) = (Vec::new(), MAX_TEXT_BYTES);
    for name in shown.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let text = sheet_text(&mut book, &name, room)?;
        room = room.saturating_sub(text.len());
        sheets.extend((!text.is_empty()).then_some((name, text)));
    }
    if sheets.is_empty() { Err(Error::new("the workbook is empty; export it again")) } else { Ok(sheets) }
}

fn not_one() -> Error {
    Error::new("the file is an archive, or a workbook that cannot be opened; save it as .xlsx or as CSV")
}

fn too_large() -> Error {
    Error::new("the workbook is larger than the limit once it is unpacked; save its table as CSV")
}

/// The sizes that an archive states need not be true, so they are measured.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Error> {
    let (mut archive, mut room) =
        (zip::ZipArchive::new(Cursor::new(bytes)).map_err(|_| not_one())?, MAX_UNPACKED_BYTES);
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(|_| not_one())?;
        let size = io::copy(&mut member.take(room + 1), &mut io::sink()).map_err(|_| not_one())?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// Cell by cell, as a whole range would take room for every empty cell up to the furthest.
fn sheet_text(book: &mut Xlsx<Cursor<&[u8]>>, name: &str, room: usize) -> Result<String, Error> {
    let damaged = || Error::new(format!("the sheet {} is damaged; save the workbook again", quoted(name)));
    let mut cells = book.worksheet_cells_reader(name).map_err(|_| damaged())?;
    let (mut text, mut at) = (String::new(), None::<(u32, u32)>);
    while let Some(cell) = cells.next_cell().map_err(|_| damaged())? {
        let (own, (row, column)) = (cell_text(cell.get_value()), cell.get_position());
        if own.is_empty() {
            continue;
        } else if at >= Some((row, column)) {
            return Err(damaged());
        }
        let (last_row, last_column) = at.replace((row, column)).unwrap_or_default();
        let (lines, commas) = (row - last_row, if row == last_row { column - last_column } else { column });
        if text.len() + lines as usize + commas as usize + own.len() > room {
            return Err(too_large());
        }
        text.extend(std::iter::repeat_n('\n', lines as usize).chain(std::iter::repeat_n(',', commas as usize)));
        text.push_str(&own);
    }
    // Dates without times of day are written without them.
    let is_timed = |cell: &str| cell.len() == 19 && cell.as_bytes()[10] == b' ' && cell.as_bytes()[4] == b'-';
    let are_bare = text.split([',', '\n']).all(|cell| !is_timed(cell) || cell.ends_with(MIDNIGHT));
    Ok(if are_bare { text.replace(MIDNIGHT, "") } else { text })
}

fn cell_text(value: &DataRef) -> String {
    let escaped = |text: &str| {
        let text = text.trim().replace(['\r', '\n'], " ");
        if text.contains([',', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
    };
    match value {
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(value) => number::unmistakable(*value),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => escaped(text),
        DataRef::SharedString(text) => escaped(text),
        DataRef::Bool(state) => state.to_string(),
        DataRef::DateTime(time) => time_text(time).unwrap_or_else(|| "#NUM!".into()),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

/// To the second, as a time that was filled down a column drifts by a little.
fn time_text(time: &ExcelDateTime) -> Option<String> {
    /// The year 3000.
    const MAX_DAYS: f64 = 402_000.0;
    let days = Some(time.as_f64()).filter(|days| (0.0..MAX_DAYS).contains(days))?;
    if time.is_duration() || days < 2.0 {
        let time_s = (days * f64::from(DAY_S)).round() as u64;
        return Some(format!("{:02}:{:02}:{:02}", time_s / 3600, time_s / 60 % 60, time_s % 60));
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let midnight = DateTime::new(year as i16, month as i8, day as i8, 0, 0, 0, 0).ok()?;
    let clock_s = 3600 * i64::from(hour) + 60 * i64::from(minute) + i64::from(second);
    let exact = midnight.checked_add(SignedDuration::from_millis(1000 * clock_s + i64::from(milli))).ok()?;
    Some(exact.round(Unit::Second).ok()?.strftime("%Y-%m-%d %H:%M:%S").to_string())
}
