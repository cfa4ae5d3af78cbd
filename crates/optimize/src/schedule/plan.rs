//! A plan, with what it costs and does.

use qanat_hydraulics::model::Command;
use qanat_hydraulics::simulate::TankRange;

use super::lever::Lever;
use super::limits::PumpLimits;
use super::replay::{Replay, merged_breaches};
use super::track::{Timetable, Track};
use super::{Baseline, Breach, BreachKind, DAY_S, MeterPlan, Problem};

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
    /// The water that the sources give, or if they give none, that the pumps lift.
    pub volume_m3: f64,
    /// The highest total power.
    pub peak_kw: f64,
    /// Every pump.
    pub pumps: Vec<PumpPlan>,
    /// The pipes and valves that the plan takes over.
    pub valves: Vec<ValvePlan>,
    /// Every tank.
    pub tanks: Vec<TankPlan>,
    /// Every meter.
    pub meters: Vec<MeterPlan>,
    /// `None` when nothing in the file operates the pumps, or a tank empties under its controls.
    pub baseline: Option<Baseline>,
    /// With a confidence: the share of draws, which the search never saw, in which the limits held.
    pub share_of_draws_held: Option<f64>,
    /// What pumps free to switch at any moment, any number of times, would save. An estimate, and no bound.
    pub estimated_gap: Option<f64>,
    /// With a confidence: how much dearer it is than the cheapest plan found for the mean demand.
    pub safety_cost: Option<f64>,
    /// In a replan: for how long the pumps and valves, added together, do other than the previous plan said.
    pub changed_s: Option<u32>,
    /// Empty when the plan holds.
    pub breaches: Vec<Breach>,
    /// What the user should know about how the problem was read.
    pub warnings: Vec<String>,
    pub(super) timetable: Timetable,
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
    /// Whether it ran from each time on in the day before the horizon, as far as is known. The next replan needs this.
    pub history: Vec<(i32, bool)>,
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
    /// The level that it must end at or over, or for a wet well at or under.
    pub target_level_m: Option<f64>,
    /// The tightest limit under its level, with any margin, or else its own minimum.
    pub min_level_m: f64,
    /// The same over it.
    pub max_level_m: f64,
    /// Its level at each multiple of [`TankPlan::LEVEL_STEP_S`].
    pub levels_m: Vec<f64>,
}

impl TankPlan {
    /// Between the levels that are kept.
    pub const LEVEL_STEP_S: u32 = 900;

    pub(super) fn level_m(&self, time_s: u32) -> f64 {
        let level_m = |at: u32| self.levels_m.get(at as usize).copied().unwrap_or(self.range.end_level_m);
        let (at, past_s) = (time_s / Self::LEVEL_STEP_S, time_s % Self::LEVEL_STEP_S);
        level_m(at) + (level_m(at + 1) - level_m(at)) * f64::from(past_s) / f64::from(Self::LEVEL_STEP_S)
    }
}

impl Plan {
    /// Of the file that holds one.
    pub const VERSION: u32 = 1;
}

