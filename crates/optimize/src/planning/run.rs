//! A full simulation, and what planning needs to know of it.

use std::sync::Arc;

use qanat_hydraulics::model::{LinkKind, Model, NodeIndex};
use qanat_hydraulics::simulate::TankRange;
use qanat_hydraulics::{Network, Scenario, Solver};

use crate::Error;
use crate::fields::figure;

const DAY_S: f64 = 86_400.0;
/// A search runs the network many times.
const MAX_STEPS: u32 = 10_000;

/// How a network fares over its file's duration. A steady state counts as lasting all day.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Figures {
    /// Of any consumer, at any step.
    pub lowest_pressure_m: f64,
    /// Over consumers and time.
    pub mean_pressure_m: f64,
    /// Of any consumer, at any step.
    pub highest_pressure_m: f64,
    /// In any pipe or valve, at any step.
    pub highest_velocity_m_s: f64,
    /// The sum over all open pipes, as a mean over time.
    pub head_loss_m: f64,
    /// Through the model's emitters and leaks.
    pub leakage_m3_per_day: f64,
    /// Of all pumps.
    pub energy_kwh_per_day: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub(crate) time_s: u32,
    /// Of the run's time.
    pub(crate) share: f64,
    pub(crate) demand_m3_s: f64,
    pub(crate) power_kw: f64,
    mean_pressure_m: f64,
    head_loss_m: f64,
    leakage_m3_s: f64,
}

/// The furthest that a value went, and when.
#[derive(Clone, Copy)]
pub(crate) struct Extreme {
    pub(crate) value: f64,
    pub(crate) time_s: u32,
}

impl Extreme {
    fn reach(&mut self, value: f64, time_s: u32, sign: f64) {
        if sign * value > sign * self.value {
            *self = Self { value, time_s };
        }
    }
}

pub(crate) struct FullSimulation {
    pub(crate) steps: Vec<Step>,
    /// Each node's pressure.
    pub(crate) lowest_m: Vec<Extreme>,
    pub(crate) highest_m: Vec<Extreme>,
    /// Each link's speed, which is 0 for a pump.
    pub(crate) fastest_m_s: Vec<Extreme>,
    /// Each link's greatest loss.
    pub(crate) losses_m: Vec<f64>,
    pub(crate) tanks: Vec<TankRange>,
    pub(crate) first_unconverged_s: Option<u32>,
    pub(crate) figures: Figures,
}

impl FullSimulation {
    /// The run that a search starts from, which must be short enough to repeat.
    pub(crate) fn first(network: &Arc<Network>) -> Result<Self, Error> {
        let times = &network.model().times;
        let steps = times.duration_s / times.hydraulic_step_s;
        if steps > MAX_STEPS {
            let advice = "shorten the file's duration to a typical day or week";
            return Err(Error::invalid(format!("the run takes {steps} steps, and the limit is {MAX_STEPS}: {advice}")));
        }
        Ok(Self::of(network, |_| {}))
    }

    /// `watch` sees each solved step.
    pub(crate) fn of(network: &Arc<Network>, watch: impl FnMut(&Solver<1>)) -> Self {
        Self::on(&mut Solver::new(network.clone()), &Scenario::new(network), network.model(), watch)
    }

    /// For a solver that has been refitted to be `model`.
    pub(crate) fn on(
        solver: &mut Solver<1>,
        scenario: &Scenario,
        model: &Model,
        mut watch: impl FnMut(&Solver<1>),
    ) -> Self {
        let start = |value: f64, count: usize| vec![Extreme { value, time_s: 0 }; count];
        let mut run = Self {
            steps: Vec::new(),
            lowest_m: start(f64::INFINITY, model.nodes.len()),
            highest_m: start(f64::NEG_INFINITY, model.nodes.len()),
            fastest_m_s: start(0.0, model.links.len()),
            losses_m: vec![0.0; model.links.len()],
            tanks: model.tanks().map(|(node, tank)| TankRange::new(node, tank.start_level_m)).collect(),
            first_unconverged_s: None,
            figures: Figures::default(),
        };
        let consumers: Vec<_> = model.indexed_nodes().filter(|(_, node)| node.consumes()).map(|(at, _)| at).collect();
        solver.start(0, scenario);
        loop {
            solver.solve();
            watch(solver);
            let step = run.read(solver, model, &consumers);
            let length_s = solver.advance(0);
            let share = length_s.map_or(f64::from(run.steps.is_empty()), |length_s| {
                f64::from(length_s) / f64::from(scenario.duration_s)
            });
            run.steps.push(Step { share, ..step });
            if length_s.is_none() {
                run.figures = run.sum_up(&consumers);
                return run;
            }
        }
    }

