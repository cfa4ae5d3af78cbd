//! Planning the pumps together with their meters' batteries.
//!
//! A plan's bill has the best use of each battery, which takes a linear programme and is too slow for a search. So the
//! search is repeated with the battery as prices: stored energy is bought and sold at what the last plan made it worth.

use std::time::Instant;

use crate::budget::{Budget, SearchProgress, Watcher};
use crate::schedule::evaluate::{Dispatch, Replay};
use crate::schedule::problem::{Battery, Error, Meter, Problem, Rate};
use crate::schedule::report::Plan;

/// The share of a time limit, and of the usual work, for each search after the first.
const LATER_SHARES: [f64; 2] = [0.25, 0.25];

/// `find` gives the best plan of a search on a problem, with its true bill.
pub(super) fn with_batteries(
    problem: &Problem,
    budget: &Budget,
    watcher: Watcher,
    find: impl Fn(&Problem, &Budget, Watcher) -> Result<Plan, Error>,
) -> Result<Plan, Error> {
    if !problem.bill.has_battery() {
        return find(problem, budget, watcher);
    }
    let (started, mut done) = (Instant::now(), 1.0 - LATER_SHARES.iter().sum::<f64>());
    let first = |own: SearchProgress| watcher(SearchProgress { share_done: done * own.share_done, ..own });
    let mut best = find(problem, &budget.part(done), &first)?;
    let (mut last, mut earlier) = (best.timetable.clone(), Vec::new());
    for share in LATER_SHARES {
        let best_cost = Some(best.cost).filter(|_| best.breaches.is_empty());
        let watch =
            |own: SearchProgress| watcher(SearchProgress { share_done: done + share * own.share_done, best_cost });
        let left = budget.less(started.elapsed()).part(share / (1.0 - done));
        if watch(SearchProgress { share_done: 0.0, best_cost }).is_break()
            || left.time_limit.is_some_and(|own| own.is_zero())
        {
            break;
        }
        earlier.push(Replay::run(problem, &problem.network, &problem.scenario(&last)).batteries);
        let mut priced =
            Problem { start: Some(best.timetable.clone()), effort: 2.0 * share * problem.effort, ..problem.clone() };
        for (at, meter) in problem.bill.meters.iter().enumerate() {
            let dispatches: Vec<_> = earlier.iter().map(|all| &all[at][..]).collect();
            priced.bill.rates.extend(meter.battery.into_iter().flat_map(|own| rates(problem, meter, own, &dispatches)));
        }
        let plan = find(&priced, &left, &watch)?;
        last.clone_from(&plan.timetable);
        if plan.breaches.is_empty() && (plan.objective() < best.objective() || !best.breaches.is_empty()) {
            best = plan;
        }
        done += share;
    }
    Ok(best)
}

/// How the battery changes the price of the pumps' next kWh, at the mean worth of its energy in these dispatches.
///
/// Within its power under no import, the pumps take what it would have stored. Within its power over, it supplies them.
fn rates(problem: &Problem, meter: &Meter, battery: Battery, dispatches: &[&[Dispatch]]) -> [Rate; 3] {
    let starts_s = dispatches.iter().flat_map(|all| all.iter().map(|own| own.start_s));
    let times_s = meter.changes_s(problem.options.horizon_s, starts_s);
    let changes = |time_s: u32| {
        let worth = |all: &&[Dispatch]| all[all.partition_point(|own| own.start_s <= time_s) - 1].worth_per_kwh;
        let worth = dispatches.iter().map(worth).sum::<f64>() / dispatches.len() as f64;
        let import = meter.import_prices.at(time_s) + problem.carbon_price_per_kwh(time_s);
        let (export, efficiency) = (meter.export_prices.at(time_s).min(import), battery.one_way_efficiency);
        let under = (worth * efficiency).clamp(export, import) - export;
        let over = (worth / efficiency).clamp(export, import) - import;
        [under, over - under, -over]
    };
    let marks_kw = [-battery.power_kw, 0.0, battery.power_kw];
    std::array::from_fn(|at| meter.rate(&times_s, marks_kw[at], false, |time_s| [0.0, changes(time_s)[at]]))
}
