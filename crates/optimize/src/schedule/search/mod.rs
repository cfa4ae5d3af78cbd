//! The search for a cheap timetable that holds. `docs/search.md` describes it.
//!
//! It is a large-neighbourhood search. Each step anneals a few controls on a fast surrogate of the network, and keeps
//! the result if a full simulation finds it better. Several chains of such steps run in parallel.

mod anneal;
mod cache;
mod candidate;
mod chain;
mod context;
mod incumbents;
mod linearisation;
mod local_search;
mod moves;
mod outcome;
mod parallel_chains;
mod pass;
mod point_solver;
mod relaxation;
mod rounding;
mod selection;
mod sensitivity;
mod start;
mod surrogate;
#[cfg(test)]
mod tests;
mod training;
mod tuning;

use self::candidate::Simulator;
use self::context::Context;
pub(crate) use self::context::usual_time;
use self::parallel_chains::ParallelChains;
use self::sensitivity::Sensitivity;
pub(crate) use self::start::first_timetable;
pub(crate) use self::tuning::Tuning;
use crate::budget::{Budget, Clock};
use crate::schedule::problem::{Problem, Timetable};

pub(crate) struct Found {
    /// With the best first.
    pub timetables: Vec<Timetable>,
    /// An estimate of what the best leaves to gain.
    pub gap: Option<f64>,
}

/// The best timetables that can be reached from `start` before the clock runs out or the gains end.
pub(crate) fn search(problem: &Problem, start: Timetable, budget: &Budget, clock: &Clock, tuning: &Tuning) -> Found {
    let context = Context::new(problem, budget, clock, tuning);
    let mut simulator = Simulator::new(&context);
    let Some(first) = simulator.evaluate_exactly(start.clone()) else {
        return Found { timetables: vec![start], gap: None };
    };
    let other_work = (tuning.other_simulations * simulator.work()).min(tuning.most_for_simulations * context.allowance);
    let sensitivity = Sensitivity::measure(&context, &first, &mut simulator);

    let mut chains = ParallelChains::new(&context, &sensitivity, &first, budget.seed);
    chains.wait_for(other_work);
    let repairing = if context.is_whole { 0.0 } else { tuning.repairing_share };
    match budget.time_limit {
        Some(_) => chains
            .round(f64::INFINITY, 1.0 - repairing / 2.0)
            .and_then(|()| chains.repair(1.0))
            .filter(|()| chains.spent() < 1.0)
            .and_then(|()| chains.round(f64::INFINITY, 1.0)),
        None => rounds_while_gaining(&mut chains, &context)
            .filter(|()| !context.is_whole)
            .and_then(|()| chains.repair(chains.spent() + repairing)),
    };
    clock.lift_limit();

    let incumbents = chains.incumbents();
    let gap = incumbents.best().and_then(|best| relaxation::gap(&context, &sensitivity, best, &mut simulator));
    Found { timetables: incumbents.into_timetables().collect(), gap }
}

/// Rounds, each as long as the number of controls asks for, until one gains next to nothing or the allowance is spent.
fn rounds_while_gaining(chains: &mut ParallelChains, context: &Context) -> Option<()> {
    let Context { problem, tuning, .. } = *context;
    let steps = tuning.extra_steps + problem.controls.len() as f64;
    let mut before = chains.incumbents().best()?.1.clone();
    for round in 0..tuning.max_rounds {
        // As today, there are the file's own controls to fall back on.
        let is_overtime = round > 0 && !before.holds() && !problem.options.as_today;
        let until = if is_overtime { tuning.overtime.min(chains.spent() + 1.0) } else { 1.0 };
        if until - chains.spent() < tuning.least_round {
            break;
        }
        chains.round(steps, until)?;
        let after = chains.incumbents().best()?.1.clone();
        let has_gained = match before.holds() {
            true => before.cost - after.cost > tuning.least_gain * context.scale,
            false => {
                round < tuning.infeasible_rounds || after.violation() < tuning.least_violation_cut * before.violation()
            }
        };
        if !has_gained && round > 0 {
            break;
        }
        before = after;
    }
    Some(())
}
