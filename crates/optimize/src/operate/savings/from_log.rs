//! The energy that was taken and that the old controls would have, from a log of levels and runs.

use std::sync::Arc;

use qanat_hydraulics::model::Model;
use qanat_hydraulics::{Network, Progress};
use qanat_tariff::Horizon;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::energy::{Bins, Energy, RUNS, Tally, by_meter, covered, match_meter, metered, meters};
use super::meter_faults::screen_by_runs;
use crate::operate::doubtful_days::DoubtfulDays;
use crate::operate::fit::Fit;
use crate::operate::rerun::{Rerun, Runner, Stretch, volume_m3};
use crate::operate::telemetry::{Measure, Telemetry};
use crate::schedule::problem::{DAY_S, EMPTY_M, Error, patterns};

/// The old controls run on through a gap in the log that is no longer, and after a longer one start again from its levels.
const BRIDGED_S: i64 = 6 * 3600;
const SETTLING_S: i64 = 73 * 3600;
/// Of each hour's demand, at most.
const DISTURBANCE: f64 = 0.05;

/// `model` starts with the horizon. `None` if the log has nothing in it.
pub(super) fn energy(
    model: &Model,
    log: &Telemetry,
    horizon: &Horizon,
    warnings: &mut Vec<String>,
    progress: Progress,
) -> Result<Option<Energy>, Error> {
    let (duration_s, runs) = (horizon.duration_s(), log.runs(model, warnings).ok());
    let Some(mut rerun) = runs.and_then(|runs| Rerun::new(model.clone(), log, runs, horizon, duration_s).ok()) else {
        return Ok(None);
    };
    let doubtful = DoubtfulDays::new(&rerun, log, &|_| progress(0.0))?;
    warnings.extend(doubtful.clause(horizon).map(|clause| format!("{clause}. Those days are in neither bill")));
    doubtful.leave_out_of(&mut rerun);
    if rerun.stretches.is_empty() {
        return Ok(None);
    }
    let (mut fit, _) = Fit::of_model(&rerun, &|share| progress(0.7 * share))?;
    fit.close_balances(&|_| progress(0.8))?;
    let (mut runner, mut tally) = (fit.runner(), Tally::new(model, duration_s));
    for (stretch, state) in rerun.stretches.iter().zip(&fit.states) {
        runner.restart(stretch);
        runner.run_watched(stretch, state, &mut |time_s, state| {
            tally.enter(stretch.start_s + i64::from(time_s), Some(state))
        });
        runner.move_on();
        tally.enter(stretch.end_s(), None);
    }
    let mut own = model.clone();
    own.times = rerun.model().times.clone();
    let (network, meters) = (Arc::new(Network::new(own)?), meters(model, log));
    let runs: Vec<_> = (0..RUNS).into_par_iter().map(|seed| old_controls(&fit, &network, duration_s, seed)).collect();
    progress(0.95).continue_value().ok_or(qanat_hydraulics::Error::Stopped)?;

    let is_covered = covered(rerun.stretches.iter().map(|own| (own.start_s, own.end_s())), duration_s);
    let (mut paid, mut baselines) =
        (by_meter(&meters, &tally.bins), Vec::from_iter(runs.iter().map(|run| by_meter(&meters, &run.0))));
    let pumps: Vec<_> = model.pumps().map(|(link, _)| link).collect();
    for (place, meter) in meters.iter().enumerate() {
        let mut own: Vec<_> = baselines.iter_mut().map(|bins| &mut bins[place]).collect();
        let gauge = rerun.gauges.iter().position(|gauge| gauge.measure == Measure::Power(pumps[meter.pumps[0]]));
        match (log.meters.get(place), gauge) {
            (Some(logged), _) => {
                let (mut read, tag) = (metered(logged, duration_s), &logged.tag);
                let (days, start) = (screen_by_runs(logged, &mut read, &paid[place], &is_covered)?, horizon.text(0));
                warnings.extend((days > 0).then(|| {
                    format!("tag {tag:?} does not follow the logged runs on {days} days after {start}, so the model stands in for it")
                }));
                match_meter(logged, &read, &is_covered, &mut paid[place], &mut own);
            }
            (None, Some(gauge)) => {
                let factor = 1.0 + fit.factors[fit.place_of_gauge(gauge)].change;
                own.into_iter().chain([&mut paid[place]]).flatten().for_each(|kwh| *kwh *= factor);
            }
            (None, None) => {}
        }
    }
    let emptied_tank = runs.iter().find_map(|run| run.1).map(|tank| model[rerun.tanks[tank]].id.clone());
    Ok(Some(Energy { meters, is_covered, paid, baselines, demand_m3: Some(demand_m3(&fit)), emptied_tank }))
}

