//! A reading's time: how it is held, and the columns that it comes from.

use std::borrow::Cow;

use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};

use crate::DAY_S;
use crate::cell::date::{self, Order, Stamp};
use crate::cell::{clock, is_digits, zone};
use crate::table::Row;

const NO_OFFSET: i16 = i16::MIN;
pub(super) const DAY_MIN: i32 = 24 * 60;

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

    /// On the clock of `zone`, unless it has an offset of its own.
    pub(super) fn in_zone(self, zone: &TimeZone) -> Self {
        let offset = self.offset().unwrap_or_else(|| zone::offset_at(zone, self.stamp().local));
        Self { offset_min: (offset.seconds() / 60) as i16, ..self }
    }

    /// From 1 January 1970.
    pub(super) fn day(self) -> i32 {
        self.minute.div_euclid(DAY_S as i32 / 60)
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum DateForm {
    #[default]
    Written,
    /// As `2027011507`.
    Compact,
    /// In seconds or days.
    Counted,
    /// The column has only the year, and these have the rest.
    Parts { month: usize, day: usize },
}

impl DateForm {
    pub(super) fn is_date(self, cell: &str) -> bool {
        match self {
            Self::Written => date::starts_with_date(cell),
            Self::Compact => cell.len() >= "yyyymmdd".len() && cell.starts_with("20"),
            Self::Counted => counted_stamp(cell).is_some(),
            Self::Parts { .. } => cell.len() == 4 && is_digits(cell),
        }
    }
}

/// The column with a reading's date, and perhaps others with its time of day.
#[derive(Clone, Default)]
pub(super) struct TimeColumns {
    pub date: usize,
    pub form: DateForm,
    pub clock: Option<usize>,
    /// Where the clock's column has only the hour.
    pub minute: Option<usize>,
    /// That of AM and PM.
    pub half_of_day: Option<usize>,
    /// Whether each time is followed by its interval's end.
    pub has_ranges: bool,
    /// As its heading or a title says.
    pub ends_intervals: Option<bool>,
    /// Whether a midnight was written as 00:00, and whether one was as 24:00.
    pub midnights: [bool; 2],
    /// The last text that was parsed, and its time.
    pub last: Option<(String, Reading)>,
    /// The last date beside a clock. A report may give it only in a day's first row.
    pub day: String,
    pub text: String,
}

impl TimeColumns {
    /// Whether its times end their intervals, as they do if the days run to 24:00 and have no 00:00.
    pub(super) fn ends_intervals(&self) -> Option<bool> {
        self.ends_intervals.or((self.midnights == [false, true]).then_some(true))
    }

    /// Adds a row's time to the `text`, from all the columns that it is spread over.
    pub(super) fn write<'a>(&self, text: &mut String, date: &str, cell: impl Fn(usize) -> Cow<'a, str>) {
        let start = |cell: &str| range(cell).filter(|_| self.has_ranges).map_or(cell.len(), |(start, _)| start.len());
        match self.form {
            DateForm::Compact => text.push_str(date::from_compact(date).as_deref().unwrap_or(date)),
            DateForm::Parts { month, day } => text.extend([date, "-", &cell(month), "-", &cell(day)]),
            _ if self.clock.is_some() => text.push_str(without_midnight(date)),
            _ => text.push_str(&date[..start(date)]),
        }
        if let Some(clock) = self.clock.map(&cell) {
            text.extend([" ", &clock[..start(&clock)]]);
        }
        for (separator, column) in [(":", self.minute), (" ", self.half_of_day)] {
            if let Some(column) = column {
                text.extend([separator, &cell(column)]);
            }
        }
    }

    /// From what [`Self::write`] wrote.
    pub(super) fn parse(&self, text: &str, order: Option<Order>) -> Result<Stamp, String> {
        let counted = if self.form == DateForm::Counted { counted_stamp(text) } else { None };
        counted.map_or_else(|| date::parse(text.trim_end(), order), Ok)
    }

    /// A reading without its value. Nothing if the row has no date.
    pub(super) fn read(&mut self, row: &Row, order: Option<Order>) -> Result<Option<Reading>, String> {
        let own = row.cell(self.date);
        if self.form == DateForm::Counted {
            return Ok(counted_stamp(&own).map(Reading::at));
        }
        let is_time = |cell: &str| clock::parse(range(cell).map_or(cell, |(start, _)| start)).is_ok();
        let is_continued = own.is_empty() && self.clock.is_some_and(|clock| is_time(&row.cell(clock)));
        let date = if is_continued { Cow::Owned(self.day.clone()) } else { own };
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        self.write(&mut text, &date, |column| row.cell(column));
        self.text = text;
        if let Some(near) = self.last.as_ref().and_then(|(text, time)| in_same_hour(&self.text, text, *time)) {
            return Ok(Some(near));
        }
        if !self.form.is_date(&date) {
            return Ok(None);
        }
        let mut time = Reading::at(self.parse(&self.text, order)?);
        // A report's day may run on past midnight.
        if let Some((_, last)) = self.last.as_ref().filter(|_| is_continued) {
            time.minute += (last.minute - time.minute + DAY_MIN / 2).div_euclid(DAY_MIN).max(0) * DAY_MIN;
        }
        if time.local_s() % i64::from(DAY_S) == 0 {
            self.midnights[usize::from(is_24_00(&self.text) || self.clock.is_some() && self.text.ends_with(" 24"))] =
                true;
        }
        (self.last, self.day) = (Some((self.text.clone(), time)), date.into_owned());
        Ok(Some(time))
    }
}

fn is_24_00(text: &str) -> bool {
    let is_one = |word: &str| word.starts_with("24:0") || word == "2400" || word == "24.00";
    text.split([' ', 'T', '_']).skip(1).any(is_one)
}

/// The start and the end in a cell such as `00:00 - 01:00` or `7-8`, perhaps after a date. An offset may pass for an end.
pub(super) fn range(cell: &str) -> Option<(&str, &str)> {
    let from = cell.find(':').or((cell.len() <= "00 - 00".len()).then_some(0))?;
    let at = from + cell[from..].find(" - ").or_else(|| cell[from..].find('-'))?;
    Some((cell[..at].trim_end(), cell[at..].trim_start_matches([' ', '-'])))
}

/// Parsing is slow, and most rows differ from the one before in their minutes at most.
fn in_same_hour(text: &str, last: &str, time: Reading) -> Option<Reading> {
    if text == last {
        return Some(time);
    }
    let at = last.find(':')? + 1;
    let minute = |text: &str| text.get(at..at + 2).filter(|digits| is_digits(digits))?.parse::<i32>().ok();
    let (new, old) = (minute(text).filter(|&minute| minute < 60)?, minute(last)?);
    // A midnight is parsed, to see how it is written.
    (text[..at] == last[..at] && text[at + 2..] == last[at + 2..] && (time.minute + new - old) % (24 * 60) != 0)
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
