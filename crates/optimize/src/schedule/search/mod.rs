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
mod mixing;
mod moves;
mod one_tank;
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
mod training;
mod tuning;
mod watched;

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
    if clock.is_over() {
        return Found { timetables: vec![start], gap: None };
    }
    let context = Context::new(problem, budget, clock, tuning);
    let mut simulator = Simulator::new(&context);
    let Some(first) = simulator.evaluate_exactly(start.clone()) else {
        return Found { timetables: vec![start], gap: None };
    };
    let other_work = (tuning.other_simulations * simulator.work()).min(tuning.most_for_simulations * context.allowance);
    let sensitivity = Sensitivity::measure(&context, &first, &mut simulator);

    let mut chains = ParallelChains::new(&context, &sensitivity, &first, budget.seed);
    chains.wait_for(other_work);
    // A search that is stopped still gives what it has found.
    match budget.time_limit {
        Some(_) => search_until_the_limit(&mut chains, &context),
        None => search_while_gaining(&mut chains, &context),
    };
    clock.lift_limit();

    let incumbents = chains.incumbents();
    // The relaxation knows nothing of quality or batteries, and a search that goes on from another is one of many.
    let has_gap = problem.quality.limits.is_empty() && !problem.bill.has_battery() && problem.start.is_none();
    let best = incumbents.best().filter(|_| has_gap);
    let gap = best.and_then(|best| relaxation::gap(&context, &sensitivity, best, &mut simulator));
    Found { timetables: incumbents.into_timetables().collect(), gap }
}

/// One round, then repairs, and then another round in any time that they leave. `None` if the search was stopped.
fn search_until_the_limit(chains: &mut ParallelChains, context: &Context) -> Option<()> {
    let for_repairs = if context.is_whole { 0.0 } else { context.tuning.timed_repairing_share };
    chains.round(f64::INFINITY, 1.0 - for_repairs)?;
    chains.repair(1.0)?;
    if chains.spent() < 1.0 {
        chains.round(f64::INFINITY, 1.0)?;
    }
    Some(())
}

/// Rounds, and then repairs if there are subproblems. `None` if the search was stopped.
fn search_while_gaining(chains: &mut ParallelChains, context: &Context) -> Option<()> {
    rounds_while_gaining(chains, context)?;
    if !context.is_whole {
        chains.repair(chains.spent() + context.tuning.repairing_share)?;
    }
    Some(())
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

        let is_enough = after.holds() && f64::from(round + 2) > context.shortening * f64::from(tuning.max_rounds);
        if is_enough || !has_gained && round > 0 {
            break;
        }
        before = after;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use qanat_hydraulics::inp;
    use rand::SeedableRng;
    use rand_pcg::Pcg64Mcg;

    use super::cache::Cache;
    use super::moves::Moves;
    use super::outcome::Outcome;
    use super::sensitivity::Subproblem;
    use super::surrogate::{Ceiling, Surrogate};
    use super::*;
    use crate::schedule::evaluate::Replay;
    use crate::schedule::problem::{Limits, Options};
    use crate::schedule::report::Plan;

    fn town() -> Problem {
        let model = inp::read(include_bytes!("../../../../../examples/town.inp")).unwrap().model;
        Problem::new(model, Options { as_today: true, ..Options::default() }, &Limits::default(), None).unwrap()
    }

    #[test]
    fn each_pressure_zone_has_its_own_floors() {
        let problem = town();
        let consumers = problem.model().nodes.iter().filter(|node| node.consumes()).count();
        assert_eq!(problem.floors_m().count(), consumers);
        // The boosters lift to the hill, which is a zone apart from the town.
        assert!(problem.zone_floors_m.len() >= 2 && problem.zone_floors_m.len() < consumers / 2);
    }

    #[test]
    fn the_surrogate_gives_its_candidate_and_a_move_as_it_would_the_whole_day() {
        let (problem, budget, tuning) = (town(), Budget::default(), Tuning::default());
        let clock = Clock::start(&budget, &|_| ControlFlow::Continue(()));
        let context = Context::new(&problem, &budget, &clock, &tuning);
        let (mut simulator, subproblem) = (Simulator::new(&context), Subproblem::whole(&context));
        let candidate = simulator.evaluate_exactly(first_timetable(&problem).ok().unwrap()).unwrap();
        let sensitivity = Sensitivity::measure(&context, &candidate, &mut simulator);
        let (mut cache, mut random) = (Cache::new(&context, &subproblem), Pcg64Mcg::seed_from_u64(1));
        let mut surrogate = Surrogate::new(&context, &subproblem, &candidate, &mut cache, &mut simulator);
        let mut moves = Moves::new(&context, &sensitivity, &subproblem.controls, &mut random);
        let (penalties, mut present) = (&context.penalties, candidate.timetable.clone());
        let (mut outcome, mut whole, mut accepted) = (Outcome::default(), Outcome::default(), 0);
        surrogate.start(&present, penalties, &mut outcome);
        assert!((outcome.merit(penalties) - candidate.outcome.merit(penalties)).abs() < 1e-3 * context.scale);

        for _ in 0..300 {
            let (mut next, mut trial) = (present.clone(), Outcome::default());
            let ceiling =
                Ceiling { merit: outcome.merit(penalties) + 0.01 * context.scale, penalties, estimate_error: 0.0 };
            if moves.propose(&present, &mut next)
                && surrogate.accepts([&present, &next], &moves.changed, &ceiling, &mut trial)
            {
                (present, outcome, accepted) = (next, trial, accepted + 1);
                if accepted % 4 == 0 {
                    surrogate.start(&present, penalties, &mut whole);
                    assert_eq!((outcome.cost, &outcome.slacks), (whole.cost, &whole.slacks));
                }
            }
        }
        assert!((20..280).contains(&accepted), "{accepted} moves were accepted");
    }

    #[test]
    fn the_methods_for_a_city_plan_a_town_nearly_as_well_on_any_number_of_threads() {
        let (problem, budget) = (town(), Budget::default());
        let own_controls = Replay::of_own_controls(&problem);
        let saving = |tuning: &Tuning| {
            let clock = Clock::start(&budget, &|_| ControlFlow::Continue(()));
            let found = search(&problem, first_timetable(&problem).ok().unwrap(), &budget, &clock, tuning);
            let plan = Plan::checked(&problem, &found.timetables[0], &own_controls, 0, &|| false);
            assert_eq!(plan.breaches, []);
            plan.baseline.unwrap().saving
        };
        let for_a_city = Tuning {
            max_whole_controls: 0,
            small_links: 0,
            large_links: 0,
            min_partition_controls: 2,
            ..Tuning::default()
        };
        let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let (forced, usual) = (on(3).install(|| saving(&for_a_city)), saving(&Tuning::default()));
        assert_eq!(on(1).install(|| saving(&for_a_city)), forced);
        assert!(usual > 0.0 && forced > 0.75 * usual, "{forced} against {usual}");
    }
}
