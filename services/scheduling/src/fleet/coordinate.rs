//! The `fleet` job. It solves no network: each round is jobs on the queue, which a later attempt finds done.

use std::mem::take;
use std::ops::Range;

use qanat_optimize::fleet::{
    self, Direction, District, Fleet, FlexibilityRequest, Proposal, Role, Shared, Task, Terms, Workers,
};
use qanat_optimize::schedule::Options;
use qanat_platform::{Error, Kind, Result, Run, Submission, sha256};
use qanat_proto::v1::input::Source;
use qanat_proto::v1::{
    Diagnostic, FailureKind, File, FleetDistrict, FleetPlan, PlanFleetRequest, Progress, ScheduleOptions,
};
use qanat_service_common::{batches, diagnostic, document_error};

use super::PROPOSAL;
use crate::horizon::clock;
use crate::{SCHEDULE, with_inputs};

/// What the plans of one district take for each slot, over all rounds.
const BYTES_PER_SLOT: u64 = 1500;

pub(crate) fn run(request: PlanFleetRequest, run: &Run) -> Result<Vec<FleetPlan>> {
    let (fleet, job) = (fleet(&request, run)?, run.job().cloned().unwrap_or_default());
    let group = if job.group.is_empty() { format!("fleet-{}", job.id) } else { job.group };
    let rounds_group = format!("rounds-{}", &sha256(&group)[..12]);
    let failures = vec![None; request.districts.len()];
    let mut queue = Queue { run, districts: &request.districts, rounds_group, failures, interruption: None };
    let found = fleet::coordinate(&fleet, &mut queue).map_err(|failure| queue.explain(failure))?;

    let mut plan: FleetPlan = serde_json::to_value(&found).and_then(serde_json::from_value).map_err(Error::internal)?;
    plan.districts
        .iter_mut()
        .zip(take(&mut queue.failures))
        .for_each(|(own, failure)| own.failure = failure.map(Into::into));
    let wanted: Vec<_> = found.plans.into_iter().enumerate().filter_map(|(at, terms)| Some((at, terms?))).collect();
    let (mut planned, mut unchecked) = (wanted.iter().map(|own| own.0), None);
    run.report(Progress { fraction: 0.97, stage: "checking each plan".into(), best_cost: Some(plan.cost) });
    run.delegate(
        &SCHEDULE,
        wanted.len(),
        &|at| queue.submission(SCHEDULE, &wanted[at], &group),
        &mut |id, outcome| {
            let own = &mut plan.districts[planned.next().unwrap_or_default()];
            own.job_id = id;
            // The other plans count on this one's load.
            unchecked = unchecked.take().or(outcome.err().map(|error| of_district(&own.name, &error)));
        },
    )?;
    unchecked.map_or(Ok(()), Err)?;
    let horizon = &found.horizon;
    (plan.start, plan.duration_s, plan.clock) =
        (horizon.timestamp(0).unwrap_or_default(), horizon.duration_s(), clock(horizon));
    plan.warnings = found.warnings.iter().map(|warning| diagnostic("", None, warning)).collect();
    Ok(parts(plan))
}

fn fleet(request: &PlanFleetRequest, run: &Run) -> Result<Fleet> {
    let role = |own: &FleetDistrict| match own.schedule.as_ref().is_some_and(|own| own.site_state.is_some()) {
        _ if own.is_counted => Role::Counted,
        true => Role::Live,
        false => Role::Planned,
    };
    let districts: Vec<_> =
        request.districts.iter().map(|own| District { name: own.name.clone(), role: role(own) }).collect();
    let read = |file: &File| Shared::read(&file.content, &districts).map_err(|error| document_error(&file.name, error));
    let shared = run.optional_input("shared").map_or_else(|| Ok(Shared::nothing(&districts)), read)?;
    let (all, usual): (Vec<_>, _) = (request.districts.iter().map(options).collect(), Options::default());
    let slot_s = Fleet::slot_s(all.iter().map(|own| own.step_s.unwrap_or(usual.step_s)));
    let slots =
        all.iter().map(|own| own.horizon.as_ref().and_then(|own| own.duration_s).unwrap_or(usual.horizon_s) / slot_s);
    run.check_room(BYTES_PER_SLOT * slots.map(u64::from).sum::<u64>(), 0, "plan fewer districts or hours together")?;
    let flexibility = request.flexibility.clone().map(|own| FlexibilityRequest {
        from: own.from,
        until: own.until,
        accept: own.accept_kw.map(|kw| (if kw > 0.0 { Direction::Add } else { Direction::Shed }, kw.abs())),
    });
    Ok(Fleet { districts, shared, slot_s, seed: all.first().map_or(0, |own| own.seed), flexibility })
}

