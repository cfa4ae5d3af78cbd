//! A plan as the API's messages.
//!
//! Each conversion names every field on both sides, so that a new one does not compile until it is converted.

use std::mem::take;

use qanat_optimize::schedule::{
    Baseline, Breach, BreachKind, Cause, DemandRange, Fallback, LevelTrigger, MeterPlan, Plan, PumpPlan, QualityPlan,
    Run, Switch, TankPlan, ValvePlan,
};
use qanat_platform::Result;
use qanat_proto::v1;
use qanat_service_common::{batches, diagnostic, units};

use crate::horizon::clock;
use crate::inputs::Inputs;
use crate::readings;
use crate::tariff::price;

/// Without its reasons, fallback and exports.
pub(crate) fn message(plan: &Plan, inputs: &Inputs) -> Result<v1::Plan> {
    let &Plan {
        keep_controls,
        start_cost,
        ref no_saving_reason,
        ref demand_range,
        cost,
        demand_cost,
        water_cost,
        onsite_saving,
        carbon_kg,
        carbon_cost,
        lower_bound,
        ref no_bound_reason,
        cost_at_file_step,
        kwh,
        volume_m3,
        peak_kw,
        ref pumps,
        ref valves,
        ref tanks,
        ref meters,
        ref baseline,
        share_of_draws_held,
        estimated_gap,
        safety_cost,
        changed_s,
        ref breaches,
        ref warnings,
        ref set_points,
        ref quality,
        timetable: _,
    } = plan;
    let (horizon, from_inputs) = (inputs.problem.horizon(), inputs.file.warnings.iter().cloned());
    let warnings = readings::warnings(&inputs.flags).chain(warnings.iter().map(|own| diagnostic("", None, own)));
    let logged_from = baseline.as_ref().and_then(|own| own.logged_from_s).map(|from_s| inputs.logged_time(from_s));
    let logged_from = logged_from.transpose()?.unwrap_or_default();
    let range = |DemandRange { lowest_factor, highest_factor, failure, failure_below, assurance }| v1::DemandRange {
        lowest_factor,
        highest_factor,
        failure,
        failure_below,
        assurance,
    };
    Ok(v1::Plan {
        holds: Some(breaches.is_empty()),
        keep_controls,
        start_cost,
        no_saving_reason: no_saving_reason.clone(),
        onsite_saving,
        carbon_kg,
        carbon_cost,
        lower_bound,
        no_bound_reason: no_bound_reason.clone(),
        demand_range: demand_range.clone().map(range),
        cost,
        demand_cost,
        water_cost,
        cost_at_file_step,
        kwh,
        volume_m3,
        peak_kw,
        share_of_draws_held,
        estimated_gap,
        safety_cost,
        changed_s,
        pumps: pumps.iter().map(pump).collect(),
        valves: valves.iter().map(valve).collect(),
        tanks: tanks.iter().map(tank).collect(),
        meters: meters.iter().map(meter).collect(),
        quality: quality.iter().map(self::quality).collect(),
        baseline: baseline.as_ref().map(|own| self::baseline(own, logged_from)),
        breaches: breaches.iter().map(breach).collect(),
        warnings: from_inputs.chain(warnings).collect(),
        currency: inputs.currency.clone(),
        late_prices: inputs.late_prices,
        flags: inputs.flags.iter().map(readings::flag).collect(),
        start: horizon.timestamp(0).unwrap_or_default(),
        duration_s: horizon.duration_s(),
        clock: clock(horizon),
        units: Some(units(inputs.problem.model())),
        set_points: set_points.as_ref().map(|found| crate::set_points::message(found, inputs)).transpose()?,
        switches: Vec::new(),
        fallback: None,
        exported_network: Vec::new(),
        exported_runs: Vec::new(),
        exported_loads: Vec::new(),
        exported_fallback: Vec::new(),
    })
}

/// The plan with its long lists in parts of their own, so that each fits in a gRPC message.
pub(crate) fn parts(mut plan: v1::Plan) -> Vec<v1::Plan> {
    let mut parts = Vec::new();
    macro_rules! split_off {
        ($($list:ident),*) => {
            $(parts.extend(batches(take(&mut plan.$list)).map(|$list| v1::Plan { $list, ..Default::default() }));)*
        };
    }
    split_off!(pumps, valves, tanks, meters, switches, breaches);
    split_off!(exported_network, exported_fallback, exported_runs, exported_loads);
    if let Some(own) = &mut plan.baseline {
        let pumps = batches(take(&mut own.pumps)).map(|pumps| v1::Baseline { pumps, ..Default::default() });
        let tanks = batches(take(&mut own.tanks)).map(|tanks| v1::Baseline { tanks, ..Default::default() });
        parts.extend(pumps.chain(tanks).map(|own| v1::Plan { baseline: Some(own), ..Default::default() }));
    }
    parts.insert(0, plan);
    parts
}

