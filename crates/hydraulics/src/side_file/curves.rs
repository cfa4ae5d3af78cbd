//! From quadratics and measurements to the two curves that an `.inp` file gives a pump.

use serde::Deserialize;

use crate::model::{Curve, LinkIndex, Pump, WATER_KN_M3};
use crate::network::{HeadLaw, PumpLaw};
use qanat_formats::document::Mismatch;

/// With this many, the chords of a quadratic head curve stay within 1/40,000 of its fall.
const SEGMENTS: u32 = 100;
const MAX_POINTS: usize = 1000;
/// No pump comes near this, in m³/s, m or kW.
const MAX_VALUE: f64 = 1e6;
/// Flows and heads closer than this are one to EPANET, in the largest of its units.
const LEAST_GAP: f64 = 1e-6;

/// A function of the flow in m³/s at full speed: points, or `constant` + `linear` · q + `quadratic` · q².
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Shape {
    points: Option<Vec<(f64, f64)>>,
    constant: Option<f64>,
    linear: Option<f64>,
    quadratic: Option<f64>,
    /// Where the quadratic ends.
    max_flow_m3_s: Option<f64>,
}

enum Function {
    Points(Curve),
    Quadratic { terms: [f64; 3], max_flow_m3_s: f64 },
}

impl Shape {
    /// A quadratic counts from its top, where it has a hump, down to no head.
    pub(super) fn head_curve(&self, id: &str) -> Result<Curve, Mismatch> {
        let function = self.function()?;
        let points = match function {
            Function::Points(curve) => curve.points.to_vec(),
            Function::Quadratic { terms: [c, b, a], max_flow_m3_s } => {
                let top_m3_s = if a < 0.0 { (-b / (2.0 * a)).max(0.0) } else { 0.0 };
                let root = (b * b - 4.0 * a * c).sqrt();
                let runout_m3_s = if b > 0.0 { (b + root) / (-2.0 * a) } else { 2.0 * c / (root - b) };
                let end_m3_s = max_flow_m3_s.min(runout_m3_s);
                if !(top_m3_s < end_m3_s && end_m3_s < MAX_VALUE) {
                    return Err(Mismatch::new("the head must fall to 0, or up to a max_flow_m3_s that you give"));
                }
                // Three points from no flow stand for a power law, which is exact here.
                let segments = if b == 0.0 && end_m3_s == runout_m3_s { 2 } else { SEGMENTS };
                grid(top_m3_s, end_m3_s, segments).map(|flow| (flow, function.at(flow).max(0.0))).collect()
            }
        };
        let falls = points.is_sorted_by(|a, b| a.0 < b.0 && a.1 - b.1 >= LEAST_GAP);
        let is_a_law = match *points {
            [(flow, head)] => flow >= LEAST_GAP && head >= 3.0 * LEAST_GAP,
            [(0.0, h0), (q1, h1), (q2, h2)] => libm::log((h0 - h2) / (h0 - h1)) / libm::log(q2 / q1) <= 20.0,
            _ => true,
        };
        match falls && is_a_law && points[0].1 < MAX_VALUE {
            true => Ok(Curve { id: format!("{id}-head"), points: points.into() }),
            false => Err(Mismatch::new("the head must be positive, and fall steadily as the flow rises")),
        }
    }

    pub(super) fn efficiency_curve(&self, id: &str, pump: &Pump) -> Result<Curve, Mismatch> {
        let function = self.function()?;
        let points = match &function {
            Function::Points(curve) => curve.points.to_vec(),
            Function::Quadratic { .. } => {
                function.flows(&head_law(pump)?).into_iter().map(|flow| (flow, function.at(flow).max(0.0))).collect()
            }
        };
        plausible(id, points, "write 0.8 for 80%, against flow in m³/s")
    }

    /// η = ρ g q H / P
    pub(super) fn efficiency_from_power(&self, id: &str, pump: &Pump, gravity: f64) -> Result<Curve, Mismatch> {
        let (function, law) = (self.function()?, head_law(pump)?);
        let point = |flow: f64| match function.at(flow) {
            power_kw if power_kw > 0.0 => Ok((flow, WATER_KN_M3 * gravity * flow * head_m(&law, flow) / power_kw)),
            power_kw => Err(Mismatch::new(format!("it is {power_kw:.1} kW at {flow:.4} m³/s, and must be positive"))),
        };
        let points = function.flows(&law).into_iter().map(point).collect::<Result<_, _>>()?;
        plausible(id, points, "give kW against flow in m³/s, and check the pump's head curve")
    }

