//! The limits that a simulation breaks, in words and figures.

use qanat_hydraulics::model::{Command, NodeIndex};

use super::{quality, remedies};
use crate::schedule::evaluate::{ConstraintState, Replay};
use crate::schedule::problem::{
    Breach, BreachKind, CUT_OFF_M, Constraint, Control, Criterion, Problem, Signal, Timetable, Violation, duration,
};
use crate::sorting::Sort;

/// The search keeps a limit to the last digit. Another order of rounding may miss it by this share of its unit.
pub(crate) const TOLERANCE: f64 = 1e-4;
/// Of the junctions that fall short, the rest are counted.
const MAX_LISTED_JUNCTIONS: usize = 20;

/// With the worst first.
pub(crate) fn in_replay(problem: &Problem, replay: &Replay) -> Vec<Breach> {
    let mut broken: Vec<_> = problem.constraints.iter().zip(&replay.totals.states).collect();
    broken.retain(|(constraint, state)| state.margin < -TOLERANCE * constraint.unit);
    // An empty tank comes before the lost pressure and the low end that it causes.
    broken.order_by(|(a, of_a), (b, of_b)| {
        let is_effect = |own: &Constraint| !matches!(own.kind, BreachKind::MinLevel | BreachKind::MaxLevel);
        is_effect(a).cmp(&is_effect(b)).then(a.slack(of_a).total_cmp(&b.slack(of_b)))
    });
    // The junctions of all zones are listed together, in the place of the worst zone.
    let mut are_listed = false;
    let describe = |(constraint, state): (&Constraint, _)| match constraint.signal {
        Signal::PressureMargin(_) if std::mem::replace(&mut are_listed, true) => Vec::new(),
        Signal::PressureMargin(_) => of_junctions(problem, constraint, replay),
        Signal::Quality(limit) => Vec::from_iter(quality::breach(problem, constraint, limit, replay)),
        _ => vec![of_constraint(problem, constraint, state)],
    };
    broken.into_iter().flat_map(describe).collect()
}

/// Those at the fine step, and those of other limits at the file's.
pub(crate) fn at_both_steps(problem: &Problem, replays: &[Replay; 2]) -> Vec<Breach> {
    let [mut coarse, fine] = replays.each_ref().map(|replay| in_replay(problem, replay));
    coarse.retain(|breach| !fine.iter().any(|known| known.is_like(breach)));
    coarse.iter_mut().for_each(|breach| breach.message += " (at the file's step)");
    [fine, coarse].concat()
}

/// The limits that were asked for and that the file's own controls break. The model's own faults are not among them.
pub(crate) fn of_own_controls(problem: &Problem, timetable: &Timetable, replays: &[Replay; 2]) -> Vec<Breach> {
    let mut all = at_both_steps(problem, replays);
    let (asked, options) = (&problem.given.limits, &problem.options);
    // Limits that come from another run, or from only the steps that converge, are not theirs to keep.
    let owes_levels = !problem.is_today_all_running();
    let owes_pressures = owes_levels && problem.own.runs.iter().all(|run| run.first_unconverged_s.is_none());
    all.retain(|own| {
        let tank = asked.tanks.get(&own.element);
        match own.kind {
            BreachKind::PumpIdle | BreachKind::PumpCurve | BreachKind::Convergence | BreachKind::Supply => false,
            BreachKind::MinLevel => owes_levels || tank.is_some_and(|tank| tank.min_level_m.is_some()),
            BreachKind::MaxLevel => owes_levels || tank.is_some_and(|tank| tank.max_level_m.is_some()),
            BreachKind::EndLevel => owes_levels || tank.is_some_and(|tank| tank.end_level_m.is_some()),
            BreachKind::MinPressure => {
                owes_pressures || options.min_pressure_m.is_some() || !asked.min_pressure_m_by_node.is_empty()
            }
            _ => true,
        }
    });
    for (control, schedule) in problem.asked_controls.iter().zip(timetable) {
        all.extend(control.violations(schedule).into_iter().map(|own| of_violation(problem, control, own)));
        let asked = problem.given.limits.pumps.get(&problem.model()[control.link].id).filter(|_| control.is_pump);
        if asked.is_some_and(|own| own.min_speed.or(own.max_speed).is_some()) {
            let mut commands = problem.own.runs[1].links[&control.link].within(problem.options.horizon_s);
            all.extend(commands.find_map(|(time_s, command)| of_setting(problem, control, time_s, command)));
        }
    }
    all
}

