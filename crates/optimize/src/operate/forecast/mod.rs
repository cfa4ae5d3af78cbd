//! The coming demand and its spread, from a meter's history. `docs/day-to-day.md` has the method.

pub(crate) mod file;
mod meter;

use std::collections::{BTreeMap, BTreeSet};

use qanat_tariff::Horizon;

use crate::schedule::problem::Error;
use crate::sorting::Sort;

/// The demand in each hour of a horizon.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Forecast {
    /// For each [`Self::STEP_S`] from the start.
    pub flow_m3_s: Vec<f64>,
    /// The standard deviation of each, from the errors of the back-test at that time of day.
    pub std_m3_s: Vec<f64>,
    /// The standard deviation of a day's total, as a share of it.
    pub daily_cv: f64,
    /// The days that were forecast from those before them, as a test.
    pub tested_days: u32,
    /// The mean size of the hourly errors on those days, as a share of the mean demand.
    pub error: f64,
    /// The same for the flow a week earlier.
    pub last_week_error: f64,
    /// The days from the first reading to the last.
    pub history_days: u32,
    /// The hours in them without a reading.
    pub missing_hours: u32,
    /// The hours that are left out as far from their like.
    pub outlier_hours: u32,
    /// The days from the last reading to the start.
    pub lead_days: u32,
    /// How the readings were understood, where that was a choice.
    pub warnings: Vec<String>,
}

impl Forecast {
    /// Of the file that holds one.
    pub const VERSION: u32 = 1;
    /// Between its values.
    pub const STEP_S: u32 = 3600;
}

const DAY_S: i64 = 86_400;
const LEAST_DAYS: usize = 14;
const TESTED_DAYS: usize = 28;
/// A day is compared with others this near, and its weight in a profile halves with each `HALF_LIFE_DAYS`.
const MEMORY_DAYS: i64 = 56;
const HALF_LIFE_DAYS: f64 = 14.0;
/// Older readings have no bearing.
const MAX_DAYS: i64 = 400;
/// An hour is an outlier this many standard deviations from its like, and a day at half or twice its like.
const OUTLIER_DEVIATIONS: f64 = 5.0;
const OUTLIER_DAY: f64 = 2.0;

/// The mean flow in each hour of the local clock.
type Day = [Option<f64>; 24];

/// Forecasts the horizon from the `readings` before it, whose times count from its start.
///
/// `unit` is that of a flow, or a volume such as `m3`. Volumes are a running total or else each that of the interval
/// that starts at its time, as they show or as `m3-total` and `m3-interval` say. `holidays` are days from 1 January 1970.
pub fn forecast(readings: &[(i64, f64)], unit: &str, holidays: &[i64], horizon: &Horizon) -> Result<Forecast, Error> {
    let past = &readings[..readings.partition_point(|reading| reading.0 < 0)];
    let mut warnings = Vec::new();
    let mut history = History::new(&meter::flows_m3_s(past, unit, &mut warnings)?, holidays, horizon);
    let read_hours = history.hours();
    let history_days =
        history.days.keys().next_back().zip(history.days.keys().next()).map_or(0, |(last, first)| last - first + 1);
    history.drop_outliers();
    let full_days = history.days.values().filter(|day| is_full(day)).count();
    let test = history.test().filter(|_| full_days >= LEAST_DAYS).ok_or_else(|| {
        Error::Invalid(format!(
            "a forecast needs {LEAST_DAYS} days before its start with readings in most hours, and some a week apart; \
             there are {full_days}"
        ))
    })?;

    let today = horizon.local_s(0).div_euclid(DAY_S);
    let (mut flow_m3_s, mut std_m3_s, mut days) = (Vec::new(), Vec::new(), BTreeMap::new());
    for start_s in (0..horizon.duration_s()).step_by(Forecast::STEP_S as usize) {
        let local_s = horizon.local_s((start_s + Forecast::STEP_S / 2).into());
        let (date, hour) = (local_s.div_euclid(DAY_S), local_s.rem_euclid(DAY_S) as usize / 3600);
        let expected = days.entry(date).or_insert_with(|| history.predict(date))[hour];
        let expected =
            expected.ok_or_else(|| Error::Invalid(format!("the history has no recent reading for {hour:02}:00")))?;
        flow_m3_s.push(expected);
        std_m3_s.push(expected * test.hourly_cvs[hour]);
    }
    Ok(Forecast {
        flow_m3_s,
        std_m3_s,
        daily_cv: test.daily_cv,
        tested_days: test.days,
        error: test.error,
        last_week_error: test.last_week_error,
        history_days: history_days as u32,
        missing_hours: 24 * history_days as u32 - read_hours,
        outlier_hours: read_hours - history.hours(),
        lead_days: history.days.keys().next_back().map_or(0, |last| today - last) as u32,
        warnings,
    })
}

