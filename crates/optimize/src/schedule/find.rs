//! From a problem to its plan: search, check in full, and compare with the file's own controls.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use qanat_hydraulics::LANES;

use crate::budget::{Budget, Clock, IsOver, OVERTIME, SearchProgress, Watcher};
use crate::schedule::batteries::with_batteries;
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::{Error, Problem};
use crate::schedule::quality_costs::with_costs;
use crate::schedule::report::confidence::CHECKING_DRAWS;
use crate::schedule::report::{Plan, breaches, remedies};
use crate::schedule::search::{Tuning, first_timetable, search, usual_time};

/// The search at the mean demand has no draws to simulate, so it gets only this share of a time limit.
const MEAN_SHARE: f64 = 0.1;

// A search leaves time for what follows it, counted in replays of the file's own controls. What can be cut short gets
// at most a share of the time limit.
const REPLAYS_FOR_CHECK: f64 = 2.0;
const REPLAYS_FOR_DEMAND_RANGE: f64 = 4.0;
const DEMAND_RANGE_SHARE: f64 = 0.15;
const DRAWS_SHARE: f64 = 0.25;

/// The cheapest plan found within `budget` that holds in a full simulation at both step lengths.
///
/// It runs on the current thread pool. With [`super::Options::best_effort`], the plan may list breaches. With
/// [`super::Options::as_today`], the answer may be to [keep the controls](Plan::keep_controls). No plan is given without
/// its check, so a time limit that is too short for that is passed.
pub fn schedule(problem: &Problem, budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
    let (clock, own_controls) = (Clock::start(budget, watcher), Replay::of_own_controls(problem));
    let for_range = replay_time(&own_controls).mul_f64(REPLAYS_FOR_DEMAND_RANGE);
    let for_range = for_range.min(budget.part(DEMAND_RANGE_SHARE).time_limit.unwrap_or_default());
    let find = |own: &Problem, budget: &Budget, watcher: Watcher| match std::ptr::eq(own, problem) {
        true => best_way_to_run(own, &own_controls, budget, watcher),
        false => best_way_to_run(own, &Replay::of_own_controls(own), budget, watcher),
    };
    let plan = with_costs(problem, &clock.left(budget).less(for_range), watcher, find, |plan| plan)?;
    Ok(finished(plan, problem, &clock))
}

/// With the figures that only the plan that is given needs, as far as there is time for them.
pub(crate) fn finished(plan: Plan, problem: &Problem, clock: &Clock) -> Plan {
    clock.update(1.0, Some(plan.cost));
    let started = Instant::now();
    plan.finish(problem, &|| clock.is_late_by(OVERTIME) || started.elapsed() > OVERTIME && clock.is_stopped())
}

/// How long a replay at both steps takes, on this many threads.
fn replay_time([coarse, fine]: &[Replay; 2]) -> Duration {
    if rayon::current_num_threads() > 1 {
        fine.time_taken.max(coarse.time_taken)
    } else {
        fine.time_taken + coarse.time_taken
    }
}

/// What a search must leave of its budget for the check of its plan.
fn checking_time(problem: &Problem, own_controls: &[Replay; 2], budget: &Budget) -> Duration {
    // The lanes together take about as long as half as many single runs.
    let runs = f64::from(CHECKING_DRAWS) / (LANES as f64 / 4.0) / rayon::current_num_threads() as f64;
    let for_draws =
        own_controls[0].time_taken.mul_f64(runs).min(budget.part(DRAWS_SHARE).time_limit.unwrap_or_default());
    replay_time(own_controls).mul_f64(REPLAYS_FOR_CHECK) + for_draws * u32::from(problem.sampler.is_some())
}

