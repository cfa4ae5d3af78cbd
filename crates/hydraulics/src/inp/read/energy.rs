//! `[ENERGY]`.

use super::Draft;
use super::row::{Parsed, Row, refuse};
use super::source::Source;
use crate::inp::keywords::{self, Keywords};
use crate::inp::scale::CurveUse;
use crate::inp::section::Section;
use crate::model::LinkKind;

#[derive(Clone, Copy)]
enum Key {
    Price,
    Pattern,
    Efficiency,
}

const KEYS: &Keywords<Key> = &[("PRICE", Key::Price), ("PATTern", Key::Pattern), ("EFFIciency", Key::Efficiency)];

pub(super) fn read(source: &mut Source, draft: &mut Draft) {
    type Reader = fn(&mut Row, &mut Draft) -> Parsed<()>;
    const READERS: &Keywords<Reader> = &[("GLOBal", global), ("PUMP", of_pump), ("DEMANd", demand_charge)];
    source.each_row(&[Section::Energy], |row| row.keyword("keyword", READERS)?(row, draft));
}

/// EPANET reads the last two fields, and passes over any words before them.
fn key(row: &mut Row) -> Parsed<Key> {
    let extra = row.rest().count().saturating_sub(2);
    if row.rest().nth(extra).is_some_and(|word| keywords::meaning(word, KEYS).is_some()) {
        (0..extra).for_each(|_| _ = row.next());
    }
    row.keyword("keyword", KEYS)
}

fn global(row: &mut Row, draft: &mut Draft) -> Parsed<()> {
    let energy = &mut draft.model.energy;
    match key(row)? {
        Key::Price => energy.price_per_kwh = row.non_negative("price")?,
        Key::Pattern => energy.price_pattern = draft.patterns.read_optional(row)?,
        Key::Efficiency => {
            let text = row.word("efficiency")?;
            let per_cent = row.value_of(text.trim_end_matches('%'), "efficiency")?;
            if per_cent <= 0.0 {
                refuse!("the efficiency is {per_cent}, but must be positive");
            }
            let clamped = per_cent.clamp(1.0, 100.0);
            if per_cent <= 1.0 || per_cent > 100.0 {
                row.warn(format_args!("the efficiency is in per cent, so {per_cent} acts as {clamped}%"));
            }
            energy.efficiency = clamped / 100.0;
        }
    }
    Ok(())
}

fn of_pump(row: &mut Row, draft: &mut Draft) -> Parsed<()> {
    let id = row.id("pump")?;
    let link = draft.links.find(id, row)?;
    let LinkKind::Pump(pump) = &mut draft.model[link].kind else { refuse!("this link is no pump") };
    match key(row)? {
        Key::Price => pump.price_per_kwh = Some(row.non_negative("price")?).filter(|&price| price > 0.0),
        Key::Pattern => pump.price_pattern = draft.patterns.read_optional(row)?,
        Key::Efficiency => {
            pump.efficiency_curve = Some(draft.curves.read_use(row, CurveUse::Efficiency, &draft.scale)?)
        }
    }
    Ok(())
}

fn demand_charge(row: &mut Row, draft: &mut Draft) -> Parsed<()> {
    while row.takes("") {}
    draft.model.energy.demand_charge_per_kw = row.non_negative("demand charge")?;
    Ok(())
}
