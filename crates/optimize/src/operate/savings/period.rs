//! The bill of one month or less, as it was paid and as it would have been.

use qanat_hydraulics::Progress;
use qanat_hydraulics::model::Model;
use qanat_tariff::{DemandCharge, Horizon, Prices};

use super::energy::{BIN_S, Bins, Energy, Evidence};
use super::{from_log, from_meters};
use crate::operate::statistics::{mean, standard_deviation};
use crate::operate::telemetry::{Measure, Telemetry};
use crate::schedule::problem::{DAY_S, Error, own_prices, require};

/// What the energy of a period costs, in money and in carbon.
pub struct Rates {
    /// To be added together. Without any, the prices are the model's.
    pub prices: Vec<Prices>,
    /// On all meters together.
    pub demand_charges: Vec<DemandCharge>,
    /// In kg for a kWh.
    pub carbon: Option<Prices>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amounts {
    pub cost: f64,
    pub kwh: f64,
    pub carbon_kg: f64,
}

impl Amounts {
    pub(super) fn add(&mut self, other: Self, factor: f64) {
        self.cost += factor * other.cost;
        self.kwh += factor * other.kwh;
        self.carbon_kg += factor * other.carbon_kg;
    }
}

/// One meter's part of a bill, or that of the demand charges.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Line {
    pub paid: Amounts,
    /// Under the old controls.
    pub baseline: Amounts,
    /// The variance of the baseline's cost.
    pub(super) variance: f64,
}

pub struct Period {
    /// Each meter's name and pumps, how its energy is known, and its part of the bill.
    pub(super) meters: Vec<(String, Vec<String>, Evidence, Line)>,
    pub(super) demand_charges: Line,
    pub(super) total: Line,
    /// For each day that has readings: its number from the period's start, and its cost as paid and by the baseline.
    pub(super) days: Vec<(u32, [f64; 2])>,
    pub(super) duration_s: u32,
    pub(super) covered_s: u32,
    pub(super) demand_m3: Option<f64>,
    pub(super) emptied_tank: Option<String>,
}

impl Period {
    /// `model` has the old controls, and it and `log` start with the horizon. `None` if the log has nothing in it.
    pub fn new(
        model: &Model,
        log: &Telemetry,
        horizon: &Horizon,
        rates: &Rates,
        warnings: &mut Vec<String>,
        progress: Progress,
    ) -> Result<Option<Self>, Error> {
        let is_operated = model.actions().any(|own| model[own.link].pump().is_some())
            || model.pumps().any(|own| own.1.speed_pattern.is_some());
        require!(
            is_operated,
            "the network has no controls for its pumps, so there is nothing to compare with; give it the old ones"
        );
        let has_levels = model.tanks().all(|(node, _)| log.find(Measure::Level(node)).is_some());
        let has_runs = log.series.iter().any(|own| !matches!(own.measure, Measure::Level(_) | Measure::Pressure(_)));
        require!(
            has_levels && has_runs || !log.meters.is_empty(),
            "a saving needs tags for each tank's level and the pumps' runs, or for the pumps' meters of energy"
        );
        let energy = match has_levels && has_runs {
            true => from_log::energy(model, log, horizon, warnings, progress)?,
            false => Some(from_meters::energy(model, log, horizon, warnings, progress)?),
        };
        let Some(energy) = energy.filter(|own| own.is_covered.contains(&true)) else { return Ok(None) };
        Self::billed(model, energy, rates, horizon.duration_s()).map(Some)
    }

    /// Whether the demand is not known.
    pub fn is_of_meters_alone(&self) -> bool {
        self.demand_m3.is_none()
    }

