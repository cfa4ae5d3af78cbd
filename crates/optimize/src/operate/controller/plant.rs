//! What the controller knows of a plant. It is worked out from the model once, and is then plain data.

use std::ops::Range;

use qanat_hydraulics::model::{Command, NodeIndex};
use qanat_hydraulics::set_points::Band;
use serde::{Deserialize, Serialize};

use super::Gauge;
use crate::budget::{Budget, Watcher};
use crate::operate::telemetry::fastest_flow_m3_s;
use crate::schedule::problem::{BreachKind, Control, DAY_S, EMPTY_M, Error, Problem, Signal};
use crate::schedule::report::PumpSetPoints;
use crate::schedule::set_points;
use crate::sorting::Sort;

/// Whatever the limits allow, a guard starts a pump with this share of the tank's range left, and stops it with this.
const START_CLEARANCE: f64 = 0.05;
const STOP_CLEARANCE: f64 = 0.01;

/// What a pump or valve is told, or does.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Order {
    /// Whether it runs, or is open.
    pub runs: bool,
    /// A pump's relative speed, or a valve's setting in SI units, where that is known.
    pub setting: Option<f64>,
}

impl Order {
    pub const STOP: Self = Self { runs: false, setting: None };

    pub(in crate::operate) fn of(command: Command) -> Self {
        match command {
            Command::Close => Self::STOP,
            Command::Open => Self { runs: true, setting: None },
            Command::Set(value) => Self { runs: true, setting: Some(value) },
        }
    }

    pub(in crate::operate) fn command(self, control: &Control) -> Command {
        if self.runs { self.setting.map_or(control.command(control.top()), Command::Set) } else { Command::Close }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plant {
    /// In the model's order.
    pub tanks: Vec<PlantTank>,
    /// The pumps in the model's order, and then the valves that a plan could work.
    pub links: Vec<PlantLink>,
    pub(super) groups: Vec<Group>,
    /// The symbol and the size of the model's unit of length.
    pub length_unit: (String, f64),
    pub gauges: Vec<Gauge>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlantTank {
    pub id: String,
    pub has_sensor: bool,
    /// Its own lowest and highest level.
    pub range_m: (f64, f64),
    /// The tightest limits on its level.
    pub limits_m: (f64, f64),
    /// Its mains could not move its level faster.
    pub(super) fastest_m_s: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlantLink {
    pub id: String,
    pub is_pump: bool,
    /// Whether there is a way to command it.
    pub is_wired: bool,
    /// Whether the plant can be told to take it back alone. Otherwise only the heartbeat can, for all at once.
    pub is_released_alone: bool,
    /// Whether a plan may give it more than one speed or setting.
    pub has_settings: bool,
    pub min_run_s: u32,
    pub min_rest_s: u32,
    pub max_starts: u32,
    /// The times of day at which it must be off.
    pub off_clock_s: Vec<Range<u32>>,
    pub fallback: Option<Fallback>,
    pub(super) duty: Option<Duty>,
    pub(super) power_kw: f64,
}

/// How a link is run with no plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Fallback {
    /// Nothing works it today.
    Steady(Order),
    /// By a tank's level: today's pair of levels, until set-points have been found.
    Levels { tank: usize, fills: bool, bands: Vec<Band> },
}

/// A pump's part in guarding a tank.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Duty {
    pub tank: usize,
    /// +1 if it fills the tank, and −1 if it empties it.
    pub rising: f64,
    /// Those with the lowest are started first. A standby pump has none, and only stands in for another.
    pub rank: Option<f64>,
    pub speed: Option<f64>,
    pub start_m: f64,
    /// `None` if it runs on today with the tank full.
    pub stop_m: Option<f64>,
}

/// A limit on the pumps that run together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Group {
    pub pumps: Vec<usize>,
    /// Whether the bound is on their kW, or else on their number.
    pub is_power: bool,
    pub bound: f64,
}

impl Plant {
    /// With a sensor on every tank, and every link wired.
    pub fn new(problem: &Problem) -> Self {
        let model = problem.model();
        let tanks = model.tanks().map(|(node, tank)| {
            let range_m = (tank.min_level_m, tank.max_level_m);
            let area_m2 =
                (tank.volume_m3(range_m.1) - tank.volume_m3(range_m.0)) / (range_m.1 - range_m.0).max(EMPTY_M);
            PlantTank {
                id: model[node].id.clone(),
                has_sensor: true,
                range_m,
                limits_m: problem.working_range_m(node),
                fastest_m_s: fastest_flow_m3_s(model, node) / area_m2.max(EMPTY_M),
            }
        });
        let groups = problem.constraints.iter().filter_map(|own| match &own.signal {
            Signal::Power(pumps) | Signal::Running(pumps) => {
                Some(Group { pumps: pumps.clone(), is_power: own.kind == BreachKind::MaxPower, bound: own.bound })
            }
            _ => None,
        });
        let (symbol, size_m) = model.units.length();
        Self {
            tanks: tanks.collect(),
            links: (0..problem.controls.len()).map(|position| link(problem, position)).collect(),
            groups: groups.collect(),
            length_unit: (symbol.to_owned(), size_m),
            gauges: Vec::new(),
        }
    }

