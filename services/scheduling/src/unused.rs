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

const SET_POINTS: Refused = ("setpoints", "set-points", |wanted, _| wanted.set_points);
const CONFIDENCE: Refused = ("confidence", "confidence", |wanted, _| wanted.confidence.is_some());
const PROVE: Refused = ("prove", "proof", |wanted, _| wanted.prove);
const STEP: Refused = ("step_s", "step", |wanted, _| wanted.step_s.is_some());

impl UnusedOptions {
    /// Those of set-points.
    pub const SET_POINTS: Self = Self {
        why: "a search for set-points is for any day, at a range of demands",
        refused: &[
            NOW,
            TELEMETRY,
            LOG,
            PREVIOUS,
            CONFIDENCE,
            STEP,
            PROVE,
            ("fallback", "fallback", |wanted, _| wanted.fallback || wanted.export_fallback),
        ],
        ignored: &[
            "tags",
            "best_effort",
            "as_today",
            "setpoints",
            "demand_cv",
            "demand_correlation",
            "export_fallback",
        ],
    };

    /// Those of a live site.
    pub const SITE: Self = Self {
        why: "a site makes its own plans from its own readings",
        refused: &[NOW, TELEMETRY, LOG, FORECAST, PREVIOUS, EXPLAIN, FALLBACK, EXPORT, SET_POINTS, PROVE],
        ignored: &[],
    };
    /// Those of a district that is planned with others.
    pub const DISTRICT: Self = Self {
        why: "a district that is planned with others gets a timetable which is the best for them all",
        refused: &[SET_POINTS, PROVE],
        ignored: &[],
    };

    /// Those of a replay.
    pub const VERIFY: Self = Self { why: "a replay is of a timetable", refused: &[SET_POINTS, PROVE], ignored: &[] };
    /// Those of a backtest.
    pub const BACKTEST: Self = Self {
        why: "a backtest makes its own plans and readings",
        refused: &[NOW, TELEMETRY, LOG, PREVIOUS, EXPLAIN, FALLBACK, EXPORT, SET_POINTS, PROVE],
        ignored: &["tags", "best_effort"],
    };

    /// Those of a comparison.
    pub const COMPARE: Self = Self {
        why: "a comparison is of a usual day",
        refused: &[NOW, TELEMETRY, LOG, FORECAST, PREVIOUS, SET_POINTS, PROVE],
        ignored: &["tags", "explain", "fallback", "best_effort"],
    };

    /// Whether the flag is one of them.
    pub fn contains(&self, flag: &str) -> bool {
        let flag = if flag == "previous_job" { PREVIOUS.0 } else { flag };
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
