//! How forecasts of the last weeks fared, and the spreads that follow.

use std::collections::BTreeMap;

use super::history::{Day, is_full, paired};
use crate::operate::statistics::{quantile, root_mean_square};

/// The share of hours that an interval claims to hold.
pub(super) const COVERAGE: f64 = 0.9;

/// By date, what came and what was forecast for it, from one number of days before.
#[derive(Clone, Default)]
pub(super) struct Trial(pub BTreeMap<i64, (Day, Day)>);

/// Each is a share of the forecast.
#[derive(Clone)]
pub(super) struct Spread {
    /// For each hour, the standard deviation.
    pub cvs: [f64; 24],
    /// The interval's ends, in those standard deviations.
    pub ends: [f64; 2],
}

impl Trial {
    /// That of two meters together. Where one has no reading, it is taken to have gone as forecast.
    pub(super) fn add(&mut self, other: &Self) {
        self.0.retain(|date, _| other.0.contains_key(date));
        for (date, (came, expected)) in &mut self.0 {
            let (other_came, other_expected) = other.0[date];
            for hour in 0..24 {
                let both = came[hour].or(expected[hour]).zip(other_came[hour].or(other_expected[hour]));
                came[hour] = both.filter(|_| came[hour].or(other_came[hour]).is_some()).map(|(a, b)| a + b);
                expected[hour] = expected[hour].zip(other_expected[hour]).map(|(a, b)| a + b);
            }
        }
    }

    pub(super) fn spread(&self) -> Option<Spread> {
        let days = self.0.values().filter(|own| is_full(&own.0)).count();
        let pairs = |hour: usize| self.0.values().filter_map(move |(came, expected)| came[hour].zip(expected[hour]));
        let cv = |pairs: &mut dyn Iterator<Item = (f64, f64)>| {
            let (errors, flows) = pairs.fold((0.0, 0.0), |sums, (came, expected)| {
                (sums.0 + (came - expected).powi(2), sums.1 + expected * expected)
            });
            (flows > 0.0).then(|| f64::sqrt(errors / flows))
        };
        let pooled = cv(&mut (0..24).flat_map(pairs)).filter(|_| days >= 3)?;
        // A few dozen days leave an hour's own figure rough, so it shares half its variance with the others.
        let cvs: [f64; 24] = std::array::from_fn(|hour| {
            cv(&mut pairs(hour)).map_or(pooled, |own| (own * own).midpoint(pooled * pooled).sqrt())
        });
        let scaled = |hour: usize| {
            pairs(hour)
                .filter(|own| own.1 > 0.0)
                .map(move |(came, expected)| (came / expected - 1.0) / cvs[hour].max(1e-12))
        };
        // The hours of a day err together, and the next days lie outside those that were seen, so the tails are taken wider.
        let (errors, tail): (Vec<_>, _) =
            ((0..24).flat_map(scaled).collect(), (1.0 - COVERAGE) / 2.0 * days as f64 / (days as f64 + 20.0));
        Some(Spread { cvs, ends: [quantile(errors.clone(), tail)?.min(0.0), quantile(errors, 1.0 - tail)?.max(0.0)] })
    }

    /// The standard deviation of a day's total, as a share of it, in the last `days`.
    pub(super) fn daily_cv(&self, days: usize) -> Option<f64> {
        let error = |(came, expected): &(Day, Day)| {
            let (over, under) = paired(came, expected).fold((0.0, 0.0), |sums, (a, b)| (sums.0 + a, sums.1 + b));
            (under > 0.0).then(|| over / under - 1.0)
        };
        root_mean_square(self.last(days).filter_map(|own| error(own.1)))
    }

    /// Those of the last `days` that have readings in most hours.
    pub(super) fn last(&self, days: usize) -> impl Iterator<Item = (i64, &(Day, Day))> {
        self.0.iter().rev().filter(|own| is_full(&own.1.0)).take(days).map(|(&date, own)| (date, own))
    }

    /// The mean size of the errors as a share of the demand, and that of the flow a week earlier, on the same hours.
    pub(super) fn errors(&self, days: usize, week_before: impl Fn(i64) -> Day) -> Option<[f64; 2]> {
        let (mut errors, mut total) = ([0.0; 2], 0.0);
        for (date, (came, expected)) in self.last(days) {
            for (hour, earlier) in week_before(date).into_iter().enumerate() {
                let (Some(came), Some(expected), Some(earlier)) = (came[hour], expected[hour], earlier) else {
                    continue;
                };
                (errors, total) =
                    ([errors[0] + (came - expected).abs(), errors[1] + (came - earlier).abs()], total + came);
            }
        }
        (total > 0.0).then(|| errors.map(|error| error / total))
    }
}
