//! A model that follows its plant's log, and how far it can be trusted. `docs/calibration.md` has the method.

pub(super) mod demands;
mod trial;
pub(super) mod verdict;

use std::ops::Range;

use qanat_hydraulics::Progress;
use qanat_hydraulics::model::Model;
use qanat_tariff::Horizon;

use super::doubtful_days::DoubtfulDays;
use super::fit::{Estimate, Fit, Subject};
use super::rerun::Rerun;
use super::telemetry::{Measure, Telemetry};
use crate::schedule::problem::{DAY_S, Error, move_to_start, require, weekly_pattern};

/// A quarter of the log is kept from the fit, if it has this many days.
const LEAST_DAYS_TO_TEST: i64 = 3;
/// An uncertainty is this many standard deviations, which holds 19 times in 20.
const DEVIATIONS: f64 = 2.0;

pub struct Calibration {
    pub model: Model,
    /// The days that were fitted and those that it was judged on, from the horizon's start.
    pub fitted_s: Range<i64>,
    pub tested_s: Range<i64>,
    /// The weekday on which the model's patterns start, from 0 for Monday, if they last a week.
    pub first_weekday: Option<u8>,
    pub figures: Vec<Figure>,
    pub errors: Vec<TagTrial>,
    /// Why it is not fit to plan with. None if it is.
    pub objections: Vec<String>,
    /// What is surely wrong with a pump or a gauge. None if the plant is sound, or the fit itself is in doubt.
    pub findings: Vec<String>,
    /// The start of each stretch of the fitted days, and each zone's name with its demand in those.
    pub times_s: Vec<i64>,
    pub zone_demands_m3_s: Vec<(String, Vec<f64>)>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FigureKind {
    Demand,
    Head,
    Power,
    Friction,
    FlowGain,
    /// In m. The others are factors.
    PressureOffset,
}

#[derive(Clone, Debug)]
pub struct Figure {
    pub kind: FigureKind,
    /// Of its zone, pump, group of pipes or tag.
    pub name: String,
    pub estimate: f64,
    /// The truth is within this of the estimate 19 times in 20.
    pub uncertainty: f64,
    /// Whether the log says much about it.
    pub is_told: bool,
    /// What the model is given, unless it is left alone.
    pub applied: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reads {
    Level,
    Flow,
    Power,
    Pressure,
}

/// One tag's errors on the days that the fit did not see, each as the root of its mean square in SI units or kW.
#[derive(Clone, Debug)]
pub struct TagTrial {
    pub tag: String,
    pub element: String,
    pub reads: Reads,
    pub readings: u32,
    pub given_error: f64,
    pub calibrated_error: f64,
}

pub struct CalibrationOptions {
    /// The weekday on which the file starts, from 0 for Monday.
    pub first_weekday: Option<u8>,
    /// Where the days to judge it on begin. Without it, they are the last quarter of the horizon.
    pub test_from_s: Option<i64>,
}

/// Fits `model` to the part of `log` that lies in the horizon, from whose start its times count.
pub fn calibrate(
    model: &Model,
    log: &Telemetry,
    horizon: &Horizon,
    options: &CalibrationOptions,
    progress: Progress,
) -> Result<Calibration, Error> {
    let mut warnings = Vec::new();
    let (fitted_s, tested_s) = periods(log, horizon, options.test_from_s, &mut warnings)?;
    let rerun_of = |model: &Model, first_weekday, span_s: &Range<i64>, warnings: &mut Vec<String>| {
        let duration_s = (span_s.end - span_s.start) as u32;
        let (log, own, mut model) =
            (log.moved(span_s.start, duration_s), horizon.moved(span_s.start, duration_s)?, model.clone());
        move_to_start(&mut model, &own, first_weekday);
        let runs = log.runs(&model, warnings)?;
        Rerun::new(model, &log, runs, &own, duration_s)
    };
    let mut objections = Vec::new();
    let mut doubtful_in = |span_s: &Range<i64>| {
        let Ok(rerun) = rerun_of(model, options.first_weekday, span_s, &mut Vec::new()) else { return Ok(None) };
        let duration_s = (span_s.end - span_s.start) as u32;
        let days = DoubtfulDays::new(&rerun, &log.moved(span_s.start, duration_s), &|_| progress(0.0))?;
        let clause = days.clause(&horizon.moved(span_s.start, duration_s)?);
        match days.are_most() {
            true => objections.extend(clause),
            false => warnings.extend(clause.map(|clause| format!("{clause}. Those days are left out"))),
        }
        Ok::<_, Error>(Some(days).filter(|days| !days.are_most()))
    };
    let doubtful = [doubtful_in(&fitted_s)?, doubtful_in(&tested_s)?];
    let rerun_of = |model: &Model, first_weekday, span_s: &Range<i64>, warnings: &mut Vec<String>| {
        let mut rerun = rerun_of(model, first_weekday, span_s, warnings)?;
        doubtful[usize::from(*span_s == tested_s)].iter().for_each(|days| days.leave_out_of(&mut rerun));
        Ok::<_, Error>(rerun)
    };
    let prepared = |keeps_weekdays, warnings: &mut Vec<String>| {
        let mut model = model.clone();
        demands::prepare(&mut model, keeps_weekdays)?;
        rerun_of(&model, options.first_weekday, &fitted_s, warnings).map(|rerun| (model, rerun))
    };
    let (mut calibrated, mut rerun) = prepared(false, &mut warnings)?;
    match (weekly_pattern(model), options.first_weekday) {
        (Some(id), None) => warnings.push(format!(
            "pattern {id:?} differs from day to day, and is fitted from its mean day; --first-day keeps its days if they fit"
        )),
        (Some(id), Some(_)) => {
            let (weekly, unexplained) = (prepared(true, &mut Vec::new())?, |rerun| Fit::of_demands(rerun, &|_| progress(0.0)).map(|fit| fit.unexplained()));
            match unexplained(&weekly.1)? <= unexplained(&rerun)? {
                true => (calibrated, rerun) = weekly,
                false => warnings.push(format!("the log does not bear out the days of pattern {id:?}, so it is fitted from its mean day")),
            }
        }
        (None, _) => {}
    }
    let (mut fit, estimates) = Fit::of_model(&rerun, &|share| progress(0.75 * share))?;

    fit.apply_to(&mut calibrated);
    let (figures, first_weekday) = (figures(&fit, &estimates), options.first_weekday.unwrap_or(0));
    let told: Vec<_> = (0..rerun.zones.len()).filter(|&zone| estimates[zone].is_told).collect();
    let weekly = told.iter().filter(|&&zone| demands::apply(&mut calibrated, &fit, zone, first_weekday)).count();
    let first_weekday = (weekly > 0 || weekly_pattern(&calibrated).is_some()).then_some(first_weekday);
    fit.close_balances(&|_| progress(0.75))?;
    let demand_of = |&zone: &usize| {
        let each = rerun
            .stretches
            .iter()
            .zip(&fit.states)
            .map(|(stretch, state)| state.demands[zone] * rerun.demand_m3_s(zone, stretch));
        (rerun.zones[zone].name.clone(), each.collect())
    };

    let trial = |model, first_weekday, from: f64| match tested_s.is_empty() {
        true => Ok(Vec::new()),
        false => trial::errors(&rerun_of(model, first_weekday, &tested_s, &mut Vec::new())?, &|share| {
            progress(from + 0.1 * share)
        }),
    };
    let (before, after) = (trial(model, options.first_weekday, 0.8)?, trial(&calibrated, first_weekday, 0.9)?);
    let findings = verdict::findings(&figures, &rerun);
    objections.extend(verdict::faults_of_fit(&log.lacking_speeds(model), !findings.is_empty(), [&before, &after]));
    Ok(Calibration {
        findings: if objections.is_empty() { findings } else { Vec::new() },
        objections: [objections, verdict::objections(model, &rerun, &after)].concat(),
        errors: before.iter().zip(&after).map(|(before, after)| tag_trial(model, before, after)).collect(),
        times_s: rerun.stretches.iter().map(|stretch| stretch.start_s).collect(),
        zone_demands_m3_s: told.iter().map(demand_of).collect(),
        model: calibrated,
        fitted_s,
        tested_s,
        first_weekday,
        figures,
        warnings,
    })
}

/// How much of the horizon a log covers.
pub(super) fn logged_s(log: &Telemetry, horizon: &Horizon, warnings: &mut Vec<String>) -> Result<u32, Error> {
    let (first_s, last_s) = (log.span_s().start, log.last_s());
    require!(first_s <= 3600, "the log begins {:.1} h after the start; pass a later --start", first_s as f64 / 3600.0);
    require!(last_s > 0, "the log has no readings after the start; export a longer one, or pass an earlier --start");
    let duration_s = last_s.min(horizon.duration_s().into()) as u32;
    if duration_s == Horizon::MAX_DURATION_S && last_s > duration_s.into() {
        let days = duration_s / DAY_S;
        warnings.push(format!("the log goes on after the {days} days that are replayed; --start picks other days"));
    }
    Ok(duration_s)
}

fn periods(
    log: &Telemetry,
    horizon: &Horizon,
    test_from_s: Option<i64>,
    warnings: &mut Vec<String>,
) -> Result<(Range<i64>, Range<i64>), Error> {
    let (duration_s, day_s) = (i64::from(logged_s(log, horizon, warnings)?), i64::from(DAY_S));
    let days = (duration_s + day_s / 2) / day_s;
    let Some(from_s) = test_from_s else {
        let fitted_s = if days < LEAST_DAYS_TO_TEST { duration_s } else { (days - (days + 1) / 4) * day_s };
        return Ok((0..fitted_s, fitted_s..duration_s));
    };
    let until_s = (from_s + i64::from(horizon.duration_s())).min(if from_s < 0 { 0 } else { log.last_s() });
    require!(
        from_s != 0 && from_s + 3600 >= log.span_s().start && until_s - from_s >= trial::AHEAD_S,
        "the days to test on must lie in the log for 6 h or more, and start at another time than those that are fitted"
    );
    Ok((0..if from_s > 0 { duration_s.min(from_s) } else { duration_s }, from_s..until_s))
}

pub(super) fn figures(fit: &Fit, estimates: &[Estimate]) -> Vec<Figure> {
    let (rerun, model) = (fit.rerun, fit.rerun.model());
    let figure = |(factor, own): (&super::fit::Factor, &Estimate)| {
        let (kind, name, mut applied) = match &factor.subject {
            Subject::Demand(zone) if rerun.zones[*zone].load.demands().is_empty() => return None,
            Subject::Demand(zone) => (FigureKind::Demand, rerun.zones[*zone].name.as_str(), own.is_told),
            Subject::Head(link) => (FigureKind::Head, model[*link].id.as_str(), true),
            Subject::Friction(name, _) => (FigureKind::Friction, name.as_str(), true),
            Subject::Gauge(gauge) => match rerun.gauges[*gauge].measure {
                Measure::Power(link) => (FigureKind::Power, model[link].id.as_str(), true),
                Measure::Flow(_) => (FigureKind::FlowGain, rerun.gauges[*gauge].tag.as_str(), false),
                Measure::Energy(_) => return None,
                _ => (FigureKind::PressureOffset, rerun.gauges[*gauge].tag.as_str(), false),
            },
        };
        applied &= !factor.is_left_alone;
        let (usual, mut changes) = (f64::from(kind != FigureKind::PressureOffset), [own.change, factor.change]);
        if let Subject::Demand(zone) = factor.subject {
            // Its hours weigh by their demand, as in a day's volume.
            changes = changes.map(|change| change - factor.change + fit.mean_demand(zone) - 1.0);
        }
        Some(Figure {
            kind,
            name: name.to_owned(),
            estimate: usual + changes[0],
            uncertainty: (DEVIATIONS * own.spread).max(if applied { (changes[1] - changes[0]).abs() } else { 0.0 }),
            is_told: own.is_told,
            applied: applied.then_some(usual + changes[1]),
        })
    };
    fit.factors.iter().zip(estimates).filter_map(figure).collect()
}

fn tag_trial(model: &Model, before: &trial::Errors, after: &trial::Errors) -> TagTrial {
    let reads = match after.measure {
        Measure::Level(_) => Reads::Level,
        Measure::Power(_) => Reads::Power,
        Measure::Pressure(_) => Reads::Pressure,
        _ => Reads::Flow,
    };
    let (tag, element) = (after.tag.clone(), after.measure.element(model).to_owned());
    TagTrial { tag, element, reads, readings: after.count, given_error: before.size, calibrated_error: after.size }
}
