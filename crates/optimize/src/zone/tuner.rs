//! The best settings of a layout's valves at one moment, by sequential quadratic programming.
//!
//! At one moment a valve is only a further loss in its pipe, so it is tuned as a throttle, and its setting is the
//! pressure that results. That needs no new network, and no valve has a status to settle.

use qanat_hydraulics::model::{LinkIndex, NodeIndex};
use qanat_hydraulics::{LANES, Tangent};

use super::layout::{Layout, Site};
use super::problem::Problem;
use super::quadratic::{Quadratic, Solution, dot};
use crate::planning::{Bench, GRAVITY_M_S2, Moment, SHUT_S2_M5, TankRow};

/// Settings stay this far above the floors, as a valve holds its setting less exactly than a throttle.
const MARGIN_M: f64 = 1e-3;
/// Less than this against a valve is rounding.
const TRICKLE_M3_S: f64 = 1e-7;

/// For each valve's pipe, the loss over q² that the valve adds.
pub(super) type Throttles = Vec<(LinkIndex, f64)>;

#[derive(Clone, Copy)]
pub(super) struct Tolerances {
    rounds: u32,
    /// A score counts as keeping the limits within this.
    breach_m: f64,
    /// Of the value.
    gain_share: f64,
}

impl Tolerances {
    pub(super) const QUICK: Self = Self { rounds: 10, breach_m: 5e-3, gain_share: 5e-4 };
    pub(super) const FULL: Self = Self { rounds: 60, breach_m: 2e-4, gain_share: 1e-6 };
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Score {
    /// The excess, and the weighted power.
    pub(super) value: f64,
    /// 0 if the limits are kept.
    pub(super) breach_m: f64,
}

impl Score {
    const UNSOLVED: Self = Self { value: f64::INFINITY, breach_m: 1e6 };
}

/// A valve as it stands, along the way that it passes water.
#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub(super) site: Site,
    pub(super) throttle_s2_m5: f64,
    pub(super) flow_m3_s: f64,
    /// Across the valve alone, and across it and its pipe.
    pub(super) loss_m: f64,
    drop_m: f64,
}

pub(super) struct Tuner<'a> {
    problem: &'a Problem<'a>,
    pub(super) bench: Bench,
    power_weight: f64,
    /// The rows are the floors, and then the tanks. This is each one's least value, before any booster.
    pub(super) least_m: Vec<f64>,
    fitted: Vec<LinkIndex>,
    /// The stations' valves, and then the layout's.
    pub(super) gates: Vec<Gate>,
    /// For each row, what it has over its least value.
    pub(super) margins_m: Vec<f64>,
    /// For each floor, the excess that counts, over the root of the number of consumers.
    excesses: Vec<f64>,
    pub(super) scales: Vec<f64>,
    /// The rows that bind, each with what a metre less would gain.
    pub(super) binding: Vec<(usize, f64)>,
    program: Quadratic,
    pub(super) work: f64,
}

impl<'a> Tuner<'a> {
    /// A tank's rise over the run may fall by `leeway` times its range.
    pub(super) fn new(problem: &'a Problem, moment: Moment, stress: f64, leeway: f64, power_weight: f64) -> Self {
        let bench = Bench::new(&problem.network, moment, stress);
        let tanks = bench.tanks.iter().map(|tank| tank.rise_m - leeway * tank.range_m);
        Self {
            problem,
            power_weight,
            least_m: problem.floors.iter().map(|floor| floor.least_m + MARGIN_M).chain(tanks).collect(),
            bench,
            fitted: Vec::new(),
            gates: Vec::new(),
            margins_m: Vec::new(),
            excesses: Vec::new(),
            scales: Vec::new(),
            binding: Vec::new(),
            program: Quadratic::default(),
            work: 0.0,
        }
    }

