//! The laws of pumps, valves and closed links. All but the commonest pump's take one lane at a time.

use super::device::{Device, Status};
use super::friction::{MIN_SLOPE, Slopes, TRICKLE_M3_S};
use super::lanes::Lanes;
use crate::model::{CUBIC_FOOT_M3, Curve, FOOT_M, ValveKind};
use crate::network::{HeadLaw, PumpLaw, ValveLaw};

/// A closed link leaks as it does in EPANET, in m³/s per m. That gives a cut-off part a head.
pub(super) const CLOSED_CONDUCTANCE: f64 = 1e-8 * CUBIC_FOOT_M3 / FOOT_M;
/// What ties a regulated head to its setting.
pub(super) const STIFF_CONDUCTANCE: f64 = 1e8 * CUBIC_FOOT_M3 / FOOT_M;

/// A link's present flow, and the head difference across it.
#[derive(Clone, Copy)]
pub(super) struct Working {
    pub flow_m3_s: f64,
    pub drop_m: f64,
}

/// A conductance, and the change of flow that would fit the present drop.
pub(super) type Linear = (f64, f64);

impl Working {
    #[inline]
    pub(super) fn closed(self) -> Linear {
        self.fixed_flow(0.0)
    }

    #[inline]
    fn fixed_flow(self, flow_m3_s: f64) -> Linear {
        (CLOSED_CONDUCTANCE, flow_m3_s + CLOSED_CONDUCTANCE * self.drop_m - self.flow_m3_s)
    }

    #[inline]
    fn tangent(self, loss_m: f64, slope: f64) -> Linear {
        let conductance = 1.0 / slope.max(MIN_SLOPE);
        (conductance, conductance * (self.drop_m - loss_m))
    }

    #[inline]
    fn square_law(self, resistance: f64) -> Linear {
        let chord = Lanes([resistance * self.flow_m3_s.abs()]);
        let slopes = Slopes { chord, tangent: chord * 2.0 }.floored();
        let (conductance, misfit) = slopes.linearise(Lanes([self.flow_m3_s]), Lanes([self.drop_m]), Lanes::ZERO);
        (conductance.0[0], misfit.0[0])
    }
}

/// A head that falls with the flow to a power of 1 or more, and so is a constant less a loss like a pipe's.
#[derive(Clone, Copy)]
pub(super) struct DomedCurve {
    max_head_m: f64,
    resistance: f64,
    exponent: f64,
}

impl DomedCurve {
    #[inline(always)]
    pub(super) fn of(law: &PumpLaw) -> Option<Self> {
        let HeadLaw::Power { resistance, exponent } = law.head else { return None };
        (exponent >= 1.0).then_some(Self { max_head_m: law.max_head_m, resistance, exponent })
    }

    /// The conductance and misfit in every lane.
    #[inline(always)]
    pub(super) fn linearise<const L: usize>(
        self,
        speed: Lanes<L>,
        strength: Lanes<L>,
        flow_m3_s: Lanes<L>,
        drop_m: Lanes<L>,
    ) -> (Lanes<L>, Lanes<L>) {
        let (scale, size) = (strength * speed * speed, flow_m3_s.abs().max(Lanes::splat(TRICKLE_M3_S)));
        let chord = scale * self.resistance * (size / speed).pow(Lanes::splat(self.exponent)) / size;
        let slopes = Slopes { chord, tangent: chord * self.exponent }.floored();
        slopes.linearise(flow_m3_s, drop_m + scale * self.max_head_m, Lanes::ZERO)
    }
}

/// The head at speed s is `strength` · s² · H(q / s).
#[inline]
pub(super) fn pump(law: &PumpLaw, speed: f64, strength: f64, at: Working) -> Linear {
    let (scale, size) = (strength * speed * speed, at.flow_m3_s.abs().max(TRICKLE_M3_S));
    match law.head {
        HeadLaw::Power { resistance, exponent } => {
            let chord = scale * resistance * Lanes([size / speed]).pow(Lanes([exponent])).0[0] / size;
            at.tangent(chord * at.flow_m3_s - scale * law.max_head_m, chord * exponent)
        }
        HeadLaw::Tabulated(ref curve) => {
            let (intercept_m, slope) = curve.line_at(size / speed);
            at.tangent(-scale * (intercept_m + slope * at.flow_m3_s / speed), -scale * slope / speed)
        }
        HeadLaw::ConstantPower { head_times_flow } => {
            let head_m = scale * speed * head_times_flow / size;
            if head_m / size * CLOSED_CONDUCTANCE > 1.0 { at.closed() } else { at.tangent(-head_m, head_m / size) }
        }
    }
}

/// For a valve that is not shut.
pub(super) fn valve(law: &ValveLaw, device: Device, at: Working) -> Linear {
    let active = device.status == Status::Active;
    match (&law.kind, device.setting) {
        (ValveKind::GeneralPurpose(curve), _) => {
            let size = at.flow_m3_s.abs();
            let (intercept_m, slope) = curve.line_at(size);
            at.tangent((intercept_m + slope.max(MIN_SLOPE) * size) * at.flow_m3_s.signum(), slope)
        }
        // Its flow is whatever the held node lacks, which the solve itself finds.
        (ValveKind::PressureReducing | ValveKind::PressureSustaining, Some(_)) if active => (CLOSED_CONDUCTANCE, 0.0),
        (ValveKind::FlowControl, Some(flow_m3_s)) if active => at.fixed_flow(flow_m3_s),
        (ValveKind::PressureBreaking, Some(loss_m)) if loss_m > law.open_resistance * at.flow_m3_s * at.flow_m3_s => {
            at.tangent(loss_m, MIN_SLOPE)
        }
        (ValveKind::Throttle, Some(velocity_heads)) => at.square_law(velocity_heads * law.per_velocity_head),
        (ValveKind::Positional(curve), Some(percent)) => at.square_law(partly_open(law, curve.as_ref(), percent)),
        _ => at.square_law(law.open_resistance),
    }
}

/// A positional valve's loss over q².
pub(crate) fn partly_open(law: &ValveLaw, curve: Option<&Curve>, percent_open: f64) -> f64 {
    const SHUT: f64 = 1e8 * FOOT_M / (CUBIC_FOOT_M3 * CUBIC_FOOT_M3);
    if percent_open <= 0.0 {
        return SHUT;
    }
    let percent_capacity = match curve {
        Some(curve) if percent_open < 100.0 => match (curve.points[0], curve.points[curve.points.len() - 1]) {
            ((x, y), _) if percent_open < x => percent_open * y / x,
            // EPANET extends the curve along the line through (1, 1), though the axes are in per cent.
            (_, (x, y)) if percent_open > x && x != 1.0 => y + (percent_open - x) * (y - 1.0) / (x - 1.0),
            _ => curve.y_at(percent_open),
        },
        _ => percent_open,
    };
    let capacity = (percent_capacity / 100.0).clamp(1e-6, 1.0);
    (law.open_resistance / (capacity * capacity)).min(SHUT)
}
