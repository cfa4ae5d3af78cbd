//! A plan for programs.

use qanat_proto::v1::{self, PumpPlan, TankPlan, ValvePlan};
use serde::Serialize;

use crate::show::enum_word;

#[derive(Serialize)]
pub(crate) struct Json<'a> {
    holds: bool,
    cost: f64,
    demand_cost: f64,
    water_cost: f64,
    cost_at_file_step: f64,
    currency: Option<&'a str>,
    kwh: f64,
    peak_kw: f64,
    duration_s: u32,
    pumps: &'a [PumpPlan],
    valves: &'a [ValvePlan],
    tanks: &'a [TankPlan],
    baseline: Option<Baseline<'a>>,
    share_of_draws_held: Option<f64>,
    breaches: Vec<Breach<'a>>,
}

#[derive(Serialize)]
struct Baseline<'a> {
    cost: f64,
    kwh: f64,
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
            holds: plan.breaches.is_empty(),
            cost: plan.cost,
            demand_cost: plan.demand_cost,
            water_cost: plan.water_cost,
            cost_at_file_step: plan.cost_at_file_step,
            currency: Some(plan.currency.as_str()).filter(|currency| !currency.is_empty()),
            kwh: plan.kwh,
            peak_kw: plan.peak_kw,
            duration_s: plan.duration_s,
            pumps: &plan.pumps,
            valves: &plan.valves,
            tanks: &plan.tanks,
            baseline: plan.baseline.as_ref().map(baseline),
            share_of_draws_held: plan.share_of_draws_held,
            breaches: plan.breaches.iter().map(breach).collect(),
        }
    }
}

fn baseline(own: &v1::Baseline) -> Baseline<'_> {
    let v1::Baseline { cost, kwh, extra_stored_m3, extra_stored_value, saving, .. } = *own;
    let breaches = own.breaches.iter().map(breach).collect();
    Baseline { cost, kwh, extra_stored_m3, extra_stored_value, saving, breaches }
}

fn breach(breach: &v1::Breach) -> Breach<'_> {
    let kind = enum_word("BREACH_KIND_", breach.kind().as_str_name());
    Breach { kind, element: &breach.element, time_s: breach.time_s, amount: breach.amount, message: &breach.message }
}
