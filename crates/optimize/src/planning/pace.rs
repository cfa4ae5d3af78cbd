//! How long a search goes on, and its random numbers.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use qanat_hydraulics::Progress;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::schedule::Budget;

/// Without a time limit there are this many chains, so that the answer does not depend on the threads.
const CHAINS: usize = 2;
/// A time limit allows at most this many times the usual work.
const OVERTIME: f64 = 40.0;

pub(crate) struct Pace<'a> {
    started: Instant,
    limit_s: Option<f64>,
    progress: Progress<'a>,
    is_stopped: AtomicBool,
}

impl<'a> Pace<'a> {
    pub(crate) fn new(budget: &Budget, progress: Progress<'a>) -> Self {
        let limit_s = budget.time_limit.map(|limit| limit.as_secs_f64().max(1e-6));
        Self { started: Instant::now(), limit_s, progress, is_stopped: AtomicBool::new(false) }
    }

    /// How many searches to run side by side.
    pub(crate) fn chains(&self) -> usize {
        if self.limit_s.is_some() { rayon::current_num_threads() } else { CHAINS }
    }

    /// The part of the search between two shares of it, which usually does this much work.
    pub(crate) fn stint(&self, shares: [f64; 2], usual_work: f64) -> Stint<'_> {
        let allowed_work = if self.limit_s.is_some() { OVERTIME * usual_work } else { usual_work };
        Stint { pace: self, shares, from_time: self.share_of_time().max(1e-9), allowed_work, work: 0.0 }
    }

    /// Whether the time is up, or the caller wants the best answer so far.
    pub(crate) fn is_over(&self) -> bool {
        self.share_of_time() >= 1.0 || self.is_stopped.load(Ordering::Relaxed)
    }

    fn share_of_time(&self) -> f64 {
        self.limit_s.map_or(0.0, |limit_s| self.started.elapsed().as_secs_f64() / limit_s)
    }
}

/// One chain's share of a search.
pub(crate) struct Stint<'a> {
    pace: &'a Pace<'a>,
    shares: [f64; 2],
    from_time: f64,
    allowed_work: f64,
    pub(crate) work: f64,
}

impl Stint<'_> {
    /// From 0, and 1 or more once it is over. The caller is told.
    pub(crate) fn share_done(&self) -> f64 {
        let (pace, [from, to]) = (self.pace, self.shares);
        let of_time = (pace.share_of_time() - self.from_time).max(0.0) / (to - self.from_time).max(1e-12);
        let share = of_time.max(self.work / self.allowed_work);
        if (pace.progress)(from + (to - from) * share.min(1.0)).is_break() {
            pace.is_stopped.store(true, Ordering::Relaxed);
        }
        if pace.is_stopped.load(Ordering::Relaxed) { 1.0 } else { share }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.share_done() >= 1.0
    }
}

pub(crate) fn random(seed: u64, chain: usize) -> Pcg64Mcg {
    Pcg64Mcg::seed_from_u64(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ chain as u64)
}

/// A place, with a chance in proportion to its step in these running totals.
pub(crate) fn pick(random: &mut Pcg64Mcg, totals: &[f64]) -> Option<usize> {
    let mark = random.random::<f64>() * totals.last().filter(|&&total| total > 0.0)?;
    Some(totals.partition_point(|&total| total <= mark).min(totals.len() - 1))
}
