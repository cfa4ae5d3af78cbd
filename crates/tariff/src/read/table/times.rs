//! The columns that say when a row's price holds.

use jiff::SignedDuration;
use jiff::tz::TimeZone;
use qanat_formats::cell::date::{self, Order};
use qanat_formats::cell::date::{Stamp, at_clock};
use qanat_formats::cell::{clock, zone};
use qanat_formats::error::{Diagnostics, quoted};
use qanat_formats::table::Record;
use qanat_formats::text::{has_any, has_digit, words};

use super::cells::is_total;
use super::header::Table;
use super::role::Role;
use super::source::Source;
use super::time_marks::TimeMarks;
use super::{numbered, stated_zone};
use crate::dated::End;
use crate::horizon::clock_s;
use crate::{DAY_S, HOUR_S, ReadOptions, TariffError};

pub(super) struct Times {
    start: usize,
    end: Option<usize>,
    /// The date, where it has a column apart from the clock times.
    date: Option<usize>,
    /// Whether the start column holds `start - end`.
    ranged: bool,
    dated: bool,
    order: Option<Order>,
    source: &'static Source,
    /// What a row's time is, if it has no end beside it.
    pub(super) marks: TimeMarks,
    pub(super) zone: Option<TimeZone>,
    /// The column that gives each row's zone.
    zone_column: Option<usize>,
}

impl Times {
    pub(super) fn new(table: &Table, options: &ReadOptions, warnings: &mut Diagnostics) -> Result<Self, TariffError> {
        let is_dated = |column: &usize| table.mostly(*column, date::starts_with_date);
        let (start, end) = start_and_end(table);
        let mut dates = [Role::Date, Role::Start, Role::Time].into_iter().flat_map(|role| table.columns(role));
        let date = dates.find(is_dated).filter(|_| !is_dated(&start));
        let ranged = end.is_none() && table.mostly(start, |cell| split_range(cell).is_some());
        let dated = date.is_some() || is_dated(&start);

        let zone_of = |column| {
            let named = zone::in_header(table.name(column)).map_err(|why| TariffError::at(table.names.line, why));
            named.map(|zone| zone.or_else(|| stated_zone::in_units_row(table, column)))
        };
        let (zone, end_zone) = (zone_of(start)?, end.map(zone_of).transpose()?.flatten());
        if zone.is_some() && end_zone.is_some() && zone != end_zone {
            return Err(TariffError::at(
                table.names.line,
                "the start and the end are in different time zones; use one",
            ));
        }
        let zone = zone.or(end_zone).or(date.map(zone_of).transpose()?.flatten());
        let zone_column = stated_zone::column(table).filter(|_| zone.is_none());
        let zone =
            zone.or(zone_column.and_then(|column| stated_zone::in_column(table, column))).or(table.source.zone());
        let marks = match end.is_some() || ranged {
            true => TimeMarks::Starts,
            false => TimeMarks::new(table, start, dated, options.times_are_ends, warnings)?,
        };
        let source = table.source;
        let mut times = Self { start, end, date, ranged, dated, order: None, source, marks, zone, zone_column };
        times.order = times.date_order(table);
        Ok(times)
    }

    /// What the header says, or else the first date that shows it, or else the source's habit.
    fn date_order(&self, table: &Table) -> Option<Order> {
        let column = self.date.unwrap_or(self.start);
        let stated = date::order_stated(table.name(column));
        let shown = |record: &Record| {
            let (start, end) = self.cells(record);
            [record.cell(column), start, end.unwrap_or_default()].into_iter().find_map(date::order_shown)
        };
        stated.or_else(|| table.body.iter().find_map(shown)).or(self.source.order)
    }

    /// Whether the row's clock time has no zone or offset, and so follows the horizon's.
    pub(super) fn borrows_zone(&self, record: &Record) -> bool {
        self.zone.is_none() && (!self.dated || self.stamps(record).is_ok_and(|(start, _)| start.offset.is_none()))
    }

