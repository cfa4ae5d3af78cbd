//! The column that says which tag or meter each row is for.

use std::collections::HashSet;

use super::layout::is_plain_value;
use super::quality_columns::is_named_like_quality;
use super::sample::Sample;
use super::time::TimeColumns;
use super::time_columns::TIME;
use crate::cell::date::{self, Order};
use crate::cell::{calendar, is_digits, unit};
use crate::table::Record;

/// Headings that name a reading's tag, whatever is under them, ...
const TAG: &str = "tag tagname point varname tagid tagindex pointid meterid sensorid";
/// ... and words that do so over text.
const TAG_WORDS: &str = "tag name point variable item signal sensor meter channel parameter id location site station \
    device path datapoint messstelle zähler compteur contatore contador";
/// Numbers that are part of a row's time.
const PERIODS: &str = "year month week weekday day hour minute min second sec ms quarter interval period";
/// Of the meters that are told apart by their steps alone.
const MAX_STAGGERED: usize = 50;
/// A time that falls back by more is not one that the clocks repeat.
const CLOCK_CHANGE_S: i64 = 3600;

/// `free` are the columns that hold no time.
pub(super) fn find(sample: &Sample, free: &[usize], time: &TimeColumns) -> Option<usize> {
    let has_value = free.iter().any(|&column| is_plain_value(sample.names.cell(column)));
    let is_label = |column| may_be_key(sample, column) && sample.is_text(column);
    let is_number = |column| may_be_key(sample, column) && !sample.is_text(column);
    let (rows, keys) = (sample.rows.len(), Keys { sample, time });
    let is_numbered = |column| {
        let parts_rows = keys.parts_rows(column) && 2 * keys.distinct(column) <= rows;
        parts_rows || keys.is_staggered(column) && !keys.is_even(&sample.rows) || keys.restarts(column)
    };
    let find = |test: &dyn Fn(usize) -> bool| free.iter().copied().find(|&column| test(column));
    // "Tag" is also the German for a day.
    let is_tag = |column| sample.is_named(column, TAG) && !sample.all(column, calendar::is_weekday);
    find(&|column| is_tag(column) && (has_value || sample.names.cell(column).len() > "point".len()))
        .or_else(|| find(&|column| is_label(column) && keys.parts_rows(column)))
        .or_else(|| find(&|column| is_label(column) && sample.has_word(column, TAG_WORDS)))
        .or_else(|| find(&|column| is_label(column) && (keys.is_staggered(column) || keys.restarts(column))))
        .or_else(|| find(&|column| is_number(column) && is_numbered(column)))
        .filter(|_| free.len() > 1)
}

/// Whether every row has a name or a number there that could be a meter's.
pub(super) fn may_be_key(sample: &Sample, column: usize) -> bool {
    let is_other = is_named_like_quality(sample, column) || unit::is_label(sample.names.cell(column));
    let is_time = sample.has_word(column, TIME) || sample.has_word(column, PERIODS);
    let is_name = || sample.is_text(column) && !(is_time && sample.all(column, calendar::is_weekday));
    let is_number =
        || !is_time && sample.all(column, is_digits) && !sample.all(column, |cell| ["0", "1"].contains(&cell));
    // The first meter may well be number 1.
    let is_first = || !is_time && sample.all(column, |cell| cell == "1");
    !is_other && sample.cells(column).count() == sample.rows.len() && (is_name() || is_number() || is_first())
}

/// The ways in which a column shows that it tells meters apart.
struct Keys<'a> {
    sample: &'a Sample<'a>,
    time: &'a TimeColumns,
}

impl Keys<'_> {
    fn when(&self, row: &Record) -> String {
        let mut text = String::new();
        self.time.write(&mut text, row.cell(self.time.date), |column| row.cell(column).into());
        text
    }

    fn distinct(&self, column: usize) -> usize {
        self.sample.cells(column).collect::<HashSet<_>>().len()
    }

    /// Many rows have the time of another, and differ from it in this column.
    fn parts_rows(&self, column: usize) -> bool {
        let rows = &self.sample.rows;
        let times = rows.iter().map(|row| self.when(row)).collect::<HashSet<_>>().len();
        let pairs = rows.iter().map(|row| (self.when(row), row.cell(column))).collect::<HashSet<_>>().len();
        3 * (pairs - times) > rows.len()
    }

    fn changes(&self, column: usize) -> impl Iterator<Item = &[&Record]> {
        self.sample.rows.windows(2).filter(move |pair| pair[0].cell(column) != pair[1].cell(column))
    }

    /// Its values take turns, and each has a step of its own, as meters do that report at different moments.
    fn is_staggered(&self, column: usize) -> bool {
        let (rows, names) = (&self.sample.rows, self.sample.cells(column).collect::<HashSet<_>>());
        let has_step = |name: &&str| {
            self.is_even(&rows.iter().copied().filter(|row| row.cell(column) == *name).collect::<Vec<_>>())
        };
        3 * self.changes(column).count() > rows.len() && names.len() <= MAX_STAGGERED && names.iter().all(has_step)
    }

    /// Whether nine in ten of their steps are within a tenth of the usual one.
    fn is_even(&self, rows: &[&Record]) -> bool {
        let mut steps_s: Vec<_> = self.times_s(rows).windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
        steps_s.sort_unstable();
        let is_usual = |step_s: &&i64| 10 * (*step_s - steps_s[steps_s.len() / 2]).abs() <= steps_s[steps_s.len() / 2];
        steps_s.len() > 2 && 10 * steps_s.iter().filter(is_usual).count() >= 9 * steps_s.len()
    }

    /// Wherever the column changes, time starts again.
    fn restarts(&self, column: usize) -> bool {
        let times_s = self.times_s(&self.sample.rows);
        let way = times_s.windows(2).map(|pair| (pair[1] - pair[0]).signum()).sum::<i64>().signum();
        let falls_back =
            |pair| matches!(self.times_s(pair)[..], [before, after] if way * (before - after) > CLOCK_CHANGE_S);
        self.changes(column).next().is_some() && self.changes(column).all(falls_back)
    }

    fn times_s(&self, rows: &[&Record]) -> Vec<i64> {
        let order = self.sample.cells(self.time.date).find_map(date::order_shown).or(Some(Order::DayFirst));
        rows.iter().filter_map(|row| Some(self.time.parse(&self.when(row), order).ok()?.nominal_s())).collect()
    }
}
