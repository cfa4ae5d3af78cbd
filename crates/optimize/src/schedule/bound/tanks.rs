//! What the limits let each tank hold, and where a step's solve may have found it.

use qanat_hydraulics::model::{self, NodeIndex};

use super::Interval;
use crate::schedule::problem::{Constraint, Criterion, FINE_STEP_S, Problem, Signal};
use crate::schedule::report::breaches::TOLERANCE;

/// The solver rounds a volume to full or empty by this much of its flow at most, and keeps the remainder.
const ROUNDED_S: f64 = 2.0;
/// A tank that is this share of its range from an end is neither full nor empty.
const HAIR: f64 = 1e-9;

/// In the order of the heads that they give: an empty tank shuts its outlets, and a full one its inlets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fill {
    Empty,
    Between,
    Full,
}

/// One side of a box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Side {
    /// What the tank holds at some moment, as a share of the way through [`Tank::stored_m3`].
    pub shares: Interval,
    /// How it stood at the start of that moment's step.
    pub fills: [Fill; 2],
}

impl Side {
    pub(super) fn middle(&self) -> f64 {
        f64::midpoint(self.shares[0], self.shares[1])
    }
}

pub(super) struct Tank {
    pub node: NodeIndex,
    shape: model::Tank,
    /// At the start of any step.
    allowed_m3: Interval,
    /// Its net inflow in any step. It is unbounded until the first boxes are enclosed.
    pub inflow_m3_s: Interval,
    /// Its limits on level at given times, as volumes.
    timed_m3: Vec<(u32, Interval)>,
    pub fills: [Fill; 2],
}

impl Tank {
    pub(super) fn all(problem: &Problem) -> Vec<Self> {
        problem.model().tanks().map(|(node, shape)| Self::new(problem, node, shape)).collect()
    }

    fn new(problem: &Problem, node: NodeIndex, shape: &model::Tank) -> Self {
        let narrowed = |[low_m, high_m]: Interval, limit: &Constraint| match limit.side > 0.0 {
            true => [low_m.max(limit.bound - TOLERANCE * limit.unit), high_m],
            false => [low_m, high_m.min(limit.bound + TOLERANCE * limit.unit)],
        };
        let limits = || problem.constraints.iter().filter(|limit| limit.signal == Signal::Level(node));
        let always = limits().filter(|limit| limit.criterion == Criterion::Always);
        let allowed_m = always.fold([shape.min_level_m, shape.max_level_m], narrowed);
        let volumes = |levels_m: Interval| levels_m.map(|level_m| shape.volume_m3(level_m));
        // Within a step a level is read off a straight line, which is the true one only for a cylinder.
        let is_exact = |time_s| shape.volume_curve.is_none() || time_s == problem.options.horizon_s;
        let timed = limits().filter_map(|limit| match limit.criterion {
            Criterion::At(time_s) if is_exact(time_s) => Some((time_s, volumes(narrowed(allowed_m, limit)))),
            _ => None,
        });
        let (allowed_m3, ends_m3) = (volumes(allowed_m), volumes([shape.min_level_m, shape.max_level_m]));
        Self {
            node,
            shape: shape.clone(),
            allowed_m3,
            inflow_m3_s: [f64::NEG_INFINITY, f64::INFINITY],
            timed_m3: timed.chain([(0, volumes([shape.start_level_m; 2]))]).collect(),
            fills: [
                if allowed_m3[0] <= ends_m3[0] { Fill::Empty } else { Fill::Between },
                if allowed_m3[1] >= ends_m3[1] { Fill::Full } else { Fill::Between },
            ],
        }
    }

    pub(super) fn has_room(&self) -> bool {
        self.allowed_m3[0] < self.allowed_m3[1]
    }

    pub(super) fn fastest_m3_s(&self) -> f64 {
        self.inflow_m3_s[1].max(-self.inflow_m3_s[0])
    }

    /// How far what it truly holds may be from the volume that the solver shows.
    fn rounding_m3(&self) -> f64 {
        if self.fills == [Fill::Between; 2] { 0.0 } else { ROUNDED_S * self.fastest_m3_s() }
    }

    /// What it may hold at any moment, with the remainder of any rounding.
    pub(super) fn stored_m3(&self) -> Interval {
        [self.allowed_m3[0] - self.rounding_m3(), self.allowed_m3[1] + self.rounding_m3()]
    }

