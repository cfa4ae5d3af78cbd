//! A plain, full simulation of one day, with everything that a report needs. No search shortcut applies here.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use qanat_hydraulics::model::NodeIndex;
use qanat_hydraulics::simulate::TankRange;
use qanat_hydraulics::{Network, Scenario, State, WaterBalance};

use super::{ConstraintState, Dispatch, Evaluator, QualityReadings, Totals};
use crate::schedule::problem::{FINE_STEP_S, Problem, Schedule};

/// One step of a replay.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub time_s: u32,
    /// In the order of the model's tanks, and of its pumps.
    pub levels_m: Vec<f64>,
    pub powers_kw: Vec<f64>,
    pub flows_m3_s: Vec<f64>,
    pub speeds: Vec<f64>,
    /// From each reservoir, in the model's order.
    pub draws_m3_s: Vec<f64>,
    /// The tanks that are full and turn water away.
    pub full_tanks: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Replay {
    pub totals: Totals,
    pub steps: Vec<Step>,
    pub tanks: Vec<TankRange>,
    pub shortfalls: Shortfalls,
    /// For each meter. Empty for one that has no battery.
    pub batteries: Vec<Vec<Dispatch>>,
    pub carbon_kg: Option<f64>,
    /// Empty unless it has been given them.
    pub quality: QualityReadings,
    /// Whether every step did.
    pub converged: bool,
    pub water_balance: WaterBalance,
    /// Only a search with a time limit may go by this.
    pub time_taken: Duration,
}

impl Replay {
    /// `network` is the planned one, or the one with the file's own controls.
    pub(crate) fn run(problem: &Problem, network: &Arc<Network>, scenario: &Scenario) -> Self {
        let (model, started) = (network.model(), Instant::now());
        let reservoirs = problem.reservoirs();
        let mut tanks: Vec<_> = model.tanks().map(|(node, tank)| TankRange::new(node, tank.start_level_m)).collect();
        let (mut steps, mut shortfalls) = (Vec::new(), Shortfalls::default());
        let (mut converged, mut water_balance) = (true, WaterBalance::default());
        let totals =
            Evaluator::new(problem, network).run(scenario, |Evaluator { solver, sample, zone_margins_m, .. }| {
                let state = solver.state(0);
                let short = problem.zone_floors_m.iter().zip(zone_margins_m).filter(|(_, margin_m)| margin_m[0] < 0.0);
                shortfalls.enter(&state, short.flat_map(|(floors_m, _)| floors_m));
                tanks.iter_mut().for_each(|tank| tank.reach(state.pressure_m(tank.node)));
                steps.push(Step {
                    time_s: state.time_s(),
                    levels_m: tanks.iter().map(|tank| tank.end_level_m).collect(),
                    powers_kw: sample.pumps.iter().map(|pump| pump.power_kw).collect(),
                    flows_m3_s: sample.pumps.iter().map(|pump| pump.flow_m3_s).collect(),
                    speeds: sample.pumps.iter().map(|pump| pump.speed).collect(),
                    draws_m3_s: reservoirs.iter().map(|&node| -state.outflow_m3_s(node)).collect(),
                    full_tanks: (0..tanks.len()).filter(|&tank| state.turns_water_away(tanks[tank].node)).collect(),
                });
                (converged, water_balance) = (converged && state.converged(), state.water_balance());
                ControlFlow::Continue(())
            });
        let mut replay = Self {
            totals: totals.unwrap_or_default(),
            steps,
            tanks,
            shortfalls,
            batteries: Vec::new(),
            carbon_kg: None,
            quality: QualityReadings::default(),
            converged,
            water_balance,
            time_taken: Duration::ZERO,
        };
        replay.meter(problem);
        Self { time_taken: started.elapsed(), ..replay }
    }

    /// As [`Self::run`], with the limits on quality too.
    pub(crate) fn with_quality(problem: &Problem, network: &Arc<Network>, scenario: &Scenario) -> Self {
        let (mut replay, started) = (Self::run(problem, network, scenario), Instant::now());
        replay
            .enter_quality(problem, QualityReadings::new(problem, network, scenario, 0, &|| false).unwrap_or_default());
        replay.time_taken += started.elapsed();
        replay
    }

