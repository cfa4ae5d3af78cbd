//! The `schedule` job.

use std::ops::ControlFlow;
use std::time::Duration;

use qanat_optimize::schedule::{self, Budget, Confidence, Limits, Options, Problem, Standing, schedule};
use qanat_platform::{Error, Result, Run, chunks};
use qanat_proto::v1::{self, Diagnostic, FailureKind, Progress, ScheduleOptions};
use qanat_service_common::{NetworkFile, diagnostic, document_error, refusal, units};
use qanat_tariff::{Horizon, Prices};

use crate::horizon::{clock, horizon};
use crate::plan;
use crate::tariff::PriceFile;

pub(crate) fn run(wanted: ScheduleOptions, run: &Run) -> Result<Vec<v1::Plan>> {
    let budget = budget(&wanted)?;
    let (mut file, model) = NetworkFile::read(run)?;
    let horizon = horizon(wanted.horizon.as_ref(), model.times.start_clock_s)?;
    warn_of_other_clock(&mut file, &horizon, model.times.start_clock_s);
    let (prices, currency) = tariffs(run, &wanted.areas, &horizon, &mut file.warnings)?;
    let options = options(&wanted, &file, &horizon, prices);
    let problem = Problem::new(model, options, &limits(run)?, Some(horizon.clone())).map_err(failure)?;

    let found = schedule(&problem, &budget, &|standing| watch(run, standing)).map_err(failure)?;

    file.warnings.extend(found.warnings.iter().map(|warning| diagnostic("", None, warning)));
    let mut parts = plan::parts(&found);
    if wanted.export {
        let written = problem.export(&found);
        written.warnings.iter().for_each(|warning| file.warn(format!("in the export, {}", warning.message)));
        let part = |piece| v1::Plan { exported_network: vec![piece], ..Default::default() };
        parts.extend(chunks(written.bytes.into()).map(part));
    }
    parts.push(v1::Plan {
        currency,
        duration_s: horizon.duration_s(),
        clock: clock(&horizon),
        units: Some(units(problem.model())),
        warnings: file.warnings,
        ..Default::default()
    });
    Ok(parts)
}

fn budget(wanted: &ScheduleOptions) -> Result<Budget> {
    let duration = |seconds| {
        let positive = Duration::try_from_secs_f64(seconds).ok().filter(|_| (1e-3..=1e9).contains(&seconds));
        positive
            .ok_or_else(|| Error::bad_input(format!("the time limit is {seconds} s, and must be from 0.001 to 1e9")))
    };
    let mut budget = Budget::default();
    budget.seed = wanted.seed;
    budget.time_limit = wanted.time_limit_s.map(duration).transpose()?;
    Ok(budget)
}

fn options(wanted: &ScheduleOptions, file: &NetworkFile, horizon: &Horizon, prices: Vec<Prices>) -> Options {
    let mut options = Options::default();
    options.horizon_s = horizon.duration_s();
    options.step_s = wanted.step_s.unwrap_or(options.step_s);
    options.max_starts = wanted.max_starts.unwrap_or(options.max_starts);
    options.min_pressure_m = wanted.min_pressure_m;
    options.prices = prices;
    options.demand_charge_per_kw = wanted.demand_charge_per_kw;
    options.confidence = wanted.confidence.map(|wanted| Confidence {
        probability: wanted.probability,
        uncertainty: file.uncertainty(wanted.uncertainty),
    });
    options.best_effort = wanted.best_effort;
    options
}

/// A start moves the prices and not the demands, which is easy to overlook.
fn warn_of_other_clock(file: &mut NetworkFile, horizon: &Horizon, own_clock_s: u32) {
    let [own, given] =
        [own_clock_s, horizon.clock_s(0)].map(|at_s| format!("{:02}:{:02}", at_s / 3600 % 24, at_s / 60 % 60));
    if own != given {
        file.warn(format!(
            "its clock starts at {own} and the horizon at {given}, so demands for {own} meet prices for {given}"
        ));
    }
}

/// Each file's prices, and the currency that they name, if any.
fn tariffs(
    run: &Run,
    areas: &[String],
    horizon: &Horizon,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Vec<Prices>, String)> {
    if areas.len() > run.inputs("tariff").count() {
        return Err(Error::bad_input("there are more areas than tariffs; give one for each tariff, in their order"));
    }
    // A sign such as "kr" may stand for any of several codes.
    let is_code = |currency: &str| currency.len() == 3 && currency.bytes().all(|letter| letter.is_ascii_uppercase());
    let (mut prices, mut currency) = (Vec::new(), String::new());
    for (index, file) in run.inputs("tariff").enumerate() {
        let read = PriceFile::read(file, areas.get(index).map_or("", String::as_str), horizon)?;
        match read.tariff.currency() {
            Some(own) if !is_code(&currency) => own.clone_into(&mut currency),
            Some(own) if is_code(own) && own != currency => {
                let why = format!("its prices are in {own}, and cannot be added to prices in {currency}");
                return Err(refusal([diagnostic(&file.name, None, why)]));
            }
            _ => {}
        }
        prices.push(read.prices);
        warnings.extend(read.warnings);
    }
    Ok((prices, currency))
}

fn limits(run: &Run) -> Result<Limits> {
    let Some(file) = run.optional_input("limits") else { return Ok(Limits::default()) };
    Limits::read(&file.content).map_err(|error| document_error(&file.name, error))
}

fn watch(run: &Run, standing: Standing) -> ControlFlow<()> {
    run.report(Progress { fraction: standing.share_done, stage: "searching".into(), best_cost: standing.best_cost });
    if run.should_stop() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

fn failure(error: schedule::Error) -> Error {
    let kind = match error {
        schedule::Error::Impossible(_) => FailureKind::Infeasible,
        schedule::Error::NotFound(_) => FailureKind::NoneFound,
        _ => FailureKind::BadInput,
    };
    Error::new(kind, error)
}
