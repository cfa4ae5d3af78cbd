//! The column that holds the prices, and their unit.

use qanat_formats::cell::number::{self, Marks};
use qanat_formats::cell::unit::{self, Unit};
use qanat_formats::error::{Diagnostics, quoted};
use qanat_formats::table::Record;

use super::header::{Role, Source, Table, is_side_price};
use crate::TariffError;
use crate::read::choice::Choice;

pub(super) struct PriceColumn<'a> {
    table: &'a Table,
    column: usize,
    marks: Marks,
    /// What the rows above the data say.
    stated: Unit,
    source: Source,
    /// What the rows have said so far.
    currency: Option<&'static str>,
    /// The divisor of the first price with no unit of its own, and of the first with one.
    divisors: [Option<f64>; 2],
}

impl<'a> PriceColumn<'a> {
    pub(super) fn new(table: &'a Table, choice: &mut Choice, warnings: &mut Diagnostics) -> Result<Self, TariffError> {
        let column = choose(table, choice, warnings)?;
        if unit::has_unknown_amount(table.name(column)) {
            let message =
                format!("the unit in {} is unknown; give prices per kWh or per MWh", quoted(table.name(column)));
            return Err(TariffError::at(table.names.line, message));
        }
        let mut marks = Marks::default();
        table.body.iter().for_each(|record| marks.note(record.cell(column)));

        let mut stated = Unit::within(table.name(column));
        if let Some(doubt) = unit::unknown_money(table.name(column)) {
            warnings.add(table.names.line, doubt);
        }
        if stated.kwh.is_none()
            && let Some((line, unit)) = unit_in_titles(table)
        {
            let conflict =
                || TariffError::at(line, "this line and the header give different units; put one in the header");
            stated = stated.and(unit).ok_or_else(conflict)?;
            warnings.add(line, "the unit of the prices is taken from this line");
        }
        let source = table.source();
        Ok(Self { table, column, marks, stated, source, currency: None, divisors: [None; 2] })
    }

    pub(super) fn has_price(&self, record: &Record) -> bool {
        !number::is_missing(record.cell(self.column))
    }

    /// Takes the unit from a row of units below the header. Returns whether the row is one.
    pub(super) fn take_units_row(&mut self, record: &Record) -> bool {
        let Some(stated) = Unit::exactly(record.cell(self.column)).and_then(|unit| self.stated.and(unit)) else {
            return false;
        };
        self.stated = stated;
        true
    }

    /// A row's price in the main unit per kWh, if it has one.
    pub(super) fn read(&mut self, record: &Record) -> Result<Option<f64>, String> {
        if !self.has_price(record) {
            return Ok(None);
        }
        self.check_not_split(record)?;
        let cell = record.cell(self.column);
        let (number, beside) = self.marks.parse(cell)?;
        let conflict =
            || format!("the unit of {} differs from the header's or an earlier row's; use one unit", quoted(cell));
        let own = beside.and(self.unit_in_other_columns(record)?).ok_or_else(conflict)?;
        let unit = self.stated.and(own).and_then(|unit| unit.and(Unit { currency: self.currency, ..Unit::default() }));
        let unit = unit.ok_or_else(conflict)?;
        self.currency = unit.currency;

        // The markets always name a currency. Without one, this may be a plain file that borrows their words.
        if matches!(self.source, Source::Entsoe | Source::NordPool) && unit == Unit::default() {
            return Err(format!("{} may be per kWh or per MWh; add the unit to the column's name", quoted(cell)));
        }

        // Among 12p and 14p, a bare 15 is probably not pounds.
        let divisor = unit.or(self.source.usual_unit()).divisor();
        let has_own = own.parts.is_some() || own.kwh.is_some();
        self.divisors[usize::from(has_own)].get_or_insert(divisor);
        if self.divisors[usize::from(!has_own)].is_some_and(|other| other != divisor) {
            return Err(format!(
                "some prices have a unit and some have none, as at {}; put it in the header",
                quoted(cell)
            ));
        }
        Ok(Some(number / divisor))
    }

