//! The constraints that a surrogate reads.

use super::outcome::Outcome;
use super::sensitivity::Subproblem;
use super::{Context, Tuning};
use crate::schedule::problem::{Criterion, Signal};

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
    pub(super) fn new(context: &Context, subproblem: &Subproblem) -> Self {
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
    pub(super) fn may_repair(&self, before: &Outcome, after: &Outcome, tuning: &Tuning) -> bool {
        let is_worse =
            |constraint: usize| after.slacks[constraint] < tuning.deepened_breach * before.slacks[constraint].min(0.0);
        self.levels().iter().any(|&constraint| after.slacks[constraint] < 0.0)
            || self.constraints.iter().copied().chain([self.places.len()]).any(is_worse)
    }

    pub(super) fn place_of(&mut self, constraint: usize) -> usize {
        *self.places[constraint].get_or_insert_with(|| {
            self.constraints.push(constraint);
            self.constraints.len() - 1
        })
    }
}
