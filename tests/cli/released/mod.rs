//! A program written against the last release still compiles. `.ci/released/commit` names that release.

#[rustfmt::skip]
mod paths;

use qanat_hydraulics::model::Curve;
use qanat_hydraulics::{Network, PressureFloors, Tangent};
use qanat_platform::{Caller, Error, Jobs, Kind, Page, Submission, Worker};
use qanat_proto::v1::{FailureKind, Permission, Plan, ScheduleOptions};
use qanat_service_common::NetworkFile;
use qanat_tariff::{Grid, Prices};

/// A generic method can be named only by calling it, so the list of paths leaves these to be written here.
#[expect(dead_code, reason = "it only has to compile")]
fn generic_methods(
    network: &Network,
    mut tangent: Tangent,
    jobs: &Jobs,
    worker: Worker,
    mut file: NetworkFile,
    grid: &Grid,
) {
    const KIND: Kind<ScheduleOptions, Plan> = Kind::new("");
    let _ = (Curve::new(String::new(), []), PressureFloors::new(network, []), Prices::from_steps([]), grid.rows([""]));
    tangent.add_losses([]);
    tangent.gradient([]);
    let _ = (Error::new(FailureKind::Internal, ""), Error::bad_input(""), Error::not_found(""), Error::internal(""));
    let _ = (Error::damaged("").with_diagnostics([]), Page::<()>::take(0, []), file.diagnostic(""));
    let caller = Caller::of(&tonic::Request::new(()), Permission::Read).unwrap();
    drop((jobs.result(&caller, KIND, ""), Submission::new(KIND, &ScheduleOptions::default())));
    let _ = worker.handle(KIND, |_, _| Ok(Vec::new())).keep(KIND);
    let _ = qanat_registry::Registry::restore("".as_ref(), std::io::empty());
    file.warn("");
}

#[test]
fn the_list_of_paths_is_that_of_the_last_release() {
    let commit = include_str!("../../../.ci/released/commit").trim();
    assert!(include_str!("paths.rs").lines().next().unwrap().contains(&format!("release {commit}.")));
}
