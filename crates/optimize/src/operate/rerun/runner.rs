//! Simulating one stretch, as often as need be.

use std::sync::Arc;

use qanat_hydraulics::model::LinkIndex;
use qanat_hydraulics::{Network, Scenario, Snapshot, Solver, State};

use super::{Rerun, STEP_S, Stretch};
use crate::operate::telemetry::Measure;
use crate::sorting::Sort;

/// What a log leaves unsaid of a stretch.
#[derive(Clone, Debug)]
pub(in crate::operate) struct StretchState {
    /// For each zone, as a share of the model's.
    pub demands: Vec<f64>,
    /// For each switch, the share of its window that had passed.
    pub switches: Vec<f64>,
}

/// What the model makes of a stretch.
pub(in crate::operate) struct Outcome {
    /// For each tank, at its end.
    pub levels_m: Vec<f64>,
    /// For each of its samples.
    pub values: Vec<f64>,
}

pub(in crate::operate) struct Runner<'a> {
    rerun: &'a Rerun,
    solver: Solver<1>,
    pub scenario: Scenario,
    /// Where the next run starts.
    pub present: Snapshot,

    pumps: Vec<LinkIndex>,
}

impl<'a> Runner<'a> {
    pub(in crate::operate) fn new(rerun: &'a Rerun) -> Self {
        Self::on(rerun, &rerun.network)
    }

    /// On another network with the same nodes and links.
    pub(in crate::operate) fn on(rerun: &'a Rerun, network: &Arc<Network>) -> Self {
        let (mut solver, mut scenario, mut present) =
            (Solver::new(network.clone()), Scenario::new(network), Snapshot::default());
        scenario.hydraulic_step_s = STEP_S;
        solver.start(0, &scenario);
        solver.save(0, &mut present);
        Self { rerun, solver, scenario, present, pumps: network.model().pumps().map(|own| own.0).collect() }
    }

    /// Puts the tanks at the levels that were measured at the stretch's start.
    pub(in crate::operate) fn restart(&mut self, stretch: &Stretch) {
        self.solver.resume(0, &self.present, &self.scenario);
        for ((node, tank), level_m) in self.rerun.model().tanks().zip(&stretch.levels_m[0]) {
            if let Some(level_m) = level_m {
                self.solver.set_level(0, node, level_m.clamp(tank.min_level_m, tank.max_level_m));
            }
        }
        self.move_on();
    }

    /// Makes the end of the last run the present.
    pub(in crate::operate) fn move_on(&mut self) {
        self.solver.save(0, &mut self.present);
    }

    /// Runs a stretch from the present, which stays as it is.
    pub(in crate::operate) fn run(&mut self, stretch: &Stretch, state: &StretchState) -> Outcome {
        self.run_watched(stretch, state, &mut |_, _| {})
    }

    /// `watch` gets the time into the stretch and the state at each step's start.
    pub(in crate::operate) fn run_watched(
        &mut self,
        stretch: &Stretch,
        state: &StretchState,
        watch: &mut dyn FnMut(u32, &State<1>),
    ) -> Outcome {
        let switches =
            stretch.switches.iter().zip(&state.switches).map(|(own, &share)| (own.time_s(share), own.action));
        let commands = stretch.commands.iter().copied().chain(switches);
        self.scenario.schedule = commands.map(|(time_s, action)| (stretch.model_s + time_s, action)).collect();
        self.scenario.schedule.order_by_key(|&(time_s, _)| time_s);
        let (mut values, mut due) = (Vec::with_capacity(stretch.samples.len()), Vec::new());
        let (moments, meters) =
            stretch.samples.split_at(stretch.samples.partition_point(|own| own.time_s < stretch.length_s));
        let mut means_kw = vec![0.0; meters.len()];
        self.begin(stretch.model_s, stretch.length_s, &state.demands);
        while let time_s = self.solver.state(0).time_s() - stretch.model_s
            && time_s < stretch.length_s
        {
            self.solver.solve();
            let now = self.solver.state(0);
            watch(time_s, &now);
            let powers_kw: Vec<_> = meters.iter().map(|sample| self.sense(&now, sample.gauge)).collect();
            let soon = moments[values.len()..].iter().take_while(|sample| sample.time_s < time_s + STEP_S);
            due.extend(soon.map(|sample| (sample.time_s, self.sense(&now, sample.gauge))));
            let Some(step_s) = self.solver.advance(0) else { break };
            values.extend(due.drain(..).take_while(|own| own.0 < time_s + step_s).map(|own| own.1));
            means_kw
                .iter_mut()
                .zip(powers_kw)
                .for_each(|(mean, kw)| *mean += kw * f64::from(step_s) / f64::from(stretch.length_s));
        }
        values.resize(moments.len(), 0.0);
        values.extend(means_kw);
        Outcome { levels_m: self.levels_m(), values }
    }

    /// Runs from the present under the network's own controls, and moves on to the end.
    pub(in crate::operate) fn run_freely(
        &mut self,
        model_s: u32,
        length_s: u32,
        demands: &[f64],
        watch: &mut dyn FnMut(u32, &State<1>),
    ) {
        self.begin(model_s, length_s, demands);
        while let time_s = self.solver.state(0).time_s() - model_s
            && time_s < length_s
        {
            self.solver.solve();
            watch(time_s, &self.solver.state(0));
            if self.solver.advance(0).is_none() {
                break;
            }
        }

        self.move_on();
    }

    /// At the end of the last run.
    pub(in crate::operate) fn levels_m(&self) -> Vec<f64> {
        self.rerun.tanks.iter().map(|&tank| self.solver.state(0).pressure_m(tank)).collect()
    }

    fn begin(&mut self, model_s: u32, length_s: u32, demands: &[f64]) {
        self.rerun.set_demands(&mut self.scenario, demands);
        self.scenario.duration_s = model_s + length_s;
        self.present.set_time(model_s);
        self.solver.resume(0, &self.present, &self.scenario);
    }

    fn sense(&self, state: &State<1>, gauge: usize) -> f64 {
        match self.rerun.gauges[gauge].measure {
            Measure::Flow(link) => state.flow_m3_s(link),
            Measure::Power(link) => {
                state.pumps().zip(&self.pumps).find(|own| *own.1 == link).map_or(0.0, |own| own.0.power_kw)
            }
            Measure::Energy(_) => {
                let on_it = state.pumps().zip(&self.pumps).filter(|own| self.rerun.gauges[gauge].pumps.contains(own.1));
                on_it.map(|own| own.0.power_kw).sum()
            }
            // A junction that is cut off has no pressure, whatever its head comes to.
            Measure::Pressure(node) => state.pressure_m(node).max(-10.0),
            _ => 0.0,
        }
    }
}
