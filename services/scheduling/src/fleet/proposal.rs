//! The `proposal` job: one district's answer in one round.

use qanat_optimize::fleet::{self, Task, Terms};
use qanat_platform::{Error, Result, Run, chunks};
use qanat_proto::v1::{File, ScheduleOptions};
use qanat_service_common::within;

use crate::UnusedOptions;
use crate::failure::failure;
use crate::inputs::{Inputs, budget};
use crate::schedule::{search_budget, watch};

/// The job's, if it works for a fleet.
pub(crate) fn terms(run: &Run) -> Result<Option<Terms>> {
    let read = |file: &File| match serde_json::from_slice::<Terms>(&file.content) {
        Ok(terms) if terms.version == Terms::VERSION => Ok(terms),
        _ => Err(Error::internal("a fleet's terms are in a format that needs a later qanat")),
    };
    run.optional_input("terms").map(read).transpose()
}

pub(crate) fn propose(wanted: ScheduleOptions, run: &Run) -> Result<Vec<File>> {
    let terms = terms(run)?.ok_or_else(|| Error::internal("the job has no terms"))?;
    let searches = !matches!(terms.task, Task::OwnControls | Task::Follow(_));
    let answer = || {
        let inputs = match Inputs::read(&wanted, run) {
            Err(_) if !searches => Inputs::without_prices_or_limits(&wanted, run)?,
            inputs => inputs?,
        };
        let budget = if searches {
            UnusedOptions::DISTRICT.check(&wanted, run).and(search_budget(&wanted, run))?
        } else {
            Default::default()
        };
        let mut proposal =
            fleet::propose(&inputs.problem, &terms, &budget, &|own| watch(run, "searching", own)).map_err(failure)?;
        (proposal.zone, proposal.currency) = (wanted.horizon.clone().unwrap_or_default().zone, inputs.currency);
        serde_json::to_vec(&proposal).map_err(Error::internal)
    };
    let text = within(run, if searches { budget(&wanted)?.time_limit } else { None }, answer)??;
    Ok(chunks(text.into()).map(|content| File { content, ..Default::default() }).collect())
}
