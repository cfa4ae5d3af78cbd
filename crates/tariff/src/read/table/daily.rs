//! A table of clock times with no dates: one day, repeated.

use std::collections::BTreeSet;

use qanat_formats::error::{Diagnostics, listed, quoted};
use qanat_formats::table::Record;
use qanat_formats::text::{has_any, words};

use super::header::Table;
use super::role::Role;
use super::times::Times;
use crate::horizon::clock_text;
use crate::recurring::{Band, Day};
use crate::{DAY_S, TariffError, spacing};

const CALENDAR: &str = "day days weekday weekdays weekend month months season summer winter";

pub(super) struct Row {
    line: usize,
    from_s: u32,
    to_s: Option<u32>,
    price_per_kwh: f64,
}

pub(super) fn row(record: &Record, times: &Times, price_per_kwh: Option<f64>) -> Result<Row, String> {
    let (from_s, to_s) = times.clocks(record)?;
    let price_per_kwh =
        price_per_kwh.ok_or_else(|| format!("the row from {} has no price; add one", clock_text(from_s)))?;
    Ok(Row { line: record.line, from_s: from_s % DAY_S, to_s, price_per_kwh })
}

/// For rows whose only time is their end: each starts where the one before it ends.
pub(super) fn move_to_starts(rows: &mut [Row]) {
    let ends_s: BTreeSet<u32> = rows.iter().map(|row| row.from_s).collect();
    for row in rows {
        let before_s = ends_s.range(..row.from_s).next_back().or(ends_s.last());
        (row.to_s, row.from_s) = (Some(row.from_s), before_s.copied().unwrap_or_default());
    }
}

/// Ends a row that states no end where the next begins, and one that ends at 06:59 at 07:00.
pub(super) fn day(rows: &[Row], warnings: &mut Diagnostics) -> Result<Day, TariffError> {
    let starts_s: BTreeSet<u32> = rows.iter().map(|row| row.from_s).collect();
    let band = |&Row { line, from_s, to_s, price_per_kwh }: &Row| {
        let next_s = starts_s.range(from_s + 1..).chain(&starts_s).next().copied().unwrap_or(from_s);
        let mut to_s = to_s.unwrap_or(next_s);
        let round_s = to_s.next_multiple_of(300);
        if [1, 60].contains(&(round_s - to_s)) && round_s % DAY_S == next_s {
            warnings.add(line, format!("the end {} is read as {}", clock_text(to_s), clock_text(round_s)));
            to_s = round_s;
        }
        Band { line, from_s, to_s, price_per_kwh }
    };
    let bands: Vec<Band> = rows.iter().map(band).collect();
    if rows.iter().all(|row| row.to_s.is_none()) {
        let length_s = |band: &Band| (i64::from(band.to_s) - i64::from(band.from_s)).rem_euclid(DAY_S.into());
        spacing::warn_of_long_rows(&bands.iter().map(|band| (band.line, length_s(band))).collect::<Vec<_>>(), warnings);
    }
    Day::from_bands(&bands)
}

/// Rows for weekdays or for winter must not be applied to every day.
pub(super) fn check_same_every_day(
    table: &Table,
    times: &Times,
    warnings: &mut Diagnostics,
) -> Result<(), TariffError> {
    for column in table.columns(Role::Other).chain(table.columns(Role::Date)) {
        let (name, words) = (quoted(table.name(column)), words(table.name(column)));
        if !has_any(&words, CALENDAR) || has_any(&words, "night") {
            continue;
        }
        let cells = table.body.iter().filter(|record| times.is_attempted(record)).map(|record| record.cell(column));
        let values: BTreeSet<&str> = cells.filter(|cell| !cell.is_empty()).collect();
        if values.len() > 1 {
            let values = listed(&Vec::from_iter(values));
            let advice = "keep the rows of one kind of day, or give dated prices";
            let message = format!("the column {name} holds {values}, but a time-of-use table repeats daily; {advice}");
            return Err(TariffError::at(table.names.line, message));
        }
        warnings.add(table.names.line, format!("the column {name} is left out: the prices apply on every day"));
    }
    Ok(())
}
