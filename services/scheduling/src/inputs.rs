//! From a job's files and options to a problem, for every job that plans or replays a plan.

use std::sync::Arc;

use qanat_formats::log::Selection;
use qanat_hydraulics::Network;
use qanat_hydraulics::model::Model;
use qanat_hydraulics::simulate::{self, simulate};
use qanat_optimize::fleet::{self, Terms};
use qanat_optimize::operate::controller::Task;
use qanat_optimize::schedule::{
    Budget, Confidence, Flag, ForecastFile, Limits, Options, Plan, PlanFile, Problem, Telemetry, move_to_start,
};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{self, ScheduleOptions};
use qanat_service_common::{NetworkFile, diagnostic, document_error, progress, refusal, time_limit};
use qanat_tariff::{DemandCharge, Horizon, Load, Prices};

use crate::failure::{failure, in_file};
use crate::horizon::horizon;
use crate::price_files::{PriceFiles, Reading};
use crate::readings::{self, Placed, read_log};
use crate::series::{self, Series};

/// A problem, and what was learnt in reading it.
pub(crate) struct Inputs {
    pub problem: Problem,
    pub file: NetworkFile,
    /// Empty if no tariff names one.
    pub currency: String,
    pub late_prices: bool,
    pub flags: Vec<Flag>,
    /// What its fleet asks, if it is one district of several.
    pub terms: Option<Terms>,
    /// What the pumps really did, and the horizon on its own calendar.
    log: Option<(Telemetry, Horizon)>,
}

impl Inputs {
    pub(crate) fn read(wanted: &ScheduleOptions, run: &Run) -> Result<Self> {
        let (mut file, mut model) = NetworkFile::read(run)?;
        let horizon = horizon(wanted.horizon.as_ref(), model.times.start_clock_s)?;
        put_on_clock(&mut file, &mut model, wanted, &horizon);

        let PriceFiles { prices, demand_charges, currency, is_late: late_prices, warnings, formats: _ } =
            PriceFiles::read(run, &price_reading(wanted), &horizon, || usual_load(&model, run))?;
        file.warnings.extend(warnings);
        let now_s = now_s(wanted, run, &horizon)?;
        let daily_cv = apply_forecast(run, &mut model, &horizon, now_s.unwrap_or(0))?;
        let mut options = options(wanted, &horizon, prices, demand_charges);
        let terms = supply_outlets(run, &mut model, now_s, options.step_s)?;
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
        let limits = limits(wanted, run, &horizon, &mut file)?;
        let mut problem = Problem::with_field_errors(model, options, &limits, Some(horizon)).map_err(failure)?;
        if let Some(state) = run.optional_input("site_state") {
            let Ok(Task::Plan { request, origin_s }) = serde_json::from_slice(&state.content) else {
                return Err(Error::bad_input("the site's state is not one that this qanat gave"));
            };
            problem = request.present_problem(&problem, origin_s).map_err(failure)?;
        }
        let mut inputs = Self { problem, file, currency, late_prices, flags: Vec::new(), terms, log: None };
        if let Some(now_s) = now_s {
            inputs.move_to(now_s, wanted, run)?;
        }
        if let Some(file) = run.optional_input("log") {
            let own = inputs.problem.horizon();
            let selection = Selection::period(&own.timestamp(0).unwrap_or_default());
            let log = read_log(file, &selection, own.timestamp(0).is_some(), &mut inputs.file.warnings)?;
            let dated = match own.timestamp(0) {
                Some(_) => own.clone(),
                None => log.first_day(None, Some(own.clock_s(0))).map_err(Error::bad_input)?,
            };
            let log = readings::telemetry(run, inputs.problem.model(), Placed::new(log, &dated), &dated, None)?;
            inputs.flags.extend_from_slice(log.flags());
            inputs.log = Some((log, dated));
        }
        Ok(inputs)
    }