    /// How the table is read, with its prices in the column `price`.
    pub(super) fn description(&self, table: &Table, price: usize) -> String {
        let [time, price] = [self.start, price].map(|column| quoted(&table.label(column)));
        let kind = match self.marks {
            TimeMarks::Starts => "when each starts",
            TimeMarks::Ends => "when each ends",
            TimeMarks::Numbers(_) => "the number of its period",
        };
        format!("{price} is read as the prices, and {time} as {kind}")
    }

    pub(super) fn is_dated(&self) -> bool {
        self.dated
    }

    /// Rows of one time have the same.
    pub(super) fn key<'r>(&self, record: &'r Record) -> [&'r str; 3] {
        let part = if let TimeMarks::Numbers(numbered) = &self.marks { numbered.part(record) } else { "" };
        [self.date.map_or("", |date| record.cell(date)), record.cell(self.start), part]
    }

    /// Whether the row tries to give a time, unlike a note or a row of units or totals.
    pub(super) fn is_attempted(&self, record: &Record) -> bool {
        if is_total(record) {
            return false;
        }
        let is_note =
            record.cells.len() == 1 && record.cell(0).split(' ').any(|word| word.len() > 3 && !has_digit(word));
        let is_time = |cell: &str| {
            (cell.starts_with(|c: char| c.is_ascii_digit()) && !is_note)
                || date::starts_with_date(cell)
                || clock::parse(cell).is_ok()
                || numbered::number(cell).is_some()
        };
        is_time(record.cell(self.start))
            || self.end.is_some_and(|end| clock::parse(record.cell(end)).is_ok() && record.cell(end).contains(':'))
    }

    fn cells<'r>(&self, record: &'r Record) -> (&'r str, Option<&'r str>) {
        let start = record.cell(self.start);
        match self.end {
            Some(end) => (start, Some(record.cell(end))),
            None if self.ranged => split_range(start).map_or((start, Some("")), |(start, end)| (start, Some(end))),
            None => (start, None),
        }
    }

    /// A time-of-use row's start and end, in seconds from midnight.
    pub(super) fn clocks(&self, record: &Record) -> Result<(u32, Option<u32>), String> {
        if let TimeMarks::Numbers(numbered) = &self.marks {
            return numbered.span_s(record).map(|span_s| (span_s.start, Some(span_s.end)));
        }
        let (start, end) = self.cells(record);
        Ok((self.start_clock_s(start)?, end.map(clock::parse).transpose()?))
    }

    fn start_clock_s(&self, cell: &str) -> Result<u32, String> {
        if cell.parse::<f64>().is_ok_and(|number| number > 10_000.0) {
            return Err(format!("{} is a number, not a time; format the column as dates and times", quoted(cell)));
        }
        let clock_s = clock::parse(cell)?;
        if clock_s == DAY_S && self.end.is_none() && !self.ranged && matches!(self.marks, TimeMarks::Starts) {
            return Err(format!(
                "{} may be when a price ends; pass --time-marks end, or give start times from 00:00",
                quoted(cell)
            ));
        }
        Ok(clock_s)
    }

    /// A dated row's start and end.
    pub(super) fn stamps(&self, record: &Record) -> Result<(Stamp, End), String> {
        let (start, end) = self.written_stamps(record)?;
        let Some(column) = self.zone_column else { return Ok((start, end)) };
        let placed = |stamp| stated_zone::placed(stamp, record.cell(column), self.zone.as_ref());
        Ok((placed(start), if let End::At(end) = end { End::At(placed(end)) } else { end }))
    }

    fn written_stamps(&self, record: &Record) -> Result<(Stamp, End), String> {
        if let (TimeMarks::Numbers(numbered), Some(date)) = (&self.marks, self.date) {
            let (day, span_s) = (date::parse(record.cell(date), self.order)?, numbered.span_s(record)?);
            return Ok((on_day_of(day, 0), End::After { from_s: span_s.start, to_s: span_s.end }));
        }
        let (start_cell, end_cell) = self.cells(record);
        let start = match self.date {
            Some(date) => on_day_of(date::parse(record.cell(date), self.order)?, self.start_clock_s(start_cell)?),
            None => date::parse(start_cell, self.order)?,
        };
        let end = match end_cell {
            None => return Ok((start, End::NextRow)),
            Some("") => return Err(format!("the period from {} has no end; add it", quoted(start_cell))),
            Some(cell) if date::starts_with_date(cell) => date::parse(cell, self.order)?,
            Some(cell) => end_by_clock(start, clock::parse(cell)?),
        };
        if self.source.is_market() && end.local.duration_since(start.local) > SignedDuration::from_hours(25) {
            let advice = "check its end, and that dates have the day first";
            return Err(format!("the period from {} is longer than a day; {advice}", quoted(start_cell)));
        }
        Ok((start, End::At(end)))
    }
}

