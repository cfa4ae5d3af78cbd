//! The plans that a controller asks for and is given. Their times are the plant's own, in seconds.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::plant::Order;
use super::{Commitment, DayFit, Gauge, Policy, SiteFit};
use crate::schedule::report::TankPlan;

/// The tanks' levels at one time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub time_s: i64,
    /// For each tank: by a reading that could be trusted, and by the plan that was in force.
    pub measured_m: Vec<Option<f64>>,
    pub planned_m: Vec<Option<f64>>,
    /// For each gauge, if it was read at that time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(in crate::operate) gauges: Vec<Option<f64>>,
}

/// The work on a site's model that a controller cannot do itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Task {
    /// Gives the [`super::Plant`].
    Describe { gauges: Vec<Gauge> },
    /// Gives each pump's id with its [`super::Fallback`].
    SetPoints { effort: f64 },
    /// Gives a [`SitePlan`]. The problem starts at `origin_s`.
    Plan { request: Box<PlanRequest>, origin_s: i64 },
}

/// All that a plan needs beside the model, the prices and the limits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlanRequest {
    pub number: u64,
    /// The plan begins at the first step from this time on.
    pub from_s: i64,
    pub(in crate::operate) policy: Policy,
    /// For each tank.
    pub(in crate::operate) margins: Vec<f64>,
    /// Of the last day, with the present last.
    pub(in crate::operate) samples: Vec<Sample>,
    pub(in crate::operate) links: Vec<LinkRequest>,
    /// Up to when there is a plan to keep to.
    pub(in crate::operate) planned_until_s: Option<i64>,
    /// The highest power under each demand charge in this billing period, and when that period began.
    pub(in crate::operate) peaks_kw: Vec<f64>,
    pub(in crate::operate) peaks_from_s: i64,
    pub(in crate::operate) gauges: Vec<Gauge>,
    /// What has been learnt of the plant, and whether the samples' day is to be fitted.
    pub(in crate::operate) fit: SiteFit,
    pub(in crate::operate) refits: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(in crate::operate) commitment: Option<Commitment>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::operate) struct LinkRequest {
    /// Empty if its state is not known.
    pub history: Vec<(i64, Order)>,
    /// What the plan so far has it do.
    pub planned: Vec<(i64, Order)>,
    pub freedom: Freedom,
}

/// What a plan may do with a link.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::operate) enum Freedom {
    Free,
    /// The plant's own controls work it.
    OwnControls,
    /// It runs, or not, until then, or for the whole plan.
    Held {
        runs: bool,
        until_s: Option<i64>,
    },
    /// It cannot be relied on. If it runs, it is counted on for a short while only.
    Unavailable {
        runs: bool,
    },
}

/// A timetable, and the levels that it expects.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SitePlan {
    /// That of its request.
    pub number: u64,
    pub span_s: Range<i64>,
    /// For each link: each order and its time, which are none if the plan leaves it alone, and when it must be off.
    pub orders: Vec<Vec<(i64, Order)>>,
    pub(in crate::operate) off_s: Vec<Vec<Range<i64>>>,
    /// For each tank, at every [`TankPlan::LEVEL_STEP_S`] from the start.
    pub levels_m: Vec<Vec<f64>>,
    /// The first pump's price for a kWh, from each time on.
    pub prices: Vec<(i64, f64)>,
    pub cost: f64,

    /// The limits that it could not keep, each as a clause.
    pub breaches: Vec<String>,
    /// Whether it keeps its margins too.
    pub keeps_margins: bool,
    /// The demand of the last hours, as a share of the model's.
    pub demand_factor: f64,
    /// Whether its first prices are an earlier day's.
    pub has_late_prices: bool,
    /// What the last day's readings gave, if that was asked for.
    pub(in crate::operate) day_fit: Option<DayFit>,
    pub(in crate::operate) peaks_kw: Vec<f64>,
}

impl SitePlan {
    pub fn order(&self, link: usize, time_s: i64) -> Option<Order> {
        let orders = &self.orders[link];
        let at = orders.partition_point(|order| order.0 <= time_s).checked_sub(1);
        at.filter(|_| self.span_s.contains(&time_s)).map(|at| orders[at].1)
    }

    /// Before the plan and after it, its first and last levels stand.
    pub fn level_m(&self, tank: usize, time_s: i64) -> f64 {
        let (levels_m, steps) =
            (&self.levels_m[tank], (time_s - self.span_s.start).max(0) as f64 / f64::from(TankPlan::LEVEL_STEP_S));
        let at = |step: usize| levels_m.get(step).or(levels_m.last()).copied().unwrap_or(0.0);
        at(steps as usize) + (at(steps as usize + 1) - at(steps as usize)) * steps.fract()
    }
}
