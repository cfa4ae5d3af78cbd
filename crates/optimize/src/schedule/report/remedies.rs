//! Which flag or field to change when a limit cannot be kept, and to what. Their values are in SI units.

use super::Plan;
use crate::schedule::problem::{
    Breach, BreachKind, CUT_OFF_M, Constraint, Control, Criterion, EMPTY_M, MAX_AGE_LIMIT_H, Problem, Signal,
    Timetable, others,
};

/// So that a plan which reaches `value` keeps the constraint.
pub(super) fn for_constraint(problem: &Problem, constraint: &Constraint, value: f64) -> String {
    let (id, limits, is_floor) = (key(&constraint.element), &problem.given.limits, constraint.side > 0.0);
    let tank = if let Signal::Level(node) = constraint.signal { problem.model()[node].tank() } else { None };
    let field = match constraint.kind {
        BreachKind::MinPressure if value < CUT_OFF_M => return NO_LIMIT.into(),
        BreachKind::MinLevel if tank.is_some_and(|tank| value <= tank.min_level_m + 3.0 * EMPTY_M) => {
            return NO_LIMIT.into();
        }
        BreachKind::MinPressure if !limits.min_pressure_m_by_node.contains_key(&constraint.element) => {
            return match problem.options.min_pressure_m {
                Some(_) => format!("lower --min-pressure to {}", rounded(value, true)),
                None => format!(
                    "its limit comes from the file's own controls, so set min_pressure_m_by_node.{id} to {}{}",
                    rounded(value, true),
                    or_as_today(problem)
                ),
            };
        }
        BreachKind::MinPressure => format!("min_pressure_m_by_node.{id}"),
        BreachKind::MaxPressure => format!("max_pressure_m_by_node.{id}"),
        BreachKind::Suction => format!("pumps.{id}.min_suction_pressure_m"),
        BreachKind::MinLevel | BreachKind::MaxLevel | BreachKind::TimedLevel if problem.options.margin > 0.0 => {
            return format!("lower --margin, or widen the levels of tanks.{id}");
        }
        BreachKind::MinLevel => format!("tanks.{id}.min_level_m"),
        BreachKind::MaxLevel if tank.is_some_and(|tank| value >= tank.max_level_m - EMPTY_M) => return NO_LIMIT.into(),
        BreachKind::MaxLevel => format!("tanks.{id}.max_level_m"),
        BreachKind::EndLevel => {
            let is_given = limits.tanks.get(&constraint.element).is_some_and(|own| own.end_level_m.is_some());
            let or = if is_given { "" } else { or_as_today(problem) };
            return format!("set tanks.{id}.end_level_m to {}{or}", rounded(value, is_floor));
        }
        BreachKind::TimedLevel => format!("that min_level_m of tanks.{id}.levels"),
        BreachKind::Turnover => {
            let share = tank.map_or(0.0, |tank| value / (tank.max_level_m - tank.min_level_m));
            return format!("set tanks.{id}.min_turnover to {}", rounded(share, true));
        }
        BreachKind::SourceVolume if limits.sources.get(&constraint.element).is_some_and(|own| own.has_licence()) => {
            let more_m3 = rounded(value - constraint.bound, false);
            return format!("allow sources.{id} {more_m3} m³ more a day, in its licence and in any max_daily_m3");
        }
        BreachKind::SourceVolume | BreachKind::Wear if matches!(constraint.criterion, Criterion::Integral(_)) => {
            return format!("raise {} by {}", field_of(problem, constraint), rounded(value - constraint.bound, false));
        }
        _ => field_of(problem, constraint),
    };
    if field.is_empty() { field } else { format!("set {field} to {}", rounded(value, is_floor)) }
}

/// With room for what the search keeps in hand.
pub(super) fn for_quality(name: &str, field: &str, value: f64, is_floor: bool, node: &str) -> String {
    let bound = value * if is_floor { 0.97 } else { 1.03 };
    if field == "max_age_h" && bound > MAX_AGE_LIMIT_H {
        return format!("list the places in quality.{}.at, without {node:?}, whose water is hardly renewed", key(name));
    }
    format!("set quality.{}.{field} to {}", key(name), rounded(bound, is_floor))
}

const NO_LIMIT: &str = "no limit can give here; `qanat check` looks for faults in the model";
const NO_TIME_LIMIT: &str = "search without --time-limit";

impl Breach {
    /// The field of the limits or options that the remedy changes first, where it changes one.
    #[doc(hidden)]
    pub fn field(&self) -> Option<&'static str> {
        Some(match self.kind {
            _ if self.remedy.starts_with(NO_TIME_LIMIT) => "time_limit_s",
            _ if self.remedy.is_empty() || self.remedy == NO_LIMIT => return None,
            BreachKind::MinPressure => "min_pressure_m",
            BreachKind::MinLevel => "min_level_m",
            BreachKind::MaxLevel => "max_level_m",
            BreachKind::EndLevel => "end_level_m",
            BreachKind::MaxStarts => "max_starts",
            BreachKind::MaxChanges => "max_changes",
            BreachKind::MinRun => "min_run_s",
            BreachKind::MinRest => "min_rest_s",
            BreachKind::Forced => "off",
            BreachKind::Confidence => "confidence",
            _ => return None,
        })
    }
}