    /// With these gauges too, each of which must be on an element of its kind.
    pub fn with_gauges(problem: &Problem, gauges: Vec<Gauge>) -> Result<Self, Error> {
        gauges.iter().try_for_each(|gauge| gauge.measure(problem.model()).map(drop))?;
        Ok(Self { gauges, ..Self::new(problem) })
    }

    /// The pumps that guard a tank in one direction, in the order in which they are started.
    pub(super) fn guards_of(&self, tank: usize, rising: f64) -> Vec<(usize, Duty)> {
        let duties = self.links.iter().enumerate().filter_map(|(position, link)| Some((position, link.duty?)));
        let mut duties: Vec<_> = duties.filter(|(_, duty)| (duty.tank, duty.rising) == (tank, rising)).collect();
        duties.order_by(|a, b| a.1.rank.unwrap_or(f64::INFINITY).total_cmp(&b.1.rank.unwrap_or(f64::INFINITY)));
        duties
    }

    /// A level, in the model's unit.
    pub(super) fn length(&self, level_m: f64) -> String {
        format!("{:.2} {}", level_m / self.length_unit.1, self.length_unit.0)
    }
}

impl Fallback {
    /// Set-points for the pumps of a plant that was made from `problem`, each with its id. The search does `effort` of its
    /// usual work.
    pub fn find(
        problem: &Problem,
        effort: f64,
        budget: &Budget,
        watcher: Watcher,
    ) -> Result<Vec<(String, Self)>, Error> {
        let (_, plan) = set_points::find(&Problem { effort, ..problem.clone() }, budget, watcher)?;
        let fallback = |PumpSetPoints { id, control, .. }| {
            (
                id,
                Self::Levels { tank: tank_position(problem, control.tank), fills: control.fills, bands: control.bands },
            )
        };
        Ok(plan.set_points.into_iter().flat_map(|own| own.pumps).map(fallback).collect())
    }
}

impl PlantTank {
    pub(super) fn height_m(&self) -> f64 {
        self.range_m.1 - self.range_m.0
    }
}

impl PlantLink {
    /// Such as `pump "P1"`.
    pub fn name(&self) -> String {
        format!("{} {:?}", if self.is_pump { "pump" } else { "valve" }, self.id)
    }
}

fn link(problem: &Problem, position: usize) -> PlantLink {
    let (control, own) = (&problem.controls[position], problem.own.network.model());
    let effects = control.is_pump.then(|| problem.effects(position, control.top()));
    let watched = effects.as_ref().map(|effects| problem.watchable_tanks(position, effects));
    let is_worked = own.actions().any(|action| action.link == control.link)
        || own[control.link].pump().is_some_and(|pump| pump.speed_pattern.is_some());
    let speed = Order::of(control.command(control.top())).setting;
    let by_levels = problem.own_marks(position).map(|marks| {
        let band =
            Band { clock_s: 0, start_level_m: marks.start_m, stop_level_m: marks.stop_m, speed: speed.unwrap_or(1.0) };
        Fallback::Levels {
            tank: tank_position(problem, marks.tank),
            fills: marks.start_m < marks.stop_m,
            bands: vec![band],
        }
    });
    let first_day = control.forced.iter().filter(|(span, runs)| !runs && span.start < DAY_S);
    let on_clock = |span: &Range<u32>| {
        let from_s = problem.horizon.clock_s(span.start);
        from_s..from_s + span.end.min(DAY_S) - span.start
    };
    PlantLink {
        id: own[control.link].id.clone(),
        is_pump: control.is_pump,
        is_wired: true,
        is_released_alone: true,
        has_settings: control.settings.len() > 1,
        min_run_s: control.min_run_s,
        min_rest_s: control.min_rest_s,
        max_starts: control.max_starts,
        off_clock_s: first_day.map(|(span, _)| on_clock(span)).collect(),
        fallback: by_levels.or((!is_worked).then(|| Fallback::Steady(Order::of(own[control.link].initial)))),
        duty: watched.and_then(|(tanks, fills)| Some(duty(problem, position, *tanks.first()?, fills, speed))),
        power_kw: effects.map_or(0.0, |effects| effects.power_kw),
    }
}

fn duty(problem: &Problem, pump: usize, node: NodeIndex, fills: bool, speed: Option<f64>) -> Duty {
    let (bottom_m, top_m) =
        problem.model()[node].tank().map_or((0.0, 0.0), |tank| (tank.min_level_m, tank.max_level_m));
    let ((low_m, high_m), marks) = (problem.working_range_m(node), problem.own_marks(pump));
    let inside =
        |share: f64| (low_m.max(bottom_m + share * (top_m - bottom_m)), high_m.min(top_m - share * (top_m - bottom_m)));
    let (rising, start_m, stop_m) = match fills {
        true => (1.0, inside(START_CLEARANCE).0, inside(STOP_CLEARANCE).1),
        false => (-1.0, inside(START_CLEARANCE).1, inside(STOP_CLEARANCE).0),
    };
    let runs_on = fills && marks.is_none() && high_m >= top_m && problem.own.fills(node);
    Duty {
        tank: tank_position(problem, node),
        rising,
        rank: marks.map(|own| -rising * own.start_m).or(problem.runs_today(pump).then_some(f64::MIN)),
        speed,
        start_m,
        stop_m: (!runs_on).then_some(stop_m),
    }
}

fn tank_position(problem: &Problem, node: NodeIndex) -> usize {
    problem.model().tanks().position(|own| own.0 == node).unwrap_or(0)
}
