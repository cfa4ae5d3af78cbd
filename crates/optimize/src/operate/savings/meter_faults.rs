//! Telling when a meter of energy was dead, held or wrong.

use std::ops::RangeInclusive;

use super::energy::BIN_S;
use crate::operate::statistics::{mean, median, quantile};
use crate::operate::telemetry::EnergyMeter;
use crate::schedule::problem::{DAY_S, Error, require};

const DAY_BINS: usize = (DAY_S / BIN_S) as usize;
/// No model is further from its meter. A wrong unit is.
const CREDIBLE: RangeInclusive<f64> = 0.3..=3.3;
/// Beside the logged runs, a meter's day may be out by this share of a day's energy.
const MOST_MISFIT: f64 = 0.15;
/// A meter that reads nothing for this long, and twice as long as the old controls ever rest, is dead.
const DEAD_BINS: usize = 3 * DAY_BINS / 2;

pub(super) fn require_credible(what: &str, ratio: f64) -> Result<(), Error> {
    require!(
        CREDIBLE.contains(&ratio) || !ratio.is_finite(),
        "{what} are {ratio:.3} times the energy that the pumps take in the model; check the unit, and which pumps are on the meter"
    );
    Ok(())
}

/// Takes out the days on which the meter does not follow `replayed`, the energy of the logged runs. Returns how many.
pub(super) fn screen_by_runs(
    meter: &EnergyMeter,
    read: &mut [Option<f64>],
    replayed: &[f64],
    is_covered: &[bool],
) -> Result<usize, Error> {
    let other_kwh = meter.other_load_kw() * f64::from(BIN_S) / 3600.0;
    let sums = |first: usize| {
        let bins = (first..read.len().min(first + DAY_BINS)).filter(|&bin| is_covered[bin]);
        let pairs = bins.filter_map(|bin| Some((read[bin]? - other_kwh, replayed[bin])));
        pairs.fold((0.0, 0.0), |sums, own| (sums.0 + own.0, sums.1 + own.1))
    };
    let days: Vec<_> = (0..read.len()).step_by(DAY_BINS).map(sums).collect();
    let ratios = || days.iter().filter(|own| own.0 > 0.0 && own.1 > 0.0).map(|own| own.0 / own.1);
    let usual = median(ratios().filter(|ratio| CREDIBLE.contains(ratio))).or(median(ratios())).unwrap_or(1.0);
    require_credible(&format!("the readings of tag {:?}", meter.tag), usual)?;
    // Where the pumps never ran, the meter shows only its other loads.
    let Some(day_kwh) = mean(days.iter().map(|own| own.1).filter(|&kwh| kwh > 0.0)) else { return Ok(0) };
    let is_out =
        |(read_kwh, own_kwh): &(f64, f64)| (read_kwh / usual - own_kwh).abs() > MOST_MISFIT * own_kwh.max(day_kwh);
    let mut count = 0;
    for (day, _) in read.chunks_mut(DAY_BINS).zip(&days).filter(|own| is_out(own.1)) {
        day.fill(None);
        count += 1;
    }
    Ok(count)
}

/// Takes out where it is dead, and where it catches up after it was held. `modelled` is what the old controls take.
/// Returns how many hours that is.
pub(super) fn screen_alone(read: &mut [Option<f64>], modelled: &[f64]) -> usize {
    let high_kwh = quantile(read.iter().flatten().copied().collect(), 0.98).unwrap_or(0.0);
    let most_kwh = CREDIBLE.end() * modelled.iter().copied().fold(high_kwh, f64::max);
    let rests = modelled.chunk_by(|a, b| *a == 0.0 && *b == 0.0).map(<[f64]>::len);
    let (dead_bins, known) = (DEAD_BINS.max(2 * rests.max().unwrap_or(0)), read.iter().flatten().count());
    let (mut is_before_spike, is_idle) = (false, |own: &Option<f64>| *own == Some(0.0));
    for run in read.chunk_by_mut(|a, b| is_idle(a) && is_idle(b)).rev() {
        let is_spike = run[0].is_some_and(|kwh| kwh.abs() > most_kwh);
        if is_spike || is_idle(&run[0]) && (is_before_spike || run.len() >= dead_bins) {
            run.fill(None);
        }
        is_before_spike = is_spike;
    }
    ((known - read.iter().flatten().count()) * BIN_S as usize).div_ceil(3600)
}
