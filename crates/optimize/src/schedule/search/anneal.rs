//! Simulated annealing on a sketch.

use rand::RngExt;

use super::Setting;
use super::moves::Mover;
use super::outcome::Outcome;
use super::sketch::Sketch;
use crate::schedule::track::Timetable;

/// How one annealing cools.
pub(super) struct Cooling {
    pub moves: u32,
    /// The share of a time limit in which it must be done, with fewer moves if need be.
    pub time_share: f64,
    /// In units of cost.
    pub hot: f64,
    pub cold: f64,
}

impl Cooling {
    /// A short, cool one, which mends small breaches and changes little else.
    pub(super) fn landing(&self) -> Self {
        Self {
            moves: (self.moves / 6).max(1500),
            time_share: self.time_share.min(0.03),
            hot: 3.0 * self.cold,
            cold: self.cold,
        }
    }
}

/// The temperature and the weights change after this many moves.
const STAGE: u32 = 64;
/// In choosing the best timetable met, a breach counts this many times its usual weight.
const BREACH_DISTASTE: f64 = 100.0;

/// The cheapest timetable met that seems to hold, or else the last one. `None` if that is where it started.
///
/// A limit's weight rises while it is broken and sinks while it holds, which keeps the walk along the edge of what
/// holds, where the cheapest plans are.
pub(super) fn anneal(
    setting: &Setting,
    sketch: &mut Sketch,
    mover: &mut Mover,
    start: &Timetable,
    usual_weights: &[f64],
    cooling: &Cooling,
) -> Option<Timetable> {
    let (mut present, mut next) = (start.clone(), start.clone());
    let (mut outcome, mut trial) = (Outcome::default(), Outcome::default());
    sketch.estimate(start, usual_weights, f64::INFINITY, &mut outcome);
    let mut weights = usual_weights.to_vec();
    let mut best: Option<(f64, Timetable)> = None;
    let stages = cooling.moves.div_ceil(STAGE).max(10);
    let (begun, mut share) = (setting.halt.share_of_time(), 0.0);
    while share < 1.0 {
        let temperature = cooling.hot * libm::pow(cooling.cold / cooling.hot, share);
        let reach_s = 4.0 * 3600.0 * libm::pow(0.25, share);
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
                let rank = outcome.cost + BREACH_DISTASTE * (outcome.merit(usual_weights) - outcome.cost);
                if best.as_ref().is_none_or(|(least, _)| rank < *least) {
                    best = Some((rank, present.clone()));
                }
            }
            mover.touched.iter().for_each(|&lever| next[lever].copy_from(&present[lever]));
        }
        let spent =
            setting.halt.share_of_time().zip(begun).map_or(0.0, |(now, begun)| (now - begun) / cooling.time_share);
        let stride = (spent - share).clamp(1.0 / f64::from(stages), 0.1);
        let rate = (30.0 * stride).min(0.5);
        for ((weight, &slack), &usual) in weights.iter_mut().zip(&outcome.slacks).zip(usual_weights) {
            let factor = 1.0 + rate * if slack < 0.0 { 1.0 } else { -0.5 * (1.0 - share) };
            *weight = (*weight * factor).clamp(usual * 0.3, usual * 1000.0);
        }
        share += stride;
        if setting.halt.is_due() {
            break;
        }
    }
    Some(best.map_or(present, |(_, timetable)| timetable)).filter(|timetable| timetable != start)
}
