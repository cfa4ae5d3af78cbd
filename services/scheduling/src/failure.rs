//! The library's errors as a job's.

use qanat_optimize::schedule;
use qanat_platform::Error;
use qanat_proto::v1::{FailureKind, File};
use qanat_service_common::{diagnostic, refusal};

pub(crate) fn failure(error: schedule::Error) -> Error {
    let kind = match error {
        schedule::Error::Impossible(_) => FailureKind::Infeasible,
        schedule::Error::NotFound(_) => FailureKind::NoneFound,
        schedule::Error::Invalid(_) | schedule::Error::Unreadable { .. } => FailureKind::BadInput,
    };
    Error::new(kind, error)
}

/// For an error that is the fault of one file.
pub(crate) fn in_file(file: &File) -> impl Fn(schedule::Error) -> Error {
    |error| match error {
        schedule::Error::Unreadable { line, message } => refusal([diagnostic(&file.name, line, message)]),
        other => refusal([diagnostic(&file.name, None, other)]),
    }
}
