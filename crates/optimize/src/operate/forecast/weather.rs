//! The weather of each day, and how it differs from that of the days before.

use qanat_tariff::Horizon;

use super::history::{Day, Days, is_full};
use crate::operate::statistics::mean;

/// Readings of the past and forecasts of what is to come, with times from the horizon's start. Any may be empty.
#[derive(Clone, Debug, Default)]
pub struct Weather {
    /// Of the air.
    pub temperature_c: Vec<(i64, f64)>,
    /// What fell since the reading before.
    pub rain_mm: Vec<(i64, f64)>,
    /// Relative.
    pub humidity_percent: Vec<(i64, f64)>,
}

/// More rain than this in a day, or in an hour, changes nothing more.
const SOAKING_MM: [f64; 2] = [16.0, 4.0];
/// Gardens are watered more from this mean temperature on, and most from 12 °C over it.
const GROWING_C: f64 = 12.0;

/// A figure for each day, with its means over the days up to each, for half-lives of one, two and seven days.
struct Daily {
    first: i64,
    values: Vec<Option<f64>>,
    means: Vec<[Option<f64>; 3]>,
}

impl Daily {
    fn new(first: i64, values: Vec<Option<f64>>) -> Self {
        let (mut sums, half_lives) = ([(0.0, 0.0); 3], [1.0, 2.0, 7.0]);
        let follow = |value: &Option<f64>| {
            std::array::from_fn(|at| {
                let (fading, (weight, sum)) = (libm::exp2(-1.0 / half_lives[at]), &mut sums[at]);
                (*weight, *sum) = (*weight * fading + f64::from(value.is_some()), *sum * fading + value.unwrap_or(0.0));
                (*weight > 0.0).then(|| *sum / *weight)
            })
        };
        Self { first, means: values.iter().map(follow).collect(), values }
    }

    fn on(&self, date: i64) -> Option<f64> {
        *self.values.get(usize::try_from(date - self.first).ok()?)?
    }

    fn mean(&self, date: i64, which: usize) -> Option<f64> {
        self.means.get(usize::try_from(date - self.first).ok()?)?[which]
    }

    /// How far `value` is from the week up to `origin`.
    fn departure(&self, value: Option<f64>, origin: i64) -> f64 {
        value.zip(self.mean(origin, 2)).map_or(0.0, |(value, usual)| value - usual)
    }
}

pub(super) struct Climate {
    temperature: Daily,
    wetness: Daily,
    humidity: Daily,
    hourly_rain: Days,
}

pub(super) const TERMS: usize = 16;
/// What each term is worth before a district's own history is seen, in the order of [`Climate::terms`].
pub(super) const USUAL_WEIGHTS: [f64; TERMS] =
    [0.0, 0.12, 0.15, -0.1, -0.14, -0.13, 0.0, -0.1, 0.0, 0.0, 0.0, 0.0, 0.0, -0.08, 0.0, -0.07];

impl Climate {
    pub(super) fn new(weather: &Weather, horizon: &Horizon) -> Self {
        let daily = |days: &Days, of: &dyn Fn(f64) -> f64| {
            Daily::new(days.first, days.days.iter().map(|day| mean(day.iter().flatten().copied()).map(of)).collect())
        };
        // As a rate for an hour, so that any interval between readings will do.
        let rain = &weather.rain_mm;
        let gap_s = |at: usize| rain.get(at + 1).map(|next| next.0 - rain[at].0);
        let span_h =
            |at: usize| (at.saturating_sub(1)..=at).filter_map(gap_s).min().unwrap_or(3600).min(86_400) as f64 / 3600.0;
        let rates: Vec<_> =
            rain.iter().enumerate().map(|(at, &(time_s, mm))| (time_s, mm.max(0.0) / span_h(at))).collect();
        let hourly_rain = Days::new(&rates, horizon);
        Self {
            temperature: daily(&Days::new(&weather.temperature_c, horizon), &|mean| mean),
            wetness: daily(&hourly_rain, &|mean| ((24.0 * mean).min(SOAKING_MM[0]) / SOAKING_MM[0]).sqrt()),
            humidity: daily(&Days::new(&weather.humidity_percent, horizon), &|mean| mean),
            hourly_rain,
        }
    }

    pub(super) fn is_known_on(&self, date: i64) -> bool {
        [&self.temperature, &self.wetness, &self.humidity].iter().any(|own| own.on(date).is_some())
    }

    /// For each hour of `date`, as seen from `origin`. Each is a share of the demand, and of about the same size.
    pub(super) fn terms(&self, origin: i64, date: i64) -> [[f64; TERMS]; 24] {
        let (heat, wet) = (&self.temperature, &self.wetness);
        let growing = heat.mean(origin, 2).map_or(0.0, |mean_c| ((mean_c - GROWING_C) / GROWING_C).clamp(0.0, 1.2));
        let hot = heat.departure(heat.on(date), origin) / 50.0;
        let was_hot = heat.departure(heat.mean(origin, 1), origin) / 50.0;
        let [rainy, soaked, was_rainy] =
            [wet.on(date), wet.mean(date - 1, 0), wet.mean(origin, 1)].map(|value| wet.departure(value, origin) / 10.0);
        let humid = self.humidity.departure(self.humidity.on(date), origin) / 300.0;
        let hours = Some(self.hourly_rain.on(date)).filter(is_full).unwrap_or_default();
        let raining: Day = hours.map(|mm| Some(mm?.min(SOAKING_MM[1]).sqrt() / 10.0));
        std::array::from_fn(|hour| {
            let evening = growing * libm::exp(-((hour as f64 - 20.0) / 2.5).powi(2));
            let [a, b, c] = [hot, rainy, soaked].map(|own| [own, own * growing, own * evening]);
            let [d, e, f] = [was_hot, was_rainy, humid].map(|own| [own, own * growing]);
            let now = super::terms::smoothed(&raining, hour).unwrap_or(0.0);
            [a[0], a[1], a[2], b[0], b[1], b[2], c[0], c[1], c[2], d[0], d[1], e[0], e[1], f[0], f[1], now]
        })
    }
}