    fn function(&self) -> Result<Function, Mismatch> {
        let terms = [self.constant, self.linear, self.quadratic];
        let has_terms = terms.iter().any(Option::is_some);
        match &self.points {
            None if has_terms => Ok(Function::Quadratic {
                terms: terms.map(|term| term.unwrap_or(0.0)),
                max_flow_m3_s: self.max_flow_m3_s.unwrap_or(f64::INFINITY),
            }),
            Some(points) if !has_terms && self.max_flow_m3_s.is_none() => {
                let fault = if !(1..=MAX_POINTS).contains(&points.len()) {
                    format!("give from 1 to {MAX_POINTS} pairs of a flow and a value")
                } else if !points.iter().flat_map(|&(x, y)| [x, y]).all(|value| (0.0..MAX_VALUE).contains(&value)) {
                    format!("flows and values must lie between 0 and {MAX_VALUE}")
                } else if !points.is_sorted_by(|a, b| b.0 - a.0 >= LEAST_GAP) {
                    "list the pairs with the flow rising".into()
                } else {
                    return Ok(Function::Points(Curve { id: String::new(), points: points.as_slice().into() }));
                };
                Err(Mismatch::new(fault).under("points"))
            }
            _ => Err(Mismatch::new("give either points, or the terms constant, linear and quadratic")),
        }
    }
}

impl Function {
    fn at(&self, flow_m3_s: f64) -> f64 {
        match self {
            Self::Points(curve) => curve.y_at(flow_m3_s),
            Self::Quadratic { terms: [c, b, a], .. } => c + flow_m3_s * (b + flow_m3_s * a),
        }
    }

    /// A grid over the flows at which both this and the pump's head are known, with the corners of both.
    fn flows(&self, law: &PumpLaw) -> Vec<f64> {
        let (first, last, own) = match self {
            Self::Points(Curve { points, .. }) => (points[0].0, points[points.len() - 1].0, &points[..]),
            Self::Quadratic { max_flow_m3_s, .. } => (0.0, *max_flow_m3_s, &[][..]),
        };
        let last = last.min(law.max_flow_m3_s);
        let heads = if let HeadLaw::Tabulated(curve) = &law.head { &curve.points[..] } else { &[] };
        let mut flows: Vec<_> = grid(first, last, SEGMENTS).chain(own.iter().chain(heads).map(|at| at.0)).collect();
        flows.retain(|flow| (first..=last).contains(flow));
        flows.sort_by(f64::total_cmp);
        flows.dedup_by(|later, earlier| *later - *earlier < LEAST_GAP);
        flows
    }
}

fn grid(first: f64, last: f64, segments: u32) -> impl Iterator<Item = f64> {
    (0..segments).map(move |step| first + (last - first) * f64::from(step) / f64::from(segments)).chain([last])
}

fn head_law(pump: &Pump) -> Result<PumpLaw, Mismatch> {
    let law = PumpLaw::new(LinkIndex::new(0), pump);
    let cause = "it needs the pump's head curve, and this pump has only a constant power; give head_m too";
    if law.max_flow_m3_s.is_finite() { Ok(law) } else { Err(Mismatch::new(cause)) }
}

fn head_m(law: &PumpLaw, flow_m3_s: f64) -> f64 {
    let head_m = match &law.head {
        HeadLaw::Power { resistance, exponent } => law.max_head_m - resistance * libm::pow(flow_m3_s, *exponent),
        HeadLaw::Tabulated(curve) => {
            let (intercept_m, slope) = curve.line_at(flow_m3_s);
            intercept_m + slope * flow_m3_s
        }
        HeadLaw::ConstantPower { head_times_flow } => head_times_flow / flow_m3_s,
    };
    head_m.max(0.0)
}

/// A best efficiency outside this range comes from data in the wrong units.
fn plausible(id: &str, points: Vec<(f64, f64)>, advice: &str) -> Result<Curve, Mismatch> {
    let best = points.iter().map(|at| at.1).fold(0.0, f64::max);
    match (0.1..=1.0).contains(&best) {
        true => Ok(Curve { id: format!("{id}-efficiency"), points: points.into() }),
        false => Err(Mismatch::new(format!("it makes the pump's best efficiency {:.0}%; {advice}", 100.0 * best))),
    }
}