fn of_junctions(problem: &Problem, all: &Constraint, replay: &Replay) -> Vec<Breach> {
    let mut worst: Vec<_> = replay.shortfalls.nodes.iter().collect();
    worst.order_by(|(_, (_, a)), (_, (_, b))| a.margin.total_cmp(&b.margin));
    let describe = |&(&node, &(bound, state)): &(&NodeIndex, &(f64, ConstraintState))| {
        of_constraint(problem, &Constraint { element: problem.model()[node].id.clone(), bound, ..all.clone() }, &state)
    };
    let mut breaches: Vec<_> = worst.iter().take(MAX_LISTED_JUNCTIONS).map(describe).collect();
    if let (Some(last), unlisted @ 1..) = (breaches.last_mut(), worst.len().saturating_sub(MAX_LISTED_JUNCTIONS)) {
        last.message += &format!(", and {unlisted} more junctions fall short by less");
    }
    breaches
}

fn of_constraint(problem: &Problem, constraint: &Constraint, state: &ConstraintState) -> Breach {
    let (element, bound, amount) = (constraint.element.clone(), constraint.bound, -state.margin);
    let time_s = match &constraint.criterion {
        Criterion::At(mark_s) => *mark_s,
        Criterion::During(span) => state.time_s.max(span.start),
        _ => state.time_s,
    };
    let (value, at) = (bound - constraint.side * amount, problem.clock(time_s));
    // An empty tank's level may be a rounding under 0.
    let value = if matches!(constraint.signal, Signal::Level(_)) && value <= 0.0 { 0.0 } else { value };
    let past = if constraint.side > 0.0 { "under" } else { "over" };
    let units = problem.model().units;
    let in_unit = |(symbol, size): (&str, f64)| {
        let [value, amount, bound] = [value, amount, bound].map(|figure| figure / size);
        format!("{value:.3} {symbol}, {amount:.3} {symbol} {past} its limit of {bound:.3} {symbol}")
    };
    let (level, flow) = (|| in_unit(units.length()), || in_unit(units.flow()));
    let pressure = || in_unit(units.pressure(problem.model().options.specific_gravity));
    let lasting = format!("for {} in all", duration(state.breached_s.div_ceil(60) * 60));
    let message = match constraint.kind {
        BreachKind::MinPressure if value < CUT_OFF_M => format!("junction {element:?} is cut off at {at}, {lasting}"),
        BreachKind::MinPressure | BreachKind::MaxPressure => {
            format!("the pressure at junction {element:?} at {at} is {}", pressure())
        }
        BreachKind::MinLevel if amount < 0.003 && state.breached_s > 0 => {
            format!("tank {element:?} is at its lowest level of {} from {at}, {lasting}", problem.length(value))
        }
        BreachKind::MaxLevel if amount < 0.006 && state.breached_s > 0 => {
            format!("tank {element:?} is at its highest level of {} at {at}, {lasting}", problem.length(value))
        }
        BreachKind::EndLevel => format!("tank {element:?} ends at {}", level()),
        BreachKind::Turnover => {
            format!("in the day to {at} the level of tank {element:?} swings by {}", level())
        }
        BreachKind::MinLevel | BreachKind::MaxLevel | BreachKind::TimedLevel => {
            format!("the level of tank {element:?} at {at} is {}", level())
        }
        BreachKind::Suction => format!("the suction pressure of pump {element:?} at {at} is {}", pressure()),
        BreachKind::PumpCurve => format!("pump {element:?} runs outside its curve at {at}, {lasting}"),
        BreachKind::PumpIdle => format!("pump {element:?} runs and delivers nothing at {at}, {lasting}"),
        BreachKind::MaxPower => format!("group {element:?} at {at} draws {}", in_unit(("kW", 1.0))),
        BreachKind::MaxRunning => format!("group {element:?} runs {value} pumps at {at}, and may run {bound}"),
        BreachKind::SourceFlow => format!("source {element:?} at {at} gives {}", flow()),
        BreachKind::SourceRamp => format!("the flow of source {element:?} at {at} changes by {}", flow()),
        BreachKind::SourceVolume => format!("in the day to {at} source {element:?} gives {}", in_unit(("m³", 1.0))),
        BreachKind::MaxChanges => {
            format!("in the day to {at} the pumps of source {element:?} change {value} times, and may change {bound}")
        }
        BreachKind::Wear => format!(
            "one pump of group {element:?} runs {} too much longer than another",
            duration(amount.ceil() as u32)
        ),
        BreachKind::Supply => format!(
            "the consumers that lose their pressure today are without it for {} longer in all",
            duration(amount.ceil() as u32)
        ),
        _ => format!("the hydraulics do not converge at {at}"),
    };
    let remedy = remedies::for_constraint(problem, constraint, value);
    Breach { kind: constraint.kind, element, time_s, amount, message, remedy }
}

