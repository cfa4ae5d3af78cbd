//! Small networks from text, and their results by id.

use std::f64::consts::FRAC_PI_4;
use std::sync::Arc;

use qanat_hydraulics::model::{LinkIndex, Model, NodeIndex};
use qanat_hydraulics::simulate::{Selection, Simulation, simulate};
use qanat_hydraulics::{Network, Scenario, Solver, State, UNWATCHED, inp};

/// EPANET's litre a second in m³/s, its gravity, and its weight of water in kN/m³.
pub(crate) const LPS: f64 = 0.3048 * 0.3048 * 0.3048 / 28.317;
pub(crate) const GRAVITY: f64 = 32.2 * 0.3048;
pub(crate) const WATER: f64 = 9.80232;
/// The length, diameter and roughness of a pipe that loses nothing to speak of.
pub(crate) const WIDE: &str = "1 2000 150";

/// In L/s unless the text says otherwise. A `|` ends a line.
pub(crate) fn model(text: &str) -> Model {
    let units = if text.contains("UNITS") { "" } else { "[OPTIONS]\nUNITS LPS\n" };
    let text = format!("{units}{}", text.replace('|', "\n").replace(']', "]\n"));
    inp::read(text.as_bytes()).unwrap_or_else(|error| panic!("{error}\n{text}")).model
}

pub(crate) fn network(text: &str) -> Arc<Network> {
    Arc::new(Network::new(model(text)).unwrap())
}

pub(crate) fn node(model: &Model, id: &str) -> NodeIndex {
    model.indexed_nodes().find(|(_, node)| node.id == id).unwrap().0
}

pub(crate) fn link(model: &Model, id: &str) -> LinkIndex {
    model.indexed_links().find(|(_, link)| link.id == id).unwrap().0
}

/// A simulation in which every step converged.
pub(crate) struct Run {
    pub model: Model,
    pub found: Simulation,
}

pub(crate) fn run(text: &str) -> Run {
    Run::of(model(text))
}

impl Run {
    pub(crate) fn of(model: Model) -> Self {
        let network = Arc::new(Network::new(model.clone()).unwrap());
        let found = simulate(&network, &Selection::all(&model), UNWATCHED).unwrap();
        assert!(found.unconverged_times_s.is_empty(), "unconverged at {:?}", found.unconverged_times_s);
        Self { model, found }
    }

    pub(crate) fn heads_m(&self, id: &str) -> &[f64] {
        &self.found.heads_m[node(&self.model, id).get()]
    }

    pub(crate) fn flows_l_s(&self, id: &str) -> Vec<f64> {
        self.found.flows_m3_s[link(&self.model, id).get()].iter().map(|flow| flow / LPS).collect()
    }
}

/// Shows `see` every step of one scenario.
pub(crate) fn each_step(network: &Arc<Network>, scenario: &Scenario, mut see: impl FnMut(State<1>)) {
    let mut solver = Solver::<1>::new(network.clone());
    solver.start(0, scenario);
    loop {
        solver.solve();
        see(solver.state(0));
        if solver.advance(0).is_none() {
            break;
        }
    }
}

/// To a thousandth, which is a millimetre of head or a millilitre a second.
#[track_caller]
pub(crate) fn assert_close(found: impl AsRef<[f64]>, expected: impl AsRef<[f64]>) {
    let (found, expected) = (found.as_ref(), expected.as_ref());
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3);
    assert!(agree, "found {found:?}, expected {expected:?}");
}

#[track_caller]
pub(crate) fn assert_within(share: f64, found: f64, expected: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "found {found}, expected {expected}");
}

pub(crate) fn hazen_williams_m(length_m: f64, diameter_m: f64, c: f64, flow_l_s: f64) -> f64 {
    let size = 10.66683 * length_m * (flow_l_s.abs() * LPS / c).powf(1.852) / diameter_m.powf(4.871);
    size.copysign(flow_l_s)
}

pub(crate) fn velocity_m_s(diameter_m: f64, flow_l_s: f64) -> f64 {
    flow_l_s * LPS / (FRAC_PI_4 * diameter_m * diameter_m)
}

/// v² / 2g, with EPANET's 0.02517 for 8 / (g π²) in feet.
pub(crate) fn velocity_head_m(diameter_m: f64, flow_l_s: f64) -> f64 {
    0.02517 / 0.3048 * (flow_l_s * LPS).powi(2) / diameter_m.powi(4)
}

/// Where a rising function crosses 0, between 0 and 1,000.
pub(crate) fn root(function: impl Fn(f64) -> f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| match (low + high) / 2.0 {
        middle if function(middle) < 0.0 => (middle, high),
        middle => (low, middle),
    };
    (0..60).fold((0.0, 1000.0), halve).0
}
