//! What the reader has to say about a file.

use std::fmt::Display;

use super::number::DecimalMarks;
use crate::inp::diagnostic::Warnings;
use crate::inp::{Diagnostic, ReadError};
use crate::nearest_id;

const MAX_ERRORS: usize = 50;
/// Each suggestion looks at every id, so none is made once this many ids have been looked at.
const MAX_IDS_COMPARED: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Log {
    pub warnings: Warnings,
    pub decimal_marks: DecimalMarks,
    errors: Vec<Diagnostic>,
    given_up: bool,
    ids_compared: usize,
}

impl Log {
    pub(super) fn error(&mut self, line: Option<u32>, message: impl Display) {
        if self.given_up {
            return;
        }
        self.given_up = self.errors.len() == MAX_ERRORS;
        self.errors.push(if self.given_up {
            Diagnostic { line: None, message: format!("there are more errors than these {MAX_ERRORS}") }
        } else {
            Diagnostic { line, message: message.to_string() }
        });
    }

    /// Logs an error after which nothing more is read.
    pub(super) fn give_up(&mut self, line: Option<u32>, message: impl Display) {
        self.error(line, message);
        self.given_up = true;
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.given_up
    }

    pub(super) fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// The known word that `wanted` may be a misspelling of, while the budget for looking lasts.
    pub(super) fn nearest<'a>(&mut self, wanted: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
        if self.ids_compared > MAX_IDS_COMPARED {
            return None;
        }
        nearest_id(wanted, known.inspect(|_| self.ids_compared += 1))
    }

    /// The warnings, unless there are errors.
    pub(super) fn finish(mut self) -> Result<Vec<Diagnostic>, ReadError> {
        std::mem::take(&mut self.decimal_marks).judge(&mut self);
        if self.has_errors() { Err(self.into_error()) } else { Ok(self.warnings.into_list()) }
    }

    pub(super) fn into_error(mut self) -> ReadError {
        self.errors.sort_by_key(|error| error.line.unwrap_or(u32::MAX));
        ReadError { errors: self.errors }
    }
}