    /// Starts from `throttles`, and leaves the best in them and in the solver. It gives up on what cannot beat `cutoff`.
    pub(super) fn tune(
        &mut self,
        layout: &Layout,
        throttles: &mut Throttles,
        tolerances: Tolerances,
        cutoff: f64,
    ) -> Score {
        self.fit(layout, throttles);
        let (mut best, mut best_gates, mut is_at_best) = (Score::UNSOLVED, Vec::new(), false);
        let (mut damping, mut last_step) = (1e-3, Vec::new());
        for round in 0..tolerances.rounds {
            let Some(mut now) = self.observe(layout) else { break };
            let (step, changes) = self.step(now.value, damping);
            let worth: f64 = self.binding.iter().map(|&(row, worth)| worth * (-self.margins_m[row]).max(0.0)).sum();
            let (foreseen, was_near) = (now.value + step.change, now.breach_m <= tolerances.breach_m);
            if was_near {
                now = Score { value: now.value + if step.breach < 1e-4 { worth } else { 0.0 }, breach_m: 0.0 };
            }
            is_at_best = (now.breach_m, now.value) < (best.breach_m, best.value);
            if is_at_best {
                best = now;
                best_gates.clone_from(&self.gates);
            }
            let is_done = was_near && (now.value - foreseen).abs() <= tolerances.gain_share * now.value;
            let is_hopeless = round > 0 && foreseen - 0.5 * (now.value - foreseen).abs() > cutoff;
            let is_stuck = best.breach_m > 0.0 && round > 0 && step.breach > 0.9 * now.breach_m;
            if is_done || is_hopeless || is_stuck || round + 1 == tolerances.rounds {
                break;
            }
            // Flows that swing back and forth show a curvature that the program lacks.
            let step: Vec<f64> = changes.iter().map(|[flow_m3_s, _]| *flow_m3_s).collect();
            let swing = if round == 0 { 0.0 } else { dot(&step, &last_step) / dot(&last_step, &last_step).max(1e-30) };
            damping = if swing < -0.4 { (damping * 5.0_f64).max(0.02) } else { damping };
            // Ever shorter steps bring it to rest within the limits before the rounds run out.
            damping = if round > tolerances.rounds / 3 { (2.0 * damping).min(1e3) } else { damping };
            last_step = step;
            self.apply(&changes);
            is_at_best = false;
        }
        if !is_at_best && !best_gates.is_empty() && best.value <= cutoff {
            best_gates.iter().enumerate().for_each(|(at, gate)| self.set_throttle(at, gate.throttle_s2_m5));
            self.observe(layout);
        }
        *throttles = best_gates.iter().map(|gate| (gate.site.pipe, gate.throttle_s2_m5)).collect();
        best
    }

    fn fit(&mut self, layout: &Layout, throttles: &Throttles) {
        for pipe in std::mem::take(&mut self.fitted) {
            self.refit(pipe, 0.0);
        }
        layout.closures.iter().for_each(|&pipe| self.refit(pipe, SHUT_S2_M5));
        let sites = self.problem.stations.iter().map(|station| station.valve).chain(layout.valves.iter().copied());
        self.gates =
            sites.map(|site| Gate { site, throttle_s2_m5: 0.0, flow_m3_s: 0.0, loss_m: 0.0, drop_m: 0.0 }).collect();
        for at in 0..self.gates.len() {
            let known = throttles.iter().find(|(pipe, _)| *pipe == self.gates[at].site.pipe);
            self.set_throttle(at, known.map_or(0.0, |&(_, throttle)| throttle));
        }
        self.fitted.extend(layout.pipes());
    }

    fn refit(&mut self, link: LinkIndex, throttle_s2_m5: f64) {
        if let Some(pipe) = self.problem.model()[link].pipe() {
            self.bench.solver.refit(link, pipe, throttle_s2_m5);
        }
    }

    fn set_throttle(&mut self, gate: usize, throttle_s2_m5: f64) {
        self.gates[gate].throttle_s2_m5 = throttle_s2_m5;
        self.refit(self.gates[gate].site.pipe, throttle_s2_m5);
    }

