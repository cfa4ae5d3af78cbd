//! A day worked out from the atlas, about a hundred times as fast as by simulation.
//!
//! It is corrected so that it gives the audited timetable's true outcome, and so is good near that timetable.

use super::Setting;
use super::atlas::{Atlas, Place, Surveyor, Weather};
use super::audit::{Audited, Day};
use super::focus::{Focus, MAX_LEVERS, MAX_TANKS};
use super::outcome::Outcome;
use crate::schedule::BreachKind;
use crate::schedule::gauge::{AMPLE_SLACK, Aspect, Signal};
use crate::schedule::ledger::Ledger;
use crate::schedule::replay::FINE_STEP_S;
use crate::schedule::rig::Rig;
use crate::schedule::track::{Notch, Timetable};

/// A full tank that drains is soon refilled. A sketch lets it drain for this long, or for one real step if longer.
const HOVER_S: u32 = 600;

/// The breach of a tank that is dry for an hour or more.
const LONG_DRY: f64 = 0.03;

/// One way of running the day, and how it is corrected.
#[derive(Clone, Default)]
struct Pass {
    /// That of the simulation that it stands for.
    step_s: u32,
    weather: Weather,
    /// What is added to each tank's level at the end of each period.
    jumps_m: Vec<[f64; MAX_TANKS]>,
    offsets: Outcome,
}

pub(super) struct Sketch<'a, 'r> {
    surveyor: Surveyor<'a, 'r>,
    atlas: &'r mut Atlas,
    /// The gauges on the levels of the focus's tanks, each with its tank.
    level_gauges: Vec<(usize, usize)>,
    /// This many of them, which come first, are read at the end alone.
    end_gauges: usize,
    /// The file's step, the fine one, and any stresses.
    passes: Vec<Pass>,
    confidence_offset: f64,
    ledger: Ledger,
    values: Vec<f64>,
}

impl<'a, 'r> Sketch<'a, 'r> {
    pub(super) fn new(
        setting: &'a Setting<'a>,
        focus: &'r Focus,
        audited: &'r Audited,
        atlas: &'r mut Atlas,
        rig: &'r mut Rig<'a, 1>,
    ) -> Self {
        let in_focus =
            |signal: &Signal| focus.tanks.iter().position(|&tank| *signal == Signal::Level(setting.tanks[tank].node));
        let level_gauges =
            setting.problem.gauges.iter().enumerate().filter_map(|(at, gauge)| Some((at, in_focus(&gauge.signal)?)));
        let at_end = Aspect::At(setting.problem.options.horizon_s);
        let (ends, others): (Vec<_>, Vec<_>) =
            level_gauges.partition(|&(gauge, _)| setting.problem.gauges[gauge].aspect == at_end);
        let mut sketch = Self {
            surveyor: Surveyor { setting, focus, snapshots: &audited.snapshots, rig },
            atlas,
            end_gauges: ends.len(),
            level_gauges: [ends, others].concat(),
            passes: Vec::new(),
            confidence_offset: 0.0,
            ledger: Ledger::default(),
            values: vec![0.0; focus.tanks.len() + setting.problem.bill.loads()],
        };
        let file_step_s = setting.problem.model().times.hydraulic_step_s;
        for (step_s, day) in [file_step_s, FINE_STEP_S].into_iter().zip(&audited.days) {
            sketch.calibrate(step_s, &audited.timetable, day);
        }
        if setting.training.is_some() {
            let jumps_m = sketch.passes[0].jumps_m.clone();
            sketch.passes.extend([1, 2].map(|weather| Pass {
                step_s: file_step_s,
                weather,
                jumps_m: jumps_m.clone(),
                ..Pass::default()
            }));
            sketch.confidence_offset =
                audited.outcome.slacks[setting.problem.gauges.len()] - sketch.stressed_slack(&audited.timetable);
        }
        sketch
    }

    /// Takes each tank to be this much nearer its limits than it is, so that what seems to hold mostly does.
    pub(super) fn keep_clear(&mut self, cushion_m: f64) {
        for pass in &mut self.passes[..2] {
            self.level_gauges.iter().for_each(|&(gauge, _)| pass.offsets.slacks[gauge] -= cushion_m);
        }
    }

    fn calibrate(&mut self, step_s: u32, timetable: &Timetable, day: &Day) {
        let (&Surveyor { setting, focus, .. }, pass) = (&self.surveyor, self.passes.len());
        let (problem, scale) = (setting.problem, setting.scale);
        self.passes.push(Pass { step_s, jumps_m: vec![[0.0; MAX_TANKS]; setting.periods()], ..Pass::default() });
        // Past the moment at which a tank runs dry, the true day shows little of what any other would do.
        let runs_dry = |&(gauge, tank): &(usize, usize)| {
            let is_floor = problem.gauges[gauge].bound < setting.tanks[focus.tanks[tank]].min_level_m + 0.02;
            problem.gauges[gauge].kind == BreachKind::MinLevel && is_floor && day.outcome.slacks[gauge] < -LONG_DRY
        };
        if self.level_gauges.iter().any(runs_dry) {
            self.passes[pass].offsets.slacks = vec![0.0; day.outcome.slacks.len()];
            return;
        }
        self.run(pass, timetable, Some(&day.levels_m));
        self.run(pass, timetable, None);
        let sketched = Outcome::of(problem, scale, timetable, &self.ledger);
        let slacks = day.outcome.slacks.iter().zip(&sketched.slacks).map(|(real, sketched)| real - sketched);
        self.passes[pass].offsets = Outcome { cost: day.outcome.cost - sketched.cost, slacks: slacks.collect() };
    }

