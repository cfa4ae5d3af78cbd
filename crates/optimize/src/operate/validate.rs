//! How well a model follows a log of its network, and the factors that would make it follow best.

use qanat_hydraulics::model::{LinkIndex, Model};
use qanat_hydraulics::{Progress, Solver};
use qanat_tariff::Horizon;

use super::calibrate::{self, Figure, FigureKind};
use super::fit::Fit;
use super::rerun::Rerun;
use super::statistics::root_mean_square;
use super::telemetry::{Measure, Telemetry};
use crate::schedule::problem::{Commands, DAY_S, Error, following, patterns, require};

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
const LIKELY_FACTORS: std::ops::RangeInclusive<f64> = 0.7..=1.4;

/// Replays what the log's pumps did from its levels at the horizon's start, until the horizon or the log ends. The
/// model's patterns are moved on to that time of day.
pub fn validate(mut model: Model, log: &Telemetry, horizon: &Horizon, progress: Progress) -> Result<Validation, Error> {
    let mut warnings = Vec::new();
    let duration_s = calibrate::logged_s(log, horizon, &mut warnings)?;
    let (log, horizon) = (&log.moved(0, duration_s), &horizon.moved(0, duration_s)?);
    let late_s = (horizon.clock_s(0) + DAY_S - model.times.start_clock_s % DAY_S) % DAY_S;
    patterns::move_on(&mut model, late_s.into());
    (model.times.duration_s, model.times.report_start_s) = (duration_s, 0);
    log.set_start_levels(&mut model, &mut warnings);
    let (runs, probes) = (log.runs(&model, &mut warnings)?, probes(log, duration_s));
    require!(
        probes.iter().any(|probe| probe.quantity != Quantity::Power),
        "the log has no level or flow to compare with; map a tag to one"
    );
    let as_read: Vec<_> = runs.iter().map(|own| (own.link, own.commands.clone())).collect();
    let before = replay(model.clone(), &as_read, &probes)?;

    let (demand_factor, pumps, after) = match Rerun::new(model.clone(), log, runs, horizon, duration_s) {
        Ok(rerun) => {
            let (mut fit, estimates) = Fit::of_model(&rerun, progress)?;
            let (demand_factor, pumps) = (demand_factor(&fit), pumps(&model, &calibrate::figures(&fit, &estimates)));
            let mut fitted = model.clone();
            fit.close_balances(&|_| progress(1.0))?;
            fit.apply_to(&mut fitted);
            fit.apply_demands_to(&mut fitted, horizon);
            (demand_factor, pumps, replay(fitted, &rerun.sequences(&fit.states), &probes)?)
        }
        Err(why) => {
            warnings.push(format!("nothing is fitted, as {why}"));
            (1.0, Vec::new(), before.clone())
        }
    };
    if pumps.iter().map(|pump| pump.head_factor).chain([demand_factor]).any(|own| !LIKELY_FACTORS.contains(&own)) {
        warnings.push("a factor is far from 1: check the log's time zone, its tags and their units".into());
    }
    let compared = probes.iter().zip(before.iter().zip(&after));
    let comparisons = compared.map(|(probe, (before, after))| probe.compare(&model, before, after)).collect();
    Ok(Validation { duration_s, comparisons, demand_factor, pumps, warnings })
}

fn pumps(model: &Model, figures: &[Figure]) -> Vec<PumpFit> {
    let pump = |(link, _): (LinkIndex, _)| {
        let id = &model[link].id;
        let factor =
            |kind| figures.iter().find(|own| own.kind == kind && own.name == *id).map(|own| own.applied.unwrap_or(1.0));
        Some(PumpFit {
            id: id.clone(),
            head_factor: factor(FigureKind::Head)?,
            power_factor: factor(FigureKind::Power),
        })
    };
    model.pumps().filter_map(pump).collect()
}

/// Of all zones together.
fn demand_factor(fit: &Fit) -> f64 {
    let own_m3_s = |zone| fit.rerun.stretches.iter().map(|stretch| fit.rerun.demand_m3_s(zone, stretch)).sum::<f64>();
    let zones = || 0..fit.rerun.zones.len();
    let factor =
        zones().map(|zone| own_m3_s(zone) * fit.mean_demand(zone)).sum::<f64>() / zones().map(own_m3_s).sum::<f64>();
    if factor.is_finite() { factor } else { 1.0 }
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
            Measure::Running(_) | Measure::Speed(_) | Measure::Pressure(_) | Measure::Energy(_) => return None,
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

    fn compare(&self, model: &Model, before: &[f64], after: &[f64]) -> Comparison {
        let (count, rms) = (self.readings.len() as f64, |values| root_mean_square(self.errors(values)).unwrap_or(0.0));
        Comparison {
            tag: self.tag.to_owned(),
            element: self.measure.element(model).to_owned(),
            quantity: self.quantity,
            readings: count as u32,
            mean_error: self.errors(before).sum::<f64>() / count,
            rms_error: rms(before),
            worst_error: self.errors(before).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0),
            fitted_rms_error: rms(after),
        }
    }
}

/// The model's value at each reading of each probe, in one run through the whole log.
fn replay(model: Model, sequences: &[(LinkIndex, Commands)], probes: &[Probe]) -> Result<Vec<Vec<f64>>, Error> {
    let links: Vec<_> = model.pumps().map(|(link, _)| link).collect();
    let (network, mut scenario) = following(model, sequences)?;
    scenario.hydraulic_step_s = scenario.hydraulic_step_s.min(STEP_S);
    let (mut solver, mut values) = (Solver::<1>::new(network), vec![Vec::new(); probes.len()]);
    let sense = |solver: &Solver<1>, probe: &Probe| match probe.measure {
        Measure::Level(node) | Measure::Pressure(node) => solver.state(0).pressure_m(node),
        Measure::Power(link) | Measure::Energy(link) => {
            solver.state(0).pumps().zip(&links).find(|own| *own.1 == link).map_or(0.0, |own| own.0.power_kw)
        }
        Measure::Running(link) | Measure::Speed(link) | Measure::Flow(link) => solver.state(0).flow_m3_s(link),
    };
    solver.start(0, &scenario);
    loop {
        solver.solve();
        let (time_s, now): (_, Vec<_>) =
            (solver.state(0).time_s(), probes.iter().map(|probe| sense(&solver, probe)).collect());
        let step_s = solver.advance(0);
        for ((probe, values), now) in probes.iter().zip(&mut values).zip(now) {
            // Only a level moves within a step.
            let (next, step_s) =
                (if probe.quantity == Quantity::Level { sense(&solver, probe) } else { now }, step_s.unwrap_or(1));
            let due = probe.readings[values.len()..].iter().take_while(|reading| reading.0 < time_s + step_s);
            values.extend(due.map(|reading| now + (next - now) * f64::from(reading.0 - time_s) / f64::from(step_s)));
        }
        if step_s.is_none() {
            return Ok(values);
        }
    }
}