    fn read(&mut self, solver: &Solver<1>, model: &Model, consumers: &[NodeIndex]) -> Step {
        let (state, mut head_loss_m) = (solver.state(0), 0.0);
        let time_s = state.time_s();
        self.first_unconverged_s = self.first_unconverged_s.or((!state.converged()).then_some(time_s));
        for (node, _) in model.indexed_nodes() {
            self.lowest_m[node.get()].reach(state.pressure_m(node), time_s, -1.0);
            self.highest_m[node.get()].reach(state.pressure_m(node), time_s, 1.0);
        }
        for (index, link) in model.indexed_links() {
            let (diameter_m, flow_m3_s) = match &link.kind {
                LinkKind::Pipe(pipe) => (pipe.diameter_m, state.flow_m3_s(index).abs()),
                LinkKind::Valve(valve) => (valve.diameter_m, state.flow_m3_s(index).abs()),
                LinkKind::Pump(_) => continue,
            };
            let speed_m_s = flow_m3_s / (std::f64::consts::FRAC_PI_4 * diameter_m * diameter_m);
            self.fastest_m_s[index.get()].reach(speed_m_s, time_s, 1.0);
            if link.pipe().is_some() && flow_m3_s > 0.0 {
                let loss_m = (state.head_m(link.from) - state.head_m(link.to)).abs();
                self.losses_m[index.get()] = self.losses_m[index.get()].max(loss_m);
                head_loss_m += loss_m;
            }
        }
        self.tanks.iter_mut().for_each(|tank| tank.reach(state.pressure_m(tank.node)));
        let pressures_m = consumers.iter().fold(0.0, |sum, &node| sum + state.pressure_m(node));
        Step {
            time_s,
            share: 0.0,
            demand_m3_s: state.system_demand_m3_s(),
            power_kw: state.pumps().fold(0.0, |sum, pump| sum + pump.power_kw),
            mean_pressure_m: pressures_m / consumers.len().max(1) as f64,
            head_loss_m,
            leakage_m3_s: state.leakage_m3_s(),
        }
    }

    fn sum_up(&self, consumers: &[NodeIndex]) -> Figures {
        let mean = |of: fn(&Step) -> f64| self.steps.iter().fold(0.0, |sum, step| sum + step.share * of(step));
        let of_consumers = |extremes: &[Extreme], pick: fn(f64, f64) -> f64| {
            consumers.iter().map(|node| extremes[node.get()].value).reduce(pick).unwrap_or(0.0)
        };
        Figures {
            lowest_pressure_m: of_consumers(&self.lowest_m, f64::min),
            mean_pressure_m: mean(|step| step.mean_pressure_m),
            highest_pressure_m: of_consumers(&self.highest_m, f64::max),
            highest_velocity_m_s: self.fastest_m_s.iter().fold(0.0, |most, speed| speed.value.max(most)),
            head_loss_m: mean(|step| step.head_loss_m),
            leakage_m3_per_day: DAY_S * mean(|step| step.leakage_m3_s),
            energy_kwh_per_day: 24.0 * mean(|step| step.power_kw),
        }
    }
}

/// A design may not pay for itself by draining the tanks: for each, its least level and its least end level.
pub(crate) struct TankRules(Vec<[f64; 2]>);

impl TankRules {
    /// Shares of a tank's range.
    const RESERVE: f64 = 0.05;
    const END_TOLERANCE: f64 = 0.1;

    pub(crate) fn new(model: &Model, before: &FullSimulation) -> Self {
        let rules = model.tanks().zip(&before.tanks).map(|((_, tank), was)| {
            let range_m = tank.max_level_m - tank.min_level_m;
            let least_m = was.lowest_level_m.min(tank.min_level_m + Self::RESERVE * range_m) - 1e-3;
            [least_m, was.end_level_m.min(was.start_level_m) - Self::END_TOLERANCE * range_m]
        });
        Self(rules.collect())
    }

    pub(crate) fn breach(&self, model: &Model, run: &FullSimulation) -> Option<String> {
        run.tanks.iter().zip(&self.0).find_map(|(tank, &[least_m, end_m])| {
            let (verb, level_m, limit_m) = match () {
                _ if tank.lowest_level_m < least_m => ("falls to", tank.lowest_level_m, least_m),
                _ if tank.end_level_m < end_m => ("ends at", tank.end_level_m, end_m),
                _ => return None,
            };
            Some(format!("tank {:?} {verb} {} m, under {} m", model[tank.node].id, figure(level_m), figure(limit_m)))
        })
    }
}
