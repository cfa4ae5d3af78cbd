//! The limits on pumps, groups of pumps, sources and highest pressures.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use qanat_hydraulics::model::{Model, NodeIndex, Pump, PumpDrive};
use qanat_tariff::Horizon;

use super::ids::{ANY, Ids, NOT_NEGATIVE, Owner};
use crate::schedule::problem::{BreachKind, Constraint, Criterion, DAY_S, Error, Limits, Signal};
use crate::schedule::problem::{LEAST_DELIVERY_M3_S, invalid, require};

/// A pump that runs past the end of its curve today may go this much further.
const RUNOUT_ALLOWANCE_M: f64 = 0.5;
/// Each pair of them has a constraint.
const MAX_PUMPS_WORN_EVENLY: usize = 16;

pub(super) fn zone_pressure(zone: usize) -> Constraint {
    at_least(BreachKind::MinPressure, "", Signal::PressureMargin(zone), 0.0, 1.0)
}

pub(super) fn others(model: &Model, ids: &Ids, limits: &Limits, horizon: &Horizon) -> Result<Vec<Constraint>, Error> {
    let mut constraints = vec![at_least(BreachKind::Convergence, "", Signal::Convergence, 1.0, 10.0)];
    for (position, (link, pump)) in model.pumps().enumerate() {
        let (id, margin) = (&model[link].id, Signal::CurveMargin { pump: position, m_per_m3_s: steepness(pump) });
        let least_m = match limits.pumps.get(id).map_or(0.0, |own| own.runout_m3_s) {
            0.0 => -model.options.status_head_tolerance_m,
            runout_m3_s => -runout_m3_s * steepness(pump) - RUNOUT_ALLOWANCE_M,
        };
        constraints.push(at_least(BreachKind::PumpCurve, id, margin, least_m, 5.0));
        let delivery = Signal::Delivery(position);
        constraints.push(at_least(BreachKind::PumpIdle, id, delivery, LEAST_DELIVERY_M3_S, 10.0 * LEAST_DELIVERY_M3_S));
        let least_m = limits.pumps.get(id).and_then(|own| own.min_suction_pressure_m);
        if let Some(least_m) = Owner("pump", id).number("min_suction_pressure_m", least_m, ANY)? {
            constraints.push(at_least(
                BreachKind::Suction,
                id,
                Signal::Suction(position, model[link].from),
                least_m,
                1.0,
            ));
        }
    }
    constraints.extend(highest_pressures(model, ids, limits)?);
    constraints.extend(supply(ids, limits, horizon));
    for (name, own) in &limits.groups {
        let owner = Owner("group", name);
        let pumps = ids.pump_list(&owner, &own.pumps)?;
        if let Some(most_s) = own.max_run_difference_s {
            require!(
                pumps.len() <= MAX_PUMPS_WORN_EVENLY,
                "{owner} may keep {MAX_PUMPS_WORN_EVENLY} pumps even at most"
            );
            constraints.extend(even_wear(model, limits, name, &pumps, most_s, horizon));
        }
        for (window, span) in own.windows.iter().zip(owner.spans("windows", &own.windows)?) {
            let most_kw = owner.number("max_power_kw", Some(window.max_power_kw), NOT_NEGATIVE)?;
            constraints.extend(most_kw.map(|most_kw| Constraint::on_power(name, pumps.clone(), span, most_kw, -1.0)));
        }
        if let Some(most) = own.max_running {
            constraints.push(at_most(
                BreachKind::MaxRunning,
                name,
                Signal::Running(pumps.clone()),
                f64::from(most),
                2.0,
            ));
        }
        if let Some(most_kw) = owner.number("max_power_kw", own.max_power_kw, NOT_NEGATIVE)? {
            constraints.push(at_most(BreachKind::MaxPower, name, Signal::Power(pumps), most_kw, tenth(most_kw)));
        }
    }
    for (id, own) in &limits.sources {
        let (node, owner) = (ids.reservoirs.find(id)?, Owner("source", id));
        let windows = own.windows.iter().zip(owner.spans("windows", &own.windows)?);
        let windows = windows.map(|(own, span)| (own.min_flow_m3_s, own.max_flow_m3_s, Criterion::During(span)));
        for (least, most, criterion) in
            [(own.min_flow_m3_s, own.max_flow_m3_s, Criterion::Always)].into_iter().chain(windows)
        {
            require!(
                least.or(most).is_some() || criterion == Criterion::Always,
                "each of the windows of {owner} needs a min_flow_m3_s or a max_flow_m3_s"
            );
            let most = owner.number("max_flow_m3_s", most, NOT_NEGATIVE)?;
            let least = owner.number("min_flow_m3_s", least, 0.0..=most.unwrap_or(*ANY.end()))?;
            let most = most.map(|most| at_most(BreachKind::SourceFlow, id, Signal::Draw(node), most, tenth(most)));
            let least =
                least.map(|least| at_least(BreachKind::SourceFlow, id, Signal::Draw(node), least, tenth(least)));
            constraints
                .extend(most.into_iter().chain(least).map(|own| Constraint { criterion: criterion.clone(), ..own }));
        }
        let ramp = owner.number("max_ramp_m3_s", own.max_ramp_m3_s, NOT_NEGATIVE)?;
        constraints.extend(ramp.map(|most| Constraint {
            criterion: Criterion::Change,
            ..at_most(BreachKind::SourceRamp, id, Signal::Draw(node), most, tenth(most))
        }));
        if let Some(most) = own.max_changes {
            let pumps = drawing_pumps(model, node);
            require!(!pumps.is_empty(), "{owner} has max_changes, and no pump draws from it");
            constraints.extend(days(horizon, limits.into_day_s).map(|day| Constraint {
                criterion: Criterion::ChangeCount(day.span),
                ..at_most(
                    BreachKind::MaxChanges,
                    id,
                    Signal::Speeds(pumps.clone()),
                    (f64::from(most) * day.share).ceil(),
                    4.0,
                )
            }));
        }
        owner.number("max_daily_m3", own.max_daily_m3, NOT_NEGATIVE)?;
        let drawn_m3 = owner.number("drawn_today_m3", own.drawn_today_m3, NOT_NEGATIVE)?.unwrap_or(0.0);
        for day in days(horizon, limits.into_day_s) {
            let most_m3 = own.daily_m3(horizon, day.start_s).map_err(|why| invalid!("{owner} {why}"))?;
            let Some(most_m3) = most_m3 else { break };
            let left_m3 = most_m3 * day.share_by_end - if day.span.start == 0 { drawn_m3 } else { 0.0 };
            let constraint =
                at_most(BreachKind::SourceVolume, id, Signal::Draw(node), left_m3.max(0.0), tenth(most_m3).max(1.0));
            constraints.push(Constraint { criterion: Criterion::Integral(day.span), ..constraint });
        }
    }
    Ok(constraints)
}

