//! What each column of a log holds, from its header and its first rows.

use std::collections::HashMap;

use jiff::tz::TimeZone;

use super::part::state;
use super::quality;
use super::time::{TimeColumns, counted_stamp, without_midnight};
use crate::Error;
use crate::cell::date::{self, Order};
use crate::cell::number::{self, Figure};
use crate::cell::{clock, zone};
use crate::error::quoted;
use crate::table::Record;
use crate::text::{has_any, is_in, words};
use crate::units;

const TIME: &str = "time timestamp datetime date ts epoch datum zeit zeitstempel zeitpunkt uhrzeit heure horodatage \
    data ora fecha hora tijd tid dato";
const HOUR: &str = "hour hr hourending he stunde heure ora hora uur";
const END: &str = "end ending ende bis fin fine";
const VALUE: &str = "value varvalue val reading wert messwert valeur valore valor waarde";
/// Headings that name a reading's tag, whatever is under them, ...
const TAG: &str = "tag tagname point varname tagid tagindex pointid meterid sensorid";
/// ... and words that do so over text.
const TAG_WORDS: &str = "tag name point variable item signal sensor meter channel parameter id location site station \
    device path datapoint messstelle zähler compteur contatore contador";
const UNIT: &str = "unit units uom engunits einheit unité unità unidad eenheid";
const VALIDITY: &str = "validity valid good gültigkeit";
const QUALITY: &str = "quality opcquality qual qc statuscode dataintegrity qualität qualité qualità calidad kwaliteit \
    validity valid good gültigkeit";
/// These may also head a pump's state, or a flow.
const STATUS: &str = "status state flag flags q";
/// They say nothing of which tag a heading is for.
const FILLERS: &str = "opc code data detail is value";

/// One column of values, and those that go with it.
#[derive(Clone)]
pub(super) struct Channel {
    pub value: usize,
    /// Its place in [`Layout::times`].
    pub time: usize,
    pub quality: Option<usize>,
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
    pub is_validity: bool,
    /// As the header states it.
    pub order: Option<Order>,
    pub zone: Option<TimeZone>,
}

