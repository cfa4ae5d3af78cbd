//! A network that stands in for the real one: it follows commands, and the file's own controls where it has none.

use qanat_hydraulics::model::{Action, Command};
use qanat_hydraulics::{Scenario, Snapshot, Solver};

use super::controller::{Order, Point, Reading};
use crate::schedule::problem::{Commands, FINE_STEP_S, Problem};

/// Its tanks and links are those of [`super::controller::Plant::new`]. It runs on past the problem's horizon, as its
/// patterns repeat.
pub struct SimulatedPlant {
    truth: Problem,
    solver: Solver<1>,
    /// What each link has done so far, if that is kept.
    pub(super) record: Option<Vec<Commands>>,
    /// What the demand is multiplied by from now on.
    pub demand_factor: f64,
    /// For the pumps' energy so far. Past the horizon its prices repeat.
    pub cost: f64,
    /// What the consumers have drawn so far.
    pub supplied_m3: f64,
    /// For each tank, so far.
    pub lowest_levels_m: Vec<f64>,
    /// For each pump, in the last step.
    pub flows_m3_s: Vec<f64>,
}

impl SimulatedPlant {
    /// At the problem's start.
    pub fn new(truth: &Problem) -> Self {
        let mut solver = Solver::new(truth.own.network.clone());
        solver.start(0, &Scenario::new(&truth.own.network));
        let lowest_levels_m = truth.model().tanks().map(|(_, tank)| tank.start_level_m).collect();
        Self {
            truth: truth.clone(),
            solver,
            record: None,
            demand_factor: 1.0,
            cost: 0.0,
            supplied_m3: 0.0,
            flows_m3_s: Vec::new(),
            lowest_levels_m,
        }
    }

    /// From its start.
    pub fn time_s(&self) -> u32 {
        self.solver.state(0).time_s()
    }

    /// Every level and every link's state, stamped with `time_s`.
    pub fn readings(&self, time_s: i64) -> Vec<Reading> {
        let state = self.solver.state(0);
        let levels = self
            .truth
            .model()
            .tanks()
            .enumerate()
            .map(|(tank, (node, _))| (Point::Level(tank), state.pressure_m(node)));
        let links = self
            .truth
            .controls
            .iter()
            .enumerate()
            .map(|(link, own)| (Point::Running(link), f64::from(!state.is_told_to_close(own.link))));
        levels.chain(links).map(|(point, value)| Reading { point, time_s, value: Some(value) }).collect()
    }

    /// What is in the tanks.
    pub fn stored_m3(&self) -> f64 {
        self.truth.model().tanks().map(|(node, tank)| tank.volume_m3(self.solver.state(0).pressure_m(node))).sum()
    }

    /// Runs on at the fine step. `orders` has one for each link.
    pub fn run_until(&mut self, end_s: u32, orders: &[Option<Order>]) {
        let (truth, mut snapshot, mut scenario) =
            (&self.truth, Snapshot::default(), Scenario::new(&self.truth.own.network));
        (scenario.duration_s, scenario.hydraulic_step_s) = (end_s, FINE_STEP_S);
        scenario.demand_factors = vec![self.demand_factor; truth.model().nodes.len()];
        for (control, order) in
            truth.controls.iter().zip(orders).filter_map(|(control, order)| Some((control, (*order)?)))
        {
            scenario.taken_over.push(control.link);
            scenario.schedule.push((self.time_s(), Action { link: control.link, command: order.command(control) }));
        }
        self.solver.save(0, &mut snapshot);
        self.solver.resume(0, &snapshot, &scenario);
        while let time_s = self.solver.state(0).time_s()
            && time_s < end_s
        {
            self.solver.solve();
            let state = self.solver.state(0);
            let (pumps, demand_m3_s) = (state.pumps().collect::<Vec<_>>(), state.system_demand_m3_s());
            for (position, (done, control)) in self.record.iter_mut().flatten().zip(&truth.controls).enumerate() {
                let command = match (pumps.get(position), orders[position]) {
                    _ if state.is_told_to_close(control.link) => Command::Close,
                    (Some(pump), _) => Command::Set(pump.speed),
                    (None, order) => order.map_or(Command::Open, |order| order.command(control)),
                };
                done.push(time_s.into(), command);
            }
            let Some(step_s) = self.solver.advance(0) else { break };
            let from_s = time_s % truth.options.horizon_s;
            let costs = pumps
                .iter()
                .enumerate()
                .map(|(pump, own)| truth.bill.prices(pump).cost(from_s, from_s + step_s, own.power_kw));
            self.cost += costs.sum::<f64>();
            self.flows_m3_s = pumps.iter().map(|pump| pump.flow_m3_s).collect();
            self.supplied_m3 += demand_m3_s * f64::from(step_s);
            for (lowest_m, (node, _)) in self.lowest_levels_m.iter_mut().zip(truth.model().tanks()) {
                *lowest_m = lowest_m.min(self.solver.state(0).pressure_m(node));
            }
        }
    }
}
