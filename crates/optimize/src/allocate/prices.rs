//! A tariff as a mean price for each period.

use qanat_tariff::{Horizon, Tariff, TariffError};

use super::Scheme;
use super::file::Series;
use crate::Error;
use crate::fields::Object;

/// Ten years.
const MAX_PRICED_S: f64 = 3660.0 * 86_400.0;

impl Scheme {
    /// Prices each period at the tariff's mean over it, in place of the file's prices.
    ///
    /// The first period begins at `start`, in RFC 3339, on the clock of the IANA `zone`. Without a start it begins at a
    /// midnight, which is enough for a time-of-use tariff.
    pub fn set_tariff(&mut self, tariff: &Tariff, start: Option<&str>, zone: Option<&str>) -> Result<(), Error> {
        let times_s: Vec<f64> = self.times_s()?.into_iter().map(f64::round).collect();
        Object::default()
            .require(times_s[self.periods_s.len()] <= MAX_PRICED_S, "a tariff prices ten years at most")?;
        let times_s: Vec<u32> = times_s.into_iter().map(|time_s| time_s as u32).collect();
        let costs =
            costs_of_one_kw(tariff, start, zone, &times_s).map_err(|error| Error::invalid(error.to_string()))?;
        let hours = times_s.windows(2).map(|ends| f64::from(ends[1] - ends[0]) / 3600.0);
        self.price_per_kwh =
            Some(Series::Each(costs.into_iter().zip(hours).map(|(cost, hours)| cost / hours).collect()));
        Ok(())
    }
}

/// Between each time and the next. A season is longer than one horizon may be, so it takes several.
fn costs_of_one_kw(
    tariff: &Tariff,
    start: Option<&str>,
    zone: Option<&str>,
    times_s: &[u32],
) -> Result<Vec<f64>, TariffError> {
    let (mut costs, end_s) = (vec![0.0; times_s.len() - 1], times_s[times_s.len() - 1]);
    let mut start = start.map(str::to_owned);
    for offset_s in (0..end_s).step_by(Horizon::MAX_DURATION_S as usize) {
        let duration_s = (end_s - offset_s).min(Horizon::MAX_DURATION_S);
        let horizon = match &start {
            Some(start) => Horizon::from_instant(start, zone, duration_s)?,
            None => Horizon::from_clock(offset_s, duration_s)?,
        };
        let prices = tariff.prices(&horizon)?;
        let within = |time_s: u32| time_s.saturating_sub(offset_s).min(duration_s);
        for (cost, ends) in costs.iter_mut().zip(times_s.windows(2)) {
            *cost += prices.cost(within(ends[0]), within(ends[1]), 1.0);
        }
        start = horizon.timestamp(duration_s);
    }
    Ok(costs)
}
