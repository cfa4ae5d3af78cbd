//! Canal and cascade allocation.

mod brute_force;
mod by_hand;
mod input;
mod uncertain;

use qanat_hydraulics::UNWATCHED;
use qanat_optimize::Error;
use qanat_optimize::allocate::{LimitKind, Options, Plan, Scheme, allocate};
use serde_json::{Value, json};

use crate::dispatch::{assert_near, assert_says, with};

/// Two hours. A gate of 1 m3/s feeds a pond that holds nothing, from which two farms each want 1 m3/s.
fn pond() -> Value {
    let farm = |id, penalty| json!({"id": id, "from": "pond", "max_m3_s": 5, "demand_m3_s": 1, "penalty": penalty});
    json!({
        "periods_s": [3600, 3600],
        "storages": [{"id": "pond", "min_m3": 0, "max_m3": 0, "initial_m3": 0}],
        "structures": [{"id": "gate", "to": "pond", "max_m3_s": 1}],
        "consumers": [farm("hay", 1), farm("fruit", 3)],
    })
}

fn read(scheme: &Value) -> Scheme {
    Scheme::read(scheme.to_string().as_bytes()).unwrap()
}

fn plan(scheme: &Scheme) -> Result<Plan, Error> {
    allocate(scheme, &Options::default(), UNWATCHED)
}

fn solve(scheme: &Value) -> Result<Plan, Error> {
    plan(&Scheme::read(scheme.to_string().as_bytes())?)
}

#[track_caller]
fn assert_series(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(&found, &expected)| assert_near(found, expected));
}
