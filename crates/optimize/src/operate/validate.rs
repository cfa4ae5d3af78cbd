//! How well a model follows a log of its network, and the factors that would make it follow best.

use std::sync::Arc;

use qanat_hydraulics::model::{LinkIndex, Model};
use qanat_hydraulics::{Network, Progress, Scenario, Solver};
use qanat_tariff::Horizon;
use rayon::prelude::*;

use super::telemetry::{Measure, Telemetry};
use crate::schedule::problem::{DAY_S, Error, following, patterns, require};

/// A model beside a log.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Validation {
    /// The length of the replay.
    pub duration_s: u32,
    /// For each tag of a level, a flow or a power.
    pub comparisons: Vec<Comparison>,
    /// What every demand should be multiplied by.
    pub demand_factor: f64,
    /// For each pump that ran.
    pub pumps: Vec<PumpFit>,
    /// What the log left unsaid.
    pub warnings: Vec<String>,
}

/// What a tag measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// Of a tank, in m.
    Level,
    /// In a link, in m³/s.
    Flow,
    /// Of a pump, in kW.
    Power,
}

/// The model less the readings of one tag.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Comparison {
    /// The tag.
    pub tag: String,
    /// The tank or link.
    pub element: String,
    /// It gives the errors their unit.
    pub quantity: Quantity,
    /// How many were compared.
    pub readings: u32,
    /// Positive where the model is too high.
    pub mean_error: f64,
    /// The root of the mean square.
    pub rms_error: f64,
    /// The greatest in size.
    pub worst_error: f64,
    /// The root of the mean square, with the fitted factors.
    pub fitted_rms_error: f64,
}

/// The factors that fit one pump to the log.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct PumpFit {
    /// The pump.
    pub id: String,
    /// For the head of its curve.
    pub head_factor: f64,
    /// For its power, once its head is fitted: over 1 if it is less efficient than its model. `None` without readings.
    pub power_factor: Option<f64>,
}

const STEP_S: u32 = 300;
/// The errors that weigh the same in the fit: of a level, of a flow as a share of its highest, and of a factor from 1.
const LEVEL_ERROR_M: f64 = 0.05;
const FLOW_ERROR: f64 = 0.02;
const FACTOR_ERROR: f64 = 1.0;
const FACTORS: std::ops::RangeInclusive<f64> = 0.25..=4.0;
const LIKELY_FACTORS: std::ops::RangeInclusive<f64> = 0.7..=1.4;
const MAX_ROUNDS: u32 = 20;

/// Replays what the log's pumps did from its levels at the horizon's start, until the horizon or the log ends. The
/// model's patterns are moved on to that time of day.
pub fn validate(mut model: Model, log: &Telemetry, horizon: &Horizon, progress: Progress) -> Result<Validation, Error> {
    let (span, mut warnings) = (log.span_s(), Vec::new());
    require!(
        span.start <= 3600,
        "the log begins {:.1} h after the start; pass a later --start",
        span.start as f64 / 3600.0
    );
    let last_s = log.series.iter().filter_map(|series| Some(series.readings.last()?.0)).max().unwrap_or(0);
    require!(last_s > 0, "the log has no readings after the start; export a longer one, or pass an earlier --start");
    let duration_s = last_s.min(horizon.duration_s().into()) as u32;
    if duration_s == Horizon::MAX_DURATION_S && last_s > duration_s.into() {
        let days = duration_s / DAY_S;
        warnings.push(format!("the log goes on after the {days} days that are replayed; --start picks other days"));
    }
    let late_s = (horizon.clock_s(0) + DAY_S - model.times.start_clock_s % DAY_S) % DAY_S;
    patterns::move_on(&mut model, late_s.into());
    (model.times.duration_s, model.times.report_start_s) = (duration_s, 0);
    let sequences = log.set_up(&mut model, 0, &mut warnings)?;
    let (network, mut scenario) = following(model, &sequences)?;
    scenario.hydraulic_step_s = scenario.hydraulic_step_s.min(STEP_S);
    let mut rerun = Rerun { probes: probes(log, duration_s), pumps: Vec::new(), network, scenario };
    require!(
        rerun.probes.iter().any(|probe| probe.quantity != Quantity::Power),
        "the log has no level or flow to compare with; map a tag to one"
    );
    let (before, running) = rerun.run(&[1.0]);
    let model = rerun.network.model().clone();
    rerun.pumps = model.pumps().zip(running).filter(|&(_, ran)| ran).map(|((link, _), _)| link).collect();
    let factors = rerun.fit(progress)?;
    if factors.iter().any(|factor| !LIKELY_FACTORS.contains(factor)) {
        warnings.push("a factor is far from 1: check the log's time zone, its tags and their units".into());
    }
    let (mut after, _) = rerun.run(&factors);

    let mut pumps = Vec::new();
    for (&link, &head_factor) in rerun.pumps.iter().zip(&factors[1..]) {
        let power = rerun.probes.iter().zip(&mut after).find(|(probe, _)| probe.measure == Measure::Power(link));
        let power_factor = power.and_then(|(probe, values)| probe.scale_to_fit(values));
        pumps.push(PumpFit { id: model[link].id.clone(), head_factor, power_factor });
    }
    let compared = rerun.probes.iter().zip(before.iter().zip(&after));
    let comparisons = compared.map(|(probe, (before, after))| probe.compare(&model, before, after)).collect();
    Ok(Validation { duration_s, comparisons, demand_factor: factors[0], pumps, warnings })
}

