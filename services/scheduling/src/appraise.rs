//! The `appraise` job: one variant of a comparison.

use qanat_optimize::schedule::{self, Study};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{Appraisal, AppraiseRequest, Choice};
use qanat_service_common::{NetworkFile, diagnostic, refusal};

use crate::brief::{Brief, budget, is_replan};
use crate::failure::{failure, in_file};
use crate::schedule::{answer, watch};

pub(crate) fn run(request: AppraiseRequest, run: &Run) -> Result<Vec<Appraisal>> {
    let wanted = request.schedule.and_then(|schedule| schedule.options).unwrap_or_default();
    if is_replan(&wanted, run) || ["log", "forecast"].iter().any(|role| run.optional_input(role).is_some()) {
        let refused = "time now, readings, log, forecast or previous plan";
        return Err(Error::bad_input(format!("a comparison is of a usual day, and takes no {refused}")));
    }
    let file = run.input("variants")?;
    let refuse = |error| match error {
        qanat_optimize::Error::Invalid { line, message } => refusal([diagnostic(&file.name, line, message)]),
        other => Error::internal(other),
    };
    let study = Study::read(&file.content).map_err(refuse)?;
    let variant = study.variant(&request.variant).map_err(refuse)?;
    let (budget, mut brief) = (budget(&wanted)?, Brief::read(&wanted, run)?);
    let network = variant.network().map(|_| NetworkFile::read_alone(run.input("other_network")?)).transpose()?;
    let network = network.map(|(other, model)| {
        brief.file = other;
        model
    });

    let found = schedule::appraise(&brief.problem, &variant, network.as_ref(), &budget, &|standing| {
        watch(run, "searching", standing)
    });
    let found = found.map_err(|error| match error {
        schedule::Error::Invalid(_) => in_file(file)(error),
        other => failure(other),
    })?;

    let choice = |schedule::Choice { element, field, value, cost, .. }| Choice { element, field, value, cost };
    let figures = Appraisal {
        plan: None,
        choices: found.choices.into_iter().map(choice).collect(),
        leakage_m3: found.leakage_m3,
        low_pressure_risk: found.low_pressure_risk,
        capital_cost: found.capital_cost,
        yearly_cost: found.yearly_cost,
        lifetime_cost: found.lifetime_cost,
    };
    brief.problem = found.problem;
    let parts = answer(brief, found.plan, &wanted)?.into_iter();
    Ok(parts.map(|part| Appraisal { plan: Some(part), ..Default::default() }).chain([figures]).collect())
}
