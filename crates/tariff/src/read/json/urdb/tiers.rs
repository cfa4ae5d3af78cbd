//! A rate structure: for each period, prices in tiers of consumption or of demand.

use qanat_formats::error::{Diagnostics, quoted};
use qanat_formats::text::plain;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::super::{File, number};
use super::Part;
use crate::demand::Block;
use crate::{Load, TariffError};

const MONTH_DAYS: f64 = 365.25 / 12.0;
const KW_PER_HP: f64 = 0.7457;
/// No tariff has nearly as many.
const MAX_TIERS: usize = 32;

#[derive(Deserialize)]
#[serde(bound = "'de: 'a")]
struct WrittenTier<'a> {
    rate: Part<'a>,
    adj: Part<'a>,
    max: Part<'a>,
    unit: Option<String>,
}

/// A period of the bulk download.
#[derive(Deserialize)]
struct Wrapped<'a> {
    #[serde(borrow, default, rename = "energyRateTiers", alias = "demandRateTiers", alias = "flatDemandTiers")]
    tiers: Vec<WrittenTier<'a>>,
}

struct Tier {
    price: f64,
    /// Where the next begins, counted from nothing.
    max: f64,
    unit: String,
}

pub(super) struct Structure {
    pub(super) name: &'static str,
    line: usize,
    /// A period with no tiers is harmless until a schedule uses it.
    periods: Vec<Vec<Tier>>,
}

impl Structure {
    pub(super) fn read<'a>(file: &File<'a>, part: &'a RawValue, name: &'static str) -> Result<Self, TariffError> {
        let tier = |written: WrittenTier| {
            let price = number(written.rate)?.unwrap_or(0.0) + number(written.adj)?.unwrap_or(0.0);
            let unit = plain(written.unit.as_deref().unwrap_or("kWh")).to_lowercase();
            Ok(Tier { price, max: number(written.max)?.filter(|&max| max > 0.0).unwrap_or(f64::INFINITY), unit })
        };
        let period = |period: &'a RawValue| {
            let is_wrapped = period.get().starts_with('{');
            let tiers = if is_wrapped { file.parse::<Wrapped>(period)?.tiers } else { file.parse(period)? };
            let tiers = match tiers.len() {
                ..=MAX_TIERS => tiers.into_iter().map(tier).collect(),
                _ => Err(format!("a period of {name:?} has over {MAX_TIERS} tiers")),
            };
            tiers.map_err(|why: String| TariffError::at(file.line(period), why))
        };
        let periods = file.parse::<Vec<&RawValue>>(part)?.into_iter().map(period).collect::<Result<_, _>>()?;
        Ok(Self { name, line: file.line(part), periods })
    }

    pub(super) fn has_period(&self, index: usize) -> bool {
        self.periods.get(index).is_some_and(|tiers| !tiers.is_empty())
    }

    pub(super) fn has_one_period(&self) -> bool {
        self.periods.len() == 1 && self.has_period(0)
    }

    pub(super) fn has_tiers(&self) -> bool {
        self.periods.iter().any(|tiers| is_tiered(tiers))
    }

    /// For each period, the price of the tier in which the load's month ends: what one more kWh costs. With no load,
    /// that of the last tier.
    pub(super) fn energy_prices(
        &self,
        load: Option<Load>,
        warnings: &mut Diagnostics,
    ) -> Result<Vec<f64>, TariffError> {
        // "kWh daily" and "kWh/kW" are units of a tier's size; its rate is still per kWh.
        if let Some(Tier { unit, .. }) = self.periods.iter().flatten().find(|tier| !tier.unit.starts_with("kwh")) {
            let why =
                format!("the rate is per {}, not per kWh; write the prices as a from,to,price file", quoted(unit));
            return Err(TariffError::at(self.line, why));
        }
        let reached = |tiers: &[Tier]| {
            let within = load.and_then(|load| tiers.iter().position(|tier| load.size_in(&tier.unit) <= tier.max));
            within.unwrap_or(tiers.len().saturating_sub(1))
        };
        let tiered = self.periods.iter().filter(|tiers| is_tiered(tiers));
        let mut used: Vec<String> =
            tiered.map(|tiers| format!("tier {} of {}", reached(tiers) + 1, tiers.len())).collect();
        used.sort_unstable();
        used.dedup();
        if !used.is_empty() {
            let reason = match load {
                Some(load) => format!("as the pumps take about {:.0} kWh a month", load.size_in("kwh")),
                None => "as the load is not known, and pumps are a large one".to_owned(),
            };
            warnings.add(self.line, format!("every kWh is priced at {}, {reason}", used.join(" or ")));
        }
        Ok(self.periods.iter().map(|tiers| tiers.get(reached(tiers)).map_or(0.0, |tier| tier.price)).collect())
    }

    /// For each period, charges that add up to its own; and whether they are for each day.
    pub(super) fn demand_blocks(
        &self,
        unit: Option<&str>,
        load: Option<Load>,
        warnings: &mut Diagnostics,
    ) -> Result<(Vec<Vec<Block>>, bool), TariffError> {
        let unit = plain(unit.unwrap_or("kW"));
        let size_kw = match unit.to_lowercase().trim_end_matches(" daily") {
            "kw" => 1.0,
            "hp" => KW_PER_HP,
            "kva" => {
                warnings
                    .add(self.line, "the demand charge is per kVA, and is billed per kW, as at a power factor of 1");
                1.0
            }
            _ => return Err(TariffError::at(self.line, format!("the unit of demand {} is unknown", quoted(&unit)))),
        };
        let peak = load.map(|load| load.peak_kw / size_kw);
        let mut blocks = |tiers: &Vec<Tier>| {
            let steps = rising_steps(tiers).unwrap_or_else(|| {
                let (price, how) = match peak {
                    Some(peak) => (mean_price(tiers, peak), format!("its mean up to {:.0} kW", peak * size_kw)),
                    None => (tiers.last().map_or(0.0, |last| last.price), "its last tier's".to_owned()),
                };
                warnings.add(self.line, format!("the price of demand falls by tiers, so every kW is billed at {how}"));
                vec![(0.0, price)]
            });
            let block = |(above, price): (f64, f64)| Block { above_kw: above * size_kw, price_per_kw: price / size_kw };
            steps.into_iter().filter(|step| step.1 > 0.0).map(block).collect()
        };
        if self.periods.iter().flatten().any(|tier| tier.price < 0.0) {
            return Err(TariffError::at(self.line, format!("{:?} has a price below 0; correct it", self.name)));
        }
        Ok((self.periods.iter().map(&mut blocks).collect(), unit.to_lowercase().ends_with("daily")))
    }
}