/// Consumers that lose their pressure today do so for no longer in all.
fn supply(ids: &Ids, limits: &Limits, horizon: &Horizon) -> Option<Constraint> {
    let today = limits.today.as_ref()?;
    let nodes: Vec<_> = today.dry_consumers.iter().filter_map(|id| ids.junctions.find(id).ok()).collect();
    // A step's worth for each, as the two runs' steps do not fall at the same times.
    let (most_s, unit_s) = (today.dry_s + 60.0 * nodes.len() as f64, 3600.0 * nodes.len() as f64);
    (!nodes.is_empty()).then(|| Constraint {
        criterion: Criterion::Integral(0..horizon.duration_s()),
        ..at_most(BreachKind::Supply, "", Signal::Dry(nodes), most_s, unit_s)
    })
}

/// At the horizon's end, no pump has run more than `most_s` longer than another, or further ahead than it starts.
fn even_wear(
    model: &Model,
    limits: &Limits,
    group: &str,
    pumps: &[usize],
    most_s: u32,
    horizon: &Horizon,
) -> Vec<Constraint> {
    let so_far_s: Vec<_> =
        model.pumps().map(|(link, _)| limits.pumps.get(&model[link].id).map_or(0, |own| own.run_so_far_s)).collect();
    let pairs = pumps.iter().flat_map(|&a| pumps.iter().map(move |&b| (a, b))).filter(|(a, b)| a != b);
    let constraint = |(a, b): (usize, usize)| {
        let room_s = (f64::from(most_s) + f64::from(so_far_s[b]) - f64::from(so_far_s[a])).max(0.0);
        Constraint {
            criterion: Criterion::Integral(0..horizon.duration_s()),
            ..at_most(BreachKind::Wear, group, Signal::RunningDifference(a, b), room_s, 4.0 * 3600.0)
        }
    };
    pairs.map(constraint).collect()
}

