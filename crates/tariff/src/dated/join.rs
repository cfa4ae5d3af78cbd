//! Files that continue one another, such as today's prices and tomorrow's.

use super::place::Period;

/// Prices that differ by less were rounded differently.
const SAME_PER_KWH: f64 = 1e-9;
/// Two parts of a bill are seldom this close.
const NEAR_SHARE: f64 = 0.01;
/// With each period: a day of five minutes. It bounds the time that rows which all overlap can take.
const MAX_COMPARED: usize = 288;

/// Whether two series, each in order, could be downloads of one: they differ in their range, and never in a price.
pub(super) fn continue_each_other(first: &[Period], second: &[Period]) -> bool {
    let (first, second) = (priced(first), priced(second));
    let range_s = |periods: &[&Period]| Some((periods.first()?.start_s, periods.last()?.end_s));
    let agrees = |period: &&Period| {
        let differs = |other: &&Period| {
            period.price_per_kwh.zip(other.price_per_kwh).is_some_and(|(own, other)| (own - other).abs() > SAME_PER_KWH)
        };
        !overlapping(&first, period).iter().take(MAX_COMPARED).any(differs)
    };
    range_s(&first) != range_s(&second) && second.iter().all(agrees)
}

/// Whether most of their prices for the same times are nearly equal, and some are not, as after a correction.
pub(super) fn are_versions(first: &[Period], second: &[Period]) -> bool {
    let first = priced(first);
    let pairs = second.iter().filter_map(|own| own.price_per_kwh.zip(overlapping(&first, own).first()?.price_per_kwh));
    // Two fees may both be nothing for most of the day.
    let pairs: Vec<_> = pairs.filter(|&pair| pair != (0.0, 0.0)).collect();
    let near = pairs.iter().filter(|(own, other)| (own - other).abs() <= NEAR_SHARE * own.abs()).count();
    2 * near > pairs.len() && pairs.iter().any(|(own, other)| (own - other).abs() > SAME_PER_KWH)
}

/// Adds to `periods` the parts of `more` that lie outside their prices.
pub(super) fn merge(periods: &mut Vec<Period>, more: Vec<Period>) {
    let known = priced(periods);
    let outside = |mut period: Period| {
        let both = overlapping(&known, &period);
        if let Some((first, last)) = both.first().zip(both.last()) {
            match (period.start_s < first.start_s, period.end_s > last.end_s) {
                (true, _) => period.end_s = first.start_s,
                (_, true) => period.start_s = last.end_s,
                _ => return None,
            }
        }
        Some(period)
    };
    let more: Vec<Period> = more.into_iter().filter_map(outside).collect();
    periods.extend(more);
    periods.sort_by_key(|period| period.start_s);
}

fn priced(periods: &[Period]) -> Vec<&Period> {
    periods.iter().filter(|period| period.price_per_kwh.is_some()).collect()
}

fn overlapping<'a, 'p>(periods: &'a [&'p Period], with: &Period) -> &'a [&'p Period] {
    let to = periods.partition_point(|period| period.start_s < with.end_s);
    &periods[periods[..to].partition_point(|period| period.end_s <= with.start_s)..to]
}
