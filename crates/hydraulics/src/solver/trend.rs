//! First guesses for a long run, from its own last two steps.
//!
//! Where the demands go on changing as they did, so do the heads and flows.

use super::{Snapshot, Solver};

/// The last change of the demands must account for this share of the square of the next.
const LEAST_EXPLAINED: f64 = 0.75;
/// The tanks' movement is carried on with the rest, so a small change is not scaled up past this.
const MOST_SHARE: f64 = 2.0;

pub(crate) struct Trend {
    /// Each pattern that demands follow, with the sum of those demands.
    patterns: Vec<(usize, f64)>,
    /// The last two solutions, with the latest last.
    earlier: [Snapshot; 2],
}

impl Trend {
    pub(crate) fn new(solver: &Solver<1>) -> Self {
        let mut sums_m3_s = vec![0.0; solver.network.model().patterns.len() + 1];
        solver.network.demands.iter().for_each(|term| sums_m3_s[term.pattern as usize] += term.base_m3_s.abs());
        let patterns = solver.demand_patterns.iter().map(|&pattern| (pattern, sums_m3_s[pattern])).collect();
        Self { patterns, earlier: Default::default() }
    }

    /// As [`Solver::advance`], and it moves the solution on as the next step's first guess.
    pub(crate) fn advance(&mut self, solver: &mut Solver<1>) -> Option<u32> {
        self.earlier.swap(0, 1);
        solver.save(0, &mut self.earlier[1]);
        let (step_s, [before, last]) = (solver.advance(0)?, &self.earlier);
        if !(before.run.converged && last.run.converged && before.run.devices == last.run.devices) {
            return Some(step_s);
        }
        let model = solver.network.model();
        let periods = [before.time_s(), last.time_s(), last.time_s() + step_s].map(|own| model.times.period_at(own));
        let [mut product, mut old_square, mut new_square] = [0.0; 3];
        for &(pattern, sum_m3_s) in &self.patterns {
            let [first, second, third] = periods.map(|period| sum_m3_s * model.patterns[pattern].factor(period));
            product += (second - first) * (third - second);
            old_square += (second - first) * (second - first);
            new_square += (third - second) * (third - second);
        }
        if product * product > LEAST_EXPLAINED * old_square * new_square && product.abs() <= MOST_SHARE * old_square {
            solver.shift_guess([true], Some(before), last, product / old_square);
        }
        Some(step_s)
    }
}
