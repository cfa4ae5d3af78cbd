//! A running pump's lift and power over a range of flows, by the solver's own laws.

use libm::pow;

use crate::model::{Curve, LinkIndex, Model, WATER_KN_M3};
use crate::network::{HeadLaw, PumpLaw};

/// One pump at one speed.
#[derive(Clone, Debug)]
pub struct PumpCurve {
    law: PumpLaw,
    speed: f64,
    efficiency_curve: Option<Curve>,
    efficiency: f64,
    speed_exponent: f64,
    /// For 1 m³/s lifted by 1 m, with the motor's losses alone.
    unit_kw: f64,
}

impl PumpCurve {
    /// `None` if the link is no pump, or its lift does not fall as its flow rises.
    pub fn new(model: &Model, link: LinkIndex, speed: f64) -> Option<Self> {
        let pump = model[link].pump()?;
        let law = PumpLaw::new(link, pump);
        let falls = match &law.head {
            HeadLaw::Power { resistance, exponent } => *resistance > 0.0 && *exponent > 0.0,
            HeadLaw::Tabulated(curve) => curve.points.windows(2).all(|pair| pair[1].1 < pair[0].1),
            HeadLaw::ConstantPower { .. } => true,
        };
        falls.then(|| Self {
            law,
            speed,
            efficiency_curve: pump.efficiency_curve.clone(),
            efficiency: model.energy.efficiency,
            speed_exponent: pump.speed_exponent,
            unit_kw: WATER_KN_M3 * model.options.specific_gravity / pump.motor_efficiency,
        })
    }

    /// The lift and the flow at which the curve ends.
    pub fn ends(&self) -> (f64, f64) {
        (self.speed * self.speed * self.law.max_head_m, self.speed * self.law.max_flow_m3_s)
    }

    fn lift_m(&self, flow_m3_s: f64) -> f64 {
        let flow_m3_s = flow_m3_s / self.speed;
        let lift_m = match &self.law.head {
            HeadLaw::Power { resistance, exponent } => self.law.max_head_m - resistance * pow(flow_m3_s, *exponent),
            HeadLaw::Tabulated(curve) => {
                let (intercept_m, slope) = curve.line_at(flow_m3_s);
                intercept_m + slope * flow_m3_s
            }
            HeadLaw::ConstantPower { head_times_flow } => head_times_flow / flow_m3_s,
        };
        self.speed * self.speed * lift_m
    }

    /// The flow at a lift, with the curve extended past its ends. It is not negative, and may be infinite.
    pub fn flow_m3_s(&self, lift_m: f64) -> f64 {
        let lift_m = lift_m / (self.speed * self.speed);
        let flow_m3_s = match &self.law.head {
            HeadLaw::Power { resistance, exponent } => {
                pow((self.law.max_head_m - lift_m).max(0.0) / resistance, 1.0 / exponent)
            }
            HeadLaw::Tabulated(curve) => {
                let after = curve.points.partition_point(|point| point.1 > lift_m).clamp(1, curve.points.len() - 1);
                let ((q0, h0), (q1, h1)) = (curve.points[after - 1], curve.points[after]);
                q0 + (q1 - q0) * (lift_m - h0) / (h1 - h0)
            }
            HeadLaw::ConstantPower { head_times_flow } if lift_m > 0.0 => head_times_flow / lift_m,
            HeadLaw::ConstantPower { .. } => f64::INFINITY,
        };
        self.speed * flow_m3_s.max(0.0)
    }

    /// No more than the least, and no less than the most, that it draws between two positive flows.
    pub fn power_range_kw(&self, [low, high]: [f64; 2]) -> [f64; 2] {
        let (most_m, least_m) = (self.lift_m(low), self.lift_m(high));
        let work = match self.law.head {
            HeadLaw::ConstantPower { .. } => [low * most_m; 2],
            _ => [low * least_m.max(-most_m).max(0.0), high * most_m.max(-least_m)],
        };
        let efficiencies = self.efficiency_curve.as_ref().map_or([self.efficiency; 2], |curve| {
            let (low, high) = (low / self.speed, high / self.speed);
            let inside = curve.points.iter().filter(|point| low < point.0 && point.0 < high).map(|point| point.1);
            let range =
                inside.chain([curve.y_at(high)]).fold([curve.y_at(low); 2], |[a, b], own| [a.min(own), b.max(own)]);
            let scale = if self.speed == 1.0 { 1.0 } else { pow(self.speed, self.speed_exponent) };
            range.map(|own| 1.0 - (1.0 - own) / scale)
        });
        [0, 1].map(|end| self.unit_kw * work[end] / efficiencies[1 - end].clamp(0.01, 1.0))
    }
}
