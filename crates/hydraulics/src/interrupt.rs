//! Stopping a computation from outside, in whatever phase it is.
//!
//! Every long computation solves the network again and again, so the solver looks at a flag each time, and unwinds its
//! thread if that is set. Nothing happens on a thread that has been given no flag.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

thread_local!(static FLAG: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() });

struct Interrupted;

/// Gives this thread its flag, for good.
pub fn obey(flag: Arc<AtomicBool>) {
    FLAG.with(|own| _ = own.set(flag));
}

/// Unwinds to the nearest [`catch`] if this thread's flag is set. Unlike a panic, that prints nothing.
pub fn check() {
    if FLAG.with(|own| own.get().is_some_and(|flag| flag.load(Relaxed))) {
        resume_unwind(Box::new(Interrupted));
    }
}

/// `None` if `work` was interrupted. Whatever it was changing may then be half changed.
pub fn catch<T>(work: impl FnOnce() -> T) -> Option<T> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(done) => Some(done),
        Err(cause) if cause.is::<Interrupted>() => None,
        Err(panic) => resume_unwind(panic),
    }
}
