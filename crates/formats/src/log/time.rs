//! A reading's time: how it is held, and the columns that it comes from.

use jiff::Timestamp;
use jiff::tz::Offset;

use crate::DAY_S;
use crate::cell::date::{self, Order, Stamp};
use crate::cell::is_digits;
use crate::table::Row;

const NO_OFFSET: i16 = i16::MIN;

/// A value and its time, in 16 bytes, as there may be millions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    /// In the unit of its series.
    pub value: f64,
    /// On the file's clock, from 1970.
    pub(super) minute: i32,
    pub(super) offset_min: i16,
    pub(super) second: u8,
    /// What can be judged only once the whole file is read; see `Part`.
    pub(super) doubts: u8,
}

impl Reading {
    fn at(stamp: Stamp) -> Self {
        let local_s = Stamp { offset: None, ..stamp }.nominal_s();
        let offset_min = stamp.offset.map_or(NO_OFFSET, |offset| (offset.seconds() / 60) as i16);
        let (minute, second) = (local_s.div_euclid(60) as i32, local_s.rem_euclid(60) as u8);
        Self { value: 0.0, minute, offset_min, second, doubts: 0 }
    }

    /// What the file's clock showed, in seconds from 1970.
    pub fn local_s(self) -> i64 {
        60 * i64::from(self.minute) + i64::from(self.second)
    }

    /// From UTC, if the file says.
    pub fn offset(self) -> Option<Offset> {
        Offset::from_seconds(60 * i32::from(self.offset_min)).ok()
    }

    /// The time as the file gives it.
    pub fn stamp(self) -> Stamp {
        let instant = Timestamp::from_second(self.local_s()).unwrap_or_default();
        Stamp { local: Offset::UTC.to_datetime(instant), offset: self.offset() }
    }

    /// From 1 January 1970.
    pub(super) fn day(self) -> i32 {
        self.minute.div_euclid(DAY_S as i32 / 60)
    }
}

/// The column with a reading's date, and perhaps another with its time of day.
#[derive(Clone, Default)]
pub(super) struct TimeColumns {
    pub date: usize,
    pub clock: Option<usize>,
    /// Whether the dates are counts of seconds or days.
    pub is_counted: bool,
    /// Whether the clock's column numbers the hours from 1 to 24.
    pub counts_from_one: bool,
    pub ends_intervals: bool,
    /// The last text that was parsed, and its time.
    pub last: Option<(String, Reading)>,
    pub text: String,
}

impl TimeColumns {
    pub(super) fn is_dated(&self, cell: &str) -> bool {
        if self.is_counted { counted_stamp(cell).is_some() } else { date::starts_with_date(cell) }
    }

    /// A reading without its value. Nothing if the row has no date.
    pub(super) fn read(&mut self, row: &Row, order: Option<Order>) -> Result<Option<Reading>, String> {
        let date = row.cell(self.date);
        if self.is_counted {
            return Ok(counted_stamp(&date).map(Reading::at));
        }
        self.text.clear();
        match self.clock {
            Some(clock) => self.text.extend([without_midnight(&date), " ", &row.cell(clock)]),
            None => self.text.push_str(&date),
        }
        if let Some(near) = self.last.as_ref().and_then(|(text, time)| in_same_hour(&self.text, text, *time)) {
            return Ok(Some(near));
        }
        if !date::starts_with_date(&date) {
            return Ok(None);
        }
        let mut time = Reading::at(date::parse(self.text.trim_end(), order)?);
        time.minute -= 60 * i32::from(self.counts_from_one);
        self.last = Some((self.text.clone(), time));
        Ok(Some(time))
    }
}

/// Parsing is slow, and most rows differ from the one before in their minutes at most.
fn in_same_hour(text: &str, last: &str, time: Reading) -> Option<Reading> {
    if text == last {
        return Some(time);
    }
    let at = last.find(':')? + 1;
    let minute = |text: &str| text.get(at..at + 2).filter(|digits| is_digits(digits))?.parse::<i32>().ok();
    let (new, old) = (minute(text).filter(|&minute| minute < 60)?, minute(last)?);
    (text[..at] == last[..at] && text[at + 2..] == last[at + 2..])
        .then_some(Reading { minute: time.minute + new - old, ..time })
}

/// A database writes a date alone with the time 00:00:00.
pub(super) fn without_midnight(date: &str) -> &str {
    let endings = [" 00:00:00.000", " 00:00:00", "T00:00:00", " 00:00", " 0:00", " 12:00:00 AM"];
    endings.iter().find_map(|ending| date.strip_suffix(ending)).unwrap_or(date)
}

/// Ten digits are seconds from 1970 and thirteen are milliseconds. Five are a spreadsheet's days, from 2000 on.
pub(super) fn counted_stamp(cell: &str) -> Option<Stamp> {
    const DAYS: std::ops::Range<f64> = 36_526.0..73_051.0;
    const DAYS_TO_1970: f64 = 25_569.0;
    if let Some(days) = cell.replace(',', ".").parse().ok().filter(|days| DAYS.contains(days)) {
        let instant = Timestamp::from_second(((days - DAYS_TO_1970) * f64::from(DAY_S)).round() as i64).ok()?;
        return Some(Stamp { local: Offset::UTC.to_datetime(instant), offset: None });
    }
    let whole = cell.split('.').next().filter(|digits| is_digits(digits) && matches!(digits.len(), 10 | 13))?;
    let instant = Timestamp::from_second(whole[..10].parse().ok()?).ok()?;
    Some(Stamp { local: Offset::UTC.to_datetime(instant), offset: Some(Offset::UTC) })
}
