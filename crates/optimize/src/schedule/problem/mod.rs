//! A network, its prices and its limits, checked and put in the form that the search works on.

mod bill;
mod breach;
mod build;
mod commands;
mod constraint;
mod control;
mod duty;
mod error;
mod faults;
pub(crate) mod limits;
mod meter;
mod options;
mod own_controls;
pub(crate) mod patterns;
mod quality;
mod start;
mod take_over;
mod timed_rules;
mod timetable;
mod today;

use std::sync::Arc;

use qanat_hydraulics::model::{Action, Model, NodeIndex};
use qanat_hydraulics::{Network, Sampler, Scenario};
use qanat_tariff::Horizon;

pub(crate) use self::bill::{Bill, Charge, Rate, RatePeriod};
pub use self::breach::{Breach, BreachKind};
pub(crate) use self::build::{Day, days, floor_as_today_m, own_prices};
pub(crate) use self::commands::{Commands, following};
pub(crate) use self::constraint::{Constraint, Criterion, Signal};
pub(crate) use self::control::{Control, Violation};
pub(crate) use self::duty::{Effects, Marks};
pub use self::error::Error;
pub(crate) use self::error::{invalid, require};
pub use self::limits::{Limits, SeriesKind};
pub(crate) use self::meter::{Battery, Meter};
pub use self::options::Options;
pub(crate) use self::own_controls::OwnControls;
pub(crate) use self::quality::{MAX_AGE_LIMIT_H, Quality, QualityLimit};
pub use self::start::move_to_start;
pub(crate) use self::start::weekly_pattern;
pub(crate) use self::take_over::take_over;
pub(crate) use self::timetable::{Schedule, Setting, Timetable, overlap};

pub(crate) use self::today::Today;
use crate::sorting::Sort;

pub(crate) const DAY_S: u32 = 86_400;
/// A tank is empty within this much of its minimum level.
pub(crate) const EMPTY_M: f64 = 0.001;
/// A wet well overflows within this much of its top.
pub(crate) const FREEBOARD_M: f64 = 0.005;
/// A pressure under this means that no open path leads to the junction.
pub(crate) const CUT_OFF_M: f64 = -1e3;
/// A pump that gives less delivers nothing.
pub(crate) const LEAST_DELIVERY_M3_S: f64 = 2e-5;
/// The step at which a plan must hold as well as at the file's own.
pub(crate) const FINE_STEP_S: u32 = 60;

/// A scheduling problem.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) given: Arc<Given>,
    /// Without the controls that the plan replaces.
    pub(crate) network: Arc<Network>,
    pub(crate) own: OwnControls,
    pub(crate) options: Options,
    pub(crate) horizon: Horizon,
    /// The pumps in the model's order, then the valves.
    pub(crate) controls: Vec<Control>,
    /// The same with only the rules that were asked for, and none that are taken from today.
    pub(crate) asked_controls: Vec<Control>,
    pub(crate) constraints: Vec<Constraint>,
    /// For each pressure zone, its nodes that have a minimum pressure.
    pub(crate) zone_floors_m: Vec<Vec<(NodeIndex, f64)>>,
    pub(crate) quality: Quality,
    pub(crate) bill: Bill,
    pub(crate) sampler: Option<Sampler>,
    /// The plan that is being replaced. The search starts from it, and changes it only where that pays.
    pub(crate) previous: Option<Timetable>,
    /// Up to when it was really planned. After that it is only somewhere to start from.
    pub(crate) previous_s: u32,
    /// Where the search starts, in place of the previous plan, if it goes on from another search.
    pub(crate) start: Option<Timetable>,
    /// The share of the usual work that a search without a time limit does.
    pub(crate) effort: f64,
    pub(crate) warnings: Vec<String>,
}

/// What a problem was made from, and others like it can be.
#[derive(Debug)]
pub(crate) struct Given {
    pub model: Model,
    pub limits: Limits,
}

impl Problem {
    /// `horizon` gives the local clock, and has the length of the options' horizon. Without it, the clock is the file's.
    pub fn new(model: Model, options: Options, limits: &Limits, horizon: Option<Horizon>) -> Result<Self, Error> {
        Self::with_field_errors(model, options, limits, horizon).map_err(|error| match error {
            Error::OutOfRange { message, .. } => Error::Invalid(message),
            other => other,
        })
    }