impl Problem {
    /// What `timetable` does in its replays at both step lengths, without a baseline.
    pub(super) fn report(&self, timetable: &Timetable, replays: &[Replay; 2]) -> Plan {
        let tracks = || self.levers.iter().zip(timetable);
        let misuses = tracks()
            .flat_map(|(lever, track)| lever.misuses(track).into_iter().map(|own| self.misuse_breach(lever, own)));
        let breaches = misuses.chain(merged_breaches(replays)).collect();
        let [coarse, fine] = replays;
        let pumps = tracks().filter(|(lever, _)| lever.is_pump).enumerate();
        let pumps: Vec<_> = pumps.map(|(pump, (_, track))| self.pump_plan(pump, track, fine)).collect();
        let valve = |(lever, track): (&Lever, _)| ValvePlan {
            id: self.model()[lever.link].id.clone(),
            runs: runs(lever, track),
        };
        let previous = self.previous.as_ref().filter(|_| self.previous_s > 0);
        let changed_s = |previous: &Timetable| {
            timetable.iter().zip(previous).map(|(track, before)| track.differing_s(before, self.previous_s)).sum()
        };
        Plan {
            cost: fine.ledger.account.total(&self.bill),
            demand_cost: fine.ledger.account.demand_cost(&self.bill),
            water_cost: fine.ledger.account.water_cost,
            cost_at_file_step: coarse.ledger.account.total(&self.bill),
            kwh: pumps.iter().map(|pump| pump.kwh).sum(),
            volume_m3: fine.volume_m3(),
            peak_kw: fine.steps().map(|(moment, _)| moment.powers_kw.iter().sum()).fold(0.0, f64::max),
            pumps,
            valves: tracks().filter(|(lever, _)| !lever.is_pump).map(valve).collect(),
            tanks: (0..fine.tanks.len()).map(|tank| self.tank_plan(tank, fine)).collect(),
            meters: self.meter_plans(fine),
            baseline: None,
            safety_cost: None,
            changed_s: previous.map(changed_s),
            share_of_draws_held: None,
            estimated_gap: None,
            breaches,
            warnings: self.warnings.clone(),
            timetable: timetable.clone(),
        }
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
            history: self.given.limits.pumps.get(&self.model()[lever.link].id).map(history).unwrap_or_default(),
        }
    }

    pub(super) fn tank_plan(&self, tank: usize, replay: &Replay) -> TankPlan {
        let (range, moments) = (replay.tanks[tank], &replay.moments);
        let id = self.model()[range.node].id.clone();
        let target = self.gauges.iter().find(|gauge| gauge.kind == BreachKind::EndLevel && gauge.element == id);
        let level_m = |time_s| moments[moments.partition_point(|moment| moment.time_s <= time_s) - 1].levels_m[tank];
        let levels_m = (0..=self.options.horizon_s).step_by(TankPlan::LEVEL_STEP_S as usize).map(level_m).collect();
        let bounds_m = |kind| {
            let own = self.gauges.iter().filter(|gauge| gauge.element == id);
            own.filter(move |gauge| gauge.kind == kind).map(|gauge| gauge.bound)
        };
        let own = self.model()[range.node].tank();
        let min_level_m = bounds_m(BreachKind::MinLevel).fold(own.map_or(0.0, |own| own.min_level_m), f64::max);
        let max_level_m = bounds_m(BreachKind::MaxLevel).fold(own.map_or(0.0, |own| own.max_level_m), f64::min);
        TankPlan { id, range, target_level_m: target.map(|gauge| gauge.bound), min_level_m, max_level_m, levels_m }
    }
}

fn history(own: &PumpLimits) -> Vec<(i32, bool)> {
    let (day_s, changes) = (i64::from(DAY_S), own.history.changes());
    let Some(running) = own.running else { return Vec::new() };
    let Some(&(first_s, _)) = changes.first() else {
        let since_s = own.since_s.map(|since_s| -(since_s.clamp(1, 2 * DAY_S) as i32));
        return since_s.map_or(vec![(-1, running)], |since_s| vec![(since_s - 1, !running), (since_s, running)]);
    };
    let from_s = first_s.max(-day_s);
    let switches = own.history.switches().filter(|&(time_s, _)| time_s > from_s);
    let all = [(from_s, own.history.at(from_s) != Some(Command::Close))].into_iter().chain(switches);
    all.map(|(time_s, running)| (time_s as i32, running)).collect()
}

fn runs(lever: &Lever, track: &Track) -> Vec<Run> {
    let setting = |notch| if let Command::Set(value) = lever.command(notch) { Some(value) } else { None };
    let running = track.stretches().filter(|&(_, notch)| notch > 0);
    running.map(|(span, notch)| Run { start_s: span.start, end_s: span.end, setting: setting(notch) }).collect()
}
