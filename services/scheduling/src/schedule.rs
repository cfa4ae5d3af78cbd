//! The `schedule`, `verify` and `backtest` jobs, which each answer with a plan.

use std::ops::ControlFlow;

use qanat_hydraulics::inp::Written;
use qanat_optimize::schedule::{self, Backtest, BacktestOptions, Plan, PlanFile, SearchProgress};
use qanat_platform::{Result, Run, chunks};
use qanat_proto::v1::{self, BacktestReport, BacktestRequest, Progress, ScheduleOptions};

use crate::failure::{failure, in_file};
use crate::inputs::{Inputs, budget};
use crate::{UnusedOptions, plan, tables};

const WEEK_S: u32 = 7 * 24 * 3600;

pub(crate) fn run(wanted: ScheduleOptions, run: &Run) -> Result<Vec<v1::Plan>> {
    let (budget, inputs) = (budget(&wanted)?, Inputs::read(&wanted, run)?);
    let found = schedule::schedule(&inputs.problem, &budget, &|progress| watch(run, "searching", progress));
    answer(inputs, found.map_err(failure)?, &wanted).map(plan::parts)
}

pub(crate) fn verify(wanted: ScheduleOptions, run: &Run) -> Result<Vec<v1::Plan>> {
    // A limit that no plan could keep is one more that this one breaks.
    let wanted = ScheduleOptions { best_effort: true, ..wanted };
    let (file, mut inputs) = (run.input("plan")?, Inputs::read(&wanted, run)?);
    let given = PlanFile::read(&file.content, inputs.problem.horizon()).map_err(in_file(file))?;
    let replayed = schedule::verify(&mut inputs.problem, &given, wanted.seed).map_err(in_file(file))?;
    answer(inputs, replayed, &wanted).map(plan::parts)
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
    let Backtest { outcome, plans, best_efforts, demand_factors } = done.map_err(failure)?;
    let parts = plan::parts(plan::message(&outcome, &inputs)?).into_iter();
    let parts = parts.map(|part| BacktestReport { outcome: Some(part), ..Default::default() });
    Ok(parts.chain([BacktestReport { outcome: None, plans, best_efforts, demand_factors }]).collect())
}

/// The plan, with its reasons and whatever else is wanted of it.
pub(crate) fn answer(inputs: Inputs, mut plan: Plan, wanted: &ScheduleOptions) -> Result<v1::Plan> {
    inputs.compare_with_log(&mut plan)?;
    let (problem, mut message) = (&inputs.problem, plan::message(&plan, &inputs)?);
    let explains = wanted.explain || problem.is_quick_to_explain(&plan);
    let switches = if explains { problem.explain(&plan) } else { Vec::new() };
    message.switches = switches.iter().map(plan::switch).collect();

    let mut network_file = |written: Written| {
        let warn = |warning: &String| inputs.file.diagnostic(format!("in the export, {warning}"));
        message.warnings.extend(written.warnings.iter().map(|warning| warn(&warning.message)));
        chunks(written.bytes.into()).collect()
    };
    if wanted.export {
        message.exported_network = network_file(problem.export(&plan));
    }
    if wanted.fallback || wanted.export_fallback {
        let fallback = problem.fallback(&plan).map_err(failure)?;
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
