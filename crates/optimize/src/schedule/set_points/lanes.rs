//! Set-points in, and their merit after each day out. Every demand has a lane of the solver.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use qanat_hydraulics::set_points::LevelControl;
use qanat_hydraulics::{LANES, Network, PressureFloors, Scenario, Snapshot, Solver};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::cases::{CASES, Case, is_a_fault};
use super::space::QUARTER_S;
use super::tuning::Tuning;
use crate::schedule::evaluate::{QualityReadings, Sample, Totals};
use crate::schedule::problem::{BreachKind, Constraint, Criterion, DAY_S, Error, Schedule, Signal, Timetable};
use crate::sorting::Sort;

/// How many trials share a solver.
const SLOTS: usize = LANES / CASES;
/// A lane among several takes about this share of the time of one alone.
const LANE_WORK: f64 = 1.0 / 3.0;
/// What each pump adds to a trial, in links, and what the controls and limits do. They are worked out lane by lane.
const PUMP_WORK: usize = 12;
const OTHER_WORK: usize = 50;

/// Set-points to simulate.
pub(super) struct Trial {
    pub controls: Vec<LevelControl>,
    /// It is dropped at the end of the first day on which its merit is over this. Empty to run it whole.
    pub ceilings: Vec<f64>,
    /// It is dropped too if it has exactly this score after as many days, as the move then changes nothing.
    pub unchanged: Option<(usize, Score)>,
}

/// How some days went.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Score {
    /// The bill at equal storage and the wear, as a share of today's whole bill.
    pub cost: f64,
    /// How far the limits are broken, in metres or their like.
    pub breach_m: f64,
}

impl Score {
    pub(super) fn merit(self, weight: f64) -> f64 {
        self.cost + weight * self.breach_m
    }
}

/// A limit that a trial breaks in one case.
#[derive(Clone, Debug)]
pub(super) enum Shortfall {
    /// The signal is too low if `side` is positive, and else too high. It is worst in this quarter of the day.
    Signal { signal: Signal, side: f64, quarter: u32 },
    /// This pump starts too often.
    Starts(usize),
}

/// What came of a trial.
#[derive(Clone, Debug, Default)]
pub(super) struct Outcome {
    /// After each day that it ran.
    pub scores: Vec<Score>,
    pub is_whole: bool,
    /// The part of the last score's breach that is in quality, which only the whole horizon shows.
    pub quality_breach_m: f64,
    pub work: f64,
    /// For each case and constraint, if it is whole.
    pub slacks: Vec<Vec<f64>>,
    /// Likewise.
    pub shortfalls: Vec<Shortfall>,
}

impl Outcome {
    pub(super) fn merit(&self, weight: f64) -> f64 {
        self.scores.last().filter(|_| self.is_whole).map_or(f64::INFINITY, |score| score.merit(weight))
    }

    pub(super) fn holds(&self) -> bool {
        self.is_whole && self.scores.last().is_some_and(|score| score.breach_m == 0.0)
    }
}

pub(super) struct Simulator<'a> {
    pub cases: &'a [Case],
    pub tuning: &'a Tuning,
    pub network: Arc<Network>,
    /// The work of one trial of the solver in one lane.
    pub trial_work: f64,
    /// For each case and pressure zone.
    pub floors: Vec<Vec<PressureFloors>>,
    /// What today's controls cost in all cases together.
    pub scale: f64,
    step_s: u32,
    /// Which disturbance the cases have, if any.
    disturbance: Option<u64>,
    /// What a metre of breach weighs in a merit.
    pub weight: f64,
    /// For each case: the slack that each constraint must have, and the starts that each pump may make.
    pub least_slacks: Vec<Vec<f64>>,
    pub most_starts: Vec<Vec<u32>>,
    solvers: Mutex<Vec<Solver<LANES>>>,
}

