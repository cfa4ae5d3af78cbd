//! What a confidence costs.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Budget, Error, Plan, Problem, Standing, Watcher, find};

/// The search at the mean demand has no draws to simulate, so it gets only this share of a time limit.
const MEAN_SHARE: f64 = 0.1;

/// The plan with a confidence, and how much less one would cost that holds only at the mean demand.
pub(super) fn find_and_price(problem: &Problem, budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
    let part = |share: f64| Budget { time_limit: budget.time_limit.map(|limit| limit.mul_f64(share)), ..*budget };
    let was_stopped = AtomicBool::new(false);
    let watch = |standing: Standing| watcher(standing).map_break(|()| was_stopped.store(true, Relaxed));
    let first = |own: Standing| watch(Standing { share_done: (1.0 - MEAN_SHARE) * own.share_done, ..own });
    let mut plan = find(problem, &part(1.0 - MEAN_SHARE), &first)?;
    if was_stopped.load(Relaxed) || !plan.breaches.is_empty() {
        return Ok(plan);
    }
    let mut at_mean = problem.clone();
    (at_mean.sampler, at_mean.options.confidence) = (None, None);
    (at_mean.previous, at_mean.previous_s) = (Some(plan.timetable.clone()), 0);
    let second = |own: Standing| {
        watch(Standing { share_done: 1.0 - MEAN_SHARE * (1.0 - own.share_done), best_cost: Some(plan.cost) })
    };
    let cheapest = find(&at_mean, &part(MEAN_SHARE), &second).ok().filter(|_| !was_stopped.load(Relaxed));
    plan.safety_cost = cheapest.map(|cheapest| (plan.cost - cheapest.cost).max(0.0));
    Ok(plan)
}
