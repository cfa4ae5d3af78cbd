//! A time limit that holds for the whole of a job.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use qanat_hydraulics::interrupt;
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::FailureKind;

/// A search ends in time for its checks, but can only estimate them. They may pass the limit by this share of it, and by
/// a second at least, since an answer that is a little late is better than none.
const OVERTIME_SHARE: f64 = 0.25;
const LEAST_OVERTIME: Duration = Duration::from_secs(1);

/// A search of up to this long is one that someone waits for.
const SHORT_SEARCH_S: f64 = 10.0;

/// A search's time limit, if the request has one.
pub fn time_limit(seconds: Option<f64>) -> Result<Option<Duration>> {
    let duration = |seconds: f64| match (1e-3..=1e9).contains(&seconds) {
        true => Ok(Duration::from_secs_f64(seconds)),
        false => Err(Error::bad_input(format!("the time limit is {seconds} s, and must be from 0.001 to 1e9"))),
    };
    seconds.map(duration).transpose()
}

/// What the job has left of its time limit.
#[doc(hidden)]
pub fn time_left(run: &Run, limit: Option<Duration>) -> Option<Duration> {
    limit.map(|limit| limit.saturating_sub(run.elapsed()))
}

/// Whether a job with this time limit should be let through at once.
#[doc(hidden)]
pub fn is_short(time_limit_s: Option<f64>) -> bool {
    time_limit_s.is_some_and(|seconds| seconds <= SHORT_SEARCH_S)
}

/// What to tell of a search that has just ended, if the server's cap on run time ended it.
#[doc(hidden)]
pub fn cap_warning(run: &Run) -> Option<String> {
    let cap_s = run.reached_cap()?.as_secs_f64();
    Some(format!("this server lets a job run for {cap_s} s, which cut the search short; a longer one may find better"))
}

/// Runs `work`, but interrupts it once the job has run for `limit` and the overtime. It then answers `NoneFound`.
#[doc(hidden)]
pub fn within<T>(run: &Run, limit: Option<Duration>, work: impl FnOnce() -> T) -> Result<T> {
    let Some(limit) = limit else { return Ok(work()) };
    let left = (limit + limit.mul_f64(OVERTIME_SHARE).max(LEAST_OVERTIME)).saturating_sub(run.elapsed());
    let done = std::thread::scope(|threads| {
        let (_working, ended) = mpsc::channel::<()>();
        threads.spawn(move || {
            if ended.recv_timeout(left) == Err(RecvTimeoutError::Timeout) {
                run.interrupt().store(true, SeqCst);
            }
        });
        interrupt::catch(work)
    });
    // In this order, a cancellation that comes between the two is not lost.
    run.interrupt().store(false, SeqCst);
    run.interrupt().fetch_or(run.is_abandoned(), SeqCst);
    let message = format!(
        "the time limit of {} s is too short to find an answer for this network and to check it; give a longer one",
        limit.as_secs_f64()
    );
    done.ok_or_else(|| Error::new(FailureKind::NoneFound, message))
}
