//! Simulated annealing on the surrogate.

use rand::RngExt;

use super::moves::Moves;
use super::outcome::Outcome;
use super::surrogate::{Ceiling, Surrogate};
use super::{Context, Tuning};
use crate::schedule::problem::Timetable;

/// The cooling schedule of one annealing.
pub(super) struct Cooling {
    pub moves: u32,
    /// The share of the search in which it must be done, with fewer moves if need be.
    pub time_share: f64,
    /// The first and last temperatures, in units of cost.
    pub hot: f64,
    pub cold: f64,
}

impl Cooling {
    /// A short, cool one, which repairs small breaches and changes little else.
    pub(super) fn for_repair(&self, tuning: &Tuning) -> Self {
        Self {
            moves: (self.moves / tuning.repair_shortening).max(tuning.least_repair_moves),
            time_share: self.time_share.min(tuning.short_time_share),
            hot: tuning.repair_heat * self.cold,
            cold: self.cold,
        }
    }
}

/// The cheapest timetable met that seems to hold, or else the last one. `None` if that is where it started.
///
/// A limit's penalty rises while it is broken and falls while it holds. That keeps the annealing near the boundary of
/// the feasible region, where the cheapest plans are.
pub(super) fn anneal(
    context: &Context,
    surrogate: &mut Surrogate,
    moves: &mut Moves,
    start: &Timetable,
    usual_penalties: &[f64],
    cooling: &Cooling,
) -> Option<Timetable> {
    let Context { problem, tuning, clock, .. } = *context;
    let (mut present, mut next) = (start.clone(), start.clone());
    let (mut outcome, mut trial) = (Outcome::default(), Outcome::default());
    surrogate.start(start, usual_penalties, &mut outcome);
    let mut penalties = usual_penalties.to_vec();
    let rank = |own: &Outcome| own.cost + tuning.breach_factor * (own.merit(usual_penalties) - own.cost);
    // Where a simulation is dear, it is not spent on what seems worse than the start.
    let is_simulation_dear = !context.is_whole || context.is_large;
    let mut best = is_simulation_dear.then(|| (rank(&outcome) + tuning.dropped_loss * cooling.cold, start.clone()));
    let stages = cooling.moves.div_ceil(tuning.stage_moves).max(tuning.least_stages);
    let (begun, mut share) = (context.share_spent(surrogate.work()), 0.0);
    let last_temperature = cooling.cold * if context.is_whole { tuning.whole_cooling } else { 1.0 };
    while share < 1.0 {
        let temperature = cooling.hot * libm::pow(last_temperature / cooling.hot, share);
        let longest_shift_s = tuning.longest_shift_s * libm::pow(tuning.late_shift, share);
        let longest_shift = (longest_shift_s / f64::from(problem.options.step_s)).max(tuning.least_longest_shift);
        moves.log_shift = libm::log1p(longest_shift);
        let mut merit = outcome.merit(&penalties);
        for _ in 0..tuning.stage_moves {
            if !moves.propose(&present, &mut next) {
                continue;
            }
            let ceiling = Ceiling {
                merit: merit - temperature * libm::log(1.0 - moves.random.random::<f64>()),
                penalties: &penalties,
                estimate_error: tuning.estimate_error * cooling.cold,
            };
            if surrogate.accepts([&present, &next], &moves.changed, &ceiling, &mut trial) {
                std::mem::swap(&mut outcome, &mut trial);
                std::mem::swap(&mut present, &mut next);
                merit = outcome.merit(&penalties);
                let rank = rank(&outcome);
                if best.as_ref().is_none_or(|(least, _)| rank < *least) {
                    best = Some((rank, present.clone()));
                }
            }
            moves.changed.iter().for_each(|&control| next[control].copy_from(&present[control]));
        }

        let spent = (context.share_spent(surrogate.work()) - begun) / cooling.time_share;
        let advance = (spent - share).clamp(1.0 / f64::from(stages), 1.0 / f64::from(tuning.least_stages));
        let (rate, [least, most]) =
            ((tuning.penalty_rate * advance).min(tuning.max_penalty_rise), tuning.penalty_range);
        for ((penalty, &slack), &usual) in penalties.iter_mut().zip(&outcome.slacks).zip(usual_penalties) {
            let factor = 1.0 + rate * if slack < 0.0 { 1.0 } else { -tuning.penalty_fall * (1.0 - share) };
            *penalty = (*penalty * factor).clamp(usual * least, usual * most);
        }
        share += advance;
        if clock.is_over() || spent > tuning.most_overrun {
            break;
        }
    }
    Some(best.map_or(present, |(_, timetable)| timetable)).filter(|timetable| timetable != start)
}