    /// Puts the estimate in `outcome`, unless its merit at these `weights` is over `ceiling`, and says whether it did.
    pub(super) fn estimate(
        &mut self,
        timetable: &Timetable,
        weights: &[f64],
        ceiling: f64,
        outcome: &mut Outcome,
    ) -> bool {
        let Setting { problem, scale, .. } = *self.surveyor.setting;
        outcome.cost = f64::NEG_INFINITY;
        outcome.slacks.clear();
        outcome.slacks.resize(weights.len(), AMPLE_SLACK);
        for pass in 0..2 {
            self.run(pass, timetable, None);
            let offsets = &self.passes[pass].offsets;
            outcome.cost = outcome.cost.max(Outcome::cost_of(problem, scale, timetable, &self.ledger) + offsets.cost);
            let slacks = problem.gauges.iter().zip(&self.ledger.readings).map(|(gauge, reading)| gauge.slack(reading));
            for ((least, slack), offset) in outcome.slacks.iter_mut().zip(slacks).zip(&offsets.slacks) {
                *least = least.min(slack + offset + 1e-12);
            }
            if outcome.merit(weights) > ceiling {
                return false;
            }
        }
        if self.passes.len() > 2 {
            outcome.slacks[problem.gauges.len()] = self.stressed_slack(timetable) + self.confidence_offset + 1e-12;
        }
        outcome.merit(weights) <= ceiling
    }

    fn stressed_slack(&mut self, timetable: &Timetable) -> f64 {
        (2..self.passes.len()).fold(f64::INFINITY, |least, pass| {
            self.run(pass, timetable, None);
            least.min(self.ledger.slack_in_a_draw(self.surveyor.setting.problem))
        })
    }

    /// Fills the ledger. Given the true levels, it sets the pass's jumps so as to meet them.
    fn run(&mut self, pass: usize, timetable: &Timetable, true_levels_m: Option<&[Vec<f64>]>) {
        // The search spends most of its time here, and loops over a known few tanks are unrolled.
        match self.surveyor.focus.tanks.len() {
            1 => self.run_on(1, pass, timetable, true_levels_m),
            2 => self.run_on(2, pass, timetable, true_levels_m),
            3 => self.run_on(3, pass, timetable, true_levels_m),
            count => self.run_on(count, pass, timetable, true_levels_m),
        }
    }

