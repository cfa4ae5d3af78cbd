//! What is compared in each stretch, and how the model's value for it moves with each unknown.

use qanat_hydraulics::model::Command;
use qanat_hydraulics::{Progress, Snapshot};
use rayon::prelude::*;

use super::{Factor, Fit, Subject};
use crate::operate::rerun::{Outcome, Rerun, Runner, Stretch, StretchState, volume_m3};
use crate::operate::statistics::mean;
use crate::schedule::problem::Error;

/// The stretches that one thread takes at a time.
const RUN: usize = 24;
const NUDGE: f64 = 0.01;
const SWITCH_NUDGE: f64 = 0.1;

/// What is compared. Each is a place among the zones, the tanks or the gauges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    /// The water in all of a zone's tanks at the stretch's end.
    Balance(usize),
    /// The level of a tank that shares its zone.
    Level(usize),
    /// The mean of its samples.
    Gauge(usize),
}

pub(super) struct Comparison {
    pub source: Source,
    pub measured: f64,
    /// The model's, before the gauge's own error.
    pub value: f64,
    /// For each switch, then each zone's demand, and then each factor.
    pub slopes: Vec<f64>,
}

impl Fit<'_> {
    /// For each stretch.
    pub(super) fn linearise(&self, progress: Progress) -> Result<Vec<Vec<Comparison>>, Error> {
        let runs: Vec<_> = self.rerun.stretches.chunks(RUN).zip(self.states.chunks(RUN)).collect();
        // Links that are not logged, and tanks without a level, carry on from one run to the next.
        let (mut runner, mut starts) = (self.runner(), Vec::<Snapshot>::new());
        for (stretches, states) in &runs {
            starts.push(runner.present.clone());
            for (stretch, state) in stretches.iter().zip(*states) {
                runner.restart(stretch);
                runner.run(stretch, state);
                runner.move_on();
            }
            progress(0.0).continue_value().ok_or(qanat_hydraulics::Error::Stopped)?;
        }
        let each = runs.par_iter().zip(starts).enumerate().map(|(place, ((stretches, states), start))| {
            let mut runner = self.runner();
            runner.present = start;
            let one = |(stretch, state)| {
                progress(place as f64 / runs.len() as f64).continue_value()?;
                Some(self.compare(&mut runner, stretch, state))
            };
            stretches.iter().zip(*states).map(one).collect::<Option<Vec<_>>>()
        });
        let all: Option<Vec<_>> = each.collect();
        Ok(all.ok_or(qanat_hydraulics::Error::Stopped)?.into_iter().flatten().collect())
    }

    /// One whose pumps and pipes have the factors so far.
    pub(in crate::operate) fn runner(&self) -> Runner<'_> {
        let mut runner = Runner::new(self.rerun);
        runner.scenario.link_factors = vec![1.0; self.rerun.model().links.len()];
        self.factors.iter().for_each(|factor| set(&mut runner, factor, 0.0));
        runner
    }

    /// It leaves the runner at the stretch's end.
    fn compare(&self, runner: &mut Runner, stretch: &Stretch, state: &StretchState) -> Vec<Comparison> {
        let (rerun, sources) = (self.rerun, sources(self.rerun, stretch));
        let values = |outcome: Outcome| {
            let level_m = |tank: usize| Some(outcome.levels_m[tank]);
            Vec::from_iter(
                sources.iter().map(|own| value(rerun, stretch, own.0, level_m, |at| outcome.values[at]).unwrap_or(0.0)),
            )
        };
        runner.restart(stretch);
        let mut nudged = Vec::new();
        for place in 0..state.switches.len() {
            let (mut other, nudge) =
                (state.clone(), if state.switches[place] > 0.5 { -SWITCH_NUDGE } else { SWITCH_NUDGE });
            other.switches[place] += nudge;
            nudged.push(Some((nudge, values(runner.run(stretch, &other)))));
        }
        for (place, zone) in rerun.zones.iter().enumerate() {
            let mut other = state.clone();
            other.demands[place] += NUDGE;
            nudged.push((!zone.load.demands().is_empty()).then(|| (NUDGE, values(runner.run(stretch, &other)))));
        }
        for factor in &self.factors {
            let matters = match &factor.subject {
                Subject::Head(link) => stretch.actions().any(|own| own.link == *link && own.command != Command::Close),
                other => matches!(other, Subject::Friction(..)),
            };
            nudged.push((matters && !factor.is_left_alone).then(|| {
                set(runner, factor, NUDGE);
                let own = values(runner.run(stretch, state));
                set(runner, factor, 0.0);
                (NUDGE, own)
            }));
        }
        let usual = values(runner.run(stretch, state));
        runner.move_on();
        let comparison = |(at, (&(source, measured), value)): (usize, (&(Source, f64), f64))| {
            let slope =
                |own: &Option<(f64, Vec<f64>)>| own.as_ref().map_or(0.0, |(by, values)| (values[at] - value) / by);
            Comparison { source, measured, value, slopes: nudged.iter().map(slope).collect() }
        };
        sources.iter().zip(usual).enumerate().map(comparison).collect()
    }
}

fn set(runner: &mut Runner, factor: &Factor, nudge: f64) {
    let links = match &factor.subject {
        Subject::Head(link) => std::slice::from_ref(link),
        Subject::Friction(_, pipes) => pipes,
        _ => &[],
    };
    links.iter().for_each(|link| runner.scenario.link_factors[link.get()] = 1.0 + factor.change + nudge);
}

/// Those that the stretch has readings for, each with what was measured.
fn sources(rerun: &Rerun, stretch: &Stretch) -> Vec<(Source, f64)> {
    let balances = (0..rerun.zones.len()).filter(|&zone| !rerun.zones[zone].tanks.is_empty()).map(Source::Balance);
    let shared = rerun.zones.iter().filter(|zone| zone.tanks.len() > 1).flat_map(|zone| &zone.tanks);
    let all = balances.chain(shared.copied().map(Source::Level)).chain((0..rerun.gauges.len()).map(Source::Gauge));
    let level_m = |tank: usize| stretch.levels_m[0][tank].and(stretch.levels_m[1][tank]);
    all.filter_map(|source| Some((source, value(rerun, stretch, source, level_m, |at| stretch.samples[at].value)?)))
        .collect()
}

fn value(
    rerun: &Rerun,
    stretch: &Stretch,
    source: Source,
    level_m: impl Fn(usize) -> Option<f64>,
    sample: impl Fn(usize) -> f64,
) -> Option<f64> {
    match source {
        Source::Balance(zone) => {
            rerun.zones[zone].tanks.iter().map(|&tank| Some(volume_m3(rerun, tank, level_m(tank)?))).sum()
        }
        Source::Level(tank) => level_m(tank),
        Source::Gauge(gauge) => {
            mean((0..stretch.samples.len()).filter(|&at| stretch.samples[at].gauge == gauge).map(sample))
        }
    }
}
