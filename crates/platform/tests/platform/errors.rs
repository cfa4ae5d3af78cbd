//! Errors as they cross gRPC.

use qanat_platform::Error;
use qanat_proto::v1::{Diagnostic, FailureKind};
use tonic::{Code, Status};

#[test]
fn every_kind_comes_back_as_it_was_sent() {
    for kind in (1..).map_while(|number| FailureKind::try_from(number).ok()) {
        let fault = Diagnostic { line: 3, element: "Réservoir".into(), ..Diagnostic::default() };
        let error = Error::new(kind, "why").with_diagnostics([fault]);
        assert_eq!(Error::from(Status::from(error.clone())), error);
    }
}

#[test]
fn kinds_have_the_documented_codes_and_exit_statuses() {
    for (kind, code, exit_status) in [
        (FailureKind::BadInput, Code::InvalidArgument, 2),
        (FailureKind::NotFound, Code::NotFound, 2),
        (FailureKind::Infeasible, Code::FailedPrecondition, 3),
        (FailureKind::NoneFound, Code::FailedPrecondition, 3),
        (FailureKind::Exhausted, Code::ResourceExhausted, 1),
    ] {
        let error = Error::new(kind, "why");
        assert_eq!((error.exit_status(), Status::from(error).code()), (exit_status, code));
    }
}

#[test]
fn a_long_error_is_cut_to_fit_in_headers() {
    let fault = Diagnostic { message: "é".repeat(100), ..Diagnostic::default() };
    let status = Status::from(Error::bad_input("é".repeat(10_000)).with_diagnostics(vec![fault; 1_000]));
    let response = status.clone().into_http::<()>();
    let size: usize = response.headers().values().map(|value| value.len()).sum();
    assert!(size < 8_000, "{size}");
    assert!(!Error::from(status).diagnostics().is_empty());
}
