//! A plan for programs.

use qanat_proto::v1::{self, LevelTrigger, MeterPlan, PumpPlan, TankPlan, ValvePlan};
use serde::Serialize;

use crate::show::{Flag, enum_word};

/// `verify` and `--previous` read this back.
const VERSION: u32 = 1;

#[derive(Serialize)]
pub(crate) struct Json<'a> {
    version: u32,
    holds: bool,
    cost: f64,
    demand_cost: f64,
    water_cost: f64,
    cost_at_file_step: f64,
    currency: Option<&'a str>,
    late_prices: bool,
    kwh: f64,
    volume_m3: f64,
    peak_kw: f64,
    start: Option<&'a str>,
    duration_s: u32,
    pumps: &'a [PumpPlan],
    valves: &'a [ValvePlan],
    tanks: &'a [TankPlan],
    meters: &'a [MeterPlan],
    switches: Vec<Switch<'a>>,
    baseline: Option<Baseline<'a>>,
    fallback: Option<Fallback<'a>>,
    share_of_draws_held: Option<f64>,
    safety_cost: Option<f64>,
    estimated_gap: Option<f64>,
    changed_s: Option<u32>,
    flags: Vec<Flag<'a>>,
    breaches: Vec<Breach<'a>>,
}

#[derive(Serialize)]
struct Switch<'a> {
    id: &'a str,
    time_s: u32,
    running: bool,
    cause: String,
    reason: &'a str,
}

#[derive(Serialize)]
struct Fallback<'a> {
    triggers: &'a [LevelTrigger],
    #[serde(flatten)]
    outcome: Option<Baseline<'a>>,
}

#[derive(Serialize)]
struct Baseline<'a> {
    #[serde(skip_serializing_if = "str::is_empty")]
    logged_from: &'a str,
    cost: f64,
    kwh: f64,
    volume_m3: f64,
    starts: u32,
    extra_stored_m3: f64,
    extra_stored_value: f64,
    saving: f64,
    breaches: Vec<Breach<'a>>,
}

#[derive(Serialize)]
struct Breach<'a> {
    kind: String,
    element: &'a str,
    time_s: u32,
    amount: f64,
    message: &'a str,
}

impl<'a> Json<'a> {
    pub(crate) fn new(plan: &'a v1::Plan) -> Self {
        Self {
            version: VERSION,
            holds: plan.breaches.is_empty(),
            cost: plan.cost,
            demand_cost: plan.demand_cost,
            water_cost: plan.water_cost,
            cost_at_file_step: plan.cost_at_file_step,
            currency: Some(plan.currency.as_str()).filter(|currency| !currency.is_empty()),
            late_prices: plan.late_prices,
            kwh: plan.kwh,
            volume_m3: plan.volume_m3,
            peak_kw: plan.peak_kw,
            start: Some(plan.start.as_str()).filter(|start| !start.is_empty()),
            duration_s: plan.duration_s,
            pumps: &plan.pumps,
            valves: &plan.valves,
            tanks: &plan.tanks,
            meters: &plan.meters,
            switches: plan.switches.iter().map(switch).collect(),
            baseline: plan.baseline.as_ref().map(baseline),
            fallback: plan
                .fallback
                .as_ref()
                .map(|own| Fallback { triggers: &own.triggers, outcome: own.outcome.as_ref().map(baseline) }),
            share_of_draws_held: plan.share_of_draws_held,
            safety_cost: plan.safety_cost,
            estimated_gap: plan.estimated_gap,
            changed_s: plan.changed_s,
            flags: plan.flags.iter().map(Flag::new).collect(),
            breaches: plan.breaches.iter().map(breach).collect(),
        }
    }
}

fn switch(own: &v1::Switch) -> Switch<'_> {
    let cause = enum_word("SWITCH_CAUSE_", own.cause().as_str_name());
    Switch { id: &own.id, time_s: own.time_s, running: own.running, cause, reason: &own.reason }
}

fn baseline(own: &v1::Baseline) -> Baseline<'_> {
    let v1::Baseline { cost, kwh, volume_m3, starts, extra_stored_m3, extra_stored_value, saving, .. } = *own;
    let breaches = own.breaches.iter().map(breach).collect();
    Baseline {
        logged_from: &own.logged_from,
        cost,
        kwh,
        volume_m3,
        starts,
        extra_stored_m3,
        extra_stored_value,
        saving,
        breaches,
    }
}

fn breach(breach: &v1::Breach) -> Breach<'_> {
    let kind = enum_word("BREACH_KIND_", breach.kind().as_str_name());
    Breach { kind, element: &breach.element, time_s: breach.time_s, amount: breach.amount, message: &breach.message }
}