    /// Solves, shutting each valve that water would pass backwards, and reads the gates and the rows.
    fn observe(&mut self, layout: &Layout) -> Option<Score> {
        let (problem, model) = (self.problem, self.problem.model());
        loop {
            self.work += (250 * model.links.len() + 5000) as f64;
            self.bench.solve().then_some(())?;
            let state = self.bench.solver.state(0);
            for gate in &mut self.gates {
                gate.flow_m3_s = gate.site.way(model) * state.flow_m3_s(gate.site.pipe);
                gate.drop_m = state.head_m(gate.site.inlet(model)) - state.head_m(gate.site.outlet);
                let is_shut = gate.throttle_s2_m5 >= SHUT_S2_M5;
                gate.loss_m = if is_shut { gate.drop_m } else { gate.throttle_s2_m5 * gate.flow_m3_s * gate.flow_m3_s };
            }
            let is_reversed = |gate: &Gate| gate.flow_m3_s < -TRICKLE_M3_S && gate.throttle_s2_m5 < SHUT_S2_M5;
            let Some(reversed) = self.gates.iter().position(is_reversed) else { break };
            self.set_throttle(reversed, SHUT_S2_M5);
        }
        let state = self.bench.solver.state(0);
        let scale = (problem.floors.iter().filter(|floor| floor.consumes).count() as f64).sqrt().recip();
        self.scales.clear();
        self.scales.extend(problem.floors.iter().map(|floor| if floor.consumes { scale } else { 0.0 }));
        self.margins_m.clear();
        self.margins_m.extend(problem.floors.iter().map(|floor| state.pressure_m(floor.node)));
        for &row in &layout.boosters {
            self.scales[row] *= f64::from(self.margins_m[row] > problem.floors[row].least_m);
        }
        let over = self.margins_m.iter().zip(&problem.floors).map(|(pressure_m, floor)| pressure_m - floor.least_m);
        self.excesses.clear();
        self.excesses.extend(over.zip(&self.scales).map(|(over_m, scale)| over_m * scale));
        self.margins_m.extend(self.bench.tanks.iter().map(|tank| tank.m_per_m3_s * state.outflow_m3_s(tank.node)));
        self.margins_m.iter_mut().zip(&self.least_m).for_each(|(margin_m, least_m)| *margin_m -= least_m);
        for &row in &layout.boosters {
            self.margins_m[row] += (problem.floors[row].least_m - problem.options.booster_suction_m).max(0.0);
        }
        let stations = problem.stations.iter().zip(&self.gates);
        let lifting =
            stations.map(|(at, gate)| gate.flow_m3_s * (state.head_m(gate.site.outlet) - state.head_m(at.suction)));
        Some(Score {
            value: dot(&self.excesses, &self.excesses) + self.lifting_weight() * lifting.sum::<f64>(),
            breach_m: -self
                .margins_m
                .iter()
                .fold(0.0, |least: f64, &margin_m| if margin_m < least { margin_m } else { least }),
        })
    }

    /// For each m³/s that a station lifts by a metre, at the network's global efficiency.
    fn lifting_weight(&self) -> f64 {
        self.power_weight * GRAVITY_M_S2 / self.problem.model().energy.efficiency
    }

    /// The best step on the linearised network, and what it adds to each gate's flow and loss.
    fn step(&mut self, value: f64, damping: f64) -> (Solution, Vec<[f64; 2]>) {
        let (problem, model, weight) = (self.problem, self.problem.model(), self.lifting_weight());
        // A valve with more head at its outlet than at its inlet stays shut.
        let free: Vec<usize> = (0..self.gates.len()).filter(|&at| self.gates[at].loss_m >= 0.0).collect();
        let (size, rows, state) = (free.len(), self.margins_m.len(), self.bench.solver.state(0));
        let lifts_m: Vec<f64> =
            problem.stations.iter().map(|at| state.head_m(at.valve.outlet) - state.head_m(at.suction)).collect();
        let flow_unit_m3_s =
            self.gates.iter().fold(1e-3 * state.system_demand_m3_s() + 1e-6, |most, gate| gate.flow_m3_s.max(most));
        let Quadratic { curvature, gradient, margins, slopes } = &mut self.program;
        slopes.resize(size, Vec::new());
        gradient.clear();
        let mut tangent = self.bench.solver.tangent();
        for (gates, columns) in free.chunks(LANES).zip(slopes.chunks_mut(LANES)) {
            let sites: Vec<_> = gates.iter().map(|&at| self.gates[at].site).collect();
            let units = read_columns(problem, &self.bench.tanks, &mut tangent, &sites, columns);
            for (lane, column) in columns.iter_mut().enumerate() {
                let head_m = |node: NodeIndex| tangent.heads_m(node)[lane] * units[lane];
                let flow_m3_s = |site: Site| site.way(model) * tangent.flows_m3_s(site.pipe)[lane] * units[lane];
                for gate in free.iter().map(|&at| &self.gates[at]) {
                    let pipe_slope = 1.9 * (gate.drop_m - gate.loss_m).max(0.0) / gate.flow_m3_s.max(TRICKLE_M3_S);
                    let drop_m = head_m(gate.site.inlet(model)) - head_m(gate.site.outlet);
                    column.extend([flow_m3_s(gate.site) / flow_unit_m3_s, drop_m - pipe_slope * flow_m3_s(gate.site)]);
                }
                let lifting = problem.stations.iter().zip(&self.gates).zip(&lifts_m).map(|((at, gate), lift_m)| {
                    flow_m3_s(gate.site) * lift_m + gate.flow_m3_s * (head_m(gate.site.outlet) - head_m(at.suction))
                });
                gradient.push(weight * lifting.sum::<f64>());
            }
        }
        margins.clone_from(&self.margins_m);
        margins.extend(
            free.iter().flat_map(|&at| [self.gates[at].flow_m3_s.max(0.0) / flow_unit_m3_s, self.gates[at].loss_m]),
        );

        let scaled = |column: &Vec<f64>| column.iter().zip(&self.scales).map(|(slope, scale)| slope * scale).collect();
        let scaled: Vec<Vec<f64>> = slopes.iter().map(scaled).collect();
        curvature.clear();
        curvature.resize(size * size, 0.0);
        for a in 0..size {
            gradient[a] += 2.0 * dot(&scaled[a], &self.excesses);
            for b in 0..=a {
                let flows =
                    slopes[a][rows..].iter().zip(&slopes[b][rows..]).step_by(2).map(|(a, b)| a * b).sum::<f64>();
                let ridge = if a == b { 1e-7 } else { 0.0 };
                curvature[a * size + b] = 2.0 * dot(&scaled[a], &scaled[b]) + damping * value * flows + ridge;
            }
        }
        let step = self.program.solve();
        self.binding = step.binding.iter().copied().filter(|&(row, _)| row < rows).collect();
        let mut changes = vec![[0.0; 2]; self.gates.len()];
        for (place, &at) in free.iter().enumerate() {
            let sum =
                |row: usize| self.program.slopes.iter().zip(&step.x).map(|(slopes, x)| slopes[row] * x).sum::<f64>();
            changes[at] = [flow_unit_m3_s * sum(rows + 2 * place), sum(rows + 2 * place + 1)];
        }
        (step, changes)
    }

