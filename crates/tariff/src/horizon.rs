//! The stretch of time that is planned, and the local clock during it.

use std::ops::Range;

use jiff::civil::{Date, DateTime};
use jiff::fmt::temporal::Pieces;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use crate::error::quoted;
use crate::{DAY_S, HOUR_S, TariffError};

const START_EXAMPLE: &str = "2026-01-15T00:00:00+01:00";

/// When a plan starts, on which clock, and how many seconds it lasts.
#[derive(Clone, Debug)]
pub struct Horizon {
    /// Unix time. With no date, a time on 1 January 1970 in UTC.
    start_s: i64,
    zone: TimeZone,
    dated: bool,
    duration_s: u32,
}

impl Horizon {
    /// The longest horizon: 31 days.
    pub const MAX_DURATION_S: u32 = 31 * DAY_S;

    /// Starts at an RFC 3339 instant. The local clock is that of the IANA `zone`, or else keeps the start's offset.
    ///
    /// With a zone, the start may leave out its offset. Fractions of a second are dropped.
    pub fn from_instant(start: &str, zone: Option<&str>, duration_s: u32) -> Result<Self, TariffError> {
        let refuse = |why: &str| TariffError::new(format!("the start {} {why}", quoted(start)));
        let pieces = Pieces::parse(start.trim())
            .map_err(|_| refuse(&format!("is not a valid RFC 3339 time; write it like {START_EXAMPLE}")))?;
        if !(1900..=2999).contains(&pieces.date().year()) {
            return Err(refuse("is outside the years 1900 to 2999"));
        }
        let named_zone = match zone {
            Some(name) => Some(zone_named(name)?),
            None => pieces.to_time_zone().map_err(|_| refuse("names an unknown time zone"))?,
        };
        let offset = pieces.to_numeric_offset().map(TimeZone::fixed);
        let (Some(start_zone), Some(zone)) =
            (offset.as_ref().or(named_zone.as_ref()), named_zone.as_ref().or(offset.as_ref()))
        else {
            return Err(refuse(&format!("has no UTC offset; write it like {START_EXAMPLE}, or pass --zone")));
        };
        let local = pieces.date().to_datetime(pieces.time().unwrap_or_default());
        let instant = start_zone
            .to_ambiguous_timestamp(local)
            .unambiguous()
            .map_err(|_| refuse("is skipped or repeated when the clocks change; add its UTC offset"))?;
        Self { start_s: instant.as_second(), zone: zone.clone(), dated: true, duration_s }.checked()
    }

    /// Starts on no particular date, `clock_s` seconds after a midnight. Enough for a time-of-use tariff.
    pub fn from_clock(clock_s: u32, duration_s: u32) -> Result<Self, TariffError> {
        Self { start_s: i64::from(clock_s % DAY_S), zone: TimeZone::UTC, dated: false, duration_s }.checked()
    }

    fn checked(self) -> Result<Self, TariffError> {
        if (1..=Self::MAX_DURATION_S).contains(&self.duration_s) {
            return Ok(self);
        }
        let hours = f64::from(self.duration_s) / f64::from(HOUR_S);
        Err(TariffError::new(format!(
            "a horizon of {hours} h is out of range: it must be above 0 and at most 744 h (31 days)"
        )))
    }

    /// Elapsed seconds, whatever the clocks do meanwhile.
    pub fn duration_s(&self) -> u32 {
        self.duration_s
    }

    /// What the local clock shows `time_s` after the start, in seconds from midnight.
    pub fn clock_s(&self, time_s: u32) -> u32 {
        clock_s(self.zone.to_datetime(instant(self.start_s + i64::from(time_s))))
    }

    /// The local date and time `time_s` after the start, in RFC 3339, if the horizon has a date.
    pub fn timestamp(&self, time_s: u32) -> Option<String> {
        let instant = instant(self.start_s + i64::from(time_s));
        self.dated.then(|| instant.display_with_offset(self.zone.to_offset(instant)).to_string())
    }

    pub(crate) fn is_dated(&self) -> bool {
        self.dated
    }

    pub(crate) fn zone(&self) -> &TimeZone {
        &self.zone
    }

    pub(crate) fn unix_s(&self) -> Range<i64> {
        self.start_s..self.start_s + i64::from(self.duration_s)
    }
}

fn zone_named(name: &str) -> Result<TimeZone, TariffError> {
    if let Some(zone) = TimeZone::get(name.trim()).ok().filter(|zone| !zone.is_unknown()) {
        return Ok(zone);
    }
    let wanted = name.trim().to_lowercase().replace(' ', "_");
    let resembles = |known: &String| {
        let known = known.to_lowercase();
        known.rsplit('/').next() == wanted.rsplit('/').next()
            || (wanted.len() < 64 && known.contains('/') && strsim::levenshtein(&known, &wanted) <= 2)
    };
    let advice = match jiff::tz::db().available().map(|known| known.to_string()).find(resembles) {
        Some(known) => format!("did you mean {known}?"),
        None => "give an IANA name such as Europe/London".to_owned(),
    };
    Err(TariffError::new(format!("the time zone {} is unknown; {advice}", quoted(name))))
}

/// The instant at a Unix time, or the nearest that can be represented.
pub(crate) fn instant(unix_s: i64) -> Timestamp {
    Timestamp::from_second(unix_s).unwrap_or(if unix_s < 0 { Timestamp::MIN } else { Timestamp::MAX })
}

/// Seconds from midnight.
pub(crate) fn clock_s(local: DateTime) -> u32 {
    local.hour() as u32 * HOUR_S + local.minute() as u32 * 60 + local.second() as u32
}

/// The inverse of [`clock_s`]. A day's worth or more runs into the next date.
pub(crate) fn at_clock(date: Date, clock_s: u32) -> DateTime {
    date.at(0, 0, 0, 0) + SignedDuration::from_secs(clock_s.into())
}

/// Seconds from midnight as `07:30`, with seconds only where there are some.
pub(crate) fn clock_text(clock_s: u32) -> String {
    match (clock_s / HOUR_S, clock_s / 60 % 60, clock_s % 60) {
        (hour, minute, 0) => format!("{hour:02}:{minute:02}"),
        (hour, minute, second) => format!("{hour:02}:{minute:02}:{second:02}"),
    }
}