/// Of a limit on a group or a source, and empty for any other.
fn field_of(problem: &Problem, constraint: &Constraint) -> String {
    let source = problem.given.limits.sources.get(&constraint.element);
    let (table, field) = match constraint.kind {
        BreachKind::MaxPower => ("groups", "max_power_kw"),
        BreachKind::MaxRunning => ("groups", "max_running"),
        BreachKind::Wear => ("groups", "max_run_difference_s"),
        BreachKind::SourceFlow if constraint.side > 0.0 => ("sources", "min_flow_m3_s"),
        BreachKind::SourceFlow => ("sources", "max_flow_m3_s"),
        BreachKind::SourceRamp => ("sources", "max_ramp_m3_s"),
        BreachKind::SourceVolume if source.is_some_and(|own| own.monthly_licence.is_some()) => {
            ("sources", "monthly_licence")
        }
        BreachKind::SourceVolume if source.is_some_and(|own| own.yearly_licence.is_some()) => {
            ("sources", "yearly_licence")
        }
        BreachKind::SourceVolume => ("sources", "max_daily_m3"),
        BreachKind::MaxChanges => ("sources", "max_changes"),
        BreachKind::Quality => return format!("quality.{}", key(&constraint.element)),
        _ => return String::new(),
    };
    let windows = if matches!(constraint.criterion, Criterion::During(_)) { "windows." } else { "" };
    format!("{table}.{}.{windows}{field}", key(&constraint.element))
}

pub(super) fn for_rule(problem: &Problem, control: &Control, kind: BreachKind) -> String {
    let id = &problem.model()[control.link].id;
    let has_own_starts =
        !control.is_pump || problem.given.limits.pumps.get(id).is_some_and(|own| own.max_starts.is_some());
    let own = format!("{}.{}", if control.is_pump { "pumps" } else { "valves" }, key(id));
    match kind {
        BreachKind::MaxStarts if !has_own_starts => "raise --max-starts".into(),
        BreachKind::MaxStarts => format!("raise {own}.max_starts"),
        BreachKind::MaxChanges => format!("raise {own}.max_changes"),
        BreachKind::MinRun => format!("lower {own}.min_run_s"),
        BreachKind::MinRest => format!("lower {own}.min_rest_s"),
        BreachKind::Setting => format!("widen the range of {own}"),
        _ => format!("shorten the off and on windows of {own}"),
    }
}

/// The nearest plan's breaches, and then the limits on groups, sources and switching that held it back.
///
/// `was_cut_short` says that a time limit ended the search early, which is then the first thing to change.
pub(crate) fn with_conflicts(problem: &Problem, nearest: Plan, was_cut_short: bool) -> Vec<Breach> {
    let (mut broken, mut binding) = (nearest.breaches, binding_limits(problem, &nearest.timetable));
    binding.retain(|own| broken.iter().all(|known| known.kind != own.kind));
    // The model is not to blame while a limit that was asked for may be.
    if binding.iter().any(|own| own.kind != BreachKind::MaxStarts) {
        broken.iter_mut().filter(|own| own.remedy == NO_LIMIT).for_each(|own| own.remedy.clear());
    }
    if broken.iter().any(|own| !own.remedy.is_empty()) {
        binding.iter_mut().for_each(|own| own.remedy += " instead");
    }
    if let Some(first) = broken.first_mut().filter(|_| was_cut_short) {
        let or = if first.remedy.is_empty() { "" } else { ", or else " };
        first.remedy = format!("{NO_TIME_LIMIT}{or}{}", first.remedy);
    }
    [broken, binding].concat()
}

/// One of each kind, with an amount of 0. Limits on starts, which few users set, come last.
fn binding_limits(problem: &Problem, timetable: &Timetable) -> Vec<Breach> {
    let binding = |kind, element: &str, by: String, remedy: String| {
        let message = format!("it is held back by {by}");
        Breach { kind, element: element.to_owned(), time_s: 0, amount: 0.0, message, remedy }
    };
    let mut all: Vec<Breach> = Vec::new();
    for (constraint, field) in problem.constraints.iter().map(|own| (own, field_of(problem, own))) {
        if !field.is_empty() && all.iter().all(|known| known.kind != constraint.kind) {
            all.push(binding(constraint.kind, &constraint.element, field, "loosen that".into()));
        }
    }
    let mut rule = |kind, controls: Vec<&Control>, by: &dyn Fn(&Control, String) -> String| {
        if let Some(&first) = controls.first() {
            let name = format!("{}{}", problem.control_name(first), others(controls.len()));
            all.push(binding(kind, &problem.model()[first.link].id, by(first, name), for_rule(problem, first, kind)));
        }
    };
    let forced = problem.controls.iter().filter(|own| !own.forced.is_empty());
    rule(BreachKind::Forced, forced.collect(), &|_, name| format!("the times at which {name} must be off or on"));
    let schedules = problem.controls.iter().zip(timetable);
    let spent = schedules.filter(|(own, schedule)| own.starts_s(schedule).count() >= own.max_starts as usize);
    let spent = spent.map(|(own, _)| own).collect();
    rule(BreachKind::MaxStarts, spent, &|own, name| format!("the {} starts of {name}", own.max_starts));
    all
}

fn or_as_today(problem: &Problem) -> &'static str {
    if problem.options.as_today { "" } else { ", or pass --as-today" }
}

/// Towards the side that is easier to keep, and to three figures or the nearest hundredth.
fn rounded(value: f64, down: bool) -> f64 {
    let scale = if value.abs() < 1.0 { 1e3 } else { 1e2 };
    (if down { (value * scale).floor() } else { (value * scale).ceil() }) / scale + 0.0
}

/// An id as a key of a TOML file.
fn key(id: &str) -> String {
    let is_bare = id.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    if is_bare { id.to_owned() } else { format!("{id:?}") }
}
