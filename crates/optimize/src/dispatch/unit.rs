//! One unit: its curves, and its working point against a head.

use std::ops::RangeInclusive;

use super::RunningUnit;
use super::file::{self, Curves};
use crate::Error;
use crate::fields::{EFFICIENCY, FRACTION, NOT_NEGATIVE, Object};

/// The weight of water, in kN/m3, so that flow times head is in kW.
pub(crate) const WATER_KN_M3: f64 = 9.81;
pub(super) const SPEEDS: RangeInclusive<f64> = 0.1..=2.0;
const MAX_MODES: usize = 5000;
const MAX_POINTS: usize = 200;
/// How closely a pump's head must match its pipe's at a working point.
const HEAD_TOLERANCE_M: f64 = 1e-7;

/// A way to run a unit.
#[derive(Clone, Copy)]
pub(super) struct Mode {
    pub(super) curves: usize,
    pub(super) speed: f64,
}

/// What a mode can do while the head varies over a range.
pub(super) struct Reach {
    pub(super) least_m3_s: f64,
    pub(super) most_m3_s: f64,
    /// No working point in the range draws less.
    pub(super) least_kw: f64,
}

pub(super) struct Unit<'a> {
    pub(super) file: &'a file::Unit,
    pub(super) modes: Vec<Mode>,
    efficiency_exponent: f64,
}

impl<'a> Unit<'a> {
    pub(super) fn new(file: &'a file::Unit) -> Result<Self, Error> {
        let unit = Object::named("unit", &file.id);
        unit.number("motor_efficiency", file.motor_efficiency, EFFICIENCY)?;
        unit.number("pipe_resistance_s2_m5", file.pipe_resistance_s2_m5, NOT_NEGATIVE)?;
        let exponent = file.speed_efficiency_exponent.unwrap_or(0.1);
        let efficiency_exponent = unit.number("speed_efficiency_exponent", exponent, FRACTION)?;
        let speeds = speeds(&unit, file)?;
        unit.require(!file.settings.is_empty(), "settings is empty")?;
        unit.require(
            speeds.len() * file.settings.len() <= MAX_MODES,
            format_args!("its angles and speeds make more than {MAX_MODES} ways to run; raise speed_step"),
        )?;
        for (place, curves) in file.settings.iter().enumerate() {
            let angle = curves.blade_angle_deg;
            unit.number("blade_angle_deg", angle, -180.0..=180.0)?;
            let is_new = file.settings[..place].iter().all(|other| other.blade_angle_deg != angle);
            unit.require(is_new, format_args!("two settings have a blade_angle_deg of {angle}"))?;
            check_curves(&Object(format!("{} at {angle} degrees", unit.0)), curves)?;
        }
        let modes = (0..file.settings.len()).flat_map(|curves| speeds.iter().map(move |&speed| Mode { curves, speed }));
        Ok(Self { file, modes: modes.collect(), efficiency_exponent })
    }

    /// The flow against `head_m`, which leaves out the unit's own pipe. Beyond its curve, the flow at the nearer end.
    pub(super) fn flow_m3_s(&self, mode: Mode, head_m: f64) -> f64 {
        // At speed s, flows scale by s and heads by s², the pipe's loss among them: solve at full speed.
        let (curves, resistance) = (&self.file.settings[mode.curves], self.file.pipe_resistance_s2_m5);
        let lift_m = |point| self.lift_m(curves, point);
        let (head_m, last) = ((head_m / mode.speed.powi(2)).min(lift_m(0)), curves.flow_m3_s.len() - 1);
        // On a curve with a saddle, the crossing with the highest flow is the stable one.
        let point = (0..=last).rfind(|&point| lift_m(point) >= head_m).unwrap_or(0);
        let (flows, heads) = (&curves.flow_m3_s[point..], &curves.head_m[point..]);
        if point == last {
            return mode.speed * flows[0];
        }
        // A further flow d uses up the surplus head when r d² + fall d = surplus.
        let surplus_m = lift_m(point) - head_m;
        let fall = 2.0 * resistance * flows[0] - (heads[1] - heads[0]) / (flows[1] - flows[0]);
        let root = (fall * fall + 4.0 * resistance * surplus_m).sqrt();
        let further = if fall > 0.0 { 2.0 * surplus_m / (root + fall) } else { (root - fall) / (2.0 * resistance) };
        mode.speed * (flows[0] + further)
    }

    /// Nothing if the pump's curve does not meet its pipe's.
    pub(super) fn working_point(&self, mode: Mode, outer_head_m: f64) -> Option<RunningUnit> {
        let curves = &self.file.settings[mode.curves];
        let flow_m3_s = self.flow_m3_s(mode, outer_head_m);
        let head_m = mode.speed.powi(2) * interpolate(&curves.flow_m3_s, &curves.head_m, flow_m3_s / mode.speed);
        let efficiency = self.best_efficiency(mode, flow_m3_s, flow_m3_s);
        let meets = (head_m - self.needed_head_m(outer_head_m, flow_m3_s)).abs() <= HEAD_TOLERANCE_M;
        (meets && flow_m3_s > 0.0 && efficiency > 0.0).then(|| RunningUnit {
            id: self.file.id.clone(),
            blade_angle_deg: curves.blade_angle_deg,
            speed: mode.speed,
            flow_m3_s,
            head_m,
            efficiency,
            power_kw: self.power_kw(flow_m3_s, head_m, efficiency),
        })
    }

