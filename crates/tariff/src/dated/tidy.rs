//! The habits by which exports leave a little of each period uncovered.

use jiff::SignedDuration;

use super::{End, Row};

/// Amber starts a period at 00:00:01, and others end one at 00:29:59 or at 00:59.
pub(super) fn close_seams(rows: &mut [Row]) {
    for row in rows {
        if row.start.local.second() == 1 {
            row.start.local -= SignedDuration::from_secs(1);
        }
        if let End::At(end) = &mut row.end {
            let length_s = end.nominal_s() - row.start.nominal_s();
            let short_s = [1, 60].into_iter().find(|short_s| length_s > 0 && (length_s + short_s) % 900 == 0);
            let short_s = if end.local.second() == 59 { 1 } else { short_s.unwrap_or(0) };
            if row.start.local.minute() % 5 == 0 {
                end.local += SignedDuration::from_secs(short_s);
            }
        }
    }
}

/// A table of quarter-hours may give the price of an hourly auction only in each hour's first row.
pub(super) fn spread_hourly_prices(rows: &mut [Row]) {
    for day in rows.chunk_by_mut(|a, b| a.start.local.date() == b.start.local.date()) {
        let priced = || day.iter().filter(|row| row.price_per_kwh.is_some());
        if priced().count() < 2 || priced().any(|row| row.start.local.minute() != 0) {
            continue;
        }
        for index in 1..day.len() {
            let (before, own) = (day[index - 1].start.local, day[index].start.local);
            if own.hour() == before.hour() && own.minute() > before.minute() {
                day[index].price_per_kwh = day[index - 1].price_per_kwh;
            }
        }
    }
}
