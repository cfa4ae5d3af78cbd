//! Octopus Energy's unit rates: pence per kWh.

use std::collections::BTreeSet;

use jiff::tz::TimeZone;
use qanat_formats::cell::unit::Unit;
use qanat_formats::error::Diagnostics;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{File, number, stamp};
use crate::TariffError;
use crate::dated::{Dated, End, Row};
use crate::read::choice::Choice;
use crate::tariff::{Contents, Rates};

#[derive(Deserialize)]
struct Page<'a> {
    #[serde(borrow)]
    results: Option<Vec<&'a RawValue>>,
    next: Option<String>,
}

#[derive(Deserialize)]
struct Rate<'a> {
    #[serde(borrow)]
    value_inc_vat: &'a RawValue,
    valid_from: String,
    /// Null for a rate that holds until further notice.
    #[serde(deserialize_with = "Option::deserialize")]
    valid_to: Option<String>,
    payment_method: Option<String>,
}

/// Each answer is a page of rates, or one rate.
pub(super) fn read<'a>(
    file: &File<'a>,
    answers: &[&'a RawValue],
    choice: &mut Choice,
    warnings: &mut Diagnostics,
) -> Result<Contents, TariffError> {
    let pages: Vec<Page> = file.parse_each(answers)?;
    if pages.iter().all(|page| page.next.is_some()) {
        warnings.add(None, "the file is not the last page of its answer; earlier prices are at its \"next\" address");
    }
    let rates: Vec<&RawValue> =
        pages.into_iter().zip(answers).flat_map(|(page, &rate)| page.results.unwrap_or_else(|| vec![rate])).collect();
    read_rates(file, &rates, choice, warnings)
}

fn read_rates<'a>(
    file: &File<'a>,
    rates: &[&'a RawValue],
    choice: &mut Choice,
    warnings: &mut Diagnostics,
) -> Result<Contents, TariffError> {
    let rows = file.entries(rates, |line, rate: Rate| {
        let end = rate.valid_to.as_deref().map(stamp).transpose()?.map_or(End::Never, End::At);
        let price_per_kwh = number(Some(rate.value_inc_vat))?.map(|pence| pence / 100.0);
        Ok((Row { line, start: stamp(&rate.valid_from)?, end, price_per_kwh }, rate.payment_method))
    })?;

    let methods: BTreeSet<&str> = rows.iter().filter_map(|(_, method)| method.as_deref()).collect();
    let methods: Vec<&str> = methods.into_iter().collect();
    let wanted = if methods.is_empty() { None } else { Some(methods[choice.pick("payment methods", &methods)?]) };
    let rows = rows.iter().filter(|(_, method)| method.is_none() || method.as_deref() == wanted).map(|&(row, _)| row);
    let rates = Rates::Dated(Dated::new(rows.collect(), Some(TimeZone::UTC), warnings)?);
    Ok(Contents::new("Octopus JSON", Unit { currency: Some("GBP"), parts: Some(100), kwh: Some(1) }, rates))
}