/// One tag's readings within the replay.
struct Probe<'a> {
    tag: &'a str,
    measure: Measure,
    quantity: Quantity,
    readings: Vec<(u32, f64)>,
}

fn probes(log: &Telemetry, duration_s: u32) -> Vec<Probe<'_>> {
    let probes = log.series.iter().filter_map(|series| {
        let quantity = match series.measure {
            Measure::Level(_) => Quantity::Level,
            Measure::Flow(_) => Quantity::Flow,
            Measure::Power(_) => Quantity::Power,
            Measure::Running(_) | Measure::Speed(_) => return None,
        };
        // A switch at the very end is not replayed, so only a level can be compared there.
        let end_s = duration_s + u32::from(quantity == Quantity::Level);
        let timed = series.readings.iter().filter_map(|&(time_s, value)| Some((u32::try_from(time_s).ok()?, value)));
        let readings: Vec<_> = timed.filter(|&(time_s, _)| time_s < end_s).collect();
        (!readings.is_empty()).then_some(Probe { tag: &series.tag, measure: series.measure, quantity, readings })
    });
    probes.collect()
}

impl Probe<'_> {
    fn errors(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        values.iter().zip(&self.readings).map(|(value, reading)| value - reading.1)
    }

    /// Multiplies `values` by the factor that leaves the least square error, and returns it.
    fn scale_to_fit(&self, values: &mut [f64]) -> Option<f64> {
        let measured: Vec<_> = self.readings.iter().map(|reading| reading.1).collect();
        let factor = Some(dot(values, &measured) / dot(values, values)).filter(|factor| factor.is_finite())?;
        values.iter_mut().for_each(|value| *value *= factor);
        Some(factor)
    }

    fn compare(&self, model: &Model, before: &[f64], after: &[f64]) -> Comparison {
        let count = self.readings.len() as f64;
        let rms = |values| (self.errors(values).map(|error| error * error).sum::<f64>() / count).sqrt();
        let element = match self.measure {
            Measure::Level(node) => &model[node].id,
            Measure::Running(link) | Measure::Speed(link) | Measure::Flow(link) | Measure::Power(link) => {
                &model[link].id
            }
        };
        Comparison {
            tag: self.tag.to_owned(),
            element: element.clone(),
            quantity: self.quantity,
            readings: count as u32,
            mean_error: self.errors(before).sum::<f64>() / count,
            rms_error: rms(before),
            worst_error: self.errors(before).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0),
            fitted_rms_error: rms(after),
        }
    }
}

/// The replay, for any factors: the demand's, and then those of the `pumps`.
struct Rerun<'a> {
    network: Arc<Network>,
    scenario: Scenario,
    probes: Vec<Probe<'a>>,
    pumps: Vec<LinkIndex>,
}

