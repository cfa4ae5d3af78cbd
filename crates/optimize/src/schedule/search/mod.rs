//! The search for a cheap timetable that holds. `docs/search.md` describes it.
//!
//! It is a large-neighbourhood search. Each step anneals a few controls on a fast surrogate of the network, and keeps
//! the result if a full simulation finds it better. Several chains of such steps run in parallel.

mod anneal;
mod candidate;
mod chain;
mod context;
mod incumbents;
mod linearisation;
mod local_search;
mod moves;
mod outcome;
mod parallel_chains;
mod relaxation;
mod rounding;
mod sensitivity;
mod start;
mod surrogate;
mod training;
mod tuning;

use self::candidate::Simulator;
use self::context::Context;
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
    let sensitivity = Sensitivity::measure(&context, &first, &mut simulator.evaluator);

    let mut chains = ParallelChains::new(&context, &sensitivity, &first, budget.seed);
    match budget.time_limit {
        Some(_) => chains.round([0.0, 1.0], |_| clock.share_of_time().unwrap_or(1.0)),
        None => rounds_while_gaining(&mut chains, &context),
    };
    clock.lift_limit();

    let incumbents = chains.incumbents();
    let gap = incumbents.best().and_then(|best| relaxation::gap(&context, &sensitivity, best, &mut simulator));
    Found { timetables: incumbents.into_timetables().collect(), gap }
}

/// Whole rounds, each as long as the number of controls asks for, until one gains next to nothing.
fn rounds_while_gaining(chains: &mut ParallelChains, context: &Context) -> Option<()> {
    let tuning = context.tuning;
    let steps = tuning.extra_steps + context.problem.controls.len() as f64;
    let mut before = chains.incumbents().best()?.1.clone();
    for round in 0..tuning.max_rounds {
        // Nobody knows which round is the last, so each is reported as half of what is left.
        let shares = [round, round + 1].map(|done| 1.0 - 0.5f64.powi(done));
        chains.round(shares, |steps_done| f64::from(steps_done) / steps)?;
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
