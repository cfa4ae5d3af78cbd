//! A meter's past, by day and hour of the local clock.

use std::collections::BTreeSet;

use qanat_tariff::Horizon;

use crate::operate::statistics::{MEDIAN_ERROR, mean, median};

pub(super) const DAY_S: i64 = 86_400;
/// Older readings have no bearing.
const MAX_DAYS: i64 = 400;
/// An hour is compared with its like within this many days either way.
const NEAR_DAYS: usize = 28;
/// An hour is an outlier this many standard deviations from its like, and a day at half or twice its like.
const OUTLIER_DEVIATIONS: f64 = 10.0;
const OUTLIER_DAY: f64 = 2.0;
/// But it is a habit, such as watering, if within a week that time of day is also this many out the same way.
const RECURRING_DEVIATIONS: f64 = 4.0;
/// No habit adds this many times the usual flow.
const GROSS_MISFIT: f64 = 3.0;
/// A meter is frozen if it reads the same for this many hours, unless it mostly does.
const FROZEN_HOURS: usize = 12;

/// The mean of each hour of the local clock.
pub(super) type Day = [Option<f64>; 24];

/// Consecutive days.
#[derive(Clone, Default)]
pub(super) struct Days {
    /// From 1 January 1970.
    pub first: i64,
    pub days: Vec<Day>,
}

impl Days {
    /// Of the last [`MAX_DAYS`] of readings, whose times count from the horizon's start.
    pub(super) fn new(readings: &[(i64, f64)], horizon: &Horizon) -> Self {
        let last_s = readings.last().map_or(0, |last| last.0.min(0));
        let recent = readings.iter().filter(|own| (last_s - MAX_DAYS * DAY_S..=MAX_DAYS * DAY_S).contains(&own.0));
        let hourly: Vec<_> = recent.map(|&(time_s, value)| (horizon.local_s(time_s).div_euclid(3600), value)).collect();
        let dates = || hourly.iter().map(|own| own.0.div_euclid(24));
        let (first, last) = (dates().min().unwrap_or(0), dates().max().unwrap_or(-1));
        let mut sums = vec![[(0.0, 0.0); 24]; (last + 1 - first) as usize];
        for (hour, value) in hourly {
            let (count, sum) = &mut sums[(hour.div_euclid(24) - first) as usize][hour.rem_euclid(24) as usize];
            (*count, *sum) = (*count + 1.0, *sum + value);
        }
        Self {
            first,
            days: sums.iter().map(|day| day.map(|(count, sum)| (count > 0.0).then(|| sum / count))).collect(),
        }
    }

    pub(super) fn on(&self, date: i64) -> Day {
        usize::try_from(date - self.first).ok().and_then(|day| self.days.get(day)).copied().unwrap_or_default()
    }

    pub(super) fn last(&self) -> i64 {
        self.first + self.days.len() as i64 - 1
    }

    pub(super) fn hours(&self) -> u32 {
        self.days.iter().flatten().flatten().count() as u32
    }

    pub(super) fn without_frozen(&self) -> Self {
        let mut kept = self.clone();
        let runs = kept.days.as_flattened_mut().chunk_by_mut(|a, b| a == b);
        runs.filter(|run| run.len() >= FROZEN_HOURS && run[0] != Some(0.0)).for_each(|run| run.fill(None));
        if 2 * kept.hours() > self.hours() { kept } else { self.clone() }
    }

    /// Each day's own level is taken out first, so that a hot day or a new leak is kept and a spike is not.
    pub(super) fn without_outliers(&self, calendar: &Calendar) -> Self {
        let mut misfits = vec![None; 24 * self.days.len()];
        for (place, day) in self.days.iter().enumerate() {
            let kind = |place: usize| calendar.kind(self.first + place as i64);
            let near = place.saturating_sub(NEAR_DAYS)..self.days.len().min(place + NEAR_DAYS + 1);
            let like: Vec<_> =
                near.filter(|&other| kind(other) == kind(place)).map(|other| &self.days[other]).collect();
            let usual: Day = std::array::from_fn(|hour| median(like.iter().filter_map(|day| day[hour])));
            let middle = mean(usual.iter().flatten().copied()).unwrap_or(0.0);
            let level = median(paired(day, &usual).filter(|pair| pair.1 > 0.0).map(|(own, usual)| own / usual));
            let level = level.filter(|level| (1.0 / OUTLIER_DAY..=OUTLIER_DAY).contains(level));
            for (hour, (own, usual)) in
                day.iter().zip(usual).enumerate().filter_map(|(hour, (own, usual))| Some((hour, own.zip(usual)?)))
            {
                let misfit = (own - level.unwrap_or(1.0) * usual) / usual.max(middle / 4.0).max(f64::MIN_POSITIVE);
                // A meter that reads nothing where there is usually a fair flow is out.
                misfits[24 * place + hour] =
                    Some(if own < 0.0 || own == 0.0 && usual > middle / 4.0 { f64::NEG_INFINITY } else { misfit });
            }
        }
        let deviation = median(misfits.iter().flatten().map(|misfit| misfit.abs()))
            .map_or(0.0, |size| size / MEDIAN_ERROR)
            .max(0.04);
        let recurs = |at: usize, misfit: f64| {
            let apart = (1..=7)
                .flat_map(|days| 24 * days - 1..=24 * days + 1)
                .flat_map(|hours| [at.wrapping_sub(hours), at + hours]);
            apart
                .filter_map(|other| *misfits.get(other)?)
                .any(|other| other * misfit.signum() >= RECURRING_DEVIATIONS * deviation)
        };
        let mut kept = self.clone();
        for (at, misfit) in misfits.iter().enumerate().filter_map(|(at, misfit)| Some((at, (*misfit)?))) {
            if misfit.abs() >= GROSS_MISFIT || misfit.abs() >= OUTLIER_DEVIATIONS * deviation && !recurs(at, misfit) {
                kept.days[at / 24][at % 24] = None;
            }
        }
        kept
    }
}

pub(super) fn is_full(day: &Day) -> bool {
    day.iter().flatten().count() >= 12
}

/// The pairs of values in the hours that both days have.
pub(super) fn paired(a: &Day, b: &Day) -> impl Iterator<Item = (f64, f64)> {
    a.iter().zip(b).filter_map(|(a, b)| a.zip(*b))
}

pub(super) struct Calendar {
    pub holidays: BTreeSet<i64>,
}

impl Calendar {
    /// From 0 for Monday. A holiday is a Sunday. 1 January 1970 was a Thursday.
    pub(super) fn weekday(&self, date: i64) -> usize {
        if self.holidays.contains(&date) { 6 } else { (date + 3).rem_euclid(7) as usize }
    }

    /// Working days, Saturdays, and Sundays with holidays.
    pub(super) fn kind(&self, date: i64) -> usize {
        self.weekday(date).max(4)
    }

    /// A working day between two that are not, which many take off.
    pub(super) fn is_bridge(&self, date: i64) -> bool {
        [date - 1, date, date + 1].map(|date| self.kind(date) == 4) == [false, true, false]
    }
}
