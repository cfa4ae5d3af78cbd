//! A value that changes over time: a number, a list, or the name of a file.

use std::fmt;

use qanat_tariff::Prices;
use serde::{Deserialize, Deserializer, de};

use super::{Limits, Time};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Series {
    /// Each holds until the next one. Before the first, the value is 0.
    pub points: Vec<Point>,
    /// The file that has them, until it has been read.
    pub file: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Point {
    #[serde(alias = "start_s", alias = "from")]
    pub start: Time,
    #[serde(rename = "kw", alias = "price_per_kwh")]
    pub value: f64,
}

/// What the file of a series holds.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SeriesKind {
    /// In kW.
    Power,
    /// For a kWh.
    Price,
}

impl Series {
    fn of(steps: &Prices) -> Self {
        let point = |step: &qanat_tariff::Step| Point { start: Time::Elapsed(step.start_s), value: step.price_per_kwh };
        Self { points: steps.steps().iter().map(point).collect(), file: None }
    }

    /// Once it has been placed on a horizon's clock.
    pub(crate) fn at(&self, time_s: u32) -> f64 {
        let past = self.points.partition_point(|point| point.start.seconds() <= time_s);
        past.checked_sub(1).map_or(0.0, |last| self.points[last].value)
    }

    pub(crate) fn times_s(&self) -> impl Iterator<Item = u32> {
        self.points.iter().map(|point| point.start.seconds())
    }

    pub(super) fn shift(&mut self, from_s: u32) {
        let past = self.points.partition_point(|point| point.start.seconds() <= from_s);
        self.points.drain(..past.saturating_sub(1));
        self.points
            .iter_mut()
            .for_each(|point| point.start = Time::Elapsed(point.start.seconds().saturating_sub(from_s)));
    }
}

impl Limits {
    /// Has `read` give the series of each file that they name, from the horizon's start, or `None` to leave it unread.
    #[doc(hidden)]
    pub fn read_series<E>(
        &mut self,
        mut read: impl FnMut(&str, SeriesKind) -> Result<Option<Prices>, E>,
    ) -> Result<(), E> {
        for (_, kind, series) in self.meters.values_mut().flat_map(super::MeterTerms::series) {
            if let Some(steps) = series.file.as_deref().map(|name| read(name, kind)).transpose()?.flatten() {
                *series = Series::of(&steps);
            }
        }
        Ok(())
    }

    /// Gives the grid's carbon intensity in kg for a kWh, from the horizon's start, and what a kg is taken to cost.
    #[doc(hidden)]
    pub fn set_carbon(&mut self, intensity: &Prices, price_per_kg: f64) {
        self.carbon = Some((Series::of(intensity), price_per_kg));
    }
}

impl<'de> Deserialize<'de> for Series {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        struct Any;
        impl<'de> de::Visitor<'de> for Any {
            type Value = Series;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number, a list of values with their starts, or the name of a file")
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<Series, E> {
                self.visit_f64(value as f64)
            }

            fn visit_f64<E: de::Error>(self, value: f64) -> Result<Series, E> {
                Ok(Series { points: vec![Point { start: Time::Elapsed(0), value }], file: None })
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Series, E> {
                Ok(Series { points: Vec::new(), file: Some(name.to_owned()) })
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, points: A) -> Result<Series, A::Error> {
                Ok(Series { points: Vec::deserialize(de::value::SeqAccessDeserializer::new(points))?, file: None })
            }
        }
        source.deserialize_any(Any)
    }
}
