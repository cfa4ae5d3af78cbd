//! Readings over time, as a telemetry system or a meter exports them.
//!
//! A file is read row by row, and no more than [`MAX_READINGS`] are held, so that its length does not matter.

mod clock;
mod extract;
mod key;
mod layout;
mod naming;
mod part;
mod quality;
mod quality_columns;
mod sample;
mod scan;
mod time;
mod time_columns;
mod window;

use std::collections::BTreeMap;
use std::io::{Cursor, Read, Seek};

use jiff::tz::TimeZone;

use crate::Error;
use crate::error::Diagnostic;
pub use time::Reading;
pub use window::{MAX_READINGS, Selection};

/// A table with a time and a column for each tag, or with a row for each reading.
#[derive(Clone, Debug)]
pub struct Log {
    /// By their tags. One has a reading.
    pub series: BTreeMap<String, Series>,
    /// The zone that the header, a column or a title names.
    pub zone: Option<TimeZone>,
    /// What the reader left out.
    pub warnings: Vec<Diagnostic>,
}

/// The readings of one tag.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    /// In the order of time, as far as the file is.
    pub readings: Vec<Reading>,
    /// If the file gives one: as [`crate::units::named`] spells it, or else as the file does.
    pub unit: Option<String>,
    /// Whether each time ends or starts the interval that its reading is for, if the file shows which.
    pub ends_intervals: Option<bool>,
}

impl Log {
    /// Reads a CSV file, a workbook, or what [`Self::to_extract`] made.
    pub fn read(bytes: &[u8], selection: &Selection) -> Result<Self, Error> {
        match bytes.strip_prefix(extract::MAGIC) {
            Some(body) => extract::read(body),
            None => Self::stream(Cursor::new(bytes), selection),
        }
    }

    /// Reads a CSV file of any length, or a workbook.
    pub fn stream(source: impl Read + Seek, selection: &Selection) -> Result<Self, Error> {
        scan::scan(source, selection, MAX_READINGS)
    }

    /// All of it in a compact form, which stands in for a file that is too long to send.
    pub fn to_extract(&self) -> Vec<u8> {
        extract::write(self)
    }
}

#[cfg(test)]
mod tests;
