//! The `appraise` job: one variant of a comparison.

use qanat_optimize::schedule::{self, Study};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{Appraisal, AppraiseRequest, Choice, File, Variant};
use qanat_service_common::{NetworkFile, diagnostic, refusal, within};

use crate::UnusedOptions;
use crate::failure::{failure, in_file};
use crate::inputs::{Inputs, budget, put_on_clock};
use crate::plan;
use crate::schedule::{answer, search_budget, watch};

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
    UnusedOptions::COMPARE.check(&wanted, run)?;
    let file = run.input("variants")?;
    let study = read(file)?;
    let variant = study.variant(&request.variant).map_err(refuse(file))?;
    let limit = budget(&wanted)?.time_limit;
    let mut inputs = within(run, limit, || Inputs::read(&wanted, run))??;
    let network = variant.network().map(|_| NetworkFile::read_role(run, "other_network")).transpose()?;
    let network = network.map(|(mut other, mut model)| {
        put_on_clock(&mut other, &mut model, &wanted, inputs.problem.horizon());
        inputs.file = other;
        model
    });

    let (budget, watch) = (search_budget(&wanted, run)?, |progress| watch(run, "searching", progress));
    let found =
        within(run, limit, || schedule::appraise(&inputs.problem, &variant, network.as_ref(), &budget, &watch))?;
    let found = found.map_err(|error| match error {
        schedule::Error::Invalid(_) => in_file(file)(error),
        other => failure(other),
    })?;

    let schedule::Appraisal {
        problem,
        plan,
        choices,
        leakage_m3,
        low_pressure_risk,
        capital_cost,
        yearly_cost,
        lifetime_cost,
    } = found;
    let choice = |schedule::Choice { element, field, value, cost }| Choice { element, field, value, cost };
    let choices = choices.into_iter().map(choice).collect();
    let figures =
        Appraisal { plan: None, choices, leakage_m3, low_pressure_risk, capital_cost, yearly_cost, lifetime_cost };
    inputs.problem = problem;
    let parts = plan::parts(answer(inputs, plan, &wanted, run, limit)?).into_iter();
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