    fn apply(&mut self, changes: &[[f64; 2]]) {
        for (at, [more_m3_s, more_m]) in changes.iter().enumerate() {
            let (flow_m3_s, loss_m) = (self.gates[at].flow_m3_s + more_m3_s, self.gates[at].loss_m + more_m);
            if self.gates[at].loss_m >= 0.0 {
                let throttle_s2_m5 =
                    if flow_m3_s > TRICKLE_M3_S { loss_m / (flow_m3_s * flow_m3_s) } else { SHUT_S2_M5 };
                self.set_throttle(at, if loss_m < 1e-5 { 0.0 } else { throttle_s2_m5.min(SHUT_S2_M5) });
            }
        }
    }

    /// For each link, what a metre more of loss in it would add to the value, once the valves had made up for it.
    pub(super) fn gradient(&mut self) -> Vec<f64> {
        let mut weights: Vec<f64> =
            self.excesses.iter().zip(&self.scales).map(|(excess, scale)| 2.0 * excess * scale).collect();
        weights.resize(self.margins_m.len(), 0.0);
        self.binding.iter().for_each(|&(row, worth)| weights[row] -= worth);
        let rows = self.problem.floors.iter().map(|floor| (floor.node, 1.0));
        let rows = rows.chain(self.bench.tanks.iter().map(|tank| (tank.node, tank.m_per_m3_s)));
        self.bench.solver.tangent().gradient(rows.zip(weights).map(|((node, unit), weight)| (node, unit * weight)))
    }
}

/// Each row's change for a metre more across each of up to [`LANES`] sites. Returns the losses that give those metres.
pub(super) fn read_columns(
    problem: &Problem,
    tanks: &[TankRow],
    tangent: &mut Tangent,
    sites: &[Site],
    columns: &mut [Vec<f64>],
) -> [f64; LANES] {
    tangent.add_losses(sites.iter().map(|site| site.pipe));
    let mut rows: Vec<_> = problem.floors.iter().map(|floor| tangent.heads_m(floor.node)).collect();
    rows.extend(tanks.iter().map(|tank| tangent.inflows_m3_s(tank.node).map(|flow| flow * tank.m_per_m3_s)));
    let mut units = [0.0; LANES];
    for (lane, (site, column)) in sites.iter().zip(columns).enumerate() {
        let drop_m = tangent.heads_m(site.inlet(problem.model()))[lane] - tangent.heads_m(site.outlet)[lane];
        units[lane] = if drop_m.abs() > 1e-30 { drop_m.recip() } else { 0.0 };
        column.clear();
        column.extend(rows.iter().map(|row| row[lane] * units[lane]));
    }
    units
}
