//! From a job's files and options to a problem, for every job that plans or replays a plan.

use std::time::Duration;

use qanat_hydraulics::model::Model;
use qanat_optimize::schedule::{Budget, Confidence, Draft, Flag, Limits, Options, Outlook, Plan, Problem, Telemetry};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{self, Diagnostic, ScheduleOptions};
use qanat_service_common::{NetworkFile, diagnostic, document_error, refusal};
use qanat_tariff::{Horizon, Prices, Readings};

use crate::failure::{failure, in_file};
use crate::horizon::horizon;
use crate::readings::{self, read_log};
use crate::tariff::PriceFile;

/// A problem, and what was learnt in reading it.
pub(crate) struct Brief {
    pub problem: Problem,
    pub file: NetworkFile,
    /// Empty if no tariff names one.
    pub currency: String,
    pub late_prices: bool,
    pub flags: Vec<Flag>,
    /// What the pumps really did, and the horizon on its own calendar.
    log: Option<(Telemetry, Horizon)>,
}

impl Brief {
    pub(crate) fn read(wanted: &ScheduleOptions, run: &Run) -> Result<Self> {
        let (mut file, mut model) = NetworkFile::read(run)?;
        let horizon = horizon(wanted.horizon.as_ref(), model.times.start_clock_s)?;
        warn_of_other_clock(&mut file, &horizon, model.times.start_clock_s);
        let (prices, currency, late_prices) = tariffs(run, wanted, &horizon, &mut file.warnings)?;
        let now_s = now_s(wanted, run, &horizon)?;
        let daily_cv = apply_forecast(run, &mut model, &horizon, now_s.unwrap_or(0))?;
        let mut options = options(wanted, &horizon, prices);
        if let Some(v1::Confidence { probability, uncertainty }) = wanted.confidence {
            let as_one = daily_cv.map(|demand_cv| v1::Uncertainty { demand_cv, demand_correlation: 1.0 });
            if uncertainty.or(as_one).is_none() && run.optional_input("side_file").is_none() {
                return Err(Error::bad_input(
                    "a confidence needs a spread: --demand-cv, or a forecast with a daily_cv",
                ));
            }
            options.confidence =
                Some(Confidence { probability, uncertainty: file.uncertainty(uncertainty.or(as_one)) });
        }
        let problem = Problem::new(model, options, &limits(run)?, Some(horizon)).map_err(failure)?;
        let mut brief = Self { problem, file, currency, late_prices, flags: Vec::new(), log: None };
        if let Some(now_s) = now_s {
            brief.move_to(now_s, wanted, run)?;
        }
        if let Some(file) = run.optional_input("log") {
            let own = brief.problem.horizon();
            let log = read_log(file, own.timestamp(0).is_some(), &mut brief.file.warnings)?;
            let dated = match own.timestamp(0) {
                Some(_) => own.clone(),
                None => log.first_day(None, Some(own.clock_s(0))).map_err(Error::bad_input)?,
            };
            let log = readings::telemetry(run, brief.problem.model(), log.readings(&dated), &dated, None)?;
            brief.flags.extend_from_slice(log.flags());
            brief.log = Some((log, dated));
        }
        Ok(brief)
    }

    /// Leaves the rest of the problem, from the readings and the previous plan.
    fn move_to(&mut self, now_s: i64, wanted: &ScheduleOptions, run: &Run) -> Result<()> {
        let (horizon, mut all) = (self.problem.horizon(), Readings::new());
        if let Some(file) = run.optional_input("telemetry") {
            all = read_log(file, true, &mut self.file.warnings)?.readings(horizon);
        }
        readings::add(&mut all, &wanted.readings, horizon)?;
        let telemetry = match all.is_empty() {
            true => Telemetry::default(),
            false => readings::telemetry(run, self.problem.model(), all, horizon, Some(now_s))?,
        };
        self.flags.extend_from_slice(telemetry.flags());
        let draft = |file: &v1::File| Draft::read(&file.content, horizon).map_err(in_file(file));
        let previous = run.optional_input("previous_plan").map(draft).transpose()?;
        // The flags say why a tank has no level.
        let refuse = |error| refusal([diagnostic("", None, error)].into_iter().chain(readings::warnings(&self.flags)));
        self.problem = self.problem.replan(now_s, &telemetry, previous.as_ref()).map_err(refuse)?;
        Ok(())
    }

