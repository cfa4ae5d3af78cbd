//! Days of replanning against a demand that the plans do not know.

use std::ops::ControlFlow;

use qanat_hydraulics::model::NodeKind;
use qanat_hydraulics::{Sampler, Scenario, Uncertainty};

use super::controller::{Controller, Mode, Observation, Plant, Policy};
use super::simulated_plant::SimulatedPlant;
use crate::budget::{Budget, SearchProgress, Watcher};
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::patterns::Load;
use crate::schedule::problem::{
    BreachKind, Commands, Control, DAY_S, Error, FINE_STEP_S, Options, Problem, Schedule, Timetable, invalid, patterns,
    require,
};
use crate::schedule::report::Plan;
use crate::schedule::search::{Tuning, usual_time};

/// The plant is read at least this often.
const READ_EVERY_S: u32 = 300;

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
        Self { replan_every_s: Policy::default().replan_every_s, error_cv: 0.1, error_correlation: 0.5, margin: 0.1 }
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
    let &BacktestOptions { replan_every_s, margin, .. } = wanted;
    let policy = Policy { replan_every_s, margin, lone_pump_margin: margin, ..Policy::default() };
    under_policy(problem, wanted, policy, budget, watcher)
}

/// The share of today's bill that a live link would save at the expected demand, by a quick backtest with a plan each day.
/// `None` if the network is too large for a quick one, or if no saving can be claimed.
pub(crate) fn replanned_saving_share(problem: &Problem, budget: &Budget, watcher: Watcher) -> Option<f64> {
    /// The first day's search may take about this long, and does at least this share of its usual work.
    const FIRST_SEARCH_S: f64 = 6.0;
    const LEAST_EFFORT: f64 = 0.2;
    /// Each later one starts from the day before.
    const WARM_EFFORT: f64 = 0.1;
    /// A network that gets less than the whole work is followed for no longer.
    const FEW_DAYS: u32 = 3;
    let days = f64::from(problem.options.horizon_s) / f64::from(DAY_S);
    let effort = (FIRST_SEARCH_S * days / usual_time(problem, &Tuning::default()).as_secs_f64()).min(1.0);
    let policy = Policy { replan_every_s: DAY_S, effort, warm_effort: WARM_EFFORT, refits: false, ..Policy::default() };
    let wanted = BacktestOptions { error_cv: 0.0, ..BacktestOptions::default() };
    let horizon_s = problem.options.horizon_s.min(if effort < 1.0 { FEW_DAYS * DAY_S } else { u32::MAX });
    let (options, horizon) =
        (Options { horizon_s, ..problem.options.clone() }, problem.horizon.moved(0, horizon_s).ok()?);
    let (model, mut limits) = (problem.given.model.clone(), problem.given.limits.clone());
    limits.today = None;
    let shortened = (effort >= LEAST_EFFORT).then(|| Problem::new(model, options, &limits, Some(horizon)))?;
    let done = under_policy(&shortened.ok()?, &wanted, policy, budget, watcher);
    done.ok()?.outcome.baseline.filter(|own| own.cost > 0.0).map(|own| own.saving / own.cost)
}

fn under_policy(
    problem: &Problem,
    wanted: &BacktestOptions,
    policy: Policy,
    budget: &Budget,
    watcher: Watcher,
) -> Result<Backtest, Error> {
    let Options { horizon_s, step_s, .. } = problem.options;
    require!(policy.replan_every_s >= step_s, "the time between plans must be at least the step of {step_s} s");
    if let Some(why) = problem.nothing_to_plan() {
        return Err(invalid!("{why}"));
    }
    let mut controller = Controller::new(Plant::new(problem), policy);
    controller
        .set_modes(&Vec::from_iter((0..problem.controls.len()).map(|link| (link, Mode::Automatic))))
        .map_err(Error::Invalid)?;
    let (mut truth, demand_factors) = truth(problem, wanted, budget.seed)?;
    let (mut plant, mut plans, mut best_efforts) = (SimulatedPlant::new(&truth), 0, 0);
    plant.record = Some(vec![Commands::default(); truth.controls.len()]);
    while let now_s = plant.time_s()
        && now_s < horizon_s
    {
        let (time_s, clock_s) = (now_s.into(), problem.horizon.clock_s(now_s));
        controller.observe(&Observation {
            time_s,
            clock_s,
            billing_period: 0,
            can_command: true,
            readings: plant.readings(time_s),
        });
        controller.decide();
        if let Some(request) =
            (now_s == 0 || now_s + 2 * step_s <= horizon_s).then(|| controller.request_plan()).flatten()
        {
            let share_done = f64::from(now_s) / f64::from(horizon_s);
            let watch = |own: SearchProgress| match watcher(SearchProgress { share_done, best_cost: None }) {
                ControlFlow::Break(()) if own.best_cost.is_some() => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            };
            let answer = match request.solve(problem, 0, budget, None, &watch) {
                Err(error @ Error::NotFound(_)) => Err(error.to_string()),
                other => Ok(other?),
            };
            (plans, best_efforts) =
                (plans + 1, best_efforts + u32::from(!answer.as_ref().is_ok_and(|plan| plan.keeps_margins)));
            controller.receive(request.number, answer);
            controller.decide();
        }
        controller.take_events();
        let orders: Vec<_> = controller.links().iter().map(|own| own.command.map(|(order, _)| order)).collect();
        plant.run_until(horizon_s.min(now_s + READ_EVERY_S).min((now_s + 1).next_multiple_of(step_s)), &orders);
    }

    let done = |(control, commands): (&Control, &Commands)| {
        let mut schedule = Schedule::steady(0, horizon_s);
        commands
            .within(horizon_s)
            .for_each(|(time_s, command)| schedule.set(time_s..horizon_s, control.setting_for(command)));
        schedule
    };
    let timetable: &Timetable = &truth.controls.iter().zip(plant.record.iter().flatten()).map(done).collect();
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
