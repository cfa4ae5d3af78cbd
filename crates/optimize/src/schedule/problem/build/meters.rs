//! From a meter's terms to its demand charges and to what its generation saves, and from a carbon price to rates.

use qanat_tariff::Prices;

use super::ids::{ANY, NOT_NEGATIVE, Owner};
use crate::schedule::problem::limits::{BatteryTerms, MeterTerms, Series};
use crate::schedule::problem::{Battery, Bill, Charge, Error, Meter, Rate, RatePeriod, Signal, overlap, require};

/// The bill must have its tariffs.
pub(super) fn add(
    bill: &mut Bill,
    name: &str,
    pumps: Vec<usize>,
    terms: &MeterTerms,
    horizon_s: u32,
) -> Result<(), Error> {
    let owner = &Owner("meter", name);
    let fields = [
        ("other_load", &terms.other_load, ANY),
        ("generation", &terms.generation, NOT_NEGATIVE),
        ("export_price_per_kwh", &terms.export_price_per_kwh, ANY),
    ];
    for (field, series, range) in fields {
        require!(series.times_s().is_sorted_by(|a, b| a < b), "the {field} of {owner} must be in order of time");
        for point in &series.points {
            owner.number(field, Some(point.value), range.clone())?;
        }
    }
    let import_prices: Prices = bill.prices(pumps[0]).clone();
    let meter = Meter {
        name: name.to_owned(),
        other_load_kw: terms.other_load.clone(),
        generation_kw: terms.generation.clone(),
        export_prices: terms.export_price_per_kwh.clone(),
        battery: terms.battery.map(|own| battery(owner, own)).transpose()?,
        charges: bill.charges.len()..bill.charges.len() + terms.demand_charges.len(),
        import_prices,
        pumps,
    };
    bill.charges.extend(charges(owner, &meter, terms, horizon_s)?);
    if meter.has_own_supply() {
        require!(
            meter.pumps.iter().all(|&pump| *bill.prices(pump) == meter.import_prices),
            "{owner} has generation or a battery, so its pumps must all have the same prices: give them with --tariff"
        );
        // What the pumps take of the surplus costs what it would have earned.
        let spread = |time_s| meter.import_prices.at(time_s) - meter.export_prices.at(time_s);
        bill.rates.push(meter.rate(&meter.changes_s(horizon_s, []), 0.0, true, |at_s| [-spread(at_s), spread(at_s)]));
    }
    bill.meters.push(meter);
    Ok(())
}

fn battery(owner: &Owner, own: BatteryTerms) -> Result<Battery, Error> {
    let number = |field, value, range| owner.number(field, Some(value), range).map(Option::unwrap_or_default);
    let capacity_kwh = number("the battery's capacity_kwh", own.capacity_kwh, 0.01..=1e12)?;
    Ok(Battery {
        power_kw: number("the battery's power_kw", own.power_kw, 0.01..=1e12)?,
        one_way_efficiency: number("the battery's efficiency", own.efficiency, 0.1..=1.0)?.sqrt(),
        start_kwh: number("the battery's start_kwh", own.start_kwh.unwrap_or(capacity_kwh / 2.0), 0.0..=capacity_kwh)?,
        capacity_kwh,
    })
}

fn charges(owner: &Owner, meter: &Meter, terms: &MeterTerms, horizon_s: u32) -> Result<Vec<Charge>, Error> {
    let mut starts_s = meter.changes_s(horizon_s, []);
    starts_s.dedup_by_key(|&mut time_s| meter.net_kw(time_s));
    let ends_s = starts_s.iter().skip(1).chain([&horizon_s]);
    let others: Vec<_> =
        starts_s.iter().zip(ends_s).map(|(&start_s, &end_s)| (start_s..end_s, meter.net_kw(start_s))).collect();
    let mut charges = Vec::new();
    for charge in &terms.demand_charges {
        let (price_per_kw, peak_so_far_kw) = (charge.price_per_kw, charge.peak_so_far_kw);
        owner.number("price_per_kw", Some(price_per_kw), NOT_NEGATIVE)?;
        owner.number("peak_so_far_kw", Some(peak_so_far_kw), NOT_NEGATIVE)?;
        let mut windows = owner.spans("a demand charge", &charge.windows)?;
        windows.extend(charge.windows.is_empty().then_some(0..horizon_s));
        let spans = windows.iter().flat_map(|window| others.iter().map(|(span, kw)| (overlap(window, span), *kw)));
        let spans: Vec<_> = spans.filter(|(span, _)| !span.is_empty()).collect();
        let (pumps, sunk_kw) = (meter.pumps.clone(), spans.iter().map(|&(_, kw)| kw).fold(peak_so_far_kw, f64::max));
        charges.push(Charge { pumps, price_per_kw, spans, sunk_kw, peak_so_far_kw, times_per_year: None });
    }
    Ok(charges)
}

/// Weighs the carbon of what the pumps import.
pub(super) fn price_carbon(bill: &mut Bill, intensity: &Series, price_per_kg: f64, horizon_s: u32) {
    let (per_kwh, mut others) = (|time_s| price_per_kg * intensity.at(time_s), Vec::from_iter(0..bill.tariff_of.len()));
    for meter in bill.meters.iter().filter(|meter| meter.has_own_supply()) {
        let times_s = meter.changes_s(horizon_s, intensity.times_s());
        bill.rates.push(meter.rate(&times_s, 0.0, false, |time_s| [0.0, per_kwh(time_s)]));
        others.retain(|pump| !meter.pumps.contains(pump));
    }
    let period = |start_s| RatePeriod { start_s, price: per_kwh(start_s) / 3600.0, threshold: 0.0, excess_price: 0.0 };
    let periods = intensity.times_s().map(period).collect();
    bill.rates.push(Rate { signal: Signal::Power(others), is_billed: false, periods });
}
