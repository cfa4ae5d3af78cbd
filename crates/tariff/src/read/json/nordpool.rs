//! Nord Pool's day-ahead prices and price indices: per MWh, for one or more areas.

use std::collections::{BTreeMap, BTreeSet};

use jiff::tz::TimeZone;
use qanat_formats::cell::unit::Unit;
use qanat_formats::error::{Diagnostics, quoted};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{File, number, stamp};
use crate::TariffError;
use crate::dated::{Dated, End, Row};
use crate::read::choice::Choice;
use crate::tariff::{Contents, Rates};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Day<'a> {
    #[serde(borrow, alias = "multiIndexEntries")]
    multi_area_entries: Vec<&'a RawValue>,
    currency: Option<String>,
    area_states: Option<Vec<AreaState>>,
}

#[derive(Deserialize)]
struct AreaState {
    state: String,
    areas: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry<'a> {
    delivery_start: String,
    delivery_end: String,
    #[serde(borrow)]
    entry_per_area: BTreeMap<String, &'a RawValue>,
}

pub(super) fn read<'a>(
    file: &File<'a>,
    answers: &[&'a RawValue],
    choice: &mut Choice,
    warnings: &mut Diagnostics,
) -> Result<Contents, TariffError> {
    let days: Vec<Day> = file.parse_each(answers)?;
    if days.iter().any(|day| day.currency != days[0].currency) {
        return Err(TariffError::new("the days are in different currencies; download them all in one"));
    }
    let entries: Vec<&RawValue> = days.iter().flat_map(|day| day.multi_area_entries.iter().copied()).collect();

    let mut areas = BTreeSet::new();
    file.entries(&entries, |_, entry: Entry| {
        areas.extend(entry.entry_per_area.into_keys());
        Ok(())
    })?;
    let areas: Vec<&str> = areas.iter().map(String::as_str).collect();
    let area = if areas.is_empty() { "" } else { areas[choice.pick("areas", &areas)?] };

    let rows = file.entries(&entries, |line, entry: Entry| {
        let price_per_kwh = number(entry.entry_per_area.get(area).copied())?.map(|per_mwh| per_mwh / 1000.0);
        Ok(Row { line, start: stamp(&entry.delivery_start)?, end: End::At(stamp(&entry.delivery_end)?), price_per_kwh })
    })?;
    let mut states = days.iter().flat_map(|day| day.area_states.iter().flatten());
    if let Some(open) =
        states.find(|of| !of.state.eq_ignore_ascii_case("final") && of.areas.iter().any(|name| name == area))
    {
        warnings.add(None, format!("the prices are marked {}, not final", quoted(&open.state)));
    }
    let currency = days[0].currency.as_deref().and_then(Unit::exactly).and_then(|unit| unit.currency);
    let rates = Rates::Dated(Dated::new(rows, Some(TimeZone::UTC), warnings)?);
    Ok(Contents::new("Nord Pool JSON", Unit { currency, parts: None, kwh: Some(1000) }, rates))
}
