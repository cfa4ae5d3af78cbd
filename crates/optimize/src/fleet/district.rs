//! One district's answer to its terms.

use qanat_hydraulics::Scenario;
use qanat_hydraulics::model::{Demand, Model, NodeIndex, NodeKind};
use qanat_hydraulics::nearest_id;

use super::full_tanks;
use super::terms::{Measure, Operation, Period, Profile, Proposal, Task, Terms, Usage, slots};
use crate::budget::{Budget, Watcher};
use crate::schedule::evaluate::{Replay, Step};
use crate::schedule::find::{best_way_to_run, cheapest_plan};
use crate::schedule::problem::{
    BreachKind, Constraint, Criterion, Error, FINE_STEP_S, Problem, Rate, RatePeriod, Schedule, Signal, Timetable,
    invalid, overlap, patterns, require,
};
use crate::schedule::report::Plan;

/// Gives the model's outlets the demand that other districts put on them, from `from_s` on.
pub fn supply_outlets(model: &mut Model, terms: &Terms, from_s: u32) -> Result<(), Error> {
    for outlet in &terms.outlets {
        let is_junction = |kind: &NodeKind| matches!(kind, NodeKind::Junction(_));
        let node = node_named(model, &outlet.node, "junction", is_junction)?;
        let offset_s = model.times.pattern_start_s;
        patterns::split_at(model, [outlet.slot_s, offset_s + from_s]);
        let (step_s, scale) = (model.times.pattern_step_s, model.options.demand_multiplier);
        let own: Vec<Demand> = model[node].junction().map(|junction| junction.demands.clone()).unwrap_or_default();
        let flow_m3_s = |time_s: u32| match time_s.checked_sub(from_s) {
            Some(since_s) => {
                let flows = &outlet.flows_m3_s;
                flows.get((since_s / outlet.slot_s) as usize).or(flows.last()).map_or(0.0, |flow| flow / scale)
            }
            None => own
                .iter()
                .map(|own| own.base_m3_s * model.factor_at(own.pattern.or(model.options.default_pattern), time_s))
                .sum(),
        };
        let until_s = from_s + outlet.slot_s * outlet.flows_m3_s.len() as u32;
        let periods = offset_s / step_s..(offset_s + until_s) / step_s + 1;
        let mut factors = vec![0.0; periods.len()];
        for period in periods.clone() {
            // The mean by the minute, as a period that could not be split has several slots.
            let span = (period * step_s).saturating_sub(offset_s)..(period + 1) * step_s - offset_s;
            let minutes = span.step_by(FINE_STEP_S as usize);
            factors[period as usize % periods.len()] =
                minutes.clone().map(flow_m3_s).sum::<f64>() / minutes.count() as f64;
        }
        let base_m3_s = factors.iter().fold(1e-6, |most, flow| flow.abs().max(most));
        let pattern = patterns::add(model, "transfer", factors.iter().map(|flow| flow / base_m3_s).collect());
        if let NodeKind::Junction(junction) = &mut model[node].kind {
            junction.demands = vec![Demand::new(base_m3_s, Some(pattern))];
        }
    }
    Ok(())
}

fn node_named(model: &Model, id: &str, kind: &str, is: impl Fn(&NodeKind) -> bool) -> Result<NodeIndex, Error> {
    let nodes = || model.indexed_nodes().filter(|(_, node)| is(&node.kind));
    nodes().find(|(_, node)| node.id == id).map(|(index, _)| index).ok_or_else(|| {
        let advice = nearest_id(id, nodes().map(|(_, node)| &*node.id)).map(|near| format!("; did you mean {near:?}?"));
        invalid!("what it shares names {kind} {id:?}, and its network has no such {kind}{}", advice.unwrap_or_default())
    })
}

