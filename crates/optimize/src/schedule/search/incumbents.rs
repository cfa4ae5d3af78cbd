//! The best timetables that have been simulated at both steps.

use super::outcome::Outcome;
use crate::schedule::problem::Timetable;

#[derive(Clone, Debug)]
pub(super) struct Incumbents {
    /// Those that hold come first, by cost; the others follow, by how much they break.
    entries: Vec<(Timetable, Outcome)>,
    capacity: usize,
}

impl Incumbents {
    pub(super) fn new(tuning: &super::Tuning) -> Self {
        Self { entries: Vec::new(), capacity: tuning.incumbents }
    }

    pub(super) fn offer(&mut self, timetable: &Timetable, outcome: &Outcome) {
        let rank = |outcome: &Outcome| (outcome.violation(), outcome.cost);
        let place = self.entries.partition_point(|(_, known)| rank(known) <= rank(outcome));
        if place < self.capacity && self.entries.iter().all(|(known, _)| known != timetable) {
            self.entries.insert(place, (timetable.clone(), outcome.clone()));
            self.entries.truncate(self.capacity);
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        other.entries.iter().for_each(|(timetable, outcome)| self.offer(timetable, outcome));
    }

    pub(super) fn best(&self) -> Option<&(Timetable, Outcome)> {
        self.entries.first()
    }

    /// Of the best, if it holds.
    pub(super) fn cost(&self) -> Option<f64> {
        self.best().filter(|(_, outcome)| outcome.holds()).map(|(_, outcome)| outcome.cost)
    }

    /// Those that hold, or else the nearest.
    pub(super) fn into_timetables(self) -> impl Iterator<Item = Timetable> {
        let holding = self.entries.iter().filter(|(_, outcome)| outcome.holds()).count();
        self.entries.into_iter().take(holding.max(1)).map(|(timetable, _)| timetable)
    }
}
