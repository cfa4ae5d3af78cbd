//! The coming demand and its spread, from meters' histories. `docs/forecasting.md` has the method.

mod districts;
pub(crate) mod file;
mod history;
mod meter;
mod regression;
mod terms;
mod trial;
mod weather;

use std::collections::BTreeMap;

use qanat_tariff::Horizon;
use rayon::prelude::*;

use self::history::{Calendar, DAY_S, Day, Days, is_full};
use self::regression::Weights;
use self::terms::Memory;
use self::trial::Trial;
use self::weather::Climate;
#[doc(hidden)]
pub use self::weather::Weather;
use crate::schedule::problem::{Error, invalid};

/// The demand in each hour of a horizon.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Forecast {
    /// For each [`Self::STEP_S`] from the start.
    pub flow_m3_s: Vec<f64>,
    /// The standard deviation of each, from the errors of the back-test at that time of day and that many days ahead.
    pub std_m3_s: Vec<f64>,
    /// The bounds within which each lies nine times in ten.
    pub bounds_m3_s: Vec<[f64; 2]>,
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

const LEAST_DAYS: usize = 14;
/// The errors that are stated are of the first, and the spreads of the second.
const TESTED_DAYS: usize = 28;
const SPREAD_DAYS: usize = 84;
/// A day further ahead is forecast as this one is.
const MAX_LEAD_DAYS: i64 = 14;

/// Forecasts the horizon from the `readings` before it, whose times count from its start.
///
/// `unit` is that of a flow, or a volume such as `m3`. Volumes are a running total or else each that of the interval
/// that starts at its time, as they show or as `m3-total` and `m3-interval` say. `holidays` are days from 1 January 1970.
pub fn forecast(readings: &[(i64, f64)], unit: &str, holidays: &[i64], horizon: &Horizon) -> Result<Forecast, Error> {
    Forecaster::new(holidays, &Weather::default(), horizon).district(readings, unit).map(|own| own.forecast)
}

/// What several districts' forecasts share.
#[doc(hidden)]
pub struct Forecaster<'a> {
    calendar: Calendar,
    climate: Climate,
    horizon: &'a Horizon,
}

/// A forecast, with what it takes to add it to others.
#[doc(hidden)]
#[derive(Clone)]
pub struct District {
    pub forecast: Forecast,
    history: Days,
    /// By the days ahead.
    trials: BTreeMap<i64, Trial>,
}

impl<'a> Forecaster<'a> {
    pub fn new(holidays: &[i64], weather: &Weather, horizon: &'a Horizon) -> Self {
        Self {
            calendar: Calendar { holidays: holidays.iter().copied().collect() },
            climate: Climate::new(weather, horizon),
            horizon,
        }
    }

    /// How many of the horizon's days have no weather.
    pub fn days_without_weather(&self) -> usize {
        let mut dates: Vec<_> = self.hours().map(|(date, _)| date).collect();
        dates.dedup();
        dates.into_iter().filter(|&date| !self.climate.is_known_on(date)).count()
    }

    /// The date and the hour of each step.
    fn hours(&self) -> impl Iterator<Item = (i64, usize)> {
        (0..self.horizon.duration_s()).step_by(Forecast::STEP_S as usize).map(|start_s| {
            let local_s = self.horizon.local_s((start_s + Forecast::STEP_S / 2).into());
            (local_s.div_euclid(DAY_S), local_s.rem_euclid(DAY_S) as usize / 3600)
        })
    }

    /// As [`forecast`].
    pub fn district(&self, readings: &[(i64, f64)], unit: &str) -> Result<District, Error> {
        let (past, mut warnings) = (&readings[..readings.partition_point(|reading| reading.0 < 0)], Vec::new());
        let read = Days::new(&meter::flows_m3_s(past, unit, &mut warnings)?, self.horizon);
        let history = read.without_frozen().without_outliers(&self.calendar);
        let full_days = history.days.iter().filter(|day| is_full(day)).count();
        let too_short = || {
            invalid!(
                "a forecast needs {LEAST_DAYS} days before its start with readings in most hours, and some a week apart; \
                 there are {full_days}"
            )
        };
        if full_days < LEAST_DAYS {
            return Err(too_short());
        }
        let (memory, last) = (Memory::new(&history, &self.calendar), history.last());
        // Weights and spreads that lean on the weather do not hold for a day whose weather is not given.
        let unknown = Climate::new(&Weather::default(), self.horizon);
        let climate = |ahead| {
            let lacks = |(date, _)| lead(last, date) == ahead && !self.climate.is_known_on(date);
            if self.hours().any(lacks) { &unknown } else { &self.climate }
        };
        let mut leads: Vec<_> = [1].into_iter().chain(self.hours().map(|(date, _)| lead(last, date))).collect();
        leads.dedup();
        let fitted: BTreeMap<_, _> =
            leads.par_iter().map(|&lead| (lead, fit(&memory, climate(lead), &history, lead))).collect();

        let (mut flow_m3_s, mut days) = (Vec::new(), BTreeMap::new());
        for (date, hour) in self.hours() {
            let ahead = lead(last, date);
            let day: &mut Day = days
                .entry(date)
                .or_insert_with(|| fitted[&ahead].0.predict(&memory.outlook(last, date, climate(ahead))));
            flow_m3_s.push(day[hour].ok_or_else(|| invalid!("the history has no recent reading for {hour:02}:00"))?);
        }
        let forecast = Forecast {
            flow_m3_s,
            std_m3_s: Vec::new(),
            bounds_m3_s: Vec::new(),
            daily_cv: 0.0,
            tested_days: 0,
            error: 0.0,
            last_week_error: 0.0,
            history_days: read.days.len() as u32,
            missing_hours: 24 * read.days.len() as u32 - read.hours(),
            outlier_hours: read.hours() - history.hours(),
            lead_days: (self.horizon.local_s(0).div_euclid(DAY_S) - last) as u32,
            warnings,
        };
        let trials = fitted.into_iter().map(|(lead, (_, trial))| (lead, trial)).collect();
        self.judged(District { forecast, history, trials }).ok_or_else(too_short)
    }

