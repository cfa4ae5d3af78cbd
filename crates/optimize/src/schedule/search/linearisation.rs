//! The network as lines in the tanks' levels.
//!
//! For one period, one combination of settings and one cell of levels, everything that matters is close to linear in the
//! levels. A few real solves find those lines. Where solves are dear, most lines are inferred from others.

use foldhash::HashMap;
use qanat_hydraulics::Snapshot;

use super::Context;
use super::point_solver::{OperatingPoint, PointSolver};
use super::sensitivity::Subproblem;

/// The combination, the cell, and the period with the demand case.
pub(super) type Key = (u64, u64, u32);

/// A line is a value where all levels are 0, and then a slope for each tank of the subproblem. There is one for the rise
/// of each tank in m/s, then for each load of the bill, and then for the signal of each constraint.
pub(super) type Lines = Vec<f64>;

/// The value of each line.
#[inline(always)]
pub(super) fn evaluate(lines: &[f64], levels_m: &[f64]) -> impl Iterator<Item = f64> {
    let value =
        |line: &[f64]| line[1..].iter().zip(&*levels_m).fold(line[0], |sum, (slope, level_m)| sum + slope * level_m);
    lines.chunks_exact(levels_m.len() + 1).map(value)
}

/// The cells of one tank's range. Full is a cell of its own, and so is empty if the tank may be.
#[derive(Clone, Copy)]
pub(super) struct LevelGrid {
    foot_m: f64,
    pub cells_per_m: f64,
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

/// Finds the lines of one subproblem, and keeps what it may need again.
pub(super) struct Lineariser {
    pub grids: Vec<LevelGrid>,
    cells: u64,
    /// Whether the effect of a full tank is inferred where it can be.
    infers: bool,
    /// So many periods in a row share their slopes.
    sharing_slopes: usize,
    slopes: HashMap<Key, Vec<f64>>,
    solved: HashMap<Key, Lines>,
    /// The last solution for each combination and set of full or empty tanks, as a first guess for the next.
    guesses: HashMap<(u64, u32), Snapshot>,
    /// How many numbers it keeps.
    pub size: usize,
}

impl Lineariser {
    pub(super) fn new(context: &Context, subproblem: &Subproblem) -> Self {
        let (tuning, links) = (context.tuning, context.problem.model().links.len());
        let is_small = links < tuning.small_links;
        let is_fine = is_small && subproblem.tanks.len() <= tuning.max_fine_tanks;
        let cells = match subproblem.tanks.len() {
            tanks if is_fine => tuning.small_cells[usize::from(tanks == tuning.max_fine_tanks)],
            tanks if tanks <= tuning.max_two_cell_tanks && !context.is_large => 2,
            _ => 1,
        };
        let grid = |&tank: &usize| {
            let tank = &context.tanks[tank];
            LevelGrid {
                foot_m: tank.min_level_m,
                cells_per_m: cells as f64 / (tank.max_level_m - tank.min_level_m).max(0.01),
                empty_m: if tank.may_empty { tank.min_level_m } else { f64::NEG_INFINITY },
                full_m: tank.max_level_m,
                clearance_m: tuning.clearance_m,
            }
        };
        Self {
            grids: subproblem.tanks.iter().map(grid).collect(),
            cells,
            infers: !is_small,
            sharing_slopes: if is_fine { 1 } else { tuning.periods_sharing_slopes },
            slopes: HashMap::default(),
            solved: HashMap::default(),
            guesses: HashMap::default(),
            size: 0,
        }
    }

    #[inline(always)]
    pub(super) fn key(&self, point: &OperatingPoint) -> Key {
        let cell = self.grids.iter().zip(point.levels_m).fold(0, |key, (grid, &level_m)| {
            let inner = (((level_m - grid.foot_m) * grid.cells_per_m) as i64).clamp(0, self.cells as i64 - 1) as u64;
            let own = if level_m >= grid.full_m {
                1
            } else if level_m <= grid.empty_m {
                0
            } else {
                inner + 2
            };
            key << 5 | own
        });
        (point.combination, cell, (point.period << 2 | point.demand_case) as u32)
    }

