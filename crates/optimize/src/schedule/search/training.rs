//! The draws of uncertain demand that a search plans for.

use super::Tuning;
use crate::schedule::problem::Problem;
use crate::sorting::Sort;
use qanat_hydraulics::Scenario;

/// The draws that a search plans for.
pub(super) struct Training {
    pub seed: u64,
    pub draws: Vec<u32>,
    /// How many of them may fail.
    pub allowance: usize,
    /// Every demand's factor on a heavy day and on a light one: two runs that stand in for all the draws.
    pub extremes: [Vec<f64>; 2],
}

impl Training {
    pub(super) fn new(problem: &Problem, seed: u64, tuning: &Tuning) -> Option<Self> {
        let Tuning { training_draws: count, training_thinning: thinning, .. } = *tuning;
        let (sampler, confidence) = (problem.sampler.as_ref()?, problem.options.confidence.as_ref()?);
        let base_m3_s = |node: &qanat_hydraulics::model::Node| {
            node.junction().map_or(0.0, |junction| junction.demands.iter().map(|demand| demand.base_m3_s.abs()).sum())
        };
        let bases: Vec<f64> = problem.model().nodes.iter().map(base_m3_s).collect();
        let (mut scenario, total_m3_s) = (Scenario::new(&problem.network), bases.iter().sum::<f64>());
        let demand_factor = |number| {
            sampler.draw(seed, number, &mut scenario);
            let extra_m3_s: f64 =
                scenario.demand_factors.iter().zip(&bases).map(|(factor, base)| (factor - 1.0) * base).sum();
            (1.0 + extra_m3_s / total_m3_s.max(f64::MIN_POSITIVE), number)
        };
        let mut ranked: Vec<_> = (0..(count * thinning) as u32).map(demand_factor).collect();
        ranked.order_by(|a, b| a.0.total_cmp(&b.0));
        let failing = (1.0 - confidence.probability) * (1.0 - tuning.training_caution);
        let extreme = |share: f64| vec![ranked[(share * (ranked.len() - 1) as f64) as usize].0; bases.len()];
        let mut draws: Vec<_> = ranked.iter().skip(thinning / 2).step_by(thinning).map(|&(_, number)| number).collect();
        // A confidence past the strata's reach needs the extremes themselves.
        if failing * (count as f64) < 1.0 {
            draws.extend([ranked[0].1, ranked[ranked.len() - 1].1]);
        }
        let allowance = (failing * count as f64) as usize;
        let extremes = [extreme(1.0 - failing), extreme(failing * tuning.light_demand_share)];
        Some(Self { seed, draws, allowance, extremes })
    }
}
