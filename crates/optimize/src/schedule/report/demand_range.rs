//! How far the demand can stray before a plan fails its consumers.

use std::sync::Arc;

use qanat_hydraulics::model::NodeIndex;
use qanat_hydraulics::{Network, PressureFloors, Scenario, Solver};

use crate::budget::IsOver;
use crate::schedule::problem::{BreachKind, Criterion, EMPTY_M, FINE_STEP_S, Problem, Signal, patterns};

/// With every demand multiplied by a factor in this range, no tank empties, no wet well overflows, and no consumer is
/// left without pressure. The plan is followed as it stands, at both step lengths.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct DemandRange {
    /// In whole hundredths, from 0.5 to 1.
    pub lowest_factor: f64,
    /// In whole hundredths, from 1 to 1.5.
    pub highest_factor: f64,
    /// What fails at a hundredth more, as a clause. Empty if nothing fails up to 1.5.
    pub failure: String,
    /// The same at a hundredth less. Empty if nothing fails down to 0.5.
    pub failure_below: String,
    /// What holds throughout, as a clause.
    pub assurance: String,
}

/// The demand is varied by up to this many hundredths.
const WIDEST: i32 = 50;

/// `None` if the run fails at the expected demand, if all that could fail does so today, or if `is_over` says so.
pub(super) fn find(
    problem: &Problem,
    network: &Arc<Network>,
    scenario: &Scenario,
    is_over: IsOver,
) -> Option<DemandRange> {
    let trial = Trial::new(problem, network, scenario, is_over);
    if trial.consumers.is_empty()
        && trial.tanks.iter().all(|(_, levels_m)| levels_m.iter().all(|own| own.is_infinite()))
    {
        return None;
    }
    let (low, high) = rayon::join(|| trial.widest(-1), || trial.widest(1));
    let ((under, failure_below), (over, failure)) = (low?, high?);
    let factor = |hundredths: i32| f64::from(100 + hundredths) / 100.0;
    let assurance = assurance(problem);
    Some(DemandRange { lowest_factor: factor(-under), highest_factor: factor(over), failure, failure_below, assurance })
}

fn assurance(problem: &Problem) -> String {
    let has_wet_well = problem.given.limits.tanks.values().any(|own| own.wet_well);
    let holds = match (patterns::drains(problem.model()), has_wet_well) {
        (true, _) => "no wet well empties or overflows",
        (false, true) => "no tank empties, no wet well overflows and no consumer loses pressure",
        (false, false) => "no tank empties and no consumer loses pressure",
    };
    let model = problem.model();
    let is_left_out = problem.floors_m().any(|(node, floor_m)| floor_m < 0.0 && model[node].consumes())
        || model.tanks().any(|(node, _)| !must_not_empty(problem, node) && problem.own.is_ever_dry(node));
    format!("{holds}{}", if is_left_out { ", apart from those that do today" } else { "" })
}

fn must_not_empty(problem: &Problem, tank: NodeIndex) -> bool {
    let mut own = problem.constraints.iter().filter(|own| own.signal == Signal::Level(tank));
    own.any(|own| own.kind == BreachKind::MinLevel && own.criterion == Criterion::Always)
}

struct Trial<'a> {
    problem: &'a Problem,
    network: &'a Arc<Network>,
    scenario: &'a Scenario,
    is_over: IsOver<'a>,
    /// What fails under the file's own controls too is left out of these.
    consumers: Vec<NodeIndex>,
    /// Each tank, and the levels at which it is empty and at which it overflows.
    tanks: Vec<(NodeIndex, [f64; 2])>,
}

impl<'a> Trial<'a> {
    fn new(problem: &'a Problem, network: &'a Arc<Network>, scenario: &'a Scenario, is_over: IsOver<'a>) -> Self {
        let (model, drains) = (problem.model(), patterns::drains(problem.model()));
        let tanks = model.tanks().map(|(node, tank)| {
            let spills = drains || problem.given.limits.tanks.get(&model[node].id).is_some_and(|own| own.wet_well);
            let empty_m = if must_not_empty(problem, node) { tank.min_level_m + EMPTY_M } else { f64::NEG_INFINITY };
            (node, [empty_m, if spills { tank.max_level_m - EMPTY_M } else { f64::INFINITY }])
        });
        let supplied = problem.floors_m().filter(|&(node, floor_m)| floor_m >= 0.0 && model[node].consumes());
        let consumers = supplied.map(|(node, _)| node).collect();
        Self { problem, network, scenario, is_over, consumers, tanks: tanks.collect() }
    }

    /// The most hundredths that can be added or taken away, and what fails at one more.
    fn widest(&self, sign: i32) -> Option<(i32, String)> {
        let (mut widest, mut failure) = (WIDEST, String::new());
        // The file's step is the quicker, and leaves little for the fine one to take off.
        for (step_s, first_stride) in [(self.scenario.hydraulic_step_s, WIDEST / 2), (FINE_STEP_S, 1)] {
            let (mut holds, mut fails, mut next, mut stride) = (-1, widest + 1, widest, first_stride);
            while holds + 1 < fails {
                match self.failure(sign * next, step_s)? {
                    Some(found) => (fails, failure) = (next, found),
                    None => holds = next,
                }
                (next, stride) = ((fails - stride).max((holds + fails) / 2), 2 * stride);
            }
            widest = Some(holds).filter(|&holds| holds >= 0)?;
        }
        Some((widest, failure))
    }

    /// The first thing to fail with so many hundredths more demand. The outer `None` is that the time is up.
    fn failure(&self, hundredths: i32, step_s: u32) -> Option<Option<String>> {
        let (model, mut scenario) = (self.problem.model(), self.scenario.clone());
        scenario.hydraulic_step_s = step_s;
        scenario.demand_factors = vec![f64::from(100 + hundredths) / 100.0; model.nodes.len()];
        let floors = PressureFloors::new(self.network, self.consumers.iter().map(|&node| (node, 0.0)));
        let mut solver = Solver::<1>::new(self.network.clone());
        solver.start(0, &scenario);
        for steps in 1u32.. {
            solver.solve();
            let state = solver.state(0);
            let failed = |what: &str, node: NodeIndex, how: &str| {
                Some(Some(format!("{what} {:?} {how} at {}", model[node].id, self.problem.clock(state.time_s()))))
            };
            for &(node, [empty_m, full_m]) in &self.tanks {
                match state.pressure_m(node) {
                    level_m if level_m <= empty_m => return failed("tank", node, "empties"),
                    level_m if level_m >= full_m => return failed("wet well", node, "overflows"),
                    _ => {}
                }
            }
            if solver.pressure_margins_m(&floors)[0] < 0.0 {
                let lowest =
                    self.consumers.iter().min_by(|&&a, &&b| state.pressure_m(a).total_cmp(&state.pressure_m(b)));
                return failed("consumer", *lowest?, "loses its pressure");
            }
            if steps.is_multiple_of(64) && (self.is_over)() {
                return None;
            }
            if solver.advance(0).is_none() {
                break;
            }
        }
        Some(None)
    }
}
