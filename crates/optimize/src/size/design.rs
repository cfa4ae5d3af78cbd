//! A design checked by a plain full simulation, and the answer that describes it.

use qanat_hydraulics::model::Model;

use super::problem::{Aim, Picks, Problem};
use crate::Error;
use crate::budget::Phase;
use crate::fields::figure;
use crate::planning::{Figures, FullSimulation, prepare, when, worded_pressure};

/// Sizes that keep every limit over the file's duration.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Design {
    /// Of the pipes that are bought.
    pub cost: f64,
    /// In the brief's order.
    pub pipes: Vec<SizedPipe>,
    /// The network as it was given.
    pub before: Figures,
    /// The network with these pipes.
    pub after: Figures,
    /// In a rehabilitation, the replacements that do most for their cost first.
    pub order: Vec<Replacement>,
    /// The cheapest first.
    pub curve: Vec<CurvePoint>,
    /// The network with these pipes. One that is not built is closed.
    pub model: Model,
}

/// One pipe. Velocities and losses are the highest of the run.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct SizedPipe {
    /// Its id.
    pub id: String,
    /// Its length.
    pub length_m: f64,
    /// 0 if it is not built.
    pub diameter_mm: f64,
    /// As the catalogue has it.
    pub material: String,
    /// Whether it stays as it is.
    pub kept: bool,
    /// Of its whole length.
    pub cost: f64,
    /// With the design.
    pub velocity_m_s: f64,
    /// With the design.
    pub loss_m: f64,
    /// As it was given.
    pub diameter_before_mm: f64,
    /// As it was given.
    pub velocity_before_m_s: f64,
    /// As it was given.
    pub loss_before_m: f64,
}

/// A step of a rehabilitation, and how things stand after it at the moments that the search works on.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Replacement {
    /// The pipe.
    pub id: String,
    /// Of this step and those before it.
    pub total_cost: f64,
    /// The most by which a junction is still under its least pressure.
    pub shortfall_m: f64,
    /// The sum over all pipes.
    pub head_loss_m: f64,
}

/// The best design found for some budget.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct CurvePoint {
    /// What it costs.
    pub cost: f64,
    /// How it fares.
    pub figures: Figures,
}

pub(super) struct Breach {
    /// In m or m/s.
    pub(super) size: f64,
    /// Nothing if it is a tank's.
    pub(super) time_s: Option<u32>,
    message: String,
}

pub(super) struct Checked {
    pub(super) picks: Picks,
    pub(super) cost: f64,
    pub(super) run: FullSimulation,
    /// By the water that is pumped, so that leaving the tanks lower saves nothing.
    pub(super) energy_kwh_per_m3: f64,
    /// The worst.
    pub(super) breach: Option<Breach>,
}

impl Checked {
    pub(super) fn new(problem: &Problem, picks: Picks, phase: &mut Phase) -> Result<Self, Error> {
        let (network, mut pumped_m3_s) = (prepare(problem.model(&picks))?, Vec::new());
        let run = FullSimulation::of(&network, |solver| {
            pumped_m3_s.push(solver.state(0).pumps().map(|pump| pump.flow_m3_s).sum::<f64>());
        });
        phase.work += (200 * network.model().links.len() * (10 + run.steps.len())) as f64;
        let pumped_m3_s: f64 = run.steps.iter().zip(pumped_m3_s).map(|(step, flow_m3_s)| step.share * flow_m3_s).sum();
        let energy_kwh_per_m3 = run.figures.energy_kwh_per_day / (86_400.0 * pumped_m3_s).max(1e-9);
        Ok(Self {
            cost: problem.cost(&picks),
            breach: worst_breach(problem, &picks, &run),
            picks,
            run,
            energy_kwh_per_m3,
        })
    }

    /// Why it is no answer.
    pub(super) fn fault(&self, aim: Aim) -> Option<String> {
        let dear = || format!("the pipes cost {}, over the budget of {}", figure(self.cost), figure(aim.budget));
        self.breach.as_ref().map(|breach| breach.message.clone()).or((self.cost > aim.budget).then(dear))
    }
}

fn worst_breach(problem: &Problem, picks: &[u8], run: &FullSimulation) -> Option<Breach> {
    let (model, [slowest_m_s, fastest_m_s]) = (problem.network.model(), problem.velocities_m_s);
    // Once a tank is empty, the pressures say nothing about the pipes.
    if let Some(message) = problem.tank_rules.breach(model, run) {
        return Some(Breach { size: 1e3, time_s: None, message });
    }
    if let Some(time_s) = run.first_unconverged_s {
        return Some(Breach {
            size: 1e3,
            time_s: Some(time_s),
            message: format!("the network does not converge{}", when(model, time_s)),
        });
    }
    type Wording = fn(&Model, f64) -> String;
    let (pressure, velocity): (Wording, Wording) =
        (worded_pressure, |_, value_m_s| format!("{} m/s", figure(value_m_s)));
    let pressures = problem.pressures_m.iter().flat_map(|&(node, [least_m, most_m])| {
        let sides = [(run.lowest_m[node.get()], least_m, -1.0), (run.highest_m[node.get()], most_m, 1.0)];
        sides.map(|(reached, limit, sign)| (("junction", &model[node].id, pressure), reached, limit, sign))
    });
    let speed = |link: qanat_hydraulics::model::LinkIndex, limit, sign| {
        (("the flow in", &model[link].id, velocity), run.fastest_m_s[link.get()], limit, sign)
    };
    let fast = model.indexed_links().map(|(link, _)| speed(link, fastest_m_s, 1.0));
    let slow = problem.choices(picks).filter(|(_, to)| to.is_built()).map(|(link, _)| speed(link, slowest_m_s, -1.0));
    let sized =
        pressures.chain(fast).chain(slow).map(|(name, at, limit, sign)| (sign * (at.value - limit), name, at, limit));
    let (size, (kind, id, worded), at, limit) =
        sized.filter(|found| found.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let (side, time) = (if at.value < limit { "under" } else { "over" }, when(model, at.time_s));
    let message =
        format!("{kind} {id:?} has {}{time}, {side} its limit of {}", worded(model, at.value), worded(model, limit));
    Some(Breach { size, time_s: Some(at.time_s), message })
}

pub(super) fn describe(problem: &Problem, found: &Checked) -> Design {
    let (model, before) = (problem.network.model(), &problem.before);
    let pipes = problem.choices(&found.picks).map(|(link, choice)| {
        let diameter_before_mm = model[link].pipe().map_or(0.0, |pipe| (pipe.diameter_m * 1e9).round() / 1e6);
        SizedPipe {
            id: model[link].id.clone(),
            length_m: choice.pipe.length_m,
            diameter_mm: choice.entry.map_or(diameter_before_mm, |entry| entry.diameter_mm),
            material: choice.entry.map(|entry| entry.material.clone()).unwrap_or_default(),
            kept: choice.entry.is_none(),
            cost: choice.cost,
            velocity_m_s: found.run.fastest_m_s[link.get()].value,
            loss_m: found.run.losses_m[link.get()],
            diameter_before_mm,
            velocity_before_m_s: before.fastest_m_s[link.get()].value,
            loss_before_m: before.losses_m[link.get()],
        }
    });
    Design {
        cost: found.cost,
        pipes: pipes.collect(),
        before: before.figures,
        after: found.run.figures,
        order: Vec::new(),
        curve: Vec::new(),
        model: problem.model(&found.picks),
    }
}
