//! A request's horizon, and the local clock during it.

use qanat_platform::{Error, Result};
use qanat_proto::v1::{self, ClockReading};
use qanat_tariff::Horizon;

const DAY_S: u32 = 24 * 3600;

/// Without a start, the clock begins at `own_clock_s`.
pub(crate) fn horizon(wanted: Option<&v1::Horizon>, own_clock_s: u32) -> Result<Horizon> {
    let v1::Horizon { duration_s, start, zone } = wanted.cloned().unwrap_or_default();
    let duration_s = duration_s.unwrap_or(DAY_S);
    let horizon = match (start.as_str(), zone.as_str()) {
        ("", "") => Horizon::from_clock(own_clock_s, duration_s),
        ("", _) => return Err(Error::bad_input("a time zone needs a start, as its offset depends on the date")),
        (start, "") => Horizon::from_instant(start, None, duration_s),
        (start, zone) => Horizon::from_instant(start, Some(zone), duration_s),
    };
    horizon.map_err(Error::bad_input)
}

/// The clock at the start, and at each minute in which it has jumped.
pub(crate) fn clock(horizon: &Horizon) -> Vec<ClockReading> {
    let reading = |time_s| ClockReading { time_s, clock_s: horizon.clock_s(time_s) };
    let mut readings: Vec<_> = (0..=horizon.duration_s()).step_by(60).map(reading).collect();
    readings.dedup_by(|now, last| (last.clock_s + now.time_s - last.time_s) % DAY_S == now.clock_s);
    readings
}
