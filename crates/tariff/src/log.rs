//! A log's readings, placed on a horizon's time line.

use std::collections::BTreeMap;

use jiff::tz::{Offset, TimeZone};
use qanat_formats::cell::date::Stamp;

use crate::horizon::zone_named;
use crate::{DAY_S, Diagnostic, Horizon, TariffError};

/// For each tag, its times in seconds from a horizon's start, which rise, and its values.
pub type Readings = BTreeMap<String, Vec<(i64, f64)>>;

/// A table with a time and a column for each tag, or with the columns `time`, `tag`, `value` and perhaps `quality`.
#[derive(Clone, Debug)]
pub struct Log(qanat_formats::log::Log);

impl Log {
    /// Reads a CSV file. A cell that holds neither a number nor a state such as `ON` is a gap.
    pub fn read(bytes: &[u8]) -> Result<Self, TariffError> {
        qanat_formats::log::Log::read(bytes).map(Self)
    }

    /// What the reader left out. Show these to the user.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// Whether its times are marked as UTC, and so may not be those of the local clock.
    pub fn is_in_utc(&self) -> bool {
        let in_header = self.0.zone.as_ref().and_then(|zone| zone.to_fixed_offset().ok());
        self.0.series.values().flatten().all(|(stamp, _)| stamp.offset.or(in_header) == Some(Offset::UTC))
    }

    /// The day from the first reading, or from when the local clock next shows `clock_s`. The clock is that of the IANA
    /// `zone`, or else the one that the log's latest time is written in.
    pub fn first_day(&self, zone: Option<&str>, clock_s: Option<u32>) -> Result<Horizon, TariffError> {
        let latest = self.0.series.values().flatten().map(|&(stamp, _)| stamp).max_by_key(|stamp| stamp.local);
        let own = latest.and_then(|stamp| stamp.offset).map(TimeZone::fixed).or(self.0.zone.clone());
        let zone = zone.map(zone_named).transpose()?.or(own).unwrap_or(TimeZone::UTC);
        let epoch = Horizon::at_unix(0, zone);
        let first_s = self.readings(&epoch).values().filter_map(|own| Some(own.first()?.0)).min().unwrap_or(0);
        let wait_s =
            clock_s.map_or(0, |clock_s| (i64::from(clock_s) - epoch.local_s(first_s)).rem_euclid(DAY_S.into()));
        let first = epoch.moved(first_s, DAY_S)?;
        first.moved(first.elapsed_s(wait_s), DAY_S)
    }

    /// Every reading, on the time line of a horizon that has a date. Of two at one time, the later row counts.
    pub fn readings(&self, horizon: &Horizon) -> Readings {
        let (zone, start_s) = (self.0.zone.as_ref().unwrap_or(horizon.zone()), horizon.unix_s().start);
        let place = |own: &[(Stamp, f64)]| {
            let (mut placed, mut last_s) = (BTreeMap::new(), i64::MIN);
            for &(stamp, value) in own {
                last_s = unix_s(stamp, zone, last_s);
                placed.insert(last_s - start_s, value);
            }
            placed.into_iter().collect()
        };
        self.0.series.iter().map(|(tag, own)| (tag.clone(), place(own))).collect()
    }
}

/// A clock time that comes twice is the second if the reading before it, at `last_s`, has passed the first.
fn unix_s(stamp: Stamp, zone: &TimeZone, last_s: i64) -> i64 {
    use jiff::tz::AmbiguousOffset::{Fold, Gap, Unambiguous};
    let at = |offset: Offset| offset.to_timestamp(stamp.local).map_or(0, |instant| instant.as_second());
    match stamp
        .offset
        .map_or_else(|| zone.to_ambiguous_timestamp(stamp.local).offset(), |offset| Unambiguous { offset })
    {
        Fold { before, after } if at(before) <= last_s => at(after),
        Unambiguous { offset } | Fold { before: offset, .. } | Gap { before: offset, .. } => at(offset),
    }
}
