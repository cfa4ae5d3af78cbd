//! The check of a confidence, on draws of demand that the search never saw.

use rayon::prelude::*;

use crate::schedule::evaluate::Evaluator;
use crate::schedule::problem::{Breach, BreachKind, Problem, Timetable};

const CHECKING_DRAWS: u32 = 2000;

/// The share of fresh draws in which the limits hold, and the breach if that is clearly too few.
pub(super) fn check(problem: &Problem, timetable: &Timetable, seed: u64) -> Option<(f64, Option<Breach>)> {
    const CHUNKS: u32 = 10;
    let wanted = problem.options.confidence.as_ref()?.probability;
    let held_in = |chunk: u32| {
        let draws = chunk * CHECKING_DRAWS / CHUNKS..(chunk + 1) * CHECKING_DRAWS / CHUNKS;
        let slacks =
            Evaluator::new(problem, &problem.network).run_draws(problem.scenario(timetable), !seed, draws, || false);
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
    Some((share, breach))
}
