//! Times for people.

use qanat_proto::v1::ClockReading;

pub(crate) const DAY_S: u32 = 24 * 3600;

/// Hours and minutes, such as `36:30`, with seconds only where there are some.
pub(crate) fn elapsed(time_s: u32) -> String {
    let seconds = if time_s.is_multiple_of(60) { String::new() } else { format!(":{:02}", time_s % 60) };
    format!("{}:{:02}{seconds}", time_s / 3600, time_s / 60 % 60)
}

/// The local clock during a horizon.
#[derive(Clone, Copy)]
pub(crate) struct Clock<'a>(pub &'a [ClockReading]);

impl Clock<'_> {
    /// The time of day, such as `07:30`.
    pub(crate) fn at(self, time_s: u32) -> String {
        let last = self.0.iter().rfind(|reading| reading.time_s <= time_s).copied().unwrap_or_default();
        let clock_s = (last.clock_s + time_s - last.time_s) % DAY_S;
        format!("{}{}", if clock_s < 10 * 3600 { "0" } else { "" }, elapsed(clock_s))
    }

    /// The time of day at which something ends: midnight is `24:00`.
    pub(crate) fn until(self, time_s: u32) -> String {
        Some(self.at(time_s)).filter(|time| time != "00:00").unwrap_or("24:00".into())
    }
}