/// The column of each row's first or only time, and that of its end.
fn start_and_end(table: &Table) -> (usize, Option<usize>) {
    let is_dated = |column: &usize| table.mostly(*column, date::starts_with_date);
    let is_timed = |column: usize| table.mostly(column, |cell| cell.contains(':'));
    let is_utc = |column: &usize| has_any(&words(table.name(*column)), "utc gmt");
    // A time in UTC is never repeated, so it is the better of two.
    let ends_allow_utc = table.columns(Role::End).next().is_none() || table.columns(Role::End).any(|end| is_utc(&end));
    // Of "Start date" and "Start time", or "Period" (its number) and "Time", the one with the clock times.
    let column = |roles: &[Role], in_utc: bool| {
        let all = || roles.iter().flat_map(|&role| table.columns(role));
        let timed = || all().filter(|&column| is_timed(column));
        let stamped = timed().find(is_dated).map(|first| {
            let mut alike = timed().filter(|&other| table.role(other) == table.role(first) && is_dated(&other));
            alike.find(is_utc).filter(|_| in_utc).unwrap_or(first)
        });
        stamped
            .or(timed().next())
            .or(all().find(|column| table.mostly(*column, |_| true) && !is_dated(column)))
            .or(all().find(is_dated))
            .or(all().next())
    };
    let first = column(&[Role::Start, Role::Time], ends_allow_utc).or(column(&[Role::Date], true));
    let end = column(&[Role::End], first.is_some_and(|first| is_utc(&first)));
    // Beside a bare date, an hour that is called an end is the row's only time.
    let is_only_time = |first: usize, end: usize| {
        let is_its_day = !is_dated(&end) || (table.role(first) == Some(Role::Date) && is_timed(end));
        is_dated(&first) && !is_timed(first) && is_its_day
    };
    match (first, end) {
        (first, Some(end)) if first.is_none_or(|first| is_only_time(first, end)) => (end, None),
        (first, end) => (first.unwrap_or_default(), end),
    }
}

fn on_day_of(day: Stamp, clock_s: u32) -> Stamp {
    Stamp { local: at_clock(day.local.date(), clock_s), ..day }
}

/// An end with no date is on the next day if it is midnight, or further back than the clocks ever go.
fn end_by_clock(start: Stamp, end_s: u32) -> Stamp {
    let next_day = end_s == 0 || end_s + HOUR_S <= clock_s(start.local);
    on_day_of(start, if next_day { end_s + DAY_S } else { end_s })
}

fn split_range(cell: &str) -> Option<(&str, &str)> {
    let spaced = cell.split_once(" - ").or(cell.split_once(" to "));
    // A bare dash could also be inside a date, or open an offset.
    let bare = || {
        cell.split_once('-').filter(|(start, end)| {
            !date::starts_with_date(cell) || (date::starts_with_date(start) && date::starts_with_date(end.trim()))
        })
    };
    spaced.or_else(bare).map(|(start, end)| (start.trim(), end.trim()))
}
