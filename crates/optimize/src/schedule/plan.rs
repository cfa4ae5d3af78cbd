//! A plan, with what it costs and does.

use qanat_hydraulics::Scenario;
use qanat_hydraulics::model::Command;
use qanat_hydraulics::simulate::TankRange;

use super::lever::Lever;
use super::replay::{Replay, merged_breaches};
use super::track::{Timetable, Track};
use super::{Breach, BreachKind, Problem};

/// What each pump and valve does, and what comes of it. The figures are those of the replay at a 60 s step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The whole bill.
    pub cost: f64,
    /// The part of it that the pumps add to the demand charges.
    pub demand_cost: f64,
    /// The part of it that is bought water.
    pub water_cost: f64,
    /// The whole bill, replayed at the file's own step.
    pub cost_at_file_step: f64,
    /// Of all pumps.
    pub kwh: f64,
    /// The highest total power.
    pub peak_kw: f64,
    /// Every pump.
    pub pumps: Vec<PumpPlan>,
    /// The pipes and valves that the plan takes over.
    pub valves: Vec<ValvePlan>,
    /// Every tank.
    pub tanks: Vec<TankPlan>,
    /// `None` when nothing in the file operates the pumps, or a tank empties under its controls.
    pub baseline: Option<Baseline>,
    /// With a confidence: the share of draws, which the search never saw, in which the limits held.
    pub share_of_draws_held: Option<f64>,
    /// What pumps free to switch at any moment, any number of times, would save. An estimate, and no bound.
    pub estimated_gap: Option<f64>,
    /// Empty when the plan holds.
    pub breaches: Vec<Breach>,
    /// What the user should know about how the problem was read.
    pub warnings: Vec<String>,
}

/// A time for which a pump runs at one speed, or a valve is open at one setting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    /// From the horizon's start.
    pub start_s: u32,
    /// After the start.
    pub end_s: u32,
    /// A pump's relative speed, or a valve's setting in SI units. `None` for a valve that is fully open.
    pub setting: Option<f64>,
}

/// What one pump does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PumpPlan {
    /// The pump.
    pub id: String,
    /// In order of time.
    pub runs: Vec<Run>,
    /// Counted as the limit counts them.
    pub starts: u32,
    /// Its energy.
    pub kwh: f64,
    /// Of that energy.
    pub cost: f64,
    /// The water that it lifts.
    pub volume_m3: f64,
    /// What it pays for a kWh, from each time on.
    pub prices: Vec<qanat_tariff::Step>,
}

/// What one pipe or valve does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ValvePlan {
    /// The pipe or valve.
    pub id: String,
    /// In order of time. It is shut between them.
    pub runs: Vec<Run>,
}

/// What one tank does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TankPlan {
    /// The tank.
    pub id: String,
    /// Where it starts, goes and ends.
    pub range: TankRange,
    /// The level that it must end at or over.
    pub target_level_m: Option<f64>,
    /// Its level at each multiple of [`TankPlan::LEVEL_STEP_S`].
    pub levels_m: Vec<f64>,
}

impl TankPlan {
    /// Between the levels that are kept.
    pub const LEVEL_STEP_S: u32 = 900;
}

/// The same day under the file's own controls.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Baseline {
    /// Their whole bill.
    pub cost: f64,
    /// Their energy.
    pub kwh: f64,
    /// How much more water the plan leaves in the tanks. May be negative.
    pub extra_stored_m3: f64,
    /// That water, at the plan's own mean cost for a m³ supplied.
    pub extra_stored_value: f64,
    /// Their bill less the plan's, plus that value.
    pub saving: f64,
    /// The limits that they break.
    pub breaches: Vec<Breach>,
}

impl Problem {
    /// Replays `timetable` in full at both step lengths, and reports it without a baseline.
    pub(super) fn replay_plan(&self, timetable: &Timetable) -> (Plan, Replay) {
        let replays = self.replay_both(&self.network, &self.scenario(timetable));
        let tracks = || self.levers.iter().zip(timetable);
        let misuses = tracks().filter_map(|(lever, track)| Some(self.misuse_breach(lever, lever.misuse(track)?)));
        let breaches = misuses.chain(merged_breaches(&replays)).collect();
        let [coarse, fine] = replays;
        let pumps = tracks().filter(|(lever, _)| lever.is_pump).enumerate();
        let pumps: Vec<_> = pumps.map(|(pump, (_, track))| self.pump_plan(pump, track, &fine)).collect();
        let valve = |(lever, track): (&Lever, _)| ValvePlan {
            id: self.model()[lever.link].id.clone(),
            runs: runs(lever, track),
        };
        let plan = Plan {
            cost: fine.ledger.account.total(&self.bill),
            demand_cost: fine.ledger.account.demand_cost(&self.bill),
            water_cost: fine.ledger.account.water_cost,
            cost_at_file_step: coarse.ledger.account.total(&self.bill),
            kwh: pumps.iter().map(|pump| pump.kwh).sum(),
            peak_kw: fine.steps().map(|(moment, _)| moment.powers_kw.iter().sum()).fold(0.0, f64::max),
            pumps,
            valves: tracks().filter(|(lever, _)| !lever.is_pump).map(valve).collect(),
            tanks: (0..fine.tanks.len()).map(|tank| self.tank_plan(tank, &fine)).collect(),
            baseline: None,
            share_of_draws_held: None,
            estimated_gap: None,
            breaches,
            warnings: self.warnings.clone(),
        };
        (plan, fine)
    }

