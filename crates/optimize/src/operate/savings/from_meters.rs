//! The energy that the old controls would have taken, where meters are all that is known.

use std::sync::Arc;

use qanat_hydraulics::model::Model;
use qanat_hydraulics::{Network, Progress, Scenario, Snapshot, Solver};
use qanat_tariff::Horizon;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::energy::{Bins, Energy, RUNS, Tally, by_meter, match_meter, metered, meters};
use super::meter_faults::{require_credible, screen_alone};
use crate::operate::telemetry::Telemetry;
use crate::schedule::problem::{Error, require};

/// At most, for each day and for each hour. At a demand that repeats, level control locks to the same hours each day.
const DISTURBANCES: [f64; 2] = [0.1, 0.1];

/// The demand is sought in so many rounds at most, until the energy is this close.
const ROUNDS: u32 = 6;
const CLOSE: f64 = 0.005;

/// The old controls are given the demand at which they take the same energy, so only its hours differ.
pub(super) fn energy(
    model: &Model,
    log: &Telemetry,
    horizon: &Horizon,
    warnings: &mut Vec<String>,
    progress: Progress,
) -> Result<Energy, Error> {
    let (mut meters, mut own, duration_s) = (meters(model, log), model.clone(), horizon.duration_s());
    own.times.duration_s = duration_s;
    let network = Arc::new(Network::new(own)?);
    let run = |factor, seed| by_meter(&meters, &old_controls(&network, factor, seed));
    let mut modelled = run(1.0, 0);
    let unmetered = (log.meters.len()..meters.len()).find(|&place| modelled[place].iter().any(|&kwh| kwh > 0.0));
    require!(
        unmetered.is_none(),
        "pump {:?} is on no meter, and the log has no levels and runs that would tell its energy; add it to an energy tag",
        unmetered.map_or("", |place| &meters[place].name)
    );
    let mut read: Vec<_> = log.meters.iter().map(|own| metered(own, duration_s)).collect();
    for ((meter, read), modelled) in log.meters.iter().zip(&mut read).zip(&modelled) {
        let (hours, tag, start) = (screen_alone(read, modelled), &meter.tag, horizon.text(0));
        warnings
            .extend((hours > 0).then(|| {
                format!("tag {tag:?} is dead or held for {hours} h after {start}, which are in neither bill")
            }));
    }
    let is_covered: Vec<_> = (0..modelled[0].len()).map(|bin| read.iter().all(|own| own[bin].is_some())).collect();
    // As logarithms. Energy may rise much faster than demand, so each round goes by the slope of the last.
    let (mut factor, mut last) = (0.0, None);
    for round in 1..=ROUNDS {
        progress(f64::from(round) / f64::from(ROUNDS + 1)).continue_value().ok_or(qanat_hydraulics::Error::Stopped)?;
        let each = log.meters.iter().zip(&read).zip(&mut modelled);
        let sums = each.map(|((meter, read), own)| match_meter(meter, read, &is_covered, own, &mut []));
        let [read_kwh, own_kwh] = sums.fold([0.0; 2], |sums, own| [sums[0] + own[0], sums[1] + own[1]]);
        if round == 1 {
            require_credible("the meters' readings", read_kwh / own_kwh)?;
        }
        let Some(short) = Some(libm::log(read_kwh / own_kwh)).filter(|own| own.is_finite() && own.abs() > CLOSE) else {
            break;
        };
        let slope = last.replace((factor, short)).map_or(1.0, |(from, before)| (before - short) / (factor - from));
        factor = (factor + short / slope.max(0.5)).clamp(-1.2, 1.2);
        modelled = run(libm::exp(factor), 0);
    }
    let mut baselines: Vec<_> = (0..RUNS).into_par_iter().map(|seed| run(libm::exp(factor), seed)).collect();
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

/// Each pump's energy, at a demand that wanders about `factor` times the model's.
fn old_controls(network: &Arc<Network>, factor: f64, seed: u64) -> Bins {
    let (model, mut random) = (network.model(), Pcg64Mcg::seed_from_u64(seed));
    let (mut solver, mut scenario) = (Solver::<1>::new(network.clone()), Scenario::new(network));
    let (mut tally, mut present, mut of_day) = (Tally::new(model, model.times.duration_s), Snapshot::default(), 1.0);
    scenario.hydraulic_step_s = 300;
    solver.start(0, &scenario);
    for hour in 0..model.times.duration_s.div_ceil(3600) {
        let mut disturbed = |most: f64| 1.0 + random.random_range(-most..most);
        of_day = if hour % 24 == 0 { disturbed(DISTURBANCES[0]) } else { of_day };
        scenario.demand_factors = vec![factor * of_day * disturbed(DISTURBANCES[1]); model.nodes.len()];
        scenario.duration_s = model.times.duration_s.min(3600 * (hour + 1));
        solver.save(0, &mut present);
        solver.resume(0, &present, &scenario);
        while solver.state(0).time_s() < scenario.duration_s {
            solver.solve();
            tally.enter(solver.state(0).time_s().into(), Some(&solver.state(0)));
            if solver.advance(0).is_none() {
                break;
            }
        }
    }
    tally.enter(model.times.duration_s.into(), None);
    tally.bins
}
