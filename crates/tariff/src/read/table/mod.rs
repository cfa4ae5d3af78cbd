//! Delimited text. Plain files and the markets' exports are one kind of table, whose header tells them apart.

mod header;
mod price;
mod sheet;
mod times;

use std::collections::BTreeSet;

use super::choice::Choice;
use super::text::words;
use super::{MAX_ROWS, too_many_rows};
use crate::dated::{Dated, Row};
use crate::error::{Diagnostics, quoted};
use crate::horizon::clock_text;
use crate::recurring::{Band, Day, Recurring};
use crate::tariff::{Contents, Rates};
use crate::{DAY_S, TariffError};
use header::{Header, Role, Source};
use price::PriceColumn;
use sheet::{Record, Sheet};
use times::Times;

/// Room for every empty column of a spreadsheet.
const MAX_LINE_BYTES: usize = 1 << 16;

pub(super) fn read(text: &str, choice: &mut Choice, warnings: &mut Diagnostics) -> Result<Contents, TariffError> {
    check_size(text)?;
    if let Some(header) = Header::find(text) {
        return read_table(&header, choice, warnings);
    }
    match Sheet::unwrapped(text).as_deref().and_then(Header::find) {
        Some(header) => read_table(&header, choice, warnings),
        None => Err(no_header(text)),
    }
}

fn check_size(text: &str) -> Result<(), TariffError> {
    if let Some(index) = text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
        return Err(TariffError::at(index + 1, "the line is longer than the limit of 64 KiB; is this a price file?"));
    }
    let rows = text.lines().filter(|line| !line.trim_matches([',', ';', '\t', ' ']).is_empty());
    if rows.count() > MAX_ROWS { Err(too_many_rows()) } else { Ok(()) }
}

fn no_header(text: &str) -> TariffError {
    let (index, first) = text.lines().enumerate().find(|(_, line)| !line.trim().is_empty()).unwrap_or_default();
    let advice =
        "name them \"from,to,price\" or \"timestamp,price\", or use an ENTSO-E, Nord Pool, Octopus or URDB export";
    let message =
        format!("no header names both a time and a price column (the file starts {}); {advice}", quoted(first));
    TariffError::at(index + 1, message)
}

fn read_table(header: &Header, choice: &mut Choice, warnings: &mut Diagnostics) -> Result<Contents, TariffError> {
    let times = Times::new(header)?;
    let mut prices = PriceColumn::new(header, choice, warnings)?;
    let wanted = wanted_rows(header, &times, &prices, choice)?;
    let records =
        header.body().filter(|record| wanted.iter().all(|(column, name)| [name, ""].contains(&record.cell(*column))));

    let (format, rates) = if times.is_dated() {
        let rows = read_rows(records, &times, &mut prices, warnings, |record, price_per_kwh| {
            let (start, end) = times.stamps(record)?;
            Ok(Row { line: record.line, start, end, price_per_kwh })
        })?;
        let format = match header.source() {
            Source::Plain => "price series",
            Source::Entsoe => "ENTSO-E CSV",
            Source::NordPool => "Nord Pool CSV",
            Source::Agile => "Octopus Agile CSV",
        };
        (format, Rates::Dated(Dated::new(rows, times.zone, warnings)?))
    } else {
        let rows = read_rows(records, &times, &mut prices, warnings, |record, price| {
            let (from_s, to_s) = times.clocks(record)?;
            let price_per_kwh =
                price.ok_or_else(|| format!("the row from {} has no price; add one", clock_text(from_s)))?;
            Ok((Band { line: record.line, from_s, to_s: to_s.unwrap_or(from_s), price_per_kwh }, to_s.is_some()))
        })?;
        warn_of_calendar_columns(header, warnings);
        let day = Day::from_bands(&with_ends(&rows, warnings))?;
        ("time of use", Rates::Recurring(Recurring::Daily { day, zone: times.zone }))
    };
    Ok(Contents { format, currency: prices.currency(), rates })
}

