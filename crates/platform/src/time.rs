//! Wall-clock time as the API gives it.

use std::time::{SystemTime, UNIX_EPOCH};

use pbjson_types::Timestamp;

/// The present instant.
pub fn now() -> Timestamp {
    let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    Timestamp { seconds: elapsed.as_secs() as i64, nanos: elapsed.subsec_nanos() as i32 }
}

/// Zero if either is missing, or if two machines' clocks put them out of order.
pub(crate) fn seconds_between(start: Option<Timestamp>, end: Option<Timestamp>) -> f64 {
    let (Some(start), Some(end)) = (start, end) else { return 0.0 };
    ((end.seconds - start.seconds) as f64 + f64::from(end.nanos - start.nanos) * 1e-9).max(0.0)
}
