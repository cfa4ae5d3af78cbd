//! Puts rows on the time line, through the hours that the clocks skip and repeat.

use std::collections::HashSet;

use jiff::SignedDuration;
use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::{End, Row, Stamp, local_text, unix_s};
use crate::HOUR_S;
use crate::horizon::instant;

/// The end of a price that holds until further notice.
pub(super) const NEVER_S: i64 = i64::MAX;

/// A row in Unix time.
pub(super) struct Period {
    pub(super) line: usize,
    pub(super) start_s: i64,
    pub(super) end_s: i64,
    /// That of the clock which the row is written in.
    pub(super) offset: Offset,
    pub(super) price_per_kwh: Option<f64>,
    /// Why the row's times cannot be right. It matters only inside a horizon.
    pub(super) fault: Option<String>,
}

/// The rows by start, with clock times of no offset read in `zone`.
pub(super) fn periods(rows: &[Row], zone: &TimeZone) -> Vec<Period> {
    let mut repeats = Repeats::default();
    let mut periods: Vec<Period> = rows.iter().filter_map(|row| period(row, zone, &mut repeats)).collect();
    periods.sort_by_key(|period| period.start_s);
    if rows.iter().all(|row| matches!(row.end, End::NextRow)) {
        end_at_next_start(&mut periods);
    }
    periods
}

fn period(row: &Row, zone: &TimeZone, repeats: &mut Repeats) -> Option<Period> {
    let (mut fault, row) = (None, &repeats.past_change(*row, zone));
    let offset = match offsets(row.start, zone) {
        AmbiguousOffset::Unambiguous { offset } => offset,
        AmbiguousOffset::Fold { after, .. } if repeats.is_second_pass(row.start.local) => after,
        AmbiguousOffset::Fold { before, .. } => before,
        // Some exports keep an empty row for the skipped hour.
        AmbiguousOffset::Gap { .. } if row.price_per_kwh.is_none() => return None,
        // A start that was counted back from an end just after the change.
        AmbiguousOffset::Gap { after, .. } if matches!(row.end, End::After { .. }) => after,
        AmbiguousOffset::Gap { before, .. } => {
            let time = local_text(row.start.local);
            fault = Some(format!("{time} has a price, but the clocks skip that time; check the file's time zone"));
            before
        }
    };
    let mut start_s = unix_s(row.start.local, offset);
    let mut end_s = match row.end {
        End::At(end) => end_s(end, start_s, offset, zone),
        End::After { from_s, to_s } => {
            start_s += i64::from(from_s);
            start_s + i64::from(to_s - from_s)
        }
        End::NextRow | End::Never => NEVER_S,
    };
    if end_s <= start_s {
        let time = local_text(row.start.local);
        fault.get_or_insert_with(|| format!("the period from {time} does not end after it starts; correct its end"));
        end_s = start_s + 1;
    }
    Some(Period { line: row.line, start_s, end_s, offset, price_per_kwh: row.price_per_kwh, fault })
}

fn offsets(stamp: Stamp, zone: &TimeZone) -> AmbiguousOffset {
    match stamp.offset {
        Some(offset) => AmbiguousOffset::Unambiguous { offset },
        None => zone.to_ambiguous_timestamp(stamp.local).offset(),
    }
}

/// Exports write the moment of a clock change as either of its two clock times, so the summer hour that
/// ends in autumn is both "02:00 - 03:00" and "02:00 - 02:00".
fn end_s(end: Stamp, start_s: i64, start_offset: Offset, zone: &TimeZone) -> i64 {
    let on_same_clock_s = unix_s(end.local, start_offset);
    let starts_in_repeat = || zone.to_ambiguous_timestamp(start_offset.to_datetime(instant(start_s))).is_ambiguous();
    let ends_by_the_change = || zone.to_offset(instant(on_same_clock_s - 1)) == start_offset;
    match offsets(end, zone) {
        AmbiguousOffset::Unambiguous { .. } if end.offset.is_none() && starts_in_repeat() && ends_by_the_change() => {
            on_same_clock_s
        }
        AmbiguousOffset::Unambiguous { offset } => unix_s(end.local, offset),
        AmbiguousOffset::Gap { before, .. } => unix_s(end.local, before),
        AmbiguousOffset::Fold { before, .. } if unix_s(end.local, before) > start_s => unix_s(end.local, before),
        AmbiguousOffset::Fold { after, .. } => unix_s(end.local, after),
    }
}

/// The last price holds as long as the shorter of the two before it: a file must not seem to reach further than it does.
fn end_at_next_start(periods: &mut [Period]) {
    let mut starts_s: Vec<i64> = periods.iter().map(|period| period.start_s).collect();
    starts_s.dedup();
    let last_length_s = starts_s.windows(2).rev().take(2).map(|pair| pair[1] - pair[0]).min().unwrap_or(1);
    for period in periods {
        let next = starts_s.partition_point(|&start_s| start_s <= period.start_s);
        period.end_s = starts_s.get(next).copied().unwrap_or(period.start_s + last_length_s);
    }
}

/// Tells the two passes through a repeated hour apart by the order of the rows.
#[derive(Default)]
struct Repeats {
    seen: HashSet<DateTime>,
    latest: Option<DateTime>,
}

impl Repeats {
    /// A start that was counted back from an end at the moment when the clocks go back is an hour early.
    fn past_change(&mut self, mut row: Row, zone: &TimeZone) -> Row {
        let is_repeated = |local| zone.to_ambiguous_timestamp(local).is_ambiguous();
        if let (End::After { from_s: 0, to_s }, Stamp { local, offset: None }) = (row.end, row.start)
            && is_repeated(local + SignedDuration::from_secs(to_s.into()))
            && !is_repeated(local)
            && !self.seen.insert(local)
        {
            row.start.local += SignedDuration::from_hours(1);
        }
        row
    }
    fn is_second_pass(&mut self, local: DateTime) -> bool {
        let behind_s = self.latest.map_or(0, |latest| latest.duration_since(local).as_secs());
        let went_back = (1..i64::from(HOUR_S)).contains(&behind_s);
        if !went_back {
            self.latest = Some(local);
        }
        !self.seen.insert(local) || went_back
    }
}