/// One case of one trial, as far as it has run.
#[derive(Default)]
struct Lane {
    case: usize,
    is_busy: bool,
    totals: Totals,
    speeds: Vec<f64>,
    starts: Vec<u32>,
    timetable: Timetable,
    work: f64,
    /// After each day: its cost, its breach and its work.
    days: Vec<[f64; 3]>,
}

impl<'a> Simulator<'a> {
    pub(super) fn new(cases: &'a [Case], tuning: &'a Tuning) -> Result<Self, Error> {
        let mut model = cases[0].problem.own.network.model().clone();
        model.times.report_step_s = DAY_S;
        let network = Arc::new(Network::new(model)?);
        let floors = |case: &Case| {
            case.problem.zone_floors_m.iter().map(|zone| PressureFloors::new(&network, zone.iter().copied())).collect()
        };
        let bills = cases.iter().map(|case| case.today[1].totals.account.total(&case.problem.bill).abs());
        Ok(Self {
            floors: cases.iter().map(floors).collect(),
            trial_work: (network.trial_work() + OTHER_WORK + PUMP_WORK * cases[0].problem.controls.len()) as f64
                * LANE_WORK,
            scale: Some(bills.sum()).filter(|&sum| sum > 0.0).unwrap_or(1.0),
            step_s: DAY_S,
            disturbance: None,
            weight: 0.0,
            least_slacks: cases.iter().map(|case| vec![0.0; case.problem.constraints.len()]).collect(),
            most_starts: cases.iter().map(|case| case.most_starts.clone()).collect(),
            solvers: Mutex::default(),
            cases,
            tuning,
            network,
        })
    }

    /// Goes on at another step, and perhaps under a disturbance, which may use up the margins. No limit that today's controls
    /// keep, or need not keep, asks for more slack than they have.
    pub(super) fn set_conditions(&mut self, step_s: u32, disturbance: Option<u64>) {
        (self.step_s, self.disturbance) = (step_s, disturbance);
        let today = self.run_whole(Vec::new());
        for ((case, least), theirs) in self.cases.iter().zip(&mut self.least_slacks).zip(today.slacks) {
            for (index, constraint) in case.problem.constraints.iter().enumerate() {
                let is_kept = case.today.iter().all(|replay| constraint.slack(&replay.totals.states[index]) >= 0.0);
                let most = if is_kept || is_a_fault(constraint.kind) { theirs[index] } else { f64::INFINITY };
                // Their pressures may be under the stricter limits by chance, which gives no leave to others.
                let most = if constraint.kind == BreachKind::MinPressure { most.max(0.0) } else { most };
                let margin = margin(case, constraint, self.tuning);
                least[index] = if disturbance.is_some() { (most - margin).min(0.0) } else { margin.min(most) };
            }
        }
    }

    pub(super) fn run_whole(&self, controls: Vec<LevelControl>) -> Outcome {
        self.run(&[Trial { controls, ceilings: Vec::new(), unchanged: None }]).swap_remove(0)
    }

    /// An outcome depends on nothing but its trial, so the threads may take them in any order.
    pub(super) fn run(&self, trials: &[Trial]) -> Vec<Outcome> {
        let (next, pool) = (AtomicUsize::new(0), || self.solvers.lock().unwrap_or_else(PoisonError::into_inner));
        let work = |_| {
            let pooled = pool().pop();
            let mut solver = pooled.unwrap_or_else(|| Solver::new(self.network.clone()));
            let mut outcomes = self.run_in_lanes(&mut solver, trials, &next);
            outcomes.iter_mut().for_each(|(index, outcome)| self.add_quality(&trials[*index], outcome));
            pool().push(solver);
            outcomes
        };
        let threads = rayon::current_num_threads().min(trials.len().div_ceil(SLOTS));
        let done: Vec<_> = (0..threads).into_par_iter().map(work).collect();
        let mut outcomes = vec![Outcome::default(); trials.len()];
        done.into_iter().flatten().for_each(|(index, outcome)| outcomes[index] = outcome);
        outcomes
    }