    /// Of all of them together. Its spreads are those of their errors' sum.
    pub fn total(&self, districts: &[District]) -> Result<Forecast, Error> {
        let apart = || invalid!("the meters have too few days in common to say how far their sum may be out");
        let (first, others) = districts.split_first().ok_or_else(apart)?;
        let mut sum = first.clone();
        for other in others {
            let (all, own) = (&mut sum.forecast, &other.forecast);
            all.flow_m3_s.iter_mut().zip(&own.flow_m3_s).for_each(|(sum, own)| *sum += own);
            (all.history_days, all.lead_days) =
                (all.history_days.max(own.history_days), all.lead_days.max(own.lead_days));
            (all.missing_hours, all.outlier_hours) =
                (all.missing_hours + own.missing_hours, all.outlier_hours + own.outlier_hours);
            for (lead, trial) in &mut sum.trials {
                other.trials.range(..=lead).next_back().into_iter().for_each(|(_, other)| trial.add(other));
            }
        }
        let came = sum.trials.values().take(1).flat_map(|trial| &trial.0);
        for (date, (day, _)) in came {
            sum.history.days[(date - sum.history.first) as usize] = *day;
        }
        let first_tested = sum.trials.values().next().and_then(|trial| trial.0.keys().next()).copied().unwrap_or(0);
        sum.history
            .days
            .iter_mut()
            .take((first_tested - sum.history.first).max(0) as usize)
            .for_each(|day| *day = Day::default());
        sum.forecast.warnings.clear();
        if others.is_empty() {
            Ok(first.forecast.clone())
        } else {
            self.judged(sum).map(|own| own.forecast).ok_or_else(apart)
        }
    }

    /// Fills in what its trials give.
    fn judged(&self, mut district: District) -> Option<District> {
        let District { forecast, history, trials } = &mut district;
        let next_day = trials.get(&1)?;
        [forecast.error, forecast.last_week_error] = next_day.errors(TESTED_DAYS, |date| history.on(date - 7))?;
        (forecast.daily_cv, forecast.tested_days) =
            (next_day.daily_cv(TESTED_DAYS)?, next_day.last(TESTED_DAYS).count() as u32);
        let spreads: BTreeMap<_, _> =
            trials.iter().filter_map(|(&lead, trial)| Some((lead, trial.spread()?))).collect();
        (forecast.std_m3_s, forecast.bounds_m3_s) = (Vec::new(), Vec::new());
        for ((date, hour), flow_m3_s) in self.hours().zip(&forecast.flow_m3_s) {
            let (_, spread) = spreads.range(..=lead(history.last(), date)).next_back()?;
            let std_m3_s = flow_m3_s * spread.cvs[hour];
            forecast.std_m3_s.push(std_m3_s);
            forecast.bounds_m3_s.push(spread.ends.map(|deviations| (flow_m3_s + deviations * std_m3_s).max(0.0)));
        }
        Some(district)
    }
}

fn lead(last: i64, date: i64) -> i64 {
    (date - last).clamp(1, MAX_LEAD_DAYS)
}

/// The weights from all of the history, and a trial on its last weeks. Each half of those is tried with weights that were
/// fitted without it.
fn fit(memory: &Memory, climate: &Climate, history: &Days, lead: i64) -> (Weights, Trial) {
    let first = history.first + 6 + lead;
    let days: Vec<_> =
        (first..=history.last()).map(|date| (memory.outlook(date - lead, date, climate), history.on(date))).collect();
    let from = days.len().saturating_sub(SPREAD_DAYS);
    let tried = [from..from.midpoint(days.len()), from.midpoint(days.len())..days.len()].into_iter().flat_map(|half| {
        let (weights, days) = (Weights::fit(days[..half.start].iter().chain(&days[half.end..])), &days);
        half.map(move |place| (first + place as i64, (days[place].1, weights.predict(&days[place].0))))
    });
    (Weights::fit(days.iter()), Trial(tried.collect()))
}
