//! One tank and its pumps, with the rest of the network doing as it does under the present set-points.
//!
//! It is a table of solved states, so a week in it takes about a thousandth of the time of a full simulation.

use qanat_hydraulics::model::{Action, Command, NodeIndex, Tank};
use qanat_hydraulics::set_points::{Band, LevelControl};
use qanat_hydraulics::{LANES, Snapshot, Solver};

use super::lanes::{Score, Simulator};
use super::space::{Choice, Duty};
use crate::schedule::evaluate::Sample;
use crate::schedule::problem::{Criterion, DAY_S, Signal};

/// The states of a table double with each pump.
pub(super) const MOST_PUMPS: usize = 3;
/// A period of the table lasts this long, and has its pumps' states from its middle.
const PERIOD_S: u32 = 3600;
/// Each state is solved with the tank this full, and is taken as linear in between and beyond.
const FILLS: [f64; 2] = [0.25, 0.9];
/// What a whole evaluation takes for each period and case, in the search's unit of work.
const PERIOD_WORK: f64 = 1.5;

/// One period, with one combination of the pumps running. A fill is the share of the tank's working volume.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// For each second, as a value at a fill of 0 and its slope.
    fill_rate: [f32; 2],
    cost_rate: [f32; 2],
    /// Between these fills, every limit holds.
    allowed: [f32; 2],
}

/// The network in the middle of each period, in each case.
pub(super) struct Trajectories {
    controls: Vec<LevelControl>,
    snapshots: Vec<Vec<Snapshot>>,
}

pub(super) struct Surrogate<'a> {
    simulator: &'a Simulator<'a>,
    duties: &'a [Duty],
    /// The duties that it follows.
    pub group: &'a [usize],
    node: NodeIndex,
    tank: &'a Tank,
    /// For each case, period and combination.
    entries: Vec<Vec<Entry>>,
    /// For each case and period: the combination that runs there now.
    present: Vec<Vec<usize>>,
    pub work: f64,
}

impl Trajectories {
    pub(super) fn new(simulator: &Simulator, controls: Vec<LevelControl>) -> Self {
        let (mut solver, cases) = (Solver::<LANES>::new(simulator.network.clone()), simulator.cases);
        let (mut snapshots, horizon_s) = (vec![Vec::new(); cases.len()], cases[0].problem.options.horizon_s);
        let scenario = |case, until_s: u32| {
            let mut scenario = simulator.scenario(&controls, case, (until_s.saturating_sub(1) / DAY_S) as usize);
            scenario.duration_s = until_s;
            scenario
        };
        (0..cases.len()).for_each(|case| solver.start(case, &scenario(case, 0)));
        let mut snapshot = Snapshot::default();
        for middle_s in (PERIOD_S / 2..horizon_s).step_by(PERIOD_S as usize) {
            for case in 0..cases.len() {
                solver.save(case, &mut snapshot);
                solver.resume(case, &snapshot, &scenario(case, middle_s));
            }
            solver.solve();
            while (0..cases.len()).filter(|&case| solver.advance(case).is_some()).count() > 0 {
                solver.solve();
            }
            for (case, own) in snapshots.iter_mut().enumerate() {
                solver.save(case, &mut snapshot);
                own.push(snapshot.clone());
            }
        }
        Self { controls, snapshots }
    }
}

impl<'a> Surrogate<'a> {
    pub(super) fn new(
        simulator: &'a Simulator<'a>,
        duties: &'a [Duty],
        (node, group): &'a (NodeIndex, Vec<usize>),
        trajectories: &Trajectories,
    ) -> Option<Self> {
        let tank = simulator.network.model()[*node].tank()?;
        let (entries, present) = (Vec::new(), Vec::new());
        let mut own = Self { simulator, duties, group, node: *node, tank, entries, present, work: 0.0 };
        let mut solver = Solver::new(simulator.network.clone());
        (0..simulator.cases.len()).for_each(|case| own.tabulate(&mut solver, case, trajectories));
        Some(own)
    }

