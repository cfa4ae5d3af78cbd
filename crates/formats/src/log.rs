//! Readings over time, as a telemetry system or a meter exports them.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;

use crate::Error;
use crate::cell::date::{self, Order, Stamp};
use crate::cell::{number, zone};
use crate::error::{Diagnostic, Diagnostics, quoted};
use crate::table::{Grid, Limits, Record};
use crate::text::{has_any, is_in, words};

const TIME: &str = "time timestamp datetime date";
const TAG: &str = "tag tagname point";
const ON: &str = "on true run running open started";
const OFF: &str = "off false stop stopped closed";
const POOR_QUALITY: &str = "bad uncertain questionable invalid";

/// A table with a time and a column for each tag, or with the columns `time`, `tag`, `value` and perhaps `quality`.
#[derive(Clone, Debug)]
pub struct Log {
    /// Each in the order of time, as far as the file is. One has a reading.
    pub series: BTreeMap<String, Vec<(Stamp, f64)>>,
    /// The zone that the header names.
    pub zone: Option<TimeZone>,
    /// What the reader left out.
    pub warnings: Vec<Diagnostic>,
}

impl Log {
    /// Reads a CSV file. A cell that holds neither a number nor a state such as `ON` is a gap.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let grid = Grid::find(bytes, Limits::USUAL, "time,tag,value", |header, below| {
            let is_dated = |column| below.iter().any(|row| date::starts_with_date(row.cell(column)));
            let column = (0..header.cells.len()).find(|&column| is_dated(column))?;
            let is_header = header.cells.len() > 1 && !header.cells.iter().any(|cell| date::starts_with_date(cell));
            is_header.then(|| header.cells.len() + 1000 * usize::from(has_any(&words(header.cell(column)), TIME)))
        })?;
        let columns = Columns::new(&grid)?;
        let (mut errors, mut warnings) = (Diagnostics::default(), Diagnostics::default());
        let mut series = BTreeMap::<String, Vec<_>>::new();
        let dated = |row: &&_| columns.is_dated(row);
        let first = grid.rows.iter().position(|row| dated(&row)).unwrap_or(0);
        let past = grid.rows.iter().rposition(|row| dated(&row)).map_or(0, |last| last + 1);
        if let Some(row) = grid.rows.get(past) {
            warnings.add(row.line, "the rows from here on have no time, and are left out");
        }
        let mut marks = BTreeMap::new();
        for (tag, cell) in grid.rows[first..past].iter().flat_map(|row| columns.cells(&grid, row)) {
            marks.entry(tag).or_insert_with(|| grid.marks([])).note(cell);
        }
        for row in &grid.rows[first..past] {
            let Some(stamp) = errors.take(row.line, columns.stamp(row)) else { continue };
            for (tag, cell) in columns.cells(&grid, row) {
                let value = errors.take(row.line, value(marks[tag], cell)).flatten();
                let own = match series.get_mut(tag) {
                    Some(own) => own,
                    None => series.entry(tag.to_owned()).or_default(),
                };
                own.extend(value.map(|value| (stamp, value)));
            }
        }
        errors.into_result()?;
        if series.values().all(Vec::is_empty) {
            return Err(Error::new("the file holds no readings; export it again"));
        }
        for own in series.values_mut() {
            if 2 * own.windows(2).filter(|pair| pair[1].0.local < pair[0].0.local).count() >= own.len() {
                own.reverse();
            }
        }
        Ok(Self { series, zone: columns.zone, warnings: warnings.into_vec() })
    }
}

fn value(marks: number::Marks, cell: &str) -> Result<Option<f64>, String> {
    if let Some(value) = marks.number(cell.trim_end_matches(['%', ' ']))? {
        return Ok(Some(value));
    }
    let word = if number::is_missing(cell) { return Ok(None) } else { cell.to_lowercase() };
    Ok([(ON, 1.0), (OFF, 0.0)].into_iter().find(|(states, _)| is_in(&word, states)).map(|(_, value)| value))
}

struct Columns {
    date: usize,
    /// The time of day, where it has a column of its own.
    clock: Option<usize>,
    order: Option<Order>,
    zone: Option<TimeZone>,
    /// Those of the tag and the value, where each row holds one reading.
    long: Option<(usize, usize)>,
    quality: Option<usize>,
}

impl Columns {
    fn new(grid: &Grid) -> Result<Self, Error> {
        let (names, sample) = (&grid.names, &grid.rows[..grid.rows.len().min(3)]);
        let all = || 0..names.cells.len();
        let shows = |column: usize, test: fn(&str) -> bool| sample.iter().any(|row| test(row.cell(column)));
        let named = |wanted: &str| all().find(|&column| is_in(&words(names.cell(column)).concat(), wanted));
        let date = all().find(|&column| shows(column, date::starts_with_date)).unwrap_or(0);
        let has_clock = |cell: &str| cell.contains(':');
        let clock = all().find(|&column| shows(column, has_clock) && has_any(&words(names.cell(column)), TIME));
        let clock = clock.filter(|_| !shows(date, has_clock));
        let name = names.cell(date).to_lowercase().replace(['-', '.'], "/");
        let stated = [("dd/mm/y", Order::DayFirst), ("mm/dd/y", Order::MonthFirst)];
        let stated = stated.into_iter().find(|(pattern, _)| name.contains(pattern)).map(|(_, order)| order);
        let long = named(TAG).zip(named("value"));
        if let Some(twice) =
            all().find(|&at| !names.cell(at).is_empty() && names.cells[..at].contains(&names.cells[at]))
        {
            return Err(Error::at(names.line, format!("two columns are named {}", quoted(names.cell(twice)))));
        }
        Ok(Self {
            date,
            clock,
            order: stated.or_else(|| grid.rows.iter().find_map(|row| date::order_shown(row.cell(date)))),
            zone: zone::in_header(names.cell(clock.unwrap_or(date))).map_err(|why| Error::at(names.line, why))?,
            long,
            quality: named("quality"),
        })
    }

    fn is_dated(&self, row: &Record) -> bool {
        date::starts_with_date(row.cell(self.date))
    }

    fn stamp(&self, row: &Record) -> Result<Stamp, String> {
        match self.clock {
            Some(clock) => date::parse(&format!("{} {}", row.cell(self.date), row.cell(clock)), self.order),
            None => date::parse(row.cell(self.date), self.order),
        }
    }

    /// Each tag in a row, and its cell.
    fn cells<'a>(&self, grid: &'a Grid, row: &'a Record) -> Vec<(&'a str, &'a str)> {
        let is_poor = self.quality.is_some_and(|column| has_any(&words(row.cell(column)), POOR_QUALITY));
        let cell = |column| if is_poor { "" } else { row.cell(column) };
        if let Some((tag, value)) = self.long {
            return vec![(row.cell(tag), cell(value))];
        }
        let is_tag = |&column: &usize| {
            ![Some(self.date), self.clock, self.quality].contains(&Some(column)) && !grid.names.cell(column).is_empty()
        };
        (0..grid.names.cells.len()).filter(is_tag).map(|column| (grid.names.cell(column), cell(column))).collect()
    }
}
