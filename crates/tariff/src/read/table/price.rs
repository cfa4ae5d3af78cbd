//! The prices of a column, and their unit.

use qanat_formats::cell::number::{self, Marks};
use qanat_formats::cell::unit::{self, Unit};
use qanat_formats::error::{Diagnostics, quoted};
use qanat_formats::table::Record;
use qanat_formats::text::{has_any, words};

use super::header::Table;
use super::price_column::choose;
use super::role::Role;
use super::{MARKET_ROWS, stated_unit};
use crate::read::choice::Choice;
use crate::read::{contradiction, given_unit, size};
use crate::{ReadOptions, TariffError};

/// "Rp" is short for Swiss rappen and for rupiah. No price is this many rappen, and none so few rupiah.
const MOST_RAPPEN: f64 = 300.0;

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
    /// Those that the file alone says are for a kWh, in the main unit.
    per_kwh: Vec<f64>,
    /// Those that are for a MWh and are written like 2.950, unless some other is not.
    unclear: Option<Vec<f64>>,
    is_unit_given: bool,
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
        let is_dear = |cell: &str| cell.replace(',', ".").parse().is_ok_and(|price: f64| price > MOST_RAPPEN);
        if stated.parts == Some(100)
            && has_any(&words(&name), "rp")
            && table.mostly(column, |cell| is_dear(cell) || number::could_be_thousands(cell) && cell.len() == 5)
        {
            stated = Unit { currency: Some("IDR"), parts: Some(1), ..stated };
        }
        if let Some((line, unit)) =
            stated_unit::in_notes(table).filter(|_| stated.kwh.is_none() || stated.parts.is_none())
        {
            let conflict =
                || TariffError::at(line, "this line and the header give different units; put one in the header");
            // Such numbers look like the main unit per kWh, so the line may be about something else.
            let is_small = |cell: &str| {
                cell.trim_start_matches('-').starts_with("0.") || cell.trim_start_matches('-').starts_with("0,")
            };
            if unit.divisor() == 1.0 || !table.mostly(column, is_small) {
                stated = stated.and(unit).ok_or_else(conflict)?;
                warnings.add(line, "the unit of the prices is taken from this line");
            } else if options.unit.is_none() && stated.kwh.is_none() {
                let doubt =
                    "the prices look too low for the unit in this line; say which they are in with --price-unit";
                return Err(TariffError::at(line, doubt));
            }
        }
        // A flag that repeats the file's own unit confirms how its numbers are read.
        let unclear = (options.unit.is_none() || stated.kwh.is_none()).then(Vec::new);
        if let Some(given) = &options.unit {
            stated = stated.and(given_unit(options)?).ok_or_else(|| contradiction(given))?;
        } else if unit::has_unknown_amount(&name) {
            let advice = "give prices per kWh or per MWh, and say which with --price-unit";
            return Err(TariffError::at(
                table.names.line,
                format!("the unit in {} is unknown; {advice}", quoted(&name)),
            ));
        } else if let Some(doubt) = unit::unknown_money(&name).filter(|_| stated.parts.is_none()) {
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

        let (currency, divisors, unscaled, per_kwh) = Default::default();
        let is_unit_given = options.unit.is_some();
        Ok(Self { table, column, marks, stated, currency, divisors, unscaled, per_kwh, unclear, is_unit_given })
    }

    pub(super) fn column(&self) -> usize {
        self.column
    }

    /// Asks for the unit, if the prices' size does not fit the one that they are read in.
    pub(super) fn check_size(&self, only_warns: bool, warnings: &mut Diagnostics) -> Result<(), TariffError> {
        let (currency, name) = (self.currency(), self.table.unit_text(self.column));
        let unclear = self.unclear.as_ref().and_then(|prices| size::doubt_of_thousands(prices, currency));
        let overpriced = match size::doubt_of_kwh(&self.per_kwh, currency) {
            Some((doubt, is_sure)) if !is_sure && unit::unknown_money(&name).is_none() => {
                warnings.add(self.table.names.line, doubt);
                None
            }
            other => other.map(|(doubt, _)| doubt),
        };
        match size::is_too_high(self.unscaled.iter().copied(), currency).map(size::question).or(overpriced).or(unclear)
        {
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
        let own = beside.and(stated_unit::in_row(self.table, self.column, record)?).ok_or_else(conflict)?;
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
        self.per_kwh.extend((unit.kwh == Some(1) && divisor == 1.0 && !self.is_unit_given).then_some(number));
        let is_unclear = unit.kwh == Some(1000) && self.table.delimiter.is_some() && number::could_be_thousands(cell);
        match &mut self.unclear {
            Some(prices) if is_unclear => prices.push(number / divisor),
            other => *other = None,
        }
        Ok(Some(number / divisor))
    }

    pub(super) fn currency(&self) -> Option<&'static str> {
        let [own, usual] =
            [self.currency, self.table.source.unit.currency].map(|currency| Unit { currency, ..Unit::default() });
        own.and(usual).unwrap_or(own).currency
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
