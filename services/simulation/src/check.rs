//! The `check` job.

use qanat_hydraulics::check::{Element, Finding, Kind, Report, check};
use qanat_hydraulics::model::Model;
use qanat_platform::{Result, Run};
use qanat_proto::v1::{self, CheckOptions, CheckReport, FindingKind, OmittedFindings};
use qanat_service_common::{NetworkFile, hydraulic_error, progress};

use crate::elapsed;

pub(crate) fn run(_: CheckOptions, run: &Run) -> Result<Vec<CheckReport>> {
    let (mut file, network) = NetworkFile::prepare(run)?;
    let (model, duration_s) = (network.model(), network.model().times.duration_s);
    let Report { findings, omitted, checked_until_s, compared_until_s } =
        check(&network, &progress(run, "checking")).map_err(hydraulic_error)?;
    for (what, until_s) in [("the check", Some(checked_until_s)), ("the run at 60 s", compared_until_s)] {
        if let Some(until_s) = until_s.filter(|&until_s| until_s < duration_s) {
            file.warn(format!("to save time, {what} ends at {} of {}", elapsed(until_s), elapsed(duration_s)));
        }
    }
    let counted = |(of, count): (Kind, usize)| OmittedFindings { kind: kind(of).into(), count: count as u32 };
    Ok(vec![CheckReport {
        findings: findings.into_iter().map(|found| finding(model, found)).collect(),
        omitted: omitted.into_iter().map(counted).collect(),
        checked_until_s,
        compared_until_s,
        warnings: file.warnings,
    }])
}

fn finding(model: &Model, Finding { kind: of, element, time_s, message }: Finding) -> v1::Finding {
    let (node_id, link_id) = match element {
        Some(Element::Node(node)) => (model[node].id.clone(), String::new()),
        Some(Element::Link(link)) => (String::new(), model[link].id.clone()),
        None => Default::default(),
    };
    v1::Finding { kind: kind(of).into(), node_id, link_id, time_s, message }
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
    }
}
