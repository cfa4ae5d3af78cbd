//! Time-of-use tariffs: prices that follow the local clock.

use jiff::civil::{Date, Weekday};
use jiff::tz::TimeZone;
use qanat_formats::error::Diagnostics;

use crate::horizon::{clock_s, clock_text, instant};
use crate::{DAY_S, Horizon, Prices, TariffError};

#[derive(Clone, Debug)]
pub(crate) enum Recurring {
    /// The same every day, on the clock of the zone that the file names, or else the horizon's. Unless it
    /// `needs_date`, a horizon that has none is taken to be on that clock.
    Daily { day: Day, zone: Option<TimeZone>, needs_date: bool },
    /// Twelve days each, from January.
    Monthly { weekdays: Vec<Day>, weekends: Vec<Day> },
}

/// `(seconds from midnight, price per kWh)`, rising from 0.
#[derive(Clone, Debug)]
pub(crate) struct Day(pub(crate) Vec<(u32, f64)>);

/// A row of a time-of-use table. One that does not end after its start runs across midnight.
#[derive(Clone, Copy)]
pub(crate) struct Band {
    pub(crate) line: usize,
    pub(crate) from_s: u32,
    pub(crate) to_s: u32,
    pub(crate) price_per_kwh: f64,
}

impl Recurring {
    pub(crate) fn prices(&self, horizon: &Horizon) -> Result<Prices, TariffError> {
        let zone = self.zone(horizon)?;
        let span_s = horizon.unix_s();
        let mut steps = Vec::new();
        let mut now_s = span_s.start;
        while now_s < span_s.end {
            let local = zone.to_datetime(instant(now_s));
            let (price, holds_s) = self.day(local.date()).price_from(clock_s(local));
            steps.push(((now_s - span_s.start) as u32, price));
            let clock_change_s = zone.following(instant(now_s)).next().map(|change| change.timestamp().as_second());
            now_s = (now_s + i64::from(holds_s)).min(clock_change_s.unwrap_or(i64::MAX));
        }
        Ok(Prices::from_ordered(steps))
    }

    fn zone<'a>(&'a self, horizon: &'a Horizon) -> Result<&'a TimeZone, TariffError> {
        let needs_date =
            |why| Err(TariffError::new(format!("{why}; pass --start with the date and time of the start")));
        match self {
            Self::Daily { zone: Some(zone), .. } if horizon.is_dated() => Ok(zone),
            Self::Daily { needs_date: true, .. } => needs_date("the file gives its times in a named time zone"),
            Self::Daily { .. } => Ok(horizon.zone()),
            Self::Monthly { .. } if horizon.is_dated() => Ok(horizon.zone()),
            Self::Monthly { .. } => needs_date("the prices go by month and day of the week"),
        }
    }

    fn day(&self, date: Date) -> &Day {
        let month = date.month() as usize - 1;
        match (self, date.weekday()) {
            (Self::Daily { day, .. }, _) => day,
            (Self::Monthly { weekends, .. }, Weekday::Saturday | Weekday::Sunday) => &weekends[month],
            (Self::Monthly { weekdays, .. }, _) => &weekdays[month],
        }
    }
}

impl Day {
    /// Fails unless the bands, of which there is at least one, cover each second of the day once.
    pub(crate) fn from_bands(bands: &[Band]) -> Result<Self, TariffError> {
        let mut parts: Vec<Band> = bands.iter().flat_map(Band::split_at_midnight).collect();
        parts.sort_by_key(|part| part.from_s);
        parts.dedup_by_key(|part| (part.from_s, part.to_s, part.price_per_kwh));

        let mut errors = Diagnostics::default();
        let span = |from_s, to_s| format!("from {} to {}", clock_text(from_s), clock_text(to_s));
        let gap = |from_s, to_s| format!("no price {}; the rows must cover the whole day", span(from_s, to_s));
        let (mut covered_s, mut covering_line) = (0, 0);
        for part in &parts {
            if part.from_s > covered_s {
                errors.add(part.line, gap(covered_s, part.from_s));
            } else if part.from_s < covered_s {
                let both = span(part.from_s, part.to_s.min(covered_s));
                errors
                    .add(part.line, format!("this row overlaps line {covering_line} {both}; give each time one price"));
            }
            if part.to_s > covered_s {
                (covered_s, covering_line) = (part.to_s, part.line);
            }
        }
        if covered_s < DAY_S {
            errors.add(covering_line, gap(covered_s, DAY_S));
        }
        errors.into_result()?;
        Ok(Self(parts.iter().map(|part| (part.from_s, part.price_per_kwh)).collect()))
    }

    /// The price at a clock time, and the seconds until the next band or midnight.
    fn price_from(&self, clock_s: u32) -> (f64, u32) {
        let next = self.0.partition_point(|&(from_s, _)| from_s <= clock_s);
        (self.0[next - 1].1, self.0.get(next).map_or(DAY_S, |&(from_s, _)| from_s) - clock_s)
    }
}

impl Band {
    fn split_at_midnight(&self) -> impl Iterator<Item = Self> + use<> {
        let spans = if self.from_s < self.to_s {
            [(self.from_s, self.to_s), (0, 0)]
        } else {
            [(self.from_s, DAY_S), (0, self.to_s)]
        };
        let band = *self;
        spans.into_iter().filter(|(from_s, to_s)| from_s < to_s).map(move |(from_s, to_s)| Self {
            from_s,
            to_s,
            ..band
        })
    }
}
