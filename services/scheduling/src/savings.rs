//! The `savings` job.

use std::ops::Range;

use qanat_formats::log::Selection;
use qanat_hydraulics::model::Model;
use qanat_optimize::operate::savings::{self, Check, Evidence, MeterSaving, Period, Rates, Saving, savings};
use qanat_optimize::schedule::{Telemetry, move_to_start};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{self, BaselineCheck, Diagnostic, EnergyEvidence, Savings, SavingsOptions};
use qanat_service_common::{NetworkFile, diagnostic, progress};
use qanat_tariff::{DemandCharge, Horizon};

use crate::failure::{failure, in_file};
use crate::inputs::{usual_load, weekday};
use crate::price_files::{PriceFiles, Reading};
use crate::readings::{self, Placed, read_log, timestamp};
use crate::series::Series;

const DAY_S: i64 = 86_400;
/// Energy is counted by the quarter-hour.
const QUARTER_S: i64 = 900;
/// In a shorter part of a month, the water in the tanks would count for more than the pumping.
const SHORTEST_S: i64 = DAY_S / 2;
const MAX_DAYS: i64 = 3 * 366;

/// What each month is worked out from.
struct Site<'a> {
    model: Model,
    log: Telemetry,
    horizon: Horizon,
    carbon: Option<Series>,
    options: &'a SavingsOptions,
    run: &'a Run,
    currency: String,
    warnings: Vec<Diagnostic>,
}

pub(crate) fn run(options: SavingsOptions, run: &Run) -> Result<Vec<Savings>> {
    if options.demand_charge_per_kw.is_some_and(|price| !(price >= 0.0 && price.is_finite())) {
        return Err(Error::bad_input("the demand charge must be 0 or more"));
    }
    let ((NetworkFile { mut warnings, .. }, model), file) = (NetworkFile::read(run)?, run.input("log")?);
    let log = read_log(file, &Selection::period(&options.from), !options.zone.is_empty(), &mut warnings)?;
    let wanted = v1::Horizon { zone: options.zone.clone(), ..Default::default() };
    let horizon = readings::horizon(&wanted, &log, None, DAY_S as u32)?;
    let from_s = readings::time_s(&horizon, &options.from, "--from")?.unwrap_or(0).max(0);
    let used_s = from_s..readings::time_s(&horizon, &options.until, "--until")?.unwrap_or(i64::MAX).max(from_s);
    let log = readings::telemetry(run, &model, Placed::new(log, &horizon).around(used_s.clone()), &horizon, None)?;
    warnings.extend(readings::warnings(log.flags()));
    let carbon =
        run.optional_input("carbon").map(|file| Series::carbon(file, &options.carbon_column, &horizon, &mut warnings));
    let (months, since_s) = months(used_s, &options.since, &log, &horizon)?;
    let mut site = Site {
        model,
        log,
        horizon,
        carbon: carbon.transpose()?,
        options: &options,
        run,
        currency: String::new(),
        warnings,
    };

    let (mut before, mut after, mut spans_s, mut unlogged_s) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for (done, span_s) in months.iter().enumerate() {
        let watch = progress(run, "replaying");
        let period =
            site.period(span_s, span_s.start >= since_s, &|share| watch((done as f64 + share) / months.len() as f64))?;
        match period {
            Some(period) if span_s.start < since_s => before.push(period),
            Some(period) => {
                after.push(period);
                spans_s.push(span_s);
            }
            None if span_s.start < since_s => {}
            None => unlogged_s += (span_s.end - span_s.start) as u32,
        }
    }
    if let Some(why) = site.warnings.last().filter(|_| after.is_empty()) {
        return Err(Error::bad_input(format!("{}: no day is left to measure a saving on; {}", file.name, why.message)));
    }
    let found = savings(&before, &after, unlogged_s).map_err(in_file(file))?;
    Ok(vec![site.message(found, &spans_s)])
}

/// Each calendar month of the time that is wanted, cut in two where the old controls were given up, and when that was.
fn months(wanted_s: Range<i64>, since: &str, log: &Telemetry, horizon: &Horizon) -> Result<(Vec<Range<i64>>, i64)> {
    let on_quarter = |time_s: i64| time_s + (-horizon.local_s(time_s)).rem_euclid(QUARTER_S);
    let (from_s, until_s) = (on_quarter(wanted_s.start), wanted_s.end.min(log.last_s()));
    let since_s = on_quarter(readings::time_s(horizon, since, "--since")?.unwrap_or(0).max(from_s));
    if until_s - since_s < SHORTEST_S || until_s - from_s > MAX_DAYS * DAY_S {
        let [first, last] = [from_s.min(until_s), until_s].map(|time_s| timestamp(horizon, time_s));
        return Err(Error::bad_input(format!(
            "a saving is for 12 hours to three years, and the part of the log that is used runs from {first} to {last}; check --from, --since and --until"
        )));
    }
    let (mut months, mut start_s) = (Vec::new(), from_s);
    while start_s < until_s {
        let first_of =
            |time_s| horizon.time_s(&format!("{}-01 12:00", &timestamp(horizon, time_s)[..7])).map_err(Error::internal);
        let noon_s = first_of(first_of(start_s)? + 35 * DAY_S)?;
        let next_s = noon_s + horizon.moved(noon_s, 1).map_err(Error::internal)?.elapsed_s(-DAY_S / 2);
        let end_s =
            next_s.max(start_s + QUARTER_S).min(until_s).min(if start_s < since_s { since_s } else { i64::MAX });
        // The longest horizon lacks the last hour of a long month in which the clocks go back.
        months.extend(
            (end_s - start_s >= SHORTEST_S).then(|| start_s..end_s.min(start_s + i64::from(Horizon::MAX_DURATION_S))),
        );
        start_s = end_s;
    }
    Ok((months, since_s))
}

