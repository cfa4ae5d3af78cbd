//! The demand charges on all pumps together: the one that is given, or else the tariffs', or else the network file's.

use qanat_hydraulics::model::Model;
use qanat_tariff::DemandCharge;

use crate::schedule::problem::{Charge, Limits, Options};

const OTHERS: &str = "--demand-charge or a meter's demand_charges replace";

/// The charges, and the price of the one that holds at all times, which an `.inp` file can state.
pub(super) fn charges(
    model: &Model,
    options: &Options,
    limits: &Limits,
    warnings: &mut Vec<String>,
) -> (Vec<Charge>, f64) {
    let pumps: Vec<usize> = (0..model.pumps().count()).collect();
    let flat = |price_per_kw: f64| {
        let spans = vec![(0..options.horizon_s, 0.0)];
        let charge = Charge {
            pumps: pumps.clone(),
            price_per_kw,
            spans,
            sunk_kw: 0.0,
            peak_so_far_kw: 0.0,
            times_per_year: None,
        };
        (Vec::from_iter((price_per_kw > 0.0).then_some(charge)), price_per_kw)
    };
    let (tariffs, own_per_kw) = (&options.tariff_demand_charges, model.energy.demand_charge_per_kw);
    let is_given = options.is_demand_charge_given || options.demand_charge_per_kw > 0.0;
    if is_given || limits.meters.values().any(|terms| !terms.demand_charges.is_empty()) {
        if !tariffs.is_empty() {
            warnings.push("the tariff's demand charges are left out, as those that are given replace them".into());
        } else if !is_given && own_per_kw > 0.0 {
            warnings.push("the file's demand charge is left out, as the meters' replace it".into());
        }
        return flat(options.demand_charge_per_kw);
    }
    if !tariffs.is_empty() {
        warnings.push(format!(
            "the bill has the horizon's share of the tariff's demand charges, which holds if no other day of the month \
             has a higher peak; {OTHERS} them"
        ));
        let charge = |own: &DemandCharge| Charge {
            pumps: pumps.clone(),
            price_per_kw: own.price_per_kw * own.share,
            spans: own.windows_s.iter().map(|window| (window.clone(), 0.0)).collect(),
            sunk_kw: own.above_kw,
            peak_so_far_kw: own.above_kw,
            times_per_year: Some(own.bills_per_year / own.share),
        };
        return (tariffs.iter().map(charge).collect(), 0.0);
    }
    if own_per_kw > 0.0 && options.as_today {
        warnings.push(format!(
            "the file's demand charge of {own_per_kw} per kW is billed in full on the horizon's peak, as EPANET does; \
             if it is a month's, give the horizon's share of it with --demand-charge"
        ));
        return flat(own_per_kw);
    }
    if own_per_kw > 0.0 {
        warnings.push("the file's demand charge is left out, as its period is unknown: give the horizon's own".into());
    }
    flat(0.0)
}
