//! Delimited text. Plain files and the markets' exports are one kind of table, whose header tells them apart.

mod daily;
mod header;
mod price;
mod times;

use std::collections::BTreeSet;

use qanat_formats::cell::zone;
use qanat_formats::error::{Diagnostics, quoted};
use qanat_formats::table::{Limits, Record, Sheet};

use super::choice::Choice;
use crate::TariffError;
use crate::dated::{Dated, Row};
use crate::recurring::Recurring;
use crate::tariff::{Contents, Rates};
use header::{Role, Source, Table};
use price::PriceColumn;
use times::Times;

pub(super) fn read(text: &str, choice: &mut Choice, warnings: &mut Diagnostics) -> Result<Contents, TariffError> {
    let text = Limits::USUAL.trimmed(text)?;
    if let Some(table) = Table::find(text) {
        return read_table(&table, choice, warnings);
    }
    match Sheet::unwrapped(text).as_deref().and_then(Table::find) {
        Some(table) => read_table(&table, choice, warnings),
        None => Err(no_header(text)),
    }
}

fn no_header(text: &str) -> TariffError {
    let (index, first) = text.lines().enumerate().find(|(_, line)| !line.trim().is_empty()).unwrap_or_default();
    let advice =
        "name them \"from,to,price\" or \"timestamp,price\", or use an ENTSO-E, Nord Pool, Octopus or URDB export";
    let message =
        format!("no header names both a time and a price column (the file starts {}); {advice}", quoted(first));
    TariffError::at(index + 1, message)
}

fn read_table(table: &Table, choice: &mut Choice, warnings: &mut Diagnostics) -> Result<Contents, TariffError> {
    let times = Times::new(table)?;
    let mut prices = PriceColumn::new(table, choice, warnings)?;
    let records = wanted_rows(table, &times, &prices, choice)?;
    if records.iter().any(|record| times.is_attempted(record) && times.borrows_zone(record)) {
        warn_of_unread_zones(table, warnings);
    }

    let (format, rates) = if times.is_dated() {
        let rows = read_rows(&records, &times, &mut prices, warnings, |record, price_per_kwh| {
            let (start, end) = times.stamps(record)?;
            Ok(Row { line: record.line, start, end, price_per_kwh })
        })?;
        let format = match table.source() {
            Source::Plain => "price series",
            Source::Entsoe => "ENTSO-E CSV",
            Source::NordPool => "Nord Pool CSV",
            Source::Agile => "Octopus Agile CSV",
        };
        (format, Rates::Dated(Dated::new(rows, times.zone, warnings)?))
    } else {
        let rows =
            read_rows(&records, &times, &mut prices, warnings, |record, price| daily::row(record, &times, price))?;
        daily::check_same_every_day(table, &times, warnings)?;
        let day = daily::day(&rows, warnings)?;
        ("time of use", Rates::Recurring(Recurring::Daily { day, zone: times.zone }))
    };
    Ok(Contents { format, currency: prices.currency(), rates })
}

/// The rows of one area and one auction, where a table has several.
fn wanted_rows<'a>(
    table: &'a Table,
    times: &Times,
    prices: &PriceColumn,
    choice: &mut Choice,
) -> Result<Vec<&'a Record>, TariffError> {
    let mut wanted: Vec<&Record> = table.body.iter().collect();
    let auctions = table.columns(Role::Sequence).filter(|_| table.source() == Source::Entsoe);
    for column in table.columns(Role::Area).take(2).chain(auctions.take(1)) {
        let priced = wanted.iter().filter(|record| times.is_attempted(record) && prices.has_price(record));
        let values: BTreeSet<&str> = priced.map(|record| record.cell(column)).collect();
        let names: Vec<&str> = values.into_iter().filter(|name| !name.is_empty()).collect();
        if names.is_empty() {
            // The old ENTSO-E layout names its area in the header of an empty column.
            choice.asked_for(&[table.name(column)]);
            continue;
        }
        let kind = if table.role(column) == Some(Role::Area) { "areas" } else { "auction sequences" };
        let name = names[choice.pick(kind, &names)?];
        wanted.retain(|record| [name, ""].contains(&record.cell(column)));
    }
    Ok(wanted)
}

/// Reads every row of data: those after a row of units, if any, and before any totals and notes.
fn read_rows<T>(
    records: &[&Record],
    times: &Times,
    prices: &mut PriceColumn,
    warnings: &mut Diagnostics,
    read: impl Fn(&Record, Option<f64>) -> Result<T, String>,
) -> Result<Vec<T>, TariffError> {
    let mut errors = Diagnostics::default();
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
            errors.add(line, "the row has no time that can be read; correct it, or remove the row");
        }
        let row = prices.read(record).and_then(|price| read(record, price));
        rows.extend(errors.take(record.line, row));
    }
    errors.into_result()?;
    match (rows.is_empty(), timeless_lines.first()) {
        (true, None) => return Err(TariffError::new("the file has a header but no rows; export the prices again")),
        (true, Some(&line)) => {
            return Err(TariffError::at(line, "no row has a time, such as 07:30 or 2027-01-15T07:30:00Z"));
        }
        (false, Some(&line)) => warnings.add(line, "the rows from here on have no time, and are left out"),
        (false, None) => {}
    }
    Ok(rows)
}

/// A title's zone may be that of the export's own date, so it is not taken for the prices'.
fn warn_of_unread_zones(table: &Table, warnings: &mut Diagnostics) {
    let titles = table.titles.iter().flat_map(|title| title.cells.iter().map(|cell| (title.line, cell.as_str())));
    let names = table.columns(Role::Other).map(|column| (table.names.line, table.name(column)));
    if let Some((line, text)) = titles.chain(names).find(|(_, text)| zone::is_mentioned(text)) {
        let advice = "times follow the clock of --zone or --start, unless their column is named like \"time (UTC)\"";
        warnings.add(line, format!("the time zone in {} is left out: {advice}", quoted(text)));
    }
}