    fn billed(model: &Model, energy: Energy, rates: &Rates, duration_s: u32) -> Result<Self, Error> {
        let (pumps, mut timed): (Vec<_>, _) = (model.pumps().collect(), model.clone());
        timed.times.duration_s = duration_s;
        let prices = |first: usize| match rates.prices.as_slice() {
            [] => Ok(own_prices(&timed, pumps[first].1)),
            all => Prices::sum(all),
        };
        let prices = energy.meters.iter().map(|meter| prices(meter.pumps[0])).collect::<Result<Vec<_>, _>>()?;
        require!(
            prices.iter().flat_map(Prices::steps).any(|step| step.price_per_kwh != 0.0),
            "there are no prices: give the tariff that was paid with --tariff"
        );
        let bins = || (0..).zip(&energy.is_covered).filter(|own| *own.1).map(|own| own.0);
        let amounts = |all: &Bins, meter: usize, bin: u32| {
            let kwh = all[meter][bin as usize];
            let at = |rate: &Prices| rate.cost(bin * BIN_S, (bin + 1) * BIN_S, kwh * 3600.0 / f64::from(BIN_S));
            Amounts { cost: at(&prices[meter]), kwh, carbon_kg: rates.carbon.as_ref().map_or(0.0, at) }
        };
        let of_meter = |all: &Bins, meter: usize| {
            let mut sum = Amounts::default();
            bins().for_each(|bin| sum.add(amounts(all, meter, bin), 1.0));
            sum
        };
        let of_charges = |all: &Bins| {
            let charged = |charge: &DemandCharge| {
                let within = bins().filter(|bin| charge.windows_s.iter().any(|window| window.contains(&(bin * BIN_S))));
                let peak_kwh = within.map(|bin| all.iter().map(|own| own[bin as usize]).sum()).fold(0.0, f64::max);
                charge.price_per_kw * charge.share * (peak_kwh * 3600.0 / f64::from(BIN_S) - charge.above_kw).max(0.0)
            };
            Amounts {
                cost: rates.demand_charges.iter().map(charged).fold(0.0, |sum, cost| sum + cost),
                ..Amounts::default()
            }
        };
        let line = |of: &dyn Fn(&Bins) -> Amounts| {
            let (runs, mut baseline): (Vec<_>, _) = (energy.baselines.iter().map(of).collect(), Amounts::default());
            runs.iter().for_each(|&run| baseline.add(run, 1.0 / runs.len() as f64));
            // The old controls would have gone one such way, and the mean of these runs is itself unsure.
            let spread = standard_deviation(&Vec::from_iter(runs.iter().map(|run| run.cost))).unwrap_or(0.0);
            Line { paid: of(&energy.paid), baseline, variance: spread * spread * (1.0 + 1.0 / runs.len() as f64) }
        };
        let total = line(&|all| {
            let mut sum = of_charges(all);
            (0..energy.meters.len()).for_each(|meter| sum.add(of_meter(all, meter), 1.0));
            sum
        });
        let covered: Vec<_> = bins().collect();
        let days = covered.chunk_by(|a, b| a * BIN_S / DAY_S == b * BIN_S / DAY_S).map(|own| {
            let cost = |all: &Bins| {
                (0..all.len())
                    .flat_map(|meter| own.iter().map(move |&bin| (meter, bin)))
                    .map(|at| amounts(all, at.0, at.1).cost)
                    .sum()
            };
            (own[0] * BIN_S / DAY_S, [cost(&energy.paid), mean(energy.baselines.iter().map(cost)).unwrap_or(0.0)])
        });
        let meters = energy.meters.iter().enumerate().map(|(place, meter)| {
            let ids = meter.pumps.iter().map(|&pump| model[pumps[pump].0].id.clone()).collect();
            (meter.name.clone(), ids, meter.evidence, line(&|all| of_meter(all, place)))
        });
        Ok(Self {
            meters: meters.collect(),
            demand_charges: line(&of_charges),
            total,
            days: days.collect(),
            duration_s,
            covered_s: (covered.len() as u32 * BIN_S).min(duration_s),
            demand_m3: energy.demand_m3,
            emptied_tank: energy.emptied_tank.clone(),
        })
    }
}
