//! Station dispatch.

mod brute_force;
mod by_hand;

use qanat_hydraulics::UNWATCHED;
use qanat_optimize::Error;
use qanat_optimize::dispatch::{Options, Plan, Station, dispatch};
use serde_json::{Value, json};

fn solve(station: &Value) -> Result<Plan, Error> {
    dispatch(&Station::read(station.to_string().as_bytes())?, &Options::default(), UNWATCHED)
}

/// Gives `flow_m3_s` at 10 m, half as much at 15 m, and half as much again at 5 m.
pub(crate) fn unit(id: &str, flow_m3_s: f64, efficiency: f64) -> Value {
    let curves = json!({"flow_m3_s": [0.5 * flow_m3_s, 1.5 * flow_m3_s], "head_m": [15, 5], "efficiency": [efficiency, efficiency]});
    json!({"id": id, "motor_efficiency": 1, "pipe_resistance_s2_m5": 0, "settings": [curves]})
}

/// The document, with each value at its JSON pointer. Null leaves a field out.
pub(crate) fn with<const N: usize>(mut document: Value, changes: [(&str, Value); N]) -> Value {
    for (pointer, value) in changes {
        let (parent, field) = pointer.rsplit_once('/').unwrap();
        let object = document.pointer_mut(parent).unwrap().as_object_mut().unwrap();
        if value.is_null() {
            object.remove(field)
        } else {
            object.insert(field.into(), value)
        };
    }
    document
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-5 * expected.abs().max(1.0), "{found} is not {expected}");
}

#[track_caller]
pub(crate) fn assert_says(error: impl ToString, expected: &str) {
    assert!(error.to_string().contains(expected), "{expected:?} is not in: {}", error.to_string());
}
