//! Checks that every second of a horizon has one price, and says where not.

use jiff::tz::Offset;
use qanat_formats::error::Diagnostics;

use super::place::{NEVER_S, Period};
use super::{local_text, offset_text};
use crate::horizon::instant;
use crate::{Horizon, Prices, TariffError};

const ZONE_HINT: &str = " (if the clocks change then, pass --zone)";

/// `borrows_zone` says that the file's times were read on the horizon's clock.
pub(super) fn prices(periods: &[Period], horizon: &Horizon, borrows_zone: bool) -> Result<Prices, TariffError> {
    let span_s = horizon.unix_s();
    let hint = if borrows_zone && horizon.zone().to_fixed_offset().is_ok() { ZONE_HINT } else { "" };
    let mut check = Check { periods, horizon, hint, errors: Diagnostics::default() };
    let mut steps = Vec::new();
    let mut covering: Option<&Period> = None;
    for period in periods.iter().filter(|period| period.start_s < span_s.end && period.end_s > span_s.start) {
        if let Some(fault) = &period.fault {
            check.errors.add(period.line, format!("{fault}{hint}"));
            continue;
        }
        let Some(price) = period.price_per_kwh else { continue };
        let from_s = period.start_s.max(span_s.start);
        match covering {
            Some(other) if from_s < other.end_s => check.overlap(period, other, from_s),
            _ => {
                check.gap(covering.map_or(span_s.start, |other| other.end_s), from_s);
                steps.push(((from_s - span_s.start) as u32, price));
            }
        }
        if covering.is_none_or(|other| period.end_s > other.end_s) {
            covering = Some(period);
        }
    }
    check.gap(covering.map_or(span_s.start, |last| last.end_s), span_s.end);
    check.errors.into_result()?;
    Ok(Prices::from_ordered(steps))
}

/// From when to when the file has prices.
pub(super) fn range(periods: &[Period], show: impl Fn(i64, Offset) -> String) -> String {
    let priced = || periods.iter().filter(|period| period.price_per_kwh.is_some());
    let (Some(first), Some(last)) = (priced().next(), priced().max_by_key(|period| period.end_s)) else {
        return "the file holds no prices".to_owned();
    };
    let end =
        if last.end_s == NEVER_S { "onwards".to_owned() } else { format!("to {}", show(last.end_s, last.offset)) };
    format!("the file covers {} {end}", show(first.start_s, first.offset))
}

struct Check<'a> {
    periods: &'a [Period],
    horizon: &'a Horizon,
    hint: &'static str,
    errors: Diagnostics,
}

impl Check<'_> {
    fn overlap(&mut self, period: &Period, other: &Period, from_s: i64) {
        // Downloads that were joined repeat whole rows.
        if (period.start_s, period.end_s, period.price_per_kwh) != (other.start_s, other.end_s, other.price_per_kwh) {
            let both = self.span(from_s, period.end_s.min(other.end_s).min(self.horizon.unix_s().end), period);
            let (line, hint) = (other.line, self.hint);
            self.errors
                .add(period.line, format!("this row overlaps line {line} {both}; give each time one price{hint}"));
        }
    }

    fn gap(&mut self, from_s: i64, to_s: i64) {
        if from_s >= to_s {
            return;
        }
        let (before, after) = self.periods.split_at(self.periods.partition_point(|period| period.start_s < from_s));
        let unpublished = before.last().filter(|period| period.end_s > from_s);
        let unpublished = unpublished.or(after.first().filter(|period| period.start_s < to_s));
        let (period, cause) = match (unpublished, before.last(), after.first()) {
            (Some(period), ..) => {
                (period, "the price is empty or not published yet; fill it in, or download the file again".to_owned())
            }
            (None, Some(_), Some(next)) => (next, format!("rows are missing; add them{}", self.hint)),
            (None, Some(edge), None) | (None, None, Some(edge)) => {
                let covered = range(self.periods, |time_s, _| self.local(time_s));
                (edge, format!("{covered}; get prices for the whole horizon, or change --start or --hours"))
            }
            (None, None, None) => return self.errors.add(None, "the file holds no prices"),
        };
        self.errors.add(period.line, format!("no price {}: {cause}", self.span(from_s, to_s, period)));
    }

    /// On the horizon's clock, and on the file's too where that differs.
    fn span(&self, from_s: i64, to_s: i64, near: &Period) -> String {
        let span = format!("from {} to {}", self.local(from_s), self.local(to_s));
        if near.offset == self.horizon.zone().to_offset(instant(near.start_s)) {
            return span;
        }
        let in_file = local_text(near.offset.to_datetime(instant(from_s)));
        format!("{span} (from {in_file} {} in the file)", offset_text(near.offset))
    }

    fn local(&self, time_s: i64) -> String {
        let offset = self.horizon.zone().to_offset(instant(time_s));
        format!("{} {}", local_text(offset.to_datetime(instant(time_s))), offset_text(offset))
    }
}
