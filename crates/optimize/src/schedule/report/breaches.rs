//! The limits that a simulation breaks, in words and figures.

use qanat_hydraulics::model::NodeIndex;

use crate::schedule::evaluate::{ConstraintState, Replay};
use crate::schedule::problem::{Breach, BreachKind, Constraint, Criterion, Problem, Signal};
use crate::schedule::problem::{Control, Violation};

/// The search keeps a limit to the last digit. Another order of rounding may miss it by this share of its unit.
const TOLERANCE: f64 = 1e-4;
/// Of the junctions that fall short, the rest are counted.
const MAX_LISTED_JUNCTIONS: usize = 20;

/// With the worst first.
pub(crate) fn in_replay(problem: &Problem, replay: &Replay) -> Vec<Breach> {
    let mut broken: Vec<_> = problem.constraints.iter().zip(&replay.totals.states).collect();
    broken.retain(|(constraint, state)| state.margin < -TOLERANCE * constraint.unit);
    // An empty tank comes before the lost pressure and the low end that it causes.
    broken.sort_by(|(a, of_a), (b, of_b)| {
        let is_effect = |own: &Constraint| !matches!(own.kind, BreachKind::MinLevel | BreachKind::MaxLevel);
        is_effect(a).cmp(&is_effect(b)).then(a.slack(of_a).total_cmp(&b.slack(of_b)))
    });
    let describe = |(constraint, state): (&Constraint, _)| match constraint.signal {
        Signal::PressureMargin => of_junctions(problem, constraint, replay),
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

fn of_junctions(problem: &Problem, all: &Constraint, replay: &Replay) -> Vec<Breach> {
    let mut worst: Vec<_> = replay.shortfalls.nodes.iter().collect();
    worst.sort_by(|(_, (_, a)), (_, (_, b))| a.margin.total_cmp(&b.margin));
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
    let time_s = if let Criterion::At(mark_s) = constraint.criterion { mark_s } else { state.time_s };
    let (value, at) = (bound - constraint.side * amount, problem.clock(time_s));
    // An empty tank's level may be a rounding under 0.
    let value = if matches!(constraint.signal, Signal::Level(_)) && value <= 0.0 { 0.0 } else { value };
    let past = if constraint.side > 0.0 { "under" } else { "over" };
    let against = |unit: &str| format!("{value:.3} {unit}, {amount:.3} {unit} {past} its limit of {bound:.3} {unit}");
    let lasting = format!("for {:.0} min in all", f64::from(state.breached_s) / 60.0);
    let message = match constraint.kind {
        BreachKind::MinPressure if amount > 1e3 => format!("junction {element:?} is cut off at {at}, {lasting}"),
        BreachKind::MinPressure | BreachKind::MaxPressure => {
            format!("the pressure at junction {element:?} at {at} is {}", against("m"))
        }
        BreachKind::MinLevel if amount < 0.003 && state.breached_s > 0 => {
            format!("tank {element:?} is at its lowest level of {value:.2} m from {at}, {lasting}")
        }
        BreachKind::MaxLevel if amount < 0.006 && state.breached_s > 0 => {
            format!("tank {element:?} is at its highest level of {value:.2} m at {at}, {lasting}")
        }
        BreachKind::EndLevel => format!("tank {element:?} ends at {}", against("m")),
        BreachKind::Turnover => {
            format!("in the day to {at} the level of tank {element:?} swings by {}", against("m"))
        }
        BreachKind::MinLevel | BreachKind::MaxLevel | BreachKind::TimedLevel => {
            format!("the level of tank {element:?} at {at} is {}", against("m"))
        }
        BreachKind::Suction => format!("the suction pressure of pump {element:?} at {at} is {}", against("m")),
        BreachKind::PumpCurve => format!("pump {element:?} runs outside its curve at {at}, {lasting}"),
        BreachKind::PumpIdle => format!("pump {element:?} runs and delivers nothing at {at}, {lasting}"),
        BreachKind::MaxPower => format!("group {element:?} at {at} draws {}", against("kW")),
        BreachKind::MaxRunning => format!("group {element:?} runs {value} pumps at {at}, and may run {bound}"),
        BreachKind::SourceFlow => format!("source {element:?} at {at} gives {}", against("m³/s")),
        BreachKind::SourceRamp => format!("the flow of source {element:?} at {at} changes by {}", against("m³/s")),
        BreachKind::SourceVolume => format!("in the day to {at} source {element:?} gives {}", against("m³")),
        _ => format!("the hydraulics do not converge at {at}"),
    };
    Breach { kind: constraint.kind, element, time_s, amount, message }
}

/// A minimum pressure that nobody gave needs its origin told, as it may be all that stands in the way.
pub(crate) fn with_origins(problem: &Problem, mut breaches: Vec<Breach>) -> Vec<Breach> {
    let first = breaches.iter_mut().find(|breach| breach.kind == BreachKind::MinPressure);
    if let Some(breach) = first.filter(|_| problem.options.min_pressure_m.is_none()) {
        breach.message += " (unless given a minimum pressure, each consumer must keep the lower of 20 m and its \
            lowest under the file's own controls)";
    }
    breaches
}

pub(crate) fn of_violation(problem: &Problem, control: &Control, violation: Violation) -> Breach {
    let (element, name) = (problem.model()[control.link].id.clone(), problem.control_name(control));
    let (kind, time_s, amount, message) = match violation {
        Violation::Start(time_s) => {
            let (at, most) = (problem.clock(time_s), control.max_starts);
            (BreachKind::MaxStarts, time_s, 1, format!("{name} starts at {at}, past its limit of {most} in 24 h"))
        }
        Violation::TooShort(span, runs) => {
            let (kind, verb, least_s) = match runs {
                true => (BreachKind::MinRun, "runs", control.min_run_s),
                false => (BreachKind::MinRest, "rests", control.min_rest_s),
            };
            let (at, length_s) = (problem.clock(span.start), span.end - span.start);
            (kind, span.start, least_s - length_s, format!("{name} {verb} for {length_s} s at {at}, under {least_s} s"))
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
    Breach { kind, element, time_s, amount: f64::from(amount), message }
}
