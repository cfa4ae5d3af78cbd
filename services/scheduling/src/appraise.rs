//! The `appraise` job: one variant of a comparison.

use qanat_optimize::schedule::{self, Study};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{Appraisal, AppraiseRequest, Choice, File, Variant};
use qanat_service_common::{NetworkFile, diagnostic, refusal};

use crate::brief::{Brief, budget, is_replan};
use crate::failure::{failure, in_file};
use crate::schedule::{answer, watch};

/// Small enough to read while the caller waits.
const MAX_STUDY_BYTES: usize = 1 << 20;

pub(crate) fn list(file: &File) -> Result<Vec<Variant>> {
    let study = read(file)?;
    let outline = |name: &str| {
        let variant = study.variant(name).map_err(refuse(file))?;
        let (network, tariffs) = (variant.network().map(str::to_owned), variant.tariffs().to_vec());
        Ok(Variant { name: name.to_owned(), network, tariffs })
    };
    [""].into_iter().chain(study.names()).map(outline).collect()
}

pub(crate) fn run(request: AppraiseRequest, run: &Run) -> Result<Vec<Appraisal>> {
    let wanted = request.schedule.and_then(|schedule| schedule.options).unwrap_or_default();
    if is_replan(&wanted, run) || ["log", "forecast"].iter().any(|role| run.optional_input(role).is_some()) {
        let refused = "time now, readings, log, forecast or previous plan";
        return Err(Error::bad_input(format!("a comparison is of a usual day, and takes no {refused}")));
    }
    let file = run.input("variants")?;
    let study = read(file)?;
    let variant = study.variant(&request.variant).map_err(refuse(file))?;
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

fn read(file: &File) -> Result<Study> {
    if file.content.len() > MAX_STUDY_BYTES {
        let why = format!("a file of variants may have {} MiB at most", MAX_STUDY_BYTES >> 20);
        return Err(refusal([diagnostic(&file.name, None, why)]));
    }
    Study::read(&file.content).map_err(refuse(file))
}

fn refuse(file: &File) -> impl Fn(qanat_optimize::Error) -> Error {
    |error| match error {
        qanat_optimize::Error::Invalid { line, message } => refusal([diagnostic(&file.name, line, message)]),
        other => Error::internal(other),
    }
}
