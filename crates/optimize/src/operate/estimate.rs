//! How a plant stands, from its model and its last day of readings.
//!
//! The model follows what the pumps did from one sample of levels to the next. What the tanks then lack or have over
//! gives the demand. It also carries on a level that has no reading, and finds the states of valves that have none.

use std::collections::BTreeMap;
use std::sync::Arc;

use qanat_hydraulics::model::{Action, Command, LinkIndex, NodeIndex};
use qanat_hydraulics::{Network, Scenario, Snapshot, Solver};

use super::controller::{PlanRequest, Sample};
use crate::schedule::evaluate::Account;
use crate::schedule::problem::{BreachKind, Commands, DAY_S, Error, Problem, Signal, patterns};
use crate::sorting::Sort;

const STEP_S: u32 = 300;
/// The weight of a stretch in the demand falls by e in this time.
const MEMORY_S: f64 = 3.0 * 3600.0;
/// The model's own demand weighs as much as this long of readings.
const PRIOR_S: f64 = 900.0;
/// A demand outside these shares of the model's is more likely a fault of the model or of a sensor.
const DEMAND_FACTORS: [f64; 2] = [0.5, 1.5];
/// What the pumps did in a longer gap between samples is not known.
const LONGEST_GAP_S: i64 = 3600;
/// Unknown states are tried for this long before the present.
const INFERRING_S: i64 = 6 * 3600;

pub(super) struct Estimate {
    /// For each tank, at the plan's start.
    pub levels_m: Vec<f64>,
    pub demand_factor: f64,
    /// For each link that has controls and no history.
    pub states: Vec<Action>,
    pub drawn_m3: BTreeMap<String, f64>,
    pub peaks_kw: Vec<f64>,
}

/// `histories` count their times from the start of `problem`, which is at `origin_s` on the plant's clock.
pub(super) fn estimate(
    problem: &Problem,
    request: &PlanRequest,
    histories: &BTreeMap<LinkIndex, Commands>,
    origin_s: i64,
    start_s: u32,
) -> Result<Estimate, Error> {
    let samples = &request.samples;
    let after_gap =
        samples.windows(2).rposition(|pair| pair[1].time_s - pair[0].time_s > LONGEST_GAP_S).map_or(0, |at| at + 1);
    let (samples, now_s) = (&samples[after_gap..], samples.last().map_or(request.from_s, |last| last.time_s));
    let first_s = samples.first().map_or(now_s, |first| first.time_s);
    let mut follower = Follower::new(problem, histories, first_s - origin_s, start_s)?;
    follower.account.peaks_kw.iter_mut().zip(&request.peaks_kw).for_each(|(own, &known)| *own = own.max(known));
    follower.peaks_from_s = request.peaks_from_s - origin_s;
    samples.first().into_iter().for_each(|first| follower.set_levels(&first.planned_m));

    // The weighted sums of the demand that each stretch implies, and of the weights, which are each stretch's volume.
    let (mut sum, mut weight, mut factor) = (0.0, 0.0, 1.0);
    for pair in samples.windows(2) {
        let (until_s, length_s) = ((pair[1].time_s - first_s) as u32, (pair[1].time_s - pair[0].time_s) as f64);
        follower.set_levels(&pair[0].measured_m);
        if now_s - pair[1].time_s <= INFERRING_S {
            follower.infer_states(until_s, factor, &pair[1]);
        }
        let known = |tank: usize| pair[0].measured_m[tank].and(pair[1].measured_m[tank]);
        let [usual_m3, higher_m3] = [factor, factor + 0.1].map(|factor| follower.excess_m3(until_s, factor, known));
        let (volume_m3, fading) = (((usual_m3 - higher_m3) / 0.1).abs(), libm::exp(-length_s / MEMORY_S));
        if volume_m3 > 0.0 {
            sum = sum * fading + volume_m3 * (factor + 0.1 * usual_m3 / (usual_m3 - higher_m3));
            weight = weight * fading + volume_m3;
            let prior = volume_m3 * PRIOR_S / length_s;
            factor = ((sum + prior) / (weight + prior)).clamp(DEMAND_FACTORS[0], DEMAND_FACTORS[1]);
        }
        follower.move_on(until_s, factor);
    }
    samples.last().into_iter().for_each(|last| follower.set_levels(&last.measured_m));
    follower.move_on((origin_s + i64::from(start_s) - first_s) as u32, factor);
    Ok(follower.into_estimate(factor))
}

