//! Columns of money that is paid for a row's energy, as on a bill. They are no prices.

use qanat_formats::cell::number::Marks;
use qanat_formats::cell::unit::Unit;
use qanat_formats::text::{has_any, words};

use super::cells::is_amount;
use super::header::Table;
use super::role::Role;

const CONSUMPTION: &str = "consumption consumed usage use used energy quantity volume import verbrauch menge energie \
    consommation consumo verbruik forbrug forbruk förbrukning kulutus zużycie";
const POWER: &str = "power load demand kw mw leistung";
/// Words that say that money is for one unit.
const PER_UNIT: &str = "rate rates tariff tarif unit per";

/// The column of energy that the money in `column` pays for, if it seems to pay for one.
pub(super) fn paid_energy(table: &Table, column: usize) -> Option<usize> {
    let name = table.unit_text(column);
    if Unit::within(&name).kwh.is_some() && !is_in_kwh(&name) {
        return None;
    }
    let is_called_price = table.role(column) == Some(Role::Price) || has_any(&words(&name), PER_UNIT);
    (0..table.roles.len()).filter(|&other| other != column).find(|&other| match is_energy(table, other) {
        true => !is_called_price || follows(table, column, other),
        false => is_power(table, other) && follows(table, column, other),
    })
}

/// Whether the column is one of amounts of energy, as `Usage` and `Value (kWh)` are.
pub(super) fn is_energy(table: &Table, column: usize) -> bool {
    let name = table.unit_text(column);
    let is_named = match table.role(column) {
        Some(Role::Other) => names_energy(&name),
        Some(Role::VaguePrice) => is_in_kwh(&name) && has_any(&words(&name), "value"),
        _ => false,
    };
    is_named && table.mostly(column, is_amount)
}

pub(super) fn is_power(table: &Table, column: usize) -> bool {
    table.role(column) == Some(Role::Other) && has_any(&words(table.name(column)), POWER)
}

pub(super) fn names_energy(text: &str) -> bool {
    is_in_kwh(text) || has_any(&words(text), CONSUMPTION)
}

fn is_in_kwh(text: &str) -> bool {
    let unit = Unit::within(text);
    unit.kwh.is_some() && unit.parts.is_none() && !text.contains('/') && !has_any(&words(text), PER_UNIT)
}

/// Whether the money for each kWh varies far less than the money itself does.
fn follows(table: &Table, money: usize, energy: usize) -> bool {
    let mut marks = Marks::default();
    table.body.iter().for_each(|record| [money, energy].into_iter().for_each(|column| marks.note(record.cell(column))));
    let number = |cell| marks.parse(cell).ok().map(|(number, _)| number).filter(|&number| number > 0.0);
    let pairs = table.body.iter().filter_map(|record| number(record.cell(money)).zip(number(record.cell(energy))));
    let (amounts, rates): (Vec<f64>, Vec<f64>) = pairs.map(|(money, kwh)| (money.ln(), (money / kwh).ln())).unzip();
    // Prices rise with a market's volume too, but by far more than it does.
    amounts.len() > 2 && 4.0 * variance(&rates) < variance(&amounts)
}

fn variance(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64
}
