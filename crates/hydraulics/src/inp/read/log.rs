//! What the reader has to say about a file.

use std::fmt::Display;

use super::number::DecimalMarks;
use crate::inp::diagnostic::{Quoted, Warnings};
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

    /// The end of a message about an unknown word: a question that names the nearest known one, or nothing.
    pub(super) fn suggestion<'a>(&mut self, wanted: &str, known: impl ExactSizeIterator<Item = &'a str>) -> String {
        if self.ids_compared > MAX_IDS_COMPARED {
            return String::new();
        }
        self.ids_compared += known.len();
        nearest_id(wanted, known).map(|id| format!("; did you mean {}?", Quoted(id))).unwrap_or_default()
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
