//! The cheapest way to run the pumps that keeps every limit.
//!
//! This file is the public face of scheduling, and of the comparisons and the operation that are built on it. Inside
//! the crate, each of the modules `find`, `set_points`, `report`, `search`, `evaluate` and `problem` uses only those
//! after it.

mod batteries;
mod bound;
pub(crate) mod evaluate;
pub(crate) mod find;
pub(crate) mod problem;
mod quality_costs;
pub(crate) mod report;
pub(crate) mod search;
pub(crate) mod set_points;

use qanat_hydraulics::inp::Written;

pub use self::find::schedule;
#[doc(hidden)]
pub use self::problem::SeriesKind;
pub use self::problem::{Breach, BreachKind, Error, Limits, Options, Problem, move_to_start};
pub use self::report::{
    Baseline, Cause, DemandRange, Fallback, LevelTrigger, MeterPlan, Plan, PlanFile, PumpPlan, Run, Switch, TankPlan,
    ValvePlan, verify,
};
#[doc(hidden)]
pub use self::report::{DemandCase, PumpSetPoints, QualityPlan, SetPoints};
pub use crate::budget::{Budget, SearchProgress, Watcher};
pub use crate::compare::{Appraisal, Choice, Study, Variant, appraise};
pub use crate::confidence::Confidence;
use crate::operate;
pub use crate::operate::backtest::{Backtest, BacktestOptions, backtest};
pub use crate::operate::forecast::file::ForecastFile;
pub use crate::operate::telemetry::{Fault, Flag, Tags, Telemetry};
pub use crate::operate::validate::{Comparison, PumpFit, Quantity, Validation, validate};
// The names under which these were first released.
#[doc(hidden)]
pub use {BacktestOptions as Rehearsal, ForecastFile as Outlook, PlanFile as Draft, SearchProgress as Standing};

/// As [`schedule`], with the plan's [`Plan::lower_bound`] or the reason why it has none, all within the one budget.
#[doc(hidden)]
pub fn schedule_and_prove(problem: &Problem, budget: &Budget, watcher: Watcher) -> Result<Plan, Error> {
    bound::with_bound(problem, budget, watcher, schedule)
}

impl Problem {
    /// The network with `plan` as timed controls, and with the horizon, prices and start levels that it was made for.
    pub fn export(&self, plan: &Plan) -> Written {
        report::export::with_plan(self, plan)
    }

    /// Of up to two dozen sets of level triggers, the cheapest of those that break the fewest limits.
    pub fn fallback(&self, plan: &Plan) -> Result<Fallback, Error> {
        report::fallback::fallback(self, plan)
    }

    /// Start and stop levels for each part of the day, and the horizon under them. It also gives the problem that the
    /// plan is of, for its exports.
    #[doc(hidden)]
    pub fn set_points(&self, budget: &Budget, watcher: Watcher) -> Result<(Self, Plan), Error> {
        set_points::with_costs_of_quality(self, budget, watcher)
    }

    /// The share of today's bill that a timetable would save if it were planned anew each day, by a quick backtest.
    #[doc(hidden)]
    pub fn replanned_saving_share(&self, budget: &Budget, watcher: Watcher) -> Option<f64> {
        operate::backtest::replanned_saving_share(self, budget, watcher)
    }

    /// What the user should know about how it was read.
    #[doc(hidden)]
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether [`Self::explain`] takes no more than about a second. It is counted, so it is the same on any machine.
    pub fn is_quick_to_explain(&self, plan: &Plan) -> bool {
        report::reasons::are_quick(self, plan)
    }

    /// Every switch of a plan that was made for this problem, in order of time. Each may take a simulation.
    pub fn explain(&self, plan: &Plan) -> Vec<Switch> {
        report::reasons::explain(self, plan)
    }

    /// Makes the log the plan's baseline: the horizon itself if it is logged, or else the nearest like stretch that
    /// begins at the same time of day. `log` counts its times from the horizon's start.
    pub fn compare_with_log(&self, plan: &mut Plan, log: &Telemetry) -> Result<(), Error> {
        operate::logged_baseline::compare_with_log(self, plan, log)
    }

    /// What is left of this problem at `now_s`, from the next step on. Its search keeps to `previous` where it can.
    ///
    /// What `telemetry` does not tell is taken from `previous`. Both count their times from this horizon's start.
    pub fn replan(&self, now_s: i64, telemetry: &Telemetry, previous: Option<&PlanFile>) -> Result<Self, Error> {
        operate::replan::replan(self, now_s, telemetry, previous)
    }
}