    fn tabulate(&mut self, solver: &mut Solver<LANES>, case: usize, trajectories: &Trajectories) {
        let (simulator, problem) = (self.simulator, &self.simulator.cases[case].problem);
        let mut others = trajectories.controls.clone();
        others.retain(|control| self.group.iter().all(|&duty| self.duties[duty].link != control.pump));
        let (states, mut samples) = (FILLS.len() << self.group.len(), Vec::new());
        samples.resize_with(states, <(Sample, [f64; 2])>::default);
        let (mut entries, mut present) = (Vec::new(), Vec::new());
        for snapshot in &trajectories.snapshots[case] {
            let mut scenario = simulator.scenario(&others, case, (snapshot.time_s() / DAY_S) as usize);
            scenario.taken_over = self.group.iter().map(|&duty| self.duties[duty].link).collect();
            for (batch, samples) in samples.chunks_mut(LANES).enumerate() {
                (0..samples.len()).for_each(|lane| solver.resume(lane, snapshot, &scenario));
                if batch == 0 {
                    let runs = |bit: &usize| !solver.state(0).is_told_to_close(scenario.taken_over[*bit]);
                    present.push((0..self.group.len()).filter(runs).map(|bit| 1 << bit).sum());
                }
                (0..samples.len()).for_each(|lane| self.enter_state(solver, lane, batch * LANES + lane));
                solver.solve();
                let margins_m: Vec<_> =
                    simulator.floors[case].iter().map(|own| solver.pressure_margins_m(own)).collect();
                for (lane, (sample, rates)) in samples.iter_mut().enumerate() {
                    let state = solver.state(lane);
                    sample.take(problem, &state, &margins_m, lane);
                    let (from_s, to_s) = (state.time_s() - PERIOD_S / 2, state.time_s() + PERIOD_S / 2);
                    let bills =
                        problem.bill.tariffs.iter().zip(&sample.loads).map(|(own, &kw)| own.cost(from_s, to_s, kw));
                    let bills = bills
                        .chain(problem.bill.rated(&sample.loads).map(|(own, &load)| own.cost(&(from_s..to_s), load)));
                    let water = problem.bill.water.first().and(sample.loads.last()).copied().unwrap_or(0.0);
                    let tanks = problem.model().tanks().zip(&simulator.cases[case].values_per_m3);
                    let stored: f64 = tanks.map(|((node, _), value)| value * state.outflow_m3_s(node)).sum();
                    let cost_rate = bills.sum::<f64>() / f64::from(PERIOD_S) + water - stored;
                    *rates = [state.outflow_m3_s(self.node) / self.volume_m3(), cost_rate / simulator.scale];
                    self.work += f64::from(state.trials() + 1) * simulator.trial_work;
                }
            }
            entries.extend(self.entries_from(case, &samples));
        }
        self.entries.push(entries);
        self.present.push(present);
    }

    /// A state's lowest bit picks the fill, and the others the pumps that run.
    fn enter_state(&self, solver: &mut Solver<LANES>, lane: usize, state: usize) {
        for (bit, duty) in self.group.iter().map(|&duty| &self.duties[duty]).enumerate() {
            let command = if state >> (bit + 1) & 1 == 1 { Command::Set(duty.speeds[0]) } else { Command::Close };
            solver.act(lane, Action { link: duty.link, command });
        }
        solver.set_level(lane, self.node, self.level_m(FILLS[state & 1]));
    }

    fn entries_from(&self, case: usize, samples: &[(Sample, [f64; 2])]) -> Vec<Entry> {
        let fills = FILLS.map(|share| self.fill(self.level_m(share)));
        let line = |[low, high]: [f64; 2]| {
            let slope = (high - low) / (fills[1] - fills[0]);
            [low - slope * fills[0], slope]
        };
        let entry = |pair: &[(Sample, [f64; 2])]| {
            let [fill_rate, cost_rate] =
                [0, 1].map(|rate| line([pair[0].1[rate], pair[1].1[rate]]).map(|own| own as f32));
            Entry { fill_rate, cost_rate, allowed: [f32::MIN, f32::MAX] }
        };
        let mut entries: Vec<_> = samples.chunks(2).map(entry).collect();
        let constraints = self.simulator.cases[case].problem.constraints.iter().enumerate();
        for ((index, constraint), least) in constraints.zip(&self.simulator.least_slacks[case]) {
            let is_own_level = constraint.signal == Signal::Level(self.node);
            let slack = |sample: &Sample| {
                constraint.side * (sample.signals[index] - constraint.bound) / constraint.unit - least
            };
            // What no state of these pumps can mend is for another tank's to mend.
            let is_past_mending = !is_own_level && samples.iter().all(|(sample, _)| slack(sample) < 0.0);
            if constraint.criterion != Criterion::Always || is_past_mending {
                continue;
            }
            for (entry, pair) in entries.iter_mut().zip(samples.chunks(2)) {
                let [at_0, slope] = line([slack(&pair[0].0), slack(&pair[1].0)]);
                let (bound, [least, most]) = ((-at_0 / slope).clamp(-0.2, 1.2) as f32, &mut entry.allowed);
                match at_0.min(at_0 + slope) < 0.0 {
                    true if slope >= 0.0 => *least = least.max(bound),
                    true => *most = most.min(bound),
                    false => {}
                }
            }
        }
        entries
    }

    /// The work of one call of [`Self::score`].
    pub(super) fn work_per_score(&self) -> f64 {
        PERIOD_WORK * self.present.iter().map(Vec::len).sum::<usize>() as f64
    }

