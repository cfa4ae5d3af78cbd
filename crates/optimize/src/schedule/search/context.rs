//! What every thread of one search shares.

use std::ops::Range;
use std::time::Duration;

use qanat_hydraulics::model::{NodeIndex, PumpDrive, Tank};

use super::Tuning;
use super::sensitivity::{MAX_CONTROLS, MAX_TANKS};
use super::training::Training;
use crate::budget::{Budget, Clock};
use crate::schedule::evaluate::{Replay, Step};
use crate::schedule::problem::{BreachKind, Constraint, Criterion, DAY_S, EMPTY_M, Problem, Signal};

/// No pump draws more. A solve with a part cut off can say that one does.
pub(super) const MAX_POWER_KW: f64 = 1e5;

pub(super) struct Context<'a> {
    pub problem: &'a Problem,
    pub tuning: &'a Tuning,
    pub clock: &'a Clock<'a>,
    pub training: Option<Training>,
    pub tanks: Vec<TankShape<'a>>,
    /// Pairs of pumps that should run for about as long as each other, where that costs next to nothing.
    pub like_pumps: Vec<(usize, usize)>,
    /// Whether one subproblem can take in every control and tank.
    pub is_whole: bool,
    /// Whether a day at the fine step takes longer than a step's annealing.
    pub is_large: bool,
    /// Demands are taken as steady for this long.
    pub period_s: u32,
    /// About what a day's pumping costs. Temperatures and penalties are shares of it.
    pub scale: f64,
    /// For each slack of an outcome, the penalty on a unit of breach, which is about what the breach would save.
    pub penalties: Vec<f64>,
    /// The work that each chain may do. With a time limit, it is a guess at what there is time for.
    pub allowance: f64,
    /// The share of the usual work, if it goes on from another search, and otherwise 1. A small problem never spends its
    /// allowance, so this also cuts the rounds and the annealings.
    pub shortening: f64,
}

pub(super) struct TankShape<'a> {
    pub node: NodeIndex,
    tank: &'a Tank,
    area_span_m: f64,
    /// Whether no limit keeps it off its floor.
    pub may_empty: bool,
}

impl std::ops::Deref for TankShape<'_> {
    type Target = Tank;

    fn deref(&self) -> &Tank {
        self.tank
    }
}

impl TankShape<'_> {
    pub(super) fn area_m2(&self, level_m: f64) -> f64 {
        let (low_m, high_m) =
            ((level_m - self.area_span_m).max(self.min_level_m), (level_m + self.area_span_m).min(self.max_level_m));
        ((self.volume_m3(high_m) - self.volume_m3(low_m)) / (high_m - low_m)).max(1e-3)
    }

    /// What brings an estimated level to the true one. A tank that is truly empty says nothing of how much it lacks.
    pub(super) fn correction_m(&self, estimated_m: f64, true_m: f64) -> f64 {
        if true_m <= self.min_level_m + EMPTY_M && estimated_m < true_m { 0.0 } else { true_m - estimated_m }
    }
}

impl<'a> Context<'a> {
    pub(super) fn new(problem: &'a Problem, budget: &Budget, clock: &'a Clock, tuning: &'a Tuning) -> Self {
        let shape = |(node, tank)| {
            let keeps = |constraint: &Constraint| {
                (constraint.kind, &constraint.signal, &constraint.criterion)
                    == (BreachKind::MinLevel, &Signal::Level(node), &Criterion::Always)
            };
            TankShape { node, tank, area_span_m: tuning.area_span_m, may_empty: !problem.constraints.iter().any(keeps) }
        };
        let tanks: Vec<_> = problem.model().tanks().map(shape).collect();
        let (all_running_cost, cost_per_m3) = costs(problem);
        let allowance = budget
            .time_limit
            .map_or_else(|| allowance(problem, tuning), |limit| tuning.work_per_s * limit.as_secs_f64());
        let scale = tuning.running_share * all_running_cost;
        let penalty = |own: &Constraint| match tanks.iter().find(|tank| own.signal == Signal::Level(tank.node)) {
            Some(tank) => (tuning.level_penalty * cost_per_m3 * tank.area_m2(tank.start_level_m))
                .max(tuning.least_level_penalty * scale),
            None => tuning.other_penalty * scale / (problem.controls.len() as f64).sqrt(),
        };
        let [shortest_s, longest_s] = tuning.period_range_s;
        Self {
            penalties: problem.constraints.iter().map(penalty).chain([tuning.other_penalty * scale]).collect(),
            like_pumps: if problem.options.as_today { like_pumps(problem) } else { Vec::new() },
            is_whole: problem.controls.len() <= tuning.max_whole_controls.min(MAX_CONTROLS) && tanks.len() <= MAX_TANKS,
            is_large: problem.model().links.len() > tuning.large_links,
            period_s: problem.model().times.pattern_step_s.clamp(shortest_s, longest_s),
            training: Training::new(problem, budget.seed, tuning),
            allowance,
            shortening: if problem.start.is_some() { problem.effort.min(1.0) } else { 1.0 },
            problem,
            tuning,
            clock,
            tanks,
            scale,
        }
    }