    /// It stops at the case that puts the trial over its ceiling.
    fn add_quality(&self, trial: &Trial, outcome: &mut Outcome) {
        let ceiling = trial.ceilings.last().copied().unwrap_or(f64::INFINITY);
        for (case, Case { problem, .. }) in
            self.cases.iter().enumerate().filter(|own| !own.1.problem.quality.limits.is_empty())
        {
            outcome.is_whole &= outcome.merit(self.weight) <= ceiling;
            let Some(score) = outcome.scores.last_mut().filter(|_| outcome.is_whole) else { return };
            let mut scenario = Scenario::new(&problem.own.network);
            (scenario.rough, scenario.level_controls) = (true, trial.controls.clone());
            let readings = QualityReadings::new(problem, &problem.own.network, &scenario, self.step_s, &|| false)
                .unwrap_or_default();
            for (place, state) in readings.states(problem) {
                outcome.slacks[case][place] = problem.constraints[place].slack(&state);
                let short = self.least_slacks[case][place] - outcome.slacks[case][place];
                let short_m = if short > 0.0 { short + self.tuning.least_breach_m } else { 0.0 };
                (score.breach_m, outcome.quality_breach_m) =
                    (score.breach_m + short_m, outcome.quality_breach_m + short_m);
            }
            outcome.work += readings.work;
        }
    }

    fn run_in_lanes(&self, solver: &mut Solver<LANES>, trials: &[Trial], next: &AtomicUsize) -> Vec<(usize, Outcome)> {
        let mut lanes: [Lane; LANES] = Default::default();
        let mut slots: [Option<(usize, Outcome)>; SLOTS] = Default::default();
        let (mut done, mut sample, mut margins_m) = (Vec::new(), Sample::default(), Vec::new());
        loop {
            for (slot, own) in slots.iter_mut().enumerate().filter(|(_, own)| own.is_none()) {
                let index = next.fetch_add(1, Relaxed);
                let Some(trial) = trials.get(index) else { break };
                for (case, lane) in (slot * CASES..).take(CASES).enumerate() {
                    solver.start(lane, &self.scenario(&trial.controls, case, 0));
                    lanes[lane].open(case, &self.cases[case]);
                }
                *own = Some((index, Outcome::default()));
            }
            if slots.iter().all(Option::is_none) {
                return done;
            }
            solver.solve();
            for case in 0..CASES {
                margins_m.clear();
                margins_m.extend(self.floors[case].iter().map(|floors| solver.pressure_margins_m(floors)));
                for (slot, own) in slots.iter().enumerate() {
                    let lane = slot * CASES + case;
                    if let Some((index, _)) = own.as_ref().filter(|_| lanes[lane].is_busy) {
                        sample.take(&self.cases[case].problem, &solver.state(lane), &margins_m, lane);
                        self.advance(solver, lane, &mut lanes[lane], &sample, &trials[*index]);
                    }
                }
            }
            for (slot, lanes) in slots.iter_mut().zip(lanes.chunks(CASES)) {
                done.extend(slot.take_if(|(index, outcome)| self.is_settled(&trials[*index], lanes, outcome)));
            }
        }
    }

