//! A plan as an `.inp` file that EPANET runs as it is.

use qanat_hydraulics::inp::{self, Written};
use qanat_hydraulics::model::{self, Command, LinkIndex, LinkKind, Model, PatternIndex};
use qanat_tariff::Prices;

use super::{Plan, Run, SetPoints};
use crate::schedule::problem::{Bill, Problem, patterns, take_over};

/// EPANET looks at rules only this often, and a level goes past its mark meanwhile.
const RULE_STEP_S: u32 = 10;

pub(crate) fn with_plan(problem: &Problem, plan: &Plan) -> Written {
    if plan.keep_controls {
        return write_priced(problem, problem.own.network.model().clone());
    }
    if let Some(set_points) = &plan.set_points {
        return write_priced(problem, with_rules(problem, set_points));
    }
    let mut model = problem.model().clone();
    model.controls.retain(|own| problem.controls.iter().all(|control| control.link != own.action.link));
    let runs = plan.pumps.iter().map(|pump| &pump.runs).chain(plan.valves.iter().map(|valve| &valve.runs));
    for (control, runs) in problem.controls.iter().zip(runs) {
        model.controls.extend(timers(control.link, runs, problem.options.horizon_s));
    }
    write_priced(problem, model)
}

fn with_rules(problem: &Problem, set_points: &SetPoints) -> Model {
    let mut model = take_over(problem.own.network.model().clone(), set_points.pumps.iter().map(|own| own.control.pump));
    for (number, pump) in (1..).zip(&set_points.pumps) {
        model.rules.extend(pump.control.rules(&format!("setpoints-{number}")));
    }
    model.times.rule_step_s = model.times.rule_step_s.min(RULE_STEP_S);
    model
}

pub(crate) fn write_priced(problem: &Problem, mut model: Model) -> Written {
    model.energy.demand_charge_per_kw = problem.bill.flat_charge_per_kw;
    set_prices(&mut model, &problem.bill);
    inp::export(model)
}

fn timers(link: LinkIndex, runs: &[Run], horizon_s: u32) -> impl Iterator<Item = model::Control> {
    let stops = runs.iter().map(|run| run.end_s).chain([0]).map(|time_s| (time_s, Command::Close));
    let starts = runs.iter().map(|run| (run.start_s, run.setting.map_or(Command::Open, Command::Set)));
    let commands: std::collections::BTreeMap<_, _> = stops.chain(starts).collect();
    commands
        .into_iter()
        .filter(move |&(time_s, _)| time_s < horizon_s)
        .map(move |(time_s, command)| model::Control::timed(link, command, time_s))
}

fn set_prices(model: &mut Model, bill: &Bill) {
    let offset_s = model.times.pattern_start_s;
    // A period that is too short to split has its mean price.
    let changes_s = bill.tariffs.iter().flat_map(|prices| &prices.steps()[1..]).map(|step| step.start_s + offset_s);
    patterns::split_at(model, changes_s);

    let patterns: Vec<_> = bill.tariffs.iter().map(|prices| add_price_pattern(model, prices)).collect();
    let pumps = model
        .links
        .iter_mut()
        .filter_map(|link| if let LinkKind::Pump(pump) = &mut link.kind { Some(pump) } else { None });
    for (pump, &tariff) in pumps.zip(&bill.tariff_of) {
        (pump.price_per_kwh, pump.price_pattern) = (None, (tariff > 0).then(|| patterns[tariff]));
    }
    (model.energy.price_per_kwh, model.energy.price_pattern) = (1.0, patterns.first().copied());
}

fn add_price_pattern(model: &mut Model, prices: &Prices) -> PatternIndex {
    let (step_s, offset_s, horizon_s) =
        (model.times.pattern_step_s, model.times.pattern_start_s, model.times.duration_s);
    let periods = offset_s / step_s..(offset_s + horizon_s).div_ceil(step_s);
    let mut factors = vec![0.0; periods.len()];
    for period in periods.clone() {
        let (from_s, to_s) = ((period * step_s).saturating_sub(offset_s), (period + 1) * step_s - offset_s);
        let is_steady = prices.steps().iter().all(|step| step.start_s <= from_s || to_s <= step.start_s);
        let mean = || prices.cost(from_s, to_s, 3600.0) / f64::from(to_s - from_s);
        factors[period as usize % periods.len()] = if is_steady { prices.at(from_s) } else { mean() };
    }
    patterns::add(model, "price", factors)
}
