//! The energy that the old controls would have taken, where meters are all that is known.

use std::sync::Arc;

use qanat_hydraulics::model::Model;
use qanat_hydraulics::{Network, Progress, Scenario, Solver};
use rayon::prelude::*;

use super::energy::{BIN_S, DISTURBANCE, Energy, RUNS, Tally, by_meter, match_meter, metered, meters};
use crate::operate::statistics::mean;
use crate::operate::telemetry::Telemetry;
use crate::schedule::problem::{Error, require};

/// The old controls are given the demand at which they take the same energy, so only its hours differ.
pub(super) fn energy(model: &Model, log: &Telemetry, duration_s: u32, progress: Progress) -> Result<Energy, Error> {
    let (mut meters, mut own) = (meters(model, log), model.clone());
    own.times.duration_s = duration_s;
    let (network, read) =
        (Arc::new(Network::new(own)?), Vec::from_iter(log.meters.iter().map(|own| metered(own, duration_s))));
    let is_covered: Vec<_> =
        (0..duration_s.div_ceil(BIN_S) as usize).map(|bin| read.iter().all(|own| own[bin].is_some())).collect();
    let run = |factor: f64| {
        let (mut solver, mut scenario, mut tally) =
            (Solver::new(network.clone()), Scenario::new(&network), Tally::new(model, duration_s));
        (scenario.hydraulic_step_s, scenario.demand_factors) = (300, vec![factor; model.nodes.len()]);
        solver.start(0, &scenario);
        loop {
            solver.solve();
            tally.enter(solver.state(0).time_s().into(), Some(&solver.state(0)));
            if solver.advance(0).is_none() {
                return by_meter(&meters, &tally.bins);
            }
        }
    };
    let mut factor = 1.0;
    for round in 0..3 {
        progress(f64::from(round) / 4.0).continue_value().ok_or(qanat_hydraulics::Error::Stopped)?;
        let own = run(factor);
        let unmetered =
            (read.len()..own.len()).find(|&place| mean(own[place].iter().copied()).is_some_and(|kwh| kwh > 0.0));
        require!(
            unmetered.is_none(),
            "pump {:?} is on no meter, and the log has no levels and runs that would tell its energy; add it to an energy tag",
            unmetered.map_or("", |place| &meters[place].name)
        );
        let sums = log
            .meters
            .iter()
            .zip(&read)
            .zip(own)
            .map(|((meter, read), mut own)| match_meter(meter, read, &is_covered, &mut own, &mut []));
        let [read_kwh, own_kwh] = sums.fold([0.0; 2], |sums, own| [sums[0] + own[0], sums[1] + own[1]]);
        let ratio = read_kwh / own_kwh;
        factor = if ratio.is_finite() && ratio > 0.0 { (factor * ratio).clamp(0.3, 3.0) } else { factor };
    }
    let disturbed = |seed: u64| factor * (1.0 + DISTURBANCE * (seed as f64 / (RUNS - 1) as f64 - 0.5));
    let mut baselines: Vec<_> = (0..RUNS).into_par_iter().map(|seed| run(disturbed(seed))).collect();
    meters.truncate(read.len());
    for (place, read) in read.iter().enumerate() {
        for bins in &mut baselines {
            bins.truncate(meters.len());
            match_meter(&log.meters[place], read, &is_covered, &mut bins[place].clone(), &mut [&mut bins[place]]);
        }
    }
    let paid = read.iter().map(|own| own.iter().map(|kwh| kwh.unwrap_or(0.0)).collect()).collect();
    Ok(Energy { meters, is_covered, paid, baselines, demand_m3: None, emptied_tank: None })
}
