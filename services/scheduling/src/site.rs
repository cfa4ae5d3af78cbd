//! The `site` job: what a live site's controller needs of its model.

use std::ops::ControlFlow;
use std::time::Duration;

use qanat_optimize::operate::controller::{Fallback, PlanRequest, Plant, SitePlan, Task};
use qanat_optimize::schedule::Budget;
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::ScheduleOptions;
use qanat_service_common::diagnostic;
use qanat_service_common::site_job::{SiteAnswer, SiteJob};

use crate::UnusedOptions;
use crate::failure::failure;
use crate::inputs::{Inputs, budget, price_reading};
use crate::price_files::PriceFiles;
use crate::schedule::watch;

/// A plant waits for its plan, so the search gives its best after this long unless the site has a time limit of its own.
const LONGEST_SEARCH: Duration = Duration::from_secs(16);
/// The answer must be one message, and a model may have a fault on every line.
const MAX_WARNINGS: usize = 100;

pub(crate) fn run(SiteJob { format, options, task }: SiteJob, run: &Run) -> Result<Vec<SiteAnswer>> {
    if format != SiteJob::FORMAT {
        return Err(Error::internal(format!("a site's job is in format {format}, which needs a later qanat")));
    }
    UnusedOptions::SITE.check(&options, run)?;
    let (inputs, budget) = (Inputs::read(&options, run)?, budget(&options)?);
    let answer = match serde_json::from_slice(&task).map_err(Error::damaged)? {
        Task::Describe { gauges } => serde_json::to_vec(&Plant::with_gauges(&inputs.problem, gauges).map_err(failure)?),
        Task::SetPoints { effort } => {
            let (budget, watch) = (Budget { time_limit: None, ..budget }, |progress| watch(run, "searching", progress));
            serde_json::to_vec(&Fallback::find(&inputs.problem, effort, &budget, &watch).map_err(failure)?)
        }
        Task::Plan { request, origin_s } => {
            serde_json::to_vec(&plan(&request, origin_s, &inputs, &options, &budget, run)?)
        }
    };
    let of_problem = inputs.problem.warnings().iter().map(|warning| diagnostic("", None, warning));
    let warnings = of_problem.chain(inputs.file.warnings).take(MAX_WARNINGS).collect();
    Ok(vec![SiteAnswer { answer: answer.map_err(Error::internal)?.into(), warnings, currency: inputs.currency }])
}

fn plan(
    request: &PlanRequest,
    origin_s: i64,
    inputs: &Inputs,
    options: &ScheduleOptions,
    budget: &Budget,
    run: &Run,
) -> Result<SitePlan> {
    let watch = |progress| match watch(run, "searching", progress) {
        _ if budget.time_limit.is_none() && run.elapsed() > LONGEST_SEARCH && progress.best_cost.is_some() => {
            ControlFlow::Break(())
        }
        other => other,
    };
    let mut plan = request.solve(&inputs.problem, origin_s, budget, Some(LONGEST_SEARCH), &watch).map_err(failure)?;
    // Tomorrow's prices are missing every morning, which is no fault.
    if inputs.late_prices {
        let first_hour = inputs.problem.horizon().moved(plan.span_s.start - origin_s, 3600).map_err(Error::internal)?;
        plan.has_late_prices =
            PriceFiles::read(run, &price_reading(options), &first_hour, || None).map_or(true, |files| files.is_late);
    }
    Ok(plan)
}