/// How much a row looks like the header of the rows `below` it.
pub(super) fn likeness(header: &Record, below: &[Record]) -> Option<usize> {
    let is_time = |column: usize| has_any(&words(header.cell(column)), TIME);
    let is_dated = |row: &Record, column| {
        date::starts_with_date(row.cell(column)) || (counted_stamp(row.cell(column)).is_some() && is_time(column))
    };
    let column = (0..header.cells.len()).find(|&column| below.iter().any(|row| is_dated(row, column)))?;
    let is_header = header.cells.len() > 1 && !header.cells.iter().any(|cell| date::starts_with_date(cell));
    let has_units = header.cells.iter().any(|cell| units::named(cell).is_some());
    let signs = [is_time(column), !has_units, is_dated(&below[0], column)];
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

/// Whether the cell is the word "unit".
pub(super) fn is_unit_label(cell: &str) -> bool {
    is_in(&words(cell).concat(), UNIT)
}

impl Layout {
    pub(super) fn new(names: &Record, rows: &[Record]) -> Result<Self, Error> {
        let mut sample = Sample { names, rows: rows.iter().collect() };
        let find = |test: fn(&Sample, usize) -> bool| (0..names.cells.len()).find(|&column| test(&sample, column));
        let first = find(|own, column| own.is_date(column)).or(find(|own, column| own.is_counted(column))).unwrap_or(0);
        sample.rows.retain(|row| date::starts_with_date(row.cell(first)) || counted_stamp(row.cell(first)).is_some());

        let (times, mut free) = sample.times(first);
        let key = sample.key(&free, &times[0]);
        let units: Vec<_> = free.extract_if(.., |&mut column| is_unit_label(names.cell(column))).collect();
        free.retain(|&column| Some(column) != key);
        let qualities: Vec<_> = free.iter().copied().filter(|&column| sample.is_quality(column, &free)).collect();
        free.retain(|column| !qualities.contains(column));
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
            quality: sample.quality_of(value, &qualities, &free),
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
            is_validity: qualities.iter().any(|&column| has_any(&words(names.cell(column)), VALIDITY)),
            order: stated_order(headings[0]),
            zone: of_clock?.or(of_date?),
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

pub(super) fn stated_order(heading: &str) -> Option<Order> {
    let name = heading.to_lowercase().replace(['-', '.'], "/");
    let stated = [("dd/mm/y", Order::DayFirst), ("mm/dd/y", Order::MonthFirst)];
    stated.into_iter().find(|(pattern, _)| name.contains(pattern)).map(|(_, order)| order)
}

/// The first of `columns` to the right of `value`, unless another of the `values` comes first.
fn beside(value: usize, columns: &[usize], values: &[usize]) -> Option<usize> {
    let next = values.iter().copied().find(|&other| other > value).unwrap_or(usize::MAX);
    columns.iter().copied().find(|column| (value..next).contains(column))
}

/// A header and the first rows under it.
struct Sample<'a> {
    names: &'a Record,
    rows: Vec<&'a Record>,
}

impl Sample<'_> {
    /// Those that are not empty.
    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.cell(column)).filter(|cell| !number::is_missing(cell))
    }

    fn all(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        self.cells(column).next().is_some() && self.cells(column).all(test)
    }

    fn has_word(&self, column: usize, vocabulary: &str) -> bool {
        has_any(&words(self.names.cell(column)), vocabulary)
    }

    fn is_named(&self, column: usize, vocabulary: &str) -> bool {
        is_in(&words(self.names.cell(column)).concat(), vocabulary)
    }

    fn is_date(&self, column: usize) -> bool {
        // A total such as 1.250.000 has the shape of a date.
        let is_date =
            |cell: &str| date::starts_with_date(cell) && (self.has_word(column, TIME) || Figure::of(cell).is_none());
        self.cells(column).take(4).any(is_date)
    }

    fn is_counted(&self, column: usize) -> bool {
        self.has_word(column, TIME) && self.cells(column).take(4).any(|cell| counted_stamp(cell).is_some())
    }

    fn is_clock(&self, column: usize) -> bool {
        let is_named = self.is_named(column, HOUR) || self.is_named(column, TIME);
        let is_clock = |cell: &str| {
            let shown = format!("2000-01-01 {cell}");
            if cell.contains(':') { date::parse(&shown, None).is_ok() } else { is_named && clock::parse(cell).is_ok() }
        };
        self.cells(column).next().is_some_and(is_clock) || (is_named && self.cells(column).take(4).any(is_clock))
    }

    fn is_text(&self, column: usize) -> bool {
        self.all(column, |cell| Figure::of(cell).is_none() && state(cell).is_none())
    }

    /// The times, and the columns that are left. Of dates side by side, such as a start and an end, the first counts.
    fn times(&self, first: usize) -> (Vec<TimeColumns>, Vec<usize>) {
        let (mut times, mut free) = (Vec::<TimeColumns>::new(), Vec::new());
        let (mut clocks, mut is_after_time) = (Vec::new(), false);
        for column in 0..self.names.cells.len() {
            if column == first || self.is_date(column) {
                if !is_after_time {
                    times.push(TimeColumns {
                        date: column,
                        is_counted: !self.is_date(column),
                        ..TimeColumns::default()
                    });
                }
                is_after_time = true;
            } else if self.is_clock(column) {
                clocks.push(column);
            } else if !self.names.cell(column).is_empty() {
                is_after_time = false;
                free.push(column);
            }
        }
        // One more date at the end of a row, such as when it was stored, is no value's time.
        let is_paired =
            times.iter().all(|time| free.iter().any(|&value| value > time.date)) && free.first() > Some(&first);
        times.truncate(if is_paired { usize::MAX } else { 1 });
        for time in &mut times {
            let is_bare = !time.is_counted && self.all(time.date, |cell| date::is_bare(without_midnight(cell)));
            time.clock =
                clocks.iter().find(|&&clock| clock > time.date).or(clocks.first()).copied().filter(|_| is_bare);
            let has_hour =
                |hour| time.clock.is_some_and(|clock| self.cells(clock).any(|cell| cell.parse() == Ok(hour)));
            let (has_first, has_last) = (has_hour(0), has_hour(24));
            time.counts_from_one = has_last && !has_first;
            time.ends_intervals = !time.counts_from_one && self.has_word(time.clock.unwrap_or(time.date), END);
        }
        (times, free)
    }

    fn key(&self, free: &[usize], time: &TimeColumns) -> Option<usize> {
        let has_value = free.iter().any(|&column| is_plain_value(self.names.cell(column)));
        let is_filled = |column| self.cells(column).count() == self.rows.len();
        let is_label = |column| {
            let is_other =
                self.has_word(column, QUALITY) || self.has_word(column, STATUS) || self.has_word(column, UNIT);
            !is_other && is_filled(column) && self.is_text(column)
        };
        // Rows of one time that differ in this column.
        let parts_rows = |column| {
            let mut seen = HashMap::new();
            let mut parts = |row: &Record| {
                let when = (row.cell(time.date).to_owned(), time.clock.map(|clock| row.cell(clock).to_owned()));
                seen.insert(when, row.cell(column).to_owned()).is_some_and(|other| other != row.cell(column))
            };
            3 * self.rows.iter().filter(|row| parts(row)).count() > self.rows.len()
        };
        let find = |test: &dyn Fn(usize) -> bool| free.iter().copied().find(|&column| test(column));
        find(&|column| self.is_named(column, TAG) && (has_value || self.names.cell(column).len() > "point".len()))
            .or_else(|| find(&|column| is_label(column) && parts_rows(column)))
            .or_else(|| find(&|column| is_label(column) && self.has_word(column, TAG_WORDS)))
            .filter(|_| free.len() > 1)
    }

    /// The words of a heading that say which tag it is for.
    fn subject(&self, column: usize) -> Vec<String> {
        let mut words = words(units::without_unit(self.names.cell(column)));
        words.retain(|word| ![QUALITY, STATUS, FILLERS].iter().any(|vocabulary| is_in(word, vocabulary)));
        words
    }

    fn is_quality(&self, column: usize, free: &[usize]) -> bool {
        let is_named = self.has_word(column, QUALITY) || self.is_named(column, QUALITY);
        if !is_named && !self.has_word(column, STATUS) || !self.cells(column).all(quality::could_be_one) {
            return false;
        }
        let (subject, mut others) = (self.subject(column), free.iter().copied().filter(|&other| other != column));
        let is_plain = self.cells(column).any(quality::is_plainly_one);
        match (is_named, subject.is_empty()) {
            (true, true) => true,
            (true, false) => is_plain || others.any(|other| self.subject(other) == subject),
            (false, true) if !self.is_named(column, "q") => {
                free.len() > 1 && (is_plain || others.any(|other| is_plain_value(self.names.cell(other))))
            }
            (false, true) => false,
            (false, false) => is_plain && others.any(|other| self.subject(other) == subject),
        }
    }

    /// The column that is named for it, or else that beside it, or the only one.
    fn quality_of(&self, value: usize, qualities: &[usize], values: &[usize]) -> Option<usize> {
        if qualities.is_empty() {
            return None;
        }
        let subject = self.subject(value);
        let is_for = |column: usize, wanted: &[String]| self.subject(column) == wanted;
        let is_taken = |column: usize| {
            let own = self.subject(column);
            !own.is_empty() && values.iter().any(|&other| is_for(other, &own))
        };
        if let Some(&own) = qualities.iter().find(|&&column| !subject.is_empty() && is_for(column, &subject)) {
            return Some(own);
        }
        let mut general: Vec<_> = qualities.iter().copied().filter(|&column| !is_taken(column)).collect();
        general.sort_by_key(|&column| (!self.has_word(column, "opc opcquality"), !self.has_word(column, QUALITY)));
        let is_shared = general.len() == 1 && is_for(general[0], &[]) || values.len() == 1;
        beside(value, &general, values).or(general.first().copied().filter(|_| is_shared))
    }
}
