//! The `.inp` reader and writer.

mod editing;
mod errors;
mod generated;
mod habits;
mod limits;
mod meaning;
mod mutations;
mod round_trip;
mod suggestions;
mod units;
mod versions;
mod writing;

use qanat_hydraulics::inp::{self, Diagnostic, Reading};
use qanat_hydraulics::model::{Link, LinkKind, Model, Node, Pipe, Valve};

/// A well, a pump, two junctions and a tower. It has no `[END]`, so that a test can add sections.
const VILLAGE: &str = "\
[JUNCTIONS]
Mill 10.5 2 Day
Green 12 3.25
[RESERVOIRS]
Well 5
[TANKS]
Tower 40 2 0.5 6 10
[PIPES]
Main Mill Green 500 200 120
Riser Green Tower 100 150 110 0.5 Open
[PUMPS]
Lift Well Mill HEAD Duty
[PATTERNS]
Day 0.5 1.5
[CURVES]
Duty 20 45
[TIMES]
DURATION 24:00
[OPTIONS]
UNITS LPS
";

/// The village, with `more` from line 21 on.
fn village(more: &str) -> String {
    format!("{VILLAGE}{more}\n[END]\n")
}

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Reading {
    match inp::read(file.as_ref()) {
        Ok(reading) => reading,
        Err(error) => panic!("{error}\nin\n{}", String::from_utf8_lossy(file.as_ref())),
    }
}

#[track_caller]
fn model(more: &str) -> Model {
    read(village(more)).model
}

#[track_caller]
fn refusal(file: impl AsRef<[u8]>) -> String {
    inp::read(file.as_ref()).map(|_| ()).expect_err("the file should be refused").to_string()
}

fn written(model: &Model) -> String {
    String::from_utf8(inp::write(model).bytes).unwrap()
}

fn node<'a>(model: &'a Model, id: &str) -> &'a Node {
    model.nodes.iter().find(|node| node.id == id).unwrap()
}

fn link<'a>(model: &'a Model, id: &str) -> &'a Link {
    model.links.iter().find(|link| link.id == id).unwrap()
}

fn pipe<'a>(model: &'a Model, id: &str) -> &'a Pipe {
    let LinkKind::Pipe(pipe) = &link(model, id).kind else { panic!("{id} is no pipe") };
    pipe
}

fn valve<'a>(model: &'a Model, id: &str) -> &'a Valve {
    let LinkKind::Valve(valve) = &link(model, id).kind else { panic!("{id} is no valve") };
    valve
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

#[track_caller]
fn assert_warns(warnings: &[Diagnostic], words: &str) {
    assert!(warnings.iter().any(|warning| warning.message.contains(words)), "no {words:?} in {warnings:?}");
}

/// Compares all but the text that is kept for the writer.
#[track_caller]
fn assert_same_network(a: &Model, b: &Model) {
    assert_eq!(a.nodes, b.nodes);
    assert_eq!(a.links, b.links);
    assert_eq!(a.patterns, b.patterns);
    assert_eq!((&a.controls, &a.rules), (&b.controls, &b.rules));
    assert_eq!((&a.times, &a.options, &a.energy, a.units), (&b.times, &b.options, &b.energy, b.units));
}
