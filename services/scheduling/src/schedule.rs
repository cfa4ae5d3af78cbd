//! The `schedule`, `verify` and `backtest` jobs, which each answer with a plan.

use std::ops::ControlFlow;

use qanat_hydraulics::inp::Written;
use qanat_optimize::schedule::{self, Draft, Plan, Rehearsal, Standing};
use qanat_platform::{Error, Result, Run, chunks};
use qanat_proto::v1::{self, BacktestReport, BacktestRequest, Progress, ScheduleOptions};
use qanat_service_common::{diagnostic, units};

use crate::brief::{Brief, budget, is_replan};
use crate::failure::{failure, in_file};
use crate::horizon::clock;
use crate::{plan, readings, tables};

const WEEK_S: u32 = 7 * 24 * 3600;

pub(crate) fn run(wanted: ScheduleOptions, run: &Run) -> Result<Vec<v1::Plan>> {
    let (budget, brief) = (budget(&wanted)?, Brief::read(&wanted, run)?);
    let found = schedule::schedule(&brief.problem, &budget, &|standing| watch(run, "searching", standing));
    answer(brief, found.map_err(failure)?, &wanted)
}

pub(crate) fn verify(wanted: ScheduleOptions, run: &Run) -> Result<Vec<v1::Plan>> {
    // A limit that no plan could keep is one more that this one breaks.
    let wanted = ScheduleOptions { best_effort: true, ..wanted };
    let (file, mut brief) = (run.input("plan")?, Brief::read(&wanted, run)?);
    let draft = Draft::read(&file.content, brief.problem.horizon()).map_err(in_file(file))?;
    let replayed = schedule::verify(&mut brief.problem, &draft, wanted.seed).map_err(in_file(file))?;
    answer(brief, replayed, &wanted)
}

pub(crate) fn backtest(request: BacktestRequest, run: &Run) -> Result<Vec<BacktestReport>> {
    let mut wanted = request.schedule.and_then(|schedule| schedule.options).unwrap_or_default();
    wanted.horizon.get_or_insert_default().duration_s.get_or_insert(WEEK_S);
    let exports = [wanted.export, wanted.export_runs, wanted.export_loads, wanted.export_fallback];
    if is_replan(&wanted, run)
        || run.optional_input("log").is_some()
        || wanted.explain
        || wanted.fallback
        || exports.contains(&true)
    {
        let refused = "time now, readings, log, previous plan, reasons, fallback or export";
        return Err(Error::bad_input(format!("a backtest makes its own plans and readings, and takes no {refused}")));
    }
    let mut rehearsal = Rehearsal::default();
    rehearsal.replan_every_s = request.replan_every_s.unwrap_or(rehearsal.replan_every_s);
    rehearsal.error_cv = request.error_cv.unwrap_or(rehearsal.error_cv);
    rehearsal.error_correlation = request.error_correlation.unwrap_or(rehearsal.error_correlation);
    rehearsal.margin = wanted.margin.unwrap_or(rehearsal.margin);
    let (budget, brief) = (budget(&wanted)?, Brief::read(&wanted, run)?);

    let done = schedule::backtest(&brief.problem, &rehearsal, &budget, &|standing| watch(run, "replanning", standing));
    let schedule::Backtest { outcome, plans, best_efforts, demand_factors, .. } = done.map_err(failure)?;

    let parts = plan::parts(&outcome, &[], String::new()).into_iter().chain([setting(brief, &outcome)]);
    let parts = parts.map(|part| BacktestReport { outcome: Some(part), ..Default::default() });
    Ok(parts.chain([BacktestReport { outcome: None, plans, best_efforts, demand_factors }]).collect())
}

/// The plan, with its reasons and whatever else is wanted of it.
pub(crate) fn answer(mut brief: Brief, mut plan: Plan, wanted: &ScheduleOptions) -> Result<Vec<v1::Plan>> {
    let (logged_from, problem, none) = (brief.compare_with_log(&mut plan)?, &brief.problem, v1::Plan::default);
    let explains = wanted.explain || problem.is_quick_to_explain(&plan);
    let switches = if explains { problem.explain(&plan) } else { Vec::new() };
    let mut parts = plan::parts(&plan, &switches, logged_from);
    let mut network_file = |written: Written| {
        written.warnings.iter().for_each(|warning| brief.file.warn(format!("in the export, {}", warning.message)));
        chunks(written.bytes.into())
    };
    if wanted.export {
        parts.extend(
            network_file(problem.export(&plan)).map(|piece| v1::Plan { exported_network: vec![piece], ..none() }),
        );
    }
    if wanted.fallback || wanted.export_fallback {
        let fallback = problem.fallback(&plan).map_err(failure)?;
        parts.push(v1::Plan { fallback: Some(plan::fallback(&fallback)), ..none() });
        let pieces = wanted.export_fallback.then(|| network_file(fallback.network)).into_iter().flatten();
        parts.extend(pieces.map(|piece| v1::Plan { exported_fallback: vec![piece], ..none() }));
    }
    if wanted.export_runs {
        let pieces = chunks(tables::runs(&plan, &switches, problem.horizon())?.into());
        parts.extend(pieces.map(|piece| v1::Plan { exported_runs: vec![piece], ..none() }));
    }
    if wanted.export_loads {
        let pieces = chunks(tables::loads(&plan, problem.horizon())?.into());
        parts.extend(pieces.map(|piece| v1::Plan { exported_loads: vec![piece], ..none() }));
    }
    parts.push(setting(brief, &plan));
    Ok(parts)
}

/// The part that says when a plan is for, in which units, and what to beware of.
fn setting(Brief { problem, file, currency, late_prices, flags, .. }: Brief, plan: &Plan) -> v1::Plan {
    let (horizon, own) = (problem.horizon(), plan.warnings.iter().map(|warning| diagnostic("", None, warning)));
    v1::Plan {
        currency,
        late_prices,
        start: horizon.timestamp(0).unwrap_or_default(),
        duration_s: horizon.duration_s(),
        clock: clock(horizon),
        units: Some(units(problem.model())),
        warnings: file.warnings.into_iter().chain(readings::warnings(&flags)).chain(own).collect(),
        flags: flags.iter().map(readings::flag).collect(),
        ..Default::default()
    }
}

pub(crate) fn watch(run: &Run, stage: &str, standing: Standing) -> ControlFlow<()> {
    run.report(Progress { fraction: standing.share_done, stage: stage.into(), best_cost: standing.best_cost });
    if run.should_stop() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
