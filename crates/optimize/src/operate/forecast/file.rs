//! A demand forecast from a file, in place of the model's own total.

use qanat_hydraulics::document;
use qanat_hydraulics::model::Model;
use qanat_tariff::Horizon;
use serde::Deserialize;

use super::{Forecast, districts};
use crate::schedule::problem::patterns::Load;
use crate::schedule::problem::{Error, invalid, patterns, require};

/// The total demand that is expected, as `forecast` writes it.
#[derive(Clone, Debug, Deserialize)]
pub struct ForecastFile {
    version: Option<u32>,
    start: String,
    step_s: u32,
    flow_m3_s: Vec<f64>,
    /// The standard deviation of a day's total, as a share of it.
    pub daily_cv: Option<f64>,
    /// If there are any, they stand in place of the total.
    #[serde(default)]
    districts: Vec<DistrictFile>,
}

#[derive(Clone, Debug, Deserialize)]
struct DistrictFile {
    zone: String,
    flow_m3_s: Vec<f64>,
}

/// A forecast that is this many times the model's demand, or as small a part of it, is for something else.
const MAX_RATIO: f64 = 4.0;

impl ForecastFile {
    /// From a JSON or TOML file.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let forecast: Self = document::read(bytes)?;
        let version = forecast.version.unwrap_or(Forecast::VERSION);
        require!(
            version == Forecast::VERSION,
            "the forecast is of version {version}, and this qanat reads {}",
            Forecast::VERSION
        );
        require!((300..=86_400).contains(&forecast.step_s), "step_s must be from 300 to 86400");
        for own in forecast.districts.iter().map(|own| &own.flow_m3_s).chain([&forecast.flow_m3_s]) {
            require!(own.iter().all(|&flow_m3_s| flow_m3_s >= 0.0), "flow_m3_s must not be negative");
            require!(own.len() == forecast.flow_m3_s.len(), "each district's flow_m3_s must be as long as the total's");
        }
        Ok(forecast)
    }

    /// Scales the consumers' demands, or a sewer's inflows, so that their total, or each district's, follows the forecast.
    /// It must cover the horizon from `from_s` on. A horizon without a date takes the forecast's.
    pub fn apply(&self, model: &mut Model, horizon: &Horizon, from_s: i64) -> Result<(), Error> {
        let (step_s, horizon_s) = (i64::from(self.step_s), horizon.duration_s());
        let own_clock_s = Horizon::from_instant(&self.start, None, 1)?.clock_s(0);
        let start_s = match horizon.timestamp(0) {
            Some(_) => horizon.time_s(&self.start)?,
            None if own_clock_s == horizon.clock_s(0) => 0,
            None => {
                return Err(invalid!("the forecast starts at {}, and the network at another time of day", self.start));
            }
        };
        let hours = self.flow_m3_s.len() as f64 * f64::from(self.step_s) / 3600.0;
        require!(
            start_s <= from_s.max(0) && horizon_s as f64 <= start_s as f64 + 3600.0 * hours,
            "the forecast is for {hours} h from {}, which does not cover the horizon",
            self.start
        );
        let offset_s = (start_s + i64::from(model.times.pattern_start_s)).rem_euclid(step_s) as u32;
        patterns::split_at(model, [self.step_s, offset_s]);

        if self.districts.is_empty() {
            return self.scale(model, Load::of(model), &self.flow_m3_s, start_s, horizon_s);
        }
        // Meters that feed one zone are added together.
        let mut by_zone = std::collections::BTreeMap::<_, Vec<f64>>::new();
        for own in &self.districts {
            let sums = by_zone.entry(own.zone.as_str()).or_insert_with(|| vec![0.0; own.flow_m3_s.len()]);
            sums.iter_mut().zip(&own.flow_m3_s).for_each(|(sum, flow_m3_s)| *sum += flow_m3_s);
        }
        let loads = districts::loads(model, &Vec::from_iter(by_zone.keys().copied()))?;
        by_zone.iter().zip(loads).try_for_each(|((zone, flows_m3_s), load)| {
            self.scale(model, load, flows_m3_s, start_s, horizon_s)
                .map_err(|error| invalid!("in district {zone:?}, {error}"))
        })
    }

    fn scale(
        &self,
        model: &mut Model,
        load: Load,
        flows_m3_s: &[f64],
        start_s: i64,
        horizon_s: u32,
    ) -> Result<(), Error> {
        let (step_s, mut factors, mut totals) =
            (i64::from(self.step_s), vec![1.0; horizon_s.div_ceil(60) as usize], (0.0, 0.0));
        for (period, &flow_m3_s) in (0..).zip(flows_m3_s) {
            let minute = |period: i64| ((start_s + period * step_s).clamp(0, horizon_s.into()) as u32).div_ceil(60);
            let minutes = minute(period)..minute(period + 1);
            let own: f64 = minutes.clone().map(|minute| load.total_m3_s(model, 60 * minute)).sum();
            let wanted = flow_m3_s * minutes.len() as f64;
            require!(
                own > 0.0 || wanted == 0.0,
                "the network has no demand at {} s to scale to the forecast",
                60 * minutes.start
            );
            factors[minutes.start as usize..minutes.end as usize].fill(if own > 0.0 { wanted / own } else { 1.0 });
            totals = (totals.0 + wanted, totals.1 + own);
        }
        let ratio = totals.0 / totals.1;
        require!(
            (1.0 / MAX_RATIO..=MAX_RATIO).contains(&ratio),
            "the forecast is {ratio:.3} times the network's demand; check its unit, and that its meter is for this network"
        );
        load.scale(model, horizon_s, |time_s| factors[time_s as usize / 60]);
        Ok(())
    }
}
