//! What a district is asked in one round, and what it answers. Both pass through the queue.

use std::ops::Range;

use qanat_tariff::Horizon;
use serde::{Deserialize, Serialize};

use crate::schedule::problem::{Error, Setting, overlap};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    /// [`Self::VERSION`], when they were queued.
    pub version: u32,
    pub task: Task,
    pub(super) slot_s: u32,
    /// The first is the power of all pumps.
    pub(super) usages: Vec<Usage>,
    pub(super) outlets: Vec<Outlet>,
}

impl Terms {
    pub const VERSION: u32 = 1;
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Task {
    /// The plan that it would have by itself.
    Alone,
    /// Its previous plan if that holds, or else the best that is near it.
    Present,
    /// What its own controls do, whatever they break.
    OwnControls,
    /// A search from an earlier answer, with this share of the usual work.
    Search { start: Operation, seed: u64, effort: f64 },
    /// An earlier answer again.
    Follow(Operation),
}

/// How a district is run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Operation {
    /// For each control, when each setting begins. `None` for the file's own controls.
    pub(super) timetable: Option<Vec<Vec<(u32, Setting)>>>,
    /// Of the draws that checked its confidence.
    pub(super) seed: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Measure {
    /// Of all pumps and batteries, in kW.
    Power,
    /// From the reservoir with this id, in m³/s.
    Draw(String),
}

/// Something that the fleet shares, and what it costs the district. Each list is by slot, or empty.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Usage {
    pub measure: Measure,
    /// For a unit and a second.
    pub prices: Vec<f64>,
    /// What is used past its allowance costs `excess_price` more.
    pub allowances: Vec<Option<f64>>,
    pub excess_price: f64,
    pub totals: Vec<Total>,
}

/// A limit on the integral over a span.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Total {
    pub span: Range<u32>,
    pub bound: f64,
    /// +1 for a least value, and −1 for a greatest.
    pub side: f64,
    /// What counts as a clear breach.
    pub unit: f64,
}

/// A junction whose demand is what other districts draw.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Outlet {
    pub node: String,
    pub slot_s: u32,
    pub flows_m3_s: Vec<f64>,
}

/// One plan that keeps its district's limits, as far as the fleet needs to know it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Proposal {
    pub(super) operation: Operation,
    /// Its bill, with any wear and carbon that have a price.
    pub(super) cost: f64,
    pub(super) kwh: f64,
    pub(super) volume_m3: f64,
    /// For each usage of its terms.
    pub(super) profiles: Vec<Profile>,
    /// Of its first pump, by slot. Only a district that has outlets gives them.
    pub(super) prices_per_kwh: Vec<f64>,
    pub(super) period: Period,
    /// These two are empty if the district has none.
    pub zone: String,
    pub currency: String,
}

/// By slot, in the simulation at 60 s.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Profile {
    pub means: Vec<f64>,
    pub peaks: Vec<f64>,
}

/// The time that a district is planned for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Period {
    /// In RFC 3339.
    pub start: Option<String>,
    pub clock_s: u32,
    pub duration_s: u32,
    /// How much of the day that daily limits count has gone by the start.
    pub into_day_s: u32,
}

impl Usage {
    pub(super) fn free(measure: Measure) -> Self {
        Self { measure, prices: Vec::new(), allowances: Vec::new(), excess_price: 0.0, totals: Vec::new() }
    }
}

impl Proposal {
    pub(super) fn horizon(&self) -> Result<Horizon, Error> {
        let (Period { start, clock_s, duration_s, .. }, zone) =
            (&self.period, Some(&*self.zone).filter(|own| !own.is_empty()));
        Ok(match start {
            Some(start) => Horizon::from_instant(start, zone, *duration_s)?,
            None => Horizon::from_clock(*clock_s, *duration_s)?,
        })
    }

    /// Of a usage over a span. Water that flows back into a source is not counted.
    pub(super) fn integral(&self, usage: usize, slot_s: u32, span: &Range<u32>) -> f64 {
        let span = overlap(span, &(0..self.period.duration_s));
        let slots = slots(slot_s).zip(&self.profiles[usage].means);
        let least = if usage == 0 { f64::NEG_INFINITY } else { 0.0 };
        slots.map(|(slot, mean)| mean.max(least) * overlap(&slot, &span).len() as f64).sum()
    }
}

/// From 0, without end.
pub(super) fn slots(slot_s: u32) -> impl Iterator<Item = Range<u32>> {
    (0..).map(move |at| at * slot_s..(at + 1) * slot_s)
}
