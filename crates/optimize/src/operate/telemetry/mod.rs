//! Readings from the real network, matched to its model and screened.

mod screen;
mod tags;

pub(crate) use self::screen::{LEVEL_ERROR, fastest_flow_m3_s};

use std::collections::BTreeSet;
use std::ops::Range;

use qanat_hydraulics::model::{Command, LinkIndex, Model, NodeIndex, NodeKind};
use qanat_tariff::{Horizon, Readings};

pub(super) use self::tags::Measure;
pub use self::tags::Tags;
use crate::schedule::problem::{Commands, Error, require};

/// The readings that can be trusted, in SI units, and flags for those that cannot.
#[derive(Clone, Debug, Default)]
pub struct Telemetry {
    pub(super) series: Vec<Series>,
    flags: Vec<Flag>,
}

/// One tag's readings, with times from the horizon's start.
#[derive(Clone, Debug)]
pub(super) struct Series {
    pub tag: String,
    pub measure: Measure,
    pub readings: Vec<(i64, f64)>,
    stale_after_s: i64,
}

/// Readings of one tag that are not used.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Flag {
    /// The tag.
    pub tag: String,
    /// What is wrong.
    pub fault: Fault,
    /// That, with its time and figures.
    pub message: String,
}

/// Why a reading is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It is too old, or there is none.
    Stale,
    /// It has not moved for too long.
    Frozen,
    /// The element cannot have such a value, or reach it so fast.
    Impossible,
}

/// A pump is at rest under this share of its highest flow or power, or of full speed.
const AT_REST: f64 = 0.05;

impl Telemetry {
    /// Takes the tags' series from `readings`, which count from the horizon's start. Given `now_s`, it takes only what
    /// is known by then, and flags each tag that has nothing recent.
    pub fn new(
        model: &Model,
        tags: &Tags,
        mut readings: Readings,
        horizon: &Horizon,
        now_s: Option<i64>,
    ) -> Result<Self, Error> {
        for tag in tags.tags.keys() {
            let is_like = |name: &&String| tags::is_like(name, tag) && !tags.tags.contains_key(*name);
            if let Some(name) = readings.keys().find(is_like).filter(|_| !readings.contains_key(tag)).cloned() {
                let own = readings.remove(&name).unwrap_or_default();
                readings.insert(tag.clone(), own);
            }
        }
        require!(
            tags.tags.keys().any(|tag| readings.contains_key(tag)),
            "none of the tags in the map is among the readings, whose first is {:?}",
            readings.keys().next().map_or("", String::as_str)
        );
        let (mut all, when) =
            (Self::default(), |time_s| horizon.moved(time_s, 1).map(|then| then.text(0)).unwrap_or_default());
        for (tag, terms) in &tags.tags {
            let (measure, size, offset) = terms.resolve(tag, model)?;
            if let Some(twin) = all.find(measure) {
                return Err(Error::Invalid(format!(
                    "tags {:?} and {tag:?} measure the same thing; keep one",
                    twin.tag
                )));
            }
            let mut own = readings.remove(tag).unwrap_or_default();
            own.retain(|&(time_s, _)| now_s.is_none_or(|now_s| time_s <= now_s));
            own.iter_mut().for_each(|(_, value)| *value = *value * size + offset);
            let (last_s, stale_after_s) =
                (own.last().map(|last| last.0), terms.stale_after_s.unwrap_or(tags.stale_after_s).into());
            let mut series = Series { tag: tag.clone(), measure, readings: own, stale_after_s };
            let mut flag = |fault, clause| {
                all.flags.push(Flag { tag: tag.clone(), fault, message: format!("tag {tag:?} {clause}") })
            };
            for found in series.screen(model, tags.frozen_after_s) {
                if now_s.is_none_or(|now_s| now_s - found.time_s <= stale_after_s) {
                    flag(found.fault, format!("at {} {}, which is not used", when(found.time_s), found.clause));
                }
            }
            match (last_s, now_s) {
                (None, _) => flag(Fault::Stale, "has no reading".into()),
                (Some(last_s), Some(now_s)) if now_s - last_s > stale_after_s => {
                    flag(Fault::Stale, format!("was last read at {}, which is too old to use", when(last_s)));
                }
                _ => {}
            }
            if now_s.is_some_and(|now_s| series.latest(now_s).is_none()) {
                series.readings.clear();
            }
            all.series.push(series);
        }
        Ok(all)
    }

    /// What was left out, and why.
    pub fn flags(&self) -> &[Flag] {
        &self.flags
    }

    fn find(&self, measure: Measure) -> Option<&Series> {
        self.series.iter().find(|series| series.measure == measure)
    }

