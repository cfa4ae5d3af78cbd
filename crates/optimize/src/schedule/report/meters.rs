//! Each meter's load, half-hour by half-hour, and what its battery does.

use std::ops::Range;

use crate::schedule::evaluate::{Dispatch, Replay};
use crate::schedule::problem::{Meter, Problem, overlap};

const HALF_HOUR_S: u32 = 1800;

/// What one meter sees: its pumps, its other load and its battery, less its generation.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct MeterPlan {
    /// Its name in the limits. It is empty for the pumps that are on no meter there.
    pub id: String,
    /// The start of each half-hour of the local clock, and its mean power in kW. The first and last may be shorter.
    pub loads: Vec<(u32, f64)>,
    /// Each time at which its battery's power changes, the kW at which it then charges, and the kWh that it holds.
    #[doc(hidden)]
    pub battery: Vec<(u32, f64, f64)>,
}

pub(crate) fn meter_plans(problem: &Problem, replay: &Replay) -> Vec<MeterPlan> {
    let named = |(meter, dispatch): (&Meter, &Vec<Dispatch>)| {
        let readings =
            replay.readings(problem, meter, dispatch).into_iter().map(|own| (own.span.clone(), own.total_kw()));
        let to_watt = |kw: f64| (kw * 1e3).round() / 1e3 + 0.0;
        let mut battery: Vec<_> =
            dispatch.iter().map(|own| (own.start_s, to_watt(own.charge_kw), to_watt(own.stored_kwh))).collect();
        battery.dedup_by_key(|own| own.1);
        MeterPlan { id: meter.name.clone(), loads: loads(problem, readings), battery }
    };
    let meters = &problem.bill.meters;
    let mut plans: Vec<_> = meters.iter().zip(&replay.batteries).map(named).collect();
    let is_on_none = |pump: &usize| meters.iter().all(|meter| !meter.pumps.contains(pump));
    let rest: Vec<_> = (0..problem.bill.tariff_of.len()).filter(is_on_none).collect();
    if !rest.is_empty() {
        plans.push(MeterPlan {
            id: String::new(),
            loads: loads(problem, replay.pieces(&[], &rest)),
            battery: Vec::new(),
        });
    }
    plans
}

fn loads(problem: &Problem, pieces: impl IntoIterator<Item = (Range<u32>, f64)>) -> Vec<(u32, f64)> {
    let (horizon_s, late_s) = (problem.options.horizon_s, problem.horizon.clock_s(0) % HALF_HOUR_S);
    let period = |at: u32| (at * HALF_HOUR_S).saturating_sub(late_s)..horizon_s.min((at + 1) * HALF_HOUR_S - late_s);
    let mut loads: Vec<_> = (0..(horizon_s + late_s).div_ceil(HALF_HOUR_S)).map(|at| (period(at).start, 0.0)).collect();
    for (span, kw) in pieces {
        for at in (span.start + late_s) / HALF_HOUR_S..(span.end + late_s).div_ceil(HALF_HOUR_S) {
            loads[at as usize].1 += kw * overlap(&period(at), &span).len() as f64;
        }
    }
    (0..).zip(&mut loads).for_each(|(at, load)| load.1 /= period(at).len() as f64);
    loads
}