    pub(super) fn scenario(&self, controls: &[LevelControl], case: usize, day: usize) -> Scenario {
        let mut scenario = Scenario::new(&self.network);
        (scenario.hydraulic_step_s, scenario.rough) = (self.step_s, true);
        scenario.level_controls = controls.to_vec();
        let (model, mut factor) = (self.network.model(), self.cases[case].demand_factors[day]);
        if let Some(number) = self.disturbance {
            let Tuning { disturbance: most, clock_error_s, .. } = *self.tuning;
            let random = |part: usize| Pcg64Mcg::seed_from_u64((number << 32) + (part * CASES + case) as u64);
            factor *= 1.0 + random(0).random_range(-most..most);
            let late_s = random(1).random_range(-clock_error_s..=clock_error_s);
            for control in &mut scenario.level_controls {
                let height_m = model[control.tank].tank().map_or(0.0, |tank| tank.max_level_m - tank.min_level_m);
                let error_m = height_m * random(2 + control.pump.get()).random_range(-most..most);
                for band in &mut control.bands {
                    band.clock_s = (band.clock_s + DAY_S).saturating_add_signed(late_s) % DAY_S;
                    (band.start_level_m, band.stop_level_m) =
                        (band.start_level_m + error_m, band.stop_level_m + error_m);
                }
                control.bands.order_by_key(|band| band.clock_s);
            }
        }
        scenario.demand_factors = vec![factor; model.nodes.len()];
        scenario
    }

    /// Enters a lane's solved step, and moves it on.
    fn advance(&self, solver: &mut Solver<LANES>, lane: usize, own: &mut Lane, sample: &Sample, trial: &Trial) {
        let (case, state) = (&self.cases[own.case], solver.state(lane));
        let (time_s, horizon_s) = (state.time_s(), case.problem.options.horizon_s);
        own.work += f64::from(state.trials() + 1);
        for (pump, (speed, now)) in own.speeds.iter_mut().zip(&sample.pumps).enumerate() {
            if *speed != now.speed {
                own.starts[pump] += u32::from(*speed == 0.0 && time_s > 0);
                own.timetable[pump].set(time_s..horizon_s, case.problem.controls[pump].setting_at(now.speed));
                *speed = now.speed;
            }
        }
        let step_s = solver.advance(lane);
        let end_s = time_s + step_s.unwrap_or(0);
        own.totals.enter(&case.problem, &(time_s..end_s), sample);
        own.is_busy = step_s.is_some();
        if !own.is_busy || end_s.is_multiple_of(DAY_S) && end_s < horizon_s {
            let state = solver.state(lane);
            let tanks = case.problem.model().tanks().zip(&case.values_per_m3);
            let stored: f64 = tanks.map(|((node, tank), value)| value * tank.volume_m3(state.pressure_m(node))).sum();
            let cost = own.totals.account.objective(&case.problem.bill) - stored;
            let wear = own.starts.iter().enumerate().map(|(pump, &made)| self.wear(own.case, pump, made.into()));
            let breach_m = self.breach_m(own, f64::from(end_s) / f64::from(horizon_s));
            own.days.push([cost / self.scale + wear.sum::<f64>(), breach_m, own.work]);
            if let [.., before, now] = case.demand_factors[..case.demand_factors.len().min(own.days.len() + 1)]
                && own.is_busy
                && before != now
            {
                let mut snapshot = Snapshot::default();
                solver.save(lane, &mut snapshot);
                solver.resume(lane, &snapshot, &self.scenario(&trial.controls, own.case, own.days.len()));
            }
        }
    }

    /// What a pump's starts weigh, as a share of today's whole bill.
    pub(super) fn wear(&self, case: usize, pump: usize, starts: f64) -> f64 {
        let each = self.cases[case].problem.controls[pump].start_cost / self.scale + self.tuning.wear_weight;
        starts * each + self.tuning.last_start_weight * f64::from(starts >= self.most_starts[case][pump].into())
    }

    /// How far the limits are broken after this share of the horizon.
    fn breach_m(&self, own: &Lane, share: f64) -> f64 {
        let (case, problem) = (own.case, &self.cases[own.case].problem);
        let readings = problem.constraints.iter().zip(&own.totals.states).zip(&self.least_slacks[case]);
        let shortfalls = readings.map(|((constraint, state), least)| least - constraint.slack(state));
        let short_m: f64 =
            shortfalls.filter(|&short| short > 0.0).map(|short| short + self.tuning.least_breach_m).sum();
        // Starts need not be spread evenly, so early on a pump may be a little ahead.
        let allowed = |most: u32| f64::from(most) * share + 2.0 * (1.0 - share);
        let starts = own.starts.iter().zip(&self.most_starts[case]);
        let mut excess: f64 = starts.map(|(&made, &most)| (f64::from(made) - allowed(most)).max(0.0)).sum();
        if !own.is_busy {
            let broken =
                problem.controls.iter().zip(&own.timetable).map(|(control, own)| control.violations(own).len());
            excess += broken.sum::<usize>() as f64;
        }
        short_m + self.tuning.extra_start_m * excess
    }