pub(crate) fn fallback(Fallback { triggers, outcome, network: _ }: &Fallback) -> v1::Fallback {
    let trigger = |own: &LevelTrigger| {
        let LevelTrigger { pump, tank, start_level_m, stop_level_m, speed } = own.clone();
        v1::LevelTrigger { pump, tank, start_level_m, stop_level_m, speed }
    };
    let outcome = v1::Baseline { pumps: Vec::new(), tanks: Vec::new(), ..baseline(outcome, String::new()) };
    v1::Fallback { triggers: triggers.iter().map(trigger).collect(), outcome: Some(outcome) }
}

fn meter(MeterPlan { id, loads, battery }: &MeterPlan) -> v1::MeterPlan {
    let loads = loads.iter().map(|&(start_s, kw)| v1::MeterLoad { start_s, kw }).collect();
    let battery =
        battery.iter().map(|&(start_s, charge_kw, stored_kwh)| v1::BatteryPower { start_s, charge_kw, stored_kwh });
    v1::MeterPlan { id: id.clone(), loads, battery: battery.collect() }
}

pub(crate) fn switch(switch: &Switch) -> v1::Switch {
    let Switch { id, time_s, running, cause, reason } = switch.clone();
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
    let PumpPlan { id, runs, starts, kwh, cost, volume_m3, prices, history } = pump.clone();
    let run = |&Run { start_s, end_s, setting }| v1::PumpRun { start_s, end_s, speed: setting.unwrap_or(1.0) };
    let (runs, prices) = (runs.iter().map(run).collect(), prices.iter().map(price).collect());
    let history = history.iter().map(|&(time_s, running)| v1::PastState { time_s, running }).collect();
    v1::PumpPlan { id, runs, starts, kwh, cost, volume_m3, prices, history }
}

fn valve(ValvePlan { id, runs }: &ValvePlan) -> v1::ValvePlan {
    let run = |&Run { start_s, end_s, setting }| v1::ValveRun { start_s, end_s, setting };
    v1::ValvePlan { id: id.clone(), runs: runs.iter().map(run).collect() }
}

fn quality(own: &QualityPlan) -> v1::QualityPlan {
    let QualityPlan { name, unit, is_minimum, bound, value, node, time_s, today_value, cost } = own.clone();
    v1::QualityPlan { name, unit, is_minimum, bound, value, node, time_s, today_value, cost }
}

fn tank(tank: &TankPlan) -> v1::TankPlan {
    let TankPlan {
        id,
        range,
        target_level_m,
        min_level_m,
        max_level_m,
        today_lowest_level_m,
        age_s,
        today_age_s,
        full_s,
        levels_m,
    } = tank.clone();
    v1::TankPlan {
        today_lowest_level_m,
        age_s,
        today_age_s,
        full_s,
        id,
        start_level_m: range.start_level_m,
        lowest_level_m: range.lowest_level_m,
        highest_level_m: range.highest_level_m,
        end_level_m: range.end_level_m,
        target_level_m,
        min_level_m,
        max_level_m,
        level_step_s: TankPlan::LEVEL_STEP_S,
        levels_m,
    }
}

fn baseline(baseline: &Baseline, logged_from: String) -> v1::Baseline {
    let &Baseline {
        logged_from_s: _,
        cost,
        kwh,
        volume_m3,
        starts,
        extra_stored_m3,
        extra_stored_value,
        saving,
        saving_from_hours,
        saving_from_energy,
        saving_from_tanks,
        start_cost,
        carbon_kg,
        ref breaches,
        ref runs_s,
        ref tanks,
    } = baseline;
    let pumps = runs_s.iter().map(|(id, runs_s)| v1::BaselinePump {
        id: id.clone(),
        runs: runs_s.iter().map(|run| v1::Interval { start_s: run.start, end_s: run.end }).collect(),
    });
    v1::Baseline {
        logged_from,
        cost,
        kwh,
        volume_m3,
        starts,
        extra_stored_m3,
        extra_stored_value,
        saving,
        saving_from_hours,
        saving_from_energy,
        saving_from_tanks,
        start_cost,
        carbon_kg,
        breaches: breaches.iter().map(breach).collect(),
        pumps: pumps.collect(),
        tanks: tanks.iter().map(tank).collect(),
    }
}

fn breach(breach: &Breach) -> v1::Breach {
    let Breach { kind, element, time_s, amount, message, remedy } = breach.clone();
    v1::Breach { kind: breach_kind(kind).into(), element, time_s, amount, message, remedy }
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
        BreachKind::MaxChanges => v1::BreachKind::MaxChanges,
        BreachKind::Wear => v1::BreachKind::Wear,
        BreachKind::Supply => v1::BreachKind::Supply,
        BreachKind::Quality => v1::BreachKind::Quality,
    }
}
