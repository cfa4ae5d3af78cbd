//! The limits that only a simulation can check, and how each is read as the steps go by.

use std::ops::Range;

use qanat_hydraulics::model::NodeIndex;

use super::BreachKind;

/// One limit on one criterion of one signal.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub kind: BreachKind,
    pub element: String,
    pub signal: Signal,
    pub criterion: Criterion,
    pub bound: f64,
    /// +1 if the value must be at or over the bound, and −1 if at or under it.
    pub side: f64,
    /// How much counts as a clear breach, so that breaches of different kinds compare.
    pub unit: f64,
}

impl Constraint {
    /// On some pumps' power while `span` lasts. `side` is as in a constraint.
    pub(crate) fn on_power(group: &str, pumps: Vec<usize>, span: Range<u32>, bound: f64, side: f64) -> Self {
        let (kind, element, unit) = (BreachKind::MaxPower, group.to_owned(), (0.1 * bound).max(1.0));
        Self { kind, element, signal: Signal::Power(pumps), criterion: Criterion::During(span), bound, side, unit }
    }

    /// Whether each step that meets `span` must keep it, whatever the others do.
    pub(crate) fn is_instant_in(&self, span: &Range<u32>) -> bool {
        match &self.criterion {
            Criterion::During(own) => !super::overlap(own, span).is_empty(),
            other => *other == Criterion::Always,
        }
    }
    /// Whether its signal is a pressure or a pump's head, in m.
    pub(crate) fn is_on_pressure(&self) -> bool {
        use Signal::{CurveMargin, Pressure, PressureMargin, Suction};
        matches!(self.signal, Pressure(_) | PressureMargin(_) | Suction(..) | CurveMargin { .. })
    }
}

/// What is measured at each step. Pumps are positions among the model's pumps.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Signal {
    Level(NodeIndex),
    Pressure(NodeIndex),
    /// The least margin of the nodes that have a minimum pressure in this pressure zone.
    PressureMargin(usize),
    /// How far a running pump is inside its curve, in m.
    CurveMargin {
        pump: usize,
        m_per_m3_s: f64,
    },
    /// The pressure at a running pump's inlet.
    Suction(usize, NodeIndex),
    /// The flow of a running pump.
    Delivery(usize),
    Power(Vec<usize>),
    Running(Vec<usize>),
    /// 1 while only the first pump runs, and −1 while only the second does.
    RunningDifference(usize, usize),
    /// The sum of the pumps' speeds.
    Speeds(Vec<usize>),
    /// How many of these junctions have no pressure.
    Dry(Vec<NodeIndex>),
    Draw(NodeIndex),
    /// One of the limits on quality. No step shows it, as it takes a run of its own.
    Quality(usize),
    /// 0 in a step that did not converge.
    Convergence,
}

/// What about the signal is bounded.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Criterion {
    Always,
    During(Range<u32>),
    /// It starts this far past the bound, which holds from when it is first reached.
    OnceReached(f64),
    At(u32),
    /// Its highest value less its lowest.
    Swing(Range<u32>),
    /// From one step to the next.
    Change,
    /// How often it differs from the step before.
    ChangeCount(Range<u32>),
    Integral(Range<u32>),
}