fn options(district: &FleetDistrict) -> ScheduleOptions {
    district.schedule.as_ref().and_then(|own| own.options.clone()).unwrap_or_default()
}

fn of_district(name: &str, error: &Error) -> Error {
    Error::new(error.kind(), format!("district {name:?}: {error}"))
}

struct Queue<'a> {
    run: &'a Run,
    districts: &'a [FleetDistrict],
    rounds_group: String,
    /// For each district, why it has no plan by itself.
    failures: Vec<Option<Error>>,
    interruption: Option<Error>,
}

impl Queue<'_> {
    fn submission<Part: prost::Message>(
        &self,
        kind: Kind<ScheduleOptions, Part>,
        (at, terms): &(usize, Terms),
        group: &str,
    ) -> Result<Submission> {
        let (district, content) = (&self.districts[*at], serde_json::to_vec(terms).map_err(Error::internal)?.into());
        let submission =
            with_inputs(Submission::new(kind, &options(district)), district.schedule.clone().unwrap_or_default())?;
        let terms = Source::File(File { name: "terms".into(), content });
        Ok(submission.input("terms", Some(terms.into())).filed_by_content(group, &district.name))
    }

    fn explain(&mut self, failure: fleet::Failure) -> Error {
        // Why a district has no plan may well be why the fleet has none.
        let causes = self
            .districts
            .iter()
            .zip(&self.failures)
            .filter_map(|(own, error)| Some(of_district(&own.name, error.as_ref()?)));
        let causes = causes.take(5).map(|error| diagnostic("", None, error));
        let (kind, element, message) = match failure {
            fleet::Failure::Interrupted => {
                return self.interruption.take().unwrap_or_else(|| Error::internal("the fleet was given up"));
            }
            fleet::Failure::Invalid(message) => (FailureKind::BadInput, String::new(), message),
            fleet::Failure::NotFound { limit, message } => (FailureKind::NoneFound, limit, message),
        };
        let first = Diagnostic { element, ..diagnostic("", None, &message) };
        Error::new(kind, message).with_diagnostics([first].into_iter().chain(causes))
    }
}

impl Workers for Queue<'_> {
    fn run(
        &mut self,
        stage: &str,
        shares_done: Range<f64>,
        jobs: &[(usize, Terms)],
    ) -> Option<Vec<Result<Proposal, String>>> {
        let (run, mut answers) = (self.run, Vec::<Result<Proposal>>::new());
        let report = |done: usize| {
            let fraction =
                shares_done.start + (shares_done.end - shares_done.start) * done as f64 / jobs.len().max(1) as f64;
            run.report(Progress { fraction, stage: stage.to_owned(), best_cost: None });
        };
        report(0);
        let ended = run.delegate(
            &PROPOSAL,
            jobs.len(),
            &|at| self.submission(PROPOSAL, &jobs[at], &self.rounds_group),
            &mut |_, outcome| {
                let text = outcome.map(|pieces| pieces.into_iter().flat_map(|own| own.content).collect::<Vec<_>>());
                answers.push(text.and_then(|text| serde_json::from_slice(&text).map_err(Error::damaged)));
                report(answers.len());
            },
        );
        ended.map_err(|error| self.interruption = Some(error)).ok()?;
        for ((at, terms), answer) in jobs.iter().zip(&answers) {
            if matches!(terms.task, Task::Alone | Task::Present) {
                self.failures[*at] = answer.as_ref().err().cloned();
            }
        }
        Some(answers.into_iter().map(|answer| answer.map_err(|error| error.to_string())).collect())
    }

    fn should_stop(&self) -> bool {
        self.run.should_stop()
    }
}

fn parts(mut plan: FleetPlan) -> Vec<FleetPlan> {
    let mut parts: Vec<_> =
        batches(take(&mut plan.districts)).map(|districts| FleetPlan { districts, ..Default::default() }).collect();
    parts.extend(batches(take(&mut plan.limits)).map(|limits| FleetPlan { limits, ..Default::default() }));
    parts.extend(batches(take(&mut plan.transfers)).map(|transfers| FleetPlan { transfers, ..Default::default() }));
    parts.insert(0, plan);
    parts
}
