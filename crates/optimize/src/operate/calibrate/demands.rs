//! The demand patterns of a calibrated model.

use qanat_hydraulics::model::{Model, PatternIndex};

use crate::operate::fit::Fit;
use crate::operate::statistics::{mean, root_mean_square, standard_deviation};
use crate::schedule::problem::patterns::{self, Load};
use crate::schedule::problem::{DAY_S, Error, require};

/// Weekends get their own hours only if they differ from other days by this share of the demand.
const LEAST_WEEKEND: f64 = 0.04;
/// And only if chance leaves this share of the difference unexplained.
const SURE_SHARE: f64 = 0.6;
const WEEK_S: u32 = 7 * DAY_S;

/// Readies a model's patterns to be fitted by the hour. Unless its weekdays are known, each becomes its mean day.
pub(in crate::operate) fn prepare(model: &mut Model, keeps_weekdays: bool) -> Result<(), Error> {
    let offset_s = (model.times.pattern_start_s + DAY_S - model.times.start_clock_s % DAY_S) % 3600;
    patterns::split_at(model, [3600, offset_s]);
    let step_s = model.times.pattern_step_s;
    require!(
        3600 % step_s == 0,
        "the network's pattern step is {step_s} s; to be calibrated it needs one that divides an hour"
    );
    let days = |model: &Model, pattern: Option<PatternIndex>| {
        pattern
            .map_or(1, |pattern| (model[pattern].factors.len() as u32).saturating_mul(step_s).div_ceil(DAY_S).min(366))
    };
    let is_longer = |_, pattern| days(model, pattern) > 1 && !(keeps_weekdays && days(model, pattern) == 7);
    Load::of_part(model, is_longer).replace_patterns(model, "mean-day", |model, pattern| {
        let on_each_day =
            |time_s| (0..days(model, pattern)).map(move |day| model.factor_at(pattern, day * DAY_S + time_s));
        patterns::repeating(model, DAY_S, |time_s| mean(on_each_day(time_s)).unwrap_or(1.0))
    });
    Ok(())
}

/// Gives a zone's consumers what the fit found. Returns whether their patterns last a week from `first_weekday`.
pub(in crate::operate) fn apply(model: &mut Model, fit: &Fit, zone: usize, first_weekday: u8) -> bool {
    let (own, weekend) = (&fit.rerun.zones[zone], weekend(fit, zone));
    let load = Load::of_part(model, |node, _| own.has_node[node.get()]);
    let is_daily = |time_s| load.total_m3_s(model, time_s) == load.total_m3_s(model, time_s % DAY_S);
    let is_weekly = weekend.is_some() || !(0..WEEK_S).step_by(3600).all(is_daily);
    let start_s = model.times.start_clock_s % DAY_S;
    let factor_at = |time_s: u32| {
        let (hour, weekday) =
            (((start_s + time_s) % DAY_S / 3600) as usize, (u32::from(first_weekday) + (start_s + time_s) / DAY_S) % 7);
        let departure = weekend.as_ref().map_or(0.0, |by_kind| by_kind[kind(weekday.into())][hour]);
        (fit.usual_demand(zone, hour) + departure).max(0.0)
    };
    load.replace_patterns(model, &own.name, |model, pattern| {
        let rounded = |time_s| (model.factor_at(pattern, time_s) * factor_at(time_s) * 1e4).round() / 1e4;
        patterns::repeating(model, if is_weekly { WEEK_S } else { DAY_S }, rounded)
    });
    is_weekly
}

/// Working days, Saturdays and Sundays, from 0 for Monday.
fn kind(weekday: i64) -> usize {
    (weekday - 4).max(0) as usize
}

/// For each kind of day and each hour, its departure from the usual. What a weekend day differs by from a working day is
/// shrunk by the share that chance would explain.
fn weekend(fit: &Fit, zone: usize) -> Option<[[f64; 24]; 3]> {
    let mut departures: [[Vec<f64>; 24]; 3] = Default::default();
    for (stretch, state) in fit.rerun.stretches.iter().zip(&fit.states) {
        // 1 January 1970 was a Thursday.
        let own = &mut departures[kind((stretch.date + 3).rem_euclid(7))][stretch.hour];
        own.push(state.demands[zone] - fit.usual_demand(zone, stretch.hour));
    }
    let middle = |own: &Vec<f64>| mean(own.iter().copied());
    let working = departures[0].each_ref().map(|own| middle(own).unwrap_or(0.0));
    let variance = mean(departures[0].iter().filter_map(|own| standard_deviation(own)).map(|spread| spread * spread))?;
    let shrunk = |hours: &[Vec<f64>; 24]| {
        let difference = |hour: usize| Some(middle(&hours[hour]).filter(|_| hours[hour].len() > 1)? - working[hour]);
        let chance = mean((0..24).map(|hour| {
            variance / hours[hour].len().max(1) as f64 + variance / departures[0][hour].len().max(1) as f64
        }));
        let seen = root_mean_square((0..24).filter_map(difference)).map(|size| size * size).filter(|&seen| seen > 0.0);
        let share = chance.zip(seen).map_or(0.0, |(chance, seen)| (1.0 - chance / seen).max(0.0));
        let differences: [f64; 24] = std::array::from_fn(|hour| share * difference(hour).unwrap_or(0.0));
        let size = root_mean_square(differences).unwrap_or(0.0);
        (
            std::array::from_fn(|hour| working[hour] + differences[hour]),
            share > SURE_SHARE && size > LEAST_WEEKEND * (1.0 + fit.factors[zone].change),
        )
    };
    let [saturday, sunday] = [&departures[1], &departures[2]].map(shrunk);
    (saturday.1 || sunday.1).then_some([working, saturday.0, sunday.0])
}
