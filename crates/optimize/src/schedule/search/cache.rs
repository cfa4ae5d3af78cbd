//! The surrogate's linearisations, found as they are needed and cut down to what it must read.

use std::ops::Range;

use foldhash::HashMap;

use super::Context;
use super::linearisation::{Key, Lineariser, evaluate};
use super::point_solver::{OperatingPoint, PointSolver};
use super::sensitivity::Subproblem;
use super::watched::Watched;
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
            let variation: f64 = line[1..].iter().zip(grids).map(|(slope, grid)| slope.abs() / grid.cells_per_m).sum();
            let variation = variation + if constraint.is_on_pressure() { tuning.pressure_correction_m } else { 0.0 };
            let is_near = constraint.side * (value - constraint.bound) - variation < AMPLE_SLACK * constraint.unit;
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
