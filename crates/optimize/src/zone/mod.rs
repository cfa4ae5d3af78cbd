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
use crate::planning::Pace;
use crate::schedule::Budget;

/// The trade-off is traced at these multiples of the weight at which excess and power count alike.
const POWER_WEIGHTS: [f64; 5] = [0.0, 0.25, 1.0, 4.0, 16.0];

/// The best zoning found within `budget` that holds in a full simulation. `progress` breaks to have the best so far.
pub fn zone(model: Model, options: &Options, budget: &Budget, progress: Progress) -> Result<Zoning, Error> {
    let pace = Pace::new(budget, progress);
    let problem = Problem::new(model, options, budget.seed)?;
    let archive = search::search(&problem, &pace);
    let best = best(&problem, &archive, &pace)?;
    let mut zoning = report::describe(&problem, &best);
    zoning.gains = gains(&problem, &archive, &best, &pace);
    zoning.trade_off = trade_off(&problem, &best.layout, &pace);
    Ok(zoning)
}

/// The search's best layouts are given settings for the whole run. If none holds, those with fewer valves are tried.
fn best(problem: &Problem, archive: &Archive, pace: &Pace) -> Result<Settled, Error> {
    let settle = |layout: &Layout| confidence::settle(problem, layout, problem.power_weight);
    let finalists = archive.finalists().collect::<Vec<_>>().into_par_iter().enumerate();
    let tried: Vec<_> = finalists.filter(|&(rank, _)| rank == 0 || !pace.is_over()).map(|(_, at)| settle(at)).collect();
    let nearest = tried.first().and_then(|first| first.as_ref().err().cloned());
    let held = tried.into_iter().flatten().min_by(|a, b| a.value.total_cmp(&b.value));
    let fewer = || archive.by_valves().rev().find_map(|layout| settle(layout).ok());
    held.or_else(fewer).map_or_else(|| settle(&Layout::default()), Ok).map_err(|unzoned| {
        let advice = "Valves only lower pressure: lower the minimum, or allow boosters";
        match nearest.filter(|_| problem.options.boosters > 0) {
            Some(nearest) => Error::NotFound(format!("no zoning was found that holds. In the nearest, {nearest}")),
            None => Error::NotFound(format!("no zoning was found that holds. With no new valve, {unzoned}. {advice}")),
        }
    })
}

/// The best found with each number of valves that gains on a smaller one.
fn gains(problem: &Problem, archive: &Archive, best: &Settled, pace: &Pace) -> Vec<Gain> {
    let fewer: Vec<_> = archive.by_valves().filter(|layout| layout.valves.len() < best.layout.valves.len()).collect();
    let settle = |layout| (!pace.is_over()).then(|| confidence::settle(problem, layout, problem.power_weight).ok())?;
    let mut gains: Vec<_> =
        fewer.into_par_iter().filter_map(|layout| settle(layout).map(|at| report::gain(&at))).collect();
    gains.dedup_by(|more, fewer| more.excess_m2 >= fewer.excess_m2);
    gains.push(report::gain(best));
    gains
}

fn trade_off(problem: &Problem, layout: &Layout, pace: &Pace) -> Vec<TradeOff> {
    let even = problem.excess_before_m2 / (problem.before.energy_kwh_per_day / 24.0).max(1e-9);
    let point = |times: f64| {
        let is_wanted = !problem.stations.is_empty() && !pace.is_over();
        let settled = is_wanted.then(|| confidence::settle(problem, layout, times * even).ok())??;
        let energy_kwh_per_day = settled.figures.energy_kwh_per_day;
        Some(TradeOff { power_weight: times * even, excess_m2: settled.excess_m2, energy_kwh_per_day })
    };
    POWER_WEIGHTS.into_par_iter().filter_map(point).collect()
}