fn is_full(day: &Day) -> bool {
    day.iter().flatten().count() >= 12
}

/// The pairs of values in the hours that both days have.
fn paired(a: &Day, b: &Day) -> impl Iterator<Item = (f64, f64)> {
    a.iter().zip(b).filter_map(|(a, b)| a.zip(*b))
}

/// The first day's total over the second's, in the hours that both have.
fn ratio(a: &Day, b: &Day) -> Option<f64> {
    let (over, under) = paired(a, b).fold((0.0, 0.0), |sums, (a, b)| (sums.0 + a, sums.1 + b));
    (under > 0.0 && is_full(a)).then(|| over / under)
}

fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.order_by(f64::total_cmp);
    Some(values.get(values.len() / 2)?.midpoint(values[(values.len() - 1) / 2]))
}

struct History {
    /// By their number from 1 January 1970.
    days: BTreeMap<i64, Day>,
    holidays: BTreeSet<i64>,
}

/// How the method would have done.
struct Test {
    days: u32,
    error: f64,
    last_week_error: f64,
    hourly_cvs: [f64; 24],
    daily_cv: f64,
}

impl History {
    fn new(flows_m3_s: &[(i64, f64)], holidays: &[i64], horizon: &Horizon) -> Self {
        let (mut hours, last_s) = (BTreeMap::<_, Vec<_>>::new(), flows_m3_s.last().map_or(0, |last| last.0));
        for &(time_s, flow_m3_s) in flows_m3_s.iter().filter(|reading| last_s - reading.0 < MAX_DAYS * DAY_S) {
            hours.entry(horizon.local_s(time_s).div_euclid(3600)).or_default().push(flow_m3_s);
        }
        let mut days = BTreeMap::<_, Day>::new();
        for (hour, flows) in hours {
            days.entry(hour.div_euclid(24)).or_default()[hour.rem_euclid(24) as usize] =
                Some(flows.iter().sum::<f64>() / flows.len() as f64);
        }
        Self { days, holidays: holidays.iter().copied().collect() }
    }

    fn hours(&self) -> u32 {
        self.days.values().flatten().flatten().count() as u32
    }

    /// Working days, Saturdays, and Sundays with holidays. 1 January 1970 was a Thursday.
    fn kind(&self, date: i64) -> i64 {
        if self.holidays.contains(&date) { 6 } else { (date + 3).rem_euclid(7).max(4) }
    }

    /// Each day's own level is taken out first, so that a hot day or a new leak is kept and a spike is not.
    fn drop_outliers(&mut self) {
        let mut misfits = Vec::new();
        for (&date, day) in &self.days {
            let near = self.days.range(date - MEMORY_DAYS / 2..=date + MEMORY_DAYS / 2);
            let like: Vec<_> =
                near.filter(|&(&other, _)| self.kind(other) == self.kind(date)).map(|(_, day)| day).collect();
            let usual: Day = std::array::from_fn(|hour| median(like.iter().filter_map(|day| day[hour])));
            let mean = usual.iter().flatten().sum::<f64>() / usual.iter().flatten().count() as f64;
            let level =
                median(paired(day, &usual).filter(|pair| pair.1 > 0.0).map(|(own, usual)| own / usual)).unwrap_or(1.0);
            let level = if (1.0 / OUTLIER_DAY..=OUTLIER_DAY).contains(&level) { level } else { 1.0 };
            for (hour, (own, usual)) in
                day.iter().zip(usual).enumerate().filter_map(|(hour, (own, usual))| Some((hour, own.zip(usual)?)))
            {
                let misfit = (own - level * usual).abs() / usual.max(mean / 4.0).max(f64::MIN_POSITIVE);
                misfits.push((date, hour, if own < 0.0 { f64::INFINITY } else { misfit }));
            }
        }
        // The median size of a normal error is 0.6745 of its standard deviation.
        let deviation = median(misfits.iter().map(|misfit| misfit.2)).map_or(0.0, |size| size / 0.6745).max(0.04);
        for (date, hour, _) in misfits.into_iter().filter(|misfit| misfit.2 >= OUTLIER_DEVIATIONS * deviation) {
            self.days.entry(date).or_default()[hour] = None;
        }
    }

