//! The options of `schedule` that other jobs refuse, or have no use for. The command line hides their flags.

use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::ScheduleOptions;

/// For one kind of job, by the names of their flags.
#[doc(hidden)]
pub struct UnusedOptions {
    why: &'static str,
    refused: &'static [Refused],
    ignored: &'static [&'static str],
}

/// An option's flag, what a message calls it, and whether a job was given it.
type Refused = (&'static str, &'static str, fn(&ScheduleOptions, &Run) -> bool);

const NOW: Refused = ("now", "time now", |wanted, _| !wanted.now.is_empty());
const TELEMETRY: Refused =
    ("telemetry", "readings", |wanted, run| !wanted.readings.is_empty() || run.optional_input("telemetry").is_some());
const PREVIOUS: Refused = ("previous", "previous plan", |_, run| run.optional_input("previous_plan").is_some());
const LOG: Refused = ("log", "log", |_, run| run.optional_input("log").is_some());
const FORECAST: Refused = ("forecast", "forecast", |_, run| run.optional_input("forecast").is_some());
const EXPLAIN: Refused = ("explain", "reasons", |wanted, _| wanted.explain);
const FALLBACK: Refused = ("fallback", "fallback", |wanted, _| wanted.fallback);
const EXPORT: Refused = ("export", "export", |wanted, _| {
    wanted.export || wanted.export_runs || wanted.export_loads || wanted.export_fallback
});

impl UnusedOptions {
    /// Those of a backtest.
    pub const BACKTEST: Self = Self {
        why: "a backtest makes its own plans and readings",
        refused: &[NOW, TELEMETRY, LOG, PREVIOUS, EXPLAIN, FALLBACK, EXPORT],
        ignored: &["tags", "best_effort"],
    };

    /// Those of a comparison.
    pub const COMPARE: Self = Self {
        why: "a comparison is of a usual day",
        refused: &[NOW, TELEMETRY, LOG, FORECAST, PREVIOUS],
        ignored: &["tags", "explain", "fallback", "best_effort"],
    };

    /// Whether the flag is one of them.
    pub fn contains(&self, flag: &str) -> bool {
        self.ignored.contains(&flag) || self.refused.iter().any(|own| own.0 == flag)
    }

    pub(crate) fn check(&self, wanted: &ScheduleOptions, run: &Run) -> Result<()> {
        let given: Vec<_> =
            self.refused.iter().filter(|(.., is_given)| is_given(wanted, run)).map(|own| own.1).collect();
        match given.is_empty() {
            true => Ok(()),
            false => Err(Error::bad_input(format!("{}, and takes no {}", self.why, given.join(" or ")))),
        }
    }
}
