//! A job's logs and readings, and its map of tags.

use std::collections::BTreeMap;
use std::ops::Range;

use qanat_formats::log::Selection;
use qanat_hydraulics::model::Model;
use qanat_optimize::schedule::{Fault, Flag, Tags, Telemetry};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{self, Diagnostic, File, ReadingFault, ReadingFlag};
use qanat_service_common::{diagnostic, refusal};
use qanat_tariff::{Horizon, Log, Readings};

use crate::failure::in_file;

/// `has_clock` says whether the request gives the local clock.
pub(crate) fn read_log(
    file: &File,
    selection: &Selection,
    has_clock: bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Log> {
    let log = Log::read_for(&file.content, selection).map_err(|error| refuse(file, &error))?;
    warnings.extend(log.warnings().iter().map(|found| locate(file, found)));
    if !has_clock && log.is_in_utc() {
        let why = "its times are in UTC, which is taken for the local clock; if it is not, pass --zone or --start";
        warnings.push(diagnostic(&file.name, None, why));
    }
    Ok(log)
}

fn locate(file: &File, found: &qanat_tariff::Diagnostic) -> Diagnostic {
    diagnostic(&file.name, found.line.map(|line| line as u32), &found.message)
}

pub(crate) fn refuse(file: &File, error: &qanat_formats::Error) -> Error {
    refusal(error.diagnostics().iter().map(|found| locate(file, found)))
}

pub(crate) fn has_clock(wanted: &v1::Horizon) -> bool {
    !(wanted.start.is_empty() && wanted.zone.is_empty())
}

/// The horizon that is wanted of a log. Without a start, it begins with the log, or when its clock next shows `clock_s`.
pub(crate) fn horizon(wanted: &v1::Horizon, log: &Log, clock_s: Option<u32>, usual_s: u32) -> Result<Horizon> {
    let (zone, duration_s) =
        (Some(wanted.zone.as_str()).filter(|zone| !zone.is_empty()), wanted.duration_s.unwrap_or(usual_s));
    let horizon = match wanted.start.as_str() {
        "" => log.first_day(zone, clock_s).and_then(|first| first.moved(0, duration_s)),
        // A date or a time with no offset is on the log's own clock.
        start => Horizon::from_instant(start, zone, duration_s).or_else(|error| {
            let first = log.first_day(zone, None)?;
            let is_dated = qanat_formats::cell::date::starts_with_date(start);
            first.moved(first.time_s(start).ok().filter(|_| is_dated).ok_or(error)?, duration_s)
        }),
    };
    horizon.map_err(Error::bad_input)
}

/// A date, or a date with a time, on the horizon's time line. `what` names it in an error.
pub(crate) fn time_s(horizon: &Horizon, text: &str, what: &str) -> Result<Option<i64>> {
    let refuse = |why: String| Error::bad_input(format!("for {what}, {why}"));
    match text {
        "" => Ok(None),
        _ if !qanat_formats::cell::date::starts_with_date(text.trim()) => {
            Err(refuse(format!("{text:?} is not a date like 2027-01-15")))
        }
        _ => horizon.time_s(text).map(Some).map_err(|error| refuse(error.to_string())),
    }
}

/// In RFC 3339.
pub(crate) fn timestamp(horizon: &Horizon, time_s: i64) -> String {
    horizon.moved(time_s, 1).ok().and_then(|then| then.timestamp(0)).unwrap_or_default()
}

/// Adds a request's own readings, which stand in place of any others for the same tag and time.
pub(crate) fn add(all: &mut Readings, readings: &[v1::Reading], horizon: &Horizon) -> Result<()> {
    let mut added = BTreeMap::<_, BTreeMap<_, _>>::new();
    for v1::Reading { tag, time, value } in readings {
        let time_s =
            horizon.time_s(time).map_err(|error| Error::bad_input(format!("in a reading of {tag:?}, {error}")))?;
        added.entry(tag).or_insert_with(|| all.remove(tag).into_iter().flatten().collect()).insert(time_s, *value);
    }
    all.extend(added.into_iter().map(|(tag, own)| (tag.clone(), own.into_iter().collect())));
    Ok(())
}

/// Readings on a horizon's time line, with the units that their file gives.
#[derive(Default)]
pub(crate) struct Placed {
    pub readings: Readings,
    units: Vec<(String, String)>,
    /// For each series whose file shows it, whether its times end their intervals.
    ends: Vec<(String, bool)>,
}

impl Placed {
    /// It takes the log, which is as large as its readings and is needed no more.
    pub(crate) fn new(log: Log, horizon: &Horizon) -> Self {
        let units = log.series().iter().filter_map(|(tag, own)| Some((tag.clone(), own.unit.clone()?))).collect();
        let ends = log.series().iter().filter_map(|(tag, own)| Some((tag.clone(), own.ends_intervals?))).collect();
        Self { readings: log.readings(horizon), units, ends }
    }

    /// Without what is more than a few hours outside a span, so that no fault there is warned of.
    pub(crate) fn around(mut self, span_s: Range<i64>) -> Self {
        const AROUND_S: i64 = 3 * 3600;
        let kept_s = span_s.start.saturating_sub(AROUND_S)..=span_s.end.saturating_add(AROUND_S);
        for readings in self.readings.values_mut() {
            // A state that is logged only when it changes holds from its last reading.
            let first = readings.partition_point(|own| own.0 < *kept_s.start()).saturating_sub(1);
            readings.truncate(readings.partition_point(|own| own.0 <= *kept_s.end()) + 1);
            readings.drain(..first);
        }
        self
    }
}

pub(crate) fn telemetry(
    run: &Run,
    model: &Model,
    Placed { readings, units, ends }: Placed,
    horizon: &Horizon,
    now_s: Option<i64>,
) -> Result<Telemetry> {
    let file = run.input("tags")?;
    let mut tags = Tags::read(&file.content).map_err(in_file(file))?;
    units.iter().try_for_each(|(name, unit)| tags.state_unit(name, unit)).map_err(in_file(file))?;
    ends.iter().for_each(|(name, ends)| tags.state_times(name, *ends));
    Telemetry::new(model, &tags, readings, horizon, now_s).map_err(in_file(file))
}

pub(crate) fn flag(Flag { tag, fault, message }: &Flag) -> ReadingFlag {
    let fault = match fault {
        Fault::Stale => ReadingFault::Stale,
        Fault::Frozen => ReadingFault::Frozen,
        Fault::Impossible => ReadingFault::Impossible,
    };
    ReadingFlag { tag: tag.clone(), fault: fault.into(), message: message.clone() }
}

pub(crate) fn warnings(flags: &[Flag]) -> impl Iterator<Item = Diagnostic> {
    flags.iter().map(|flag| diagnostic("", None, &flag.message))
}