    /// Only the network on its clock and in its state at the start, which is enough to tell what its own controls do.
    pub(crate) fn without_prices_or_limits(wanted: &ScheduleOptions, run: &Run) -> Result<Self> {
        let (mut file, mut model) = NetworkFile::read(run)?;
        let horizon = horizon(wanted.horizon.as_ref(), model.times.start_clock_s)?;
        put_on_clock(&mut file, &mut model, wanted, &horizon);
        let (prices, now_s) = (vec![Prices::from_pattern(1.0, &[], 0, 0, 0)], now_s(wanted, run, &horizon)?);
        let step_s = wanted.step_s.unwrap_or(Options::default().step_s);
        let options = Options { horizon_s: horizon.duration_s(), step_s, as_today: true, prices, ..Options::default() };
        // The forecast may be the very file that is at fault.
        let mut forecast = model.clone();
        if apply_forecast(run, &mut forecast, &horizon, now_s.unwrap_or(0)).is_ok() {
            model = forecast;
        }
        let terms = supply_outlets(run, &mut model, now_s, step_s)?;
        let start =
            |file: &v1::File| Limits::read_start(&file.content).map_err(|error| document_error(&file.name, error));
        let limits = run.optional_input("limits").map(start).transpose()?.unwrap_or_default();
        let problem = Problem::new(model, options, &limits, Some(horizon)).map_err(failure)?;
        let mut inputs =
            Self { problem, file, currency: String::new(), late_prices: false, flags: Vec::new(), terms, log: None };
        now_s.map_or(Ok(()), |now_s| inputs.move_to(now_s, wanted, run)).map(|()| inputs)
    }

    /// Leaves the rest of the problem, from the readings and the previous plan.
    fn move_to(&mut self, now_s: i64, wanted: &ScheduleOptions, run: &Run) -> Result<()> {
        let (horizon, mut all) = (self.problem.horizon(), Placed::default());
        if let Some(file) = run.optional_input("telemetry") {
            let selection = Selection::period(&horizon.timestamp(0).unwrap_or_default());
            all = Placed::new(read_log(file, &selection, true, &mut self.file.warnings)?, horizon);
        }
        readings::add(&mut all.readings, &wanted.readings, horizon)?;
        let telemetry = match all.readings.is_empty() {
            true => Telemetry::default(),
            false => readings::telemetry(run, self.problem.model(), all, horizon, Some(now_s))?,
        };
        self.flags.extend_from_slice(telemetry.flags());
        let given = |file: &v1::File| PlanFile::read(&file.content, horizon).map_err(in_file(file));
        let previous = run.optional_input("previous_plan").map(given).transpose()?;
        // The flags say why a tank has no level.
        let refuse = |error| refusal([diagnostic("", None, error)].into_iter().chain(readings::warnings(&self.flags)));
        self.problem = self.problem.replan(now_s, &telemetry, previous.as_ref()).map_err(refuse)?;
        Ok(())
    }

    /// Makes the log, if there is one, the plan's baseline.
    pub(crate) fn compare_with_log(&self, plan: &mut Plan) -> Result<()> {
        self.log.as_ref().map_or(Ok(()), |(log, _)| self.problem.compare_with_log(plan, log).map_err(failure))
    }

    /// A time on the log's calendar, in RFC 3339.
    pub(crate) fn logged_time(&self, time_s: i64) -> Result<String> {
        Ok(self.log.as_ref().map(|(_, dated)| readings::timestamp(dated, time_s)).unwrap_or_default())
    }
}

pub(crate) fn price_reading(wanted: &ScheduleOptions) -> Reading<'_> {
    Reading { areas: &wanted.areas, mappings: &wanted.price_mappings, fill_late: wanted.fill_late_prices }
}

/// Whether the job has anything that only a replan takes.
fn is_replan(wanted: &ScheduleOptions, run: &Run) -> bool {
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
    let forecast = ForecastFile::read(&file.content).map_err(in_file(file))?;
    forecast.apply(model, horizon, from_s).map_err(in_file(file))?;
    Ok(forecast.daily_cv)
}

pub(crate) fn budget(wanted: &ScheduleOptions) -> Result<Budget> {
    Ok(Budget { seed: wanted.seed, time_limit: time_limit(wanted.time_limit_s)? })
}