struct Follower<'a> {
    problem: &'a Problem,
    /// When its run begins, from the start of the problem.
    first_s: i64,
    solver: Solver<1>,
    scenario: Scenario,
    nodes: usize,
    present: Snapshot,
    /// The links whose states are not known, each with the command that opens it.
    unknown: Vec<Action>,
    account: Account,
    peaks_from_s: i64,
    /// For each source with a daily limit, since the day began.
    drawn_m3: Vec<(&'a String, NodeIndex, f64)>,
}

impl<'a> Follower<'a> {
    fn new(
        problem: &'a Problem,
        histories: &BTreeMap<LinkIndex, Commands>,
        first_s: i64,
        end_s: u32,
    ) -> Result<Self, Error> {
        let (mut model, length_s) = (problem.own.network.model().clone(), i64::from(end_s) - first_s);
        patterns::move_on(&mut model, problem.clock_shift_s(end_s) - length_s);
        model.times.duration_s = length_s as u32;
        let opening = model.actions().filter(|own| own.command != Command::Close && !histories.contains_key(&own.link));
        let unknown: BTreeMap<_, _> = opening.map(|action| (action.link, *action)).collect();
        let (nodes, network) = (model.nodes.len(), Arc::new(Network::new(model)?));
        let mut scenario = Scenario::new(&network);
        (scenario.hydraulic_step_s, scenario.taken_over) = (STEP_S, histories.keys().copied().collect());
        for (&link, history) in histories {
            let history = history.counted_from(first_s);
            scenario
                .schedule
                .extend(history.within(u32::MAX).map(|(time_s, command)| (time_s, Action { link, command })));
        }
        scenario.schedule.order_by_key(|&(time_s, _)| time_s);
        let (mut solver, mut present, mut account) = (Solver::new(network), Snapshot::default(), Account::default());
        solver.start(0, &scenario);
        solver.save(0, &mut present);
        account.open(&problem.bill);
        let mut drawn_m3 = Vec::new();
        for constraint in problem.constraints.iter().filter(|own| own.kind == BreachKind::SourceVolume) {
            let (Signal::Draw(node), Some(own)) =
                (&constraint.signal, problem.given.limits.sources.get(&constraint.element))
            else {
                continue;
            };
            // What was drawn before the first sample is taken as its share of the day, unless it is given.
            let share = first_s.rem_euclid(DAY_S.into()) as f64 / f64::from(DAY_S);
            let daily_m3 = own.daily_m3(&problem.horizon, 0).ok().flatten();
            let before_m3 = own.drawn_today_m3.filter(|_| first_s == 0).or(daily_m3.map(|most_m3| share * most_m3));
            drawn_m3.push((&constraint.element, *node, before_m3.unwrap_or(0.0)));
        }
        drawn_m3.dedup_by_key(|own| own.1);
        let unknown = unknown.into_values().collect();
        Ok(Self { problem, first_s, solver, scenario, nodes, present, unknown, account, peaks_from_s: 0, drawn_m3 })
    }

    fn set_levels(&mut self, levels_m: &[Option<f64>]) {
        self.solver.resume(0, &self.present, &self.scenario);
        for ((node, tank), level_m) in self.problem.model().tanks().zip(levels_m) {
            level_m
                .iter()
                .for_each(|level_m| self.solver.set_level(0, node, level_m.clamp(tank.min_level_m, tank.max_level_m)));
        }
        self.solver.save(0, &mut self.present);
    }

    fn resume(&mut self, until_s: u32, factor: f64) {
        (self.scenario.duration_s, self.scenario.demand_factors) = (until_s, vec![factor; self.nodes]);
        self.solver.resume(0, &self.present, &self.scenario);
    }

    /// Runs from the present, which stays as it is.
    fn try_until(&mut self, until_s: u32, factor: f64) {
        self.resume(until_s, factor);
        while self.solver.state(0).time_s() < until_s {
            self.solver.solve();
            self.solver.advance(0);
        }
    }

