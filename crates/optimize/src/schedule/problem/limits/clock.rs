//! Times of day in the limits, as seconds from a horizon's start.

use std::fmt;
use std::ops::Range;

use qanat_formats::cell::clock;
use qanat_tariff::Horizon;
use serde::{Deserialize, Deserializer, de};

use super::Limits;
use super::series::Point;
use crate::schedule::problem::{DAY_S, Error, invalid};
use crate::sorting::Sort;

/// A time as the limits give it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Time {
    /// Seconds from the horizon's start.
    Elapsed(u32),
    /// Seconds from midnight on the local clock, on every day.
    Clock(u32),
}

impl Time {
    /// From the horizon's start, once the limits have been [placed](Limits::on_clock) on it.
    pub(crate) fn seconds(self) -> u32 {
        let (Self::Elapsed(time_s) | Self::Clock(time_s)) = self;
        time_s
    }
}

/// A window, or a limit that holds in one.
pub(crate) trait Windowed: Copy {
    fn ends(&mut self) -> [&mut Time; 2];

    fn span_s(&self) -> Range<u32> {
        let [start_s, end_s] = { *self }.ends().map(|time| time.seconds());
        start_s..end_s
    }

    fn moved_to(mut self, span: Range<u32>) -> Self {
        let [start, end] = self.ends();
        (*start, *end) = (Time::Elapsed(span.start), Time::Elapsed(span.end));
        self
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        struct Either;
        impl de::Visitor<'_> for Either {
            type Value = Time;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a time of day such as \"17:00\", or a whole number of seconds from the start")
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<Time, E> {
                u32::try_from(value)
                    .map(Time::Elapsed)
                    .map_err(|_| E::invalid_value(de::Unexpected::Signed(value), &self))
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Time, E> {
                // "1700" may as well be seconds.
                match text.trim().bytes().all(|byte| byte.is_ascii_digit()) {
                    true => Err(E::invalid_value(de::Unexpected::Str(text), &self)),
                    false => clock::parse(text.trim()).map(Time::Clock).map_err(E::custom),
                }
            }
        }
        source.deserialize_any(Either)
    }
}

impl Limits {
    /// The same limits, with each time of day replaced by the times at which it falls in the horizon.
    pub(crate) fn on_clock(&self, horizon: &Horizon) -> Result<Self, Error> {
        let mut limits = self.clone();
        let pumps =
            limits.pumps.iter_mut().flat_map(|(id, own)| [("pump", id, &mut own.off), ("pump", id, &mut own.on)]);
        let valves =
            limits.valves.iter_mut().flat_map(|(id, own)| [("valve", id, &mut own.off), ("valve", id, &mut own.on)]);
        let pipes = limits.pipes.iter_mut().map(|(id, own)| ("pipe", id, &mut own.off));
        for (kind, id, windows) in pumps.chain(valves).chain(pipes) {
            *windows = place_windows(windows, horizon).map_err(|why| invalid!("{kind} {id:?} has a window {why}"))?;
        }
        for (name, own) in &mut limits.groups {
            own.windows =
                place_windows(&own.windows, horizon).map_err(|why| invalid!("group {name:?} has a window {why}"))?;
        }
        for (id, own) in &mut limits.sources {
            own.windows =
                place_windows(&own.windows, horizon).map_err(|why| invalid!("source {id:?} has a window {why}"))?;
        }
        for (name, terms) in &mut limits.meters {
            for charge in terms.demand_charges.iter_mut().filter(|charge| !charge.windows.is_empty()) {
                let placed = place_windows(&charge.windows, horizon);
                charge.set_windows(placed.map_err(|why| invalid!("meter {name:?} has a window {why}"))?);
            }
            for (field, _, series) in terms.series() {
                if let Some(file) = &series.file {
                    return Err(invalid!(
                        "the {field} of meter {name:?} is in {file:?}, which was not given; pass it with --series"
                    ));
                }
                let mixed =
                    || invalid!("the {field} of meter {name:?} mixes times of day and seconds; use one of them");
                series.points = place_points(&series.points, horizon).ok_or_else(mixed)?;
            }
        }
        Ok(limits)
    }
}

/// When the local clock shows `clock_s` after each midnight, from the day before the horizon to the day after it.
fn each_day(horizon: &Horizon, clock_s: u32) -> impl Iterator<Item = u32> {
    let (horizon_s, first_s) = (horizon.duration_s(), i64::from(clock_s) - i64::from(horizon.clock_s(0)));
    let time_s = move |day: i64| horizon.elapsed_s(first_s + day * i64::from(DAY_S)).clamp(0, horizon_s.into()) as u32;
    (-1..=i64::from(horizon_s / DAY_S) + 1).map(time_s)
}

pub(crate) fn place_windows<T: Windowed>(windows: &[T], horizon: &Horizon) -> Result<Vec<T>, &'static str> {
    let mut placed = Vec::new();
    for window in windows {
        match { *window }.ends().map(|time| *time).into() {
            (Time::Elapsed(_), Time::Elapsed(_)) => placed.push(*window),
            (Time::Clock(start_s), Time::Clock(end_s)) if start_s == end_s => {
                return Err("that ends when it starts; for the whole day, write \"00:00\" and \"24:00\"");
            }
            (Time::Clock(start_s), Time::Clock(end_s)) => {
                let ends_s = each_day(horizon, if end_s < start_s { end_s + DAY_S } else { end_s });
                let spans = each_day(horizon, start_s).zip(ends_s).filter(|(start_s, end_s)| start_s < end_s);
                placed.extend(spans.map(|(start_s, end_s)| window.moved_to(start_s..end_s)));
            }
            _ => return Err("with a time of day at one end and seconds at the other; use one of them"),
        }
    }
    Ok(placed)
}

/// Values by time of day hold round midnight. `None` if only some are.
fn place_points(points: &[Point], horizon: &Horizon) -> Option<Vec<Point>> {
    let mut daily: Vec<_> = points.iter().filter(|point| matches!(point.start, Time::Clock(_))).collect();
    if daily.len() < points.len() {
        return daily.is_empty().then(|| points.to_vec());
    }
    daily.order_by_key(|point| point.start.seconds());
    let days =
        daily.iter().flat_map(|point| each_day(horizon, point.start.seconds()).enumerate().map(|at| (at, point.value)));
    let mut all: Vec<_> = days.collect();
    all.order_by_key(|&((day, _), _)| day);
    // Of those before the start, which all stand at 0, the last counts.
    let placed: std::collections::BTreeMap<_, _> =
        all.into_iter().map(|((_, time_s), value)| (time_s, value)).collect();
    Some(placed.into_iter().map(|(time_s, value)| Point { start: Time::Elapsed(time_s), value }).collect())
}
