//! Demand charges: prices on the highest power in certain hours.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::civil::Weekday;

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
}

impl DemandCharge {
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
            let is_weekend = matches!(local.weekday(), Weekday::Saturday | Weekday::Sunday);
            let schedule = if is_weekend { &self.weekends } else { &self.weekdays };
            let period = schedule[local.month() as usize - 1][local.hour() as usize];
            let billed_from = if self.is_daily { local.date() } else { local.date().first_of_month() };
            let next_s = (now_s + HOUR_S - clock_s(local) % HOUR_S).min(horizon.duration_s());
            let own = windows.entry((billed_from, period)).or_default();
            match own.last_mut() {
                Some(last) if last.end == now_s => last.end = next_s,
                _ => own.push(now_s..next_s),
            }
            now_s = next_s;
        }
        let charges = windows.iter().flat_map(|(&(_, period), windows_s)| {
            self.periods[period].iter().map(|&Block { above_kw, price_per_kw }| DemandCharge {
                price_per_kw,
                above_kw,
                windows_s: windows_s.clone(),
            })
        });
        charges.collect()
    }
}
