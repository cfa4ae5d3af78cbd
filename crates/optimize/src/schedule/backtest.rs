//! Days of replanning against a demand that the plans do not know.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};

use qanat_hydraulics::model::{Command, NodeKind};
use qanat_hydraulics::{Sampler, Scenario, Snapshot, Solver, Uncertainty};

use super::bill::Account;
use super::error::require;
use super::gauge::Signal;
use super::patterns::{self, Load};
use super::replan::Present;
use super::replay::FINE_STEP_S;
use super::script::Script;
use super::track::{Timetable, Track};
use super::{BreachKind, Budget, DAY_S, Error, Options, Plan, Problem, Standing, TankPlan, Watcher, find};

/// How a backtest is run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rehearsal {
    /// The longest time between plans.
    pub replan_every_s: u32,
    /// The standard deviation of a junction's true demand, as a share of its forecast.
    pub error_cv: f64,
    /// How much of that variance all junctions share. That part is drawn anew each day, and the rest once.
    pub error_correlation: f64,
    /// In place of [`Options::margin`], for the plans. The limits by which they are judged have none.
    pub margin: f64,
}

impl Default for Rehearsal {
    fn default() -> Self {
        Self { replan_every_s: 6 * 3600, error_cv: 0.1, error_correlation: 0.5, margin: 0.1 }
    }
}

/// What came of a backtest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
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

/// The levels are read this often, and a tank that has strayed by half its margin calls for a new plan.
const CHECK_S: u32 = 3600;
/// A plan runs to the first end of a day that is at least this far off.
const LEAST_OUTLOOK_S: u32 = DAY_S / 2;

/// Follows `problem` through its horizon, with each plan searched for within `budget`. If the watcher breaks, the plans
/// that are still to be made are the first that hold.
pub fn backtest(
    problem: &Problem,
    rehearsal: &Rehearsal,
    budget: &Budget,
    watcher: Watcher,
) -> Result<Backtest, Error> {
    let Options { horizon_s, step_s, .. } = problem.options;
    require!(rehearsal.replan_every_s >= step_s, "the time between plans must be at least the step of {step_s} s");
    let options = Options { margin: rehearsal.margin, best_effort: true, ..problem.options.clone() };
    let (mut truth, demand_factors) = truth(problem, rehearsal, budget.seed)?;
    let mut world = World::new(&truth);
    let (mut plans, mut best_efforts, mut standing) = (0, 0, None::<(Range<u32>, Vec<TankPlan>)>);
    let check_s = CHECK_S.min(rehearsal.replan_every_s).next_multiple_of(step_s);
    for now_s in (0..horizon_s).step_by(check_s as usize) {
        let levels_m = world.levels_m();
        let is_due = standing.as_ref().is_none_or(|(span, tanks)| {
            let strays =
                |(((_, tank), expected), level_m): (((_, &qanat_hydraulics::model::Tank), &TankPlan), &f64)| {
                    let margin_m = rehearsal.margin * (tank.max_level_m - tank.min_level_m);
                    margin_m > 0.0 && (level_m - expected.level_m(now_s - span.start)).abs() > margin_m / 2.0
                };
            now_s - span.start >= rehearsal.replan_every_s
                || span.end < horizon_s.min(now_s + check_s)
                || problem.model().tanks().zip(tanks).zip(&levels_m).any(strays)
        });
        if is_due && (standing.is_none() || horizon_s - now_s >= step_s) {
            let end_s = (now_s + LEAST_OUTLOOK_S.max(rehearsal.replan_every_s.min(horizon_s))).next_multiple_of(DAY_S);
            let span = now_s..end_s.next_multiple_of(step_s).min(horizon_s);
            let planned_until_s = standing.as_ref().map_or(0, |(span, _)| span.end);
            let mut rest = problem.rest(span.clone(), &world.present(planned_until_s), options.clone())?;
            rest.bill.sink(&world.account);
            let share_done = f64::from(now_s) / f64::from(horizon_s);
            let watch = |own: Standing| match watcher(Standing { share_done, best_cost: None }) {
                ControlFlow::Break(()) if own.best_cost.is_some() => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            };
            let plan = find(&rest, budget, &watch)?;
            for (track, next) in world.timetable.iter_mut().zip(&plan.timetable) {
                next.stretches().for_each(|(own, notch)| track.paint(now_s + own.start..now_s + own.end, notch));
            }
            (plans, best_efforts) = (plans + 1, best_efforts + u32::from(!plan.breaches.is_empty()));
            standing = Some((span, plan.tanks));
        }
        world.run_until(horizon_s.min(now_s + check_s));
    }

    let timetable = world.timetable;
    for (lever, track) in truth.levers.iter_mut().zip(&timetable) {
        lever.running.get_or_insert(track.at(0) > 0);
    }
    truth.gauges.retain(|gauge| gauge.kind != BreachKind::EndLevel);
    // The fine run is the world. A coarse one would be a different one, to which no plan was fitted.
    let fine = |network, mut scenario: Scenario| {
        scenario.hydraulic_step_s = FINE_STEP_S;
        let replay = truth.replay(network, &scenario);
        [replay.clone(), replay]
    };
    let mut outcome = truth.report(&timetable, &fine(&truth.network, truth.scenario(&timetable)));
    let own =
        (truth.own.exist && truth.own.is_sound).then(|| fine(&truth.own.network, Scenario::new(&truth.own.network)));
    outcome.baseline = own.map(|own| truth.baseline(&own, &outcome));
    Ok(Backtest { outcome, plans, best_efforts, demand_factors })
}

