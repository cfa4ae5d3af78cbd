//! The limits that only a simulation can check, and how each is read as the steps go by.

use std::ops::Range;

use qanat_hydraulics::model::NodeIndex;
use qanat_hydraulics::{PumpState, State};

use super::BreachKind;

/// One limit on one quantity.
#[derive(Clone, Debug)]
pub(super) struct Gauge {
    pub kind: BreachKind,
    pub element: String,
    pub quantity: Quantity,
    pub bound: f64,
    /// +1 if the quantity must be at or over the bound, and −1 if at or under it.
    pub side: f64,
    /// How much of the quantity counts as a clear breach, so that breaches of different kinds compare.
    pub unit: f64,
}

#[derive(Clone, Debug)]
pub(super) enum Quantity {
    /// A junction's pressure or a tank's level.
    Height(NodeIndex),
    /// The level of a tank that starts this far past the bound. The bound holds from when it is first reached.
    Recovering(NodeIndex, f64),
    LevelAt(NodeIndex, u32),
    /// A tank's highest level less its lowest.
    Swing(NodeIndex, Range<u32>),
    /// The least margin of all nodes that have a minimum pressure.
    PressureMargin,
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
    Draw(NodeIndex),
    /// The change of draw from one step to the next.
    Ramp(NodeIndex),
    Drawn(NodeIndex, Range<u32>),
    /// 1 if the step converged, and otherwise 0.
    Convergence,
}

/// What a gauge sees of one solved step.
pub(super) struct Sight<'a, const L: usize> {
    pub state: State<'a, L>,
    pub pumps: &'a [PumpState],
    pub pressure_margin_m: f64,
    /// Since the step before.
    pub since_s: u32,
}

/// What a gauge has shown so far.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    /// The least by which the quantity was on the right side of its bound, and the first time at which it was.
    pub margin: f64,
    pub time_s: u32,
    pub breached_s: u32,
    /// The hours for which a recovering tank has been short, weighted by the share of its shortfall that was left.
    pub delay_h: f64,
    is_breached: bool,
    /// The quantity's own memory: its last value, and its extremes or sum.
    last: f64,
    low: f64,
    high: f64,
}

impl Reading {
    pub(super) const UNREAD: Self = Self {
        margin: f64::INFINITY,
        time_s: 0,
        breached_s: 0,
        delay_h: 0.0,
        is_breached: false,
        last: f64::NAN,
        low: f64::INFINITY,
        high: 0.0,
    };
}

/// Differences this small, in a gauge's unit, are rounding.
const ROUNDING: f64 = 1e-7;
/// Keeps the slack of an unread gauge finite.
pub(super) const AMPLE_SLACK: f64 = 10.0;

impl Gauge {
    /// Takes in a step, and says whether the limit is broken in it.
    #[inline]
    pub(super) fn read<const L: usize>(&self, reading: &mut Reading, sight: &Sight<L>) -> bool {
        reading.breached_s += if reading.is_breached { sight.since_s } else { 0 };
        let margin = self.value(reading, sight).map_or(f64::INFINITY, |value| self.side * (value - self.bound));
        if margin < reading.margin {
            (reading.margin, reading.time_s) = (margin, sight.state.time_s());
        }
        let is_breached = margin < -ROUNDING * self.unit;
        reading.is_breached = is_breached && !self.is_read_once();
        is_breached
    }

    /// Positive when the limit held, in the gauge's unit. A breach counts by its depth and its hours, so that it still
    /// grows when the quantity can go no further, as in an empty tank.
    pub(super) fn slack(&self, reading: &Reading) -> f64 {
        let margin = reading.margin / self.unit + ROUNDING;
        if margin >= 0.0 {
            return if matches!(self.quantity, Quantity::Delivery(_)) { AMPLE_SLACK } else { margin.min(AMPLE_SLACK) };
        }
        let depth = -margin / (1.0 - margin / 4.0);
        -depth - f64::from(reading.breached_s) / 3600.0 * (0.05 + depth).min(0.25)
    }