    pub(super) fn currency(&self) -> Option<String> {
        self.currency.or(self.source.usual_unit().currency).map(str::to_owned)
    }

    fn unit_in_other_columns(&self, record: &Record) -> Result<Unit, String> {
        let cell = |role| self.table.columns(role).next().map_or("", |column| record.cell(column));
        let unit = Unit::exactly(cell(Role::Unit)).ok_or_else(|| {
            format!("the unit {} is unknown; use one such as EUR/MWh or p/kWh", quoted(cell(Role::Unit)))
        })?;
        // A price in cents is still in euros, so the currency's column says nothing of the scale.
        let currency = Unit::exactly(cell(Role::Currency)).and_then(|unit| unit.currency);
        Ok(Unit { currency: unit.currency.or(currency), ..unit })
    }

    /// An unquoted 0,15 between commas would be read as 0.
    fn check_not_split(&self, record: &Record) -> Result<(), String> {
        let (whole, next) = (record.cell(self.column), record.cell(self.column + 1));
        let too_wide = record.cells.len() > self.table.names.cells.len();
        let next_takes_no_number = match self.table.role(self.column + 1) {
            Some(Role::Other) => {
                self.table.name(self.column + 1).is_empty() || whole.trim_start_matches('-') == "0" && next.len() > 1
            }
            role => matches!(role, None | Some(Role::Currency | Role::Unit)),
        };
        let looks_split =
            !whole.contains(['.', ',']) && next.starts_with(|c: char| c.is_ascii_digit()) && number::is_number(next);
        if self.table.delimiter == b',' && looks_split && (too_wide || next_takes_no_number) {
            let price = quoted(&format!("{whole},{next}"));
            return Err(format!(
                "the comma in {price} splits it over two columns; write a decimal point, and no other mark"
            ));
        }
        Ok(())
    }
}

/// The column that was asked for, or else the only one with numbers and the plainest claim to be the price.
fn choose(table: &Table, choice: &mut Choice, warnings: &mut Diagnostics) -> Result<usize, TariffError> {
    let candidate = |column| {
        let has_numbers = table.body.iter().any(|record| number::is_number(record.cell(column)));
        Candidate { column, name: table.name(column), has_numbers, vague: table.role(column) != Some(Role::Price) }
    };
    let all: Vec<Candidate> =
        table.columns(Role::Price).chain(table.columns(Role::VaguePrice)).map(candidate).collect();
    if let Some(index) = choice.asked_for(&all.iter().map(|candidate| candidate.name).collect::<Vec<_>>()) {
        return Ok(all[index].column);
    }
    let best = all.iter().map(Candidate::rank).min();
    let (plainest, others): (Vec<_>, Vec<_>) = all.iter().partition(|candidate| Some(candidate.rank()) == best);
    for other in others.iter().filter(|other| other.has_numbers && !is_side_price(other.name)) {
        warnings.add(table.names.line, format!("the column {} is left out of the price", quoted(other.name)));
    }
    let names: Vec<&str> = plainest.iter().map(|candidate| candidate.name).collect();
    Ok(plainest[choice.pick("price columns", &names)?].column)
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

/// A unit in a title such as "Prices in p/kWh" or "All prices in pence".
fn unit_in_titles(table: &Table) -> Option<(usize, Unit)> {
    let is_scaled = |cell: &str| {
        let unit = Unit::within(cell);
        let names_hundredths = ["pence", "cents"].iter().any(|word| cell.to_lowercase().contains(word));
        let per_energy = unit.kwh.is_some() && (cell.contains('/') || cell.to_lowercase().contains("per"));
        (per_energy || (unit.parts.is_some() && names_hundredths)) && !unit::is_not_for_energy(cell)
    };
    let in_row =
        |title: &Record| title.cells.iter().find(|cell| is_scaled(cell)).map(|cell| (title.line, Unit::within(cell)));
    table.titles.iter().rev().find_map(in_row)
}
