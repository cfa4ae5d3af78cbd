//! Readings over time, as a telemetry system or a meter exports them.
//!
//! A file is read row by row, and no more than [`MAX_READINGS`] are held, so that its length does not matter.

mod extract;
mod layout;
mod naming;
mod part;
mod quality;
mod scan;
mod time;
mod window;

use std::collections::BTreeMap;
use std::io::{Cursor, Read, Seek};

use jiff::tz::TimeZone;

use crate::Error;
use crate::error::Diagnostic;
pub use time::Reading;
pub use window::{Focus, MAX_READINGS};

/// A table with a time and a column for each tag, or with a row for each reading.
#[derive(Clone, Debug)]
pub struct Log {
    /// By their tags. One has a reading.
    pub series: BTreeMap<String, Series>,
    /// The zone that the header names.
    pub zone: Option<TimeZone>,
    /// What the reader left out.
    pub warnings: Vec<Diagnostic>,
}

/// The readings of one tag.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    /// In the order of time, as far as the file is.
    pub readings: Vec<Reading>,
    /// As [`crate::units::named`] spells it, if the file gives one.
    pub unit: Option<&'static str>,
    /// Whether the header says that each time is the end of the interval that its reading is for.
    pub ends_intervals: bool,
}

impl Log {
    /// Reads a CSV file, a workbook, or what [`Self::to_extract`] made.
    pub fn read(bytes: &[u8], focus: &Focus) -> Result<Self, Error> {
        match bytes.strip_prefix(extract::MAGIC) {
            Some(body) => extract::read(body),
            None => Self::stream(Cursor::new(bytes), focus),
        }
    }

    /// Reads a CSV file of any length, or a workbook.
    pub fn stream(source: impl Read + Seek, focus: &Focus) -> Result<Self, Error> {
        scan::scan(source, focus, MAX_READINGS)
    }

    /// All of it in a compact form, which stands in for a file that is too long to send.
    pub fn to_extract(&self) -> Vec<u8> {
        extract::write(self)
    }
}

#[cfg(test)]
mod tests;
