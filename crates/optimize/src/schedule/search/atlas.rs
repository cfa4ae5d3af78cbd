//! The network's response, tabulated as it is needed.
//!
//! For one period, one combination of notches and one cell of tank levels, everything that matters is close to linear in
//! the levels. A chart holds those lines, found by a few real solves, and answers for every later visit to its cell.

use std::ops::Range;

use foldhash::HashMap;
use qanat_hydraulics::model::Action;
use qanat_hydraulics::{Scenario, Snapshot};

use super::Setting;
use super::focus::Focus;
use crate::schedule::gauge::{AMPLE_SLACK, Aspect, Signal};
use crate::schedule::rig::Rig;
use crate::schedule::track::Notch;

/// The demand that a day is sketched under: 0 for the mean, and then each of the training's stresses.
pub(super) type Weather = usize;

/// Lines in the levels of the focus's tanks: each is a value where all levels are 0, then a slope for each tank.
#[derive(Clone, Debug)]
struct Entry {
    /// First the rise of each tank in m/s, then each load of the bill, then each alert's signal.
    lines: Range<usize>,
    /// The gauges that are near their bounds here.
    alerts: Range<usize>,
    steady_s: u32,
}

pub(super) struct Chart<'a> {
    pub lines: &'a [f64],
    pub alerts: &'a [usize],
    /// The longest stride in which no tank's rise changes by much.
    pub steady_s: u32,
}

/// Where a sketch stands.
pub(super) struct Place<'a> {
    pub period: usize,
    pub weather: Weather,
    /// For the focus's levers and tanks.
    pub notches: &'a [Notch],
    pub levels_m: &'a [f64],
    /// Packs the notches.
    pub combination: u64,
}

#[derive(Default)]
pub(super) struct Atlas {
    entries: HashMap<Key, Entry>,
    lines: Vec<f64>,
    alerts: Vec<usize>,
    /// For each tank in focus: its lowest level, cells in a metre, and the levels at which it is pinned.
    rulers: Vec<Ruler>,
    cells: u64,
    /// Slopes change little with demand, so this many periods in a row share theirs.
    sharing: usize,
    slopes: HashMap<Key, Vec<f64>>,
}

/// The combination, the cell, and the period with the weather.
type Key = (u64, u64, u32);

#[derive(Clone, Copy)]
struct Ruler {
    foot_m: f64,
    cells_per_m: f64,
    empty_m: f64,
    full_m: f64,
}

impl Ruler {
    fn is_pinned(&self, level_m: f64) -> bool {
        level_m >= self.full_m || level_m <= self.empty_m
    }

    /// The level at which to solve for a sketch's level, which may be under the floor.
    fn anchor_m(&self, level_m: f64) -> f64 {
        if self.is_pinned(level_m) {
            level_m
        } else {
            level_m.max(self.foot_m + CLEARANCE_M).min(self.full_m - CLEARANCE_M)
        }
    }
}

/// Levels are kept this far from the ends of a tank that is neither full nor empty.
const CLEARANCE_M: f64 = 0.002;
/// The head of a node that is cut off means nothing, and would swamp every slope.
const DEEPEST_SLACK: f64 = -20.0;
/// A stride may last this share of the time in which the quickest tank settles.
const STEADY_SHARE: f64 = 0.4;
/// An atlas with more numbers than this is begun again.
const MAX_LINES: usize = 8_000_000;

