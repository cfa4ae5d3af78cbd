//! A cost that no plan which holds can beat. `docs/bound.md` has the argument.
//!
//! Any prices on the tanks' balances give a bound: the sum, over periods and zones, of the least priced cost of any
//! steady state. `master` looks for good prices, and needs no rigour. `tree` bounds each least cost, from the
//! enclosures of boxes of tank levels. A zone that is too large is cut at its pump stations, which are priced too.

mod affine;
mod ascent;
mod cells;
mod circulation;
mod cuts;
mod enclosure;
mod groups;
mod laws;
mod loops;
mod master;
mod periods;
mod power;
mod pricing;
mod quadratic;
mod refinement;
mod scope;
mod tanks;
#[cfg(test)]
mod tests;
mod tree;
mod zones;

use self::ascent::{Allowance, CLOSED_GAP, lower_bound};
use self::scope::{Scope, USUAL_WORK};
use crate::budget::{Budget, Clock, SearchProgress, Watcher};
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::{Error, Problem, Timetable};
use crate::schedule::report::Plan;

/// The least and the greatest value.
type Interval = [f64; 2];

fn size(own: &Interval) -> f64 {
    own[0].abs().max(own[1].abs())
}

fn hull(a: Interval, b: Interval) -> Interval {
    [a[0].min(b[0]), a[1].max(b[1])]
}

fn intersection(a: Interval, b: Interval) -> Interval {
    [a[0].max(b[0]), a[1].min(b[1])]
}

/// The solver's errors may have put the ends out of order.
fn widened([a, b]: Interval, by: f64) -> Interval {
    [a.min(b) - by, a.max(b) + by]
}

/// The share of a time limit, and of the progress, for the search that comes before the proof.
const SEARCH_SHARE: f64 = 0.25;
/// With less of the time limit left than this share, the search is not taken up again.
const LEAST_RESUMED_SHARE: f64 = 0.05;

/// The plan that `find` gives, with its lower bound or the reason why it has none.
///
/// A proof that ends early leaves its time to the search, unless it shows that there is nothing to gain.
pub(super) fn with_bound(
    problem: &Problem,
    budget: &Budget,
    watcher: Watcher,
    find: impl Fn(&Problem, &Budget, Watcher) -> Result<Plan, Error>,
) -> Result<Plan, Error> {
    let clock = Clock::start(budget, watcher);
    let scope = match Scope::new(problem, &budget.part(1.0 - SEARCH_SHARE)) {
        Ok(scope) => scope,
        Err(reason) => return Ok(with_outcome(problem, find(problem, &clock.left(budget), watcher)?, Err(reason))),
    };
    let watch = |share_done: f64, best_cost| {
        clock.update(share_done, best_cost);
        if clock.is_stopped() { std::ops::ControlFlow::Break(()) } else { std::ops::ControlFlow::Continue(()) }
    };
    let first = |own: SearchProgress| watch(SEARCH_SHARE * own.share_done, own.best_cost);
    let later = |own: SearchProgress| watch(SEARCH_SHARE, own.best_cost);
    let is_time_left =
        || clock.share_of_time().is_some_and(|used| used < 1.0 - LEAST_RESUMED_SHARE) && !clock.is_stopped();

    let holds = |plan: &Plan| plan.breaches.is_empty();
    let mut found = find(problem, &budget.part(SEARCH_SHARE), &first);
    // A plan matters more than its bound.
    if !found.as_ref().is_ok_and(holds) && is_time_left() {
        found = find(problem, &clock.left(budget), &later);
    }
    let mut plan = found?;
    if !holds(&plan) {
        return Ok(with_outcome(problem, plan, Err("no plan was found that holds".into())));
    }
    let report = |share: f64| clock.update(SEARCH_SHARE + (1.0 - SEARCH_SHARE) * share, None);
    let work = if budget.time_limit.is_some() { f64::INFINITY } else { USUAL_WORK };
    let bound = lower_bound(problem, scope, &plan, Allowance { work, report: &report, is_over: &|| clock.is_over() });
    let is_closed = bound.as_ref().is_ok_and(|bound| plan.cost - bound <= CLOSED_GAP * plan.cost.abs());
    if !is_closed && is_time_left() {
        let resumed = Problem { start: (!plan.keep_controls).then(|| plan.timetable.clone()), ..problem.clone() };
        let found = find(&resumed, &clock.left(budget), &later).ok();
        plan = found.filter(|own| holds(own) && own.objective() < plan.objective()).unwrap_or(plan);
    }
    Ok(with_outcome(problem, plan, bound))
}

fn with_outcome(problem: &Problem, mut plan: Plan, bound: Result<f64, String>) -> Plan {
    match bound {
        Ok(bound) if bound <= plan.cost => plan.lower_bound = Some(bound),
        // They are excused some limits, so only their timetable can show the bound to be false.
        Ok(bound) if plan.keep_controls && !is_beaten(problem, &plan.timetable, bound) => {
            plan.no_bound_reason = "the file's own controls are cheaper than any timetable within the limits".into();
        }
        Ok(_) => {
            plan.no_bound_reason = "the plan costs less than the proof allows, so one of its assumptions fails".into()
        }
        Err(reason) => plan.no_bound_reason = reason,
    }
    plan
}

/// Whether the timetable holds, and costs less than the bound.
fn is_beaten(problem: &Problem, timetable: &Timetable, bound: f64) -> bool {
    let replays = Replay::at_both_steps(problem, &problem.network, &problem.scenario(timetable));
    let plan = Plan::from_replays(problem, timetable, &replays);
    plan.breaches.is_empty() && plan.cost < bound
}
