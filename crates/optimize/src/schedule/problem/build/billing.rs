//! From prices, meters and sources to the bill.

use std::ops::Range;

use qanat_hydraulics::model::{Model, Pump};
use qanat_tariff::Prices;

use super::demand;
use super::ids::{ANY, Ids, NOT_NEGATIVE, Owner};
use crate::schedule::problem::limits::MeterTerms;
use crate::schedule::problem::{Bill, Charge, Error, Limits, Options, invalid, overlap, require};

pub(super) fn bill(
    model: &Model,
    ids: &Ids,
    options: &Options,
    limits: &Limits,
    warnings: &mut Vec<String>,
) -> Result<Bill, Error> {
    let mut extras = vec![None; model.pumps().count()];
    let (mut charges, flat_charge_per_kw) = demand::charges(model, options, limits, warnings);
    for (name, terms) in &limits.meters {
        let owner = Owner("meter", name);
        let pumps = ids.pump_list(&owner, &terms.pumps)?;
        let extra = owner.number("extra_price_per_kwh", Some(terms.extra_price_per_kwh), ANY)?;
        for &pump in &pumps {
            require!(
                std::mem::replace(&mut extras[pump], extra).is_none(),
                "{owner} has a pump that is on another meter"
            );
        }
        charges.extend(meter_charges(&owner, &pumps, terms, options.horizon_s)?);
    }
    let mut water = Vec::new();
    for (id, own) in &limits.sources {
        let node = ids.reservoirs.find(id)?;
        water.extend(
            Owner("source", id).number("price_per_m3", own.price_per_m3, NOT_NEGATIVE)?.map(|price| (node, price)),
        );
    }
    let priced = |((_, pump), extra): ((_, &Pump), Option<f64>)| match options.prices.as_slice() {
        [] => sum(&[own_prices(model, pump)], extra.unwrap_or(0.0)),
        tariffs => sum(tariffs, extra.unwrap_or(0.0)),
    };
    let (mut tariffs, mut tariff_of) = (Vec::new(), Vec::new());
    for prices in model.pumps().zip(extras).map(priced) {
        let prices = prices?;
        let known = tariffs.iter().position(|known| *known == prices);
        tariff_of.push(known.unwrap_or(tariffs.len()));
        tariffs.extend(known.is_none().then_some(prices));
    }
    let is_free = |prices: &Prices| prices.steps().iter().all(|step| step.price_per_kwh == 0.0);
    require!(
        tariffs.is_empty() || !(tariffs.iter().all(is_free) && charges.is_empty() && water.is_empty()),
        "there are no prices, so every plan costs nothing: give a tariff with --tariff, or a GLOBAL PRICE in [ENERGY]"
    );
    Ok(Bill { tariffs, tariff_of, charges, flat_charge_per_kw, water })
}

pub(crate) fn own_prices(model: &Model, pump: &Pump) -> Prices {
    let factors = pump.price_pattern.or(model.energy.price_pattern).map_or(&[][..], |pattern| &model[pattern].factors);
    let (base, times) = (pump.price_per_kwh.unwrap_or(model.energy.price_per_kwh), &model.times);
    Prices::from_pattern(base, factors, times.pattern_step_s, times.pattern_start_s, times.duration_s)
}

fn sum(tariffs: &[Prices], extra_per_kwh: f64) -> Result<Prices, Error> {
    let extra = Prices::from_pattern(extra_per_kwh, &[], 0, 0, 0);
    Prices::sum(&[&[extra], tariffs].concat()).map_err(|error| invalid!("{error}"))
}

fn meter_charges(owner: &Owner, pumps: &[usize], terms: &MeterTerms, horizon_s: u32) -> Result<Vec<Charge>, Error> {
    let loads = &terms.other_load;
    require!(
        loads.is_sorted_by(|a, b| a.start.seconds() < b.start.seconds()),
        "the other_load of {owner} must be in order of time"
    );
    let mut others: Vec<(Range<u32>, f64)> = vec![(0..horizon_s, 0.0)];
    for load in loads.iter().filter(|load| load.start.seconds() < horizon_s) {
        owner.number("an other_load", Some(load.kw), ANY)?;
        others.last_mut().into_iter().for_each(|(span, _)| span.end = load.start.seconds());
        others.push((load.start.seconds()..horizon_s, load.kw));
    }
    let mut charges = Vec::new();
    for charge in &terms.demand_charges {
        owner.number("price_per_kw", Some(charge.price_per_kw), NOT_NEGATIVE)?;
        owner.number("peak_so_far_kw", Some(charge.peak_so_far_kw), NOT_NEGATIVE)?;
        let mut windows = owner.spans("a demand charge", &charge.windows)?;
        windows.extend(charge.windows.is_empty().then_some(0..horizon_s));
        let spans = windows.iter().flat_map(|window| others.iter().map(|(span, kw)| (overlap(window, span), *kw)));
        let spans: Vec<_> = spans.filter(|(span, _)| !span.is_empty()).collect();
        let sunk_kw = spans.iter().map(|&(_, kw)| kw).fold(charge.peak_so_far_kw, f64::max);
        let (pumps, price_per_kw) = (pumps.to_vec(), charge.price_per_kw);
        charges.push(Charge { pumps, price_per_kw, spans, sunk_kw, times_per_year: None });
    }
    Ok(charges)
}
