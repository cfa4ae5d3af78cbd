//! Which column holds the price that a pump pays.

use qanat_formats::cell::number;
use qanat_formats::cell::unit::Unit;
use qanat_formats::error::{Diagnostics, quoted};
use qanat_formats::text::{has_any, words};

use super::header::Table;
use super::role::{Role, is_side_price};
use super::source;
use crate::read::choice::Choice;
use crate::{ReadOptions, TariffError};

/// Words that show a column of numbers to be something else than a price.
const QUANTITIES: &str = "load demand flow level power consumption usage volume generation quantity temperature pressure \
    kw mw kwh mwh";

/// The column that was asked for, or else the source's, or else the one with the plainest claim to be the price.
pub(super) fn choose(
    table: &Table,
    options: &ReadOptions,
    choice: &mut Choice,
    warnings: &mut Diagnostics,
) -> Result<usize, TariffError> {
    if let Some(column) = table.given_column("--price-column", options.price_column.as_deref())? {
        return Ok(column);
    }
    let candidate = |column| {
        let has_numbers = table.body.iter().any(|record| number::is_number(record.cell(column)));
        Candidate { column, name: table.name(column), has_numbers, vague: table.role(column) != Some(Role::Price) }
    };
    let all: Vec<Candidate> =
        table.columns(Role::Price).chain(table.columns(Role::VaguePrice)).map(candidate).collect();
    if let Some(index) = choice.asked_for(&all.iter().map(|candidate| candidate.name).collect::<Vec<_>>()) {
        return Ok(all[index].column);
    }
    if let Some(column) =
        source::column(&table.names.cells, table.source.price).filter(|&own| candidate(own).has_numbers)
    {
        return Ok(column);
    }
    let Some(best) = all.iter().map(Candidate::rank).min() else { return unnamed(table, choice, warnings) };
    let (plainest, others): (Vec<_>, Vec<_>) = all.iter().partition(|candidate| candidate.rank() == best);
    for other in others.iter().filter(|other| other.has_numbers && !is_side_price(other.name)) {
        warnings.add(table.names.line, format!("the column {} is left out of the price", quoted(other.name)));
    }
    // Coupled markets often have one price all day.
    let is_copy = |other: &&Candidate| {
        Unit::within(other.name) == Unit::within(plainest[0].name)
            && table.body.iter().all(|record| record.cell(other.column) == record.cell(plainest[0].column))
    };
    if plainest.iter().all(is_copy) {
        return Ok(plainest[0].column);
    }
    let names: Vec<&str> = plainest.iter().map(|candidate| candidate.name).collect();
    Ok(plainest[choice.pick("price columns", &names)?].column)
}

/// Where no name is a price's: the only column of numbers, as in a series that a program has saved.
fn unnamed(table: &Table, choice: &mut Choice, warnings: &mut Diagnostics) -> Result<usize, TariffError> {
    let mut columns = table.amounts();
    columns.retain(|&column| !has_any(&words(table.name(column)), QUANTITIES));
    let labels: Vec<String> = columns.iter().map(|&column| table.label(column)).collect();
    let labels: Vec<&str> = labels.iter().map(String::as_str).collect();
    if labels.is_empty() {
        return Err(TariffError::at(table.names.line, "no column is known to hold the prices"));
    }
    if let Some(index) = choice.asked_for(&labels) {
        return Ok(columns[index]);
    }
    let column = columns[choice.pick("columns of numbers", &labels)?];
    if table.name(column).contains(char::is_alphabetic) {
        warnings.add(table.names.line, format!("the column {} is taken as the price", quoted(table.name(column))));
    }
    Ok(column)
}

struct Candidate<'a> {
    column: usize,
    name: &'a str,
    has_numbers: bool,
    vague: bool,
}

impl Candidate<'_> {
    /// Lowest first. Even empty, import prices come before export prices, and a column with a unit is still a choice.
    fn rank(&self) -> [bool; 4] {
        let is_label = !self.has_numbers && Unit::within(self.name) == Unit::default();
        [is_side_price(self.name), self.vague && !self.has_numbers, self.vague, is_label]
    }
}
