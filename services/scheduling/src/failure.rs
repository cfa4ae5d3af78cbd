//! The library's errors as a job's.

use qanat_optimize::schedule::{self, Breach};
use qanat_platform::Error;
use qanat_proto::v1::{Diagnostic, FailureKind, FieldFault, File};
use qanat_service_common::{diagnostic, refusal};

pub(crate) fn failure(error: schedule::Error) -> Error {
    match error {
        schedule::Error::Impossible(_) => Error::new(FailureKind::Infeasible, error),
        schedule::Error::NotFound(ref breaches) => Error::new(FailureKind::NoneFound, &error)
            .with_diagnostics(error.lines().into_iter().map(|line| with_remedy(line, breaches))),
        schedule::Error::Invalid(_) | schedule::Error::Unreadable { .. } => Error::bad_input(error),
        schedule::Error::OutOfRange { message, element, field, value, range: [least, most] } => {
            let field = Some(FieldFault { name: field, value: Some(value), least, most, ..Default::default() });
            refusal([Diagnostic { element, field, ..diagnostic("", None, message) }])
        }
    }
}

/// A line that tells of a breach also gets its element, and the field to change.
fn with_remedy(line: String, breaches: &[Breach]) -> Diagnostic {
    let Some(breach) = breaches.iter().find(|breach| line.starts_with(&breach.message)) else {
        return diagnostic("", None, line);
    };
    let field = breach.field().map(|name| FieldFault {
        name: name.to_owned(),
        breach: breach.message.clone(),
        excess: Some(breach.amount).filter(|&amount| amount > 0.0 && name.ends_with("_m")),
        ..Default::default()
    });
    Diagnostic { element: breach.element.clone(), field, ..diagnostic("", None, line) }
}

/// For an error that is the fault of one file.
pub(crate) fn in_file(file: &File) -> impl Fn(schedule::Error) -> Error {
    |error| match error {
        schedule::Error::Unreadable { line, message } => refusal([diagnostic(&file.name, line, message)]),
        other => refusal([diagnostic(&file.name, None, other)]),
    }
}
