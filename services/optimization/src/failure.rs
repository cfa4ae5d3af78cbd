//! The library's errors and warnings as a job's.

use qanat_platform::Error;
use qanat_proto::v1::{Diagnostic, FailureKind, File};
use qanat_service_common::{diagnostic, refusal};

/// For the errors of a step that works on `file`.
pub(crate) fn about(file: &File) -> impl Fn(qanat_optimize::Error) -> Error {
    |error| failure(&file.name, error)
}

/// For those that concern no one file.
pub(crate) fn of_options(error: qanat_optimize::Error) -> Error {
    failure("", error)
}

fn failure(file: &str, error: qanat_optimize::Error) -> Error {
    match error {
        qanat_optimize::Error::Invalid { line, message } => refusal([diagnostic(file, line, message)]),
        qanat_optimize::Error::Impossible(_) => Error::new(FailureKind::Infeasible, error),
        qanat_optimize::Error::NotFound(_) => Error::new(FailureKind::NoneFound, error),
        qanat_optimize::Error::Stopped => Error::new(FailureKind::Cancelled, error),
    }
}

pub(crate) fn warnings(messages: Vec<String>) -> impl Iterator<Item = Diagnostic> {
    messages.into_iter().map(|message| diagnostic("", None, message))
}