    /// For each hour, the weighted mean of the earlier days of the same kind, or failing those of any kind.
    fn profile(&self, date: i64) -> Day {
        let latest = self.days.range(..date).next_back().map_or(date, |(&latest, _)| latest);
        let mean = |hour: usize, kind: Option<i64>| {
            let days = self
                .days
                .range(latest - MEMORY_DAYS..date)
                .filter(|&(&other, _)| kind.is_none_or(|kind| self.kind(other) == kind));
            let weighted = days
                .filter_map(|(other, day)| Some((libm::exp2((other - latest) as f64 / HALF_LIFE_DAYS), day[hour]?)));
            let (weights, sum) =
                weighted.fold((0.0, 0.0), |sums, (weight, flow)| (sums.0 + weight, sums.1 + weight * flow));
            (weights > 0.0).then(|| sum / weights)
        };
        std::array::from_fn(|hour| mean(hour, Some(self.kind(date))).or_else(|| mean(hour, None)))
    }

    /// The profile, moved by as much of the last day's surprise as has carried over from day to day before.
    fn predict(&self, date: i64) -> Day {
        let recent = self.days.range(..date).rev().take(MEMORY_DAYS as usize);
        let surprises: Vec<_> =
            recent.filter_map(|(&other, day)| Some((other, ratio(day, &self.profile(other))? - 1.0))).collect();
        let pairs = surprises.windows(2).filter(|pair| pair[0].0 - pair[1].0 == 1);
        let (shared, own) =
            pairs.fold((0.0, 1e-9), |sums, pair| (sums.0 + pair[0].1 * pair[1].1, sums.1 + pair[1].1 * pair[1].1));
        let carried =
            |&(last, surprise): &(i64, f64)| surprise * libm::pow((shared / own).clamp(0.0, 1.0), (date - last) as f64);
        let level = 1.0 + surprises.first().map_or(0.0, carried);
        self.profile(date).map(|flow_m3_s| Some(level * flow_m3_s?))
    }

    /// Forecasts each of the last days from those before it. Both methods are judged on the same hours.
    fn test(&self) -> Option<Test> {
        let first = *self.days.keys().next()?;
        let tested = self.days.range(first + 7..).rev().filter(|(_, day)| is_full(day)).take(TESTED_DAYS);
        let (mut error, mut last_week_error, mut total) = (0.0, 0.0, 0.0);
        let (mut squares, mut daily_errors) = ([(0.0, 0.0); 24], Vec::new());
        for (&date, day) in tested {
            let (expected, last_week) = (self.predict(date), self.days.get(&(date - 7)).copied().unwrap_or_default());
            daily_errors.extend(ratio(day, &expected).map(|ratio| ratio - 1.0));
            for (hour, squares) in squares.iter_mut().enumerate() {
                let (Some(flow), Some(expected)) = (day[hour], expected[hour]) else { continue };
                *squares = (squares.0 + (flow - expected).powi(2), squares.1 + expected * expected);
                if let Some(last_week) = last_week[hour] {
                    (error, last_week_error) =
                        (error + (flow - expected).abs(), last_week_error + (flow - last_week).abs());
                    total += flow;
                }
            }
        }
        let cv = |(errors, flows): (f64, f64)| (flows > 0.0).then(|| (errors / flows).sqrt());
        let pooled = cv(squares.iter().fold((0.0, 0.0), |sums, own| (sums.0 + own.0, sums.1 + own.1)))?;
        (total > 0.0 && !daily_errors.is_empty()).then(|| Test {
            days: daily_errors.len() as u32,
            error: error / total,
            last_week_error: last_week_error / total,
            // A few dozen days leave an hour's own figure rough, so it shares half its variance with the others.
            hourly_cvs: squares.map(|own| cv(own).map_or(pooled, |own| (own * own).midpoint(pooled * pooled).sqrt())),
            daily_cv: (daily_errors.iter().map(|error| error * error).sum::<f64>() / daily_errors.len() as f64).sqrt(),
        })
    }
}
