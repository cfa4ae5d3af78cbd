//! Picks the rows of one series from a table that stacks several: areas, nodes, auctions or parts of a price.

use std::collections::{BTreeSet, HashSet};

use qanat_formats::cell::number;
use qanat_formats::error::quoted;
use qanat_formats::table::Record;
use qanat_formats::text::{has_any, words};

use super::header::Table;
use super::price::PriceColumn;
use super::role::Role;
use super::times::Times;
use crate::TariffError;
use crate::read::choice::Choice;

/// The whole price that a consumer pays, among its parts and the price of exports.
const PAID: [&str; 2] = ["LMP", "general"];
/// No table needs more columns to tell its series apart.
const MAX_KEYS: usize = 4;

pub(super) fn wanted_rows<'a>(
    table: &'a Table,
    times: &Times,
    prices: &PriceColumn,
    choice: &mut Choice,
) -> Result<Vec<&'a Record>, TariffError> {
    let mut wanted: Vec<&Record> = table.body.iter().collect();
    let priced = |wanted: &[&'a Record]| -> Vec<&'a Record> {
        wanted.iter().copied().filter(|record| times.is_attempted(record) && prices.has_price(record)).collect()
    };
    let auctions = table.columns(Role::Sequence).filter(|_| table.source.name == "ENTSO-E CSV");
    for column in table.columns(Role::Area).take(2).chain(auctions.take(1)) {
        let names = values(&priced(&wanted), column);
        if names.is_empty() {
            // The old ENTSO-E layout names its area in the header of an empty column.
            choice.asked_for(&[table.name(column)]);
            continue;
        }
        let kind = if table.role(column) == Some(Role::Area) { "areas" } else { "auction sequences" };
        let name = names[choice.pick(kind, &names)?];
        wanted.retain(|record| [name, ""].contains(&record.cell(column)));
    }
    if !times.is_dated() {
        return Ok(wanted);
    }

    let others: Vec<usize> = table.columns(Role::Other).filter(|&column| column != prices.column()).collect();
    for &column in &others {
        if let Some(name) = choice.named_whole(wanted.iter().map(|record| record.cell(column))) {
            wanted.retain(|record| [name, ""].contains(&record.cell(column)));
        }
    }
    for _ in 0..MAX_KEYS {
        let rows = priced(&wanted);
        let Some(column) = key_column(table, &others, &rows, times) else { break };
        let names = values(&rows, column);
        let index = match names.iter().position(|name| PAID.contains(name)) {
            Some(paid) => paid,
            None => choice.pick(&format!("series under {}", quoted(&table.label(column))), &names)?,
        };
        wanted.retain(|record| [names[index], ""].contains(&record.cell(column)));
    }
    Ok(wanted)
}

fn values<'a>(rows: &[&'a Record], column: usize) -> Vec<&'a str> {
    let values: BTreeSet<&str> = rows.iter().map(|record| record.cell(column)).collect();
    values.into_iter().filter(|name| !name.is_empty()).collect()
}

/// The column that best tells apart rows of the same time: most times have several of its values, and each of its
/// values has most times. A flag on the hour that the clocks repeat does not.
fn key_column(table: &Table, columns: &[usize], rows: &[&Record], times: &Times) -> Option<usize> {
    let count = rows.iter().map(|record| times.key(record)).collect::<HashSet<_>>().len();
    let is_stacked = |distinct: usize| 4 * distinct > 5 * count;
    if !is_stacked(rows.len()) {
        return None;
    }
    let rank = |column: usize| {
        let is_numeric = table.mostly(column, number::is_number);
        if is_numeric && !has_any(&words(table.name(column)), "id ptid") {
            return None;
        }
        let pairs = rows.iter().map(|record| (times.key(record), record.cell(column))).collect::<HashSet<_>>().len();
        let values = values(rows, column).len();
        let percent_missing = 100 - (100 * pairs / (count * values.max(1))).min(100);
        (is_stacked(pairs) && values > 1).then_some((percent_missing, is_numeric, column))
    };
    columns.iter().filter_map(|&column| rank(column)).min().map(|(.., column)| column)
}
