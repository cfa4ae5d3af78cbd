//! What a plan is compared with: the file's own controls, or a log of what the pumps did.

use std::ops::Range;

use super::figures::tank_plan;
use super::saving;
use super::{Plan, TankPlan, breaches};
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::{Breach, Problem, patterns};

/// Another way to run the pumps, on the plan's demand and prices.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Baseline {
    /// When the stretch of a log that it follows begins, from the horizon's start. `None` for controls.
    pub logged_from_s: Option<i64>,
    /// Its whole bill.
    pub cost: f64,
    /// Its energy.
    pub kwh: f64,
    /// As [`Plan::volume_m3`].
    pub volume_m3: f64,
    /// Of all pumps.
    pub starts: u32,
    /// How much more water the tanks gain under the plan. May be negative.
    pub extra_stored_m3: f64,
    /// That water, at the plan's own mean cost for a m³. In a wet well it counts against the plan.
    pub extra_stored_value: f64,
    /// Its bill less the plan's, plus that value.
    pub saving: f64,
    /// The part of the saving that comes from pumping when it is cheaper, with any on demand charges and bought water.
    pub saving_from_hours: f64,
    /// The part that comes from using less energy. May be negative.
    pub saving_from_energy: f64,
    /// The part that comes from letting the tanks fall under their lowest levels here.
    pub saving_from_tanks: f64,
    /// As [`Plan::start_cost`].
    pub start_cost: f64,
    /// As [`Plan::carbon_kg`].
    #[doc(hidden)]
    pub carbon_kg: Option<f64>,
    /// The limits that it breaks.
    pub breaches: Vec<Breach>,
    /// Each pump's id, and when it delivers.
    pub runs_s: Vec<(String, Vec<Range<u32>>)>,
    /// Every tank.
    pub tanks: Vec<TankPlan>,
}

impl Baseline {
    /// The file's own controls, or else why no saving can be claimed against them.
    pub(crate) fn of_own_controls(problem: &Problem, replays: &[Replay; 2], plan: &Plan) -> Result<Self, String> {
        match problem.own.emptied_tank() {
            _ if !problem.own.exist => Err("the file has no controls for its pumps".into()),
            Some(tank) => Err(format!("tank {:?} empties under the file's own controls", problem.model()[tank].id)),
            None if !replays[1].is_sound() => {
                Err("the run of the file's own controls does not converge, or loses water".into())
            }
            None => Ok(Self::new(problem, replays, plan)),
        }
    }
    pub(crate) fn new(problem: &Problem, replays: &[Replay; 2], plan: &Plan) -> Self {
        let ([_, fine], drains) = (replays, patterns::drains(problem.model()));
        let is_wet_well = |id: &str| drains || problem.given.limits.tanks.get(id).is_some_and(|own| own.wet_well);
        let (mut extra_stored_m3, mut extra_work_m3) = (0.0, 0.0);
        for (((_, tank), planned), own) in problem.model().tanks().zip(&plan.tanks).zip(&fine.tanks) {
            let [planned_m3, own_m3] = [planned.range, *own]
                .map(|range| tank.volume_m3(range.end_level_m) - tank.volume_m3(range.start_level_m));
            extra_stored_m3 += planned_m3 - own_m3;
            // Water that is left in a wet well is work still to do.
            extra_work_m3 += if is_wet_well(&planned.id) { own_m3 - planned_m3 } else { planned_m3 - own_m3 };
        }
        let (cost, kwh) = (fine.totals.account.total(&problem.bill), fine.kwh());
        // A plan that pumps nothing has no price of its own for the water that it takes from the tanks.
        let price_per_m3 = match plan.kwh > 0.0 {
            true => (plan.cost - plan.demand_cost) / plan.volume_m3.max(1.0),
            false => (cost - fine.totals.account.demand_cost(&problem.bill)) / fine.volume_m3().max(1.0),
        };
        // Where pumping is paid for, water that is missing from the tanks is still no gain.
        let price_per_m3 = price_per_m3.max(0.0);
        let starts =
            (0..plan.pumps.len()).map(|pump| problem.controls[pump].starts_s(&fine.schedule(pump)).count() as u32);
        let runs_s =
            |pump| fine.schedule(pump).runs_and_rests().filter_map(|(span, runs)| runs.then_some(span)).collect();
        let saving = cost - plan.cost + extra_work_m3 * price_per_m3;
        let saving_from_energy = saving::from_less_energy(plan, fine, extra_work_m3);
        let saving_from_tanks =
            saving::from_deeper_storage(problem, plan, fine, is_wet_well).min(saving - saving_from_energy).max(0.0);
        Self {
            logged_from_s: None,
            saving_from_hours: saving - saving_from_energy - saving_from_tanks,
            saving_from_energy,
            saving_from_tanks,
            start_cost: (0..plan.pumps.len()).map(|pump| problem.controls[pump].wear_cost(&fine.schedule(pump))).sum(),
            cost,
            kwh,
            carbon_kg: fine.carbon_kg,
            volume_m3: fine.volume_m3(),
            starts: starts.sum(),
            extra_stored_m3,
            extra_stored_value: extra_work_m3 * price_per_m3,
            saving,
            breaches: breaches::at_both_steps(problem, replays),
            runs_s: plan.pumps.iter().enumerate().map(|(pump, own)| (own.id.clone(), runs_s(pump))).collect(),
            tanks: (0..fine.tanks.len()).map(|tank| tank_plan(problem, tank, fine)).collect(),
        }
    }
}
