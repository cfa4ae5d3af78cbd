//! Demand charges: prices on the highest power in certain hours.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::civil::{Date, Weekday};

use crate::horizon::{clock_s, instant};
use crate::{HOUR_S, Horizon};

/// A price on the highest power in some windows of a horizon.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DemandCharge {
    /// For each kW of the peak over [`Self::above_kw`].
    pub price_per_kw: f64,
    /// Where its tier begins.
    pub above_kw: f64,
    /// In seconds from the horizon's start, in order.
    pub windows_s: Vec<Range<u32>>,
    /// The part of the charge that falls to the horizon: that of the windows of its month, or of its day.
    pub share: f64,
    /// How often it is billed: 12 or 365.
    pub bills_per_year: f64,
}

impl DemandCharge {
    /// One that holds at all times of a month, for a horizon that lies in one.
    #[doc(hidden)]
    pub fn monthly(price_per_kw: f64, horizon: &Horizon) -> Self {
        let days = horizon.zone().to_datetime(instant(horizon.unix_s().start)).days_in_month();
        // An hour less, so that a month in which the clocks go forward is still whole.
        let share = (f64::from(horizon.duration_s()) / (f64::from(days) * 24.0 - 1.0) / f64::from(HOUR_S)).min(1.0);
        let windows_s = std::iter::once(0..horizon.duration_s()).collect();
        Self { price_per_kw, above_kw: 0.0, windows_s, share, bills_per_year: 12.0 }
    }

    /// For a horizon that starts `from_s` later. It may be left with no window.
    #[must_use]
    pub fn moved(&self, from_s: u32) -> Self {
        let later = self.windows_s.iter().filter(|window| window.end > from_s);
        let windows_s = later.map(|window| window.start.saturating_sub(from_s)..window.end - from_s).collect();
        Self { windows_s, ..*self }
    }
}

/// One tier of a period's charge, on top of the tiers below it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub(crate) above_kw: f64,
    pub(crate) price_per_kw: f64,
}

/// Each period has its own peak, in each month or else on each day.
#[derive(Clone, Debug)]
pub(crate) struct DemandRate {
    pub(crate) periods: Vec<Vec<Block>>,
    /// The period of each month and hour.
    pub(crate) weekdays: Vec<Vec<usize>>,
    pub(crate) weekends: Vec<Vec<usize>>,
    pub(crate) is_daily: bool,
}

impl DemandRate {
    pub(crate) fn charges(&self, horizon: &Horizon) -> Vec<DemandCharge> {
        let mut windows: BTreeMap<_, Vec<Range<u32>>> = BTreeMap::new();
        let mut now_s = 0;
        while now_s < horizon.duration_s() {
            let local = horizon.zone().to_datetime(instant(horizon.unix_s().start + i64::from(now_s)));
            let period = self.periods_on(local.date())[local.hour() as usize];
            let billed_from = if self.is_daily { local.date() } else { local.date().first_of_month() };
            let next_s = (now_s + HOUR_S - clock_s(local) % HOUR_S).min(horizon.duration_s());
            let own = windows.entry((billed_from, period)).or_default();
            match own.last_mut() {
                Some(last) if last.end == now_s => last.end = next_s,
                _ => own.push(now_s..next_s),
            }
            now_s = next_s;
        }
        let charges = windows.iter().flat_map(|(&(billed_from, period), windows_s)| {
            let own_s: u32 = windows_s.iter().map(|window| window.end - window.start).sum();
            // A day on which the clocks go back has an hour more.
            let share = (f64::from(own_s) / f64::from(self.billed_s(billed_from, period))).min(1.0);
            self.periods[period].iter().map(move |&Block { above_kw, price_per_kw }| DemandCharge {
                price_per_kw,
                above_kw,
                windows_s: windows_s.clone(),
                share,
                bills_per_year: if self.is_daily { 365.0 } else { 12.0 },
            })
        });
        charges.collect()
    }

    /// That of each hour.
    fn periods_on(&self, date: Date) -> &[usize] {
        let is_weekend = matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday);
        &(if is_weekend { &self.weekends } else { &self.weekdays })[date.month() as usize - 1]
    }

    /// How long a period's windows last in the month, or the day, that starts on `first`.
    fn billed_s(&self, first: Date, period: usize) -> u32 {
        let days = std::iter::successors(Some(first), |day| day.tomorrow().ok());
        let days = days.take(if self.is_daily { 1 } else { first.days_in_month() as usize });
        days.flat_map(|day| self.periods_on(day)).filter(|&&own| own == period).count() as u32 * HOUR_S
    }
}
