//! How near each limit a simulation comes, as its steps go by.

use std::ops::Range;

use qanat_hydraulics::{PumpState, State};

use crate::schedule::problem::{BreachKind, Constraint, Criterion, Signal, overlap};

/// What a constraint has shown so far.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ConstraintState {
    /// The least by which the value was on the right side of its bound, and the first time at which it was.
    pub margin: f64,
    pub time_s: u32,
    pub breached_s: u32,
    /// The hours until the bound was first reached, each counted from a half to one by the shortfall left.
    pub delay_h: f64,
    /// The criterion's own memory: the last signal and its time, and extremes or a sum.
    last: (f64, u32),
    low: f64,
    high: f64,
}

impl ConstraintState {
    pub(crate) const INITIAL: Self = Self {
        margin: f64::INFINITY,
        time_s: 0,
        breached_s: 0,
        delay_h: 0.0,
        last: (f64::NAN, 0),
        low: f64::INFINITY,
        high: 0.0,
    };

    pub(crate) fn at_margin(margin: f64, time_s: u32) -> Self {
        Self { margin, time_s, ..Self::INITIAL }
    }
}

/// Kept from the far end of a pump's curve, for the difference between solvers.
const RUNOUT_GUARD_M: f64 = 0.005;
/// Differences this small, in a constraint's unit, are rounding.
const ROUNDING: f64 = 1e-7;
/// More slack than this is no better.
pub(crate) const AMPLE_SLACK: f64 = 0.5;

impl Signal {
    /// NaN when it has no value in this step.
    #[inline]
    pub(crate) fn measure<const L: usize>(
        &self,
        state: &State<L>,
        pumps: &[PumpState],
        zone_margins_m: &[[f64; L]],
        lane: usize,
    ) -> f64 {
        let if_running = |pump: usize, value: f64| if pumps[pump].speed > 0.0 { value } else { f64::NAN };
        match *self {
            Self::Level(node) | Self::Pressure(node) => state.pressure_m(node),
            Self::PressureMargin(zone) => zone_margins_m[zone][lane],
            Self::CurveMargin { pump, m_per_m3_s } => if_running(
                pump,
                pumps[pump].head_margin_m.min(pumps[pump].flow_margin_m3_s * m_per_m3_s - RUNOUT_GUARD_M),
            ),
            Self::Suction(pump, node) => if_running(pump, state.pressure_m(node)),
            Self::Delivery(pump) => if_running(pump, pumps[pump].flow_m3_s),
            Self::Power(ref group) => group.iter().map(|&pump| pumps[pump].power_kw).sum(),
            Self::Running(ref group) => group.iter().filter(|&&pump| pumps[pump].speed > 0.0).count() as f64,
            Self::RunningDifference(a, b) => f64::from(pumps[a].speed > 0.0) - f64::from(pumps[b].speed > 0.0),
            Self::Speeds(ref group) => group.iter().map(|&pump| pumps[pump].speed).sum(),
            Self::Dry(ref nodes) => nodes.iter().filter(|&&node| state.pressure_m(node) < 0.0).count() as f64,
            Self::Draw(node) => -state.outflow_m3_s(node),
            Self::Quality(_) => f64::NAN,
            Self::Convergence if state.converged() => f64::NAN,
            Self::Convergence => 0.0,
        }
    }
}

impl Constraint {
    /// Takes in the signal at the start of a step. The last step is empty.
    #[inline(always)]
    pub(crate) fn read(&self, state: &mut ConstraintState, signal: f64, step: &Range<u32>) {
        let (value, lasts_s) = match self.criterion {
            Criterion::Always => (signal, step.end - step.start),
            _ => self.recall(state, signal, step),
        };
        let margin = self.side * (value - self.bound);
        if margin < state.margin {
            (state.margin, state.time_s) = (margin, step.start);
        }
        if margin < -ROUNDING * self.unit {
            state.breached_s += lasts_s;
        }
    }

    /// The criterion's value, which is NaN if it has none now, and how long that value lasts.
    fn recall(&self, memory: &mut ConstraintState, signal: f64, step: &Range<u32>) -> (f64, u32) {
        let (time_s, (last, last_s)) = (step.start, std::mem::replace(&mut memory.last, (signal, step.start)));
        let passes = |mark_s: u32| time_s == mark_s || last_s < mark_s && mark_s < time_s;
        let once = |is_due: bool, value: f64| (if is_due { value } else { f64::NAN }, 0);
        match self.criterion {
            Criterion::Always => (signal, step.end - time_s),
            Criterion::OnceReached(shortfall) => {
                let left = |signal: f64| self.side * (self.bound - signal) / shortfall;
                if memory.low > 0.0 && time_s > 0 {
                    let (before, now) = (left(last), left(signal));
                    let share = if now > 0.0 { 1.0 } else { before / (before - now) };
                    memory.delay_h += share * (2.0 + before + now.max(0.0)) / 4.0 * f64::from(time_s - last_s) / 3600.0;
                }
                memory.low = memory.low.min(left(signal));
                if memory.low > 0.0 { (f64::NAN, 0) } else { (signal, step.end - time_s) }
            }
            Criterion::At(mark_s) if time_s != mark_s && passes(mark_s) => {
                (signal + (last - signal) * f64::from(time_s - mark_s) / f64::from(time_s - last_s), 0)
            }
            Criterion::At(mark_s) => once(time_s == mark_s, signal),
            Criterion::Swing(ref span) => {
                if (span.start..=span.end).contains(&time_s) {
                    (memory.low, memory.high) = (memory.low.min(signal), memory.high.max(signal));
                }
                once(passes(span.end), memory.high - memory.low)
            }
            Criterion::During(ref span) => match overlap(span, step) {
                within if within.is_empty() => (f64::NAN, 0),
                within => (signal, within.len() as u32),
            },
            Criterion::Change => ((signal - last).abs(), 0),
            Criterion::ChangeCount(ref span) => {
                memory.high += f64::from(span.contains(&time_s) && (signal - last).abs() > ROUNDING);
                once(passes(span.end), memory.high)
            }
            Criterion::Integral(ref span) => {
                memory.high += signal * overlap(span, step).len() as f64;
                once(passes(span.end), memory.high)
            }
        }
    }

    /// Positive when the limit held, in the constraint's unit. A breach counts by its depth and its hours, so that it still
    /// grows when the signal can go no further, as in an empty tank.
    #[inline]
    pub(crate) fn slack(&self, state: &ConstraintState) -> f64 {
        let margin = state.margin / self.unit + ROUNDING;
        if margin >= 0.0 {
            // Delivery gives no warning before it fails.
            return margin.min(if self.kind == BreachKind::PumpIdle { 0.0 } else { AMPLE_SLACK });
        }
        let depth = -margin / (1.0 - margin / 4.0);
        let is_fault = matches!(self.kind, BreachKind::PumpIdle | BreachKind::PumpCurve);
        -depth - f64::from(state.breached_s) / 3600.0 * if is_fault { 0.25 } else { (0.02 + depth).min(0.25) }
    }

    /// Whether it must hold in a draw of uncertain demand. The others hold at the mean.
    pub(crate) fn holds_in_draws(&self) -> bool {
        use BreachKind::{MaxLevel, MaxPressure, MinLevel, MinPressure, PumpCurve, Suction};
        matches!(self.kind, MinPressure | MaxPressure | Suction | MinLevel | MaxLevel | PumpCurve)
    }
}
