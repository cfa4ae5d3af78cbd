//! A walk among a timetable's nearest neighbours, by full simulation.
//!
//! On a coarse grid, the best plans of one shape differ in several switches at once, and by less than a surrogate's error.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::Context;
use super::candidate::{Candidate, Simulator};
use crate::schedule::problem::Timetable;

pub(super) fn is_worthwhile(context: &Context) -> bool {
    let is_small = context.is_whole && context.problem.model().links.len() <= context.tuning.small_links;
    let has_time_to_fill = context.clock.share_of_time().is_some();
    is_small
        && has_time_to_fill
        && context.training.is_none()
        && context.problem.options.step_s >= context.tuning.local_least_step_s
}

/// The cheapest timetable met that holds, as `start` must. A halt ends the walk early.
pub(super) fn walk(
    context: &Context,
    simulator: &mut Simulator,
    start: &Candidate,
    random: &mut Pcg64Mcg,
) -> Candidate {
    let (mut present, mut best) = (start.clone(), start.clone());
    let until = context.clock.share_of_time().map(|share| share + context.tuning.local_time_share);
    while context.clock.share_of_time() < until && !context.clock.is_over() {
        let Some(timetable) = neighbour(context, &present.timetable, random) else { continue };
        let ceiling =
            present.outcome.cost - context.tuning.local_heat * context.scale * libm::log(1.0 - random.random::<f64>());
        let Some(coarse) = simulator.outcome_at_file_step(&timetable) else { break };
        if !coarse.holds() || coarse.cost > ceiling {
            continue;
        }
        let Some(candidate) = simulator.evaluate_exactly(timetable) else { break };
        if candidate.outcome.holds() && candidate.outcome.cost <= ceiling {
            present = candidate;
            if present.outcome.cost < best.outcome.cost {
                best = present.clone();
            }
        }
    }
    best
}

/// Moves a few switches by a few steps. `None` if that breaks a control's rules, or changes the running by over a step.
fn neighbour(context: &Context, timetable: &Timetable, random: &mut Pcg64Mcg) -> Option<Timetable> {
    let Context { problem, tuning, .. } = *context;
    let switches = timetable.iter().enumerate().flat_map(|(control, schedule)| {
        schedule.changes().windows(2).map(move |pair| (control, pair[1].0, pair[0].1, pair[1].1))
    });
    let (switches, mut next, mut gained): (Vec<_>, _, _) = (switches.collect(), timetable.clone(), 0);
    for _ in 0..random.random_range(tuning.local_switches[0]..=tuning.local_switches[1]) {
        let &(control, time_s, before, after) = switches.get(random.random_range(0..switches.len().max(1)))?;
        let (steps, is_later) =
            (libm::pow(tuning.local_shift_steps, random.random::<f64>().powi(2)) as u32, random.random());
        let shift_s = steps * problem.options.step_s;
        match is_later {
            true => next[control].set(time_s..time_s + shift_s, before),
            false => next[control].set(time_s.saturating_sub(shift_s)..time_s, after),
        }
        gained += steps as i32 * if is_later == (before > after) { 1 } else { -1 };
    }
    let keeps_rules = problem.controls.iter().zip(&mut next).all(|(control, schedule)| {
        control.enforce(schedule);
        control.violation(schedule).is_none()
    });
    (gained.abs() <= 1 && keeps_rules && next != *timetable).then_some(next)
}
