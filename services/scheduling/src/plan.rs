//! A plan as the API's messages.

use qanat_optimize::schedule::{
    Baseline, Breach, BreachKind, Cause, Fallback, LevelTrigger, MeterPlan, Plan, PumpPlan, Run, Switch, TankPlan,
    ValvePlan,
};
use qanat_proto::v1;
use qanat_service_common::batches;

use crate::tariff::price;

/// `logged_from` is where in a log the baseline begins.
pub(crate) fn parts(plan: &Plan, switches: &[Switch], logged_from: String) -> Vec<v1::Plan> {
    let none = v1::Plan::default;
    let figures = v1::Plan {
        cost: plan.cost,
        demand_cost: plan.demand_cost,
        water_cost: plan.water_cost,
        cost_at_file_step: plan.cost_at_file_step,
        kwh: plan.kwh,
        volume_m3: plan.volume_m3,
        peak_kw: plan.peak_kw,
        share_of_draws_held: plan.share_of_draws_held,
        safety_cost: plan.safety_cost,
        estimated_gap: plan.estimated_gap,
        changed_s: plan.changed_s,
        baseline: plan.baseline.as_ref().map(|own| v1::Baseline { logged_from, ..baseline(own) }),
        ..none()
    };
    let mut parts = vec![figures];
    parts.extend(batches(plan.pumps.iter().map(pump)).map(|pumps| v1::Plan { pumps, ..none() }));
    parts.extend(batches(plan.valves.iter().map(valve)).map(|valves| v1::Plan { valves, ..none() }));
    parts.extend(batches(plan.tanks.iter().map(tank)).map(|tanks| v1::Plan { tanks, ..none() }));
    parts.extend(plan.baseline.iter().flat_map(course).map(|own| v1::Plan { baseline: Some(own), ..none() }));
    parts.extend(batches(plan.meters.iter().map(meter)).map(|meters| v1::Plan { meters, ..none() }));
    parts.extend(batches(switches.iter().map(switch)).map(|switches| v1::Plan { switches, ..none() }));
    parts.extend(batches(plan.breaches.iter().map(breach)).map(|breaches| v1::Plan { breaches, ..none() }));
    parts
}

pub(crate) fn fallback(fallback: &Fallback) -> v1::Fallback {
    let trigger = |own: &LevelTrigger| {
        let LevelTrigger { pump, tank, start_level_m, stop_level_m, speed, .. } = own.clone();
        v1::LevelTrigger { pump, tank, start_level_m, stop_level_m, speed }
    };
    v1::Fallback {
        triggers: fallback.triggers.iter().map(trigger).collect(),
        outcome: Some(baseline(&fallback.outcome)),
    }
}

fn meter(meter: &MeterPlan) -> v1::MeterPlan {
    let loads = meter.loads.iter().map(|&(start_s, kw)| v1::MeterLoad { start_s, kw }).collect();
    v1::MeterPlan { id: meter.id.clone(), loads }
}

fn switch(switch: &Switch) -> v1::Switch {
    let Switch { id, time_s, running, cause, reason, .. } = switch.clone();
    let cause = match cause {
        Cause::Rule => v1::SwitchCause::Rule,
        Cause::Price => v1::SwitchCause::Price,
        Cause::Level => v1::SwitchCause::Level,
        Cause::Pressure => v1::SwitchCause::Pressure,
        Cause::Limit => v1::SwitchCause::Limit,
        Cause::Cost => v1::SwitchCause::Cost,
        Cause::Reserve => v1::SwitchCause::Reserve,
    };
    v1::Switch { id, time_s, running, cause: cause.into(), reason }
}

fn pump(pump: &PumpPlan) -> v1::PumpPlan {
    let PumpPlan { starts, kwh, cost, volume_m3, .. } = *pump;
    let run = |&Run { start_s, end_s, setting }| v1::PumpRun { start_s, end_s, speed: setting.unwrap_or(1.0) };
    let (runs, prices) = (pump.runs.iter().map(run).collect(), pump.prices.iter().map(price).collect());
    let history = pump.history.iter().map(|&(time_s, running)| v1::PastState { time_s, running }).collect();
    v1::PumpPlan { id: pump.id.clone(), runs, starts, kwh, cost, volume_m3, prices, history }
}