    /// The time that the readings speak for.
    pub(super) fn span_s(&self) -> Range<i64> {
        let first_s = self.series.iter().filter_map(|series| Some(series.readings.first()?.0)).min().unwrap_or(0);
        let ends_s = self.series.iter().filter_map(|series| match series.readings[..] {
            [.., (before_s, _), (last_s, _)] => Some(last_s + (last_s - before_s).min(3600)),
            _ => None,
        });
        first_s..ends_s.max().unwrap_or(first_s)
    }

    /// The latest level by `time_s` and when it was read, unless it is stale by then.
    pub(super) fn level_m(&self, tank: NodeIndex, time_s: i64) -> Option<(i64, f64)> {
        self.find(Measure::Level(tank))?.latest(time_s)
    }

    /// Whether tanks have tags for their levels, and none of those has a reading that can be used at `time_s`.
    pub(super) fn lacks_every_level(&self, time_s: i64) -> bool {
        let mut levels = self.series.iter().filter(|series| matches!(series.measure, Measure::Level(_))).peekable();
        levels.peek().is_some() && levels.all(|series| series.latest(time_s).is_none())
    }

    /// What a link did. For a pump without a tag for its state, its speed, flow or power tells.
    pub(super) fn sequence(&self, model: &Model, link: LinkIndex) -> Option<Commands> {
        let read = |measure| self.find(measure).filter(|series| !series.readings.is_empty());
        let (is_pump, speed) = (model[link].pump().is_some(), read(Measure::Speed(link)));
        let sign = || read(Measure::Flow(link)).or(read(Measure::Power(link))).filter(|_| is_pump);
        let state = read(Measure::Running(link)).or(speed).or_else(sign)?;
        let least = AT_REST
            * match state.measure {
                Measure::Flow(_) => state.readings.iter().map(|reading| reading.1).fold(2e-3, f64::max),
                Measure::Power(_) => state.readings.iter().map(|reading| reading.1).fold(2.0, f64::max),
                _ => 1.0,
            };
        let times_s: BTreeSet<_> =
            [state].into_iter().chain(speed).flat_map(|own| &own.readings).map(|at| at.0).collect();
        let command = |time_s| match (state.held(time_s) > least, is_pump) {
            (true, true) => {
                Command::Set(speed.map(|speed| speed.held(time_s)).filter(|&speed| speed > AT_REST).unwrap_or(1.0))
            }
            (true, false) => Command::Open,
            (false, _) => Command::Close,
        };
        Some(Commands::new(times_s.into_iter().map(|time_s| (time_s, command(time_s)))))
    }

    /// Starts the model's tanks at their levels at `from_s`, and returns what its links did from then on.
    pub(super) fn set_up(
        &self,
        model: &mut Model,
        from_s: i64,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<(LinkIndex, Commands)>, Error> {
        for node in model.tanks().map(|(node, _)| node).collect::<Vec<_>>() {
            let level_m = self.find(Measure::Level(node)).and_then(|series| series.near(from_s));
            match (level_m, &mut model[node].kind) {
                (Some(level_m), NodeKind::Tank(tank)) => {
                    tank.start_level_m = level_m.clamp(tank.min_level_m, tank.max_level_m)
                }
                _ => warnings.push(format!(
                    "the log gives no start level for tank {:?}, so the model's is used",
                    model[node].id
                )),
            }
        }
        let mut sequences = Vec::new();
        for (link, own) in model.indexed_links() {
            match self.sequence(model, link) {
                Some(sequence) => sequences.push((link, sequence.counted_from(from_s))),
                None if own.pump().is_some() => {
                    warnings.push(format!("the log does not say when pump {:?} ran, so it follows the file", own.id));
                }
                None => {}
            }
        }
        require!(
            !sequences.is_empty(),
            "the log does not say when any pump ran; map a tag to running, speed, flow or power"
        );
        Ok(sequences)
    }
}

impl Series {
    fn latest(&self, time_s: i64) -> Option<(i64, f64)> {
        let known = &self.readings[..self.readings.partition_point(|reading| reading.0 <= time_s)];
        known.last().copied().filter(|last| time_s - last.0 <= self.stale_after_s)
    }

    /// The last value by `time_s`, or else the first.
    fn held(&self, time_s: i64) -> f64 {
        self.readings[self.readings.partition_point(|reading| reading.0 <= time_s).saturating_sub(1)].1
    }

    /// Between the readings on either side, or else the one that is recent or soon.
    fn near(&self, time_s: i64) -> Option<f64> {
        let next = self.readings.get(self.readings.partition_point(|reading| reading.0 <= time_s));
        match (self.latest(time_s), next.filter(|next| next.0 - time_s <= self.stale_after_s)) {
            (Some((before_s, before)), Some((after_s, after))) => {
                Some(before + (after - before) * (time_s - before_s) as f64 / (after_s - before_s) as f64)
            }
            (before, after) => before.or(after.copied()).map(|(_, value)| value),
        }
    }
}
