//! Keeps the published JSON schemas equal to what the readers take.

use std::path::Path;
use std::{env, fs};

use schemars::schema_for;

use crate::allocate::{Measured, Scheme};
use crate::dispatch::Station;
use crate::size::Brief;

#[test]
fn the_published_schemas_are_those_of_the_readers() {
    let schemas = [
        ("scheme", schema_for!(Scheme)),
        ("measured", schema_for!(Measured)),
        ("station", schema_for!(Station)),
        ("design", schema_for!(Brief)),
    ];
    for (name, schema) in schemas {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../docs/schemas/{name}.json"));
        if env::var_os("UPDATE_SCHEMAS").is_some() {
            fs::write(&path, format!("{:#}\n", schema.as_value())).unwrap();
        }
        let published: serde_json::Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        assert!(published == *schema.as_value(), "{name}.json is out of date: run this test with UPDATE_SCHEMAS=1");
    }
}