    /// How much more the model has in the tanks than was measured.
    fn excess_m3(&mut self, until_s: u32, factor: f64, measured_m: impl Fn(usize) -> Option<f64>) -> f64 {
        self.try_until(until_s, factor);
        let tanks = self.problem.model().tanks().enumerate();
        let excess = tanks.filter_map(|(at, (node, tank))| {
            Some(tank.volume_m3(self.solver.state(0).pressure_m(node)) - tank.volume_m3(measured_m(at)?))
        });
        excess.sum()
    }

    fn misfit(&mut self, until_s: u32, factor: f64, sample: &Sample) -> f64 {
        self.try_until(until_s, factor);
        let tanks = self.problem.model().tanks().zip(&sample.measured_m);
        let shares = tanks.filter_map(|((node, tank), level_m)| {
            Some((self.solver.state(0).pressure_m(node) - (*level_m)?) / (tank.max_level_m - tank.min_level_m))
        });
        shares.map(|share| share * share).sum()
    }

    /// Turns over each unknown link whose other state fits the next sample far better.
    fn infer_states(&mut self, until_s: u32, factor: f64, next: &Sample) {
        /// A misfit under half a per cent of one tank's range is a sensor's noise.
        const NOISE: f64 = 0.005 * 0.005;
        let mut best = if self.unknown.is_empty() { 0.0 } else { self.misfit(until_s, factor, next) };
        for opening in self.unknown.clone() {
            if best <= NOISE {
                return;
            }
            let before = self.present.clone();
            self.resume(until_s, factor);
            let is_closed = self.solver.state(0).is_told_to_close(opening.link);
            self.solver.act(0, if is_closed { opening } else { Action { command: Command::Close, ..opening } });
            self.solver.save(0, &mut self.present);
            match self.misfit(until_s, factor, next) {
                misfit if misfit < best / 2.0 - NOISE => best = misfit,
                _ => self.present = before,
            }
        }
    }

    /// Runs on, and counts the power and the water that were drawn.
    fn move_on(&mut self, until_s: u32, factor: f64) {
        let (bill, mut loads) = (&self.problem.bill, Vec::new());
        self.resume(until_s, factor);
        while let time_s = self.solver.state(0).time_s()
            && time_s < until_s
        {
            self.solver.solve();
            let state = self.solver.state(0);
            bill.measure(&state, &state.pumps().collect::<Vec<_>>(), &mut loads);
            let draws_m3_s: Vec<_> = self.drawn_m3.iter().map(|own| -state.outflow_m3_s(own.1)).collect();
            let Some(step_s) = self.solver.advance(0) else { break };
            let from_s = self.first_s + i64::from(time_s);
            if from_s >= self.peaks_from_s {
                // Before the problem's start, the same time of its first day stands in.
                let billed_s = if from_s < 0 { from_s.rem_euclid(DAY_S.into()) } else { from_s } as u32;
                self.account.spend(bill, &(billed_s..billed_s + step_s), &loads);
            }
            let day = |time_s: i64| {
                u32::try_from(time_s)
                    .map_or(time_s, |time_s| self.problem.clock_shift_s(time_s))
                    .div_euclid(DAY_S.into())
            };
            let is_same_day = day(from_s) == day(from_s + i64::from(step_s));
            for ((.., drawn_m3), draw_m3_s) in self.drawn_m3.iter_mut().zip(draws_m3_s) {
                *drawn_m3 = if is_same_day { (*drawn_m3 + draw_m3_s * f64::from(step_s)).max(0.0) } else { 0.0 };
            }
        }
        self.solver.save(0, &mut self.present);
    }

    fn into_estimate(self, demand_factor: f64) -> Estimate {
        let (state, tanks) = (self.solver.state(0), self.problem.model().tanks());
        let present = |&opening: &Action| {
            if state.is_told_to_close(opening.link) { Action { command: Command::Close, ..opening } } else { opening }
        };
        Estimate {
            levels_m: tanks
                .map(|(node, tank)| state.pressure_m(node).clamp(tank.min_level_m, tank.max_level_m))
                .collect(),
            demand_factor,
            states: self.unknown.iter().map(present).collect(),
            drawn_m3: self.drawn_m3.iter().map(|&(id, _, drawn_m3)| (id.clone(), drawn_m3)).collect(),
            peaks_kw: self.account.peaks_kw,
        }
    }
}
