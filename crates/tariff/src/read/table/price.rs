//! The prices of a column, and their unit.

use qanat_formats::cell::number::{self, Marks};
use qanat_formats::cell::unit::{self, Unit};
use qanat_formats::error::{Diagnostics, quoted};
use qanat_formats::table::Record;

use super::MARKET_ROWS;
use super::header::Table;
use super::price_column::choose;
use super::role::{Role, respelt};
use crate::read::choice::Choice;
use crate::read::{contradiction, given_unit, size};
use crate::{ReadOptions, TariffError};

pub(super) struct PriceColumn<'a> {
    table: &'a Table,
    column: usize,
    marks: Marks,
    /// What the user and the rows above the data say.
    stated: Unit,
    /// What the rows have said so far.
    currency: Option<&'static str>,
    /// The divisor of the first price with no unit of its own, and of the first with one.
    divisors: [Option<f64>; 2],
    /// The prices so far whose scale nothing gave.
    unscaled: Vec<f64>,
}

impl<'a> PriceColumn<'a> {
    pub(super) fn new(
        table: &'a Table,
        options: &ReadOptions,
        choice: &mut Choice,
        warnings: &mut Diagnostics,
    ) -> Result<Self, TariffError> {
        let column = choose(table, options, choice, warnings)?;
        choice.note("price columns", table.name(column));
        let name = table.unit_text(column);
        let mut stated = Unit::within(&name);
        if let Some(given) = &options.unit {
            stated = stated.and(given_unit(options)?).ok_or_else(|| contradiction(given))?;
        } else if unit::has_unknown_amount(&name) {
            let advice = "give prices per kWh or per MWh, and say which with --price-unit";
            return Err(TariffError::at(
                table.names.line,
                format!("the unit in {} is unknown; {advice}", quoted(&name)),
            ));
        } else if let Some(doubt) = unit::unknown_money(&name) {
            warnings.add(table.names.line, doubt);
        }
        // Prices per kWh often have three decimals, and seldom thousands.
        let is_per_mwh = stated.or(table.source.unit).kwh == Some(1000);
        let mut marks = table.delimiter.filter(|_| is_per_mwh).map_or_else(Marks::default, Marks::for_delimiter);
        table.body.iter().for_each(|record| marks.note(record.cell(column)));
        if table.delimiter.is_none() {
            // JSON knows no other mark.
            marks.note("0.5");
        }

        if stated.kwh.is_none()
            && let Some((line, unit)) = unit_in_titles(table)
        {
            let conflict =
                || TariffError::at(line, "this line and the header give different units; put one in the header");
            stated = stated.and(unit).ok_or_else(conflict)?;
            warnings.add(line, "the unit of the prices is taken from this line");
        }
        Ok(Self { table, column, marks, stated, currency: None, divisors: [None; 2], unscaled: Vec::new() })
    }

    pub(super) fn column(&self) -> usize {
        self.column
    }

    /// Asks for the unit of prices that have none, if they look too high for a kWh.
    pub(super) fn check_size(&self, only_warns: bool, warnings: &mut Diagnostics) -> Result<(), TariffError> {
        match size::is_too_high(self.unscaled.iter().copied(), self.currency()).map(size::question) {
            Some(question) if only_warns => warnings.add(self.table.names.line, question),
            Some(question) => return Err(TariffError::at(self.table.names.line, question)),
            // A sunny or windy day's prices per MWh can be this low.
            None if self.currency().is_none() && self.unscaled.len() >= MARKET_ROWS => {
                if let Some(mean) = size::is_doubtful(self.unscaled.iter().copied()) {
                    let advice = "if they are per MWh or in cents, say so with --price-unit";
                    let doubt =
                        format!("the prices have no unit, and are read as {mean:.1} per kWh on average; {advice}");
                    warnings.add(self.table.names.line, doubt);
                }
            }
            None => {}
        }
        Ok(())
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
        let conflict = || {
            format!(
                "the unit of {} differs from the header's, --price-unit or an earlier row's; use one unit",
                quoted(cell)
            )
        };
        let own = beside.and(self.unit_in_other_columns(record)?).ok_or_else(conflict)?;
        let unit = self.stated.and(own).and_then(|unit| unit.and(Unit { currency: self.currency, ..Unit::default() }));
        let unit = unit.ok_or_else(conflict)?;
        self.currency = unit.currency;

        // The markets always name a currency. Without one, this may be a plain file that borrows their words.
        if self.table.source.needs_currency && unit == Unit::default() {
            return Err(format!("{} may be per kWh or per MWh; say which with --price-unit", quoted(cell)));
        }

        // Among 12p and 14p, a bare 15 is probably not pounds.
        let unit = unit.or(self.table.source.unit);
        let divisor = unit.divisor();
        let has_own = own.parts.is_some() || own.kwh.is_some();
        self.divisors[usize::from(has_own)].get_or_insert(divisor);
        if self.divisors[usize::from(!has_own)].is_some_and(|other| other != divisor) {
            return Err(format!(
                "some prices have a unit and some have none, as at {}; put it in the header",
                quoted(cell)
            ));
        }
        self.unscaled.extend((unit.kwh.is_none() && divisor == 1.0).then_some(number));
        Ok(Some(number / divisor))
    }

    pub(super) fn currency(&self) -> Option<&'static str> {
        let [own, usual] =
            [self.currency, self.table.source.unit.currency].map(|currency| Unit { currency, ..Unit::default() });
        own.and(usual).unwrap_or(own).currency
    }

    fn unit_in_other_columns(&self, record: &Record) -> Result<Unit, String> {
        let cell = |role| self.table.columns(role).next().map_or("", |column| record.cell(column));
        let unit = Unit::exactly(&respelt(cell(Role::Unit))).ok_or_else(|| {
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
        if self.table.delimiter == Some(b',') && looks_split && (too_wide || next_takes_no_number) {
            let price = quoted(&format!("{whole},{next}"));
            return Err(format!(
                "the comma in {price} splits it over two columns; write a decimal point, and no other mark"
            ));
        }
        Ok(())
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