    /// Whether it must hold in a draw of uncertain demand. The others hold at the mean.
    pub(super) fn holds_in_draws(&self) -> bool {
        use Quantity::{CurveMargin, Height, PressureMargin, Recovering, Suction};
        matches!(self.quantity, Height(_) | Recovering(..) | PressureMargin | CurveMargin { .. } | Suction(..))
    }

    fn is_read_once(&self) -> bool {
        matches!(self.quantity, Quantity::LevelAt(..) | Quantity::Swing(..) | Quantity::Drawn(..) | Quantity::Ramp(_))
    }

    /// `None` when the limit does not apply to this step.
    #[inline]
    fn value<const L: usize>(&self, memory: &mut Reading, sight: &Sight<L>) -> Option<f64> {
        let (state, time_s) = (&sight.state, sight.state.time_s());
        let then_s = time_s - sight.since_s;
        let running = |pump: usize| Some(sight.pumps[pump]).filter(|at| at.speed > 0.0);
        let passes = |mark_s: u32| mark_s <= time_s && (then_s < mark_s || time_s == 0);
        match &self.quantity {
            Quantity::Height(node) => Some(state.pressure_m(*node)),
            Quantity::Recovering(node, shortfall_m) => {
                let level_m = state.pressure_m(*node);
                let left = (self.side * (self.bound - level_m) / shortfall_m).max(0.0);
                if memory.low > 0.0 && time_s > 0 {
                    memory.delay_h += (memory.last + left + 2.0) / 4.0 * f64::from(sight.since_s) / 3600.0;
                }
                (memory.last, memory.low) = (left, memory.low.min(left));
                (memory.low == 0.0).then_some(level_m)
            }
            Quantity::LevelAt(node, mark_s) => {
                let (level_m, before_m) = (state.pressure_m(*node), memory.last);
                memory.last = level_m;
                let early = || f64::from(time_s - mark_s) / f64::from(sight.since_s);
                passes(*mark_s)
                    .then(|| if time_s == *mark_s { level_m } else { level_m + (before_m - level_m) * early() })
            }
            Quantity::Swing(node, span) => {
                if span.start <= time_s && then_s < span.end {
                    let level_m = state.pressure_m(*node);
                    (memory.low, memory.high) = (memory.low.min(level_m), memory.high.max(level_m));
                }
                passes(span.end).then_some(memory.high - memory.low)
            }
            Quantity::PressureMargin => Some(sight.pressure_margin_m),
            Quantity::CurveMargin { pump, m_per_m3_s } => {
                running(*pump).map(|at| at.head_margin_m.min(at.flow_margin_m3_s * m_per_m3_s))
            }
            Quantity::Suction(pump, node) => running(*pump).map(|_| state.pressure_m(*node)),
            Quantity::Delivery(pump) => running(*pump).map(|at| at.flow_m3_s),
            Quantity::Power(pumps) => Some(pumps.iter().map(|&pump| sight.pumps[pump].power_kw).sum()),
            Quantity::Running(pumps) => Some(pumps.iter().filter_map(|&pump| running(pump)).count() as f64),
            Quantity::Draw(node) => Some(-state.outflow_m3_s(*node)),
            Quantity::Ramp(node) => {
                let draw_m3_s = -state.outflow_m3_s(*node);
                let before_m3_s = std::mem::replace(&mut memory.last, draw_m3_s);
                (time_s > 0).then_some((draw_m3_s - before_m3_s).abs())
            }
            Quantity::Drawn(node, span) => {
                let before_m3_s = std::mem::replace(&mut memory.last, -state.outflow_m3_s(*node));
                if time_s > 0 {
                    memory.high += before_m3_s * super::track::overlap(span, &(then_s..time_s)).len() as f64;
                }
                passes(span.end).then_some(memory.high)
            }
            Quantity::Convergence => Some(f64::from(u8::from(state.converged()))),
        }
    }
}
