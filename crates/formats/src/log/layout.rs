//! What each column of a log holds, from its header and its first rows.

use jiff::tz::TimeZone;

use super::key;
use super::quality_columns::{self, VALIDITY};
use super::sample::Sample;
use super::time::{DateForm, TimeColumns, counted_stamp};
use super::time_columns::{self, TIME};
use crate::Error;
use crate::cell::date::{self, Order};
use crate::cell::{unit, zone};
use crate::error::quoted;
use crate::table::Record;
use crate::text::{has_any, is_in, words};
use crate::units;

const VALUE: &str = "value varvalue val reading wert messwert valeur valore valor waarde";

/// One column of values, and those that go with it.
#[derive(Clone)]
pub(super) struct Channel {
    pub value: usize,
    /// Its place in [`Layout::times`].
    pub time: usize,
    pub quality: Option<usize>,
    /// The column that is true where a reading is bad.
    pub fault: Option<usize>,
    pub unit: Option<usize>,
}

pub(super) struct Layout {
    pub names: Record,
    /// Never empty. Some exports give each tag a time of its own.
    pub times: Vec<TimeColumns>,
    pub channels: Vec<Channel>,
    /// The column of tags, where the rows are for several.
    pub key: Option<usize>,
    /// Beside that, the columns that are not read and do not repeat the time.
    pub skipped: Vec<usize>,
    /// Those that are constant in the first rows, and whose later cells may show them to be tags or qualities.
    pub undecided: Vec<usize>,
    pub is_validity: bool,
    /// As the header states it.
    pub order: Option<Order>,
    pub zone: Option<TimeZone>,
    /// The column that gives each row's zone.
    pub zone_column: Option<usize>,
}

/// How much a row looks like the header of the rows `below` it.
pub(super) fn likeness(header: &Record, below: &[Record]) -> Option<usize> {
    let is_time = |column: usize| has_any(&words(header.cell(column)), TIME);
    let year = date::part_columns(&header.cells);
    let is_dated = |row: &Record, column| {
        let cell = row.cell(column);
        let is_year = |[year, month, day]: [usize; 3]| year == column && DateForm::Parts { month, day }.is_date(cell);
        date::starts_with_date(cell)
            || year.is_some_and(is_year)
            || is_time(column) && (counted_stamp(cell).is_some() || date::from_compact(cell).is_some())
    };
    let column = (0..header.cells.len()).find(|&column| below.iter().any(|row| is_dated(row, column)))?;
    let is_header = header.cells.len() > 1 && !header.cells.iter().any(|cell| date::starts_with_date(cell));
    let has_units = header.cells.iter().any(|cell| units::named(cell).is_some());
    let signs = [is_time(column) || year.is_some(), !has_units, is_dated(&below[0], column)];
    is_header.then(|| signs.into_iter().fold(0, |sum, sign| 2 * sum + usize::from(sign)) << 20 | header.cells.len())
}

/// Whether the heading says no more than "value".
pub(super) fn is_plain_value(heading: &str) -> bool {
    is_in(&words(units::without_unit(heading)).concat(), VALUE)
}

/// The name without its unit, or a word such as `.Value` at its end.
pub(super) fn bare_name(name: &str) -> &str {
    let name = units::without_unit(name);
    let is_filler = |(_, last): &(&str, &str)| is_in(last.to_lowercase().trim_end_matches('y'), VALUE);
    name.rsplit_once([' ', '.', '_']).filter(is_filler).map_or(name, |(rest, _)| rest)
}

