//! A controller and a simulated plant in a loop, beside a twin that keeps to the file's own controls.

use qanat_optimize::operate::SimulatedPlant;
use qanat_optimize::operate::controller::{
    AlarmKind, Controller, Event, Gauge, GaugeKind, Mode, Observation, Order, Plant, Point, Policy, Reading, Source,
};

use super::*;

pub(super) const TICK_S: u32 = 300;

/// What is wrong, for as long as it is set.
#[derive(Clone, Debug, Default)]
pub(super) struct Faults {
    /// A pump that is stopped, and says so.
    pub tripped: Option<usize>,
    /// One that does not start, and says nothing.
    pub stuck: Option<usize>,
    pub frozen: Option<usize>,
    /// A level that has bad quality, and one that reads a wild value.
    pub bad: Option<usize>,
    pub wild: Option<usize>,
    pub is_solver_down: bool,
    pub is_link_down: bool,
}

pub(super) struct LivePlant {
    case: Case,
    is_dated: bool,
    problem: Problem,
    pub controller: Controller,
    pub plant: SimulatedPlant,
    pub twin: SimulatedPlant,
    pub faults: Faults,
    pub events: Vec<Event>,
    last: Vec<Reading>,
    /// A link that has no tags.
    unwired: Option<usize>,
}

impl LivePlant {
    /// With today's limits, and every link in `mode`.
    pub(super) fn new(case: &Case, mode: Mode) -> Self {
        let case = case.clone().with(|case| {
            (case.options.as_today, case.options.horizon_s, case.options.step_s) = (true, 48 * HOUR_S, 900);
        });
        let problem = case.problem().unwrap();
        let mut controller = Controller::new(Plant::new(&problem), Policy { effort: 0.02, ..Policy::default() });
        controller.set_modes(&Vec::from_iter((0..controller.links().len()).map(|link| (link, mode)))).unwrap();
        controller.take_events();
        let [plant, twin] = [(); 2].map(|()| SimulatedPlant::new(&problem));
        Self {
            case,
            is_dated: false,
            problem,
            controller,
            plant,
            twin,
            faults: Faults::default(),
            events: Vec::new(),
            last: Vec::new(),
            unwired: None,
        }
    }

    pub(super) fn leave_to_the_plant(&mut self, link: usize) {
        let mut plant = self.controller.plant().clone();
        (plant.links[link].is_wired, self.unwired) = (false, Some(link));
        self.controller.set_modes(&[(link, Mode::Shadow)]).unwrap();
        self.controller.reconfigure(plant, self.controller.policy());
    }

    /// Makes the plant another than the model says, with a flow meter on each pump, and a week whose first day is unknown.
    pub(super) fn really_is(&mut self, case: &Case) {
        (self.plant, self.is_dated) = (SimulatedPlant::new(&case.problem().unwrap()), true);
        let gauges = ["A", "B"].map(|id| Gauge { kind: GaugeKind::Flow, tag: id.into(), element: id.into() });
        let policy = Policy { knows_weekday: false, ..self.controller.policy() };
        self.controller.reconfigure(Plant::with_gauges(&self.problem, gauges.into()).unwrap(), policy);
    }

    pub(super) fn set_demand(&mut self, factor: f64) {
        (self.plant.demand_factor, self.twin.demand_factor) = (factor, factor);
    }

    pub(super) fn run_hours(&mut self, hours: f64) {
        (0..(hours * 3600.0) as u32 / TICK_S).for_each(|_| self.tick());
    }

    pub(super) fn tick(&mut self) {
        let now_s = self.plant.time_s();
        if !self.faults.is_link_down {
            let readings = self.readings(now_s.into());
            let observation = Observation {
                time_s: now_s.into(),
                clock_s: now_s % 86_400,
                billing_period: 0,
                can_command: true,
                readings,
            };
            self.controller.observe(&observation);
            self.controller.decide();
            if let Some(request) = self.controller.request_plan() {
                let (origin_s, watcher) = ((now_s / 86_400 * 86_400).into(), |_| ControlFlow::Continue(()));
                // The service too gives each day's problem that day's date.
                let start: &str = format!("2027-01-{:02}T00:00:00", 4 + now_s / 86_400 % 28).leak();
                let dated =
                    self.is_dated.then(|| self.case.clone().with(|case| case.start = Some(start)).problem().unwrap());
                let solve = || {
                    request
                        .solve(dated.as_ref().unwrap_or(&self.problem), origin_s, &Budget::default(), None, &watcher)
                        .map_err(|error| error.to_string())
                };
                self.controller.receive(
                    request.number,
                    if self.faults.is_solver_down { Err("no worker".into()) } else { solve() },
                );
                self.controller.decide();
            }
            self.events.extend(self.controller.take_events());
        }
        let is_out = |link| [self.faults.tripped, self.faults.stuck].contains(&Some(link));
        let orders = |is_commanded: bool| {
            let order = |link| {
                if is_out(link) {
                    Some(Order::STOP)
                } else {
                    self.command(link).filter(|_| is_commanded).map(|own| own.0)
                }
            };
            Vec::from_iter((0..self.controller.links().len()).map(order))
        };
        let [own, twins] = [orders(!self.faults.is_link_down), orders(false)];
        self.plant.run_until(now_s + TICK_S, &own);
        self.twin.run_until(now_s + TICK_S, &twins);
    }

    fn readings(&mut self, time_s: i64) -> Vec<Reading> {
        let mut readings = self.plant.readings(time_s);
        self.faults
            .frozen
            .into_iter()
            .for_each(|tank| readings[tank].value = self.last.get(tank).and_then(|last| last.value));
        readings.retain(|reading| Some(reading.point) != self.unwired.map(Point::Running));
        self.last.clone_from(&readings);
        self.faults.bad.into_iter().for_each(|tank| readings[tank].value = None);
        self.faults.wild.into_iter().for_each(|tank| readings[tank].value = Some(99.0));
        let available = |link| Reading {
            point: Point::Available(link),
            time_s,
            value: Some(f64::from(self.faults.tripped != Some(link))),
        };
        let flows = self.plant.flows_m3_s.iter().take(self.controller.plant().gauges.len()).enumerate();
        readings.extend(flows.map(|(gauge, &flow_m3_s)| Reading {
            point: Point::Gauge(gauge),
            time_s,
            value: Some(flow_m3_s),
        }));
        readings.into_iter().chain((0..self.controller.links().len()).map(available)).collect()
    }

    /// As a kill and a start of the server do.
    pub(super) fn restart(&mut self) {
        self.controller = serde_json::from_slice(&serde_json::to_vec(&self.controller).unwrap()).unwrap();
    }

    pub(super) fn command(&self, link: usize) -> Option<(Order, Source)> {
        self.controller.links()[link].command
    }

    pub(super) fn alarms(&self) -> Vec<AlarmKind> {
        self.controller.alarms().iter().map(|alarm| alarm.kind).collect()
    }

    /// Of the first tank, truly.
    pub(super) fn level_m(&self) -> f64 {
        self.plant.readings(0)[0].value.unwrap()
    }

    pub(super) fn log(&self) -> String {
        self.events.iter().map(|event| format!("{}\n", event.text)).collect()
    }
}
