//! A walk among a timetable's nearest neighbours, by full simulation.
//!
//! On a coarse grid, the best plans of one shape differ in several switches at once, and by less than a sketch's error.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::Setting;
use super::audit::{Audited, Auditor};
use crate::schedule::Problem;
use crate::schedule::track::Timetable;

const FINEST_STEP_S: u32 = 900;
/// With more links, a walk simulates too few timetables to meet a better one.
const MOST_LINKS: usize = 200;
/// Of the time limit, for one walk.
const TIME_SHARE: f64 = 0.08;
/// A step of the walk may lose about this share of a day's cost.
const HEAT: f64 = 6e-4;

pub(super) fn is_worthwhile(setting: &Setting) -> bool {
    let is_small = setting.is_whole && setting.problem.model().links.len() <= MOST_LINKS;
    let has_time_to_fill = setting.halt.share_of_time().is_some();
    is_small && has_time_to_fill && setting.training.is_none() && setting.problem.options.step_s >= FINEST_STEP_S
}

/// The cheapest timetable met that holds, as `start` must. A halt ends the walk early.
pub(super) fn walk(setting: &Setting, auditor: &mut Auditor, start: &Audited, random: &mut Pcg64Mcg) -> Audited {
    let (mut present, mut best) = (start.clone(), start.clone());
    let until = setting.halt.share_of_time().map(|share| share + TIME_SHARE);
    while setting.halt.share_of_time() < until && !setting.halt.is_due() {
        let Some(timetable) = nudged(setting.problem, &present.timetable, random) else { continue };
        let ceiling = present.outcome.cost - HEAT * setting.scale * libm::log(1.0 - random.random::<f64>());
        let Some(glanced) = auditor.glance(timetable, &present) else { break };
        let coarse = &glanced.days[0].outcome;
        if !coarse.holds() || coarse.cost > ceiling {
            continue;
        }
        let Some(audited) = auditor.audit(glanced.timetable) else { break };
        if audited.outcome.holds() && audited.outcome.cost <= ceiling {
            present = audited;
            if present.outcome.cost < best.outcome.cost {
                best = present.clone();
            }
        }
    }
    best
}

/// Moves a few switches by a few steps. `None` if that breaks a lever's rules, or changes the running by over a step.
fn nudged(problem: &Problem, timetable: &Timetable, random: &mut Pcg64Mcg) -> Option<Timetable> {
    let switches = timetable.iter().enumerate().flat_map(|(lever, track)| {
        track.changes().windows(2).map(move |pair| (lever, pair[1].0, pair[0].1, pair[1].1))
    });
    let (switches, mut next, mut gained): (Vec<_>, _, _) = (switches.collect(), timetable.clone(), 0);
    for _ in 0..random.random_range(2..=5) {
        let &(lever, time_s, before, after) = switches.get(random.random_range(0..switches.len().max(1)))?;
        let (steps, is_later) = (libm::pow(5.0, random.random::<f64>().powi(2)) as u32, random.random());
        let shift_s = steps * problem.options.step_s;
        match is_later {
            true => next[lever].paint(time_s..time_s + shift_s, before),
            false => next[lever].paint(time_s.saturating_sub(shift_s)..time_s, after),
        }
        gained += steps as i32 * if is_later == (before > after) { 1 } else { -1 };
    }
    let keeps_rules = problem.levers.iter().zip(&mut next).all(|(lever, track)| {
        lever.enforce(track);
        lever.misuse(track).is_none()
    });
    (gained.abs() <= 1 && keeps_rules && next != *timetable).then_some(next)
}