impl Site<'_> {
    fn period(
        &mut self,
        span_s: &Range<i64>,
        counts: bool,
        progress: qanat_hydraulics::Progress,
    ) -> Result<Option<Period>> {
        let (duration_s, options) = ((span_s.end - span_s.start) as u32, self.options);
        let (horizon, mut model) =
            (self.horizon.moved(span_s.start, duration_s).map_err(Error::internal)?, self.model.clone());
        let of_patterns = move_to_start(&mut model, &horizon, weekday(options.first_day()));
        let reading = Reading { areas: &options.areas, mappings: &options.price_mappings, fill_late: false };
        let files = PriceFiles::read(self.run, &reading, &horizon, || usual_load(&model, self.run))?;
        let demand_charges = match options.demand_charge_per_kw {
            Some(price_per_kw) => vec![DemandCharge::monthly(price_per_kw, &horizon)],
            None => files.demand_charges,
        };
        let carbon =
            self.carbon.as_ref().filter(|_| counts).map(|own| own.during(&horizon, span_s.start)).transpose()?;
        let (log, rates) =
            (self.log.moved(span_s.start, duration_s), Rates { prices: files.prices, demand_charges, carbon });
        let mut own = Vec::new();
        let period = Period::new(&model, &log, &horizon, &rates, &mut own, progress).map_err(failure)?;
        own.extend(of_patterns.filter(|_| period.as_ref().is_some_and(Period::is_of_meters_alone)));
        for warning in files.warnings.into_iter().chain(own.iter().map(|warning| diagnostic("", None, warning))) {
            self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
        }
        self.currency = files.currency;
        Ok(period)
    }

    fn message(self, found: savings::Savings, spans_s: &[&Range<i64>]) -> Savings {
        let savings::Savings {
            total,
            meters,
            demand_charges,
            periods,
            coverage,
            demand_m3,
            check,
            basis,
            baseline_holds,
            objection,
        } = found;
        let has_carbon = self.carbon.is_some();
        let saving = |name: String, Saving { paid, baseline, uncertainty }| v1::Saving {
            name,
            paid: paid.cost,
            baseline: baseline.cost,
            saving: baseline.cost - paid.cost,
            uncertainty,
            paid_kwh: paid.kwh,
            baseline_kwh: baseline.kwh,
            paid_carbon_kg: has_carbon.then_some(paid.carbon_kg),
            baseline_carbon_kg: has_carbon.then_some(baseline.carbon_kg),
            ..Default::default()
        };
        let meter = |MeterSaving { name, pumps, evidence, saving: own }| {
            let evidence = match evidence {
                Evidence::Meter => EnergyEvidence::Meter,
                Evidence::Power => EnergyEvidence::Power,
                Evidence::Model => EnergyEvidence::Model,
            };
            v1::Saving { pumps, evidence: evidence.into(), ..saving(name, own) }
        };
        let month =
            |(span_s, own): (&&Range<i64>, _)| saving(timestamp(&self.horizon, span_s.start)[..7].to_owned(), own);
        let is_charged = demand_charges.paid.cost != 0.0 || demand_charges.baseline.cost != 0.0;
        Savings {
            from: timestamp(&self.horizon, spans_s.first().map_or(0, |span_s| span_s.start)),
            until: timestamp(&self.horizon, spans_s.last().map_or(0, |span_s| span_s.end)),
            objection: objection.unwrap_or_default(),
            total: Some(saving(String::new(), total)),
            meters: meters.into_iter().map(meter).collect(),
            demand_charges: is_charged.then(|| saving(String::new(), demand_charges)),
            months: spans_s.iter().zip(periods).map(month).collect(),
            coverage,
            demand_m3,
            check: check.map(|Check { days, bias, scatter }| BaselineCheck { days, bias, scatter }),
            basis,
            baseline_holds,
            currency: self.currency,
            warnings: self.warnings,
        }
    }
}
