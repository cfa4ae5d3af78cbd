//! Prices for a horizon whose own have not all been published.

use crate::dated::Dated;
use crate::{DAY_S, Diagnostic, Horizon, Prices};

const MAX_DAYS_BACK: i64 = 7;

/// The file's prices as far as they go, and after that those of the latest day that has them, at the same clock times.
///
/// Nothing unless the file ends early and is otherwise sound: a hole or a bad row is no late price.
pub(crate) fn fill(dated: &Dated, horizon: &Horizon) -> Option<(Prices, Diagnostic)> {
    let (span_s, end_s) = (horizon.unix_s(), dated.end_s(horizon)?);
    if !horizon.is_dated() || end_s >= span_s.end {
        return None;
    }
    let known_s = (end_s - span_s.start).max(0) as u32;
    let rest = horizon.moved(known_s.into(), horizon.duration_s() - known_s).ok()?;
    let (days, earlier) = (1..=MAX_DAYS_BACK).find_map(|days| {
        let earlier = rest.moved(rest.elapsed_s(-days * i64::from(DAY_S)), rest.duration_s()).ok()?;
        Some((days, dated.prices(&earlier).ok()?))
    })?;

    let mut steps = Vec::new();
    let mut add = |prices: Prices, from_s| {
        steps.extend(prices.steps().iter().map(|step| (from_s + step.start_s, step.price_per_kwh)));
    };
    if known_s > 0 {
        add(dated.prices(&horizon.moved(0, known_s).ok()?).ok()?, 0);
    }
    add(earlier, known_s);
    let source = if days == 1 { "the day before".to_owned() } else { format!("{days} days before") };
    let message = format!("it has no prices from {}, so those of {source} are used", rest.text(0));
    Some((Prices::from_ordered(steps), Diagnostic::new(None, message)))
}
