//! The `check` job.

use qanat_hydraulics::check::{Element, Finding, Kind, check};
use qanat_hydraulics::model::Model;
use qanat_platform::{Result, Run};
use qanat_proto::v1::{self, CheckOptions, CheckReport, FindingKind, OmittedFindings};
use qanat_service_common::{NetworkFile, hydraulic_error, progress};

use crate::elapsed;

pub(crate) fn run(_: CheckOptions, run: &Run) -> Result<Vec<CheckReport>> {
    let (mut file, network) = NetworkFile::prepare(run)?;
    let (model, duration_s) = (network.model(), network.model().times.duration_s);
    let found = check(&network, &progress(run, "checking")).map_err(hydraulic_error)?;
    for (what, until_s) in [("the check", Some(found.checked_until_s)), ("the run at 60 s", found.compared_until_s)] {
        if let Some(until_s) = until_s.filter(|&until_s| until_s < duration_s) {
            file.warn(format!("to save time, {what} ends at {} of {}", elapsed(until_s), elapsed(duration_s)));
        }
    }
    let omitted = |(of, count): (Kind, usize)| OmittedFindings { kind: kind(of).into(), count: count as u32 };
    Ok(vec![CheckReport {
        findings: found.findings.into_iter().map(|found| finding(model, found)).collect(),
        omitted: found.omitted.into_iter().map(omitted).collect(),
        checked_until_s: found.checked_until_s,
        compared_until_s: found.compared_until_s,
        warnings: file.warnings,
    }])
}

fn finding(model: &Model, found: Finding) -> v1::Finding {
    let (node_id, link_id) = match found.element {
        Some(Element::Node(node)) => (model[node].id.clone(), String::new()),
        Some(Element::Link(link)) => (String::new(), model[link].id.clone()),
        None => Default::default(),
    };
    v1::Finding { kind: kind(found.kind).into(), node_id, link_id, time_s: found.time_s, message: found.message }
}

fn kind(kind: Kind) -> FindingKind {
    match kind {
        Kind::Unconverged => FindingKind::Unconverged,
        Kind::Island => FindingKind::Island,
        Kind::CutOff => FindingKind::CutOff,
        Kind::TankEmpties => FindingKind::TankEmpties,
        Kind::NegativePressure => FindingKind::NegativePressure,
        Kind::PumpNeverDelivers => FindingKind::PumpNeverDelivers,
        Kind::PumpOffCurve => FindingKind::PumpOffCurve,
        Kind::StepSensitive => FindingKind::StepSensitive,
        Kind::PumpNeverRuns => FindingKind::PumpNeverRuns,
        _ => FindingKind::Unspecified,
    }
}