/// As [`schedule`], without the figures that only the plan that is given needs.
pub(crate) fn best_way_to_run(
    problem: &Problem,
    own_controls: &[Replay; 2],
    budget: &Budget,
    watcher: Watcher,
) -> Result<Plan, Error> {
    let quiet = |_| watcher(SearchProgress { share_done: 0.0, best_cost: None });
    let clock = Clock::start(&budget.part(DRAWS_SHARE), &quiet);
    let keep = || Plan::of_own_controls(problem, own_controls, budget.seed, &|| clock.is_over());
    let kept = problem.options.as_today.then(keep);
    let budget = &clock.left(budget);
    let found = match (&kept, problem.nothing_to_plan()) {
        (Some(kept), Some(why)) => {
            Ok(Plan { warnings: [kept.warnings.clone(), vec![why.to_owned()]].concat(), ..kept.clone() })
        }
        // There is an answer already, and no time to check another.
        (Some(kept), _) if kept.breaches.is_empty() && has_no_time(problem, own_controls, budget) => {
            Err(Error::NotFound(Vec::new()))
        }
        _ if problem.sampler.is_some() => with_cost_of_safety(problem, own_controls, budget, watcher),
        _ => cheapest_plan(problem, own_controls, budget, watcher),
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

fn has_no_time(problem: &Problem, own_controls: &[Replay; 2], budget: &Budget) -> bool {
    budget.time_limit.is_some_and(|limit| limit <= checking_time(problem, own_controls, budget))
}

/// Whether the plan holds, and is cheaper than the file's own controls at both step lengths and at equal storage.
fn is_better(problem: &Problem, plan: &Plan, kept: &Plan) -> bool {
    let beside = |own: &Plan| own.objective() - own.cost;
    let dearest = |own: &Plan| own.cost.max(own.cost_at_file_step) + beside(own);
    let saves = plan.baseline.as_ref().is_none_or(|own| own.saving + own.start_cost + kept.carbon_cost > beside(plan));
    let is_cheaper = saves && plan.objective() < kept.objective() && dearest(plan) < dearest(kept);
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
    let find = |problem: &Problem, watcher: Watcher| {
        with_batteries(problem, budget, watcher, |own, budget, watcher| one_search(own, own_controls, budget, watcher))
    };
    let (horizon_s, Tuning { replan_effort, replan_change, .. }) = (problem.options.horizon_s, Tuning::default());
    let is_shortened = problem.effort < 1.0 || budget.time_limit.is_some();
    if problem.previous_s < horizon_s || is_shortened {
        return find(problem, watcher);
    }
    // Most replans change little, and a short search shows that.
    let first = |own: SearchProgress| watcher(SearchProgress { share_done: replan_effort * own.share_done, ..own });
    let quick = find(&Problem { effort: replan_effort, ..problem.clone() }, &first)?;
    let most_s = replan_change * f64::from(horizon_s) * problem.controls.len() as f64;
    let is_settled = quick.breaches.is_empty() && quick.changed_s.is_some_and(|own| f64::from(own) <= most_s);
    if is_settled || watcher(SearchProgress { share_done: replan_effort, best_cost: None }).is_break() {
        return Ok(quick);
    }
    let full = find(problem, watcher)?;
    Ok(if full.breaches.is_empty() || !quick.breaches.is_empty() { full } else { quick })
}

fn one_search(problem: &Problem, own_controls: &[Replay; 2], budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
    let searching = budget.less(checking_time(problem, own_controls, budget));
    let (whole, clock) = (Clock::start(budget, watcher), Clock::start(&searching, watcher));
    let is_over = || whole.is_late_by(Duration::ZERO) || clock.is_stopped();
    let start = first_timetable(problem).map_err(|(control, violation)| {
        Error::NotFound(Vec::from_iter(violation.map(|violation| breaches::of_violation(problem, control, violation))))
    })?;
    let found = search(problem, start, &searching, &clock, &Tuning::default());
    let mut nearest = None;
    for (rank, timetable) in found.timetables.iter().enumerate() {
        let mut plan = Plan::checked(problem, timetable, own_controls, budget.seed, &is_over);
        if plan.breaches.is_empty() {
            plan.estimated_gap = found.gap.filter(|_| rank == 0);
            return Ok(no_dearer_than_own_controls(problem, plan, own_controls, budget.seed, &is_over));
        }
        nearest.get_or_insert(plan);
        if whole.is_late_by(OVERTIME) {
            break;
        }
    }
    nearest.ok_or(Error::NotFound(Vec::new()))
}

/// Controls can switch at any second, so on a flat tariff they may beat every plan that keeps to the step.
fn no_dearer_than_own_controls(
    problem: &Problem,
    mut plan: Plan,
    own_controls: &[Replay; 2],
    seed: u64,
    is_over: IsOver,
) -> Plan {
    let is_beaten = plan
        .baseline
        .as_ref()
        .is_some_and(|own| own.breaches.is_empty() && own.cost < plan.cost - 1e-9 * plan.cost.abs());
    if !is_beaten || problem.previous.is_some() || problem.start.is_some() || problem.options.as_today {
        return plan;
    }
    let copy = Plan::checked(problem, &problem.own.timetable(&problem.controls, 1), own_controls, seed, is_over);
    if !copy.breaches.is_empty() || copy.objective() >= plan.objective() {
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
    let (started, was_stopped) = (Instant::now(), AtomicBool::new(false));
    let watch = |progress: SearchProgress| watcher(progress).map_break(|()| was_stopped.store(true, Relaxed));
    let first = |own: SearchProgress| watch(SearchProgress { share_done: (1.0 - MEAN_SHARE) * own.share_done, ..own });
    let mut plan = cheapest_plan(problem, own_controls, &budget.part(1.0 - MEAN_SHARE), &first)?;
    let (mut at_mean, left) = (problem.clone(), budget.less(started.elapsed()));
    (at_mean.sampler, at_mean.options.confidence) = (None, None);
    if was_stopped.load(Relaxed) || !plan.breaches.is_empty() || has_no_time(&at_mean, own_controls, &left) {
        return Ok(plan);
    }
    (at_mean.previous, at_mean.previous_s) = (Some(plan.timetable.clone()), 0);
    let second = |own: SearchProgress| {
        watch(SearchProgress { share_done: 1.0 - MEAN_SHARE * (1.0 - own.share_done), best_cost: Some(plan.cost) })
    };
    let cheapest = cheapest_plan(&at_mean, own_controls, &left, &second).ok();
    let cheapest = cheapest.filter(|own| own.breaches.is_empty() && !was_stopped.load(Relaxed));
    plan.safety_cost = cheapest.map(|cheapest| (plan.cost - cheapest.cost).max(0.0));
    Ok(plan)
}
