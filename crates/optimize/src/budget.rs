//! Time, cancellation and progress, for the searches of schedules, pipe sizes and zones.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How long to search.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Budget {
    /// Without a time limit, one seed gives one answer on any number of threads.
    pub seed: u64,
    /// It is for the search and its checks together. Without it, the search stops when it stops gaining, or has done as much work as the problem's size allows.
    pub time_limit: Option<Duration>,
}

impl Budget {
    /// What is left once `spent` has gone.
    pub(crate) fn less(&self, spent: Duration) -> Self {
        Self { time_limit: self.time_limit.map(|limit| limit.saturating_sub(spent)), ..*self }
    }

    /// This share of the time limit.
    pub(crate) fn part(&self, share: f64) -> Self {
        Self { time_limit: self.time_limit.map(|limit| limit.mul_f64(share)), ..*self }
    }
}

/// What can be cut short may go on for this long after the time limit or a stop, which is enough for a town.
pub(crate) const OVERTIME: Duration = Duration::from_millis(400);

/// Says whether work that may be cut short should stop now.
pub(crate) type IsOver<'a> = &'a (dyn Fn() -> bool + Sync);

/// How far a search has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct SearchProgress {
    /// From 0 to 1. Without a time limit it is an estimate.
    pub share_done: f64,
    /// Of the best plan so far that holds.
    pub best_cost: Option<f64>,
}

/// Is told often how far the search has come, and breaks to have the best plan so far.
pub type Watcher<'a> = &'a (dyn Fn(SearchProgress) -> ControlFlow<()> + Sync);

/// Says when a search must stop, and keeps its watcher informed. All of the search's threads share one.
pub(crate) struct Clock<'a> {
    started: Instant,
    limit_s: Option<f64>,
    watcher: Watcher<'a>,
    progress: Mutex<SearchProgress>,
    is_limit_lifted: AtomicBool,
    is_stopped: AtomicBool,
}

impl<'a> Clock<'a> {
    /// Without a time limit the number of chains is fixed, so that the answer does not depend on the threads.
    const UNTIMED_CHAINS: usize = 2;
    /// With a time limit, a phase may do up to this many times its usual work.
    const MAX_WORK_FACTOR: f64 = 40.0;

    pub(crate) fn start(budget: &Budget, watcher: Watcher<'a>) -> Self {
        Self {
            started: Instant::now(),
            limit_s: budget.time_limit.map(|limit| limit.as_secs_f64().max(1e-6)),
            watcher,
            progress: Mutex::new(SearchProgress { share_done: 0.0, best_cost: None }),
            is_limit_lifted: AtomicBool::new(false),
            is_stopped: AtomicBool::new(false),
        }
    }

    /// How many search chains to run side by side.
    pub(crate) fn chains(&self) -> usize {
        if self.limit_s.is_some() { rayon::current_num_threads() } else { Self::UNTIMED_CHAINS }
    }

    /// The share of the time limit that is used, if there is one.
    pub(crate) fn share_of_time(&self) -> Option<f64> {
        self.limit_s.map(|limit_s| self.started.elapsed().as_secs_f64() / limit_s)
    }

    /// What is left of `budget`, with which it was started.
    pub(crate) fn left(&self, budget: &Budget) -> Budget {
        budget.less(self.started.elapsed())
    }

    /// Whether the time limit has passed by this much.
    pub(crate) fn is_late_by(&self, overtime: Duration) -> bool {
        self.limit_s.is_some_and(|limit_s| self.started.elapsed().as_secs_f64() >= limit_s + overtime.as_secs_f64())
    }

    /// For the little that follows the search. The watcher may still stop it.
    pub(crate) fn lift_limit(&self) {
        self.is_limit_lifted.store(true, Relaxed);
    }

    /// Takes in one chain's progress, and the cost of its best answer.
    pub(crate) fn update(&self, share_done: f64, cost: Option<f64>) {
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        progress.share_done = progress.share_done.max(share_done);
        progress.best_cost = progress.best_cost.into_iter().chain(cost).reduce(f64::min);
    }

    /// Informs the watcher, and says whether the time is up or the watcher wants the best answer so far.
    pub(crate) fn is_over(&self) -> bool {
        let is_late = self.is_late_by(Duration::ZERO) && !self.is_limit_lifted.load(Relaxed);
        self.is_stopped() || is_late
    }

    /// Informs the watcher, and says whether it wants the best answer so far.
    pub(crate) fn is_stopped(&self) -> bool {
        let mut progress = *self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        progress.share_done = progress.share_done.max(self.share_of_time().unwrap_or(0.0)).min(1.0);
        if (self.watcher)(progress).is_break() {
            self.is_stopped.store(true, Relaxed);
        }
        self.is_stopped.load(Relaxed)
    }

    /// The part of the search between two shares of it, which usually does this much work.
    pub(crate) fn phase(&self, shares: [f64; 2], usual_work: f64) -> Phase<'_> {
        let allowed_work = if self.limit_s.is_some() { Self::MAX_WORK_FACTOR * usual_work } else { usual_work };
        Phase { clock: self, shares, from_time: self.share_of_time().unwrap_or(0.0).max(1e-9), allowed_work, work: 0.0 }
    }
}

/// One chain's part of a search, which ends when its work is done or its share of the time is used.
pub(crate) struct Phase<'a> {
    clock: &'a Clock<'a>,
    shares: [f64; 2],
    from_time: f64,
    allowed_work: f64,
    pub(crate) work: f64,
}

impl Phase<'_> {
    /// From 0, and 1 or more once it is over. The watcher is informed.
    pub(crate) fn share_done(&self) -> f64 {
        let (clock, [from, to]) = (self.clock, self.shares);
        let time_used = (clock.share_of_time().unwrap_or(0.0) - self.from_time).max(0.0);
        let share = (time_used / (to - self.from_time).max(1e-12)).max(self.work / self.allowed_work);
        clock.update(from + (to - from) * share.min(1.0), None);
        if clock.is_stopped() { 1.0 } else { share }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.share_done() >= 1.0
    }
}
