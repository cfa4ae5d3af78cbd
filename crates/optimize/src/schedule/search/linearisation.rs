//! The surrogate's cache of linearisations, filled as they are needed.
//!
//! For one period, one combination of settings and one cell of tank levels, everything that matters is close to linear in
//! the levels. A linearisation holds those lines, found by a few real solves, and answers for every later visit to its cell.

use std::ops::Range;

use foldhash::HashMap;
use qanat_hydraulics::model::Action;
use qanat_hydraulics::{Scenario, Snapshot};

use super::Context;
use super::sensitivity::Subproblem;
use crate::schedule::evaluate::{AMPLE_SLACK, Evaluator};
use crate::schedule::problem::{Criterion, Setting, Signal};

/// The demand that a day is estimated under: 0 for the mean, and then each of the training's extremes.
pub(super) type DemandCase = usize;

/// Lines in the levels of the subproblem's tanks: each is a value where all levels are 0, then a slope for each tank.
#[derive(Clone, Debug)]
struct Entry {
    /// First the rise of each tank in m/s, then each load of the bill, then the signal of each constraint that is near its bound.
    lines: Range<usize>,
    /// The constraints that are near their bounds here.
    near_bounds: Range<usize>,
    steady_s: u32,
}

pub(super) struct Linearisation<'a> {
    pub lines: &'a [f64],
    pub near_bounds: &'a [usize],
    /// The longest step in which no tank's rise changes by much.
    pub steady_s: u32,
}

/// Where a surrogate stands.
pub(super) struct OperatingPoint<'a> {
    pub period: usize,
    pub demand_case: DemandCase,
    /// For the subproblem's controls and tanks.
    pub settings: &'a [Setting],
    pub levels_m: &'a [f64],
    /// Packs the settings.
    pub combination: u64,
}

#[derive(Default)]
pub(super) struct Linearisations {
    entries: HashMap<Key, Entry>,
    lines: Vec<f64>,
    near_bounds: Vec<usize>,
    /// For each tank in subproblem: its lowest level, cells in a metre, and the levels at which it is pinned.
    grids: Vec<LevelGrid>,
    cells: u64,
    /// Slopes change little with demand, so this many periods in a row share theirs.
    sharing: usize,
    slopes: HashMap<Key, Vec<f64>>,
}

/// The combination, the cell, and the period with the demand_case.
type Key = (u64, u64, u32);

#[derive(Clone, Copy)]
struct LevelGrid {
    foot_m: f64,
    cells_per_m: f64,
    empty_m: f64,
    full_m: f64,
    clearance_m: f64,
}

impl LevelGrid {
    fn is_pinned(&self, level_m: f64) -> bool {
        level_m >= self.full_m || level_m <= self.empty_m
    }

    /// The level at which to solve for a surrogate's level, which may be under the floor.
    fn anchor_m(&self, level_m: f64) -> f64 {
        if self.is_pinned(level_m) {
            level_m
        } else {
            level_m.max(self.foot_m + self.clearance_m).min(self.full_m - self.clearance_m)
        }
    }
}

