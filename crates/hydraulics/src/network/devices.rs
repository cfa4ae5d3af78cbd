//! The constants of each pump and valve.

use libm::{log, pow};

use super::velocity_head_resistance;
use crate::model::{CUBIC_FOOT_M3, Curve, LinkIndex, Pump, PumpDrive, Valve, ValveKind, WATER_KN_M3};

/// A pump's head at speed 1.
#[derive(Clone, Debug)]
pub(crate) enum HeadLaw {
    /// shutoff − `resistance` · q^`exponent`
    Power {
        resistance: f64,
        exponent: f64,
    },
    Tabulated(Curve),
    /// `head_times_flow` / q
    ConstantPower {
        head_times_flow: f64,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct PumpLaw {
    pub link: LinkIndex,
    pub head: HeadLaw,
    /// The curve ends at this head and this flow.
    pub max_head_m: f64,
    pub max_flow_m3_s: f64,
    pub design_flow_m3_s: f64,
}

impl PumpLaw {
    pub(crate) fn new(link: LinkIndex, pump: &Pump) -> Self {
        let curve = match &pump.drive {
            PumpDrive::Head(curve) => curve,
            PumpDrive::ConstantPower { water_kw } => {
                return Self {
                    link,
                    head: HeadLaw::ConstantPower { head_times_flow: water_kw / WATER_KN_M3 },
                    max_head_m: f64::INFINITY,
                    max_flow_m3_s: f64::INFINITY,
                    design_flow_m3_s: CUBIC_FOOT_M3,
                };
            }
        };
        match *curve.points {
            [(flow, head)] => Self::through(link, 1.33334 * head, (flow, head), (2.0 * flow, 0.0)),
            [(0.0, shutoff), design, far] => Self::through(link, shutoff, design, far),
            ref points => {
                let (first, last) = (points[0], points[points.len() - 1]);
                Self {
                    link,
                    head: HeadLaw::Tabulated(curve.clone()),
                    max_head_m: first.1,
                    max_flow_m3_s: last.0,
                    design_flow_m3_s: (first.0 + last.0) / 2.0,
                }
            }
        }
    }

    /// The power law through three points.
    fn through(link: LinkIndex, shutoff_m: f64, design: (f64, f64), far: (f64, f64)) -> Self {
        let exponent = log((shutoff_m - far.1) / (shutoff_m - design.1)) / log(far.0 / design.0);
        let resistance = (shutoff_m - design.1) / pow(design.0, exponent);
        Self {
            link,
            head: HeadLaw::Power { resistance, exponent },
            max_head_m: shutoff_m,
            max_flow_m3_s: pow(shutoff_m / resistance, 1.0 / exponent),
            design_flow_m3_s: design.0,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct ValveLaw {
    pub kind: ValveKind,
    /// Loss over q², for one velocity head and when fully open.
    pub per_velocity_head: f64,
    pub open_resistance: f64,
    /// Of the node whose pressure it holds, if it holds one.
    pub held_elevation_m: f64,
}

impl ValveLaw {
    pub(crate) fn new(valve: &Valve, from_elevation_m: f64, to_elevation_m: f64) -> Self {
        let per_velocity_head = velocity_head_resistance(valve.diameter_m);
        Self {
            kind: valve.kind.clone(),
            per_velocity_head,
            open_resistance: valve.minor_loss * per_velocity_head,
            held_elevation_m: if valve.kind == ValveKind::PressureSustaining {
                from_elevation_m
            } else {
                to_elevation_m
            },
        }
    }
}