/// The plan that is best for the district on these terms. Its model must have had its [outlets](supply_outlets) supplied.
pub fn propose(problem: &Problem, terms: &Terms, budget: &Budget, watcher: Watcher) -> Result<Proposal, Error> {
    let signals = terms.usages.iter().map(|usage| signal(problem, &usage.measure)).collect::<Result<Vec<_>, _>>()?;
    let own_controls = || Replay::of_own_controls(problem);
    let (plan, seed) = match &terms.task {
        Task::Alone => (best_way_to_run(problem, &own_controls(), budget, watcher)?, budget.seed),
        Task::Present => {
            require!(
                !problem.bill.has_battery(),
                "it has a battery, which qanat does not command, so its load cannot be promised"
            );
            let (own_controls, previous) = (own_controls(), problem.previous.as_ref());
            let present = previous.map(|own| Plan::checked(problem, own, &own_controls, budget.seed, &|| false));
            let holding = present.filter(|plan| plan.breaches.is_empty());
            (holding.map_or_else(|| cheapest_plan(problem, &own_controls, budget, watcher), Ok)?, budget.seed)
        }
        &Task::Search { ref start, seed, effort } => {
            let start = timetable(problem, start)?
                .unwrap_or_else(|| problem.own.timetable(&problem.controls, problem.options.step_s));
            let mut priced = Problem { start: Some(start), effort: effort * problem.effort, ..problem.clone() };
            terms
                .usages
                .iter()
                .zip(&signals)
                .for_each(|(usage, signal)| impose(&mut priced, usage, signal, terms.slot_s));
            let budget = Budget { seed, ..budget.part(effort.sqrt()) };
            (cheapest_plan(&priced, &Replay::of_own_controls(&priced), &budget, watcher)?, seed)
        }
        Task::OwnControls => {
            return Ok(describe(problem, terms, &signals, Operation { timetable: None, seed: 0 }, None));
        }
        Task::Follow(operation) => {
            let timetable = timetable(problem, operation)?;
            return Ok(describe(problem, terms, &signals, operation.clone(), timetable.as_ref()));
        }
    };
    if !plan.breaches.is_empty() {
        return Err(Error::NotFound(plan.breaches));
    }
    let timetable = Some(&plan.timetable).filter(|_| !plan.keep_controls);
    let changes = timetable.map(|all| all.iter().map(|schedule| schedule.changes().to_vec()).collect());
    Ok(Proposal {
        cost: plan.objective(),
        ..describe(problem, terms, &signals, Operation { timetable: changes, seed }, timetable)
    })
}

/// The whole plan of an earlier answer, checked again.
pub fn follow(problem: &Problem, terms: &Terms) -> Result<Plan, Error> {
    let Task::Follow(operation) = &terms.task else { return Err(invalid!("the terms name no plan to follow")) };
    let own_controls = Replay::of_own_controls(problem);
    let mut plan = match timetable(problem, operation)? {
        Some(timetable) => Plan::checked(problem, &timetable, &own_controls, operation.seed, &|| false),
        None => Plan::of_own_controls(problem, &own_controls, operation.seed, &|| false),
    };
    if !terms.outlets.is_empty() && plan.baseline.take().is_some() {
        plan.no_saving_reason = "it supplies another district, which draws differently under its own controls".into();
    }
    Ok(plan.finish(problem, &|| false))
}

fn timetable(problem: &Problem, operation: &Operation) -> Result<Option<Timetable>, Error> {
    let (Some(all), horizon_s) = (&operation.timetable, problem.options.horizon_s) else { return Ok(None) };
    let fits = |(changes, control): (&Vec<(u32, _)>, &crate::schedule::problem::Control)| {
        changes.iter().all(|own| own.1 <= control.top())
    };
    require!(
        all.len() == problem.controls.len() && all.iter().zip(&problem.controls).all(fits),
        "the plan is for other pumps"
    );
    let schedule = |changes: &Vec<(u32, _)>| {
        let mut schedule = Schedule::steady(0, horizon_s);
        changes.iter().for_each(|&(time_s, setting)| schedule.set(time_s..horizon_s, setting));
        schedule
    };
    Ok(Some(all.iter().map(schedule).collect()))
}

fn signal(problem: &Problem, measure: &Measure) -> Result<Signal, Error> {
    let is_reservoir = |kind: &NodeKind| matches!(kind, NodeKind::Reservoir(_));
    Ok(match measure {
        Measure::Power => Signal::Power((0..problem.model().pumps().count()).collect()),
        Measure::Draw(id) => Signal::Draw(node_named(problem.model(), id, "reservoir", is_reservoir)?),
    })
}