impl Linearisations {
    pub(super) fn new(context: &Context, subproblem: &Subproblem) -> Self {
        let (cells, sharing) = resolution(context, subproblem);
        let grid = |&tank: &usize| {
            let tank = &context.tanks[tank];
            let cells_per_m = cells as f64 / (tank.max_level_m - tank.min_level_m).max(0.01);
            let empty_m = if tank.may_empty { tank.min_level_m } else { f64::NEG_INFINITY };
            LevelGrid {
                foot_m: tank.min_level_m,
                cells_per_m,
                empty_m,
                full_m: tank.max_level_m,
                clearance_m: context.tuning.clearance_m,
            }
        };
        Self { grids: subproblem.tanks.iter().map(grid).collect(), cells, sharing, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn at(&mut self, point_solver: &mut PointSolver, point: &OperatingPoint) -> Linearisation<'_> {
        let cell = self.grids.iter().zip(point.levels_m).fold(0, |key, (grid, &level_m)| {
            let inner =
                (((level_m - grid.foot_m) * grid.cells_per_m) as i64).clamp(0, self.cells as i64 - 1) as u64 + 2;
            key << 5
                | if level_m >= grid.full_m {
                    1
                } else if level_m <= grid.empty_m {
                    0
                } else {
                    inner
                }
        });
        let key = (point.combination, cell, (point.period << 2 | point.demand_case) as u32);
        let entry = match self.entries.get(&key) {
            Some(entry) => entry.clone(),
            None => self.linearise(point_solver, point, key),
        };
        Linearisation {
            lines: &self.lines[entry.lines],
            near_bounds: &self.near_bounds[entry.near_bounds],
            steady_s: entry.steady_s,
        }
    }

    #[cold]
    fn linearise(&mut self, point_solver: &mut PointSolver, point: &OperatingPoint, key: Key) -> Entry {
        let tuning = point_solver.context.tuning;
        if self.lines.len() + self.slopes.len() * self.slopes.values().next().map_or(0, Vec::len)
            > tuning.max_cached_values
        {
            *self = Self::new(point_solver.context, point_solver.subproblem);
        }
        let anchors_m: Vec<f64> =
            self.grids.iter().zip(point.levels_m).map(|(grid, &level_m)| grid.anchor_m(level_m)).collect();
        point_solver.go_to(point);
        let values = point_solver.measure(&anchors_m);
        let shared_key = (key.0, key.1, ((point.period / self.sharing) << 2 | point.demand_case) as u32);
        let slopes =
            self.slopes.remove(&shared_key).unwrap_or_else(|| self.slopes_at(point_solver, &anchors_m, &values));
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

        let (first_line, first_near) = (self.lines.len(), self.near_bounds.len());
        let constraints = &point_solver.context.problem.constraints;
        let always = values.len() - constraints.len();
        self.lines.extend(&lines[..always * width]);
        for (position, ((constraint, line), value)) in
            constraints.iter().zip(lines[always * width..].chunks(width)).zip(&values[always..]).enumerate()
        {
            let play: f64 = line[1..].iter().zip(&self.grids).map(|(slope, grid)| slope.abs() / grid.cells_per_m).sum();
            let is_near = constraint.side * (value - constraint.bound) - play < AMPLE_SLACK * constraint.unit;
            if !matches!(constraint.signal, Signal::Level(_)) && (is_near || constraint.criterion != Criterion::Always)
            {
                self.lines.extend(line);
                self.near_bounds.push(position);
            }
        }
        let quickest = (0..anchors_m.len()).map(|tank| lines[tank * width + tank + 1].abs()).fold(0.0, f64::max);
        let steady_s = (tuning.steady_share / quickest) as u32;
        let entry =
            Entry { lines: first_line..self.lines.len(), near_bounds: first_near..self.near_bounds.len(), steady_s };
        self.entries.insert(key, entry.clone());
        entry
    }

    /// Of every value, for one tank after another.
    fn slopes_at(&self, point_solver: &mut PointSolver, anchors_m: &[f64], values: &[f64]) -> Vec<f64> {
        let mut slopes = Vec::new();
        for (tank, grid) in self.grids.iter().enumerate() {
            if grid.is_pinned(anchors_m[tank]) {
                slopes.resize(slopes.len() + values.len(), 0.0);
                continue;
            }
            // A secant towards the far side of the cell serves the whole of it better than a tangent.
            let is_low = ((anchors_m[tank] - grid.foot_m) * grid.cells_per_m).fract() < 0.5;
            let share = point_solver.context.tuning.secant_share;
            let shift_m = if is_low { share } else { -share } / grid.cells_per_m.max(share);
            let mut levels_m = anchors_m.to_vec();
            levels_m[tank] += shift_m;
            let changes =
                point_solver.measure(&levels_m).into_iter().zip(values).map(|(shifted, value)| shifted - value);
            slopes.extend(changes.map(|change| if change.is_finite() { change / shift_m } else { 0.0 }));
        }
        slopes
    }
}

/// Into how many cells each tank's range is cut, and how many periods share their slopes: coarser as solves get dearer.
fn resolution(context: &Context, subproblem: &Subproblem) -> (u64, usize) {
    let (tuning, links) = (context.tuning, context.problem.model().links.len());
    let is_small = links < tuning.small_links;
    let cells = match subproblem.tanks.len() {
        0..=2 if is_small => tuning.small_cells[0],
        3 if is_small => tuning.small_cells[1],
        tanks if tanks <= tuning.max_two_cell_tanks && links < tuning.large_links => 2,
        _ => 1,
    };
    (cells, if is_small { 1 } else { tuning.periods_sharing_slopes })
}

/// Makes the real solves for a linearisation. Levers and tanks outside the subproblem stand as the snapshots have them.
pub(super) struct PointSolver<'a, 'r> {
    pub context: &'a Context<'a>,
    pub subproblem: &'r Subproblem,
    pub snapshots: &'r [Snapshot],
    pub evaluator: &'r mut Evaluator<'a, 1>,
}

impl PointSolver<'_, '_> {
    pub(super) fn go_to(&mut self, point: &OperatingPoint) {
        let problem = self.context.problem;
        let mut scenario = Scenario::new(&problem.network);
        scenario.rough = true;
        if let Some((training, extreme)) = self.context.training.as_ref().zip(point.demand_case.checked_sub(1)) {
            scenario.demand_factors.clone_from(&training.extremes[extreme]);
        }
        self.evaluator.solver.resume(0, &self.snapshots[point.period], &scenario);
        for (&control, &setting) in self.subproblem.controls.iter().zip(point.settings) {
            let control = &problem.controls[control];
            self.evaluator.solver.act(0, Action { link: control.link, command: control.command(setting) });
        }
    }

    /// Each tank's rise, each load, and each constraint's signal.
    pub(super) fn measure(&mut self, levels_m: &[f64]) -> Vec<f64> {
        let tanks = || self.subproblem.tanks.iter().map(|&tank| &self.context.tanks[tank]).zip(levels_m);
        tanks().for_each(|(tank, &level_m)| self.evaluator.solver.set_level(0, tank.node, level_m));
        self.evaluator.solve();
        let (state, sample) = (self.evaluator.solver.state(0), &self.evaluator.sample);
        let rises = tanks().map(|(tank, &level_m)| state.outflow_m3_s(tank.node) / tank.area_m2(level_m));
        let signals = self.context.problem.constraints.iter().zip(&sample.signals).map(|(constraint, &signal)| {
            let deepest = constraint.bound + constraint.side * self.context.tuning.deepest_slack * constraint.unit;
            if constraint.criterion == Criterion::Always && constraint.side * (signal - deepest) < 0.0 {
                deepest
            } else {
                signal
            }
        });
        rises.chain(sample.loads.iter().copied()).chain(signals).collect()
    }
}
