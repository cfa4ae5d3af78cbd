//! A design on the bench: solved at each moment, with how far it is outside each limit.

use qanat_hydraulics::model::{LinkIndex, LinkKind, NodeIndex};

use super::Goal;
use super::problem::{Picks, Problem};
use crate::planning::{Bench, Moment, area_m2};

/// The search stays this far inside the limits, as two solves of one design differ a little.
const MARGIN_M: f64 = 2e-4;
const MARGIN_M_S: f64 = 2e-5;

/// One moment. Its rows are the limited junctions' pressures, and then the tanks' rises.
pub(super) struct Stage {
    pub(super) bench: Bench,
    pub(super) least_m: Vec<f32>,
    pub(super) most_m: Vec<f32>,
    /// The pumps' energy is taken to change with their lifts alone: each end of each, and its kW for a metre.
    power_terms: Vec<(NodeIndex, f64)>,
}

/// What a solve gave.
#[derive(Clone, Default)]
pub(super) struct Reading {
    /// For each stage, each row's value.
    pub(super) rows_m: Vec<Vec<f32>>,
    /// For each stage, each slot's flow.
    pub(super) flows_m3_s: Vec<Vec<f64>>,
    /// For each link with a limit, the slots first: how far its highest speed is outside them.
    pub(super) speeding_m_s: Vec<f32>,
    /// The loss or the power, if that is the goal.
    pub(super) value: f64,
}

pub(super) struct Trial<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) goal: Goal,
    pub(super) picks: Picks,
    pub(super) stages: Vec<Stage>,
    /// The links that are not sized but have a limit on speed, with their areas.
    others: Vec<(LinkIndex, f64)>,
    /// For each link, its slot.
    slot_of: Vec<Option<usize>>,
}

impl<'a> Trial<'a> {
    /// A tank's rise over the run may fall by `leeway` times its range.
    pub(super) fn new(problem: &'a Problem, goal: Goal, picks: Picks, moments: &[Moment], leeway: f64) -> Self {
        let model = problem.network.model();
        let mut slot_of = vec![None; model.links.len()];
        problem.slots.iter().enumerate().for_each(|(place, slot)| slot_of[slot.link.get()] = Some(place));
        let others = model.indexed_links().filter(|(index, _)| slot_of[index.get()].is_none());
        let others =
            others.filter(|_| problem.velocities_m_s[1].is_finite()).filter_map(|(index, link)| match &link.kind {
                LinkKind::Pipe(pipe) => Some((index, area_m2(pipe))),
                LinkKind::Valve(valve) => Some((index, std::f64::consts::FRAC_PI_4 * valve.diameter_m.powi(2))),
                LinkKind::Pump(_) => None,
            });
        let mut trial = Self { problem, goal, picks, stages: Vec::new(), others: others.collect(), slot_of };
        moments.iter().for_each(|moment| trial.add_stage(moment.clone(), leeway));
        trial
    }

    fn add_stage(&mut self, moment: Moment, leeway: f64) {
        let (problem, model) = (self.problem, self.problem.network.model());
        // A moment with no share is from another design's run, so its tanks' inflows are no guide.
        let leeway = if moment.share > 0.0 { leeway } else { f64::INFINITY };
        let mut bench = Bench::new(&problem.network, moment, 1.0);
        let state = bench.solver.state(0);
        let running = model.pumps().zip(state.pumps()).filter(|(_, pump)| pump.power_kw > 0.0);
        let power_terms = running.flat_map(|((link, _), pump)| {
            let (from, to) = (model[link].from, model[link].to);
            let kw_per_m = pump.power_kw / (state.head_m(to) - state.head_m(from)).abs().max(0.1);
            [(to, kw_per_m), (from, -kw_per_m)]
        });
        let power_terms = power_terms.collect();
        problem.choices(&self.picks).for_each(|(link, to)| bench.solver.refit(link, &to.pipe, to.throttle_s2_m5));
        let junctions =
            problem.pressures_m.iter().map(|(_, [least_m, most_m])| (least_m + MARGIN_M, most_m - MARGIN_M));
        let tanks = bench.tanks.iter().map(|tank| (tank.rise_m - leeway * tank.range_m, f64::INFINITY));
        let (least_m, most_m) = junctions.chain(tanks).map(|(least_m, most_m)| (least_m as f32, most_m as f32)).unzip();
        self.stages.push(Stage { bench, least_m, most_m, power_terms });
    }

    pub(super) fn set(&mut self, slot: usize, pick: u8) {
        let (link, choice) = (self.problem.slots[slot].link, &self.problem.slots[slot].choices[usize::from(pick)]);
        self.picks[slot] = pick;
        self.stages.iter_mut().for_each(|stage| stage.bench.solver.refit(link, &choice.pipe, choice.throttle_s2_m5));
    }

