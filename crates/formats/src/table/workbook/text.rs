//! The text of a workbook's sheets, built cell by cell, as a whole range would take room for every empty cell.

use calamine::{DataRef, ExcelDateTime};
use jiff::civil::DateTime;
use jiff::{SignedDuration, Unit};

use super::number_format::NumberFormat;
use super::too_large;
use crate::error::quoted;
use crate::{DAY_S, Error};

/// Of all sheets together.
const MAX_BYTES: usize = 64 << 20;
const MIDNIGHT: &str = " 00:00:00";

#[derive(Default)]
pub(super) struct Texts {
    /// The name and the text of each sheet that is complete.
    pub sheets: Vec<(String, String)>,
    sheets_bytes: usize,
    text: String,
    /// The row and the column of its last cell.
    at: Option<(u32, u32)>,
}

pub(super) fn damaged(sheet: &str) -> Error {
    Error::new(format!("the sheet {} is damaged; save the workbook again", quoted(sheet)))
}

impl Texts {
    /// Cells come row by row.
    pub(super) fn add(
        &mut self,
        sheet: &str,
        (row, column): (u32, u32),
        value: &DataRef,
        format: Option<&NumberFormat>,
    ) -> Result<(), Error> {
        let own = cell_text(value, format.unwrap_or(&NumberFormat::default()));
        if own.is_empty() {
            return Ok(());
        } else if self.at >= Some((row, column)) {
            return Err(damaged(sheet));
        }
        let (last_row, last_column) = self.at.replace((row, column)).unwrap_or_default();
        let commas = if row == last_row { column - last_column } else { column };
        let (lines, commas) = ((row - last_row) as usize, commas as usize);
        if self.sheets_bytes + self.text.len() + lines + commas + own.len() > MAX_BYTES {
            return Err(too_large());
        }
        self.text.extend(std::iter::repeat_n('\n', lines).chain(std::iter::repeat_n(',', commas)));
        self.text.push_str(&own);
        Ok(())
    }

    pub(super) fn end_sheet(&mut self, name: &str) {
        let text = std::mem::take(&mut self.text);
        self.sheets_bytes += text.len();
        // Dates without times of day are written without them.
        let is_timed = |cell: &str| cell.len() == 19 && cell.as_bytes()[10] == b' ' && cell.as_bytes()[4] == b'-';
        let are_bare = text.split([',', '\n']).all(|cell| !is_timed(cell) || cell.ends_with(MIDNIGHT));
        if self.at.take().is_some() {
            self.sheets.push((name.to_owned(), if are_bare { text.replace(MIDNIGHT, "") } else { text }));
        }
    }
}

fn cell_text(value: &DataRef, format: &NumberFormat) -> String {
    let escaped = |text: &str| {
        let text = text.trim().replace(['\r', '\n'], " ");
        if text.contains([',', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
    };
    match value {
        DataRef::Int(whole) => escaped(&format.text(*whole as f64)),
        DataRef::Float(value) => escaped(&format.text(*value)),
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
