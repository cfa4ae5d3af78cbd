//! The check of a confidence, on draws of demand that the search never saw.

use std::time::{Duration, Instant};

use qanat_hydraulics::LANES;
use rayon::prelude::*;

use super::Plan;
use crate::budget::IsOver;
use crate::schedule::evaluate::Evaluator;
use crate::schedule::problem::{Breach, BreachKind, Problem};

pub(crate) const CHECKING_DRAWS: u32 = 2000;
const DRAWS_IN_A_CHUNK: u32 = 5 * LANES as u32;
/// A check that is cut short still has enough draws for this many of them to fail, and takes this long.
const LEAST_FAILURES: f64 = 10.0;
const LEAST_TIME: Duration = Duration::from_millis(250);

/// With a confidence, adds the share of fresh draws in which the limits hold, and a breach if that is clearly too few.
pub(super) fn check(problem: &Problem, plan: &mut Plan, seed: u64, is_over: IsOver) {
    let Some(wanted) = problem.options.confidence.as_ref().map(|own| own.probability) else { return };
    let ((network, scenario), started) = (plan.run(problem), Instant::now());
    let held_in = |&first: &u32| {
        let draws = first..CHECKING_DRAWS.min(first + DRAWS_IN_A_CHUNK);
        let slacks = Evaluator::new(problem, network).run_draws(scenario.clone(), !seed, draws, || false);
        slacks.into_iter().flatten().filter(|&slack| slack >= 0.0).count() as u32
    };
    let (firsts, mut held, mut drawn) = (Vec::from_iter((0..CHECKING_DRAWS).step_by(DRAWS_IN_A_CHUNK as usize)), 0, 0);
    for chunks in firsts.chunks(rayon::current_num_threads()) {
        if f64::from(drawn) * (1.0 - wanted) >= LEAST_FAILURES && started.elapsed() > LEAST_TIME && is_over() {
            let caution =
                format!("there was time to check the confidence on only {drawn} of {CHECKING_DRAWS} draws of demand");
            plan.warnings.push(caution);
            break;
        }
        held += chunks.par_iter().map(held_in).sum::<u32>();
        drawn = CHECKING_DRAWS.min(drawn + chunks.len() as u32 * DRAWS_IN_A_CHUNK);
    }
    let share = f64::from(held) / f64::from(drawn);
    // Fewer draws earn no wider allowance.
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
