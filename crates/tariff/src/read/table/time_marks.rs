//! Whether a row's only time is when its price starts, when it ends, or the number of its period.

use jiff::civil::Weekday;
use qanat_formats::cell::date::{self, Order};
use qanat_formats::cell::interval;
use qanat_formats::error::{Diagnostics, quoted};

use super::header::Table;
use super::numbered::{Numbered, numbers};
use super::role::Role;
use super::source::Ends;
use crate::TariffError;

pub(super) enum TimeMarks {
    Starts,
    Ends,
    Numbers(Numbered),
}

impl TimeMarks {
    pub(super) fn new(
        table: &Table,
        column: usize,
        is_dated: bool,
        given_ends: Option<bool>,
        warnings: &mut Diagnostics,
    ) -> Result<Self, TariffError> {
        let are_ends = given_ends.or_else(|| stated_ends(table, column, warnings));
        if let Some(numbers) = numbers(&table.body, column) {
            let (first, last) = (numbers.first().copied(), numbers.last().copied().unwrap_or(0));
            // Hours 1 to 23 are a whole day only if the clocks go forward, and may as well be the rest of one.
            let may_be_starts = |numbered: &Numbered| {
                numbered.is_hourly() && (are_ends == Some(false) || last < 24 && !(is_dated && is_spring_sunday(table)))
            };
            let ending_hours =
                (is_dated && are_ends == Some(true) && first > Some(0) && last <= 25).then(|| Numbered::hours(column));
            if let Some(numbered) =
                Numbered::whole_day(column, &numbers).filter(|own| !may_be_starts(own)).or(ending_hours)
            {
                let others = table.columns(Role::Time).filter(|&other| other != column);
                return Ok(Self::Numbers(numbered.with_parts(&table.body, others)));
            }
            if is_dated && are_ends.is_none() && first == Some(1) {
                let question = format!(
                    "{} counts from 1 and fills no day, so hour 1 may start or end at 01:00; say which with \
                     --time-marks start or --time-marks end",
                    quoted(&table.label(column))
                );
                return Err(TariffError::at(table.names.line, question));
            }
        }
        Ok(if are_ends.unwrap_or_else(|| runs_to_24(table, column)) { Self::Ends } else { Self::Starts })
    }
}

/// What the column's name says, or else the source's habit, or else a title.
fn stated_ends(table: &Table, column: usize, warnings: &mut Diagnostics) -> Option<bool> {
    let is_off_the_hour = |cell: &str| cell.split(':').nth(1).is_some_and(|minutes| !minutes.starts_with("00"));
    let is_habit = match table.source.ends {
        Ends::None => false,
        Ends::All => true,
        Ends::RealTime => table.body.iter().any(|record| is_off_the_hour(record.cell(column))),
    };
    let named = match table.role(column) {
        Some(Role::End) => Some(true),
        Some(Role::Start) => Some(false),
        _ => interval::heading_says_ends(table.name(column)),
    };
    named.or(is_habit.then_some(true)).or_else(|| {
        let title = table.notes().find(|title| interval::title_says_ends(&title.cells))?;
        warnings.add(title.line, "each time is read as the end of its price, as this line says");
        Some(true)
    })
}

/// Whether a whole day of times has a 24:00 and no 00:00.
fn runs_to_24(table: &Table, column: usize) -> bool {
    let clocks = || table.body.iter().filter_map(|record| record.cell(column).rsplit([' ', 'T']).next());
    let has = |time: &str| clocks().any(|clock| clock.starts_with(time));
    table.body.len() >= 23 && has("24:00") && !has("00:00") && !has("0:00")
}

fn is_spring_sunday(table: &Table) -> bool {
    let cells = table.body.first().into_iter().flat_map(|record| &record.cells);
    let mut days =
        cells.flat_map(|cell| [Order::DayFirst, Order::MonthFirst].map(|order| date::parse(cell, Some(order))));
    days.any(|day| day.is_ok_and(|day| day.local.month() == 3 && day.local.weekday() == Weekday::Sunday))
}