fn valve(valve: &ValvePlan) -> v1::ValvePlan {
    let run = |&Run { start_s, end_s, setting }| v1::ValveRun { start_s, end_s, setting };
    v1::ValvePlan { id: valve.id.clone(), runs: valve.runs.iter().map(run).collect() }
}

fn tank(tank: &TankPlan) -> v1::TankPlan {
    v1::TankPlan {
        id: tank.id.clone(),
        start_level_m: tank.range.start_level_m,
        lowest_level_m: tank.range.lowest_level_m,
        highest_level_m: tank.range.highest_level_m,
        end_level_m: tank.range.end_level_m,
        target_level_m: tank.target_level_m,
        min_level_m: tank.min_level_m,
        max_level_m: tank.max_level_m,
        level_step_s: TankPlan::LEVEL_STEP_S,
        levels_m: tank.levels_m.clone(),
    }
}

fn baseline(baseline: &Baseline) -> v1::Baseline {
    let Baseline { cost, kwh, volume_m3, starts, extra_stored_m3, extra_stored_value, saving, .. } = *baseline;
    let breaches = baseline.breaches.iter().map(breach).collect();
    let none = v1::Baseline::default();
    v1::Baseline { cost, kwh, volume_m3, starts, extra_stored_m3, extra_stored_value, saving, breaches, ..none }
}

/// What a baseline's pumps and tanks do, in parts.
fn course(baseline: &Baseline) -> impl Iterator<Item = v1::Baseline> {
    let pumps = baseline.runs_s.iter().map(|(id, runs_s)| v1::BaselinePump {
        id: id.clone(),
        runs: runs_s.iter().map(|run| v1::Interval { start_s: run.start, end_s: run.end }).collect(),
    });
    let tanks = batches(baseline.tanks.iter().map(tank)).map(|tanks| v1::Baseline { tanks, ..Default::default() });
    batches(pumps).map(|pumps| v1::Baseline { pumps, ..Default::default() }).chain(tanks)
}

fn breach(breach: &Breach) -> v1::Breach {
    let Breach { kind, element, time_s, amount, message, .. } = breach.clone();
    v1::Breach { kind: breach_kind(kind).into(), element, time_s, amount, message }
}

fn breach_kind(kind: BreachKind) -> v1::BreachKind {
    match kind {
        BreachKind::MinPressure => v1::BreachKind::MinPressure,
        BreachKind::MaxPressure => v1::BreachKind::MaxPressure,
        BreachKind::Suction => v1::BreachKind::Suction,
        BreachKind::MinLevel => v1::BreachKind::MinLevel,
        BreachKind::MaxLevel => v1::BreachKind::MaxLevel,
        BreachKind::EndLevel => v1::BreachKind::EndLevel,
        BreachKind::TimedLevel => v1::BreachKind::TimedLevel,
        BreachKind::Turnover => v1::BreachKind::Turnover,
        BreachKind::PumpCurve => v1::BreachKind::PumpCurve,
        BreachKind::PumpIdle => v1::BreachKind::PumpIdle,
        BreachKind::MaxPower => v1::BreachKind::MaxPower,
        BreachKind::MaxRunning => v1::BreachKind::MaxRunning,
        BreachKind::SourceFlow => v1::BreachKind::SourceFlow,
        BreachKind::SourceRamp => v1::BreachKind::SourceRamp,
        BreachKind::SourceVolume => v1::BreachKind::SourceVolume,
        BreachKind::MaxStarts => v1::BreachKind::MaxStarts,
        BreachKind::MinRun => v1::BreachKind::MinRun,
        BreachKind::MinRest => v1::BreachKind::MinRest,
        BreachKind::Forced => v1::BreachKind::Forced,
        BreachKind::Setting => v1::BreachKind::Setting,
        BreachKind::Confidence => v1::BreachKind::Confidence,
        BreachKind::Convergence => v1::BreachKind::Convergence,
        _ => v1::BreachKind::Unspecified,
    }
}
