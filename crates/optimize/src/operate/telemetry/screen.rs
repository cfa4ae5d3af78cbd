//! Telling readings that cannot be trusted from the rest.

use std::f64::consts::FRAC_PI_4;
use std::ops::RangeInclusive;

use qanat_hydraulics::model::{Link, LinkKind, Model, NodeIndex, PumpDrive};

use super::Measure;
use super::{Fault, Series};

/// Water moves no faster in a main.
const TOP_VELOCITY_M_S: f64 = 5.0;
/// How far a level sensor may be out, as a share of its tank's height.
pub(crate) const LEVEL_ERROR: f64 = 0.02;
/// Fewer readings that are the same prove nothing, however far apart.
const LEAST_FROZEN: usize = 3;

/// Readings that were taken out of a series for one fault.
pub(super) struct Finding {
    pub fault: Fault,
    /// Of the last.
    pub time_s: i64,
    pub clause: String,
}

impl Series {
    /// Takes out what is impossible, and what has not moved for `frozen_after_s`.
    pub(super) fn screen(&mut self, model: &Model, frozen_after_s: u32) -> Vec<Finding> {
        let (range, mut found) = (self.possible(model), Vec::new());
        let (kept, outside): (Vec<_>, Vec<_>) = self.readings.iter().partition(|(_, value)| {
            range.contains(value) && (!matches!(self.measure, Measure::Running(_)) || value.fract() == 0.0)
        });
        self.readings = kept;
        found.extend(finding(Fault::Impossible, &outside, |value| {
            format!("reads {value:.3} in SI units, where only {:.3} to {:.3} is possible", range.start(), range.end())
        }));
        if let Measure::Level(node) = self.measure {
            let jumps = self.remove_jumps(model, node);
            found.extend(finding(Fault::Impossible, &jumps, |level_m| {
                format!("jumps to {level_m:.2} m, faster than the tank's mains could move it")
            }));
            let frozen = self.remove_frozen(model, node, frozen_after_s);
            found.extend(finding(Fault::Frozen, &frozen, |level_m| format!("is frozen at {level_m:.2} m")));
        }
        found
    }

    fn possible(&self, model: &Model) -> RangeInclusive<f64> {
        match self.measure {
            Measure::Level(node) => {
                let top_m = model[node].tank().map_or(0.0, |tank| tank.max_level_m);
                -LEVEL_ERROR * top_m..=(1.0 + LEVEL_ERROR) * top_m
            }
            Measure::Running(_) => 0.0..=1.0,
            Measure::Speed(_) => 0.0..=2.0,
            Measure::Flow(link) => {
                let most_m3_s = 2.0 * capacity_m3_s(&model[link]);
                -most_m3_s..=most_m3_s
            }
            // Past any pump that is built, with room for a meter's offset at rest.
            Measure::Power(_) | Measure::Energy(_) => -1.0..=1e5,
            // From a vacuum to past what any main would stand.
            Measure::Pressure(_) => -10.5..=1500.0,
        }
    }

    fn remove_jumps(&mut self, model: &Model, node: NodeIndex) -> Vec<(i64, f64)> {
        let (Some(tank), mut removed) = (model[node].tank(), Vec::new()) else { return Vec::new() };
        let (most_m3_s, error_m) = (fastest_flow_m3_s(model, node), LEVEL_ERROR * tank.max_level_m);
        self.readings.dedup_by(|&mut (time_s, level_m), &mut (last_s, last_m)| {
            let moved_m3 = tank.volume_m3(level_m.max(last_m) - error_m) - tank.volume_m3(level_m.min(last_m));
            let jumps = moved_m3 > most_m3_s * (time_s - last_s) as f64;
            removed.extend(jumps.then_some((time_s, level_m)));
            jumps
        });
        removed
    }

    /// A tank that is full or empty does stand still.
    fn remove_frozen(&mut self, model: &Model, node: NodeIndex, after_s: u32) -> Vec<(i64, f64)> {
        let Some(tank) = model[node].tank() else { return Vec::new() };
        let error_m = LEVEL_ERROR * tank.max_level_m;
        let is_frozen = |same: &&[(i64, f64)]| {
            let ((first_s, level_m), (last_s, _)) = (same[0], same[same.len() - 1]);
            let is_at_an_end = level_m >= tank.max_level_m - error_m || (level_m - tank.min_level_m).abs() <= error_m;
            same.len() >= LEAST_FROZEN && last_s - first_s >= after_s.into() && !is_at_an_end
        };
        let (frozen, moving): (Vec<_>, Vec<_>) = self.readings.chunk_by(|a, b| a.1 == b.1).partition(is_frozen);
        let frozen = frozen.concat();
        self.readings = moving.concat();
        frozen
    }
}

fn finding(fault: Fault, removed: &[(i64, f64)], clause: impl Fn(f64) -> String) -> Option<Finding> {
    let &(time_s, value) = removed.last()?;
    let count = if removed.len() > 1 { format!(" ({} readings)", removed.len()) } else { String::new() };
    Some(Finding { fault, time_s, clause: clause(value) + &count })
}

/// The most that a tank's mains could bring or take.
pub(crate) fn fastest_flow_m3_s(model: &Model, node: NodeIndex) -> f64 {
    model.links.iter().filter(|link| link.from == node || link.to == node).map(capacity_m3_s).sum()
}

fn capacity_m3_s(link: &Link) -> f64 {
    let bore = |diameter_m: f64| TOP_VELOCITY_M_S * FRAC_PI_4 * diameter_m * diameter_m;
    match &link.kind {
        LinkKind::Pipe(pipe) => bore(pipe.diameter_m),
        LinkKind::Valve(valve) => bore(valve.diameter_m),
        LinkKind::Pump(pump) => match &pump.drive {
            PumpDrive::Head(curve) => 2.0 * curve.points[curve.points.len() - 1].0,
            _ => 1e3,
        },
    }
}