    #[inline(always)]
    fn run_on(&mut self, count: usize, pass: usize, timetable: &Timetable, true_levels_m: Option<&[Vec<f64>]>) {
        let (setting, focus, pass) = (self.surveyor.setting, self.surveyor.focus, &mut self.passes[pass]);
        let (problem, horizon_s) = (setting.problem, setting.problem.options.horizon_s);
        let (mut levels_m, mut bounds_m) = ([0.0; MAX_TANKS], [(0.0, 0.0); MAX_TANKS]);
        for (at, tank) in focus.tanks.iter().map(|&tank| &setting.tanks[tank]).enumerate() {
            // A tank that must not empty sinks on through its floor, so that a breach has a depth to climb out of.
            let floor_m = if tank.may_empty { tank.min_level_m } else { tank.min_level_m - 100.0 };
            (levels_m[at], bounds_m[at]) = (tank.start_level_m, (floor_m, tank.max_level_m));
        }
        let (levels_m, bounds_m) = (&mut levels_m[..count], &bounds_m[..count]);
        let mut switches = Switches::new(focus, timetable);
        let (mut time_s, mut period, mut cuts) = (0, 0, 0);
        // Two full tanks can take turns to refill for seconds on end. Past this many cuts in a period, they spill.
        let most_cuts = count as u32 + 2 * setting.period_s / pass.step_s.max(HOVER_S);
        self.ledger.open(problem);
        loop {
            let period_end_s = horizon_s.min((period as u32 + 1) * setting.period_s);
            switches.reach(time_s);
            let (notches, combination) = (&switches.notches[..focus.levers.len()], switches.combination);
            let place = Place { period, weather: pass.weather, notches, levels_m, combination };
            let chart = self.atlas.chart(&mut self.surveyor, &place);
            let (rise_lines, other_lines) = chart.lines.split_at(count * (count + 1));
            let (rises, loads) = self.values.split_at_mut(count);
            rises.iter_mut().zip(evaluate(rise_lines, levels_m)).for_each(|(rise, value)| *rise = value);

            // One stride stands for several real steps, taken at the mean of the levels at which those would start.
            let mut step_s = (period_end_s - time_s).min(switches.next_s - time_s);
            let mut middles_m = [0.0; MAX_TANKS];
            middles_m[..count].copy_from_slice(levels_m);
            if step_s > pass.step_s {
                let hovers = levels_m
                    .iter()
                    .zip(&*rises)
                    .zip(bounds_m)
                    .any(|((&level_m, &rise), bounds)| level_m >= bounds.1 && rise < -1e-7);
                let longest_s = if hovers { HOVER_S } else { chart.steady_s.max(HOVER_S) };
                step_s = step_s.min((longest_s / pass.step_s).max(1) * pass.step_s);
                let lead_s = f64::from(step_s - pass.step_s) / 2.0;
                for ((middle_m, &rise), bounds) in middles_m.iter_mut().zip(&*rises).zip(bounds_m) {
                    *middle_m = (*middle_m + rise * lead_s).min(bounds.1);
                }
                rises.iter_mut().zip(evaluate(rise_lines, &middles_m[..count])).for_each(|(rise, value)| *rise = value);
            }
            let (rises, mut lines) = (&*rises, evaluate(other_lines, &middles_m[..count]));
            loads.iter_mut().zip(&mut lines).for_each(|(load, value)| *load = value);
            for ((&level_m, &rise), &(floor_m, top_m)) in levels_m.iter().zip(rises).zip(bounds_m) {
                let reached_m = level_m + rise * f64::from(step_s);
                if (reached_m > top_m && level_m < top_m || reached_m < floor_m && level_m > floor_m)
                    && cuts < most_cuts
                {
                    step_s = step_s.min(((reached_m.clamp(floor_m, top_m) - level_m) / rise) as u32 + 1);
                    cuts += 1;
                }
            }
            let step = time_s..time_s + step_s;
            self.ledger.account.spend(&problem.bill, &step, loads);
            for (&gauge, signal) in chart.alerts.iter().zip(lines) {
                problem.gauges[gauge].read(&mut self.ledger.readings[gauge], signal, &step);
            }
            for &(gauge, tank) in &self.level_gauges[if time_s == horizon_s { 0 } else { self.end_gauges }..] {
                problem.gauges[gauge].read(&mut self.ledger.readings[gauge], levels_m[tank], &step);
            }
            if time_s == horizon_s {
                return;
            }
            time_s = step.end;
            for ((level_m, &rise), &(floor_m, top_m)) in levels_m.iter_mut().zip(rises).zip(bounds_m) {
                *level_m = (*level_m + rise * f64::from(step_s)).max(floor_m).min(top_m);
            }
            if time_s == period_end_s {
                for (at, (level_m, &(floor_m, top_m))) in levels_m.iter_mut().zip(bounds_m).enumerate() {
                    let jump_m = &mut pass.jumps_m[period][at];
                    if let Some(true_levels_m) = true_levels_m {
                        *jump_m =
                            setting.tanks[focus.tanks[at]].jump_m(*level_m, true_levels_m[period + 1][focus.tanks[at]]);
                    }
                    *level_m = (*level_m + *jump_m).max(floor_m).min(top_m);
                }
                period += usize::from(time_s < horizon_s);
                cuts = 0;
            }
        }
    }
}

/// The value of each of a chart's lines.
#[inline(always)]
fn evaluate(lines: &[f64], levels_m: &[f64]) -> impl Iterator<Item = f64> {
    let value =
        |line: &[f64]| line[1..].iter().zip(&*levels_m).fold(line[0], |sum, (slope, level_m)| sum + slope * level_m);
    lines.chunks_exact(levels_m.len() + 1).map(value)
}

/// Walks through the changes of the focus's tracks.
struct Switches<'a> {
    /// What each track has still to do.
    rests: [&'a [(u32, Notch)]; MAX_LEVERS],
    notches: [Notch; MAX_LEVERS],
    combination: u64,
    next_s: u32,
}

impl<'a> Switches<'a> {
    fn new(focus: &Focus, timetable: &'a Timetable) -> Self {
        let rests = std::array::from_fn(|at| focus.levers.get(at).map_or(&[][..], |&lever| timetable[lever].changes()));
        Self { rests, notches: [0; MAX_LEVERS], combination: 0, next_s: 0 }
    }

    #[inline]
    fn reach(&mut self, time_s: u32) {
        if time_s < self.next_s {
            return;
        }
        (self.next_s, self.combination) = (u32::MAX, 0);
        for (rest, notch) in self.rests.iter_mut().zip(&mut self.notches) {
            if let [(change_s, next), later @ ..] = *rest
                && *change_s <= time_s
            {
                (*notch, *rest) = (*next, later);
            }
            self.next_s = rest.first().map_or(self.next_s, |next| next.0.min(self.next_s));
            self.combination = self.combination << 8 | u64::from(*notch);
        }
    }
}