impl Layout {
    pub(super) fn new(names: &Record, rows: &[Record]) -> Result<Self, Error> {
        let mut sample = Sample { names, rows: rows.iter().collect() };
        let (first, form) = time_columns::first_date(&sample);
        sample.rows.retain(|row| form.is_date(row.cell(first)));

        let zone_column =
            (0..names.cells.len()).find(|&column| zone::is_column(names.cell(column), sample.cells(column)));
        let (times, mut free) = time_columns::find(&sample, (first, form), zone_column);
        let key = key::find(&sample, &free, &times[0]);
        let units: Vec<_> = free.extract_if(.., |&mut column| unit::is_label(names.cell(column))).collect();
        free.retain(|&column| Some(column) != key);
        let mut take = |test: fn(&Sample, usize, &[usize]) -> bool| {
            let taken: Vec<_> = free.iter().copied().filter(|&column| test(&sample, column, &free)).collect();
            free.retain(|column| !taken.contains(column));
            taken
        };
        let (faults, qualities) = (take(quality_columns::is_fault_flag), take(quality_columns::is_quality));
        let is_undecided = |&column: &usize| {
            let may_be_key = key.is_none() && key::may_be_key(&sample, column);
            sample.is_constant(column) && (may_be_key || quality_columns::is_named_like_quality(&sample, column))
        };
        let undecided = free.iter().copied().filter(is_undecided).collect();
        let mut skipped = Vec::new();
        if key.is_some() {
            let plain = free.iter().copied().find(|&column| is_plain_value(names.cell(column)));
            let is_value = |column| plain.map_or_else(|| !sample.is_text(column), |plain| plain == column);
            skipped.extend(free.extract_if(.., |&mut column| !is_value(column)));
            skipped.retain(|&column| !sample.has_word(column, TIME));
        }
        let channel = |&value: &usize| Channel {
            value,
            time: times.iter().rposition(|time| time.date < value).unwrap_or(0),
            quality: quality_columns::of_value(&sample, value, &qualities, &free),
            fault: quality_columns::of_value(&sample, value, &faults, &free),
            unit: beside(value, &units, &free).or(units.first().copied().filter(|_| free.len() == 1)),
        };
        let headings = [Some(first), times[0].clock].map(|column| column.map_or("", |column| names.cell(column)));
        let zones = headings.map(|heading| zone::in_header(heading).map_err(|why| Error::at(names.line, why)));
        let [of_date, of_clock] = zones;
        let layout = Self {
            names: names.clone(),
            channels: free.iter().map(channel).collect(),
            key,
            skipped,
            undecided,
            is_validity: qualities.iter().any(|&column| has_any(&words(names.cell(column)), VALIDITY)),
            order: date::order_stated(headings[0]),
            zone: of_clock?.or(of_date?),
            zone_column,
            times,
        };
        layout.check_names()?;
        Ok(layout)
    }

    fn check_names(&self) -> Result<(), Error> {
        let mut seen = std::collections::HashSet::new();
        match self.channels.iter().map(|own| self.names.cell(own.value)).find(|name| !seen.insert(*name)) {
            Some(twice) => Err(Error::at(self.names.line, format!("two columns are named {}", quoted(twice)))),
            None => Ok(()),
        }
    }

    /// Whether a row further down is a header too.
    pub(super) fn is_header(&self, row: &Record) -> bool {
        let column = self.times[0].date;
        let is_alike = row.cell(column).eq_ignore_ascii_case(self.names.cell(column));
        row.cells == self.names.cells || (row.cells.len() > 1 && is_alike && !row.cell(column).is_empty())
    }

    /// Takes the names of a later header.
    pub(super) fn rename(&mut self, header: Record) -> Result<(), Error> {
        let is_value = |column| self.channels.iter().any(|channel| channel.value == column);
        let fits = |column| is_value(column) || header.cell(column).eq_ignore_ascii_case(self.names.cell(column));
        if !(0..header.cells.len().max(self.names.cells.len())).all(fits) {
            let why = format!("this header has other columns than that on line {}", self.names.line);
            return Err(Error::at(header.line, why + "; give each table a file of its own"));
        }
        self.names = header;
        self.check_names()
    }
}

/// The first of `columns` to the right of `value`, unless another of the `values` comes first.
pub(super) fn beside(value: usize, columns: &[usize], values: &[usize]) -> Option<usize> {
    let next = values.iter().copied().find(|&other| other > value).unwrap_or(usize::MAX);
    columns.iter().copied().find(|column| (value..next).contains(column))
}
