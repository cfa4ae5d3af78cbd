//! The stretch of time that is planned, and the local clock during it.

use std::ops::Range;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::TimeZone;
use qanat_formats::cell::date::Stamp;
use qanat_formats::cell::{clock, date};
use qanat_formats::error::quoted;
use qanat_formats::text::words;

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

    /// Another stretch on the same clock, which starts `from_s` after this one does.
    pub fn moved(&self, from_s: i64, duration_s: u32) -> Result<Self, TariffError> {
        Self { start_s: self.start_s + from_s, duration_s, ..self.clone() }.checked()
    }

    pub(crate) fn at_unix(start_s: i64, zone: TimeZone) -> Self {
        Self { start_s, zone, dated: true, duration_s: DAY_S }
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

    /// What the local clock and calendar show `time_s` after the start, in seconds from 1 January 1970.
    pub fn local_s(&self, time_s: i64) -> i64 {
        let unix_s = self.start_s + time_s;
        unix_s + i64::from(self.zone.to_offset(instant(unix_s)).seconds())
    }

    /// The time in which the local clock moves on by `shift_s` from the start: 25 h for a day on which it goes back.
    pub fn elapsed_s(&self, shift_s: i64) -> i64 {
        let corrected = |time_s: i64| time_s + shift_s - (self.local_s(time_s) - self.local_s(0));
        // A time that the clock skips sends the guesses to and fro, and the later one is after the gap.
        let once_s = corrected(shift_s);
        once_s.max(corrected(once_s))
    }

    /// The local time for a person's file: `2027-01-15 06:00+01:00`, or without a date `06:00` and `day 2 06:00`, where
    /// a day is 24 hours from the start.
    pub fn text(&self, time_s: u32) -> String {
        let clock = clock_text(self.clock_s(time_s));
        match self.timestamp(time_s) {
            Some(stamp) => format!("{} {clock}{}", &stamp[..10], &stamp[19..]),
            None if time_s < DAY_S => clock,
            None => format!("day {} {clock}", time_s / DAY_S + 1),
        }
    }

    /// The inverse of [`Self::text`], for a time as people write it. One without an offset is on the local clock.
    pub fn time_s(&self, text: &str) -> Result<i64, TariffError> {
        let (text, refuse) = (text.trim(), |why: &str| TariffError::new(format!("{} {why}", quoted(text))));
        if date::starts_with_date(text) {
            let Stamp { local, offset } = date::parse(text, None).map_err(TariffError::new)?;
            let instant = offset.map_or(self.zone.clone(), TimeZone::fixed).to_ambiguous_timestamp(local).unambiguous();
            return match instant {
                _ if !self.dated => Err(refuse("has a date, and the horizon has none; pass --start")),
                Ok(instant) => Ok(instant.as_second() - self.start_s),
                Err(_) => Err(refuse("is skipped or repeated when the clocks change; add its UTC offset")),
            };
        }
        let (day, time) = match text.splitn(3, ' ').collect::<Vec<_>>()[..] {
            [word, day, time] if words(word) == ["day"] => (day.parse::<u32>().unwrap_or(0), time.trim()),
            _ => (1, text),
        };
        if !(1..=Self::MAX_DURATION_S / DAY_S).contains(&day) {
            return Err(refuse("is not a time; write it like 06:00, or like day 2 06:00"));
        }
        let (wanted_s, own_s) = (clock::parse(time).map_err(TariffError::new)?, self.clock_s(0));
        let ahead_s = i64::from((day - 1) * DAY_S + wanted_s + if wanted_s < own_s { DAY_S } else { 0 } - own_s);
        Ok(self.elapsed_s(ahead_s))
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

pub(crate) fn zone_named(name: &str) -> Result<TimeZone, TariffError> {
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

/// Seconds from midnight as `07:30`, with seconds only where there are some.
pub(crate) fn clock_text(clock_s: u32) -> String {
    match (clock_s / HOUR_S, clock_s / 60 % 60, clock_s % 60) {
        (hour, minute, 0) => format!("{hour:02}:{minute:02}"),
        (hour, minute, second) => format!("{hour:02}:{minute:02}:{second:02}"),
    }
}
