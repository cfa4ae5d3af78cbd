//! The Iberian market's two daily files, which have no header, as tables.

use qanat_formats::cell::date::{self, Order};
use qanat_formats::table::{Record, Sheet};

use super::header::Table;
use super::source::OMIE;
use crate::TariffError;

pub(super) fn table(text: &str) -> Result<Option<Table>, TariffError> {
    let opening = text.trim_start().trim_start_matches('"');
    let records = || Sheet { text, delimiter: b';' }.records();
    let table = if opening.starts_with("MARGINALPDBC") {
        Some(by_rows(records().collect())?)
    } else if ["OMIE - Mercado", "OMEL - Mercado"].iter().any(|title| opening.starts_with(title)) {
        by_columns(&records().collect::<Vec<_>>())
    } else {
        None
    };
    Ok(table.map(|table| Table { source: OMIE, delimiter: Some(b';'), ..table }))
}

/// `marginalpdbc`: the year, month, day and period, and the prices of Portugal and Spain.
fn by_rows(records: Vec<Record>) -> Result<Table, TariffError> {
    // A day of quarter-hours that is cut short would pass for one of hours.
    if let Some(last) = records.last().filter(|last| last.cell(0) != "*") {
        return Err(TariffError::at(last.line, "the file does not end with its line \"*\"; download it again"));
    }
    let rows = records.iter().filter(|record| record.cell(0) != "*" && !record.cell(0).starts_with("MARGINALPDBC"));
    let row = |record: &Record| {
        let day = format!("{}-{}-{}", record.cell(0), record.cell(1), record.cell(2));
        Record { line: record.line, cells: [day].into_iter().chain((3..6).map(|at| record.cell(at).into())).collect() }
    };
    let names = ["Date", "Period", "Portugal PT (EUR/MWh)", "Spain ES (EUR/MWh)"].map(str::to_owned).to_vec();
    Ok(Table::new(Record { line: 1, cells: names }, rows.map(row).collect()))
}

/// `INT_PBC_EV_H`: the date is in the title, and each price has a row with a column for each period.
fn by_columns(records: &[Record]) -> Option<Table> {
    let day = records[0].cells.iter().find(|cell| date::parse(cell, Some(Order::DayFirst)).is_ok())?;
    let prices: Vec<&Record> =
        records.iter().filter(|row| row.cell(0).starts_with("Precio marginal")).take(3).collect();
    let first = prices.first().filter(|_| prices.len() <= 2)?;
    let name = |row: &&Record| match row.cell(0).split_once('(') {
        Some((name, unit)) if name.contains("portug") => format!("Portugal PT ({unit}"),
        Some((_, unit)) => format!("Spain ES ({unit}"),
        None => row.cell(0).to_owned(),
    };
    let names = ["Date".to_owned(), "Period".to_owned()].into_iter().chain(prices.iter().map(name)).collect();
    let row = |period: usize| {
        let cells =
            [day.clone(), period.to_string()].into_iter().chain(prices.iter().map(|row| row.cell(period).into()));
        Record { line: first.line, cells: cells.collect() }
    };
    Some(Table::new(Record { line: first.line, cells: names }, (1..first.cells.len()).map(row).collect()))
}
