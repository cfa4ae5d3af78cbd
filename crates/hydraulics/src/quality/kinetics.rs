//! How a chemical decays or grows, in the water and at the pipes' walls.

use super::Settings;
use crate::model::{Model, Pipe};

const LITRES_IN_M3: f64 = 1000.0;
/// Growth stops here, so that nothing becomes infinite.
pub(super) const MOST_VALUE: f64 = 1e30;

#[derive(Clone, Copy, Debug)]
pub(super) struct Reaction {
    bulk_rate: f64,
    order: f64,
    limiting_potential: f64,
    /// At the present flow: the share that reacts at the wall in a second, and the most concentration that can.
    wall_per_s: f64,
    most_at_wall: f64,
}

/// What a pipe's wall does, whatever its flow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wall {
    rate: f64,
    is_of_order_zero: bool,
    diameter_m: f64,
    length_m: f64,
    diffusivity_m2_s: f64,
    viscosity_m2_s: f64,
}

impl Reaction {
    pub(super) fn new(settings: &Settings, bulk_rate: f64, order: f64) -> Self {
        let limiting_potential = settings.limiting_potential;
        Self { bulk_rate, order, limiting_potential, wall_per_s: 0.0, most_at_wall: f64::INFINITY }
    }

    /// The share that reacts in a second, if that does not depend on the concentration.
    pub(super) fn linear_per_s(&self) -> Option<f64> {
        let is_linear = self.bulk_rate == 0.0 || self.order == 1.0 && self.limiting_potential == 0.0;
        (is_linear && self.most_at_wall.is_infinite()).then_some(self.bulk_rate + self.wall_per_s)
    }

    pub(super) fn rate(&self, value: f64) -> f64 {
        let (limit, sign) = (self.limiting_potential, self.bulk_rate.signum());
        let potential = match self.order {
            0.0 => 1.0,
            // Michaelis and Menten's law, in EPANET's form.
            ..0.0 => (value / (limit + sign * value)).clamp(0.0, 1e6),
            order => {
                let room = if limit == 0.0 { value } else { (sign * (limit - value)).max(0.0) };
                room * if order == 1.0 {
                    1.0
                } else if order == 2.0 {
                    value
                } else {
                    libm::pow(value, order - 1.0)
                }
            }
        };
        let at_wall = (self.wall_per_s * value).clamp(-self.most_at_wall, self.most_at_wall);
        at_wall + if potential.is_finite() { self.bulk_rate * potential } else { 0.0 }
    }

    /// What a step makes of any concentration: exactly if the law is linear, and otherwise by the midpoint rule.
    pub(super) fn over(&self, step_s: f64) -> impl Fn(f64) -> f64 {
        let factor = self.linear_per_s().map(|per_s| libm::exp((per_s * step_s).min(50.0)));
        move |value| match factor {
            Some(factor) => (value * factor).min(MOST_VALUE),
            None => {
                let first = step_s * self.rate(value);
                let second = step_s * self.rate((value + first / 2.0).max(0.0));
                // Where the reaction would stop within half a step, the midpoint says nothing.
                (value + if second == 0.0 { first } else { second }).clamp(0.0, MOST_VALUE)
            }
        }
    }

    pub(super) fn set_flow(&mut self, wall: &Wall, flow_m3_s: f64) {
        let (area_per_m3, transfer_m_s) = (4.0 / wall.diameter_m, wall.transfer_m_s(flow_m3_s));
        (self.wall_per_s, self.most_at_wall) = match wall.is_of_order_zero {
            true => (area_per_m3 * transfer_m_s.copysign(wall.rate), area_per_m3 * wall.rate.abs() / LITRES_IN_M3),
            false => (area_per_m3 * wall.rate / (1.0 + wall.rate.abs() / transfer_m_s), f64::INFINITY),
        };
    }
}

impl Wall {
    pub(super) fn new(model: &Model, settings: &Settings, pipe: &Pipe, rate: f64) -> Self {
        Self {
            rate,
            is_of_order_zero: settings.is_wall_of_order_zero,
            diameter_m: pipe.diameter_m,
            length_m: pipe.length_m,
            diffusivity_m2_s: settings.diffusivity_m2_s,
            viscosity_m2_s: model.options.viscosity_m2_s,
        }
    }

    /// How fast the chemical reaches the wall. The Sherwood number is Notter and Sleicher's, or in laminar flow Graetz's.
    fn transfer_m_s(&self, flow_m3_s: f64) -> f64 {
        if self.diffusivity_m2_s == 0.0 {
            return 1e10;
        }
        let reynolds = flow_m3_s.abs() / (std::f64::consts::FRAC_PI_4 * self.diameter_m * self.viscosity_m2_s);
        let schmidt = self.viscosity_m2_s / self.diffusivity_m2_s;
        let sherwood = match reynolds {
            ..1.0 => 2.0,
            ..2300.0 => {
                let graetz = self.diameter_m / self.length_m * reynolds * schmidt;
                3.65 + 0.0668 * graetz / (1.0 + 0.04 * libm::pow(graetz, 0.667))
            }
            _ => 0.0149 * libm::pow(reynolds, 0.88) * libm::pow(schmidt, 0.333),
        };
        sherwood * self.diffusivity_m2_s / self.diameter_m
    }
}
