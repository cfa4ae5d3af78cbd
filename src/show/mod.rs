//! All that reaches standard output and standard error.

pub(crate) mod allocation;
pub(crate) mod calibration;
pub(crate) mod comparison;
mod csv;
mod flag;
pub(crate) mod fleet;
pub(crate) mod job;
pub(crate) mod plan;
pub(crate) mod planning;
mod progress;
pub(crate) mod quality;
pub(crate) mod savings;
pub(crate) mod site;
pub(crate) mod station;
mod table;
mod time;
mod units;
pub(crate) mod zoning;

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};

pub(crate) use csv::text_cell;
pub(crate) use flag::Flag;
pub(crate) use progress::ProgressBar;
use qanat_platform::{Error, Result};
use qanat_proto::v1::{Diagnostic, FailureKind};
use serde::Serialize;
pub(crate) use table::Table;
pub(crate) use time::{Clock, elapsed};
pub(crate) use units::{Units, fixed, percent, price};

use crate::files::cause;

/// Prints one JSON document.
pub(crate) fn json(document: &impl Serialize) -> Result<()> {
    print(|out| {
        serde_json::to_writer(&mut *out, document)?;
        writeln!(out)
    })
}

/// Prints paragraphs and tables with a blank line between them, leaving out the empty ones.
pub(crate) fn page(blocks: impl IntoIterator<Item = String>) -> Result<()> {
    let blocks: Vec<_> = blocks.into_iter().filter(|block| !block.is_empty()).collect();
    print(|out| writeln!(out, "{}", blocks.join("\n\n")))
}

/// Prints a table, or says that it has no rows.
pub(crate) fn list(table: Table) -> Result<()> {
    let text = table.to_string();
    page([if text.is_empty() { "There are none.".to_owned() } else { text }])
}

/// A timestamp in RFC 3339, in UTC, to the second.
pub(crate) fn instant(time: &Option<impl Serialize>) -> Option<String> {
    Some(format!("{}Z", serde_json::to_value(time).ok()?.as_str()?.get(.."2027-01-15T00:00:00".len())?))
}

/// A reader that hangs up, as `head` does, has all that it wants.
fn print(fill: impl FnOnce(&mut BufWriter<io::StdoutLock>) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match fill(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::internal(format!("cannot write to standard output: {}", cause(&error))))
        }
        _ => Ok(()),
    }
}

pub(crate) fn warnings(warnings: &[Diagnostic]) {
    warnings.iter().for_each(|warning| aside("warning", warning));
}

pub(crate) fn error(error: &Error) {
    match error.diagnostics() {
        [] => aside("error", error),
        [first, causes @ ..] if error.kind() == FailureKind::NoneFound => {
            aside("error", first);
            causes.iter().for_each(|cause| drop(writeln!(io::stderr(), "- {}", plain(cause))));
        }
        faults => faults.iter().for_each(|fault| aside("error", fault)),
    }
}

/// On a terminal, the present line holds the progress bar and the echo of the key.
pub(crate) fn answer_ctrl_c(message: &str) {
    aside(if io::stderr().is_terminal() { "\nnote" } else { "note" }, message);
}

/// One line on standard error. If that is closed, there is nobody to tell.
pub(crate) fn aside(label: &str, message: impl Display) {
    writeln!(io::stderr(), "{label}: {}", plain(message)).ok();
}

/// Text that may be the user's, with whatever would steer a terminal or reorder a line spelt out.
pub(crate) fn plain(text: impl Display) -> String {
    let steers = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.to_string().chars().map(|c| if steers(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// An enum's value as JSON has it: `RISK_METHOD_SAMPLING` is `sampling`.
pub(crate) fn enum_word(prefix: &str, name: &str) -> String {
    name.trim_start_matches(prefix).to_lowercase()
}