    /// Nothing if the mode works at no head from `low_m` to `high_m`.
    pub(super) fn reach(&self, mode: Mode, low_m: f64, high_m: f64) -> Option<Reach> {
        let curves = &self.file.settings[mode.curves];
        let lift_m = |point| mode.speed.powi(2) * self.lift_m(curves, point);
        let (low_m, high_m) = (low_m.max(lift_m(curves.head_m.len() - 1)), high_m.min(lift_m(0)));
        if low_m > high_m {
            return None;
        }
        let (least_m3_s, most_m3_s) = (self.flow_m3_s(mode, high_m), self.flow_m3_s(mode, low_m));
        let efficiency = self.best_efficiency(mode, least_m3_s, most_m3_s);
        let least_kw = self.power_kw(least_m3_s, self.needed_head_m(low_m, least_m3_s), efficiency);
        (most_m3_s > 0.0 && efficiency > 0.0).then_some(Reach { least_m3_s, most_m3_s, least_kw })
    }

    /// The head at a point of the curve that is left after the unit's own pipe.
    fn lift_m(&self, curves: &Curves, point: usize) -> f64 {
        curves.head_m[point] - self.needed_head_m(0.0, curves.flow_m3_s[point])
    }

    fn needed_head_m(&self, outer_head_m: f64, flow_m3_s: f64) -> f64 {
        outer_head_m + self.file.pipe_resistance_s2_m5 * flow_m3_s * flow_m3_s
    }

    fn power_kw(&self, flow_m3_s: f64, head_m: f64, efficiency: f64) -> f64 {
        WATER_KN_M3 * flow_m3_s * head_m / (efficiency * self.file.motor_efficiency)
    }

    fn best_efficiency(&self, mode: Mode, least_m3_s: f64, most_m3_s: f64) -> f64 {
        let Curves { flow_m3_s: flows, efficiency, .. } = &self.file.settings[mode.curves];
        let ends = [least_m3_s / mode.speed, most_m3_s / mode.speed];
        let between = flows.iter().zip(efficiency).filter(|(flow, _)| (ends[0]..ends[1]).contains(flow));
        let at_ends = ends.map(|flow| interpolate(flows, efficiency, flow));
        let best = between.map(|(_, &efficiency)| efficiency).chain(at_ends).fold(0.0, f64::max);
        1.0 - (1.0 - best) / libm::pow(mode.speed, self.efficiency_exponent)
    }
}

fn interpolate(flows: &[f64], values: &[f64], flow: f64) -> f64 {
    let right = flows.partition_point(|&point| point < flow).clamp(1, flows.len() - 1);
    let share = (flow - flows[right - 1]) / (flows[right] - flows[right - 1]);
    values[right - 1] + share * (values[right] - values[right - 1])
}

/// From the highest down, and the lowest even if it is off the steps.
fn speeds(unit: &Object, file: &file::Unit) -> Result<Vec<f64>, Error> {
    let highest = unit.number("max_speed", file.max_speed.unwrap_or(1.0), SPEEDS)?;
    let lowest = unit.number("min_speed", file.min_speed.unwrap_or(1.0), *SPEEDS.start()..=highest)?;
    let step = unit.number("speed_step", file.speed_step.unwrap_or(0.005), 0.0001..=1.0)?;
    let steps = (0..).map(|count| ((highest - f64::from(count) * step) * 1e9).round() / 1e9);
    Ok(steps.take_while(|&speed| speed > lowest).chain([lowest]).collect())
}

fn check_curves(setting: &Object, curves: &Curves) -> Result<(), Error> {
    let Curves { flow_m3_s: flows, head_m: heads, efficiency, .. } = curves;
    let points = flows.len();
    setting.require((2..=MAX_POINTS).contains(&points), format_args!("flow_m3_s needs 2 to {MAX_POINTS} points"))?;
    let columns =
        [("flow_m3_s", flows, NOT_NEGATIVE), ("head_m", heads, NOT_NEGATIVE), ("efficiency", efficiency, FRACTION)];
    for (field, values, range) in columns {
        let count = values.len();
        setting.require(count == points, format_args!("{field} has {count} values, and flow_m3_s has {points}"))?;
        values.iter().try_for_each(|&value| setting.number(field, value, range.clone()).map(drop))?;
    }
    setting.require(flows.is_sorted_by(|a, b| a + 1e-9 < *b), "flow_m3_s must rise from each point to the next")?;
    setting.require(heads[points - 1] < heads[0], "head_m must be lower at the last point than at the first")
}