    /// As [`Self::new`], but the error for a limit that is out of range has the field and its range.
    #[doc(hidden)]
    pub fn with_field_errors(
        model: Model,
        options: Options,
        limits: &Limits,
        horizon: Option<Horizon>,
    ) -> Result<Self, Error> {
        build::build(model, options, limits, horizon)
    }

    /// Another problem for the same network, with this one's pressures and warnings, as they depend on its first day.
    pub(crate) fn rebuilt(
        &self,
        model: Model,
        mut options: Options,
        mut limits: Limits,
        horizon: Horizon,
    ) -> Result<Self, Error> {
        options.min_pressure_m = Some(0.0);
        limits.min_pressure_m_by_node =
            self.floors_m().map(|(node, floor_m)| (model[node].id.clone(), floor_m)).collect();
        Ok(Self { warnings: self.warnings.clone(), ..Self::new(model, options, &limits, Some(horizon))? })
    }

    /// Each node that has a minimum pressure.
    pub(crate) fn floors_m(&self) -> impl Iterator<Item = (NodeIndex, f64)> {
        self.zone_floors_m.iter().flatten().copied()
    }

    /// When the plan starts, and on which clock.
    pub fn horizon(&self) -> &Horizon {
        &self.horizon
    }

    /// Whether today's limits come from a run with every pump on, as the file runs none.
    pub(crate) fn is_today_all_running(&self) -> bool {
        self.given.limits.today.as_ref().is_some_and(|today| today.is_all_running)
    }

    pub(crate) fn reservoirs(&self) -> Vec<NodeIndex> {
        let nodes = self.model().indexed_nodes();
        nodes.filter(|(_, node)| node.junction().is_none() && node.tank().is_none()).map(|(index, _)| index).collect()
    }

    pub(crate) fn all_running(&self) -> Timetable {
        self.controls.iter().map(|control| Schedule::steady(control.top(), self.options.horizon_s)).collect()
    }

    /// The network as it is planned: for the horizon, from the start levels, and without the controls that are replaced.
    pub fn model(&self) -> &Model {
        self.network.model()
    }

    /// Why no timetable could save anything, if that is so. Such a problem can be made only as today.
    pub(crate) fn nothing_to_plan(&self) -> Option<&'static str> {
        build::nothing_to_plan(self.model())
    }

    /// The local time of day, with the day after the first.
    pub(crate) fn clock(&self, time_s: u32) -> String {
        let clock_s = self.horizon.clock_s(time_s);
        let day =
            if self.options.horizon_s > DAY_S { format!(" on day {}", time_s / DAY_S + 1) } else { String::new() };
        format!("{:02}:{:02}{day}", clock_s / 3600, clock_s / 60 % 60)
    }

    /// How far the local clock moves in the first `time_s`. People's demands follow it.
    pub(crate) fn clock_shift_s(&self, time_s: u32) -> i64 {
        self.horizon.local_s(time_s.into()) - self.horizon.local_s(0)
    }

    /// A level or a head, in the file's unit.
    pub(crate) fn length(&self, value_m: f64) -> String {
        let (symbol, size) = self.model().units.length();
        format!("{:.2} {symbol}", value_m / size)
    }

    /// Such as `pump "P1"`.
    pub(crate) fn control_name(&self, control: &Control) -> String {
        format!("{} {:?}", if control.is_pump { "pump" } else { "valve" }, self.model()[control.link].id)
    }

    /// The day under `timetable`, at the file's step.
    pub(crate) fn scenario(&self, timetable: &Timetable) -> Scenario {
        let mut scenario = Scenario::new(&self.network);
        for (control, schedule) in self.controls.iter().zip(timetable) {
            let action = |setting| Action { link: control.link, command: control.command(setting) };
            scenario.schedule.extend(schedule.changes().iter().map(|&(time_s, setting)| (time_s, action(setting))));
        }
        scenario.schedule.order_by_key(|&(time_s, _)| time_s);
        scenario
    }
}

/// Such as `45 min` or `2 h 30 min`.
pub(crate) fn duration(time_s: u32) -> String {
    let parts = [(time_s / 3600, "h"), (time_s / 60 % 60, "min"), (time_s % 60, "s")];
    let parts: Vec<_> = parts.iter().filter(|part| part.0 > 0).map(|(count, unit)| format!("{count} {unit}")).collect();
    if parts.is_empty() { "0 min".to_owned() } else { parts.join(" ") }
}

/// What follows the name of the first of `count` elements.
pub(crate) fn others(count: usize) -> String {
    if count > 1 { format!(" (and {} more)", count - 1) } else { String::new() }
}
