//! Periods that are numbered through the day: hours 1 to 24, half-hours 1 to 48, quarter-hours 1 to 96.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use qanat_formats::cell::date::at_clock;
use qanat_formats::error::quoted;
use qanat_formats::table::Record;

use super::cells::is_total;
use crate::dated::{End, Row};
use crate::{DAY_S, HOUR_S};

const LENGTHS_S: [u32; 4] = [HOUR_S, 1800, 900, 300];

pub(super) struct Numbered {
    column: usize,
    /// 0 or 1.
    first: u32,
    length_s: u32,
    /// The column that numbers the parts of each hour, and how many an hour has.
    parts: Option<(usize, u32)>,
}

/// `7`, `H7` or `HE07`. The hour that the clocks repeat may have a letter, as in `2A`.
pub(super) fn number(cell: &str) -> Option<u32> {
    let cell = cell.strip_suffix(".0").unwrap_or(cell);
    let digits = cell.trim_start_matches(['H', 'E', ' ']).trim_end_matches(['A', 'B', 'a', 'b', '*']);
    digits.parse().ok().filter(|_| digits.len() <= 3 && !digits.starts_with('+'))
}

/// The numbers in a column, if it has nothing else that could be a time.
pub(super) fn numbers(body: &[Record], column: usize) -> Option<BTreeSet<u32>> {
    let cells =
        body.iter().filter(|record| record.cells.len() > 1 && !is_total(record)).map(|record| record.cell(column));
    let tried = cells.filter(|cell| cell.starts_with(|c: char| c.is_ascii_digit()) || number(cell).is_some());
    tried.map(number).collect::<Option<BTreeSet<u32>>>().filter(|numbers| !numbers.is_empty())
}

impl Numbered {
    /// If the numbers fill a day, which may be an hour shorter or longer. Hours from 0 are clock times.
    pub(super) fn whole_day(column: usize, numbers: &BTreeSet<u32>) -> Option<Self> {
        let (first, last) = (*numbers.first().filter(|&&first| first <= 1)?, *numbers.last()?);
        let count = last + 1 - first;
        let fills_day = |&length_s: &u32| [DAY_S - HOUR_S, DAY_S, DAY_S + HOUR_S].contains(&(count * length_s));
        let length_s = LENGTHS_S.into_iter().find(fills_day).filter(|&length_s| first == 1 || length_s < HOUR_S)?;
        (4 * numbers.len() as u32 > 3 * count).then_some(Self { column, first, length_s, parts: None })
    }

    pub(super) fn hours(column: usize) -> Self {
        Self { column, first: 1, length_s: HOUR_S, parts: None }
    }

    pub(super) fn is_hourly(&self) -> bool {
        self.length_s == HOUR_S
    }

    /// Takes a column that counts 1 to 2, 4 or 12 as the parts of each hour.
    pub(super) fn with_parts(self, body: &[Record], mut columns: impl Iterator<Item = usize>) -> Self {
        let parts = |column| {
            let numbers = numbers(body, column).filter(|_| self.is_hourly())?;
            [2, 4, 12].into_iter().find(|&count| numbers.iter().copied().eq(1..=count)).map(|count| (column, count))
        };
        Self { parts: columns.find_map(parts), ..self }
    }

    pub(super) fn part<'r>(&self, record: &'r Record) -> &'r str {
        self.parts.map_or("", |(column, _)| record.cell(column))
    }

    /// In seconds from midnight.
    pub(super) fn span_s(&self, record: &Record) -> Result<Range<u32>, String> {
        let index = |column: usize, first: u32| {
            let index = number(record.cell(column)).and_then(|number| number.checked_sub(first));
            index.ok_or_else(|| format!("{} is not the number of a period; correct it", quoted(record.cell(column))))
        };
        let mut start_s = index(self.column, self.first)? * self.length_s;
        let mut length_s = self.length_s;
        if let Some((column, count)) = self.parts {
            length_s /= count;
            start_s += index(column, 1)? * length_s;
        }
        Ok(start_s..start_s + length_s)
    }
}

/// Markets number a day on which the clocks change in two ways. Some count the time since midnight, up to hour 23 or
/// 25. Others go by the clock, skip or repeat a number, and end at 24. This puts the latter's rows on the clock.
pub(super) fn follow_clock(rows: &mut [Row]) {
    let mut last_s = HashMap::new();
    for row in rows.iter() {
        if let End::After { to_s, .. } = row.end {
            last_s.entry(row.start.local).and_modify(|last_s| *last_s = to_s.max(*last_s)).or_insert(to_s);
        }
    }
    for row in rows {
        if let (End::After { from_s, to_s }, Some(&DAY_S)) = (row.end, last_s.get(&row.start.local)) {
            row.start.local = at_clock(row.start.local.date(), from_s);
            row.end = End::After { from_s: 0, to_s: to_s - from_s };
        }
    }
}
