//! From a problem to its plan: search, check in full, and compare with the file's own controls.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::schedule::evaluate::Replay;
use crate::schedule::problem::{Error, Problem};
use crate::schedule::report::{Plan, breaches};
use crate::schedule::search::{Tuning, first_timetable, search};
use crate::budget::{Budget, Clock, SearchProgress, Watcher};

/// The cheapest plan found within `budget` that holds in a full simulation at both step lengths.
///
/// It runs on the current thread pool. With [`Options::best_effort`], the plan may list breaches.
pub fn schedule(problem: &Problem, budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
    match problem.sampler {
        Some(_) => with_cost_of_safety(problem, budget, watcher),
        None => cheapest_plan(problem, budget, watcher),
    }
}

pub(crate) fn cheapest_plan(problem: &Problem, budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
    let clock = Clock::start(budget, watcher);
    let own_controls = Replay::of_own_controls(problem);
    let start = first_timetable(problem).map_err(|(control, violation)| {
        Error::NotFound(
            violation.map(|violation| breaches::of_violation(problem, control, violation)).into_iter().collect(),
        )
    })?;
    let found = search(problem, start, budget, &clock, &Tuning::default());
    let mut nearest = None;
    for (rank, timetable) in found.timetables.iter().enumerate() {
        let mut plan = Plan::checked(problem, timetable, own_controls.as_ref(), budget.seed);
        if plan.breaches.is_empty() {
            plan.estimated_gap = found.gap.filter(|_| rank == 0);
            return Ok(no_dearer_than_own_controls(problem, plan, own_controls.as_ref(), budget.seed));
        }
        nearest.get_or_insert(plan);
    }
    match nearest {
        Some(plan) if problem.options.best_effort => Ok(plan),
        nearest => {
            Err(Error::NotFound(nearest.map_or(Vec::new(), |plan| breaches::with_origins(problem, plan.breaches))))
        }
    }
}

/// Controls can switch at any second, so on a flat tariff they may beat every plan that keeps to the step.
fn no_dearer_than_own_controls(
    problem: &Problem,
    mut plan: Plan,
    own_controls: Option<&[Replay; 2]>,
    seed: u64,
) -> Plan {
    let is_beaten = plan
        .baseline
        .as_ref()
        .is_some_and(|own| own.breaches.is_empty() && own.cost < plan.cost - 1e-9 * plan.cost.abs());
    if !is_beaten || problem.previous.is_some() {
        return plan;
    }
    let copy = Plan::checked(problem, &problem.own.to_the_second(&problem.controls), own_controls, seed);
    if !copy.breaches.is_empty() || copy.cost >= plan.cost {
        return plan;
    }
    if problem.options.may_leave_step {
        plan = copy;
        plan.warnings.push("nothing was found that beats the file's own controls, so the plan does as they do".into());
    } else {
        plan.warnings.push(
            "the file's own controls hold, and are cheaper than this plan, as they need not keep to its step".into(),
        );
    }
    plan
}

/// The search at the mean demand has no draws to simulate, so it gets only this share of a time limit.
const MEAN_SHARE: f64 = 0.1;

/// The plan with a confidence, and how much less one would cost that holds only at the mean demand.
fn with_cost_of_safety(problem: &Problem, budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
    let part = |share: f64| Budget { time_limit: budget.time_limit.map(|limit| limit.mul_f64(share)), ..*budget };
    let was_stopped = AtomicBool::new(false);
    let watch = |standing: SearchProgress| watcher(standing).map_break(|()| was_stopped.store(true, Relaxed));
    let first = |own: SearchProgress| watch(SearchProgress { share_done: (1.0 - MEAN_SHARE) * own.share_done, ..own });
    let mut plan = cheapest_plan(problem, &part(1.0 - MEAN_SHARE), &first)?;
    if was_stopped.load(Relaxed) || !plan.breaches.is_empty() {
        return Ok(plan);
    }
    let mut at_mean = problem.clone();
    (at_mean.sampler, at_mean.options.confidence) = (None, None);
    (at_mean.previous, at_mean.previous_s) = (Some(plan.timetable.clone()), 0);
    let second = |own: SearchProgress| {
        watch(SearchProgress { share_done: 1.0 - MEAN_SHARE * (1.0 - own.share_done), best_cost: Some(plan.cost) })
    };
    let cheapest = cheapest_plan(&at_mean, &part(MEAN_SHARE), &second).ok().filter(|_| !was_stopped.load(Relaxed));
    plan.safety_cost = cheapest.map(|cheapest| (plan.cost - cheapest.cost).max(0.0));
    Ok(plan)
}
