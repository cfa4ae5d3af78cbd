//! Where a saving comes from.

use super::{Plan, TankPlan};
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::Problem;

/// The kWh that the plan does not use at equal storage, at the baseline's mean price.
pub(super) fn from_less_energy(plan: &Plan, baseline: &Replay, extra_work_m3: f64) -> f64 {
    let saved_kwh = baseline.kwh() - plan.kwh + extra_work_m3 * plan.kwh / plan.volume_m3.max(1.0);
    if baseline.kwh() > 0.0 { saved_kwh * baseline.totals.account.energy_cost / baseline.kwh() } else { 0.0 }
}

/// What it would cost to lift the water that the plan takes from under the baseline's lowest levels when it is taken,
/// and not when it is put back. In a wet well, that is the water over the highest level.
pub(super) fn from_deeper_storage(
    problem: &Problem,
    plan: &Plan,
    baseline: &Replay,
    is_wet_well: impl Fn(&str) -> bool,
) -> f64 {
    if plan.kwh <= 0.0 {
        return 0.0;
    }
    let tanks = || problem.model().tanks().zip(&plan.tanks).zip(&baseline.tanks);
    let borrowed_m3 = |time_s: u32| {
        let each = tanks().map(|(((_, tank), planned), own)| {
            let volume_m3 = tank.volume_m3(planned.level_m(time_s));
            match is_wet_well(&planned.id) {
                true => volume_m3 - tank.volume_m3(own.highest_level_m),
                false => tank.volume_m3(own.lowest_level_m) - volume_m3,
            }
        });
        each.map(|volume_m3| volume_m3.max(0.0)).sum::<f64>()
    };
    let energy_cost: f64 = plan.pumps.iter().map(|pump| pump.cost).sum();
    let over_the_mean = |time_s: u32| {
        let pumps = plan.pumps.iter().enumerate();
        let at_that_price: f64 = pumps.map(|(pump, own)| own.kwh * problem.bill.prices(pump).at(time_s)).sum();
        (at_that_price - energy_cost) / plan.volume_m3.max(1.0)
    };
    let times_s = (0..problem.options.horizon_s).step_by(TankPlan::LEVEL_STEP_S as usize);
    times_s.map(|at_s| (borrowed_m3(at_s + TankPlan::LEVEL_STEP_S) - borrowed_m3(at_s)) * over_the_mean(at_s)).sum()
}
