//! How well a model follows days that it was not fitted to.

use qanat_hydraulics::Progress;

use crate::operate::fit::Fit;
use crate::operate::rerun::{Rerun, StretchState};
use crate::operate::statistics::{mean, root_mean_square};
use crate::operate::telemetry::Measure;
use crate::schedule::problem::Error;

/// Levels are compared this long after the model was started from measured ones.
pub(super) const AHEAD_S: i64 = 6 * 3600;

/// The errors of one tag.
pub(super) struct Errors {
    pub tag: String,
    pub measure: Measure,
    pub count: u32,
    /// The root of their mean square.
    pub size: f64,
    /// The tank's range, or the mean size of the readings.
    pub scale: f64,
}

/// From each stretch on, the model runs ahead at its own demand, with the pumps as they were logged.
///
/// A switch between two readings is put where it suits this model best, so that no model is judged by another's times.
pub(super) fn errors(rerun: &Rerun, progress: Progress) -> Result<Vec<Errors>, Error> {
    let fit = Fit::of_demands(rerun, progress)?;
    let at_own_demand = |state: &StretchState| StretchState { demands: vec![1.0; rerun.zones.len()], ..state.clone() };
    let states: Vec<_> = fit.states.iter().map(at_own_demand).collect();
    let (mut runner, mut levels_m, mut gauges) =
        (fit.runner(), vec![Vec::new(); rerun.tanks.len()], vec![Vec::new(); rerun.gauges.len()]);
    for (place, first) in rerun.stretches.iter().enumerate() {
        progress(1.0).continue_value().ok_or(qanat_hydraulics::Error::Stopped)?;
        runner.restart(first);
        let (start, mut end_s) = (runner.present.clone(), first.start_s);
        for (stretch, state) in rerun.stretches[place..].iter().zip(&states[place..]) {
            if stretch.start_s != end_s || end_s - first.start_s >= AHEAD_S {
                break;
            }
            let outcome = runner.run(stretch, state);
            runner.move_on();
            end_s = stretch.end_s();
            for (sample, value) in
                stretch.samples.iter().zip(&outcome.values).filter(|_| stretch.start_s == first.start_s)
            {
                gauges[sample.gauge].push((value - sample.value, sample.value));
            }
            for tank in (0..rerun.tanks.len()).filter(|_| end_s - first.start_s >= AHEAD_S) {
                let measured_m = first.levels_m[0][tank].and(stretch.levels_m[1][tank]);
                levels_m[tank].extend(measured_m.map(|measured_m| outcome.levels_m[tank] - measured_m));
            }
        }
        // What is not measured goes on from the demand that really was.
        runner.present = start;
        runner.run(first, &fit.states[place]);
        runner.move_on();
    }
    let tanks =
        rerun.model().tanks().zip(&rerun.level_tags).zip(levels_m).filter_map(|(((node, tank), tag), errors)| {
            let (count, scale) = (errors.len() as u32, tank.max_level_m - tank.min_level_m);
            Some(Errors {
                tag: tag.clone()?,
                measure: Measure::Level(node),
                count,
                size: root_mean_square(errors)?,
                scale,
            })
        });
    let gauges =
        rerun.gauges.iter().zip(gauges).filter(|(gauge, _)| gauge.measure.is_gauge()).filter_map(|(gauge, errors)| {
            let (size, scale) =
                (root_mean_square(errors.iter().map(|own| own.0))?, mean(errors.iter().map(|own| own.1.abs()))?);
            Some(Errors { tag: gauge.tag.clone(), measure: gauge.measure, count: errors.len() as u32, size, scale })
        });
    Ok(tanks.chain(gauges).collect())
}
