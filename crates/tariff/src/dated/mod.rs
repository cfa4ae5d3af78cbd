//! Prices for particular dates, such as a day-ahead market's.
//!
//! Rows keep their times as written, because those with no zone become instants only with a horizon.

mod cover;
mod join;
mod place;
mod tidy;

use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};
use qanat_formats::cell::date::Stamp;
use qanat_formats::error::Diagnostics;

use crate::horizon::{clock_s, clock_text, instant};
use crate::{HOUR_S, Horizon, Prices, TariffError, spacing};

#[derive(Clone, Copy, Debug)]
pub(crate) enum End {
    At(Stamp),
    /// The price holds between these times, counted from the row's own.
    After {
        from_s: u32,
        to_s: u32,
    },
    NextRow,
    Never,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub(crate) line: usize,
    pub(crate) start: Stamp,
    pub(crate) end: End,
    /// None until the market publishes it.
    pub(crate) price_per_kwh: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Dated {
    /// In the file's order, or its reverse if that is newest first. At least one has a price.
    rows: Vec<Row>,
    /// The zone that the file names for its clock times.
    zone: Option<TimeZone>,
    /// Further files of the same series.
    continued: Vec<Dated>,
}

impl Dated {
    pub(crate) fn new(
        mut rows: Vec<Row>,
        zone: Option<TimeZone>,
        warnings: &mut Diagnostics,
    ) -> Result<Self, TariffError> {
        if rows.iter().all(|row| row.price_per_kwh.is_none()) {
            return Err(TariffError::new("the file holds no prices; download it again once they are published"));
        }
        let falls = rows.windows(2).filter(|pair| pair[1].start.nominal_s() < pair[0].start.nominal_s()).count();
        if 2 * falls >= rows.len() {
            rows.reverse();
        }
        tidy::close_seams(&mut rows);
        tidy::spread_hourly_prices(&mut rows);
        if matches!(rows[0].end, End::NextRow) {
            check_spacing(&rows, warnings)?;
        }
        Ok(Self { rows, zone, continued: Vec::new() })
    }

    pub(crate) fn joined(&self, other: &Self, horizon: &Horizon) -> Option<Self> {
        join::continue_each_other(&self.periods(horizon.zone()), &other.periods(horizon.zone())).then(|| {
            let mut both = self.clone();
            both.continued.push(other.clone());
            both
        })
    }

    pub(crate) fn is_version_of(&self, other: &Self, horizon: &Horizon) -> bool {
        join::are_versions(&self.periods(horizon.zone()), &other.periods(horizon.zone()))
    }

    /// `usual` is the zone of clock times for which the file names none.
    fn periods(&self, usual: &TimeZone) -> Vec<place::Period> {
        let mut periods = place::periods(&self.rows, self.zone.as_ref().unwrap_or(usual));
        self.continued.iter().for_each(|more| join::merge(&mut periods, more.periods(usual)));
        periods
    }

    pub(crate) fn prices(&self, horizon: &Horizon) -> Result<Prices, TariffError> {
        if !horizon.is_dated() {
            return Err(self.needs_start());
        }
        let periods = self.periods(horizon.zone());
        let borrows_zone = self.zone.is_none() && self.rows.iter().any(|row| row.start.offset.is_none());
        cover::prices(&periods, horizon, borrows_zone)
    }

    /// The Unix time at which the last price ends.
    pub(crate) fn end_s(&self, horizon: &Horizon) -> Option<i64> {
        let periods = self.periods(horizon.zone());
        periods.iter().filter(|period| period.price_per_kwh.is_some()).map(|period| period.end_s).max()
    }

    fn needs_start(&self) -> TariffError {
        let periods = self.periods(&TimeZone::UTC);
        let zoned = self.zone.is_some() || self.rows[0].start.offset.is_some();
        let range = cover::range(&periods, |time_s, offset| {
            let local = local_text(offset.to_datetime(instant(time_s)));
            if zoned { format!("{local} {}", offset_text(offset)) } else { local }
        });
        TariffError::new(format!("the prices are for particular dates, so pass --start; {range}"))
    }
}

/// In a series with no end times, a lost or misdated row would pass for a price that holds longer.
fn check_spacing(rows: &[Row], warnings: &mut Diagnostics) -> Result<(), TariffError> {
    let mut sorted: Vec<&Row> = rows.iter().collect();
    sorted.sort_by_key(|row| row.start.nominal_s());
    sorted.dedup_by_key(|row| row.start.nominal_s());
    let lengths_s: Vec<i64> =
        sorted.windows(2).map(|pair| pair[1].start.nominal_s() - pair[0].start.nominal_s()).collect();
    if lengths_s.is_empty() {
        let message = "one time does not say how long its price holds; add more rows, or a column \"to\"";
        return Err(TariffError::at(rows[0].line, message));
    }
    if lengths_s.iter().all(|&length_s| length_s == lengths_s[0]) {
        return Ok(());
    }

    let mut errors = Diagnostics::default();
    for pair in rows.windows(2) {
        let back_s = pair[0].start.nominal_s() - pair[1].start.nominal_s();
        let clocks_went_back = pair[1].start.offset.is_none() && back_s < i64::from(HOUR_S);
        if back_s > 0 && !clocks_went_back {
            let (time, other) = (local_text(pair[1].start.local), pair[0].line);
            errors.add(pair[1].line, format!("{time} is out of order with line {other}; correct it, or sort the rows"));
        }
    }
    spacing::warn_of_long_rows(&sorted.iter().map(|row| row.line).zip(lengths_s).collect::<Vec<_>>(), warnings);
    errors.into_result()
}

fn unix_s(local: DateTime, offset: Offset) -> i64 {
    const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
    local.duration_since(EPOCH).as_secs() - i64::from(offset.seconds())
}

fn local_text(local: DateTime) -> String {
    format!("{} {}", local.date(), clock_text(clock_s(local)))
}

fn offset_text(offset: Offset) -> String {
    if offset.is_zero() { "UTC".to_owned() } else { format!("UTC{offset}") }
}