/// The problem as it turns out, and each day's demand as a share of the forecast.
fn truth(problem: &Problem, rehearsal: &Rehearsal, seed: u64) -> Result<(Problem, Vec<f64>), Error> {
    let (&Rehearsal { error_cv, error_correlation, .. }, horizon_s) = (rehearsal, problem.options.horizon_s);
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

/// The true network, as it goes through the horizon.
struct World<'a> {
    truth: &'a Problem,
    /// What has been done, and then what is planned.
    timetable: Timetable,
    solver: Solver<1>,
    account: Account,
    /// For each source in the limits, since the day began.
    drawn_m3: BTreeMap<String, f64>,
}

impl<'a> World<'a> {
    fn new(truth: &'a Problem) -> Self {
        let (mut solver, mut account) = (Solver::new(truth.network.clone()), Account::default());
        solver.start(0, &Scenario::new(&truth.network));
        account.open(&truth.bill);
        let timetable = vec![Track::steady(0, truth.options.horizon_s); truth.levers.len()];
        let sources = truth.given.limits.sources.iter().filter(|(_, own)| own.max_daily_m3.is_some());
        let drawn_m3 = sources.map(|(id, own)| (id.clone(), own.drawn_today_m3.unwrap_or(0.0))).collect();
        Self { truth, timetable, solver, account, drawn_m3 }
    }

    fn levels_m(&self) -> Vec<f64> {
        self.truth.model().tanks().map(|(node, _)| self.solver.state(0).pressure_m(node)).collect()
    }

    fn present(&self, planned_until_s: u32) -> Present {
        let tracks = self.truth.levers.iter().zip(&self.timetable).filter(|_| planned_until_s > 0);
        let script = |(lever, track): (&super::lever::Lever, _)| {
            let before =
                lever.running.map(|running| (-1, if running { lever.command(lever.top()) } else { Command::Close }));
            (lever.link, Script::new(before).then(&Script::of_track(lever, track)))
        };
        let (scripts, drawn_m3) = (tracks.map(script).collect(), self.drawn_m3.clone());
        Present { levels_m: self.levels_m(), scripts, planned_until_s: planned_until_s.into(), drawn_m3 }
    }

    fn run_until(&mut self, end_s: u32) {
        let (truth, mut snapshot, mut loads) = (self.truth, Snapshot::default(), Vec::new());
        let mut scenario = truth.scenario(&self.timetable);
        (scenario.duration_s, scenario.hydraulic_step_s) = (end_s, FINE_STEP_S);
        self.solver.save(0, &mut snapshot);
        self.solver.resume(0, &snapshot, &scenario);
        let sources = truth.gauges.iter().filter_map(|gauge| match (gauge.kind, &gauge.signal) {
            (BreachKind::SourceVolume, &Signal::Draw(node)) => Some((&gauge.element, node)),
            _ => None,
        });
        let sources: BTreeMap<_, _> = sources.collect();
        while let time_s = self.solver.state(0).time_s()
            && time_s < end_s
        {
            self.solver.solve();
            let state = self.solver.state(0);
            truth.bill.sense(&state, &state.pumps().collect::<Vec<_>>(), &mut loads);
            let draws_m3_s: Vec<_> = sources.values().map(|&node| -state.outflow_m3_s(node)).collect();
            let Some(step_s) = self.solver.advance(0) else { break };
            self.account.spend(&truth.bill, &(time_s..time_s + step_s), &loads);
            let [day, next_day] = [time_s, time_s + step_s].map(|at_s| truth.clock_shift_s(at_s) / i64::from(DAY_S));
            for (drawn_m3, draw_m3_s) in self.drawn_m3.values_mut().zip(draws_m3_s) {
                *drawn_m3 = if day == next_day { (*drawn_m3 + draw_m3_s * f64::from(step_s)).max(0.0) } else { 0.0 };
            }
        }
    }
}