    /// Solves every moment, and says whether all converged.
    pub(super) fn read(&mut self, reading: &mut Reading) -> bool {
        if !self.stages.iter_mut().all(|stage| stage.bench.solve()) {
            return false;
        }
        let problem = self.problem;
        reading.rows_m.resize(self.stages.len(), Vec::new());
        reading.flows_m3_s.resize(self.stages.len(), Vec::new());
        reading.value = 0.0;
        for ((stage, rows_m), flows_m3_s) in self.stages.iter().zip(&mut reading.rows_m).zip(&mut reading.flows_m3_s) {
            let (state, tanks) = (stage.bench.solver.state(0), &stage.bench.tanks);
            rows_m.clear();
            rows_m.extend(problem.pressures_m.iter().map(|&(node, _)| state.pressure_m(node) as f32));
            rows_m.extend(tanks.iter().map(|tank| (tank.m_per_m3_s * state.outflow_m3_s(tank.node)) as f32));
            flows_m3_s.clear();
            flows_m3_s.extend(problem.slots.iter().map(|slot| state.flow_m3_s(slot.link)));
            self.each_goal_term(stage, |node, weight| reading.value += weight * state.head_m(node));
        }
        reading.speeding_m_s.clear();
        if problem.velocities_m_s != [0.0, f64::INFINITY] {
            for (slot, &pick) in self.picks.iter().enumerate() {
                let flow_m3_s = reading.flows_m3_s.iter().fold(0.0, |most, flows| flows[slot].abs().max(most));
                reading.speeding_m_s.push(self.speeding_m_s(slot, pick, flow_m3_s));
            }
            for &(link, area_m2) in &self.others {
                let flows = self.stages.iter().map(|stage| stage.bench.solver.state(0).flow_m3_s(link).abs());
                let over_m_s = flows.fold(0.0, f64::max) / area_m2 + MARGIN_M_S - problem.velocities_m_s[1];
                reading.speeding_m_s.push(over_m_s.max(0.0) as f32);
            }
        }
        true
    }

    pub(super) fn speeding_m_s(&self, slot: usize, pick: u8, flow_m3_s: f64) -> f32 {
        let (choice, [least, most]) =
            (&self.problem.slots[slot].choices[usize::from(pick)], self.problem.velocities_m_s);
        let speed_m_s = flow_m3_s / area_m2(&choice.pipe);
        let under_m_s = if least > 0.0 && choice.is_built() { least + MARGIN_M_S - speed_m_s } else { 0.0 };
        under_m_s.max(speed_m_s + MARGIN_M_S - most).max(0.0) as f32
    }

    /// The goal at a solved moment is a weighted sum of heads.
    pub(super) fn each_goal_term(&self, stage: &Stage, mut take: impl FnMut(NodeIndex, f64)) {
        let (share, state) = (stage.bench.moment.share, stage.bench.solver.state(0));
        match self.goal {
            Goal::Cost => {}
            Goal::Energy => stage.power_terms.iter().for_each(|&(node, kw_per_m)| take(node, share * kw_per_m)),
            Goal::Loss => {
                let is_built = |slot: usize| self.problem.slots[slot].choices[usize::from(self.picks[slot])].is_built();
                for (index, link) in self.problem.network.model().indexed_links() {
                    let flow_m3_s = state.flow_m3_s(index);
                    if link.pipe().is_some() && flow_m3_s != 0.0 && self.slot_of[index.get()].is_none_or(is_built) {
                        take(link.from, share.copysign(flow_m3_s));
                        take(link.to, -share.copysign(flow_m3_s));
                    }
                }
            }
        }
    }

    /// How far each row of each stage is outside its limits, and then each speed.
    pub(super) fn breaches<'b>(&'b self, reading: &'b Reading) -> impl Iterator<Item = f32> + 'b {
        let rows = self.stages.iter().zip(&reading.rows_m).flat_map(|(stage, rows_m)| {
            let limits = stage.least_m.iter().zip(&stage.most_m);
            rows_m.iter().zip(limits).map(|(&value, (&least, &most))| outside(value, least, most))
        });
        rows.chain(reading.speeding_m_s.iter().copied())
    }
}

#[inline(always)]
pub(super) fn outside(value: f32, least: f32, most: f32) -> f32 {
    // Unlike `f32::max`, this is one instruction.
    let larger = |a: f32, b: f32| if a > b { a } else { b };
    larger(larger(least - value, value - most), 0.0)
}
