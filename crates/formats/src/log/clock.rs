//! The time zone of one table's rows, from its header, a column of zones, or a title.

use jiff::tz::TimeZone;

use super::Reading;
use super::layout::Layout;
use crate::cell::zone;
use crate::error::Diagnostics;
use crate::table::Record;

pub(super) struct Clock {
    /// That of the times without an offset.
    pub zone: Option<TimeZone>,
    /// Whether the header gave it, so that nothing else can.
    is_in_header: bool,
    /// Whether a title gave it.
    is_in_title: bool,
    /// The last cell in the column of zones, and its zone.
    last: (String, Option<TimeZone>),
    has_warned: bool,
}

impl Clock {
    pub(super) fn new(layout: &Layout, sample: &[Record]) -> Self {
        let in_column = || sample.iter().find_map(|row| zone::in_cell(row.cell(layout.zone_column?)));
        let (zone, is_in_header) = (layout.zone.clone().or_else(in_column), layout.zone.is_some());
        Self { zone, is_in_header, is_in_title: false, last: Default::default(), has_warned: false }
    }

    /// Takes the zone that a row without a time states, if the table has none.
    pub(super) fn note_title(&mut self, row: &Record, warnings: &mut Diagnostics) -> Result<(), String> {
        if self.zone.is_some() && !self.is_in_title {
            return Ok(());
        }
        match zone::in_title(&row.cells) {
            Ok(None) => {}
            Ok(own) if self.zone.is_none() => {
                warnings.add(row.line, "the time zone of the readings is taken from this line");
                (self.zone, self.is_in_title) = (own, true);
            }
            Ok(own) if own == self.zone => {}
            Ok(_) => return Err("this line and an earlier one name different time zones; use one".into()),
            Err(doubt) => self.warn(row.line, doubt, warnings),
        }
        Ok(())
    }

    /// Gives a row's times their offsets, if its `cell` in the column of zones names another zone than the table's.
    pub(super) fn place(&mut self, times: &mut [Option<Reading>], cell: &str, line: usize, warnings: &mut Diagnostics) {
        if self.is_in_header {
            return;
        }
        if self.last.0 != cell {
            self.last = (cell.to_owned(), zone::in_cell(cell));
            if self.last.1.is_none() && !cell.is_empty() {
                self.warn(line, zone::left_out(cell), warnings);
            }
        }
        if let Some(own) = self.last.1.as_ref().filter(|&own| Some(own) != self.zone.as_ref()) {
            times.iter_mut().flatten().for_each(|time| *time = time.in_zone(own));
        }
    }

    fn warn(&mut self, line: usize, doubt: String, warnings: &mut Diagnostics) {
        if !std::mem::replace(&mut self.has_warned, true) && self.zone.is_none() {
            warnings.add(line, doubt);
        }
    }
}
