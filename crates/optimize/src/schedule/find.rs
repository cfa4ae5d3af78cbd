//! From a problem to its plan: search, check in full, and compare with the file's own controls.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::budget::{Budget, Clock, SearchProgress, Watcher};
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::{Error, Problem};
use crate::schedule::report::{Plan, breaches, remedies};
use crate::schedule::search::{Tuning, first_timetable, search, usual_time};

/// The search at the mean demand has no draws to simulate, so it gets only this share of a time limit.
const MEAN_SHARE: f64 = 0.1;
/// After a time limit, the plan's range of demand may take this share of it again, and at least this long.
const FINISHING_SHARE: f64 = 0.25;
const LEAST_FINISHING_TIME: Duration = Duration::from_secs(2);

/// It may take this long even when the watcher wants the best plan so far, which is enough for a town.
const TIME_AFTER_A_STOP: Duration = Duration::from_millis(500);

/// The cheapest plan found within `budget` that holds in a full simulation at both step lengths.
///
/// It runs on the current thread pool. With [`super::Options::best_effort`], the plan may list breaches. With
/// [`super::Options::as_today`], the answer may be to [keep the controls](Plan::keep_controls).
pub fn schedule(problem: &Problem, budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
    let plan = best_way_to_run(problem, budget, watcher)?;
    let allowed = budget.time_limit.map(|limit| limit.mul_f64(FINISHING_SHARE).max(LEAST_FINISHING_TIME));
    let (started, done) = (Instant::now(), SearchProgress { share_done: 1.0, best_cost: Some(plan.cost) });
    let is_over = || {
        allowed.is_some_and(|allowed| started.elapsed() > allowed)
            || started.elapsed() > TIME_AFTER_A_STOP && watcher(done).is_break()
    };
    Ok(plan.finish(problem, &is_over))
}

/// As [`schedule`], without the figures that only the plan that is given needs.
pub(crate) fn best_way_to_run(problem: &Problem, budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
    let own_controls = Replay::of_own_controls(problem);
    let kept = problem.options.as_today.then(|| Plan::of_own_controls(problem, &own_controls, budget.seed));
    let found = match (&kept, problem.nothing_to_plan()) {
        (Some(kept), Some(why)) => {
            Ok(Plan { warnings: [kept.warnings.clone(), vec![why.to_owned()]].concat(), ..kept.clone() })
        }
        _ if problem.sampler.is_some() => with_cost_of_safety(problem, &own_controls, budget, watcher),
        _ => cheapest_plan(problem, &own_controls, budget, watcher),
    };
    let was_cut_short = budget.time_limit.is_some_and(|limit| limit < usual_time(problem, &Tuning::default()));
    match (found, kept.filter(|kept| kept.breaches.is_empty())) {
        (Ok(plan), Some(kept)) if plan.keep_controls || is_better(problem, &plan, &kept) => Ok(plan),
        (_, Some(mut kept)) => {
            let note = "the time limit cut the search short, and without it a cheaper plan may be found";
            kept.warnings.extend(was_cut_short.then(|| note.into()));
            Ok(kept)
        }
        (Ok(plan), None) if plan.breaches.is_empty() || problem.options.best_effort => Ok(plan),
        (found, None) => Err(Error::NotFound(remedies::with_conflicts(problem, found?, was_cut_short))),
    }
}

/// Whether the plan holds, and is cheaper than the file's own controls at both step lengths and at equal storage.
fn is_better(problem: &Problem, plan: &Plan, kept: &Plan) -> bool {
    let dearest = |own: &Plan| own.cost.max(own.cost_at_file_step) + own.start_cost;
    let saves = plan.baseline.as_ref().is_none_or(|own| own.saving + own.start_cost > plan.start_cost);
    let is_cheaper =
        saves && plan.cost + plan.start_cost < kept.cost + kept.start_cost && dearest(plan) < dearest(kept);
    // A file that runs no pump is nothing to go back to.
    plan.breaches.is_empty() && (is_cheaper || problem.is_today_all_running())
}

/// The best timetable that the search finds, checked in full. If none holds, it is the nearest, with its breaches.
pub(crate) fn cheapest_plan(
    problem: &Problem,
    own_controls: &[Replay; 2],
    budget: &Budget,
    watcher: Watcher,
) -> Result<Plan, Error> {
    let clock = Clock::start(budget, watcher);
    let start = first_timetable(problem).map_err(|(control, violation)| {
        Error::NotFound(Vec::from_iter(violation.map(|violation| breaches::of_violation(problem, control, violation))))
    })?;
    let found = search(problem, start, budget, &clock, &Tuning::default());
    let mut nearest = None;
    for (rank, timetable) in found.timetables.iter().enumerate() {
        let mut plan = Plan::checked(problem, timetable, own_controls, budget.seed);
        if plan.breaches.is_empty() {
            plan.estimated_gap = found.gap.filter(|_| rank == 0);
            return Ok(no_dearer_than_own_controls(problem, plan, own_controls, budget.seed));
        }
        nearest.get_or_insert(plan);
    }
    nearest.ok_or(Error::NotFound(Vec::new()))
}

/// Controls can switch at any second, so on a flat tariff they may beat every plan that keeps to the step.
fn no_dearer_than_own_controls(problem: &Problem, mut plan: Plan, own_controls: &[Replay; 2], seed: u64) -> Plan {
    let is_beaten = plan
        .baseline
        .as_ref()
        .is_some_and(|own| own.breaches.is_empty() && own.cost < plan.cost - 1e-9 * plan.cost.abs());
    if !is_beaten || problem.previous.is_some() || problem.options.as_today {
        return plan;
    }
    let copy = Plan::checked(problem, &problem.own.timetable(&problem.controls, 1), own_controls, seed);
    if !copy.breaches.is_empty() || copy.cost + copy.start_cost >= plan.cost + plan.start_cost {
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

/// The plan with a confidence, and how much less one would cost that holds only at the mean demand.
fn with_cost_of_safety(
    problem: &Problem,
    own_controls: &[Replay; 2],
    budget: &Budget,
    watcher: Watcher,
) -> Result<Plan, Error> {
    let part = |share: f64| Budget { time_limit: budget.time_limit.map(|limit| limit.mul_f64(share)), ..*budget };
    let was_stopped = AtomicBool::new(false);
    let watch = |progress: SearchProgress| watcher(progress).map_break(|()| was_stopped.store(true, Relaxed));
    let first = |own: SearchProgress| watch(SearchProgress { share_done: (1.0 - MEAN_SHARE) * own.share_done, ..own });
    let mut plan = cheapest_plan(problem, own_controls, &part(1.0 - MEAN_SHARE), &first)?;
    if was_stopped.load(Relaxed) || !plan.breaches.is_empty() {
        return Ok(plan);
    }
    let mut at_mean = problem.clone();
    (at_mean.sampler, at_mean.options.confidence) = (None, None);
    (at_mean.previous, at_mean.previous_s) = (Some(plan.timetable.clone()), 0);
    let second = |own: SearchProgress| {
        watch(SearchProgress { share_done: 1.0 - MEAN_SHARE * (1.0 - own.share_done), best_cost: Some(plan.cost) })
    };
    let cheapest = cheapest_plan(&at_mean, own_controls, &part(MEAN_SHARE), &second).ok();
    let cheapest = cheapest.filter(|own| own.breaches.is_empty() && !was_stopped.load(Relaxed));
    plan.safety_cost = cheapest.map(|cheapest| (plan.cost - cheapest.cost).max(0.0));
    Ok(plan)
}
