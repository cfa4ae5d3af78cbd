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
}

pub(super) struct Chart<'a> {
    pub lines: &'a [f64],
    pub alerts: &'a [usize],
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
    entries: HashMap<(u64, u64, u32), Entry>,
    lines: Vec<f64>,
    alerts: Vec<usize>,
    /// For each tank in focus: its lowest level, cells in a metre, and the levels at which it is pinned.
    rulers: Vec<Ruler>,
    cells: u64,
}

#[derive(Clone, Copy)]
struct Ruler {
    foot_m: f64,
    cells_per_m: f64,
    empty_m: f64,
    full_m: f64,
}

/// Levels are kept this far from the ends of a tank that is neither full nor empty.
const CLEARANCE_M: f64 = 0.002;
/// The head of a node that is cut off means nothing, and would swamp every slope.
const DEEPEST_SLACK: f64 = -20.0;
/// An atlas with more numbers than this is begun again.
const MAX_LINES: usize = 8_000_000;

impl Atlas {
    pub(super) fn new(setting: &Setting, focus: &Focus, cells: u64) -> Self {
        let ruler = |&tank: &usize| {
            let tank = &setting.tanks[tank];
            let cells_per_m = cells as f64 / (tank.max_level_m - tank.min_level_m).max(0.01);
            let empty_m = if tank.may_empty { tank.min_level_m } else { f64::NEG_INFINITY };
            Ruler { foot_m: tank.min_level_m, cells_per_m, empty_m, full_m: tank.max_level_m }
        };
        Self { rulers: focus.tanks.iter().map(ruler).collect(), cells, ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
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
        Chart { lines: &self.lines[entry.lines], alerts: &self.alerts[entry.alerts] }
    }

    #[cold]
    fn draw(&mut self, surveyor: &mut Surveyor, place: &Place, key: (u64, u64, u32)) -> Entry {
        if self.lines.len() > MAX_LINES {
            *self = Self { rulers: std::mem::take(&mut self.rulers), cells: self.cells, ..Self::default() };
        }
        let is_pinned = |ruler: &Ruler, level_m: f64| level_m >= ruler.full_m || level_m <= ruler.empty_m;
        let inside =
            |ruler: &Ruler, level_m: f64| level_m.max(ruler.foot_m + CLEARANCE_M).min(ruler.full_m - CLEARANCE_M);
        let anchor = |(ruler, &level_m): (&Ruler, &f64)| {
            if is_pinned(ruler, level_m) { level_m } else { inside(ruler, level_m) }
        };
        let anchors_m: Vec<f64> = self.rulers.iter().zip(place.levels_m).map(anchor).collect();
        surveyor.go_to(place);
        let values = surveyor.measure(&anchors_m);
        let (width, mut levels_m) = (anchors_m.len() + 1, anchors_m.clone());
        let mut lines: Vec<f64> =
            values.iter().flat_map(|&value| (0..width).map(move |at| if at == 0 { value } else { 0.0 })).collect();
        for (tank, ruler) in self.rulers.iter().enumerate().filter(|&(tank, ruler)| !is_pinned(ruler, anchors_m[tank]))
        {
            // A secant towards the far side of the cell serves the whole of it better than a tangent.
            let is_low = ((anchors_m[tank] - ruler.foot_m) * ruler.cells_per_m).fract() < 0.5;
            let shift_m = if is_low { 0.4 } else { -0.4 } / ruler.cells_per_m;
            levels_m[tank] += shift_m;
            for ((line, shifted), value) in lines.chunks_mut(width).zip(surveyor.measure(&levels_m)).zip(&values) {
                let slope = Some((shifted - value) / shift_m).filter(|slope| slope.is_finite()).unwrap_or(0.0);
                (line[0], line[tank + 1]) = (line[0] - slope * anchors_m[tank], slope);
            }
            levels_m[tank] = anchors_m[tank];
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
        let entry = Entry { lines: first_line..self.lines.len(), alerts: first_alert..self.alerts.len() };
        self.entries.insert(key, entry.clone());
        entry
    }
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
