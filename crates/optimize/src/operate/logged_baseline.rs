//! A log of what the pumps did, as the baseline of a plan.

use qanat_hydraulics::UNWATCHED;
use qanat_hydraulics::model::Model;

use super::doubtful_days::DoubtfulDays;
use super::fit::Fit;
use super::rerun::Rerun;
use super::telemetry::Telemetry;
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::patterns::Load;
use crate::schedule::problem::{BreachKind, DAY_S, Error, Problem, following, require};
use crate::schedule::report::{Baseline, Plan};

/// The logged runs were for the demand of their own day. So they are simulated at that, and their bill is then brought to
/// the plan's volume.
pub(crate) fn compare_with_log(problem: &Problem, plan: &mut Plan, log: &Telemetry) -> Result<(), Error> {
    let (day_s, span, horizon_s) = (i64::from(DAY_S), log.span_s(), i64::from(problem.options.horizon_s));
    let days = -(-span.start).div_euclid(day_s)..=(span.end - horizon_s).div_euclid(day_s);
    require!(
        !days.is_empty(),
        "the log has no {} h from {} to compare the plan with; export a longer one",
        horizon_s as f64 / 3600.0,
        &problem.clock(0)[..5]
    );
    let day = 0.clamp(*days.start(), *days.end());
    let from_s = problem.horizon.elapsed_s(day * day_s);

    let (mut model, duration_s) = (problem.own.network.model().clone(), problem.options.horizon_s);
    let (log, horizon) = (log.moved(from_s, duration_s), problem.horizon.moved(from_s, duration_s)?);
    log.set_start_levels(&mut model, &mut plan.warnings);
    let runs = log.runs(&model, &mut plan.warnings)?;
    let as_read = runs.iter().map(|own| (own.link, own.commands.clone())).collect();
    let (rerun, planned_m3) =
        (Rerun::new(model.clone(), &log, runs, &horizon, duration_s), volume_m3(&model, duration_s));
    let mut doubt = None;
    let sequences = match rerun.ok().filter(|rerun| rerun.level_tags.iter().all(Option::is_some)) {
        Some(rerun) => {
            doubt = DoubtfulDays::new(&rerun, &log, UNWATCHED)?.clause(&horizon);
            let mut fit = Fit::of_demands(&rerun, UNWATCHED)?;
            fit.close_balances(UNWATCHED)?;
            fit.apply_demands_to(&mut model, &horizon);
            rerun.sequences(&fit.states)
        }
        None => {
            let why = "without each tank's levels the log's own demand is not known, so its runs are taken to be for the plan's";
            plan.warnings.push(why.into());
            as_read
        }
    };
    let share = Some(planned_m3 / volume_m3(&model, duration_s)).filter(|share| share.is_finite()).unwrap_or(1.0);
    let (network, scenario) = following(model, &sequences)?;
    let mut replays = Replay::at_both_steps(problem, &network, &scenario);
    replays.iter_mut().for_each(|replay| scale(replay, share));
    let empties =
        problem.model().tanks().zip(&replays[1].tanks).find(|((_, tank), range)| {
            range.lowest_level_m <= tank.min_level_m && tank.min_level_m < range.start_level_m
        });
    let empties =
        empties.map(|((node, _), _)| format!("the logged runs empty tank {:?} in the model", problem.model()[node].id));
    let fault = doubt
        .or(empties)
        .or((!replays[1].is_sound()).then(|| "the logged runs do not converge in the model, or lose water".into()));
    plan.warnings
        .extend(fault.iter().map(|fault| format!("no saving is claimed, as {fault}: validate it against the log")));
    let mut baseline = Baseline { logged_from_s: Some(from_s), ..Baseline::new(problem, &replays, plan) };
    baseline.breaches.retain(|breach| breach.kind != BreachKind::EndLevel);
    plan.baseline = fault.is_none().then_some(baseline);
    plan.no_saving_reason = fault.unwrap_or_default();
    Ok(())
}

fn volume_m3(model: &Model, duration_s: u32) -> f64 {
    let load = Load::of(model);
    (0..duration_s).step_by(60).map(|time_s| 60.0 * load.total_m3_s(model, time_s)).sum()
}

/// As if each run had been longer by this share. A peak of power would have been the same.
fn scale(replay: &mut Replay, share: f64) {
    let account = &mut replay.totals.account;
    (account.energy_cost, account.water_cost) = (account.energy_cost * share, account.water_cost * share);
    replay.carbon_kg = replay.carbon_kg.map(|kg| kg * share);
    for tank in &mut replay.tanks {
        tank.end_level_m += (share - 1.0) * (tank.end_level_m - tank.start_level_m);
    }
    for step in &mut replay.steps {
        step.powers_kw.iter_mut().chain(&mut step.flows_m3_s).chain(&mut step.draws_m3_s).for_each(|own| *own *= share);
    }
}