fn options(
    wanted: &ScheduleOptions,
    horizon: &Horizon,
    prices: Vec<Prices>,
    tariff_demand_charges: Vec<DemandCharge>,
) -> Options {
    // Every field is named, so that a new one does not compile until it is given a place.
    let &ScheduleOptions {
        demand_charge_per_kw,
        step_s,
        max_starts,
        min_pressure_m,
        best_effort,
        margin,
        as_today,
        start_cost,
        omit_file_demand_charges,
        // For `Inputs::read`.
        horizon: _,
        areas: _,
        price_mappings: _,
        confidence: _,
        now: _,
        readings: _,
        fill_late_prices: _,
        first_day: _,
        keep_file_clock: _,
        // For `limits`.
        carbon_column: _,
        carbon_price_per_tonne: _,
        // For `schedule::run`.
        set_points: _,
        prove: _,
        // For `budget`.
        seed: _,
        time_limit_s: _,
        // For `answer`.
        explain: _,
        fallback: _,
        export: _,
        export_runs: _,
        export_loads: _,
        export_fallback: _,
    } = wanted;
    let usual = Options::default();
    Options {
        horizon_s: horizon.duration_s(),
        step_s: step_s.unwrap_or(usual.step_s),
        may_leave_step: step_s.is_none(),
        max_starts: max_starts.unwrap_or(usual.max_starts),
        is_max_starts_given: max_starts.is_some(),
        start_cost,
        as_today,
        min_pressure_m,
        prices,
        demand_charge_per_kw,
        is_demand_charge_given: omit_file_demand_charges,
        tariff_demand_charges,
        confidence: None,
        margin: margin.unwrap_or(usual.margin),
        best_effort,
    }
}

/// Moves the network's patterns and controls to the horizon's start, unless they are to stay at the file's.
pub(crate) fn put_on_clock(file: &mut NetworkFile, model: &mut Model, wanted: &ScheduleOptions, horizon: &Horizon) {
    if !wanted.keep_file_clock {
        return move_to_start(model, horizon, weekday(wanted.first_day()))
            .into_iter()
            .for_each(|warning| file.warn(warning));
    }
    // Today's limits need controls that go on for the whole horizon.
    if let Ok(own) = Horizon::from_clock(model.times.start_clock_s, horizon.duration_s())
        && wanted.as_today
    {
        move_to_start(model, &own, None);
    }
    let [own, given] = [model.times.start_clock_s, horizon.clock_s(0)]
        .map(|at_s| format!("{:02}:{:02}", at_s / 3600 % 24, at_s / 60 % 60));
    if own != given {
        file.warn(format!(
            "its clock starts at {own} and the horizon at {given}, so demands for {own} meet prices for {given}"
        ));
    }
}

/// From 0 for Monday.
pub(crate) fn weekday(day: v1::Weekday) -> Option<u8> {
    (day as u8).checked_sub(v1::Weekday::Monday as u8)
}

/// What the pumps take in a day under the file's own controls, if they run.
pub(crate) fn usual_load(model: &Model, run: &Run) -> Option<Load> {
    let mut model = model.clone();
    (model.times.duration_s, model.times.report_start_s) = (24 * 3600, 0);
    let (network, keep) = (Arc::new(Network::new(model).ok()?), simulate::Selection::default());
    let energy = simulate(&network, &keep, &progress(run, "finding the tariff's tier")).ok()?.energy;
    (energy.kwh > 0.0).then_some(Load { kwh_per_day: energy.kwh, peak_kw: energy.peak_kw })
}

fn limits(wanted: &ScheduleOptions, run: &Run, horizon: &Horizon, network: &mut NetworkFile) -> Result<Limits> {
    let read = |file: &v1::File| Limits::read(&file.content).map_err(|error| document_error(&file.name, error));
    let mut limits = run.optional_input("limits").map(read).transpose()?.unwrap_or_default();
    series::read_named(&mut limits, run, horizon, &mut network.warnings)?;
    match (run.optional_input("carbon"), wanted.carbon_price_per_tonne) {
        (Some(file), price @ 0.0..=1e12) => {
            let intensity = Series::carbon(file, &wanted.carbon_column, horizon, &mut network.warnings)?;
            limits.set_carbon(&intensity.during(horizon, 0)?, price / 1e3);
        }
        (None, 0.0) => {}
        (None, _) => return Err(Error::bad_input("a price on carbon needs its intensity: pass --carbon")),
        (_, price) => return Err(Error::bad_input(format!("the price of carbon is {price}, and must be 0 or more"))),
    }
    Ok(limits)
}

/// Returns the terms of the job's fleet, if it has one.
fn supply_outlets(run: &Run, model: &mut Model, now_s: Option<i64>, step_s: u32) -> Result<Option<Terms>> {
    let Some(terms) = crate::fleet::terms(run)? else { return Ok(None) };
    let from_s = now_s.and_then(|now_s| u32::try_from(now_s).ok()?.checked_next_multiple_of(step_s));
    fleet::supply_outlets(model, &terms, from_s.unwrap_or(0).min(Horizon::MAX_DURATION_S)).map_err(failure)?;
    Ok(Some(terms))
}