    fn enter_quality(&mut self, problem: &Problem, quality: QualityReadings) {
        quality.states(problem).for_each(|(place, state)| self.totals.states[place] = state);
        self.quality = quality;
    }

    /// At the file's step, and at the fine one.
    pub(crate) fn at_both_steps(problem: &Problem, network: &Arc<Network>, scenario: &Scenario) -> [Self; 2] {
        let mut fine = scenario.clone();
        fine.hydraulic_step_s = FINE_STEP_S;
        let (coarse, mut fine) =
            rayon::join(|| Self::with_quality(problem, network, scenario), || Self::run(problem, network, &fine));
        fine.enter_quality(problem, coarse.quality.clone());
        [coarse, fine]
    }

    pub(crate) fn of_own_controls(problem: &Problem) -> [Self; 2] {
        Self::at_both_steps(problem, &problem.own.network, &Scenario::new(&problem.own.network))
    }

    /// Whether a saving can be claimed against it.
    pub(crate) fn is_sound(&self) -> bool {
        self.converged && self.water_balance.holds()
    }

    /// Each step, with its length.
    pub(crate) fn steps(&self) -> impl Iterator<Item = (&Step, u32)> {
        self.steps.windows(2).map(|pair| (&pair[0], pair[1].time_s - pair[0].time_s))
    }

    pub(crate) fn integral(&self, of: impl Fn(&Step) -> f64) -> f64 {
        self.steps().fold(0.0, |sum, (step, step_s)| sum + of(step) * f64::from(step_s))
    }

    pub(crate) fn kwh(&self) -> f64 {
        self.integral(|step| step.powers_kw.iter().sum()) / 3600.0
    }

    /// What the sources give, or if they give nothing, what the pumps lift.
    pub(crate) fn volume_m3(&self) -> f64 {
        let supply_m3_s = |step: &Step| step.draws_m3_s.iter().map(|draw_m3_s| draw_m3_s.max(0.0)).sum();
        let supplied_m3 = Some(self.integral(supply_m3_s)).filter(|&volume_m3| volume_m3 > 1.0);
        supplied_m3.unwrap_or_else(|| self.integral(|step| step.flows_m3_s.iter().sum()))
    }

    /// When a pump delivers.
    pub(crate) fn schedule(&self, pump: usize) -> Schedule {
        let mut schedule = Schedule::steady(0, self.steps.last().map_or(0, |last| last.time_s));
        for (step, step_s) in self.steps().filter(|(step, _)| step.flows_m3_s[pump] > 0.0) {
            schedule.set(step.time_s..step.time_s + step_s, 1);
        }
        schedule
    }
}

/// The junctions that fall under their pressure. A zone's constraint does not say which they are.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shortfalls {
    /// With each one's minimum pressure.
    pub nodes: BTreeMap<NodeIndex, (f64, ConstraintState)>,
    /// Those that are short in the step that began at `since_s`.
    short: Vec<NodeIndex>,
    since_s: u32,
}

impl Shortfalls {
    fn enter<'a>(&mut self, state: &State<1>, floors_m: impl Iterator<Item = &'a (NodeIndex, f64)>) {
        let step_s = state.time_s() - std::mem::replace(&mut self.since_s, state.time_s());
        for node in self.short.drain(..) {
            self.nodes.entry(node).and_modify(|(_, own)| own.breached_s += step_s);
        }
        for &(node, floor_m) in floors_m.filter(|&&(node, floor_m)| state.pressure_m(node) < floor_m) {
            let (_, own) = self.nodes.entry(node).or_insert((floor_m, ConstraintState::INITIAL));
            if state.pressure_m(node) - floor_m < own.margin {
                (own.margin, own.time_s) = (state.pressure_m(node) - floor_m, state.time_s());
            }
            self.short.push(node);
        }
    }
}
