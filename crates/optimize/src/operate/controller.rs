//! When to plan again, and what the pumps are to do meanwhile.

use std::collections::BTreeMap;
use std::ops::Range;

use qanat_hydraulics::model::{Action, Command, Tank};

use super::replan::{PlantState, remainder};
use crate::budget::{Budget, Watcher};
use crate::schedule::evaluate::Replay;
use crate::schedule::find::cheapest_plan;
use crate::schedule::problem::{Commands, Control, DAY_S, Error, Options, Problem, Schedule, Timetable, require};
use crate::schedule::report::{Plan, TankPlan};

/// When a [`Controller`] asks for a new plan.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct ReplanPolicy {
    /// The longest time between plans.
    pub replan_every_s: u32,
    /// As [`Options::margin`]. A tank that strays from its plan by half of it calls for a new plan.
    pub margin: f64,
}

impl Default for ReplanPolicy {
    fn default() -> Self {
        Self { replan_every_s: 6 * 3600, margin: 0.1 }
    }
}

/// What is known of the plant at one moment.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Observation {
    /// From the start of the controller's horizon. A multiple of its problem's step.
    pub time_s: u32,
    /// For each tank, in the model's order.
    pub levels_m: Vec<f64>,
    /// What each source with a daily limit has given since the day began, by its id.
    pub drawn_m3: BTreeMap<String, f64>,
    /// The highest power so far under each demand charge: those on all pumps, and then the meters' in order of name.
    pub peaks_kw: Vec<f64>,
}

/// A plan that a [`Controller`] wants.
#[derive(Clone, Debug)]
pub struct PlanRequest {
    span: Range<u32>,
    problem: Problem,
}

impl PlanRequest {
    /// What to plan.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The cheapest timed plan found within `budget`, for [`Controller::adopt`]. If none holds, it lists its breaches.
    pub fn solve(&self, budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
        cheapest_plan(&self.problem, &Replay::of_own_controls(&self.problem), budget, watcher)
    }
}

/// Decides when to plan again, and keeps what the pumps have done and are to do.
///
/// It has no clock and does no search: observations go in, and commands and requests for a plan come out. A backtest
/// and a live site can therefore drive the same one.
#[derive(Clone, Debug)]
pub struct Controller {
    problem: Problem,
    policy: ReplanPolicy,
    /// What has been done, and then what is planned.
    timetable: Timetable,
    /// The span of the plan in force, and the levels that it expects.
    in_force: Option<(Range<u32>, Vec<TankPlan>)>,
}

impl Controller {
    /// It should be given an observation at least this often.
    const OBSERVE_EVERY_S: u32 = 3600;
    /// A plan runs to the first end of a day that is at least this far off.
    const LEAST_LOOKAHEAD_S: u32 = DAY_S / 2;

    /// For the whole horizon of `problem`, with every pump off until the first plan.
    pub fn new(problem: Problem, policy: ReplanPolicy) -> Result<Self, Error> {
        let Options { horizon_s, step_s, .. } = problem.options;
        require!(policy.replan_every_s >= step_s, "the time between plans must be at least the step of {step_s} s");
        if let Some(why) = problem.nothing_to_plan() {
            return Err(Error::Invalid(why.into()));
        }
        let timetable = vec![Schedule::steady(0, horizon_s); problem.controls.len()];
        Ok(Self { problem, policy, timetable, in_force: None })
    }

    /// How long it can go between observations.
    pub fn interval_s(&self) -> u32 {
        Self::OBSERVE_EVERY_S.min(self.policy.replan_every_s).next_multiple_of(self.problem.options.step_s)
    }

    /// The plan that it wants now, if it wants one.
    pub fn observe(&self, now: &Observation) -> Result<Option<PlanRequest>, Error> {
        let (Options { horizon_s, step_s, .. }, tanks) = (&self.problem.options, self.problem.model().tanks().count());
        require!(now.levels_m.len() == tanks, "there are {} levels for {tanks} tanks", now.levels_m.len());
        require!(now.time_s.is_multiple_of(*step_s), "the time of {} s is not on the step of {step_s} s", now.time_s);
        require!(
            now.time_s < *horizon_s && self.in_force.as_ref().is_none_or(|(span, _)| span.start <= now.time_s),
            "the time of {} s is before the plan in force, or past the horizon",
            now.time_s
        );
        if self.in_force.is_some() && (horizon_s - now.time_s < *step_s || !self.is_due(now)) {
            return Ok(None);
        }
        let lookahead_s = Self::LEAST_LOOKAHEAD_S.max(self.policy.replan_every_s.min(*horizon_s));
        let end_s = (now.time_s + lookahead_s).next_multiple_of(DAY_S).next_multiple_of(*step_s);
        let span = now.time_s..end_s.min(*horizon_s);
        let options = Options { margin: self.policy.margin, best_effort: true, ..self.problem.options.clone() };
        let mut problem = remainder(&self.problem, span.clone(), &self.plant_state(now), options)?;
        problem.bill.take_as_paid(&now.peaks_kw);
        Ok(Some(PlanRequest { span, problem }))
    }

    /// Puts `plan`, which answers `request`, in force.
    pub fn adopt(&mut self, request: PlanRequest, plan: Plan) {
        let from_s = request.span.start;
        for (schedule, next) in self.timetable.iter_mut().zip(&plan.timetable) {
            next.stretches().for_each(|(own, setting)| schedule.set(from_s + own.start..from_s + own.end, setting));
        }
        self.in_force = Some((request.span, plan.tanks));
    }

    /// What each pump and valve is to do at `time_s`.
    pub fn commands(&self, time_s: u32) -> impl Iterator<Item = Action> {
        let schedules = self.problem.controls.iter().zip(&self.timetable);
        schedules.map(move |(own, schedule)| Action { link: own.link, command: own.command(schedule.at(time_s)) })
    }

    pub(super) fn timetable(&self) -> &Timetable {
        &self.timetable
    }

    /// Whether the plan in force is old, is about to end, or no longer fits the levels.
    fn is_due(&self, now: &Observation) -> bool {
        let Some((span, expected)) = &self.in_force else { return true };
        let age_s = now.time_s - span.start;
        let strays = |((tank, expected), level_m): ((&Tank, &TankPlan), &f64)| {
            let margin_m = self.policy.margin * (tank.max_level_m - tank.min_level_m);
            margin_m > 0.0 && (level_m - expected.level_m(age_s)).abs() > margin_m / 2.0
        };
        age_s >= self.policy.replan_every_s
            || span.end < self.problem.options.horizon_s.min(now.time_s + self.interval_s())
            || self.problem.model().tanks().map(|(_, tank)| tank).zip(expected).zip(&now.levels_m).any(strays)
    }

    fn plant_state(&self, now: &Observation) -> PlantState {
        let planned_until_s = self.in_force.as_ref().map_or(0, |(span, _)| span.end);
        let commands = |(control, schedule): (&Control, _)| {
            let at_start = |running| if running { control.command(control.top()) } else { Command::Close };
            let before = Commands::new(control.running.map(|running| (-1, at_start(running))));
            (control.link, before.then(&Commands::of_schedule(control, schedule)))
        };
        let schedules = self.problem.controls.iter().zip(&self.timetable).filter(|_| planned_until_s > 0);
        PlantState {
            levels_m: now.levels_m.clone(),
            commands: schedules.map(commands).collect(),
            planned_until_s: planned_until_s.into(),
            drawn_m3: now.drawn_m3.clone(),
        }
    }
}
