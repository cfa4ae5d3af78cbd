//! Diagnosis, sizing and zoning.

mod diagnose;
mod size;
mod zone;

use std::sync::Arc;

use qanat_hydraulics::model::Model;
use qanat_hydraulics::simulate::{Selection, Simulation, simulate};
use qanat_hydraulics::{Network, UNWATCHED, inp};

const TOWN: &str = include_str!("../../../../../examples/town.inp");
const SLOPE: &str = include_str!("../../../../../examples/slope.inp");
/// A main to a village, and on down to a harbour.
const LINE: &str = "[JUNCTIONS]\nVillage 40 10\nHarbour 5 5\n[RESERVOIRS]\nLake 80\n\
    [PIPES]\nMain Lake Village 2000 200 120\nSpur Harbour Village 1000 150 120";
/// Two loops, with some pipes drawn against the flow.
const LOOPS: &str = "[JUNCTIONS]\nA 30 8\nB 20 12\nC 12 9\nD 8 14\n[RESERVOIRS]\nLake 75\n[PIPES]\n\
    LA Lake A 900 250 120\nAB A B 700 150 120\nCA C A 800 150 120\nBC B C 400 100 120\nBD B D 600 150 120\nDC D C 500 100 120";

/// In litres a second, unless the text has options of its own.
fn model(text: &str) -> Model {
    let options = if text.contains("[OPTIONS]") { "" } else { "\n[OPTIONS]\nUNITS LPS" };
    inp::read(format!("{text}{options}").as_bytes()).unwrap().model
}

fn run(model: &Model) -> Simulation {
    simulate(&Arc::new(Network::new(model.clone()).unwrap()), &Selection::all(model), UNWATCHED).unwrap()
}

/// Through the file that a user would get.
fn run_exported(model: &Model) -> Simulation {
    run(&inp::read(&inp::write(model).bytes).unwrap().model)
}

fn lowest_pressure_m(run: &Simulation) -> f64 {
    run.lowest_pressure.unwrap().pressure_m
}

/// By Hazen and Williams, with C = 120.
fn loss_m(length_m: f64, diameter_mm: f64, flow_l_s: f64) -> f64 {
    10.66683 * length_m * (flow_l_s / 120e3).powf(1.852) / (diameter_mm / 1e3).powf(4.871)
}

#[track_caller]
fn assert_within(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

/// The same work on one thread and on three.
fn on_different_threads<T: Send>(work: impl Fn() -> T + Sync) -> [T; 2] {
    [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(&work))
}
