//! A log's readings, placed on a horizon's time line.

use std::collections::BTreeMap;

use jiff::tz::{Offset, TimeZone};
use qanat_formats::log::{Reading, Selection, Series};

use crate::horizon::zone_named;
use crate::{DAY_S, Diagnostic, Horizon, TariffError};

/// For each tag, its times in seconds from a horizon's start, which rise, and its values.
pub type Readings = BTreeMap<String, Vec<(i64, f64)>>;

/// A table with a time and a column for each tag, or with a row for each reading.
#[derive(Clone, Debug)]
pub struct Log(qanat_formats::log::Log);

impl Log {
    /// Reads a CSV file or a workbook. A cell that holds neither a number nor a state such as `ON` is a gap.
    pub fn read(bytes: &[u8]) -> Result<Self, TariffError> {
        Self::read_for(bytes, &Selection::default())
    }

    /// Keeps what `selection` asks for, of a file that has more.
    #[doc(hidden)]
    pub fn read_for(bytes: &[u8], selection: &Selection) -> Result<Self, TariffError> {
        qanat_formats::log::Log::read(bytes, selection).map(Self)
    }

    /// Each tag's series, as the file gives it.
    #[doc(hidden)]
    pub fn series(&self) -> &BTreeMap<String, Series> {
        &self.0.series
    }

    /// What the reader left out. Show these to the user.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// Whether its times are marked as UTC, and so may not be those of the local clock.
    pub fn is_in_utc(&self) -> bool {
        let stated = self.0.zone.as_ref().and_then(|zone| zone.to_fixed_offset().ok());
        self.all().all(|reading| reading.offset().or(stated) == Some(Offset::UTC))
    }

    fn all(&self) -> impl Iterator<Item = Reading> {
        self.0.series.values().flat_map(|own| own.readings.iter().copied())
    }

    /// The day from the first reading, or from when the local clock next shows `clock_s`. The clock is that of the IANA
    /// `zone`, or else the one that the log's latest time is written in.
    pub fn first_day(&self, zone: Option<&str>, clock_s: Option<u32>) -> Result<Horizon, TariffError> {
        let latest = self.all().max_by_key(|reading| reading.local_s());
        let own = latest.and_then(Reading::offset).map(TimeZone::fixed).or(self.0.zone.clone());
        let zone = zone.map(zone_named).transpose()?.or(own).unwrap_or(TimeZone::UTC);
        let earliest =
            self.all().min_by_key(|own| own.local_s() - own.offset().map_or(0, |offset| i64::from(offset.seconds())));
        let first_s = earliest.map_or(0, |own| unix_s(own, self.0.zone.as_ref().unwrap_or(&zone), i64::MIN));
        let epoch = Horizon::at_unix(0, zone);
        let wait_s =
            clock_s.map_or(0, |clock_s| (i64::from(clock_s) - epoch.local_s(first_s)).rem_euclid(DAY_S.into()));
        let first = epoch.moved(first_s, DAY_S)?;
        first.moved(first.elapsed_s(wait_s), DAY_S)
    }

    /// Every reading, on the time line of a horizon that has a date. Of two at one time, the later row counts.
    pub fn readings(&self, horizon: &Horizon) -> Readings {
        let (zone, start_s) = (self.0.zone.as_ref().unwrap_or(horizon.zone()), horizon.unix_s().start);
        let place = |own: &Series| {
            let mut last_s = i64::MIN;
            let timed = own.readings.iter().map(|&reading| {
                last_s = unix_s(reading, zone, last_s);
                (last_s - start_s, reading.value)
            });
            let mut placed: Vec<_> = timed.collect();
            placed.sort_by_key(|&(time_s, _)| time_s);
            placed.dedup_by(|later, earlier| {
                let is_same_time = later.0 == earlier.0;
                if is_same_time {
                    *earlier = *later;
                }
                is_same_time
            });
            placed
        };
        self.0.series.iter().map(|(tag, own)| (tag.clone(), place(own))).collect()
    }
}

/// A clock time that comes twice is the second if the reading before it, at `last_s`, has passed the first.
fn unix_s(reading: Reading, zone: &TimeZone, last_s: i64) -> i64 {
    use jiff::tz::AmbiguousOffset::{Fold, Gap, Unambiguous};
    let at = |offset: Offset| reading.local_s() - i64::from(offset.seconds());
    let in_zone = || zone.to_ambiguous_timestamp(reading.stamp().local).offset();
    match reading.offset().map_or_else(in_zone, |offset| Unambiguous { offset }) {
        Fold { before, after } if at(before) <= last_s => at(after),
        Unambiguous { offset } | Fold { before: offset, .. } | Gap { before: offset, .. } => at(offset),
    }
}