fn impose(problem: &mut Problem, usage: &Usage, signal: &Signal, slot_s: u32) {
    let period = |(at, slot): (usize, std::ops::Range<u32>)| {
        let (price, allowance) =
            (usage.prices.get(at).copied().unwrap_or(0.0), usage.allowances.get(at).copied().flatten());
        let (threshold, excess_price) = allowance.map_or((0.0, 0.0), |allowance| (allowance, usage.excess_price));
        RatePeriod { start_s: slot.start, price, threshold, excess_price }
    };
    let mut periods: Vec<_> =
        slots(slot_s).take(usage.prices.len().max(usage.allowances.len())).enumerate().map(period).collect();
    periods.dedup_by_key(|own| (own.price, own.threshold, own.excess_price));
    problem.bill.rates.extend((!periods.is_empty()).then(|| Rate {
        signal: signal.clone(),
        is_billed: false,
        periods,
    }));
    problem.constraints.extend(usage.totals.iter().map(|total| Constraint {
        kind: if usage.measure == Measure::Power { BreachKind::MaxPower } else { BreachKind::SourceVolume },
        element: String::new(),
        signal: signal.clone(),
        criterion: Criterion::Integral(total.span.clone()),
        bound: total.bound,
        side: total.side,
        unit: total.unit,
    }));
}

/// With no cost. Without a timetable, the file's own controls run.
fn describe(
    problem: &Problem,
    terms: &Terms,
    signals: &[Signal],
    operation: Operation,
    timetable: Option<&Timetable>,
) -> Proposal {
    let (network, mut scenario) = match timetable {
        Some(timetable) => (&problem.network, problem.scenario(timetable)),
        None => (&problem.own.network, Scenario::new(&problem.own.network)),
    };
    scenario.hydraulic_step_s = FINE_STEP_S;
    let (replay, reservoirs, horizon) =
        (Replay::run(problem, network, &scenario), problem.reservoirs(), &problem.horizon);
    // A battery that charged in a pump's place would undo what the pump gave up.
    let charge_kw = |time_s: u32| {
        let present =
            replay.batteries.iter().filter_map(|all| all[..all.partition_point(|own| own.start_s <= time_s)].last());
        present.map(|own| own.charge_kw).sum::<f64>()
    };
    let profile = |signal: &Signal| match reservoirs.iter().position(|&node| *signal == Signal::Draw(node)) {
        Some(at) => profile(&replay, terms.slot_s, horizon.duration_s(), |step| step.draws_m3_s[at]),
        None => profile(&replay, terms.slot_s, horizon.duration_s(), |step| {
            step.powers_kw.iter().sum::<f64>() + charge_kw(step.time_s)
        }),
    };
    let mut profiles: Vec<_> = signals.iter().map(profile).collect();
    // Plans are chosen with room for this. The figures by the minute are what the simulation gives.
    if terms.slot_s > FINE_STEP_S && replay.steps.iter().any(|step| !step.full_tanks.is_empty()) {
        for (time_s, mut values) in full_tanks::when_open(problem, (network, &scenario), signals, terms.slot_s) {
            values[0] += charge_kw(time_s);
            for (own, value) in profiles.iter_mut().zip(values) {
                own.peaks
                    .get_mut((time_s / terms.slot_s) as usize)
                    .into_iter()
                    .for_each(|peak| *peak = peak.max(value));
            }
        }
    }
    let times_s = (0..horizon.duration_s()).step_by(terms.slot_s as usize).filter(|_| !terms.outlets.is_empty());
    Proposal {
        operation,
        cost: 0.0,
        kwh: replay.kwh(),
        volume_m3: replay.volume_m3(),
        profiles,
        prices_per_kwh: times_s.map(|time_s| problem.bill.tariffs.first().map_or(0.0, |own| own.at(time_s))).collect(),
        period: Period {
            start: horizon.timestamp(0),
            clock_s: horizon.clock_s(0),
            duration_s: horizon.duration_s(),
            into_day_s: problem.given.limits.into_day_s,
        },
        zone: String::new(),
        currency: String::new(),
    }
}

fn profile(replay: &Replay, slot_s: u32, horizon_s: u32, value: impl Fn(&Step) -> f64) -> Profile {
    let count = horizon_s.div_ceil(slot_s) as usize;
    let mut profile = Profile { means: vec![0.0; count], peaks: vec![0.0; count] };
    for (step, step_s) in replay.steps() {
        let (span, value) = (step.time_s..step.time_s + step_s, value(step));
        for at in span.start / slot_s..span.end.div_ceil(slot_s) {
            let slot = at * slot_s..horizon_s.min((at + 1) * slot_s);
            profile.means[at as usize] += value * overlap(&slot, &span).len() as f64 / slot.len() as f64;
            profile.peaks[at as usize] = profile.peaks[at as usize].max(value);
        }
    }
    profile
}
