//! Reading a file before it is kept.

use qanat_hydraulics::{inp, side_file};
use qanat_optimize::allocate::Scheme;
use qanat_platform::{Error, Result};
use qanat_proto::v1::{Diagnostic, File, FileKind};
use qanat_tariff::{ReadOptions, Tariff};

/// Reads a file, and returns its warnings or why it cannot be used.
pub type Check = fn(FileKind, &File) -> Result<Vec<Diagnostic>>;

pub(crate) fn network(file: &File) -> Result<Vec<Diagnostic>> {
    let convert = |found: &inp::Diagnostic| diagnostic(file, found.line.unwrap_or(0), &found.message);
    match inp::read(&file.content) {
        Ok(reading) => Ok(reading.warnings.iter().map(convert).collect()),
        Err(error) => Err(refusal(error.errors.iter().map(convert).collect())),
    }
}

pub(crate) fn tariff(file: &File) -> Result<Vec<Diagnostic>> {
    let convert = |found: &qanat_tariff::Diagnostic| diagnostic(file, found.line.unwrap_or(0) as u32, &found.message);
    // Each job that reads the file names its own area and unit.
    let mut options = ReadOptions::default();
    options.any_area = true;
    match Tariff::read(&file.content, &options) {
        Ok(tariff) => Ok(tariff.warnings().iter().map(convert).collect()),
        Err(error) => Err(refusal(error.diagnostics().iter().map(convert).collect())),
    }
}

pub(crate) fn side_file(file: &File) -> Result<Vec<Diagnostic>> {
    match side_file::validate(&file.content) {
        Ok(()) => Ok(Vec::new()),
        Err(error) => Err(refusal(vec![diagnostic(file, error.line.unwrap_or(0), &error.message)])),
    }
}

pub(crate) fn scheme(file: &File) -> Result<Vec<Diagnostic>> {
    match Scheme::read(&file.content) {
        Ok(_) => Ok(Vec::new()),
        Err(qanat_optimize::Error::Invalid { line, message }) => {
            Err(refusal(vec![diagnostic(file, line.unwrap_or(0), &message)]))
        }
        Err(error) => Err(Error::internal(error)),
    }
}

fn diagnostic(file: &File, line: u32, message: &str) -> Diagnostic {
    Diagnostic { file: file.name.clone(), line, message: message.to_owned(), ..Diagnostic::default() }
}

fn refusal(faults: Vec<Diagnostic>) -> Error {
    let Diagnostic { file, line, message, .. } = faults.first().cloned().unwrap_or_default();
    let place = if line == 0 { file } else { format!("{file}:{line}") };
    Error::bad_input(format!("{place}: {message}")).with_diagnostics(faults)
}
