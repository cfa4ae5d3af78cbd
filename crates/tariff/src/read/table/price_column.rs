//! Which column holds the price that a pump pays.

use qanat_formats::cell::number;
use qanat_formats::cell::unit::Unit;
use qanat_formats::error::{Diagnostics, quoted};
use qanat_formats::text::{has_any, is_in, words};

use super::header::Table;
use super::role::{FEES, Role, is_side_price};
use super::{bill, source};
use crate::read::choice::Choice;
use crate::{ReadOptions, TariffError};

/// Words that show a column of numbers to be something else than a price.
const QUANTITIES: &str = "load demand flow level power consumption usage volume generation quantity temperature pressure \
    kw mw kwh mwh";

const TOTAL: &str = "total totale totaal totalt gesamt summe sum brutto gross all in";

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
    let mut all: Vec<Candidate> =
        table.columns(Role::Price).chain(table.columns(Role::VaguePrice)).map(candidate).collect();
    if let Some(index) = choice.asked_for(&all.iter().map(|candidate| candidate.name).collect::<Vec<_>>()) {
        return Ok(all[index].column);
    }
    if let Some(column) =
        source::column(&table.names.cells, table.source.price).filter(|&own| candidate(own).has_numbers)
    {
        return Ok(column);
    }
    all.retain(|candidate| !bill::is_energy(table, candidate.column));
    let costs: Vec<_> = all.extract_if(.., |own| bill::paid_energy(table, own.column).is_some()).collect();
    if all.iter().all(|candidate| !candidate.has_numbers) {
        costs.iter().try_for_each(|cost| check_not_a_cost(table, cost.column))?;
    }
    let Some(best) = all.iter().map(Candidate::rank).min() else { return unnamed(table, choice, warnings) };
    let (mut plainest, others): (Vec<_>, Vec<_>) = all.iter().partition(|candidate| candidate.rank() == best);
    // Beside a total, the column that is called a price is only a part of what is paid.
    let mut rest: Vec<_> =
        table.amounts().into_iter().filter(|&own| table.role(own) == Some(Role::Other)).map(candidate).collect();
    let is_total = |own: &mut Candidate| {
        let words = words(own.name.split(['(', '[']).next().unwrap_or_default());
        let is_named = !words.is_empty() && words.iter().all(|word| is_in(word, TOTAL));
        let is_amount = bill::is_power(table, own.column) || bill::is_energy(table, own.column);
        is_named && !is_amount && bill::paid_energy(table, own.column).is_none()
    };
    let totals: Vec<_> = rest.extract_if(.., is_total).collect();
    plainest.extend(&totals);
    let fees = rest.iter().filter(|own| totals.is_empty() && has_any(&words(own.name), FEES));
    let others: Vec<_> = others.into_iter().chain(fees).collect();
    if let [only] = plainest[..]
        && has_any(&words(only.name), "cost")
        && Unit::within(only.name).kwh.is_none()
    {
        warnings.add(table.names.line, format!("the column {} is taken as the price of energy", quoted(only.name)));
    }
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
    columns.retain(|&column| !has_any(&words(table.name(column)), QUANTITIES) && !bill::is_energy(table, column));
    let labels: Vec<String> = columns.iter().map(|&column| table.label(column)).collect();
    let labels: Vec<&str> = labels.iter().map(String::as_str).collect();
    if labels.is_empty() {
        return Err(TariffError::at(table.names.line, "no column is known to hold the prices"));
    }
    if let Some(index) = choice.asked_for(&labels) {
        return Ok(columns[index]);
    }
    let column = columns[choice.pick("columns of numbers", &labels)?];
    check_not_a_cost(table, column)?;
    if table.name(column).contains(char::is_alphabetic) {
        warnings.add(table.names.line, format!("the column {} is taken as the price", quoted(table.name(column))));
    }
    Ok(column)
}

fn check_not_a_cost(table: &Table, column: usize) -> Result<(), TariffError> {
    let Some(energy) = bill::paid_energy(table, column) else { return Ok(()) };
    let [cost, energy] = [column, energy].map(|column| quoted(&table.label(column)));
    let why = format!("{cost} looks like what the energy in {energy} cost, and not like the price of one kWh");
    let advice =
        format!("add a column \"price\" that divides the two, or if it is a price, pass --price-column {cost}");
    Err(TariffError::at(table.names.line, format!("{why}; {advice}")))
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
