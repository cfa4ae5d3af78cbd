//! Planning the pumps together with their meters' batteries.
//!
//! A plan's bill has the best use of each battery, which takes a linear programme and is too slow for a search. So the
//! search is repeated with the battery as prices: stored energy is bought and sold at what the last plan made it worth.

use std::ops::Range;
use std::time::Instant;

use crate::budget::{Budget, SearchProgress, Watcher};
use crate::schedule::evaluate::{Dispatch, Reading, Replay};
use crate::schedule::problem::{
    Battery, BreachKind, Constraint, Criterion, DAY_S, Error, Meter, Problem, Rate, Signal, overlap,
};
use crate::schedule::report::Plan;

/// The share of a time limit, and of the usual work, for each search after the first.
const LATER_SHARES: [f64; 3] = [0.2; 3];

/// Under a demand charge, a search aims first at this share of the way from the least peak that there could be to the first plan's.
const FIRST_PEAK_SHARE: f64 = 0.15;
/// The lengths of the spans over which a battery must be able to hold a peak down, in hours. One starts each hour.
const SHAVING_HOURS: [u32; 5] = [2, 3, 5, 8, 12];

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
    let replay = |plan: &Plan| Replay::run(problem, &problem.network, &problem.scenario(&plan.timetable));
    let (first, mut peak_share) = (replay(&best), FIRST_PEAK_SHARE);
    let mut earlier = vec![first.batteries.clone()];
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
        let mut priced =
            Problem { start: Some(best.timetable.clone()), effort: 2.0 * share * problem.effort, ..problem.clone() };
        for (at, meter) in problem.bill.meters.iter().enumerate() {
            let dispatches: Vec<_> = earlier.iter().map(|all| &all[at][..]).collect();
            priced.bill.rates.extend(meter.battery.into_iter().flat_map(|own| rates(problem, meter, own, &dispatches)));
            let readings = first.readings(problem, meter, &first.batteries[at]);
            let limits = meter.battery.into_iter().flat_map(|own| shaving(problem, meter, own, &readings, peak_share));
            priced.constraints.extend(limits.filter(|_| best.breaches.is_empty()));
        }
        let plan = find(&priced, &left, &watch)?;
        earlier.extend((earlier.len() < LATER_SHARES.len()).then(|| replay(&plan).batteries));
        if plan.breaches.is_empty() && (plan.objective() < best.objective() || !best.breaches.is_empty()) {
            (best, peak_share) = (plan, peak_share / 3.0);
        } else {
            peak_share = peak_share.midpoint(1.0);
        }
        done += share;
    }
    Ok(best)
}

/// What a battery needs of the pumps to hold each charged peak down: over any span, the meter's energy is at most that at
/// the peak plus what the battery holds. Prices alone would not tell the search that short runs, far apart, are better.
///
/// The peak is at this share of the way from the least that there could be to that of `readings`.
fn shaving(problem: &Problem, meter: &Meter, battery: Battery, readings: &[Reading], share: f64) -> Vec<Constraint> {
    let (horizon_s, mut all) = (problem.options.horizon_s, Vec::new());
    let over = |span: &Range<u32>, kw: fn(&Reading) -> f64| {
        readings.iter().map(|own| kw(own) * overlap(&own.span, span).len() as f64).sum::<f64>()
    };
    for charge in problem.bill.charges[meter.charges.clone()].iter().filter(|own| own.price_per_kw > 0.0) {
        let is_charged = |span: &Range<u32>| {
            charge.spans.iter().map(|(own, _)| overlap(own, span).len()).sum::<usize>() == span.len()
        };
        let charged = || readings.iter().filter(|own| is_charged(&own.span));
        let (peak_kw, highest_kw) = charged().fold((0.0f64, 0.0f64), |(peak, highest), own| {
            (peak.max(own.total_kw()), highest.max(own.pumps_kw + own.net_kw))
        });
        let mean_kw = if is_charged(&(0..horizon_s)) {
            over(&(0..horizon_s), Reading::total_kw) / f64::from(horizon_s)
        } else {
            0.0
        };
        let least_kw = charge.peak_so_far_kw.max(mean_kw).max(highest_kw - battery.power_kw);
        if peak_kw <= 1.01 * least_kw {
            continue;
        }
        let starts_s = (0..horizon_s).step_by(3600 * horizon_s.div_ceil(DAY_S) as usize);
        let spans = starts_s.flat_map(|start_s| SHAVING_HOURS.map(|hours| start_s..start_s + 3600 * hours));
        for span in spans.filter(|span| span.end <= horizon_s && is_charged(span)) {
            let before_kwh = if span.start == 0 { battery.start_kwh } else { battery.capacity_kwh };
            let usable_kwh = before_kwh - if span.end == horizon_s { battery.start_kwh } else { 0.0 };
            let at_peak = (least_kw + share * (peak_kw - least_kw)) * span.len() as f64;
            all.push(Constraint {
                kind: BreachKind::MaxPower,
                element: meter.name.clone(),
                signal: Signal::Power(meter.pumps.clone()),
                bound: at_peak + 3600.0 * usable_kwh * battery.one_way_efficiency - over(&span, |own| own.net_kw),
                criterion: Criterion::Integral(span),
                side: -1.0,
                unit: 3600.0 * highest_kw,
            });
        }
    }
    all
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
