//! The surrogate's linearisations, found as they are needed and cut down to what it must read.

use std::ops::Range;

use foldhash::HashMap;

use super::Context;
use super::linearisation::{Key, Lineariser, evaluate};
use super::outcome::Outcome;
use super::point_solver::{OperatingPoint, PointSolver};
use super::sensitivity::Subproblem;
use crate::schedule::evaluate::AMPLE_SLACK;
use crate::schedule::problem::{Criterion, Signal};

pub(super) struct Linearisation<'a> {
    /// The rise of each tank, each load of the bill, and the signal of each constraint that is near its bound.
    pub lines: &'a [f64],
    /// The places of those constraints among the watched.
    pub near_bounds: &'a [usize],
    pub watched: &'a Watched,
    /// Room for the loads.
    pub loads: &'a mut [f64],
    /// The longest step in which no tank's rise changes by much.
    pub steady_s: u32,
}

/// Where a linearisation lies in the cache.
#[derive(Clone, Debug)]
struct Entry {
    lines: Range<usize>,
    near_bounds: Range<usize>,
    steady_s: u32,
}

/// The constraints that a surrogate reads: those on its tanks' levels, and then any that has come near its bound.
pub(super) struct Watched {
    pub constraints: Vec<usize>,
    /// For each of the problem's constraints, its place among those.
    pub places: Vec<Option<usize>>,
    /// For each constraint on a level, its tank's place in the subproblem.
    pub tanks: Vec<usize>,
    /// This many of them, which come first, are read at the end alone.
    pub end_levels: usize,
}

impl Watched {
    fn new(context: &Context, subproblem: &Subproblem) -> Self {
        let (constraints, at_end) = (&context.problem.constraints, Criterion::At(context.problem.options.horizon_s));
        let tank_of = |constraint: usize| {
            let is_its = |&tank: &usize| constraints[constraint].signal == Signal::Level(context.tanks[tank].node);
            Some((constraint, subproblem.tanks.iter().position(is_its)?))
        };
        let (ends, others): (Vec<_>, Vec<_>) =
            (0..constraints.len()).filter_map(tank_of).partition(|own| constraints[own.0].criterion == at_end);
        let mut watched = Self {
            constraints: Vec::new(),
            places: vec![None; constraints.len()],
            tanks: Vec::new(),
            end_levels: ends.len(),
        };
        for (constraint, tank) in ends.into_iter().chain(others) {
            watched.place_of(constraint);
            watched.tanks.push(tank);
        }
        watched
    }

    /// The constraints on levels.
    pub(super) fn levels(&self) -> &[usize] {
        &self.constraints[..self.tanks.len()]
    }

    /// Whether a step on the subproblem has left a breach that another might repair: in one of its own tanks, or one
    /// that it made clearly worse.
    pub(super) fn may_repair(&self, before: &Outcome, after: &Outcome) -> bool {
        let is_worse = |constraint: usize| after.slacks[constraint] < 1.1 * before.slacks[constraint].min(0.0);
        self.levels().iter().any(|&constraint| after.slacks[constraint] < 0.0)
            || self.constraints.iter().copied().chain([self.places.len()]).any(is_worse)
    }

    fn place_of(&mut self, constraint: usize) -> usize {
        *self.places[constraint].get_or_insert_with(|| {
            self.constraints.push(constraint);
            self.constraints.len() - 1
        })
    }
}

pub(super) struct Cache {
    pub watched: Watched,
    loads: Vec<f64>,
    lineariser: Lineariser,
    entries: HashMap<Key, Entry>,
    lines: Vec<f64>,
    near_bounds: Vec<usize>,
}

impl Cache {
    pub(super) fn new(context: &Context, subproblem: &Subproblem) -> Self {
        Self {
            watched: Watched::new(context, subproblem),
            loads: vec![0.0; context.problem.bill.loads()],
            lineariser: Lineariser::new(context, subproblem),
            entries: HashMap::default(),
            lines: Vec::new(),
            near_bounds: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn at(&mut self, point_solver: &mut PointSolver, point: &OperatingPoint) -> Linearisation<'_> {
        let key = self.lineariser.key(point);
        let entry = match self.entries.get(&key) {
            Some(entry) => entry.clone(),
            None => self.add(point_solver, point, key),
        };
        Linearisation {
            lines: &self.lines[entry.lines],
            near_bounds: &self.near_bounds[entry.near_bounds],
            watched: &self.watched,
            loads: &mut self.loads,
            steady_s: entry.steady_s,
        }
    }

    #[cold]
    fn add(&mut self, point_solver: &mut PointSolver, point: &OperatingPoint, key: Key) -> Entry {
        let Context { problem, tuning, .. } = *point_solver.context;
        if self.lines.len() + self.lineariser.size > tuning.max_cached_values {
            let full = std::mem::replace(self, Self::new(point_solver.context, point_solver.subproblem));
            self.watched = full.watched;
        }
        let (lines, width) = (self.lineariser.lines(point_solver, point), point.levels_m.len() + 1);
        let (always, signals) = lines.split_at(lines.len() - width * problem.constraints.len());
        let (first_line, first_near, grids) = (self.lines.len(), self.near_bounds.len(), &self.lineariser.grids);
        self.lines.extend(always);
        let signals = signals.chunks(width).zip(evaluate(signals, point.levels_m));
        for (position, (constraint, (line, value))) in problem.constraints.iter().zip(signals).enumerate() {
            let play: f64 = line[1..].iter().zip(grids).map(|(slope, grid)| slope.abs() / grid.cells_per_m).sum();
            let play = play + if constraint.is_on_pressure() { tuning.pressure_correction_m } else { 0.0 };
            let is_near = constraint.side * (value - constraint.bound) - play < AMPLE_SLACK * constraint.unit;
            if !matches!(constraint.signal, Signal::Level(_)) && (is_near || constraint.criterion != Criterion::Always)
            {
                self.lines.extend(line);
                self.near_bounds.push(self.watched.place_of(position));
            }
        }
        let quickest = (0..width - 1).map(|tank| lines[tank * width + tank + 1].abs()).fold(0.0, f64::max);
        let entry = Entry {
            lines: first_line..self.lines.len(),
            near_bounds: first_near..self.near_bounds.len(),
            steady_s: (tuning.steady_share / quickest) as u32,
        };
        self.entries.insert(key, entry.clone());
        entry
    }
}