    /// The file's own controls, replayed at both step lengths, if they give anything to compare with.
    pub(super) fn replay_own_controls(&self) -> Option<[Replay; 2]> {
        let network = &self.own.network;
        (self.own.exist && self.own.is_sound).then(|| self.replay_both(network, &Scenario::new(network)))
    }

    pub(super) fn baseline(&self, own: &[Replay; 2], planned: &Replay) -> Baseline {
        let stored_m3 = |replay: &Replay| -> f64 {
            self.model().tanks().zip(&replay.tanks).map(|((_, tank), range)| tank.volume_m3(range.end_level_m)).sum()
        };
        let [_, fine] = own;
        let (cost, account) = (fine.ledger.account.total(&self.bill), &planned.ledger.account);
        let pumped_m3 = || planned.integral(|moment| moment.flows_m3_s.iter().sum());
        let supplied_m3 = Some(planned.integral(|moment| moment.supply_m3_s)).filter(|&volume| volume > 1.0);
        let price_per_m3 = (account.energy_cost + account.water_cost) / supplied_m3.unwrap_or_else(pumped_m3).max(1.0);
        let extra_stored_m3 = stored_m3(planned) - stored_m3(fine);
        // Where pumps empty the tanks, as in a sewer, water that is left is work still to do.
        let extra_stored_value =
            extra_stored_m3 * price_per_m3 * if supplied_m3.is_none() && self.drains() { -1.0 } else { 1.0 };
        Baseline {
            cost,
            kwh: fine.integral(|moment| moment.powers_kw.iter().sum()) / 3600.0,
            extra_stored_m3,
            extra_stored_value,
            saving: cost - account.total(&self.bill) + extra_stored_value,
            breaches: merged_breaches(own),
        }
    }

    /// Whether the network takes water in and has no consumers.
    pub(super) fn drains(&self) -> bool {
        !self.model().nodes.iter().any(|node| node.consumes())
    }

    fn pump_plan(&self, pump: usize, track: &Track, replay: &Replay) -> PumpPlan {
        let (lever, prices) = (&self.levers[pump], self.bill.prices(pump));
        let costs = replay.steps().map(|(at, step_s)| prices.cost(at.time_s, at.time_s + step_s, at.powers_kw[pump]));
        PumpPlan {
            id: self.model()[lever.link].id.clone(),
            runs: runs(lever, track),
            starts: lever.starts_s(track).count() as u32,
            kwh: replay.integral(|moment| moment.powers_kw[pump]) / 3600.0,
            cost: costs.fold(0.0, |sum, cost| sum + cost),
            volume_m3: replay.integral(|moment| moment.flows_m3_s[pump]),
            prices: prices.steps().to_vec(),
        }
    }

    fn tank_plan(&self, tank: usize, replay: &Replay) -> TankPlan {
        let (range, moments) = (replay.tanks[tank], &replay.moments);
        let id = self.model()[range.node].id.clone();
        let target = self.gauges.iter().find(|gauge| gauge.kind == BreachKind::EndLevel && gauge.element == id);
        let level_m = |time_s| moments[moments.partition_point(|moment| moment.time_s <= time_s) - 1].levels_m[tank];
        let levels_m = (0..=self.options.horizon_s).step_by(TankPlan::LEVEL_STEP_S as usize).map(level_m).collect();
        TankPlan { id, range, target_level_m: target.map(|gauge| gauge.bound), levels_m }
    }
}

fn runs(lever: &Lever, track: &Track) -> Vec<Run> {
    let setting = |notch| if let Command::Set(value) = lever.command(notch) { Some(value) } else { None };
    let running = track.stretches().filter(|&(_, notch)| notch > 0);
    running.map(|(span, notch)| Run { start_s: span.start, end_s: span.end, setting: setting(notch) }).collect()
}
