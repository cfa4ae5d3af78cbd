//! The `schedule`, `verify` and `backtest` jobs, which each answer with a plan.

use std::ops::ControlFlow;
use std::time::Duration;

use qanat_hydraulics::inp::Written;
use qanat_optimize::fleet;
use qanat_optimize::schedule::{self, Backtest, BacktestOptions, Budget, Plan, PlanFile, SearchProgress};
use qanat_platform::{Result, Run, chunks};
use qanat_proto::v1::{self, BacktestReport, BacktestRequest, Progress, ScheduleOptions};
use qanat_service_common::{cap_warning, time_left, within};

use crate::failure::{failure, in_file};
use crate::inputs::{Inputs, budget};
use crate::{UnusedOptions, plan, set_points, tables};

pub(crate) const WEEK_S: u32 = 7 * 24 * 3600;

/// Reasons and triggers take about this many times as long as reading the inputs, which simulates the horizon.
const READINGS_FOR_EXTRAS: u32 = 16;

pub(crate) fn run(wanted: ScheduleOptions, run: &Run) -> Result<Vec<v1::Plan>> {
    // A fleet's time limit is for its searches, and this job only checks the plan that they chose.
    let limit = budget(&wanted)?.time_limit.filter(|_| run.optional_input("terms").is_none());
    let search = || -> Result<_> {
        if wanted.set_points {
            return set_points::search(&wanted, run);
        }
        let inputs = Inputs::read(&wanted, run)?;
        let watch = |progress| watch(run, "searching", progress);
        let found = match &inputs.terms {
            Some(terms) => fleet::follow(&inputs.problem, terms),
            None if wanted.prove => {
                schedule::schedule_and_prove(&inputs.problem, &search_budget(&wanted, run)?, &watch)
            }
            None => schedule::schedule(&inputs.problem, &search_budget(&wanted, run)?, &watch),
        };
        Ok((found.map_err(failure)?, inputs))
    };
    let (found, inputs) = within(run, limit, search)??;
    answer(inputs, found, &wanted, run, limit).map(plan::parts)
}

/// What is left of the job's time limit, less a part for the reasons and triggers that are asked for.
pub(crate) fn search_budget(wanted: &ScheduleOptions, run: &Run) -> Result<Budget> {
    let (whole, has_extras) = (budget(wanted)?, wanted.explain || wanted.fallback || wanted.export_fallback);
    let less_extras =
        |left: Duration| left - (run.elapsed() * READINGS_FOR_EXTRAS).min(left / 2) * u32::from(has_extras);
    Ok(Budget { time_limit: time_left(run, whole.time_limit).map(less_extras), ..whole })
}

pub(crate) fn verify(wanted: ScheduleOptions, run: &Run) -> Result<Vec<v1::Plan>> {
    UnusedOptions::VERIFY.check(&wanted, run)?;
    // A limit that no plan could keep is one more that this one breaks.
    let wanted = ScheduleOptions { best_effort: true, ..wanted };
    let (file, mut inputs) = (run.input("plan")?, Inputs::read(&wanted, run)?);
    let given = PlanFile::read(&file.content, inputs.problem.horizon()).map_err(in_file(file))?;
    let replayed = schedule::verify(&mut inputs.problem, &given, wanted.seed).map_err(in_file(file))?;
    answer(inputs, replayed, &wanted, run, None).map(plan::parts)
}

pub(crate) fn backtest(request: BacktestRequest, run: &Run) -> Result<Vec<BacktestReport>> {
    let BacktestRequest { schedule, replan_every_s, error_cv, error_correlation } = request;
    let mut wanted = schedule.and_then(|schedule| schedule.options).unwrap_or_default();
    wanted.horizon.get_or_insert_default().duration_s.get_or_insert(WEEK_S);
    UnusedOptions::BACKTEST.check(&wanted, run)?;
    let usual = BacktestOptions::default();
    let options = BacktestOptions {
        replan_every_s: replan_every_s.unwrap_or(usual.replan_every_s),
        error_cv: error_cv.unwrap_or(usual.error_cv),
        error_correlation: error_correlation.unwrap_or(usual.error_correlation),
        margin: wanted.margin.unwrap_or(usual.margin),
    };

    let (budget, inputs) = (budget(&wanted)?, Inputs::read(&wanted, run)?);
    let done = schedule::backtest(&inputs.problem, &options, &budget, &|progress| watch(run, "replanning", progress));
    let Backtest { mut outcome, plans, best_efforts, demand_factors } = done.map_err(failure)?;
    outcome.warnings.extend(cap_warning(run));
    let parts = plan::parts(plan::message(&outcome, &inputs)?).into_iter();
    let parts = parts.map(|part| BacktestReport { outcome: Some(part), ..Default::default() });
    Ok(parts.chain([BacktestReport { outcome: None, plans, best_efforts, demand_factors }]).collect())
}

/// The plan, with its reasons and whatever else is wanted of it and fits in the job's time limit.
pub(crate) fn answer(
    inputs: Inputs,
    mut plan: Plan,
    wanted: &ScheduleOptions,
    run: &Run,
    limit: Option<Duration>,
) -> Result<v1::Plan> {
    plan.warnings.extend(cap_warning(run));
    inputs.compare_with_log(&mut plan)?;
    let (problem, mut message) = (&inputs.problem, plan::message(&plan, &inputs)?);
    // Under set-points, the reason for every switch is a level.
    let explains = !wanted.set_points && (wanted.explain || problem.is_quick_to_explain(&plan));
    let has_fallback = wanted.fallback || wanted.export_fallback;
    let fallback = has_fallback.then(|| within(run, limit, || problem.fallback(&plan)).ok());
    let switches = explains.then(|| within(run, limit, || problem.explain(&plan)).ok());
    let left_out =
        [(matches!(fallback, Some(None)), "fallback triggers"), (switches == Some(None), "reasons for switches")];
    for (_, what) in left_out.into_iter().filter(|&(is_left_out, _)| is_left_out) {
        message.warnings.push(inputs.file.diagnostic(format!("the time limit left no time to find the {what}")));
    }
    let switches = switches.flatten().unwrap_or_default();
    message.switches = switches.iter().map(plan::switch).collect();

    let mut network_file = |written: Written| {
        let warn = |warning: &String| inputs.file.diagnostic(format!("in the export, {warning}"));
        message.warnings.extend(written.warnings.iter().map(|warning| warn(&warning.message)));
        chunks(written.bytes.into()).collect()
    };
    if wanted.export {
        message.exported_network = network_file(problem.export(&plan));
    }
    if let Some(fallback) = fallback.flatten().transpose().map_err(failure)? {
        message.fallback = Some(plan::fallback(&fallback));
        if wanted.export_fallback {
            message.exported_fallback = network_file(fallback.network);
        }
    }
    if wanted.export_runs {
        message.exported_runs = chunks(tables::runs(&plan, &switches, problem.horizon())?.into()).collect();
    }
    if wanted.export_loads {
        message.exported_loads = chunks(tables::loads(&plan, problem.horizon())?.into()).collect();
    }
    Ok(message)
}

pub(crate) fn watch(
    run: &Run,
    stage: &str,
    SearchProgress { share_done, best_cost }: SearchProgress,
) -> ControlFlow<()> {
    run.report(Progress { fraction: share_done, stage: stage.into(), best_cost });
    if run.should_stop() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