impl Load {
    /// In the unit of a tier's size, such as "kwh", "kwh daily" or "kwh/kw".
    fn size_in(self, unit: &str) -> f64 {
        let kwh = self.kwh_per_day * if unit.ends_with("daily") { 1.0 } else { MONTH_DAYS };
        match unit {
            _ if unit.contains("/hp") => kwh / (self.peak_kw / KW_PER_HP),
            _ if unit.contains('/') => kwh / self.peak_kw,
            _ => kwh,
        }
    }
}

fn is_tiered(tiers: &[Tier]) -> bool {
    tiers.iter().any(|tier| tier.price != tiers[0].price)
}

/// Each tier's start, and its price less that of the tier below.
fn steps(tiers: &[Tier]) -> impl Iterator<Item = (f64, f64)> {
    let below = [(0.0, 0.0)].into_iter().chain(tiers.iter().map(|tier| (tier.max, tier.price)));
    below.zip(tiers).map(|((start, price), tier)| (start, tier.price - price)).take_while(|step| step.0.is_finite())
}

/// A price that falls would reward a higher peak, which the search cannot weigh.
fn rising_steps(tiers: &[Tier]) -> Option<Vec<(f64, f64)>> {
    steps(tiers).map(|step| (step.1 >= 0.0).then_some(step)).collect()
}

fn mean_price(tiers: &[Tier], peak: f64) -> f64 {
    steps(tiers).map(|(start, rise)| rise * (peak - start).max(0.0)).sum::<f64>() / peak
}