/// The area and the auction to keep, as columns and their values, where a table has rows for several.
fn wanted_rows(
    header: &Header,
    times: &Times,
    prices: &PriceColumn,
    choice: &mut Choice,
) -> Result<Vec<(usize, String)>, TariffError> {
    let mut wanted: Vec<(usize, String)> = Vec::new();
    let auctions = header.columns(Role::Sequence).filter(|_| header.source() == Source::Entsoe);
    for column in header.columns(Role::Area).take(2).chain(auctions.take(1)) {
        let is_wanted = |record: &Record| wanted.iter().all(|(column, name)| record.cell(*column) == name);
        let priced =
            header.body().filter(|record| times.is_attempted(record) && prices.has_price(record) && is_wanted(record));
        let values: BTreeSet<String> = priced.map(|record| record.cell(column).to_owned()).collect();
        let names: Vec<&str> = values.iter().map(String::as_str).filter(|name| !name.is_empty()).collect();
        if names.is_empty() {
            // The old ENTSO-E layout names its area in the header of an empty column.
            choice.asked_for(&[header.name(column)]);
            continue;
        }
        let kind = if header.role(column) == Some(Role::Area) { "areas" } else { "auction sequences" };
        wanted.push((column, names[choice.pick(kind, &names)?].to_owned()));
    }
    Ok(wanted)
}

/// Reads every row of data: those after a row of units, if any, and before any totals and notes.
fn read_rows<T>(
    records: impl Iterator<Item = Record>,
    times: &Times,
    prices: &mut PriceColumn,
    warnings: &mut Diagnostics,
    read: impl Fn(&Record, Option<f64>) -> Result<T, String>,
) -> Result<Vec<T>, TariffError> {
    let mut errors = Diagnostics::default();
    let mut rows = Vec::new();
    let mut timeless_lines = Vec::new();
    for (index, record) in records.enumerate() {
        if !times.is_attempted(&record) {
            if index > 0 || !prices.take_units_row(&record) {
                timeless_lines.push(record.line);
            }
            continue;
        }
        for line in timeless_lines.drain(..) {
            errors.add(line, "the row has no time that can be read; correct it, or remove the row");
        }
        let row = prices.read(&record).and_then(|price| read(&record, price));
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

/// Ends a band that states no end where the next begins, and one that ends at 06:59 at 07:00.
fn with_ends(rows: &[(Band, bool)], warnings: &mut Diagnostics) -> Vec<Band> {
    let starts_s: BTreeSet<u32> = rows.iter().map(|(band, _)| band.from_s % DAY_S).collect();
    let ended = |&(band, has_end): &(Band, bool)| {
        if !has_end {
            let next_s = starts_s.range(band.from_s + 1..).chain(&starts_s).next();
            return Band { to_s: next_s.copied().unwrap_or(band.to_s), ..band };
        }
        let round_s = band.to_s.next_multiple_of(300);
        let is_inclusive = [1, 60].contains(&(round_s - band.to_s)) && !starts_s.contains(&band.to_s);
        if is_inclusive && starts_s.contains(&(round_s % DAY_S)) {
            warnings.add(band.line, format!("the end {} is read as {}", clock_text(band.to_s), clock_text(round_s)));
            return Band { to_s: round_s, ..band };
        }
        band
    };
    rows.iter().map(ended).collect()
}

fn warn_of_calendar_columns(header: &Header, warnings: &mut Diagnostics) {
    let calendar = ["day", "days", "weekday", "weekdays", "weekend", "month", "months", "season", "summer", "winter"];
    let others = header.columns(Role::Other).chain(header.columns(Role::Date)).map(|column| header.name(column));
    for name in others.filter(|name| words(name).iter().any(|word| calendar.contains(&word.as_str()))) {
        warnings
            .add(header.names.line, format!("the column {} is left out: the prices apply on every day", quoted(name)));
    }
}