    pub(super) fn range_m3(&self) -> f64 {
        self.stored_m3()[1] - self.stored_m3()[0]
    }

    fn share(&self, volume_m3: f64) -> f64 {
        ((volume_m3 - self.stored_m3()[0]) / self.range_m3()).clamp(0.0, 1.0)
    }

    pub(super) fn shares_at(&self, time_s: u32) -> Interval {
        let limits = self.timed_m3.iter().filter(|(at_s, _)| *at_s == time_s);
        let [low, high] = limits.fold(self.allowed_m3, |[low, high], (_, own)| [low.max(own[0]), high.min(own[1])]);
        [self.share(low - self.rounding_m3()), self.share(high + self.rounding_m3())]
    }

    /// The most that it can spill.
    pub(super) fn spill_m3_s(&self) -> f64 {
        if self.shape.overflows && self.fills[1] == Fill::Full { self.inflow_m3_s[1].max(0.0) } else { 0.0 }
    }

    /// The least that it holds while it shows as full.
    pub(super) fn least_full_share(&self) -> f64 {
        self.share(self.allowed_m3[1] - self.rounding_m3())
    }

    /// The part of a side in which the step began with this fill and had such a net inflow, if there is one.
    pub(super) fn part(&self, side: Side, fill: Fill, inflow_m3_s: Interval) -> Option<Side> {
        let [down_m3, up_m3] = moves_m3(inflow_m3_s).map(|move_m3| move_m3 + self.rounding_m3());
        let [mut low, mut high] = side.shares;
        match fill {
            Fill::Empty => high = high.min(self.share(self.allowed_m3[0] + up_m3)),
            Fill::Between => {}
            Fill::Full => low = low.max(self.share(self.allowed_m3[1] - down_m3)),
        }
        (low <= high).then_some(Side { shares: [low, high], fills: [fill; 2] })
    }

    /// The lowest and highest level at the start of the step, if its net inflow is within `inflow_m3_s`.
    pub(super) fn levels_m(&self, side: Side, inflow_m3_s: Interval) -> Interval {
        let ([low_m3, high_m3], [down_m3, up_m3]) = (self.allowed_m3, moves_m3(inflow_m3_s));
        let hair_m3 = HAIR * (high_m3 - low_m3);
        let held_m3 = |end: usize| self.stored_m3()[0] + side.shares[end] * self.range_m3();
        let volumes_m3 = match self.fastest_m3_s().is_finite() {
            true => [held_m3(0) - up_m3, held_m3(1) + down_m3],
            false => self.allowed_m3,
        };
        [0, 1].map(|end| match side.fills[end] {
            Fill::Empty => self.shape.min_level_m,
            Fill::Between => self.shape.level_m(volumes_m3[end].max(low_m3 + hair_m3).min(high_m3 - hair_m3)),
            Fill::Full => self.shape.max_level_m,
        })
    }

    /// For each end of a side, where the level may have been at the step's start, from −1 to 1 over `levels_m`. For a
    /// share between the ends, it is between the two straight lines that join these.
    pub(super) fn places(&self, side: Side, inflow_m3_s: Interval, [low_m, high_m]: Interval) -> [Interval; 2] {
        let [down_m3, up_m3] = moves_m3(inflow_m3_s);
        if self.shape.volume_curve.is_some() || side.fills != [Fill::Between; 2] || high_m <= low_m {
            return [[-1.0, 1.0]; 2];
        }
        let place = |volume_m3| 2.0 * (self.shape.level_m(volume_m3) - low_m) / (high_m - low_m) - 1.0;
        let held_m3 = side.shares.map(|share| self.stored_m3()[0] + share * self.range_m3());
        held_m3.map(|own_m3| [own_m3 - up_m3, own_m3 + down_m3].map(place))
    }

    /// How much of its levels' range a split of this side could take away.
    pub(super) fn reducible_m(&self, side: Side, inflow_m3_s: Interval) -> f64 {
        let [own_m, with_moves_m] = [[0.0; 2], inflow_m3_s].map(|inflow_m3_s| {
            let [low_m, high_m] = self.levels_m(side, inflow_m3_s);
            high_m - low_m
        });
        if 2.0 * own_m > with_moves_m { own_m } else { 0.0 }
    }
}

/// How far down and up a volume can move in one step.
fn moves_m3([least, most]: Interval) -> Interval {
    [-least, most].map(|flow_m3_s| flow_m3_s.max(0.0) * f64::from(FINE_STEP_S))
}
