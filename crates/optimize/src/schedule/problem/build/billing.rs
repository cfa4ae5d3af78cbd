//! From prices, meters and sources to the bill.

use qanat_hydraulics::model::{Model, Pump};
use qanat_tariff::Prices;

use super::ids::{ANY, Ids, NOT_NEGATIVE, Owner};
use super::{demand, meters};
use crate::schedule::problem::{Bill, Error, Limits, Options, invalid, require};

pub(super) fn bill(
    model: &Model,
    ids: &Ids,
    options: &Options,
    limits: &Limits,
    warnings: &mut Vec<String>,
) -> Result<Bill, Error> {
    let (mut extras, mut metered) = (vec![None; model.pumps().count()], Vec::new());
    let (charges, flat_charge_per_kw) = demand::charges(model, options, limits, warnings);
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
        metered.push((name, pumps, terms));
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
    let mut bill =
        Bill { tariffs, tariff_of, charges, flat_charge_per_kw, water, rates: Vec::new(), meters: Vec::new() };
    for (name, pumps, terms) in metered {
        meters::add(&mut bill, name, pumps, terms, options.horizon_s)?;
    }
    if let Some((intensity, price_per_kg)) = limits.carbon.as_ref().filter(|carbon| carbon.1 > 0.0) {
        meters::price_carbon(&mut bill, intensity, *price_per_kg, options.horizon_s);
    }
    let Bill { tariffs, charges, water, .. } = &bill;
    let is_free = |prices: &Prices| prices.steps().iter().all(|step| step.price_per_kwh == 0.0);
    require!(
        tariffs.is_empty() || !(tariffs.iter().all(is_free) && charges.is_empty() && water.is_empty()),
        "there are no prices, so every plan costs nothing: give a tariff with --tariff, or a GLOBAL PRICE in [ENERGY]"
    );
    Ok(bill)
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