impl Rerun<'_> {
    /// The model's value at each reading of each probe, and whether each pump ran.
    fn run(&self, factors: &[f64]) -> (Vec<Vec<f64>>, Vec<bool>) {
        let (model, mut scenario) = (self.network.model(), self.scenario.clone());
        scenario.demand_factors = vec![factors[0]; model.nodes.len()];
        scenario.link_factors = vec![1.0; model.links.len()];
        self.pumps.iter().zip(&factors[1..]).for_each(|(link, &factor)| scenario.link_factors[link.get()] = factor);
        let links: Vec<_> = model.pumps().map(|(link, _)| link).collect();
        let (mut values, mut running) = (vec![Vec::new(); self.probes.len()], vec![false; links.len()]);
        let mut solver = Solver::<1>::new(self.network.clone());
        let sense = |solver: &Solver<1>, probe: &Probe| match probe.measure {
            Measure::Level(node) => solver.state(0).pressure_m(node),
            Measure::Power(link) => {
                solver.state(0).pumps().zip(&links).find(|own| *own.1 == link).map_or(0.0, |own| own.0.power_kw)
            }
            Measure::Running(link) | Measure::Speed(link) | Measure::Flow(link) => solver.state(0).flow_m3_s(link),
        };
        solver.start(0, &scenario);
        loop {
            solver.solve();
            running.iter_mut().zip(solver.state(0).pumps()).for_each(|(ran, pump)| *ran |= pump.speed > 0.0);
            let (time_s, now): (_, Vec<_>) =
                (solver.state(0).time_s(), self.probes.iter().map(|probe| sense(&solver, probe)).collect());
            let step_s = solver.advance(0);
            for ((probe, values), now) in self.probes.iter().zip(&mut values).zip(now) {
                // Only a level moves within a step.
                let (next, step_s) =
                    (if probe.quantity == Quantity::Level { sense(&solver, probe) } else { now }, step_s.unwrap_or(1));
                let due = probe.readings[values.len()..].iter().take_while(|reading| reading.0 < time_s + step_s);
                values
                    .extend(due.map(|reading| now + (next - now) * f64::from(reading.0 - time_s) / f64::from(step_s)));
            }
            if step_s.is_none() {
                return (values, running);
            }
        }
    }

    /// Errors that weigh alike. Each tag counts the same, however often it is read.
    fn residuals(&self, factors: &[f64]) -> Vec<f64> {
        let mut residuals: Vec<_> = factors.iter().map(|factor| (factor - 1.0) / FACTOR_ERROR).collect();
        for (probe, values) in self.probes.iter().zip(self.run(factors).0) {
            let unit = match probe.quantity {
                Quantity::Level => LEVEL_ERROR_M,
                Quantity::Flow => {
                    FLOW_ERROR * probe.readings.iter().map(|reading| reading.1.abs()).fold(1e-3, f64::max)
                }
                Quantity::Power => continue,
            };
            residuals.extend(probe.errors(&values).map(|error| error / unit / (values.len() as f64).sqrt()));
        }
        residuals
    }

    /// Gauss and Newton's method, with each step halved until it gains.
    fn fit(&self, progress: Progress) -> Result<Vec<f64>, Error> {
        const NUDGE: f64 = 2e-3;
        let mut factors = vec![1.0; 1 + self.pumps.len()];
        let mut residuals = self.residuals(&factors);
        for round in 0..MAX_ROUNDS {
            progress(f64::from(round) / f64::from(MAX_ROUNDS))
                .continue_value()
                .ok_or(qanat_hydraulics::Error::Stopped)?;
            let slope = |index: usize| {
                let mut nudged = factors.clone();
                nudged[index] += NUDGE;
                self.residuals(&nudged).iter().zip(&residuals).map(|(after, before)| (after - before) / NUDGE).collect()
            };
            let step = descent(&(0..factors.len()).into_par_iter().map(slope).collect::<Vec<_>>(), &residuals);
            let mut tries = (0..8).map(|halvings| {
                let moved = |(factor, step): (&f64, &f64)| {
                    (factor + step / f64::from(1 << halvings)).clamp(*FACTORS.start(), *FACTORS.end())
                };
                let factors: Vec<_> = factors.iter().zip(&step).map(moved).collect();
                (self.residuals(&factors), factors)
            });
            let Some(better) = tries.find(|(own, _)| dot(own, own) < (1.0 - 1e-4) * dot(&residuals, &residuals)) else {
                break;
            };
            (residuals, factors) = better;
        }
        Ok(factors)
    }
}

/// The move that leaves the least squares if the `slopes` hold, found by improving each factor in turn.
fn descent(slopes: &[Vec<f64>], residuals: &[f64]) -> Vec<f64> {
    const SWEEPS: usize = 5000;
    let products: Vec<Vec<_>> = slopes.iter().map(|a| slopes.iter().map(|b| dot(a, b)).collect()).collect();
    let (pulls, mut step): (Vec<_>, _) =
        (slopes.iter().map(|slope| dot(slope, residuals)).collect(), vec![0.0; slopes.len()]);
    for index in (0..slopes.len()).cycle().take(SWEEPS * slopes.len()) {
        step[index] -= (pulls[index] + dot(&products[index], &step)) / products[index][index];
    }
    step
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