    /// The share of the search that is spent: of its time limit, or else of the allowance of a chain that has done `work`.
    pub(super) fn share_spent(&self, work: f64) -> f64 {
        self.clock.share_of_time().unwrap_or(work / self.allowance)
    }

    pub(super) fn span(&self, period: usize) -> Range<u32> {
        let start_s = self.problem.options.horizon_s.min(period as u32 * self.period_s);
        start_s..self.problem.options.horizon_s.min(start_s + self.period_s)
    }

    pub(super) fn periods(&self) -> usize {
        self.problem.options.horizon_s.div_ceil(self.period_s) as usize
    }
}

/// About how long a search takes that has no time limit.
pub(crate) fn usual_time(problem: &Problem, tuning: &Tuning) -> Duration {
    Duration::from_secs_f64(allowance(problem, tuning) / tuning.work_per_s)
}

/// Counting work, and not seconds, ends a search at the same point on any machine.
fn allowance(problem: &Problem, tuning: &Tuning) -> f64 {
    let (horizon_s, controls) = (f64::from(problem.options.horizon_s), problem.controls.len() as f64);
    let annealing = tuning.work_per_control * libm::pow(controls, tuning.controls_exponent);
    let solving = tuning.work_per_trial * problem.network.trial_work() as f64;
    let draws = if problem.sampler.is_some() { tuning.confidence_work } else { 1.0 };
    let quality = if problem.quality.limits.is_empty() { 1.0 } else { tuning.quality_work };
    (annealing + solving) * problem.effort * draws * quality * (horizon_s / f64::from(DAY_S)).max(1.0)
}

/// Each pump with the last before it that has the same curve, and delivers to the same junction or through one pipe to it.
fn like_pumps(problem: &Problem) -> Vec<(usize, usize)> {
    let (model, pumps) = (problem.model(), problem.model().pumps().collect::<Vec<_>>());
    let beside = |node: NodeIndex| {
        let links = model.links.iter().filter(|link| link.pump().is_none() && (link.from == node || link.to == node));
        links.flat_map(|link| [link.from, link.to]).chain([node]).collect::<Vec<_>>()
    };
    let outlets: Vec<_> = pumps.iter().map(|&(link, _)| beside(model[link].to)).collect();
    let is_like = |a: usize, b: usize| {
        let same_drive = match (&pumps[a].1.drive, &pumps[b].1.drive) {
            (PumpDrive::Head(a), PumpDrive::Head(b)) => a.points == b.points,
            (a, b) => a == b,
        };
        same_drive && outlets[a].iter().any(|node| outlets[b].contains(node))
    };
    (0..pumps.len()).filter_map(|b| Some(((0..b).rfind(|&a| is_like(a, b))?, b))).collect()
}

/// What a day with everything running costs, and lifting a m³ in it, with negative prices taken as positive.
fn costs(problem: &Problem) -> (f64, f64) {
    let replay = Replay::run(problem, &problem.network, &problem.scenario(&problem.all_running()));
    let gross_per_h = |step: &Step| {
        let pumps = step.powers_kw.iter().enumerate();
        pumps.map(|(pump, kw)| kw.min(MAX_POWER_KW) * problem.bill.prices(pump).at(step.time_s).abs()).sum::<f64>()
    };
    let (account, carbon) = (&replay.totals.account, problem.carbon_price_per_kg() * replay.carbon_kg.unwrap_or(0.0));
    let others = account.water_cost + account.demand_cost(&problem.bill) + carbon;
    let cost = (replay.integral(gross_per_h) / 3600.0 + others).max(1e-6);
    (cost, cost / replay.integral(|step| step.flows_m3_s.iter().sum()).max(1.0))
}
