//! Findings in words.

use super::{Element, Kind, SHORT_STEP_S, Symptom};
use crate::model::Model;

pub(super) fn message(model: &Model, symptom: &Symptom) -> String {
    let (id, size) = (symptom.element.map_or("", |element| element.id(model)), symptom.size);
    let time = symptom.time_s.map_or(String::new(), |time_s| format!("{}:{:02}", time_s / 3600, time_s / 60 % 60));
    let in_units = |(symbol, unit): (&str, f64)| format!("{:.2} {symbol}", size / unit);
    let steps = format!("between the file's step of {} s and one of {SHORT_STEP_S} s", model.times.hydraulic_step_s);
    let (what, advice) = match symptom.kind {
        Kind::Unconverged => (
            format!("the step at {time} does not converge{}", others(size, "later step")),
            "look for controls or valves that undo each other then; results from there on are doubtful",
        ),
        Kind::Island => (
            format!("no link joins junction {id:?}{} to a tank or reservoir", others(size, "other")),
            "add the missing link, or delete what is left over",
        ),
        Kind::CutOff if matches!(symptom.element, Some(Element::Link(_))) => (
            format!("valve {id:?} cannot hold its setting at {time} while the demands behind it are served"),
            "change its setting, or use pressure-driven demand",
        ),
        Kind::CutOff => (
            format!("junction {id:?} is cut off from every tank and reservoir at {time}"),
            "look for a closed pipe or valve, a stopped pump, an empty tank or a valve that cannot hold its setting on its way to a source",
        ),
        Kind::TankEmpties => {
            (format!("tank {id:?} empties at {time}"), "start its pumps at a higher level, or check the demand on it")
        }
        Kind::NegativePressure => (
            format!(
                "junction {id:?} has a negative pressure at {time}, and at worst -{}",
                in_units(model.units.pressure(model.options.specific_gravity))
            ),
            "check its elevation, its demand and the pipes that feed it",
        ),
        Kind::PumpNeverDelivers => (
            format!("pump {id:?} is told to run but never delivers"),
            "check its direction, its curve against the lift, and the links on both sides",
        ),
        Kind::PumpOffCurve if size > 0.0 => (
            format!(
                "pump {id:?} is off its curve at {time}, and passes its end by up to {}",
                in_units(model.units.flow())
            ),
            "extend the curve, or check the heads on both sides; its flow and energy are a guess there",
        ),
        Kind::PumpOffCurve => (
            format!("pump {id:?} runs at {time} against more head than its curve has, and delivers nothing"),
            "stop it then, or check its curve and speed",
        ),
        Kind::StepSensitive => (
            match symptom.element {
                Some(_) => format!("tank {id:?} differs by {} at {time} {steps}", in_units(model.units.length())),
                None => format!("the pumps' energy up to {time} differs by {:.1}% {steps}", 100.0 * size),
            },
            "shorten HYDRAULIC TIMESTEP",
        ),
        Kind::PumpNeverRuns => {
            (format!("pump {id:?} never runs"), "give it a control unless it is a standby; a plan may use it")
        }
    };
    let when = if symptom.only_at_short_step { format!("with a step of {SHORT_STEP_S} s, ") } else { String::new() };
    format!("{when}{what}: {advice}")
}

/// For a count that includes the one just named.
fn others(count: f64, noun: &str) -> String {
    match count as u64 - 1 {
        0 => String::new(),
        1 => format!(" (and 1 {noun})"),
        more => format!(" (and {more} {noun}s)"),
    }
}
