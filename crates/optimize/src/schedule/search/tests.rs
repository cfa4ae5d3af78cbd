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
        let ceiling = Ceiling { merit: outcome.merit(penalties) + 0.01 * context.scale, penalties, doubt: 0.0 };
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
        let plan = Plan::checked(&problem, &found.timetables[0], &own_controls, 0);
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
