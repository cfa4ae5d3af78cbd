//! The check of a confidence, on draws of demand that the search never saw.

use rayon::prelude::*;

use super::Plan;
use crate::schedule::evaluate::Evaluator;
use crate::schedule::problem::{Breach, BreachKind, Problem};

const CHECKING_DRAWS: u32 = 2000;

/// With a confidence, adds the share of fresh draws in which the limits hold, and a breach if that is clearly too few.
pub(super) fn check(problem: &Problem, plan: &mut Plan, seed: u64) {
    const CHUNKS: u32 = 10;
    let Some(wanted) = problem.options.confidence.as_ref().map(|own| own.probability) else { return };
    let (network, scenario) = plan.run(problem);
    let held_in = |chunk: u32| {
        let draws = chunk * CHECKING_DRAWS / CHUNKS..(chunk + 1) * CHECKING_DRAWS / CHUNKS;
        let slacks = Evaluator::new(problem, network).run_draws(scenario.clone(), !seed, draws, || false);
        slacks.into_iter().flatten().filter(|&slack| slack >= 0.0).count() as u32
    };
    let share = f64::from((0..CHUNKS).into_par_iter().map(held_in).sum::<u32>()) / f64::from(CHECKING_DRAWS);
    let sampling_error = (wanted * (1.0 - wanted) / f64::from(CHECKING_DRAWS)).sqrt();
    let breach = (share < wanted - sampling_error).then(|| Breach {
        kind: BreachKind::Confidence,
        element: String::new(),
        time_s: 0,
        amount: wanted - share,
        remedy: format!("lower --confidence to {:.2}", (share * 100.0).floor() / 100.0),
        message: format!(
            "the limits hold in {:.1}% of fresh draws of demand, under {:.1}%",
            100.0 * share,
            100.0 * wanted
        ),
    });
    plan.share_of_draws_held = Some(share);
    plan.breaches.extend(breach);
}