    pub(super) fn lines(&mut self, point_solver: &mut PointSolver, point: &OperatingPoint) -> Lines {
        let is_full = |&tank: &usize| self.infers && point.levels_m[tank] >= self.grids[tank].full_m;
        let mut full: Vec<_> = (0..self.grids.len()).filter(is_full).collect();
        loop {
            let mut levels_m = point.levels_m.to_vec();
            full.iter().for_each(|&tank| levels_m[tank] = self.grids[tank].full_m - self.grids[tank].clearance_m);
            let mut lines = self.solved(point_solver, &OperatingPoint { levels_m: &levels_m, ..*point }).clone();
            match shut_inlets(&mut lines, &levels_m, &full, point_solver.context.tuning.max_inferred_rise_m) {
                Ok(()) => return lines,
                Err(needs_solving) => full.retain(|&tank| tank != needs_solving),
            }
        }
    }

    fn solved(&mut self, point_solver: &mut PointSolver, point: &OperatingPoint) -> &Lines {
        let key = self.key(point);
        if !self.solved.contains_key(&key) {
            let lines = self.solve(point_solver, point, key);
            self.size += lines.len();
            self.solved.insert(key, lines);
        }
        &self.solved[&key]
    }

    fn solve(&mut self, point_solver: &mut PointSolver, point: &OperatingPoint, key: Key) -> Lines {
        let anchors_m: Vec<f64> =
            self.grids.iter().zip(point.levels_m).map(|(grid, &level_m)| grid.anchor_m(level_m)).collect();
        point_solver.go_to(point);
        let pinned =
            self.grids.iter().zip(&anchors_m).fold(0, |all, (grid, &at_m)| all << 1 | u32::from(grid.is_pinned(at_m)));
        match self.guesses.get(&(key.0, pinned)) {
            Some(guess) => point_solver.simulator.evaluator.solver.guess_from(0, guess),
            None => self.size += 3 * point_solver.context.problem.model().links.len(),
        }
        let values = point_solver.measure(&anchors_m);
        point_solver.simulator.evaluator.solver.save(0, self.guesses.entry((key.0, pinned)).or_default());
        let shared_key = (key.0, key.1, ((point.period / self.sharing_slopes) << 2 | point.demand_case) as u32);
        let slopes =
            self.slopes.remove(&shared_key).unwrap_or_else(|| self.slopes_at(point_solver, &anchors_m, &values));
        let lines = lines_through(&anchors_m, &values, &slopes);
        if self.sharing_slopes > 1 {
            self.slopes.insert(shared_key, slopes);
        }
        lines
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
            let position = (anchors_m[tank] - grid.foot_m) * grid.cells_per_m;
            let share = point_solver.context.tuning.secant_share;
            let shift_m = if position.fract() < 0.5 { share } else { -share } / grid.cells_per_m.max(share);
            let mut levels_m = anchors_m.to_vec();
            levels_m[tank] += shift_m;
            let changes =
                point_solver.measure(&levels_m).into_iter().zip(values).map(|(shifted, value)| shifted - value);
            slopes.extend(changes.map(|change| if change.is_finite() { change / shift_m } else { 0.0 }));
        }
        slopes
    }
}

/// `slopes` are those of every value, for one tank after another.
fn lines_through(anchors_m: &[f64], values: &[f64], slopes: &[f64]) -> Lines {
    let mut lines = Vec::new();
    for (row, value) in values.iter().enumerate() {
        let slopes = slopes.iter().skip(row).step_by(values.len());
        lines.push(slopes.clone().zip(anchors_m).fold(*value, |value, (slope, anchor_m)| value - slope * anchor_m));
        lines.extend(slopes);
    }
    lines
}

/// A full tank that shuts its inlet acts as if its level rose until no more water came in. This eliminates each such
/// level from the lines. It fails with a tank that would have to rise too far for its slopes to hold.
fn shut_inlets(lines: &mut [f64], levels_m: &[f64], full: &[usize], max_rise_m: f64) -> Result<(), usize> {
    let width = levels_m.len() + 1;
    let rise = |lines: &[f64], tank: usize| evaluate(&lines[tank * width..][..width], levels_m).sum::<f64>();
    while let Some(tank) = full.iter().copied().find(|&tank| rise(lines, tank) > 0.0) {
        let own = lines[tank * width..][..width].to_vec();
        if rise(lines, tank) >= -own[tank + 1] * max_rise_m {
            return Err(tank);
        }
        for line in lines.chunks_mut(width) {
            let share = line[tank + 1] / own[tank + 1];
            line.iter_mut().zip(&own).for_each(|(term, own)| *term -= share * own);
        }
        lines[tank * width..][..width].fill(0.0);
    }
    Ok(())
}
