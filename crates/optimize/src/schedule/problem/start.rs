//! Putting a model's patterns and controls on the clock of a horizon.

use qanat_hydraulics::model::{Control, Model, NodeKind};
use qanat_tariff::Horizon;

use super::{DAY_S, patterns, timed_rules};

const WEEK_S: i64 = 7 * DAY_S as i64;

/// Moves the model's patterns and controls on from its own start to the time of day at which `horizon` starts.
///
/// `first_weekday` is the day on which the file starts, from 0 for Monday. With it, and a horizon that has a date, they
/// also move on to that day of the week. Without it, the answer is a warning if they differ from day to day.
pub fn move_to_start(model: &mut Model, horizon: &Horizon, first_weekday: Option<u8>) -> Option<String> {
    let (day_s, is_dated) = (i64::from(DAY_S), horizon.timestamp(0).is_some());
    let own_s = i64::from(model.times.start_clock_s % DAY_S);
    let by_s = match first_weekday.filter(|_| is_dated) {
        // 1 January 1970 was a Thursday.
        Some(first) => (horizon.local_s(0) + 3 * day_s - i64::from(first) * day_s - own_s).rem_euclid(WEEK_S),
        None => (i64::from(horizon.clock_s(0)) - own_s).rem_euclid(day_s),
    };
    let warning = weekly_pattern(model).filter(|_| first_weekday.is_none() || !is_dated).map(|id| {
        let advice = if is_dated { "--first-day" } else { "--first-day and --start" };
        format!(
            "pattern {id:?} differs from day to day through a week, and the plan is for its first day; \
             for the right weekday, say which day the file starts on with {advice}"
        )
    });
    patterns::repeat_timers(model, by_s as u32 + horizon.duration_s());
    timed_rules::repeat(model, by_s as u32 + horizon.duration_s());
    if by_s > 0 {
        let left_by_rules = timed_rules::commands_at(model, by_s as u32);
        patterns::move_on(model, by_s);
        model.controls.splice(..0, left_by_rules.into_iter().map(|own| Control::timed(own.link, own.command, 0)));
    }
    warning
}

/// A demand's pattern that lasts a week or more, and does not merely repeat its first day.
pub(crate) fn weekly_pattern(model: &Model) -> Option<&str> {
    let (step_s, mut is_used) = (model.times.pattern_step_s, vec![false; model.patterns.len()]);
    for node in &model.nodes {
        let NodeKind::Junction(junction) = &node.kind else { continue };
        let demands = junction.demands.iter().filter(|demand| demand.base_m3_s != 0.0);
        demands
            .filter_map(|own| own.pattern.or(model.options.default_pattern))
            .for_each(|own| is_used[own.get()] = true);
    }
    let periods_a_day = (DAY_S / step_s).max(1) as usize;
    let mut used = model.patterns.iter().zip(is_used).filter_map(|(pattern, is_used)| is_used.then_some(pattern));
    let is_weekly = |factors: &[f64]| {
        factors.len() as i64 * i64::from(step_s) >= WEEK_S
            && factors.iter().zip(&factors[periods_a_day..]).any(|(a, b)| a != b)
    };
    used.find(|pattern| is_weekly(&pattern.factors)).map(|pattern| pattern.id.as_str())
}
