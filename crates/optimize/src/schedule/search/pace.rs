//! When a search must stop, and what its watcher is told.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use crate::schedule::{Standing, Watcher};

pub(in crate::schedule) struct Halt<'a> {
    started: Instant,
    deadline: Option<Instant>,
    watcher: Watcher<'a>,
    standing: Mutex<Standing>,
    /// Where the present part of the search starts and how long it is, as shares of the whole.
    part: Mutex<(f64, f64)>,
    is_overtime: AtomicBool,
    is_called: AtomicBool,
}

impl<'a> Halt<'a> {
    pub(super) fn new(started: Instant, deadline: Option<Instant>, watcher: Watcher<'a>) -> Self {
        let standing = Mutex::new(Standing { share_done: 0.0, best_cost: None });
        Self {
            started,
            deadline,
            watcher,
            standing,
            part: Mutex::new((0.0, 1.0)),
            is_overtime: AtomicBool::new(false),
            is_called: AtomicBool::new(false),
        }
    }

    /// The share of the time limit that is used, if there is one.
    pub(super) fn share_of_time(&self) -> Option<f64> {
        self.deadline
            .map(|deadline| self.started.elapsed().as_secs_f64() / (deadline - self.started).as_secs_f64().max(1e-9))
    }

    /// For the little that follows the search. The watcher may still stop it.
    pub(super) fn lift_deadline(&self) {
        self.is_overtime.store(true, Ordering::Relaxed);
    }

    pub(super) fn begin_part(&self, start: f64, length: f64) {
        *self.part.lock().unwrap_or_else(PoisonError::into_inner) = (start, length);
    }

    /// Takes in one thread's progress, and the cost of its best plan.
    pub(super) fn update(&self, share_done: f64, cost: Option<f64>) {
        let mut standing = self.standing.lock().unwrap_or_else(PoisonError::into_inner);
        let (start, length) = *self.part.lock().unwrap_or_else(PoisonError::into_inner);
        standing.share_done = standing.share_done.max(start + length * share_done);
        standing.best_cost = standing.best_cost.into_iter().chain(cost).reduce(f64::min);
    }

    /// Tells the watcher how things stand, and says whether to stop.
    pub(super) fn is_due(&self) -> bool {
        let share = self.share_of_time();
        let standing = *self.standing.lock().unwrap_or_else(PoisonError::into_inner);
        let standing = Standing { share_done: share.unwrap_or(standing.share_done).min(1.0), ..standing };
        if (self.watcher)(standing).is_break() {
            self.is_called.store(true, Ordering::Relaxed);
        }
        let is_late = share.is_some_and(|share| share >= 1.0) && !self.is_overtime.load(Ordering::Relaxed);
        is_late || self.is_called.load(Ordering::Relaxed)
    }
}
