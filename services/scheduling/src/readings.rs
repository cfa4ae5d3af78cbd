//! A job's logs and readings, and its map of tags.

use std::collections::BTreeMap;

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
    let locate =
        |found: &qanat_tariff::Diagnostic| diagnostic(&file.name, found.line.map(|line| line as u32), &found.message);
    let log =
        Log::read_for(&file.content, selection).map_err(|error| refusal(error.diagnostics().iter().map(locate)))?;
    warnings.extend(log.warnings().iter().map(locate));
    if !has_clock && log.is_in_utc() {
        let why = "its times are in UTC, which is taken for the local clock; if it is not, pass --zone or --start";
        warnings.push(diagnostic(&file.name, None, why));
    }
    Ok(log)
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
        start => Horizon::from_instant(start, zone, duration_s),
    };
    horizon.map_err(Error::bad_input)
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
}

impl Placed {
    /// It takes the log, which is as large as its readings and is needed no more.
    pub(crate) fn new(log: Log, horizon: &Horizon) -> Self {
        let units = log.series().iter().filter_map(|(tag, own)| Some((tag.clone(), own.unit.clone()?))).collect();
        Self { readings: log.readings(horizon), units }
    }
}

pub(crate) fn telemetry(
    run: &Run,
    model: &Model,
    Placed { readings, units }: Placed,
    horizon: &Horizon,
    now_s: Option<i64>,
) -> Result<Telemetry> {
    let file = run.input("tags")?;
    let mut tags = Tags::read(&file.content).map_err(in_file(file))?;
    units.iter().try_for_each(|(name, unit)| tags.state_unit(name, unit)).map_err(in_file(file))?;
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
