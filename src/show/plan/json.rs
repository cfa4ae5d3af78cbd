//! A plan for programs.

use qanat_proto::v1::{self, LevelTrigger, MeterPlan, PumpPlan, TankPlan, ValvePlan};
use serde::Serialize;

use super::set_points::Levels;
use crate::show::{Flag, enum_word};

/// `verify` and `--previous` read this back.
const VERSION: u32 = 1;

#[derive(Serialize)]
pub(crate) struct Json<'a> {
    version: u32,
    holds: bool,
    keep_controls: bool,
    cost: f64,
    demand_cost: f64,
    water_cost: f64,
    onsite_saving: f64,
    carbon_kg: Option<f64>,
    carbon_cost: f64,
    start_cost: f64,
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
    quality: &'a [v1::QualityPlan],
    switches: Vec<Switch<'a>>,
    baseline: Option<Baseline<'a>>,
    no_saving_reason: Option<&'a str>,
    demand_range: &'a Option<v1::DemandRange>,
    fallback: Option<Fallback<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    set_points: Option<Levels<'a>>,
    share_of_draws_held: Option<f64>,
    safety_cost: Option<f64>,
    estimated_gap: Option<f64>,
    lower_bound: Option<f64>,
    no_bound_reason: Option<&'a str>,
    changed_s: Option<u32>,
    warnings: Vec<String>,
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
    saving_from_hours: f64,
    saving_from_energy: f64,
    saving_from_tanks: f64,
    carbon_kg: Option<f64>,
    start_cost: f64,
    breaches: Vec<Breach<'a>>,
}

#[derive(Serialize)]
struct Breach<'a> {
    kind: String,
    element: &'a str,
    time_s: u32,
    amount: f64,
    message: &'a str,
    remedy: &'a str,
}

impl<'a> Json<'a> {
    pub(crate) fn new(plan: &'a v1::Plan) -> Self {
        // Every field is named, so that a new one does not compile until it is given a place.
        let &v1::Plan {
            cost,
            demand_cost,
            water_cost,
            cost_at_file_step,
            ref currency,
            late_prices,
            kwh,
            volume_m3,
            peak_kw,
            ref start,
            duration_s,
            ref pumps,
            ref valves,
            ref tanks,
            ref meters,
            ref quality,
            ref switches,
            ref baseline,
            ref fallback,
            share_of_draws_held,
            safety_cost,
            estimated_gap,
            changed_s,
            ref flags,
            ref breaches,
            keep_controls,
            start_cost,
            ref demand_range,
            ref no_saving_reason,
            ref warnings,
            ref set_points,
            onsite_saving,
            carbon_kg,
            carbon_cost,
            lower_bound,
            ref no_bound_reason,
            holds: _,
            clock: _,
            units: _,
            exported_network: _,
            exported_runs: _,
            exported_loads: _,
            exported_fallback: _,
        } = plan;
        Self {
            version: VERSION,
            holds: breaches.is_empty(),
            onsite_saving,
            carbon_kg,
            carbon_cost,
            lower_bound,
            no_bound_reason: Some(no_bound_reason.as_str()).filter(|reason| !reason.is_empty()),
            keep_controls,
            start_cost,
            demand_range,
            no_saving_reason: Some(no_saving_reason.as_str()).filter(|reason| !reason.is_empty()),
            warnings: warnings.iter().map(ToString::to_string).collect(),
            cost,
            demand_cost,
            water_cost,
            cost_at_file_step,
            currency: Some(currency.as_str()).filter(|currency| !currency.is_empty()),
            late_prices,
            kwh,
            volume_m3,
            peak_kw,
            start: Some(start.as_str()).filter(|start| !start.is_empty()),
            duration_s,
            pumps,
            valves,
            tanks,
            meters,
            quality,
            set_points: set_points.as_ref().map(Levels::new),
            switches: switches.iter().map(switch).collect(),
            baseline: baseline.as_ref().map(self::baseline),
            fallback: fallback.as_ref().map(|v1::Fallback { triggers, outcome }| Fallback {
                triggers,
                outcome: outcome.as_ref().map(self::baseline),
            }),
            share_of_draws_held,
            safety_cost,
            estimated_gap,
            changed_s,
            flags: flags.iter().map(Flag::new).collect(),
            breaches: breaches.iter().map(breach).collect(),
        }
    }
}

fn switch(own: &v1::Switch) -> Switch<'_> {
    let &v1::Switch { ref id, time_s, running, cause: _, ref reason } = own;
    Switch { id, time_s, running, cause: enum_word("SWITCH_CAUSE_", own.cause().as_str_name()), reason }
}

fn baseline(own: &v1::Baseline) -> Baseline<'_> {
    let &v1::Baseline {
        ref logged_from,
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
        pumps: _,
        tanks: _,
    } = own;
    let breaches = breaches.iter().map(breach).collect();
    Baseline {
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
        breaches,
    }
}

fn breach(own: &v1::Breach) -> Breach<'_> {
    let &v1::Breach { kind: _, ref element, time_s, amount, ref message, ref remedy } = own;
    Breach { kind: enum_word("BREACH_KIND_", own.kind().as_str_name()), element, time_s, amount, message, remedy }
}
