//! The cheapest way to run the pumps that keeps every limit.

mod backtest;
mod baseline;
mod bill;
mod breach;
mod compare;
mod confidence;
mod draft;
mod error;
mod export;
mod fallback;
mod gauge;
mod ledger;
mod lever;
mod limits;
mod meters;
mod options;
mod outlook;
mod patterns;
mod plan;
mod problem;
mod reasons;
mod replan;
mod replay;
mod rig;
mod safety;
mod script;
mod search;
mod telemetry;
mod track;
mod validate;
mod verify;

use std::time::Instant;

pub use backtest::{Backtest, Rehearsal, backtest};
pub use baseline::Baseline;
pub use breach::{Breach, BreachKind};
pub use compare::{Appraisal, Choice, Study, Variant, appraise};
pub use draft::Draft;
pub use error::Error;
pub use fallback::{Fallback, LevelTrigger};
pub use limits::Limits;
pub use meters::MeterPlan;
pub use options::{Budget, Confidence, Options, Standing, Watcher};
pub use outlook::Outlook;
pub use plan::{Plan, PumpPlan, Run, TankPlan, ValvePlan};
pub use problem::Problem;
pub use reasons::{Cause, Switch};
pub use telemetry::{Fault, Flag, Tags, Telemetry};
pub use validate::{Comparison, PumpFit, Quantity, Validation, validate};
pub use verify::verify;

use self::track::Timetable;

const DAY_S: u32 = 86_400;

/// The cheapest plan found within `budget` that holds in a full simulation at both step lengths.
///
/// It runs on the current thread pool. With [`Options::best_effort`], the plan may list breaches.
pub fn schedule(problem: &Problem, budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
    match problem.sampler {
        Some(_) => safety::find_and_price(problem, budget, watcher),
        None => find(problem, budget, watcher),
    }
}

fn find(problem: &Problem, budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
    let started = Instant::now();
    let own_controls = problem.replay_own_controls();
    let found = search::search(problem, budget, started, watcher)?;
    let mut nearest = None;
    for (rank, timetable) in found.timetables.iter().enumerate() {
        let mut plan = check(problem, timetable, own_controls.as_ref(), budget.seed);
        if plan.breaches.is_empty() {
            plan.estimated_gap = found.gap.filter(|_| rank == 0);
            return Ok(no_dearer_than_own_controls(problem, plan, own_controls.as_ref(), budget.seed));
        }
        nearest.get_or_insert(plan);
    }
    match nearest {
        Some(plan) if problem.options.best_effort => Ok(plan),
        nearest => Err(Error::NotFound(nearest.map_or(Vec::new(), |plan| problem.with_origins(plan.breaches)))),
    }
}

/// Controls can switch at any second, so on a flat tariff they may beat every plan that keeps to the step.
fn no_dearer_than_own_controls(
    problem: &Problem,
    mut plan: Plan,
    own_controls: Option<&[replay::Replay; 2]>,
    seed: u64,
) -> Plan {
    let is_beaten = plan
        .baseline
        .as_ref()
        .is_some_and(|own| own.breaches.is_empty() && own.cost < plan.cost - 1e-9 * plan.cost.abs());
    if !is_beaten || problem.previous.is_some() {
        return plan;
    }
    let copy = check(problem, &problem.own.to_the_second(&problem.levers), own_controls, seed);
    if !copy.breaches.is_empty() || copy.cost >= plan.cost {
        return plan;
    }
    if problem.options.may_leave_step {
        plan = copy;
        plan.warnings.push("nothing was found that beats the file's own controls, so the plan does as they do".into());
    } else {
        plan.warnings.push(
            "the file's own controls hold, and are cheaper than this plan, as they need not keep to its step".into(),
        );
    }
    plan
}

fn check(problem: &Problem, timetable: &Timetable, own_controls: Option<&[replay::Replay; 2]>, seed: u64) -> Plan {
    let mut plan = problem.report(timetable, &problem.replay_both(&problem.network, &problem.scenario(timetable)));
    plan.baseline = own_controls.map(|own| problem.baseline(own, &plan));
    if let Some((share, breach)) = confidence::check(problem, timetable, seed) {
        plan.share_of_draws_held = Some(share);
        plan.breaches.extend(breach);
    }
    plan
}
