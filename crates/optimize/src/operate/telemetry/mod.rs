//! Readings from the real network, matched to its model and screened.

mod draft;
mod runs;
mod screen;
pub(super) mod tags;
mod unlogged;

pub(crate) use self::screen::{LEVEL_ERROR, fastest_flow_m3_s};

use std::ops::Range;

use qanat_hydraulics::model::{LinkIndex, Model, NodeIndex, NodeKind};
use qanat_tariff::{Horizon, Readings};

pub use self::draft::draft_tags;
pub(super) use self::runs::LoggedRuns;
pub(super) use self::tags::Measure;
pub use self::tags::Tags;
use super::statistics::quantile;
use crate::schedule::problem::{Error, require};

/// The readings that can be trusted, in SI units, and flags for those that cannot.
#[derive(Clone, Debug, Default)]
pub struct Telemetry {
    pub(super) series: Vec<Series>,
    pub(super) meters: Vec<EnergyMeter>,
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

/// What some pumps took, by a meter of their energy.
#[derive(Clone, Debug)]
pub(super) struct EnergyMeter {
    pub tag: String,
    pub pumps: Vec<LinkIndex>,
    /// Each interval, and its mean power in kW.
    pub intervals: Vec<(Range<i64>, f64)>,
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

/// A meter's least and greatest loads are those that it passes for this share of the time.
const RARE: f64 = 0.02;
/// No pump takes under this share of an equal part of its meter's greatest load.
const MOST_OTHER_LOAD: f64 = 0.35;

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
            if let Some(meter) = terms.meter(tag, model, readings.get(tag).map_or(&[], Vec::as_slice))? {
                let twin = all.meters.iter().find(|other| other.pumps.iter().any(|pump| meter.pumps.contains(pump)));
                require!(twin.is_none(), "tag {tag:?} has a pump that is on another meter too; keep one");
                all.meters.push(meter);
                continue;
            }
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

    /// Of readings that are in SI units and have been screened.
    pub(super) fn of_series(all: impl IntoIterator<Item = (String, Measure, Vec<(i64, f64)>)>) -> Self {
        let series =
            |(tag, measure, readings)| Series { tag, measure, readings, stale_after_s: tags::half_an_hour().into() };
        Self { series: all.into_iter().map(series).collect(), ..Self::default() }
    }

    /// What bears on `duration_s` from `from_s`, with its times counted from then.
    #[doc(hidden)]
    pub fn moved(&self, from_s: i64, duration_s: u32) -> Self {
        let (until_s, mut moved) = (from_s + i64::from(duration_s), Self::default());
        for own in &self.series {
            let first = own.readings.partition_point(|reading| reading.0 < from_s).saturating_sub(1);
            let last = own.readings.len().min(own.readings.partition_point(|reading| reading.0 <= until_s) + 1);
            let readings = own.readings[first..last].iter().map(|&(time_s, value)| (time_s - from_s, value)).collect();
            moved.series.push(Series { tag: own.tag.clone(), readings, ..*own });
        }
        for own in &self.meters {
            let within = own.intervals.iter().filter(|(span_s, _)| span_s.end > from_s && span_s.start < until_s);
            let intervals = within.map(|(span_s, kw)| (span_s.start - from_s..span_s.end - from_s, *kw)).collect();
            moved.meters.push(EnergyMeter { tag: own.tag.clone(), pumps: own.pumps.clone(), intervals });
        }
        moved
    }

    /// The time of the last reading, or the end of the last interval of a meter.
    #[doc(hidden)]
    pub fn last_s(&self) -> i64 {
        let readings = self.series.iter().filter_map(|series| Some(series.readings.last()?.0));
        readings.chain(self.meters.iter().filter_map(|meter| Some(meter.intervals.last()?.0.end))).max().unwrap_or(0)
    }

    pub(super) fn find(&self, measure: Measure) -> Option<&Series> {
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

    /// Starts the model's tanks at their levels at time 0.
    pub(super) fn set_start_levels(&self, model: &mut Model, warnings: &mut Vec<String>) {
        for node in model.tanks().map(|(node, _)| node).collect::<Vec<_>>() {
            let level_m = self.find(Measure::Level(node)).and_then(|series| series.near(0));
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
    }
}

impl EnergyMeter {
    /// If its intervals make up exactly this span.
    pub(super) fn mean_kw(&self, span_s: Range<i64>) -> Option<f64> {
        let later = &self.intervals[self.intervals.partition_point(|own| own.0.start < span_s.start)..];
        let within =
            later.iter().take_while(|own| own.0.end <= span_s.end).map(|(own_s, kw)| (own_s.end - own_s.start, kw));
        let (length_s, sum) =
            within.fold((0, 0.0), |sums, (length_s, kw)| (sums.0 + length_s, sums.1 + kw * length_s as f64));
        (length_s == span_s.end - span_s.start).then(|| sum / length_s as f64)
    }

    /// What it takes beside its pumps: its least load, if no pump could be as small.
    pub(super) fn other_load_kw(&self) -> f64 {
        let share = |share| quantile(self.intervals.iter().map(|own| own.1).collect(), share).unwrap_or(0.0);
        let (least_kw, most_kw) = (share(RARE), share(1.0 - RARE));
        if least_kw < MOST_OTHER_LOAD * most_kw / self.pumps.len() as f64 { least_kw.max(0.0) } else { 0.0 }
    }
}

impl Series {
    pub(super) fn within(&self, span_s: Range<i64>) -> &[(i64, f64)] {
        let [first, last] =
            [span_s.start, span_s.end].map(|time_s| self.readings.partition_point(|own| own.0 < time_s));
        &self.readings[first..last.max(first)]
    }

    fn latest(&self, time_s: i64) -> Option<(i64, f64)> {
        let known = &self.readings[..self.readings.partition_point(|reading| reading.0 <= time_s)];
        known.last().copied().filter(|last| time_s - last.0 <= self.stale_after_s)
    }

    /// The last value by `time_s`, or else the first.
    fn held(&self, time_s: i64) -> f64 {
        self.readings[self.readings.partition_point(|reading| reading.0 <= time_s).saturating_sub(1)].1
    }

    /// Between the readings on either side, or else the one that is recent or soon.
    pub(super) fn near(&self, time_s: i64) -> Option<f64> {
        let next = self.readings.get(self.readings.partition_point(|reading| reading.0 <= time_s));
        match (self.latest(time_s), next.filter(|next| next.0 - time_s <= self.stale_after_s)) {
            (Some((before_s, before)), Some((after_s, after))) => {
                Some(before + (after - before) * (time_s - before_s) as f64 / (after_s - before_s) as f64)
            }
            (before, after) => before.or(after.copied()).map(|(_, value)| value),
        }
    }
}
