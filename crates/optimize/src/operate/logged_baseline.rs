//! A log of what the pumps did, as the baseline of a plan.

use super::telemetry::Telemetry;
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::{BreachKind, DAY_S, Error, Problem, following, require};
use crate::schedule::report::{Baseline, Plan};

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

    let mut model = problem.own.network.model().clone();
    let sequences = log.set_up(&mut model, from_s, &mut plan.warnings)?;
    let (network, scenario) = following(model, &sequences)?;
    let replays = Replay::at_both_steps(problem, &network, &scenario);
    let empties =
        problem.model().tanks().zip(&replays[1].tanks).find(|((_, tank), range)| {
            range.lowest_level_m <= tank.min_level_m && tank.min_level_m < range.start_level_m
        });
    let empties =
        empties.map(|((node, _), _)| format!("the logged runs empty tank {:?} in the model", problem.model()[node].id));
    let fault = empties
        .or((!replays[1].is_sound()).then(|| "the logged runs do not converge in the model, or lose water".into()));
    plan.warnings
        .extend(fault.iter().map(|fault| format!("no saving is claimed, as {fault}: validate it against the log")));
    let mut baseline = Baseline { logged_from_s: Some(from_s), ..Baseline::new(problem, &replays, plan) };
    baseline.breaches.retain(|breach| breach.kind != BreachKind::EndLevel);
    plan.baseline = fault.is_none().then_some(baseline);
    plan.no_saving_reason = fault.unwrap_or_default();
    Ok(())
}
