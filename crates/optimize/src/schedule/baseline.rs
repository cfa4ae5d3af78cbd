//! What a plan is compared with: the file's own controls, or a log of what the pumps did.

use std::ops::Range;

use qanat_hydraulics::Scenario;

use super::error::require;
use super::replay::{Replay, merged_breaches};
use super::script::following;
use super::telemetry::Telemetry;
use super::{Breach, BreachKind, DAY_S, Error, Plan, Problem, TankPlan, patterns};

/// Another way to run the pumps, on the plan's demand and prices.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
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
    /// The limits that it breaks.
    pub breaches: Vec<Breach>,
    /// Each pump's id, and when it delivers.
    pub runs_s: Vec<(String, Vec<Range<u32>>)>,
    /// Every tank.
    pub tanks: Vec<TankPlan>,
}

impl Problem {
    /// The file's own controls, replayed at both step lengths, if they give anything to compare with.
    pub(super) fn replay_own_controls(&self) -> Option<[Replay; 2]> {
        let network = &self.own.network;
        (self.own.exist && self.own.is_sound).then(|| self.replay_both(network, &Scenario::new(network)))
    }

    pub(super) fn baseline(&self, replays: &[Replay; 2], plan: &Plan) -> Baseline {
        let ([_, fine], drains) = (replays, patterns::drains(self.model()));
        let (mut extra_stored_m3, mut extra_work_m3) = (0.0, 0.0);
        for (((_, tank), planned), own) in self.model().tanks().zip(&plan.tanks).zip(&fine.tanks) {
            let [planned_m3, own_m3] = [planned.range, *own]
                .map(|range| tank.volume_m3(range.end_level_m) - tank.volume_m3(range.start_level_m));
            extra_stored_m3 += planned_m3 - own_m3;
            // Water that is left in a wet well is work still to do.
            let is_wet_well = drains || self.given.limits.tanks.get(&planned.id).is_some_and(|own| own.wet_well);
            extra_work_m3 += if is_wet_well { own_m3 - planned_m3 } else { planned_m3 - own_m3 };
        }
        let (cost, kwh) = (fine.ledger.account.total(&self.bill), fine.kwh());
        // A plan that pumps nothing has no price of its own for the water that it takes from the tanks.
        let price_per_m3 = match plan.kwh > 0.0 {
            true => (plan.cost - plan.demand_cost) / plan.volume_m3.max(1.0),
            false => (cost - fine.ledger.account.demand_cost(&self.bill)) / fine.volume_m3().max(1.0),
        };
        let starts = (0..plan.pumps.len()).map(|pump| self.levers[pump].starts_s(&fine.track(pump)).count() as u32);
        let runs_s = |pump| fine.track(pump).spells().filter_map(|(span, runs)| runs.then_some(span)).collect();
        Baseline {
            logged_from_s: None,
            cost,
            kwh,
            volume_m3: fine.volume_m3(),
            starts: starts.sum(),
            extra_stored_m3,
            extra_stored_value: extra_work_m3 * price_per_m3,
            saving: cost - plan.cost + extra_work_m3 * price_per_m3,
            breaches: merged_breaches(replays),
            runs_s: plan.pumps.iter().enumerate().map(|(pump, own)| (own.id.clone(), runs_s(pump))).collect(),
            tanks: (0..fine.tanks.len()).map(|tank| self.tank_plan(tank, fine)).collect(),
        }
    }

    /// Makes the log the plan's baseline: the horizon itself if it is logged, or else the nearest like stretch that
    /// begins at the same time of day. `log` counts its times from the horizon's start.
    pub fn compare_with_log(&self, plan: &mut Plan, log: &Telemetry) -> Result<(), Error> {
        let (day_s, span, horizon_s) = (i64::from(DAY_S), log.span_s(), i64::from(self.options.horizon_s));
        let days = -(-span.start).div_euclid(day_s)..=(span.end - horizon_s).div_euclid(day_s);
        require!(
            !days.is_empty(),
            "the log has no {} h from {} to compare the plan with; export a longer one",
            horizon_s as f64 / 3600.0,
            &self.clock(0)[..5]
        );
        let day = 0.clamp(*days.start(), *days.end());
        let from_s = self.horizon.elapsed_s(day * day_s);

        let mut model = self.own.network.model().clone();
        let scripts = log.set_up(&mut model, from_s, &mut plan.warnings)?;
        let (network, scenario) = following(model, &scripts)?;
        let mut replays = self.replay_both(&network, &scenario);
        for replay in &mut replays {
            replay.breaches.retain(|breach| breach.kind != BreachKind::EndLevel);
        }
        let empties = self.model().tanks().zip(&replays[1].tanks).find(|((_, tank), range)| {
            range.lowest_level_m <= tank.min_level_m && tank.min_level_m < range.start_level_m
        });
        plan.warnings.extend(empties.map(|((node, _), _)| {
            let id = &self.model()[node].id;
            format!(
                "no saving is claimed, as the logged runs empty tank {id:?} in the model: validate it against the log"
            )
        }));
        let baseline = Baseline { logged_from_s: Some(from_s), ..self.baseline(&replays, plan) };
        plan.baseline = empties.is_none().then_some(baseline);
        Ok(())
    }
}
