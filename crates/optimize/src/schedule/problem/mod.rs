//! A network, its prices and its limits, checked and put in the form that the search works on.

mod bill;
mod breach;
mod build;
mod commands;
mod constraint;
mod control;
mod error;
pub(crate) mod limits;
mod options;
mod own_controls;
pub(crate) mod patterns;
mod take_over;
mod timetable;

use std::sync::Arc;

use qanat_hydraulics::model::{Action, Model, NodeIndex};
use qanat_hydraulics::{Network, Sampler, Scenario};
use qanat_tariff::Horizon;

pub(crate) use self::bill::{Bill, Charge};
pub use self::breach::{Breach, BreachKind};
pub(crate) use self::commands::{Commands, following};
pub(crate) use self::constraint::{Constraint, Criterion, Signal};
pub(crate) use self::control::{Control, Violation};
pub use self::error::Error;
pub(crate) use self::error::{invalid, require};
pub use self::limits::Limits;
pub use self::options::Options;
pub(crate) use self::own_controls::OwnControls;
pub(crate) use self::take_over::take_over;
pub(crate) use self::timetable::{Schedule, Setting, Timetable, overlap};

pub(crate) const DAY_S: u32 = 86_400;
/// A tank is empty within this much of its minimum level.
pub(crate) const EMPTY_M: f64 = 0.001;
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
    pub(crate) constraints: Vec<Constraint>,
    /// Each node that has a minimum pressure.
    pub(crate) floors_m: Vec<(NodeIndex, f64)>,
    pub(crate) bill: Bill,
    pub(crate) sampler: Option<Sampler>,
    /// The plan that is being replaced. The search starts from it, and changes it only where that pays.
    pub(crate) previous: Option<Timetable>,
    /// Up to when it was really planned. After that it is only somewhere to start from.
    pub(crate) previous_s: u32,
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
            self.floors_m.iter().map(|&(node, floor_m)| (model[node].id.clone(), floor_m)).collect();
        Ok(Self { warnings: self.warnings.clone(), ..Self::new(model, options, &limits, Some(horizon))? })
    }

    /// When the plan starts, and on which clock.
    pub fn horizon(&self) -> &Horizon {
        &self.horizon
    }

    /// The network as it is planned: for the horizon, from the start levels, and without the controls that are replaced.
    pub fn model(&self) -> &Model {
        self.network.model()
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
        scenario.schedule.sort_by_key(|&(time_s, _)| time_s);
        scenario
    }
}
