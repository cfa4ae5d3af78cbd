//! What every thread of one search shares.

use std::ops::Range;

use qanat_hydraulics::model::{NodeIndex, Tank};

use super::focus::{MAX_LEVERS, MAX_TANKS};
use super::pace::Halt;

use crate::schedule::confidence::Training;
use crate::schedule::gauge::{Aspect, Gauge, Signal};
use crate::schedule::replay::Moment;
use crate::schedule::track::Track;
use crate::schedule::{BreachKind, Budget, Problem};

/// Two or three seconds' worth, and about a twentieth of a time limit.
const RELAXING_WORK: f64 = 3e7;
const RELAXING_WORK_PER_S: f64 = 5e5;

pub(super) struct Setting<'a> {
    pub problem: &'a Problem,
    pub halt: Halt<'a>,
    pub training: Option<Training>,
    pub tanks: Vec<Vessel<'a>>,
    /// Whether one focus can take in every lever and tank.
    pub is_whole: bool,
    /// Whether a day at the fine step takes longer than a hop's sketching.
    pub is_large: bool,
    /// Demands are taken as steady for this long.
    pub period_s: u32,
    /// About what a day's pumping costs. Temperatures and penalties are shares of it.
    pub scale: f64,
    /// For each slack of an outcome, a cost for each unit of breach that is about what the breach would save.
    pub weights: Vec<f64>,
    /// How many links one relaxation may solve.
    pub relaxing_work: f64,
}

pub(super) struct Vessel<'a> {
    pub node: NodeIndex,
    tank: &'a Tank,
    /// Whether no limit keeps it off its floor.
    pub may_empty: bool,
}

impl std::ops::Deref for Vessel<'_> {
    type Target = Tank;

    fn deref(&self) -> &Tank {
        self.tank
    }
}

impl Vessel<'_> {
    pub(super) fn area_m2(&self, level_m: f64) -> f64 {
        let (low_m, high_m) = ((level_m - 0.25).max(self.min_level_m), (level_m + 0.25).min(self.max_level_m));
        ((self.volume_m3(high_m) - self.volume_m3(low_m)) / (high_m - low_m)).max(1e-3)
    }

    /// What brings a sketched level to the true one. A tank that is truly empty says nothing of how much it lacks.
    pub(super) fn jump_m(&self, sketched_m: f64, true_m: f64) -> f64 {
        if true_m <= self.min_level_m + 1e-3 && sketched_m < true_m { 0.0 } else { true_m - sketched_m }
    }
}

impl<'a> Setting<'a> {
    pub(super) fn new(problem: &'a Problem, halt: Halt<'a>, budget: &Budget) -> Self {
        let vessel = |(node, tank)| {
            let keeps = |gauge: &Gauge| {
                (gauge.kind, &gauge.signal, &gauge.aspect)
                    == (BreachKind::MinLevel, &Signal::Level(node), &Aspect::Always)
            };
            Vessel { node, tank, may_empty: !problem.gauges.iter().any(keeps) }
        };
        let tanks: Vec<_> = problem.model().tanks().map(vessel).collect();
        let (scale, cost_per_m3) = costs(problem);
        let weight = |gauge: &Gauge| match tanks.iter().find(|tank| gauge.signal == Signal::Level(tank.node)) {
            Some(tank) => (4.0 * cost_per_m3 * tank.area_m2(tank.start_level_m)).max(1e-3 * scale),
            None => 0.1 * scale / (problem.levers.len() as f64).sqrt(),
        };
        Self {
            weights: problem.gauges.iter().map(weight).chain([0.1 * scale]).collect(),
            is_whole: problem.levers.len() <= MAX_LEVERS && tanks.len() <= MAX_TANKS,
            is_large: problem.model().links.len() > 2000,
            period_s: problem.model().times.pattern_step_s.clamp(900, 3600),
            training: Training::new(problem, budget.seed),
            relaxing_work: budget
                .time_limit
                .map_or(RELAXING_WORK, |limit| RELAXING_WORK.min(RELAXING_WORK_PER_S * limit.as_secs_f64())),
            problem,
            halt,
            tanks,
            scale,
        }
    }

    pub(super) fn span(&self, period: usize) -> Range<u32> {
        let start_s = period as u32 * self.period_s;
        start_s..self.problem.options.horizon_s.min(start_s + self.period_s)
    }

    pub(super) fn periods(&self) -> usize {
        self.problem.options.horizon_s.div_ceil(self.period_s) as usize
    }
}

/// About what a day's pumping costs, and lifting a m³: from a day with everything running, at the size of each price.
fn costs(problem: &Problem) -> (f64, f64) {
    let all_on = problem.levers.iter().map(|lever| Track::steady(lever.top(), problem.options.horizon_s));
    let replay = problem.replay(&problem.network, &problem.scenario(&all_on.collect()));
    let gross_per_h = |moment: &Moment| {
        let pumps = moment.powers_kw.iter().enumerate();
        pumps.map(|(pump, kw)| kw.min(1e5) * problem.bill.prices(pump).at(moment.time_s).abs()).sum::<f64>()
    };
    let account = &replay.ledger.account;
    let cost =
        (replay.integral(gross_per_h) / 3600.0 + account.water_cost + account.demand_cost(&problem.bill)).max(1e-6);
    (0.7 * cost, cost / replay.integral(|moment| moment.flows_m3_s.iter().sum()).max(1.0))
}
