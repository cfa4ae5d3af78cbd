//! Delimited text. Plain files and the markets' exports are one kind of table, whose header tells them apart.

mod bill;
mod cells;
mod daily;
mod ends;
mod header;
mod mapping;
mod numbered;
mod omie;
mod price;
mod price_column;
mod role;
mod series;
mod source;
mod stated_unit;
mod stated_zone;
mod time_marks;
mod times;
mod wide;

use qanat_formats::cell::unit::Unit;
use qanat_formats::error::Diagnostics;
use qanat_formats::table::{Limits, Record, Sheet};

use super::choice::Choice;
use crate::dated::{Dated, Row};
use crate::recurring::Recurring;
use crate::tariff::{Contents, Rates};
use crate::{ReadOptions, TariffError};
pub(super) use cells::{is_date, is_price_unit, may_be_time};
pub(super) use header::Table;
use price::PriceColumn;
use time_marks::TimeMarks;
use times::Times;

/// A time-of-use table with as many rows is a market's day, and was not typed by hand.
const MARKET_ROWS: usize = 23;

pub(super) fn read(
    text: &str,
    options: &ReadOptions,
    choice: &mut Choice,
    warnings: &mut Diagnostics,
) -> Result<Contents, TariffError> {
    let text = Limits::USUAL.trimmed(text)?;
    match (find(text, options)?, options.time_column.is_some()) {
        (Some(table), _) => read_table(table, options, choice, warnings),
        (None, true) => read_table(Table::as_it_stands(text).ok_or_else(no_header)?, options, choice, warnings),
        (None, false) => Err(Table::as_it_stands(text).map_or_else(no_header, |table| table.advised(no_header()))),
    }
}

/// Whether the text has a table that may be one of prices.
pub(super) fn is_one(text: &str, options: &ReadOptions) -> bool {
    !matches!(Limits::USUAL.trimmed(text).and_then(|text| find(text, options)), Ok(None))
}

fn find(text: &str, options: &ReadOptions) -> Result<Option<Table>, TariffError> {
    let mut table = omie::table(text)?;
    if table.is_none() {
        table = wide::table(text)?;
    }
    Ok(table.or_else(|| Table::find(text, options)).or_else(|| Table::find(&Sheet::unwrapped(text)?, options)))
}

fn no_header() -> TariffError {
    TariffError::new("no header names both a time and a price column, as \"from,to,price\" and \"timestamp,price\" do")
}

pub(super) fn read_table(
    mut table: Table,
    options: &ReadOptions,
    choice: &mut Choice,
    warnings: &mut Diagnostics,
) -> Result<Contents, TariffError> {
    table.find_times(options).map_err(|error| table.advised(error))?;
    let (table, advised) = (&table, |error| table.advised(error));
    let mut times = Times::new(table, options, warnings).map_err(advised)?;
    let mut prices = PriceColumn::new(table, options, choice, warnings).map_err(advised)?;
    let records = series::wanted_rows(table, &times, &prices, choice).map_err(advised)?;
    let needs_date = times.zone.is_some();
    if records.iter().any(|record| times.is_attempted(record) && times.borrows_zone(record)) {
        match stated_zone::in_titles(table) {
            Some((line, zone)) => {
                warnings.add(line, "the time zone of the prices is taken from this line");
                times.zone = Some(zone);
            }
            None => stated_zone::warn_of_others(table, warnings),
        }
    }
    let layout = format!("{}; {}", times.description(table, prices.column()), table.advice());

    let (format, rates) = if times.is_dated() {
        let mut rows = read_rows(table, &records, &times, &mut prices, warnings, |record, price_per_kwh| {
            let (start, end) = times.stamps(record)?;
            Ok(Row { line: record.line, start, end, price_per_kwh })
        })?;
        prices.check_size(options.any_area, warnings).map_err(advised)?;
        match times.marks {
            TimeMarks::Ends => ends::move_to_starts(&mut rows).map_err(advised)?,
            TimeMarks::Numbers(_) => numbered::follow_clock(&mut rows),
            TimeMarks::Starts if options.times_are_ends.is_none() && times.zone.is_none() => {
                ends::warn_if_likely(&rows, warnings);
            }
            TimeMarks::Starts => {}
        }
        (table.source.name, Rates::Dated(Dated::new(rows, times.zone, warnings).map_err(advised)?))
    } else {
        let read = |record: &Record, price| daily::row(record, &times, price);
        let mut rows = read_rows(table, &records, &times, &mut prices, warnings, read)?;
        // Whoever types a few bands with no currency may well mean yen or roubles for a kWh.
        let is_typed = rows.len() < MARKET_ROWS && prices.currency().is_none();
        prices.check_size(options.any_area || is_typed, warnings).map_err(advised)?;
        daily::check_same_every_day(table, &times, warnings)?;
        if matches!(times.marks, TimeMarks::Ends) {
            daily::move_to_starts(&mut rows);
        }
        let day = daily::day(&rows, warnings).map_err(|error| error.followed_by(&layout))?;
        ("time of use", Rates::Recurring(Recurring::Daily { day, zone: times.zone, needs_date }))
    };
    let currency = Unit { currency: prices.currency(), ..Unit::default() };
    Ok(Contents { divisor: None, layout: Some(layout), ..Contents::new(format, currency, rates) })
}

/// Reads every row of data: those after a row of units, if any, and before any totals and notes.
fn read_rows<T>(
    table: &Table,
    records: &[&Record],
    times: &Times,
    prices: &mut PriceColumn,
    warnings: &mut Diagnostics,
    read: impl Fn(&Record, Option<f64>) -> Result<T, String>,
) -> Result<Vec<T>, TariffError> {
    let mut faults = Vec::new();
    let mut rows = Vec::new();
    let mut timeless_lines = Vec::new();
    for (index, record) in records.iter().enumerate() {
        if !times.is_attempted(record) {
            if index > 0 || !prices.take_units_row(record) {
                timeless_lines.push(record.line);
            }
            continue;
        }
        for line in timeless_lines.drain(..) {
            faults.push((line, "the row has no time that can be read; correct it, or remove the row".to_owned()));
        }
        match prices.read(record).and_then(|price| read(record, price)) {
            Ok(row) => rows.push(row),
            Err(why) => faults.push((record.line, why)),
        }
    }
    // A long list of faults is cut short, so the advice follows the first.
    if let Some(&(line, _)) = faults.first() {
        faults.insert(1, (line, table.advice()));
    }
    let mut errors = Diagnostics::default();
    faults.into_iter().for_each(|(line, why)| errors.add(line, why));
    errors.into_result()?;
    match (rows.is_empty(), timeless_lines.first()) {
        (true, None) => return Err(TariffError::new("the file has a header but no rows; export the prices again")),
        (true, Some(&line)) => {
            return Err(
                table.advised(TariffError::at(line, "no row has a time, such as 07:30 or 2027-01-15T07:30:00Z"))
            );
        }
        (false, Some(&line)) => warnings.add(line, "the rows from here on have no time, and are left out"),
        (false, None) => {}
    }
    Ok(rows)
}