fn demand_m3(fit: &Fit) -> f64 {
    let each = fit.rerun.stretches.iter().zip(&fit.states).flat_map(|(stretch, state)| {
        let zones = state.demands.iter().enumerate();
        zones.map(move |(zone, factor)| factor * fit.rerun.demand_m3_s(zone, stretch) * f64::from(stretch.length_s))
    });
    each.sum()
}

/// Runs the old controls through the first whole days from a stretch, so that they start from levels of their own.
fn settle(runner: &mut Runner, fit: &Fit, first: usize) {
    let stretches = &fit.rerun.stretches[first..];
    let span_s = |stretch: &Stretch| stretch.end_s() - stretches[0].start_s;
    let ends_a_day = |stretch: &Stretch| (span_s(stretch) + 1800) % i64::from(DAY_S) < 3600 && span_s(stretch) > 3600;
    let soon = &stretches[..stretches.partition_point(|stretch| span_s(stretch) <= SETTLING_S)];
    runner.restart(&stretches[0]);
    for (stretch, state) in
        soon.iter().zip(&fit.states[first..]).take(soon.iter().rposition(ends_a_day).map_or(0, |last| last + 1))
    {
        runner.run_freely(stretch.model_s, stretch.length_s, &state.demands, &mut |_, _| {});
    }
}

/// Each pump's energy, scaled so that the tanks gain as much as they really did, and a tank that emptied.
fn old_controls(fit: &Fit, network: &Arc<Network>, duration_s: u32, seed: u64) -> (Bins, Option<usize>) {
    let (rerun, model, mut random) = (fit.rerun, network.model(), Pcg64Mcg::seed_from_u64(seed));
    let (mut runner, mut tally) = (Runner::on(rerun, network), Tally::new(model, duration_s));

    runner.scenario.link_factors = fit.runner().scenario.link_factors;
    let (mut missing_m3, mut emptied, mut before, mut disturbance) = (0.0, None, None, 0.0);
    let missing = |runner: &Runner, measured_m: &[Option<f64>]| {
        let each = (0..).zip(runner.levels_m()).zip(measured_m);
        each.filter_map(|((tank, level_m), measured_m)| {
            Some(volume_m3(rerun, tank, (*measured_m)?) - volume_m3(rerun, tank, level_m))
        })
        .sum::<f64>()
    };
    for (place, (stretch, state)) in rerun.stretches.iter().zip(&fit.states).enumerate() {
        let mut run = |runner: &mut Runner, start_s: i64, model_s, length_s, demands: &[f64]| {
            runner.run_freely(model_s, length_s, demands, &mut |time_s, state| {
                tally.enter(start_s + i64::from(time_s), Some(state))
            });
            tally.enter(start_s + i64::from(length_s), None);
        };
        match before.replace(stretch.end_s()).map(|end_s: i64| stretch.start_s - end_s) {
            Some(0) => {}
            Some(gap_s @ ..=BRIDGED_S) => {
                let usual: Vec<_> = (0..rerun.zones.len()).map(|zone| fit.mean_demand(zone)).collect();
                run(
                    &mut runner,
                    stretch.start_s - gap_s,
                    stretch.model_s.saturating_sub(gap_s as u32),
                    gap_s as u32,
                    &usual,
                );
            }
            _ => {
                settle(&mut runner, fit, place);
                missing_m3 -= missing(&runner, &stretch.levels_m[0]);
            }
        }
        // Each second hour undoes the one before it, so the volume stays.
        disturbance = if place % 2 == 0 { random.random_range(-DISTURBANCE..DISTURBANCE) } else { -disturbance };
        let demands: Vec<_> = state.demands.iter().map(|factor| factor * (1.0 + disturbance)).collect();
        run(&mut runner, stretch.start_s, stretch.model_s, stretch.length_s, &demands);

        let ends = rerun.stretches.get(place + 1).is_none_or(|next| next.start_s - stretch.end_s() > BRIDGED_S);
        for (tank, ((_, shape), level_m)) in model.tanks().zip(runner.levels_m()).enumerate() {
            let Some(measured_m) = stretch.levels_m[1][tank] else { continue };
            let is_empty = |level_m| level_m <= shape.min_level_m + EMPTY_M;
            emptied =
                emptied.or((is_empty(level_m) && !is_empty(measured_m) && !patterns::drains(model)).then_some(tank));
        }
        missing_m3 += if ends { missing(&runner, &stretch.levels_m[1]) } else { 0.0 };
    }
    // Water that is left in a wet well is work still to do.
    let to_do_m3 = if patterns::drains(model) { -missing_m3 } else { missing_m3 };
    let demand_m3 = demand_m3(fit);
    let factor = Some(demand_m3 / (demand_m3 - to_do_m3)).filter(|factor| (0.2..5.0).contains(factor)).unwrap_or(1.0);
    tally.bins.iter_mut().flatten().for_each(|kwh| *kwh *= factor);
    (tally.bins, emptied)
}
