//! Days of replanning against a demand that the plans do not know.

use std::ops::ControlFlow;

use qanat_hydraulics::model::NodeKind;
use qanat_hydraulics::{Sampler, Scenario, Uncertainty};

use super::simulated_plant::SimulatedPlant;
use super::{Controller, ReplanPolicy};
use crate::budget::{Budget, SearchProgress, Watcher};
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::patterns::Load;
use crate::schedule::problem::{BreachKind, DAY_S, Error, FINE_STEP_S, Options, Problem, patterns};
use crate::schedule::report::Plan;

/// How a backtest is run.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct BacktestOptions {
    /// The longest time between plans.
    pub replan_every_s: u32,
    /// The standard deviation of a junction's true demand, as a share of its forecast.
    pub error_cv: f64,
    /// How much of that variance all junctions share. That part is drawn anew each day, and the rest once.
    pub error_correlation: f64,
    /// In place of [`Options::margin`], for the plans. The limits by which they are judged have none.
    pub margin: f64,
}

impl Default for BacktestOptions {
    fn default() -> Self {
        let ReplanPolicy { replan_every_s, margin } = ReplanPolicy::default();
        Self { replan_every_s, error_cv: 0.1, error_correlation: 0.5, margin }
    }
}

/// What came of a backtest.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Backtest {
    /// What the pumps did, at the true demand. Its end levels are priced in its baseline, and are no limits.
    pub outcome: Plan,
    /// How many plans were made.
    pub plans: u32,
    /// How many of them could not keep every limit and margin even at the forecast.
    pub best_efforts: u32,
    /// For each day, the true demand as a share of the forecast.
    pub demand_factors: Vec<f64>,
}

/// Follows `problem` through its horizon, with each plan searched for within `budget`. If the watcher breaks, the plans
/// that are still to be made are the first that hold.
pub fn backtest(
    problem: &Problem,
    wanted: &BacktestOptions,
    budget: &Budget,
    watcher: Watcher,
) -> Result<Backtest, Error> {
    let policy = ReplanPolicy { replan_every_s: wanted.replan_every_s, margin: wanted.margin };
    let (mut controller, horizon_s) = (Controller::new(problem.clone(), policy)?, problem.options.horizon_s);
    let (mut truth, demand_factors) = truth(problem, wanted, budget.seed)?;
    let (mut plant, mut plans, mut best_efforts) = (SimulatedPlant::new(&truth), 0, 0);
    for now_s in (0..horizon_s).step_by(controller.interval_s() as usize) {
        if let Some(request) = controller.observe(&plant.observation())? {
            let share_done = f64::from(now_s) / f64::from(horizon_s);
            let watch = |own: SearchProgress| match watcher(SearchProgress { share_done, best_cost: None }) {
                ControlFlow::Break(()) if own.best_cost.is_some() => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            };
            let plan = request.solve(budget, &watch)?;
            (plans, best_efforts) = (plans + 1, best_efforts + u32::from(!plan.breaches.is_empty()));
            controller.adopt(request, plan);
        }
        plant.run_until(horizon_s.min(now_s + controller.interval_s()), controller.timetable());
    }

    let timetable = controller.timetable();
    for (control, schedule) in truth.controls.iter_mut().zip(timetable) {
        control.running.get_or_insert(schedule.at(0) > 0);
    }
    truth.constraints.retain(|constraint| constraint.kind != BreachKind::EndLevel);
    // The plant ran at the fine step. A coarse run would be another plant, to which no plan was fitted.
    let fine = |network, mut scenario: Scenario| {
        scenario.hydraulic_step_s = FINE_STEP_S;
        let replay = Replay::run(&truth, network, &scenario);
        [replay.clone(), replay]
    };
    let mut outcome = Plan::from_replays(&truth, timetable, &fine(&truth.network, truth.scenario(timetable)));
    outcome.compare_with_own_controls(&truth, &fine(&truth.own.network, Scenario::new(&truth.own.network)));
    Ok(Backtest { outcome, plans, best_efforts, demand_factors })
}

/// The problem as it turns out, and each day's demand as a share of the forecast.
fn truth(problem: &Problem, wanted: &BacktestOptions, seed: u64) -> Result<(Problem, Vec<f64>), Error> {
    let (&BacktestOptions { error_cv, error_correlation, .. }, horizon_s) = (wanted, problem.options.horizon_s);
    let mut model = problem.given.model.clone();
    Sampler::new(&model, &Uncertainty::of_demand(error_cv, error_correlation))?;
    // Each odd draw mirrors the one before it.
    let draw = |share: f64, correlation: f64, number: u32| -> Result<Vec<f64>, Error> {
        let (uncertainty, mut scenario) =
            (Uncertainty::of_demand(error_cv * share.sqrt(), correlation), Scenario::new(&problem.network));
        Sampler::new(problem.model(), &uncertainty)?.draw(seed.rotate_left(32) ^ 0xbac7, 2 * number, &mut scenario);
        Ok(scenario.demand_factors)
    };
    for (node, factor) in model.nodes.iter_mut().zip(draw(1.0 - error_correlation, 0.0, 0)?) {
        if let NodeKind::Junction(junction) = &mut node.kind {
            junction.demands.iter_mut().for_each(|demand| demand.base_m3_s *= factor);
        }
    }
    let shared = |day| Ok(draw(error_correlation, 1.0, day)?.into_iter().find(|&factor| factor != 1.0).unwrap_or(1.0));
    let days = (1..=horizon_s.div_ceil(DAY_S)).map(shared).collect::<Result<Vec<_>, Error>>()?;
    patterns::split_at(&mut model, [DAY_S]);
    Load::of(&model).scale(&mut model, horizon_s, |time_s| days[(time_s / DAY_S) as usize]);

    let volume = |model, day: usize| {
        let (load, from_s) = (Load::of(model), day as u32 * DAY_S);
        (from_s..horizon_s.min(from_s + DAY_S)).step_by(300).map(|time_s| load.total_m3_s(model, time_s)).sum::<f64>()
    };
    let factors =
        (0..days.len()).map(|day| volume(&model, day) / volume(problem.model(), day).max(f64::MIN_POSITIVE)).collect();
    let options = Options { margin: 0.0, confidence: None, best_effort: true, ..problem.options.clone() };
    Ok((problem.rebuilt(model, options, problem.given.limits.clone(), problem.horizon.clone())?, factors))
}