/// Those whose inlets the reservoir reaches without passing a pump, a tank or another reservoir.
fn drawing_pumps(model: &Model, reservoir: NodeIndex) -> Vec<usize> {
    let mut neighbours = vec![Vec::new(); model.nodes.len()];
    for link in model.links.iter().filter(|link| link.pump().is_none()) {
        neighbours[link.from.get()].push(link.to);
        neighbours[link.to.get()].push(link.from);
    }
    let (mut reached, mut pending) = (BTreeSet::from([reservoir]), vec![reservoir]);
    while let Some(node) = pending.pop() {
        let junctions = neighbours[node.get()].iter().filter(|&&next| model[next].junction().is_some());
        pending.extend(junctions.filter(|&&next| reached.insert(next)));
    }
    let inlets = model.pumps().map(|(link, _)| model[link].from).enumerate();
    inlets.filter(|(_, inlet)| reached.contains(inlet)).map(|(pump, _)| pump).collect()
}

fn highest_pressures(model: &Model, ids: &Ids, limits: &Limits) -> Result<Vec<Constraint>, Error> {
    let mut ceilings_m = BTreeMap::new();
    if let Some(most_m) = Owner("the limits", "").number("max_pressure_m", limits.max_pressure_m, ANY)? {
        ceilings_m.extend(model.indexed_nodes().filter(|(_, node)| node.consumes()).map(|(index, _)| (index, most_m)));
    }
    for (id, &most_m) in &limits.max_pressure_m_by_node {
        Owner("junction", id).number("the highest pressure", Some(most_m), ANY)?;
        ceilings_m.insert(ids.junctions.find(id)?, most_m);
    }
    let constraint = |(node, most_m): (NodeIndex, f64)| {
        at_most(BreachKind::MaxPressure, &model[node].id, Signal::Pressure(node), most_m, 1.0)
    };
    Ok(ceilings_m.into_iter().map(constraint).collect())
}

/// The part of one day that is in the horizon.
pub(crate) struct Day {
    /// Of the whole day, which may be before the horizon.
    pub start_s: i64,
    pub span: Range<u32>,
    /// Of the whole day: the span, and all that has gone by its end.
    pub share: f64,
    pub share_by_end: f64,
}

/// The days of the local clock, of which the first began `into_day_s` before the horizon.
pub(crate) fn days(horizon: &Horizon, into_day_s: u32) -> impl Iterator<Item = Day> {
    let dawn_s = move |day: i64| horizon.elapsed_s(day * i64::from(DAY_S) - i64::from(into_day_s));
    let horizon_s = i64::from(horizon.duration_s());
    (0..).map(move |day| dawn_s(day)..dawn_s(day + 1)).take_while(move |day| day.start < horizon_s).map(move |day| {
        let (start_s, end_s) = (day.start.max(0), day.end.clamp(0, horizon_s));
        let share = |from_s: i64| (end_s - from_s) as f64 / (day.end - day.start) as f64;
        Day {
            start_s: day.start,
            span: start_s as u32..end_s as u32,
            share: share(start_s),
            share_by_end: share(day.start),
        }
    })
}

/// Roughly the head that the pump loses for each m³/s, so that running off either end of its curve is measured alike.
fn steepness(pump: &Pump) -> f64 {
    let PumpDrive::Head(curve) = &pump.drive else { return 1.0 };
    (curve.points[0].1 / curve.points[curve.points.len() - 1].0).clamp(1e-3, 1e6)
}

fn tenth(bound: f64) -> f64 {
    (0.1 * bound).max(1e-3)
}

fn at_least(kind: BreachKind, element: &str, signal: Signal, bound: f64, unit: f64) -> Constraint {
    Constraint { kind, element: element.to_owned(), signal, criterion: Criterion::Always, bound, side: 1.0, unit }
}

fn at_most(kind: BreachKind, element: &str, signal: Signal, bound: f64, unit: f64) -> Constraint {
    Constraint { side: -1.0, ..at_least(kind, element, signal, bound, unit) }
}
