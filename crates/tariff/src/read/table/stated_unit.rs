//! The unit that a table gives its prices elsewhere than in their heading: in a title, in a note, or in a column.

use qanat_formats::cell::unit::{self, Unit};
use qanat_formats::cell::{date, number};
use qanat_formats::error::quoted;
use qanat_formats::table::Record;
use qanat_formats::text::{has_any, words};

use super::header::Table;
use super::role::{FEES, Role, respelt};

const HUNDREDTHS: &str = "pence cents cent centimes céntimos øre öre rappen";

/// A note with one of these is about some other figure than the table's.
const ASIDES: &str = "convert converted multiply divide rounded nearest tenth original originally published";

/// The line of a title such as "Prices in p/kWh" or "All prices in pence", and its unit. The nearest title counts
/// before a note under the table.
pub(super) fn in_notes(table: &Table) -> Option<(usize, Unit)> {
    let under = table.notes().skip(table.titles.len());
    table.titles.iter().rev().chain(under).find_map(|note| Some((note.line, in_note(note)?)))
}

fn in_note(note: &Record) -> Option<Unit> {
    let is_scaled = |text: &str| {
        let (unit, words) = (Unit::within(text), words(text));
        let is_per_energy =
            unit.kwh.is_some() && (unit.parts.is_some() || text.contains('/') || has_any(&words, "per"));
        let is_in_hundredths = unit.parts == Some(100) && has_any(&words, HUNDREDTHS);
        let before_unit = words.iter().take_while(|word| Unit::within(word) == Unit::default());
        let is_of_fee = has_any(&words, "not excluded") && has_any(&before_unit.cloned().collect::<Vec<_>>(), FEES);
        let is_aside = is_of_fee || has_any(&words, ASIDES) || has_amount(text);
        (is_per_energy || is_in_hundredths) && !unit::is_not_for_energy(text) && !is_aside
    };
    let labelled = || {
        let text = note.cells.join(":");
        let (label, value) = text.trim_start_matches(':').split_once([':', '='])?;
        Unit::exactly(value).filter(|own| unit::is_label(label) && own.divisor() != 1.0)
    };
    note.cells.iter().find(|cell| is_scaled(cell)).map(|cell| Unit::within(cell)).or_else(labelled)
}

/// Whether the text gives a price of its own, as "A fee of 5 ct/kWh is not included" does.
fn has_amount(text: &str) -> bool {
    let is_amount = |pair: &[&str]| {
        let is_year = pair[0].len() == 4 && pair[0].starts_with("20") && !pair[0].contains(['.', ',']);
        let has_unit = Unit::within(&pair.join(" ")) != Unit::default();
        has_unit
            && number::is_number(pair[0])
            && number::is_number(&pair.join(" "))
            && !is_year
            && !date::starts_with_date(pair[0])
    };
    let words: Vec<_> = text.split(' ').collect();
    words.windows(1).chain(words.windows(2)).any(is_amount)
}

/// What the row's other cells say of the price in the column `price`.
pub(super) fn in_row(table: &Table, price: usize, record: &Record) -> Result<Unit, String> {
    let mut columns: Vec<_> = table.columns(Role::Unit).collect();
    let is_paired = |&column: &usize| column > 0 && table.mostly(column - 1, number::is_number);
    if columns.len() > 1 && columns.contains(&(price + 1)) && columns.iter().all(is_paired) {
        columns = vec![price + 1];
    }
    let mut stated = Unit::default();
    for cell in columns.into_iter().map(|column| record.cell(column)) {
        let own = Unit::exactly(&respelt(cell))
            .ok_or_else(|| format!("the unit {} is unknown; use one such as EUR/MWh or p/kWh", quoted(cell)))?;
        stated = stated
            .and(own)
            .ok_or_else(|| format!("the unit {} differs from another in its row; use one", quoted(cell)))?;
    }
    // A price in cents is still in euros, so the currency's column says nothing of the scale.
    let currency = table.columns(Role::Currency).next().and_then(|column| Unit::exactly(record.cell(column))?.currency);
    Ok(Unit { currency: stated.currency.or(currency), ..stated })
}
