//! What each limit on quality costs, by a search without it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use crate::budget::{Budget, SearchProgress, Watcher};
use crate::schedule::problem::{Error, Problem};
use crate::schedule::report::Plan;

/// Of a time limit and of the progress, for all those searches together.
const SHARE: f64 = 0.3;
/// Each does this share of the work of a search that has no such limits.
const EFFORT: f64 = 0.7;

/// What `find` gives for the problem, with the cost of each limit as far as there is time. `plan_of` picks its plan.
pub(super) fn with_costs<T>(
    problem: &Problem,
    budget: &Budget,
    watcher: Watcher,
    find: impl Fn(&Problem, &Budget, Watcher) -> Result<T, Error>,
    plan_of: fn(&mut T) -> &mut Plan,
) -> Result<T, Error> {
    let (limits, started, was_stopped) = (&problem.quality.limits, Instant::now(), AtomicBool::new(false));
    if limits.is_empty() {
        return find(problem, budget, watcher);
    }
    let watch = |progress: SearchProgress| watcher(progress).map_break(|()| was_stopped.store(true, Relaxed));
    let first = |own: SearchProgress| watch(SearchProgress { share_done: (1.0 - SHARE) * own.share_done, ..own });
    let mut found = find(problem, &budget.part(1.0 - SHARE), &first)?;
    let plan = plan_of(&mut found);
    let (cost, whole) = (plan.cost, Plan::objective);
    for (done, limit) in limits.iter().enumerate() {
        let left = budget.less(started.elapsed()).part(1.0 / (limits.len() - done) as f64);
        if was_stopped.load(Relaxed) || !plan.breaches.is_empty() || left.time_limit.is_some_and(|own| own.is_zero()) {
            break;
        }
        let mut freed = problem.without_quality(|name| name == limit.name);
        freed.effort *= EFFORT;
        if plan.set_points.is_none() && !plan.keep_controls {
            (freed.previous, freed.previous_s) = (Some(plan.timetable.clone()), 0);
        }
        let later = |own: SearchProgress| {
            let share_done = 1.0 - SHARE * (1.0 - (done as f64 + own.share_done) / limits.len() as f64);
            watch(SearchProgress { share_done, best_cost: Some(cost) })
        };
        let Ok(mut other) = find(&freed, &left, &later) else { continue };
        let saved = Some(plan_of(&mut other)).filter(|own| own.breaches.is_empty() && !was_stopped.load(Relaxed));
        // If that plan keeps the limit too, the difference is only the searches' luck.
        let is_over = || budget.time_limit.is_some_and(|own| started.elapsed() >= own);
        let saved = saved.map(|own| match own.keeps_quality(problem, &limit.name, &is_over) {
            true => 0.0,
            false => (whole(plan) - whole(own)).max(0.0),
        });
        plan.quality.iter_mut().filter(|own| own.name == limit.name).for_each(|own| own.cost = saved);
    }
    Ok(found)
}
