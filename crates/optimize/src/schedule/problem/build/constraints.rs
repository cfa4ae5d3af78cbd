//! The limits on pumps, groups of pumps, sources and highest pressures.

use std::collections::BTreeMap;
use std::ops::Range;

use qanat_hydraulics::model::{Model, NodeIndex, Pump, PumpDrive};
use qanat_tariff::Horizon;

use super::ids::{ANY, Ids, NOT_NEGATIVE, Owner};
use crate::schedule::problem::{BreachKind, Constraint, Criterion, DAY_S, Error, Limits, Signal};

/// A pump that gives less delivers nothing.
const LEAST_DELIVERY_M3_S: f64 = 2e-5;

pub(super) fn others(model: &Model, ids: &Ids, limits: &Limits, horizon: &Horizon) -> Result<Vec<Constraint>, Error> {
    let mut constraints = vec![
        at_least(BreachKind::MinPressure, "", Signal::PressureMargin, 0.0, 1.0),
        at_least(BreachKind::Convergence, "", Signal::Convergence, 1.0, 10.0),
    ];
    for (position, (link, pump)) in model.pumps().enumerate() {
        let (id, margin) = (&model[link].id, Signal::CurveMargin { pump: position, m_per_m3_s: steepness(pump) });
        constraints.push(at_least(BreachKind::PumpCurve, id, margin, -model.options.status_head_tolerance_m, 5.0));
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
    for (name, own) in &limits.groups {
        let owner = Owner("group", name);
        let pumps = ids.pump_list(&owner, &own.pumps)?;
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
        let most = owner.number("max_flow_m3_s", own.max_flow_m3_s, NOT_NEGATIVE)?;
        let least = owner.number("min_flow_m3_s", own.min_flow_m3_s, 0.0..=most.unwrap_or(*ANY.end()))?;
        constraints.extend(most.map(|most| at_most(BreachKind::SourceFlow, id, Signal::Draw(node), most, tenth(most))));
        constraints
            .extend(least.map(|least| at_least(BreachKind::SourceFlow, id, Signal::Draw(node), least, tenth(least))));
        let ramp = owner.number("max_ramp_m3_s", own.max_ramp_m3_s, NOT_NEGATIVE)?;
        constraints.extend(ramp.map(|most| Constraint {
            criterion: Criterion::Change,
            ..at_most(BreachKind::SourceRamp, id, Signal::Draw(node), most, tenth(most))
        }));
        if let Some(most_m3) = owner.number("max_daily_m3", own.max_daily_m3, NOT_NEGATIVE)? {
            let drawn_m3 = owner.number("drawn_today_m3", own.drawn_today_m3, NOT_NEGATIVE)?.unwrap_or(0.0);
            constraints.extend(days(horizon, limits.into_day_s).map(|day| {
                let left_m3 = most_m3 * day.share_by_end - if day.span.start == 0 { drawn_m3 } else { 0.0 };
                let constraint = at_most(
                    BreachKind::SourceVolume,
                    id,
                    Signal::Draw(node),
                    left_m3.max(0.0),
                    tenth(most_m3).max(1.0),
                );
                Constraint { criterion: Criterion::Integral(day.span), ..constraint }
            }));
        }
    }
    Ok(constraints)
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
pub(super) struct Day {
    pub span: Range<u32>,
    /// Of the whole day: the span, and all that has gone by its end.
    pub share: f64,
    pub share_by_end: f64,
}

/// The days of the local clock, of which the first began `into_day_s` before the horizon.
pub(super) fn days(horizon: &Horizon, into_day_s: u32) -> impl Iterator<Item = Day> {
    let dawn_s = move |day: i64| horizon.elapsed_s(day * i64::from(DAY_S) - i64::from(into_day_s));
    let horizon_s = i64::from(horizon.duration_s());
    (0..).map(move |day| dawn_s(day)..dawn_s(day + 1)).take_while(move |day| day.start < horizon_s).map(move |day| {
        let (start_s, end_s) = (day.start.max(0), day.end.clamp(0, horizon_s));
        let share = |from_s: i64| (end_s - from_s) as f64 / (day.end - day.start) as f64;
        Day { span: start_s as u32..end_s as u32, share: share(start_s), share_by_end: share(day.start) }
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
