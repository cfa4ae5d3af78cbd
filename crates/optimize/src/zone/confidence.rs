//! Settings that hold under uncertain demand: they are tuned for a heavy day, just heavy enough for the draws to hold.

use std::ops::Range;

use qanat_hydraulics::model::Model;
use qanat_hydraulics::{Sampler, Scenario, Solver};
use rayon::prelude::*;

use super::layout::Layout;
use super::problem::Problem;
use super::settle::{self, Settled};
use crate::Error;
use crate::budget::IsOver;
use crate::confidence::Confidence;
use crate::fields::Object;

const TRAINING_DRAWS: u32 = 600;
const CHECKING_DRAWS: u32 = 2000;
/// The training draws may fail this share less often than is allowed, as they are few.
const CAUTION: f64 = 0.25;
const HALVINGS: u32 = 6;

/// What the search multiplies every demand by: about the quantile of a small zone's demand.
pub(super) fn usual_stress(model: &Model, confidence: Option<&Confidence>) -> Result<f64, Error> {
    let Some(Confidence { probability, uncertainty }) = confidence else { return Ok(1.0) };
    Object::default().number("the confidence", *probability, 0.5..=0.999)?;
    Sampler::new(model, uncertainty).map_err(|error| Error::invalid(error.to_string()))?;
    // The logistic curve is near enough to the normal one for a start.
    let deviations = libm::log(probability / (1.0 - probability)) / 1.8;
    Ok(1.0 + deviations * uncertainty.demand_cv * (0.1 + 0.9 * uncertainty.demand_correlation).sqrt())
}

/// The error says what does not hold.
pub(super) fn settle(
    problem: &Problem,
    layout: &Layout,
    power_weight: f64,
    is_over: IsOver,
) -> Result<Settled, String> {
    let at = |stress| settle::settle(problem, layout, stress, power_weight, is_over);
    let Some(confidence) = &problem.options.confidence else { return at(1.0) };
    let (wanted, uncertainty) = (confidence.probability, &confidence.uncertainty);
    let cv = uncertainty.node_spreads.iter().filter(|(node, _)| problem.model()[*node].junction().is_some());
    let cv = cv.fold(uncertainty.demand_cv.max(0.05), |most, (_, cv)| cv.max(most));
    let (mut light, mut heavy) = (1.0, 1.0 + 5.0 * cv);
    let mut held = None;
    for _ in 0..HALVINGS {
        let stress = (light + heavy) / 2.0;
        let holds = |settled: &Settled| {
            1.0 - share_held(problem, settled, 0..TRAINING_DRAWS, is_over) <= (1.0 - wanted) * (1.0 - CAUTION)
        };
        match at(stress).ok().filter(holds) {
            Some(settled) => (heavy, held) = (stress, Some(settled)),
            None => light = stress,
        }
    }
    let settled = held.map_or_else(|| at(heavy), Ok)?;
    let share = share_held(problem, &settled, TRAINING_DRAWS..TRAINING_DRAWS + CHECKING_DRAWS, is_over);
    if share < wanted - (wanted * (1.0 - wanted) / f64::from(CHECKING_DRAWS)).sqrt() {
        return Err(format!(
            "the pressures hold in {:.1}% of draws of demand, under {:.1}%",
            100.0 * share,
            100.0 * wanted
        ));
    }
    Ok(Settled { share_of_draws_held: Some(share), ..settled })
}

/// The share of these draws in which every pressure holds at every step. Those that there is no time for count as failed.
fn share_held(problem: &Problem, settled: &Settled, draws: Range<u32>, is_over: IsOver) -> f64 {
    let (network, Some(confidence)) = (&settled.network, &problem.options.confidence) else { return 1.0 };
    let mut uncertainty = confidence.uncertainty.clone();
    // A boosted consumer's own spread follows its demand.
    for (node, _) in &mut uncertainty.node_spreads {
        *node =
            problem.floors.iter().position(|floor| floor.node == *node).map_or(*node, |row| settled.fitted.taps[row]);
    }
    let Ok(sampler) = Sampler::new(network.model(), &uncertainty) else { return 0.0 };
    let floors =
        qanat_hydraulics::PressureFloors::new(network, settled.fitted.limits.iter().map(|&(_, node, m)| (node, m)));
    let holds = |(solver, scenario): &mut (Solver<1>, Scenario), draw: u32| {
        if is_over() {
            return 0;
        }
        sampler.draw(problem.seed, draw, scenario);
        solver.start(0, scenario);
        loop {
            solver.solve();
            let is_served = solver.pressure_margins_m(&floors)[0] >= 0.0;
            if !is_served || solver.advance(0).is_none() {
                return u32::from(is_served);
            }
        }
    };
    let (count, new_solver) = (draws.len() as f64, || (Solver::new(network.clone()), Scenario::new(network)));
    f64::from(draws.into_par_iter().map_init(new_solver, holds).sum::<u32>()) / count
}
