//! The controller: readings and the time go in, and commands, alarms and requests for a plan come out.
//!
//! It is a plain value that reads no clock and solves nothing, so a backtest and a live site drive the same one. Each
//! round is [`Controller::observe`], [`Controller::decide`] and [`Controller::request_plan`], and a plan that was asked
//! for goes to [`Controller::receive`] whenever it is ready. `docs/live.md` describes what it does.

mod alarms;
mod commands;
mod commitment;
mod guards;
mod learning;
mod levels;
mod links;
mod operator;
mod plans;
mod plant;
mod replanning;

use serde::{Deserialize, Serialize};

pub use self::alarms::{Alarm, AlarmKind};
pub use self::commands::Stage;
pub use self::commitment::Commitment;
use self::guards::Guard;
pub(super) use self::learning::{DayFit, PumpFit, SiteFit, ZoneFit};
pub use self::learning::{Gauge, GaugeKind};
use self::levels::{Fault, Sensor};
pub use self::links::{Hold, LinkState, Mode, Source};
pub(super) use self::plans::{Freedom, LinkRequest};
pub use self::plans::{PlanRequest, Sample, SitePlan, Task};
pub use self::plant::{Fallback, Order, Plant, PlantLink, PlantTank};
use self::replanning::Planning;
use crate::schedule::problem::DAY_S;

/// Levels are kept this often, for a day.
const SAMPLE_EVERY_S: i64 = 900;
/// A gauge's reading goes into a sample only if it is this recent.
const GAUGE_AGE_S: i64 = 60;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Policy {
    /// The longest time between plans.
    pub replan_every_s: u32,
    /// The share of each tank's range that a plan keeps clear of its limits.
    pub margin: f64,
    /// The same for a tank that has only one pump, and so nothing to stand in if that trips.
    pub lone_pump_margin: f64,
    /// A level that is older is stale.
    pub stale_after_s: u32,
    /// The share of the usual work that the search for a plan does.
    pub effort: f64,
    /// The share of that for a search that starts from an earlier plan.
    pub warm_effort: f64,
    /// Whether the model is fitted to each day's readings.
    pub refits: bool,
    /// Whether the model's patterns are on the right day of their week. If not, the fit looks for that.
    pub knows_weekday: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            replan_every_s: 6 * 3600,
            margin: 0.05,
            lone_pump_margin: 0.1,
            stale_after_s: 900,
            effort: 1.0,
            warm_effort: 0.5,
            refits: true,
            knows_weekday: true,
        }
    }
}

/// What a reading is of. Each is a position among the plant's tanks, links or gauges.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Point {
    Level(usize),
    Running(usize),
    Available(usize),
    Gauge(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub point: Point,
    pub time_s: i64,
    /// In SI units or kW, or 0 or 1. `None` if its quality is bad.
    pub value: Option<f64>,
}

/// The plant at one moment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Observation {
    pub time_s: i64,
    /// The local time of day.
    pub clock_s: u32,
    /// Demand charges begin anew when this changes.
    pub billing_period: i32,
    /// Whether commands reach the plant.
    pub can_command: bool,
    /// In order of time.
    pub readings: Vec<Reading>,
}