    /// Makes the log, if there is one, the plan's baseline, and returns where in the log that begins.
    pub(crate) fn compare_with_log(&self, plan: &mut Plan) -> Result<String> {
        let Some((log, dated)) = &self.log else { return Ok(String::new()) };
        self.problem.compare_with_log(plan, log).map_err(failure)?;
        let from_s = plan.baseline.as_ref().and_then(|baseline| baseline.logged_from_s).unwrap_or(0);
        Ok(dated.moved(from_s, 1).map_err(Error::internal)?.timestamp(0).unwrap_or_default())
    }
}

/// Whether the job has anything that only a replan takes.
pub(crate) fn is_replan(wanted: &ScheduleOptions, run: &Run) -> bool {
    !(wanted.now.is_empty() && wanted.readings.is_empty())
        || ["telemetry", "previous_plan"].iter().any(|role| run.optional_input(role).is_some())
}

/// From the horizon's start, in a replan.
fn now_s(wanted: &ScheduleOptions, run: &Run, horizon: &Horizon) -> Result<Option<i64>> {
    let is_timed = !(wanted.now.is_empty() && wanted.readings.is_empty() && run.optional_input("telemetry").is_none());
    if is_timed && horizon.timestamp(0).is_none() {
        return Err(Error::bad_input("a replan needs the start of the whole horizon; pass --start"));
    }
    match wanted.now.as_str() {
        "" => Ok(is_replan(wanted, run).then_some(0)),
        now => horizon.time_s(now).map(Some).map_err(|error| Error::bad_input(format!("for now, {error}"))),
    }
}

/// Returns the forecast's spread, if there is one.
fn apply_forecast(run: &Run, model: &mut Model, horizon: &Horizon, from_s: i64) -> Result<Option<f64>> {
    let Some(file) = run.optional_input("forecast") else { return Ok(None) };
    let outlook = Outlook::read(&file.content).map_err(in_file(file))?;
    outlook.apply(model, horizon, from_s).map_err(in_file(file))?;
    Ok(outlook.daily_cv)
}

pub(crate) fn budget(wanted: &ScheduleOptions) -> Result<Budget> {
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

fn options(wanted: &ScheduleOptions, horizon: &Horizon, prices: Vec<Prices>) -> Options {
    let mut options = Options::default();
    options.horizon_s = horizon.duration_s();
    (options.step_s, options.may_leave_step) = (wanted.step_s.unwrap_or(options.step_s), wanted.step_s.is_none());
    options.max_starts = wanted.max_starts.unwrap_or(options.max_starts);
    options.min_pressure_m = wanted.min_pressure_m;
    options.prices = prices;
    options.demand_charge_per_kw = wanted.demand_charge_per_kw;
    options.margin = wanted.margin.unwrap_or(0.0);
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

/// Each file's prices, the currency that they name, if any, and whether any are an earlier day's.
fn tariffs(
    run: &Run,
    ScheduleOptions { areas, fill_late_prices, .. }: &ScheduleOptions,
    horizon: &Horizon,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Vec<Prices>, String, bool)> {
    if areas.len() > run.inputs("tariff").count() {
        return Err(Error::bad_input("there are more areas than tariffs; give one for each tariff, in their order"));
    }
    // A sign such as "kr" may stand for any of several codes.
    let is_code = |currency: &str| currency.len() == 3 && currency.bytes().all(|letter| letter.is_ascii_uppercase());
    let (mut prices, mut currency, mut is_late) = (Vec::new(), String::new(), false);
    for (index, file) in run.inputs("tariff").enumerate() {
        let read = PriceFile::read(file, areas.get(index).map_or("", String::as_str), horizon, *fill_late_prices)?;
        match read.tariff.currency() {
            Some(own) if !is_code(&currency) => own.clone_into(&mut currency),
            Some(own) if is_code(own) && own != currency => {
                let why = format!("its prices are in {own}, and cannot be added to prices in {currency}");
                return Err(refusal([diagnostic(&file.name, None, why)]));
            }
            _ => {}
        }
        is_late |= read.is_late;
        prices.push(read.prices);
        warnings.extend(read.warnings);
    }
    Ok((prices, currency, is_late))
}

fn limits(run: &Run) -> Result<Limits> {
    let Some(file) = run.optional_input("limits") else { return Ok(Limits::default()) };
    Limits::read(&file.content).map_err(|error| document_error(&file.name, error))
}
