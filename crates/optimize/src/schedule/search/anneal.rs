//! Simulated annealing on a sketch.

use rand::RngExt;

use super::audit::Audited;
use super::moves::Mover;
use super::outcome::Outcome;
use super::sketch::Sketch;
use super::{Setting, tune};
use crate::schedule::track::Timetable;

/// How one annealing cools.
pub(super) struct Cooling {
    pub moves: u32,
    /// In units of cost.
    pub hot: f64,
    pub cold: f64,
}

/// The temperature and the weights change after this many moves.
const STAGE: u32 = 64;

/// The cheapest timetable met that seems to hold, or else the last one. `None` if that is where it started.
///
/// A limit's weight rises while it is broken and sinks while it holds, which keeps the walk along the edge of what
/// holds, where the cheapest plans are.
pub(super) fn anneal(
    setting: &Setting,
    sketch: &mut Sketch,
    mover: &mut Mover,
    start: &Audited,
    usual_weights: &[f64],
    cooling: &Cooling,
) -> Option<Timetable> {
    let (mut present, mut next) = (start.timetable.clone(), start.timetable.clone());
    let (mut outcome, mut trial) = (start.outcome.clone(), Outcome::default());
    let mut weights = usual_weights.to_vec();
    let mut best: Option<(f64, Timetable)> = None;
    let stages = cooling.moves.div_ceil(STAGE);
    for stage in 0..stages {
        let share = f64::from(stage) / f64::from(stages);
        let temperature = cooling.hot * libm::pow(cooling.cold / cooling.hot, share);
        let reach_s = 4.0 * 3600.0 * libm::pow(tune("REACH", 0.25), share);
        mover.reach = (reach_s / f64::from(setting.problem.options.step_s)).max(2.0);
        let mut merit = outcome.merit(&weights);
        for _ in 0..STAGE {
            if !mover.propose(&present, &mut next) {
                continue;
            }
            let ceiling = merit - temperature * libm::log(1.0 - mover.random.random::<f64>());
            let is_accepted = sketch.estimate(&next, &weights, ceiling, &mut trial);
            if is_accepted {
                std::mem::swap(&mut outcome, &mut trial);
                std::mem::swap(&mut present, &mut next);
                merit = outcome.merit(&weights);
                let rank = outcome.cost + tune("PICK", 100.0) * (outcome.merit(usual_weights) - outcome.cost);
                if best.as_ref().is_none_or(|(least, _)| rank < *least) {
                    best = Some((rank, present.clone()));
                }
            }
            mover.touched.iter().for_each(|&lever| next[lever].copy_from(&present[lever]));
        }
        let rate = (tune("ADAPT", 30.0) / f64::from(stages)).min(0.5);
        for ((weight, &slack), &usual) in weights.iter_mut().zip(&outcome.slacks).zip(usual_weights) {
            let factor = 1.0 + rate * if slack < 0.0 { 1.0 } else { -tune("SINK", 0.5) * (1.0 - share) };
            *weight = (*weight * factor).clamp(usual * tune("WFLOOR", 0.3), usual * 1000.0);
        }
        if setting.halt.is_due() {
            break;
        }
    }
    Some(best.map_or(present, |(_, timetable)| timetable)).filter(|timetable| *timetable != start.timetable)
}