/// Something for the audit log.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub kind: EventKind,
    /// The id of a pump, valve or tank, if it concerns one.
    pub element: String,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum EventKind {
    Plan,
    Approval,
    Mode,
    Hold,
    Command,
    Stage,
    AlarmRaised(AlarmKind),
    AlarmCleared(AlarmKind),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Controller {
    plant: Plant,
    policy: Policy,
    /// Of the latest observation.
    time_s: Option<i64>,
    clock_s: u32,
    /// The time since the one before it, which is how far the guards look ahead.
    interval_s: i64,
    can_command: bool,
    sensors: Vec<Sensor>,
    /// For each tank: the guard that fills it, and the one that empties it.
    guards: Vec<[Guard; 2]>,
    links: Vec<LinkState>,
    /// For each gauge, the time and the value of its latest good reading.
    gauges: Vec<Option<(i64, f64)>>,
    samples: Vec<Sample>,
    fit: SiteFit,
    planning: Planning,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    commitment: Option<Commitment>,
    stage: Stage,
    alarms: Vec<Alarm>,
    #[serde(skip)]
    events: Vec<Event>,
}

impl Controller {
    /// With every link in shadow mode.
    pub fn new(plant: Plant, policy: Policy) -> Self {
        Self {
            time_s: None,
            clock_s: 0,
            interval_s: 0,
            can_command: false,
            sensors: vec![Sensor::default(); plant.tanks.len()],
            guards: vec![Default::default(); plant.tanks.len()],
            links: vec![LinkState::default(); plant.links.len()],
            gauges: vec![None; plant.gauges.len()],
            samples: Vec::new(),
            fit: SiteFit::default(),
            planning: Planning::default(),
            commitment: None,
            stage: Stage::Shadow,
            alarms: Vec::new(),
            events: Vec::new(),
            plant,
            policy,
        }
    }

    /// Goes on with another description of the plant. What it knows of each tank and link stays, by its id.
    pub fn reconfigure(&mut self, plant: Plant, policy: Policy) {
        let tanks: Vec<_> =
            plant.tanks.iter().map(|new| self.plant.tanks.iter().position(|old| old.id == new.id)).collect();
        let links: Vec<_> =
            plant.links.iter().map(|new| self.plant.links.iter().position(|old| old.id == new.id)).collect();
        fn kept<T: Clone + Default>(old: &[T], positions: &[Option<usize>]) -> Vec<T> {
            positions.iter().map(|at| at.map(|at| old[at].clone()).unwrap_or_default()).collect()
        }
        let is_same = |positions: &[Option<usize>], count: usize| positions.iter().copied().eq((0..count).map(Some));
        let keeps_plans = is_same(&tanks, self.sensors.len()) && is_same(&links, self.links.len());
        (self.sensors, self.guards, self.links) =
            (kept(&self.sensors, &tanks), kept(&self.guards, &tanks), kept(&self.links, &links));
        for sample in &mut self.samples {
            (sample.measured_m, sample.planned_m) = (kept(&sample.measured_m, &tanks), kept(&sample.planned_m, &tanks));
        }
        if plant.gauges != self.plant.gauges {
            self.samples.iter_mut().for_each(|sample| sample.gauges.clear());
            (self.gauges, self.fit) = (vec![None; plant.gauges.len()], SiteFit::default());
        }
        self.planning.start_again("the site has changed", keeps_plans);
        (self.plant, self.policy) = (plant, policy);
    }

    /// For when the model changes, as what was learnt is how the plant differs from it.
    pub fn forget_fit(&mut self) {
        self.fit = SiteFit::default();
    }

    /// Takes in readings, and moves on to their time.
    pub fn observe(&mut self, now: &Observation) {
        if let Some(by_s) = self.time_s.map(|last_s| now.time_s - last_s).filter(|&by_s| by_s < 0) {
            self.set_clock_back(by_s);
        }
        let last_s = self.time_s.replace(now.time_s).unwrap_or(now.time_s);
        if let Some(plan) = self.planning.in_force.as_ref().filter(|_| self.stage == Stage::Plan) {
            let is_kept = |(link, own): (usize, &LinkState)| {
                plan.order(link, last_s).is_none_or(|order| own.runs() == Some(order.runs))
            };
            let is_followed = self.links.iter().enumerate().all(is_kept);
            for (tank, sensor) in self.sensors.iter_mut().enumerate() {
                sensor.expect(plan.level_m(tank, now.time_s) - plan.level_m(tank, last_s), is_followed);
            }
        }
        self.interval_s = if now.time_s > last_s { now.time_s - last_s } else { self.interval_s };
        if std::mem::replace(&mut self.can_command, now.can_command) != now.can_command && now.can_command {
            self.planning.ask_soon("commands reach the plant");
        }
        self.clock_s = now.clock_s;
        self.planning.enter_billing_period(now.billing_period, now.time_s);
        now.readings.iter().for_each(|reading| self.read(reading));
        self.screen(now.time_s);
        if self
            .samples
            .last()
            .is_none_or(|last| last.time_s.div_euclid(SAMPLE_EVERY_S) < now.time_s.div_euclid(SAMPLE_EVERY_S))
        {
            self.samples.push(self.sample());
            self.samples.retain(|sample| now.time_s - sample.time_s <= i64::from(DAY_S) + SAMPLE_EVERY_S);
        }
    }

    fn read(&mut self, &Reading { point, time_s, value }: &Reading) {
        match (point, value) {
            (Point::Level(tank), Some(level_m)) => self.sensors[tank].read(&self.plant.tanks[tank], time_s, level_m),
            (Point::Level(_), None) => {}
            (Point::Gauge(gauge), _) => self.gauges[gauge] = value.map(|value| (time_s, value)),
            (Point::Running(link), _) => self.links[link].read_running(time_s, value.map(|value| value != 0.0)),
            (Point::Available(link), _) => {
                let is_unavailable = value.is_none_or(|value| value == 0.0);
                if std::mem::replace(&mut self.links[link].is_unavailable, is_unavailable) != is_unavailable {
                    let change = if is_unavailable { "is in manual, or has tripped" } else { "is available again" };
                    self.links[link].distrusted_until_s = None;
                    let text = format!("{} {change}", self.plant.links[link].name());
                    self.planning.ask_soon(&text);
                    self.note(EventKind::Mode, &self.plant.links[link].id.clone(), text);
                }
            }
        }
    }

    fn screen(&mut self, now_s: i64) {
        for (position, (sensor, tank)) in self.sensors.iter_mut().zip(&self.plant.tanks).enumerate() {
            sensor.screen(tank, now_s, self.policy.stale_after_s);
            // Its readings since it froze were no more true than the present one.
            let since = self.samples.iter_mut().rev().take_while(|sample| sample.time_s > sensor.changed_s);
            since.filter(|_| sensor.fault == Some(Fault::Frozen)).for_each(|sample| sample.measured_m[position] = None);
        }
        for (state, link) in self.links.iter_mut().zip(&self.plant.links) {
            let obeyed = state.obeys();
            if state.check_obedience(now_s) {
                self.planning.ask_soon(&format!("{} ignores its command", link.name()));
            } else if state.obeys() && !obeyed {
                self.planning.ask_soon(&format!("{} is to be tried again", link.name()));
            }
            if state.hold.take_if(|hold| hold.until_s.is_some_and(|until_s| until_s <= now_s)).is_some() {
                let text = format!("the hold on {} has run out", link.name());
                self.planning.ask_soon(&text);
                self.events.push(Event { kind: EventKind::Hold, element: link.id.clone(), text });
            }
        }
    }

    /// What has happened stays as long ago as it was, so that no start is forgotten.
    fn set_clock_back(&mut self, by_s: i64) {
        /// A clock that is corrected by less leaves the plans good.
        const SMALL_S: i64 = 60;
        self.time_s
            .iter_mut()
            .chain(self.samples.iter_mut().map(|sample| &mut sample.time_s))
            .for_each(|time_s| *time_s += by_s);
        self.sensors.iter_mut().for_each(|sensor| sensor.shift(by_s));
        self.links.iter_mut().for_each(|link| link.shift(by_s));
        self.guards.iter_mut().flatten().for_each(|guard| guard.since_s += by_s);
        if by_s < -SMALL_S {
            self.planning.start_again("the plant's clock has gone back", false);
        }
    }

    fn sample(&self) -> Sample {
        let (time_s, plan) = (self.now_s(), self.planning.in_force.as_ref());
        let to_mm = |level_m: f64| (level_m * 1e3).round() / 1e3;
        // Flows and pressures take a moment to follow a switch.
        let is_settled =
            self.links.iter().all(|own| own.since_switch_s(time_s).is_none_or(|since_s| since_s > GAUGE_AGE_S));
        let is_recent = |&(read_s, _): &(i64, f64)| is_settled && (time_s - read_s).abs() <= GAUGE_AGE_S;
        let planned_m =
            (0..self.sensors.len()).map(|tank| plan.map(|plan| to_mm(plan.level_m(tank, time_s)))).collect();
        Sample {
            time_s,
            measured_m: self.sensors.iter().map(|sensor| sensor.measured_m().map(to_mm)).collect(),
            planned_m,
            gauges: self
                .gauges
                .iter()
                .map(|own| own.filter(is_recent).map(|(_, value)| f64::from(value as f32)))
                .collect(),
        }
    }

    fn now_s(&self) -> i64 {
        self.time_s.unwrap_or(0)
    }

    fn note(&mut self, kind: EventKind, element: &str, text: String) {
        self.events.push(Event { kind, element: element.to_owned(), text });
    }

    /// What has happened since this was last called.
    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    pub fn plant(&self) -> &Plant {
        &self.plant
    }

    pub fn policy(&self) -> Policy {
        self.policy
    }

    /// Of the latest observation.
    pub fn time_s(&self) -> Option<i64> {
        self.time_s
    }

    pub fn links(&self) -> &[LinkState] {
        &self.links
    }

    /// A tank's level, and whether it is measured. Otherwise it is an estimate.
    pub fn level_m(&self, tank: usize) -> Option<(f64, bool)> {
        let sensor = &self.sensors[tank];
        let has_estimate = self.planning.in_force.is_some();
        let level_m =
            if has_estimate { sensor.estimated_m(&self.plant.tanks[tank], self.now_s()) } else { sensor.measured_m() };
        level_m.map(|level_m| (level_m, sensor.measured_m().is_some()))
    }

    /// Of the last day.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    pub fn stage(&self) -> Stage {
        self.stage
    }

    pub fn alarms(&self) -> &[Alarm] {
        &self.alarms
    }
}
