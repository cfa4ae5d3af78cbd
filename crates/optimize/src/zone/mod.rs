//! Where to put pressure-reducing valves and what to close, for least excess pressure with every consumer served.

mod confidence;
mod cuts;
mod fit;
mod graph;
mod layout;
mod moves;
mod options;
mod problem;
mod quadratic;
mod report;
mod search;
mod settle;
mod stations;
mod tuner;
mod zoning;

use std::time::{Duration, Instant};

pub use options::Options;
use qanat_hydraulics::Progress;
use qanat_hydraulics::model::Model;
use rayon::prelude::*;
pub use zoning::{Booster, Gain, Setting, Station, StationPeriod, TradeOff, Valve, Zone, Zoning};

use self::layout::Layout;
use self::problem::Problem;
use self::search::Archive;
use self::settle::Settled;
use crate::Error;
use crate::budget::{Budget, Clock, SearchProgress};
use crate::sorting::Sort;

/// The trade-off is traced at these multiples of the weight at which excess and power count alike.
const POWER_WEIGHTS: [f64; 5] = [0.0, 0.25, 1.0, 4.0, 16.0];

/// Settings are found for a layout in about as long as it takes to prepare the problem this many times, or more.
const PREPARATIONS_FOR_SETTINGS: u32 = 100;
/// Where that matters to a time limit, a first search gets this share of it, and its best layout's settings are timed.
const FIRST_SEARCH_SHARE: f64 = 0.1;
/// The main search leaves this many times as long for the settings of its own.
const SETTLING_ALLOWANCE: u32 = 2;
/// Once there is an answer, work on others stops this long after the time limit.
const OVERTIME: Duration = Duration::from_millis(400);

/// The best zoning found within `budget` that holds in a full simulation. `progress` breaks to have the best so far.
pub fn zone(model: Model, options: &Options, budget: &Budget, progress: Progress) -> Result<Zoning, Error> {
    let watcher = |own: SearchProgress| progress(own.share_done);
    let (clock, started) = (Clock::start(budget, &watcher), Instant::now());
    let problem = Problem::new(model, options, budget.seed)?;
    let is_slow =
        |limit: Duration| started.elapsed() * PREPARATIONS_FOR_SETTINGS > limit || options.confidence.is_some();
    let (mut held, mut settling_time) = (Vec::new(), Duration::ZERO);
    if budget.time_limit.is_some_and(is_slow) {
        let quiet = |own: SearchProgress| progress(FIRST_SEARCH_SHARE * own.share_done);
        let archive = search::search(&problem, &Clock::start(&budget.part(FIRST_SEARCH_SHARE), &quiet));
        let (started, layouts) = (Instant::now(), archive.layouts());
        let settle = |layout: &&Layout| confidence::settle(&problem, layout, problem.power_weight, &|| false).ok();
        held.par_extend(layouts.par_iter().take(rayon::current_num_threads()).filter_map(settle));
        settling_time = started.elapsed();
    }
    let archive =
        search::search(&problem, &Clock::start(&clock.left(budget).less(settling_time * SETTLING_ALLOWANCE), &watcher));
    let mut held = settle_all(&problem, &archive, &clock, held)?;
    let (power_weight, layout) = (problem.power_weight, best(&held, problem.power_weight).layout.clone());
    let weights = power_weights(&problem);
    let reweigh = |&weight: &f64| {
        (!clock.is_over())
            .then(|| confidence::settle(&problem, &layout, weight, &|| clock.is_late_by(OVERTIME)).ok())?
    };
    held.par_extend(weights.par_iter().filter_map(reweigh));

    let mut zoning = report::describe(&problem, best(&held, power_weight));
    zoning.gains = gains(&held, zoning.valves.len(), power_weight);
    let point = |&power_weight: &f64| {
        let Settled { excess_m2, figures, .. } = best(&held, power_weight);
        TradeOff { power_weight, excess_m2: *excess_m2, energy_kwh_per_day: figures.energy_kwh_per_day }
    };
    zoning.trade_off = weights.iter().map(point).collect();
    zoning.trade_off.dedup_by_key(|point| point.excess_m2);
    Ok(zoning)
}

/// The search's layouts that hold with settings for the whole run, after those that are `held`. There is at least one.
fn settle_all(problem: &Problem, archive: &Archive, clock: &Clock, held: Vec<Settled>) -> Result<Vec<Settled>, Error> {
    let mut tried: Vec<_> = held.into_iter().map(Ok).collect();
    let settle = |layout: &Layout, has_answer: bool| {
        confidence::settle(problem, layout, problem.power_weight, &|| has_answer && clock.is_late_by(OVERTIME))
    };
    for (rank, layouts) in archive.layouts().chunks(rayon::current_num_threads()).enumerate() {
        let has_answer = tried.iter().any(Result::is_ok);
        if clock.is_over() && has_answer && rank > 0 {
            break;
        }
        tried.par_extend(layouts.par_iter().map(|layout| settle(layout, has_answer)));
    }
    let nearest = tried.first().and_then(|first| first.as_ref().err().cloned());
    let held: Vec<_> = tried.into_iter().flatten().collect();
    if !held.is_empty() {
        return Ok(held);
    }
    settle(&Layout::default(), false).map(|unzoned| vec![unzoned]).map_err(|unzoned| {
        let advice = "Valves only lower pressure: lower the minimum, or allow boosters";
        match nearest.filter(|_| problem.options.boosters > 0) {
            Some(nearest) => Error::NotFound(format!("no zoning was found that holds. In the nearest, {nearest}")),
            None => Error::NotFound(format!("no zoning was found that holds. With no new valve, {unzoned}. {advice}")),
        }
    })
}

/// Of some that are not none.
fn best(held: &[Settled], power_weight: f64) -> &Settled {
    held.iter().min_by(|a, b| a.value(power_weight).total_cmp(&b.value(power_weight))).unwrap_or(&held[0])
}

/// The best with each number of valves that gains on a smaller one.
fn gains(held: &[Settled], most: usize, power_weight: f64) -> Vec<Gain> {
    let mut ranked: Vec<_> = held.iter().map(|at| (at.layout.valves.len(), at.value(power_weight), at)).collect();
    ranked.retain(|&(valves, ..)| valves <= most);
    ranked.order_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    ranked.dedup_by(|more, fewer| more.1 >= fewer.1);
    ranked.into_iter().map(|(.., settled)| report::gain(settled)).collect()
}

/// None without load sharing.
fn power_weights(problem: &Problem) -> Vec<f64> {
    let even = problem.excess_before_m2 / (problem.before.energy_kwh_per_day / 24.0).max(1e-9);
    POWER_WEIGHTS.iter().filter(|_| !problem.stations.is_empty()).map(|times| times * even).collect()
}
