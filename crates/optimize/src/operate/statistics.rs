//! Middles and spreads of a few numbers.

use crate::sorting::Sort;

/// The median size of a normal error, as a share of its standard deviation.
pub(super) const MEDIAN_ERROR: f64 = 0.6745;

pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.into_iter().fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    (count > 0.0).then(|| sum / count)
}

pub(super) fn root_mean_square(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    mean(values.into_iter().map(|value| value * value)).map(f64::sqrt)
}

/// Of a sample, which needs two values.
pub(super) fn standard_deviation(values: &[f64]) -> Option<f64> {
    let (middle, count) = (mean(values.iter().copied())?, values.len() as f64);
    (count > 1.0).then(|| (values.iter().map(|value| (value - middle).powi(2)).sum::<f64>() / (count - 1.0)).sqrt())
}

pub(super) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values.into_iter().collect(), 0.5)
}

/// The value under which `share` of them lie.
pub(super) fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    values.order_by(f64::total_cmp);
    let place = share.clamp(0.0, 1.0) * values.len().checked_sub(1)? as f64;
    let (under, over) = (values[place.floor() as usize], values[place.ceil() as usize]);
    Some(if under == over { under } else { under + (over - under) * place.fract() })
}
