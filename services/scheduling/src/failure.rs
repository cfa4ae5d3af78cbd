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
    let lines = Some(error.lines()).filter(|lines| lines.len() > 1).unwrap_or_default();
    Error::new(kind, error).with_diagnostics(lines.iter().map(|line| diagnostic("", None, line)))
}

/// For an error that is the fault of one file.
pub(crate) fn in_file(file: &File) -> impl Fn(schedule::Error) -> Error {
    |error| match error {
        schedule::Error::Unreadable { line, message } => refusal([diagnostic(&file.name, line, message)]),
        other => refusal([diagnostic(&file.name, None, other)]),
    }
}