impl Atlas {
    pub(super) fn new(setting: &Setting, focus: &Focus) -> Self {
        let (cells, sharing) = resolution(setting, focus);
        let ruler = |&tank: &usize| {
            let tank = &setting.tanks[tank];
            let cells_per_m = cells as f64 / (tank.max_level_m - tank.min_level_m).max(0.01);
            let empty_m = if tank.may_empty { tank.min_level_m } else { f64::NEG_INFINITY };
            Ruler { foot_m: tank.min_level_m, cells_per_m, empty_m, full_m: tank.max_level_m }
        };
        Self { rulers: focus.tanks.iter().map(ruler).collect(), cells, sharing, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn chart(&mut self, surveyor: &mut Surveyor, place: &Place) -> Chart<'_> {
        let cell = self.rulers.iter().zip(place.levels_m).fold(0, |key, (ruler, &level_m)| {
            let inner =
                (((level_m - ruler.foot_m) * ruler.cells_per_m) as i64).clamp(0, self.cells as i64 - 1) as u64 + 2;
            key << 5
                | if level_m >= ruler.full_m {
                    1
                } else if level_m <= ruler.empty_m {
                    0
                } else {
                    inner
                }
        });
        let key = (place.combination, cell, (place.period << 2 | place.weather) as u32);
        let entry = match self.entries.get(&key) {
            Some(entry) => entry.clone(),
            None => self.draw(surveyor, place, key),
        };
        Chart { lines: &self.lines[entry.lines], alerts: &self.alerts[entry.alerts], steady_s: entry.steady_s }
    }

    #[cold]
    fn draw(&mut self, surveyor: &mut Surveyor, place: &Place, key: Key) -> Entry {
        if self.lines.len() + self.slopes.len() * self.slopes.values().next().map_or(0, Vec::len) > MAX_LINES {
            *self = Self::new(surveyor.setting, surveyor.focus);
        }
        let anchors_m: Vec<f64> =
            self.rulers.iter().zip(place.levels_m).map(|(ruler, &level_m)| ruler.anchor_m(level_m)).collect();
        surveyor.go_to(place);
        let values = surveyor.measure(&anchors_m);
        let shared_key = (key.0, key.1, ((place.period / self.sharing) << 2 | place.weather) as u32);
        let slopes = self.slopes.remove(&shared_key).unwrap_or_else(|| self.slopes_at(surveyor, &anchors_m, &values));
        let (width, mut lines) = (anchors_m.len() + 1, Vec::new());
        for (row, value) in values.iter().enumerate() {
            let slopes = slopes.iter().skip(row).step_by(values.len());
            lines
                .push(slopes.clone().zip(&anchors_m).fold(*value, |value, (slope, anchor_m)| value - slope * anchor_m));
            lines.extend(slopes);
        }
        if self.sharing > 1 {
            self.slopes.insert(shared_key, slopes);
        }

        let (first_line, first_alert) = (self.lines.len(), self.alerts.len());
        let gauges = &surveyor.setting.problem.gauges;
        let always = values.len() - gauges.len();
        self.lines.extend(&lines[..always * width]);
        for (position, ((gauge, line), value)) in
            gauges.iter().zip(lines[always * width..].chunks(width)).zip(&values[always..]).enumerate()
        {
            let play: f64 =
                line[1..].iter().zip(&self.rulers).map(|(slope, ruler)| slope.abs() / ruler.cells_per_m).sum();
            let is_near = gauge.side * (value - gauge.bound) - play < AMPLE_SLACK * gauge.unit;
            if !matches!(gauge.signal, Signal::Level(_)) && (is_near || gauge.aspect != Aspect::Always) {
                self.lines.extend(line);
                self.alerts.push(position);
            }
        }
        let quickest = (0..anchors_m.len()).map(|tank| lines[tank * width + tank + 1].abs()).fold(0.0, f64::max);
        let steady_s = (STEADY_SHARE / quickest) as u32;
        let entry = Entry { lines: first_line..self.lines.len(), alerts: first_alert..self.alerts.len(), steady_s };
        self.entries.insert(key, entry.clone());
        entry
    }

    /// Of every value, for one tank after another.
    fn slopes_at(&self, surveyor: &mut Surveyor, anchors_m: &[f64], values: &[f64]) -> Vec<f64> {
        let mut slopes = Vec::new();
        for (tank, ruler) in self.rulers.iter().enumerate() {
            if ruler.is_pinned(anchors_m[tank]) {
                slopes.resize(slopes.len() + values.len(), 0.0);
                continue;
            }
            // A secant towards the far side of the cell serves the whole of it better than a tangent.
            let is_low = ((anchors_m[tank] - ruler.foot_m) * ruler.cells_per_m).fract() < 0.5;
            let shift_m = if is_low { 0.4 } else { -0.4 } / ruler.cells_per_m.max(0.4);
            let mut levels_m = anchors_m.to_vec();
            levels_m[tank] += shift_m;
            let changes = surveyor.measure(&levels_m).into_iter().zip(values).map(|(shifted, value)| shifted - value);
            slopes.extend(changes.map(|change| if change.is_finite() { change / shift_m } else { 0.0 }));
        }
        slopes
    }
}

/// Into how many cells each tank's range is cut, and how many periods share their slopes: coarser as solves get dearer.
fn resolution(setting: &Setting, focus: &Focus) -> (u64, usize) {
    let is_small = setting.problem.model().links.len() < 200;
    let cells = match focus.tanks.len() {
        0..=2 if is_small => 8,
        3 if is_small => 5,
        0..=6 if setting.problem.model().links.len() < 2000 => 2,
        _ => 1,
    };
    (cells, if is_small { 1 } else { 24 })
}

/// Makes the real solves for a chart. Levers and tanks outside the focus stand as the snapshots have them.
pub(super) struct Surveyor<'a, 'r> {
    pub setting: &'a Setting<'a>,
    pub focus: &'r Focus,
    pub snapshots: &'r [Snapshot],
    pub rig: &'r mut Rig<'a, 1>,
}

impl Surveyor<'_, '_> {
    pub(super) fn go_to(&mut self, place: &Place) {
        let problem = self.setting.problem;
        let mut scenario = Scenario::new(&problem.network);
        scenario.rough = true;
        if let Some((training, stress)) = self.setting.training.as_ref().zip(place.weather.checked_sub(1)) {
            scenario.demand_factors.clone_from(&training.stresses[stress]);
        }
        self.rig.solver.resume(0, &self.snapshots[place.period], &scenario);
        for (&lever, &notch) in self.focus.levers.iter().zip(place.notches) {
            let lever = &problem.levers[lever];
            self.rig.solver.act(0, Action { link: lever.link, command: lever.command(notch) });
        }
    }

    /// Each tank's rise, each load, and each gauge's signal.
    pub(super) fn measure(&mut self, levels_m: &[f64]) -> Vec<f64> {
        let tanks = || self.focus.tanks.iter().map(|&tank| &self.setting.tanks[tank]).zip(levels_m);
        tanks().for_each(|(tank, &level_m)| self.rig.solver.set_level(0, tank.node, level_m));
        self.rig.solve();
        let (state, sample) = (self.rig.solver.state(0), &self.rig.sample);
        let rises = tanks().map(|(tank, &level_m)| state.outflow_m3_s(tank.node) / tank.area_m2(level_m));
        let signals = self.setting.problem.gauges.iter().zip(&sample.signals).map(|(gauge, &signal)| {
            let deepest = gauge.bound + gauge.side * DEEPEST_SLACK * gauge.unit;
            if gauge.aspect == Aspect::Always && gauge.side * (signal - deepest) < 0.0 { deepest } else { signal }
        });
        rises.chain(sample.loads.iter().copied()).chain(signals).collect()
    }
}
