//! Uncertain demand: the margins that volumes keep for it, and draws of it.
//!
//! A consumer takes its planned flow plus `demand · cv · (√ρ z + √(1−ρ) z_j)`, with the same normal z and z_j throughout.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::problem::Problem;
use super::{Options, file};
use crate::Error;
use crate::fields::{FRACTION, Object};

pub(super) struct Uncertainty {
    /// For each consumer.
    cvs: Vec<f64>,
    correlation: f64,
    /// A margin, in standard deviations.
    deviations: f64,
    pub(super) replan_periods: usize,
    pub(super) warning: Option<&'static str>,
}

impl Uncertainty {
    pub(super) fn new(consumers: &[file::Consumer], options: &Options) -> Result<Self, Error> {
        let run = Object::default();
        let shared_cv = run.number("the demand's cv", options.demand_cv, FRACTION)?;
        let cv = |consumer: &file::Consumer| match consumer.demand_cv {
            Some(cv) => Object::named("consumer", &consumer.id).number("demand_cv", cv, FRACTION),
            None => Ok(shared_cv),
        };
        let cvs: Vec<f64> = consumers.iter().map(cv).collect::<Result<_, _>>()?;
        let confidence = run.optional("the confidence", options.confidence, 0.5..=0.9999)?;
        let (is_uncertain, is_season) = (cvs.iter().any(|&cv| cv > 0.0), options.season_seed.is_some());
        run.require(is_uncertain || confidence.is_none(), "a confidence needs uncertain demand: give a demand cv")?;
        run.require(options.replan_periods != Some(0), "the periods between plans must be at least 1")?;
        let default_periods = if is_season { 1 } else { u32::MAX };
        Ok(Self {
            cvs,
            correlation: run.number("the demand's correlation", options.demand_correlation, FRACTION)?,
            deviations: confidence.map_or(0.0, deviations_within),
            replan_periods: options.replan_periods.unwrap_or(default_periods) as usize,
            warning: (is_uncertain && confidence.is_none() && !is_season)
                .then_some("volumes keep no margin for the uncertain demand: give a confidence"),
        })
    }

    /// For each consumer, its real demand over its forecast.
    pub(super) fn draw(&self, seed: u64) -> Vec<f64> {
        let mut random = Pcg64::seed_from_u64(seed);
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        let shared = self.correlation.sqrt() * normal();
        self.cvs.iter().map(|cv| (1.0 + cv * (shared + (1.0 - self.correlation).sqrt() * normal())).max(0.0)).collect()
    }
}

/// For each storage and period. Errors add up from the period `first`, and start again at each new plan.
pub(super) fn margins_m3(problem: &Problem, first: usize) -> Vec<Vec<f64>> {
    let Uncertainty { cvs, correlation, deviations, replan_periods, .. } = &problem.uncertainty;
    let mut margins_m3 = vec![vec![0.0; problem.periods_s.len()]; problem.storages.len()];
    let mut spreads_m3 = vec![0.0; cvs.len()];
    for (period, period_s) in problem.periods_s.iter().enumerate().skip(first) {
        if (period - first).is_multiple_of(*replan_periods) {
            spreads_m3.fill(0.0);
        }
        let mut sums = vec![(0.0, 0.0); problem.storages.len()];
        for ((consumer, cv), spread_m3) in problem.consumers.iter().zip(cvs).zip(&mut spreads_m3) {
            *spread_m3 += cv * consumer.demand_m3_s[period] * period_s;
            if let Some((sum, squares)) = consumer.channel.from.map(|storage| &mut sums[storage]) {
                *sum += *spread_m3;
                *squares += spread_m3.powi(2);
            }
        }
        for (margin_m3, (sum, squares)) in margins_m3.iter_mut().zip(sums) {
            margin_m3[period] = deviations * (correlation * sum * sum + (1.0 - correlation) * squares).sqrt();
        }
    }
    margins_m3
}

/// The z for which a standard normal lies between −z and z with this probability.
fn deviations_within(probability: f64) -> f64 {
    // Newton's method rises to the root without passing it, as erf is concave.
    let step = |x: f64, _| x + (probability - libm::erf(x)) / (std::f64::consts::FRAC_2_SQRT_PI * libm::exp(-x * x));
    (0..30).fold(0.0, step) * std::f64::consts::SQRT_2
}