    fn shortfalls(&self, own: &Lane) -> Vec<Shortfall> {
        let problem = &self.cases[own.case].problem;
        let readings = problem.constraints.iter().zip(&own.totals.states).zip(&self.least_slacks[own.case]);
        let signals =
            readings.filter(|((constraint, state), least)| constraint.slack(state) < **least).map(|(own, _)| {
                let quarter = (own.1.time_s + problem.model().times.start_clock_s) % DAY_S / QUARTER_S;
                Shortfall::Signal { signal: own.0.signal.clone(), side: own.0.side, quarter }
            });
        let pumps = (0..own.starts.len()).filter(|&pump| own.starts[pump] > self.most_starts[own.case][pump]);
        signals.chain(pumps.map(Shortfall::Starts)).collect()
    }

    /// Takes in the days that all of a trial's lanes have ended, and says whether it needs no more.
    fn is_settled(&self, trial: &Trial, lanes: &[Lane], outcome: &mut Outcome) -> bool {
        while let day = outcome.scores.len()
            && lanes.iter().all(|lane| lane.days.len() > day)
        {
            let [cost, breach_m, work] =
                std::array::from_fn(|figure| lanes.iter().map(|own| own.days[day][figure]).sum::<f64>());
            let bands: usize = trial.controls.iter().map(|control| control.bands.len()).sum();
            let score = Score { cost: cost + self.tuning.band_weight * bands as f64, breach_m };
            outcome.scores.push(score);
            outcome.work = work * self.trial_work;
            if day + 1 == self.cases[0].demand_factors.len() {
                let slacks = |lane: &Lane| {
                    let constraints = self.cases[lane.case].problem.constraints.iter();
                    constraints.zip(&lane.totals.states).map(|(constraint, state)| constraint.slack(state)).collect()
                };
                (outcome.slacks, outcome.is_whole) = (lanes.iter().map(slacks).collect(), true);
                outcome.shortfalls = lanes.iter().flat_map(|lane| self.shortfalls(lane)).collect();
                return true;
            }
            let is_behind = trial.ceilings.get(day).is_some_and(|&most| score.merit(self.weight) > most);
            if is_behind || trial.unchanged == Some((day, score)) {
                return true;
            }
        }
        false
    }
}

impl Lane {
    fn open(&mut self, position: usize, case: &Case) {
        let pumps = case.problem.controls.len();
        let timetable = vec![Schedule::steady(0, case.problem.options.horizon_s); pumps];
        *self = Self { is_busy: true, speeds: vec![0.0; pumps], starts: vec![0; pumps], timetable, ..Self::default() };
        self.case = position;
        self.totals.open(&case.problem);
    }
}

/// The slack that the search leaves, in the constraint's unit.
fn margin(case: &Case, constraint: &Constraint, tuning: &Tuning) -> f64 {
    match (&constraint.signal, &constraint.criterion) {
        (&Signal::Level(node), Criterion::Always | Criterion::OnceReached(_)) => {
            let tank = case.problem.model()[node].tank();
            tank.map_or(0.0, |tank| tuning.level_margin * (tank.max_level_m - tank.min_level_m))
        }
        (Signal::Quality(_), _) => tuning.quality_margin * constraint.bound / constraint.unit,
        _ if constraint.is_on_pressure() => tuning.pressure_margin_m / constraint.unit,
        _ => 0.0,
    }
}
