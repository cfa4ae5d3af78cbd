//! What the file's own controls do over the horizon.

use std::ops::Range;
use std::sync::Arc;

use qanat_hydraulics::{Network, Scenario, Solver, State};

use super::{Control, EMPTY_M, FINE_STEP_S, Options, Schedule, Timetable};

#[derive(Clone, Debug)]
pub(crate) struct OwnControls {
    pub network: Arc<Network>,
    /// Whether anything operates a pump.
    pub exist: bool,
    /// Whether no tank empties under them.
    pub is_sound: bool,
    /// For each node, at either step length. Only worked out when no minimum pressure is given.
    pub lowest_pressures_m: Vec<f64>,
    /// What they do, on the plan's grid of steps. It may break the controls' rules.
    pub timetable: Timetable,
}

impl OwnControls {
    pub(crate) fn run(network: Arc<Network>, controls: &[Control], options: &Options) -> Self {
        let model = network.model();
        let exist = model.actions().any(|action| model[action.link].pump().is_some())
            || model.pumps().any(|(_, pump)| pump.speed_pattern.is_some());

        let mut lowest_pressures_m = vec![f64::INFINITY; model.nodes.len()];
        let mut timetable: Timetable = controls.iter().map(|_| Schedule::steady(0, options.horizon_s)).collect();
        let (mut is_sound, mut scenario) = (true, Scenario::new(&network));
        let fine_step_s = options.min_pressure_m.is_none().then_some(FINE_STEP_S);
        for step_s in fine_step_s.into_iter().chain([scenario.hydraulic_step_s]) {
            scenario.hydraulic_step_s = step_s;
            each_step(&network, &scenario, |solver| {
                let state = solver.state(0);
                let is_empty = |level_m: f64, least_m: f64| level_m <= least_m + EMPTY_M;
                is_sound &= model.tanks().all(|(node, tank)| {
                    !is_empty(state.pressure_m(node), tank.min_level_m)
                        || is_empty(tank.start_level_m, tank.min_level_m)
                });
                if fine_step_s.is_some() {
                    for ((node, _), lowest_m) in model.indexed_nodes().zip(&mut lowest_pressures_m) {
                        *lowest_m = lowest_m.min(state.pressure_m(node));
                    }
                }
                let from_s = (state.time_s() + options.step_s / 2) / options.step_s * options.step_s;
                trace(&state, controls, &mut timetable, from_s..options.horizon_s);
            });
        }
        Self { exist, is_sound, lowest_pressures_m, timetable, network }
    }

    /// What they do at the fine step.
    pub(crate) fn to_the_second(&self, controls: &[Control]) -> Timetable {
        let mut scenario = Scenario::new(&self.network);
        scenario.hydraulic_step_s = FINE_STEP_S;
        let mut timetable: Timetable = controls.iter().map(|_| Schedule::steady(0, scenario.duration_s)).collect();
        each_step(&self.network, &scenario, |solver| {
            let state = solver.state(0);
            trace(&state, controls, &mut timetable, state.time_s()..scenario.duration_s);
        });
        timetable
    }
}

/// Paints `span` with what each control is doing.
fn trace(state: &State<1>, controls: &[Control], timetable: &mut Timetable, span: Range<u32>) {
    let mut pumps = state.pumps();
    for (control, schedule) in controls.iter().zip(timetable) {
        let setting = match pumps.next() {
            Some(pump) if pump.flow_m3_s > 0.0 => control.setting_near(pump.speed),
            None if !state.is_told_to_close(control.link) => control.top(),
            _ => 0,
        };
        schedule.set(span.clone(), setting);
    }
}

/// Runs `scenario`, and shows `visit` each solved step.
fn each_step(network: &Arc<Network>, scenario: &Scenario, mut visit: impl FnMut(&Solver<1>)) {
    let mut solver = Solver::new(network.clone());
    solver.start(0, scenario);
    loop {
        solver.solve();
        visit(&solver);
        if solver.advance(0).is_none() {
            return;
        }
    }
}