    /// With `caution` from 0 to 1, it keeps further from the limits. `None` if a pump needs too many bands.
    pub(super) fn score(&self, choice: &Choice, caution: f64) -> Option<Score> {
        let (tuning, mut tables, mut bands) = (self.simulator.tuning, Vec::new(), 0);
        for &position in self.group {
            let duty = &self.duties[position];
            let own = match (&choice[position], duty.today) {
                (Some(levels), _) => duty.control(levels).filter(|own| own.tank == self.node)?.bands,
                (None, Some(own)) => {
                    vec![Band { clock_s: 0, start_level_m: own.start_m, stop_level_m: own.stop_m, speed: 1.0 }]
                }
                (None, None) => Vec::new(),
            };
            bands += own.len();
            let as_fills = |band: &Band| Band {
                start_level_m: self.fill(band.start_level_m),
                stop_level_m: self.fill(band.stop_level_m),
                ..*band
            };
            tables.push((own.iter().map(as_fills).collect(), if duty.fills { 1.0 } else { -1.0 }));
        }
        let mut score = Score { cost: tuning.band_weight * bands as f64, breach_m: 0.0 };
        for position in 0..self.entries.len() {
            let (cost, excess, starts) = self.run(position, &tables);
            let excess = excess + caution * tuning.most_caution;
            score.cost += cost;
            score.breach_m += excess.max(0.0) * (self.tank.max_level_m - self.tank.min_level_m);
            for (&duty, made) in self.group.iter().zip(starts) {
                let pump = self.duties[duty].pump;
                let most =
                    f64::from(self.simulator.most_starts[position][pump]) * (1.0 - 2.0 * caution * tuning.most_caution);
                score.cost += self.simulator.wear(position, pump, made);
                score.breach_m += tuning.extra_start_m * (made - most).max(0.0);
            }
        }
        Some(score)
    }

    /// The cost, the most by which the fill was outside what is allowed, and each pump's starts. A table has a pump's bands
    /// with fills in place of levels, and +1 if it fills the tank.
    fn run(&self, case: usize, tables: &[(Vec<Band>, f64)]) -> (f64, f64, [f64; MOST_PUMPS]) {
        let start_clock_s = self.simulator.network.model().times.start_clock_s;
        let (mut fill, mut running) =
            (self.fill(self.tank.start_level_m), self.present[case].first().copied().unwrap_or(0));
        let (mut cost, mut excess, mut starts, mut time_s) = (0.0, f64::MIN, [0.0; MOST_PUMPS], 0.0);
        // For each pump: its start, its stop, and until when they hold.
        let mut marks = [(0.0, 0.0, 0.0); MOST_PUMPS];
        for (entries, &present) in self.entries[case].chunks(1 << tables.len()).zip(&self.present[case]) {
            let end_s = time_s + f64::from(PERIOD_S);
            while time_s < end_s {
                let mut until_s = end_s;
                for (bit, ((bands, rising), (start, stop, valid_s))) in tables.iter().zip(&mut marks).enumerate() {
                    if time_s >= *valid_s && !bands.is_empty() {
                        let clock_s = (time_s as u32 + start_clock_s) % DAY_S;
                        let at = Band::position_at(bands, clock_s);
                        let left_s = (Band::end_s(bands, at) + DAY_S - 1 - clock_s) % DAY_S + 1;
                        (*start, *stop, *valid_s) =
                            (bands[at].start_level_m, bands[at].stop_level_m, time_s + f64::from(left_s));
                    }
                    let ran = running >> bit & 1 == 1;
                    let runs = match bands.is_empty() {
                        true => present >> bit & 1 == 1,
                        false => rising * (fill - *stop) < 0.0 && (ran || rising * (fill - *start) <= 0.0),
                    };
                    starts[bit] += f64::from(runs && !ran);
                    running ^= usize::from(runs != ran) << bit;
                    until_s = if bands.is_empty() { until_s } else { until_s.min(*valid_s) };
                }
                let entry = &entries[running];
                let at = |[at_0, slope]: [f32; 2]| f64::from(at_0) + f64::from(slope) * fill;
                let (rate, mut step_s) = (at(entry.fill_rate), until_s - time_s);
                for (bit, ((bands, _), &(start, stop, _))) in tables.iter().zip(&marks).enumerate() {
                    let way = if running >> bit & 1 == 1 { stop } else { start } - fill;
                    if way * rate > 0.0 && way.abs() < rate.abs() * step_s && !bands.is_empty() {
                        step_s = (way / rate).ceil().max(1.0).min(step_s);
                    }
                }
                let next = (fill + rate * step_s).clamp(0.0, 1.0);
                let [least, most] = entry.allowed.map(f64::from);
                excess = excess.max(least - fill.min(next)).max(fill.max(next) - most);
                (cost, fill, time_s) = (cost + at(entry.cost_rate) * step_s, next, time_s + step_s);
            }
        }
        (cost, excess, starts)
    }

    fn volume_m3(&self) -> f64 {
        self.tank.volume_m3(self.tank.max_level_m) - self.tank.volume_m3(self.tank.min_level_m)
    }

    fn fill(&self, level_m: f64) -> f64 {
        (self.tank.volume_m3(level_m) - self.tank.volume_m3(self.tank.min_level_m)) / self.volume_m3()
    }

    fn level_m(&self, share: f64) -> f64 {
        self.tank.min_level_m + share * (self.tank.max_level_m - self.tank.min_level_m)
    }
}