pub(crate) fn of_violation(problem: &Problem, control: &Control, violation: Violation) -> Breach {
    let (element, name) = (problem.model()[control.link].id.clone(), problem.control_name(control));
    let (kind, time_s, amount, message) = match violation {
        Violation::Start(time_s) => {
            let (at, most) = (problem.clock(time_s), control.max_starts);
            (BreachKind::MaxStarts, time_s, 1, format!("{name} starts at {at}, past its limit of {most} in 24 h"))
        }
        Violation::Change(time_s) => {
            let (at, most) = (problem.clock(time_s), control.max_changes);
            (
                BreachKind::MaxChanges,
                time_s,
                1,
                format!("{name} changes its setting at {at}, past its limit of {most} in 24 h"),
            )
        }
        Violation::TooShort(span, runs) => {
            let (kind, verb, least_s) = match runs {
                true => (BreachKind::MinRun, "runs", control.min_run_s),
                false => (BreachKind::MinRest, "rests", control.min_rest_s),
            };
            let (at, length_s) = (problem.clock(span.start), span.end - span.start);
            (
                kind,
                span.start,
                least_s - length_s,
                format!("{name} {verb} for {} at {at}, under {}", duration(length_s), duration(least_s)),
            )
        }
        Violation::Forced(span, must_run) => {
            let (from, to, state) =
                (problem.clock(span.start), problem.clock(span.end), if must_run { "on" } else { "off" });
            (
                BreachKind::Forced,
                span.start,
                span.end - span.start,
                format!("{name} must be {state} from {from} to {to}"),
            )
        }
    };
    Breach {
        kind,
        element,
        time_s,
        amount: f64::from(amount),
        message,
        remedy: remedies::for_rule(problem, control, kind),
    }
}

pub(super) fn of_setting(problem: &Problem, control: &Control, time_s: u32, command: Command) -> Option<Breach> {
    const ROUNDING: f64 = 1e-6;
    let (name, at) = (problem.control_name(control), problem.clock(time_s));
    let (amount, message) = match (command, control.command(1), control.command(control.top())) {
        (Command::Set(value), Command::Set(least), Command::Set(most)) => (
            (least - value).max(value - most),
            format!("{name} is set to {value} at {at}, outside its range of {least} to {most}"),
        ),
        (Command::Set(value), ..) => (value, format!("{name} is set to {value} at {at}, and may only open and close")),
        (Command::Open, Command::Set(_), _) => (1.0, format!("{name} is fully open at {at}, and must have a setting")),
        _ => return None,
    };
    let element = problem.model()[control.link].id.clone();
    let remedy = remedies::for_rule(problem, control, BreachKind::Setting);
    (amount > ROUNDING).then_some(Breach { kind: BreachKind::Setting, element, time_s, amount, message, remedy })
}
