//! A brief checked against its network: each pipe's choices, and each element's limits.

use std::collections::BTreeMap;
use std::sync::Arc;

use qanat_hydraulics::model::{Command, LinkIndex, LinkKind, Model, NodeIndex, Pipe};
use qanat_hydraulics::{Network, Scenario, Solver};

use super::brief::{Brief, Entry, Goal, walls};
use crate::Error;
use crate::fields::{Ids, NOT_NEGATIVE, Object, figure};
use crate::planning::{FullSimulation, Moment, SHUT_S2_M5, TankRules, area_m2, plain_pipes, prepare, representatives};

/// For each sized pipe, the place of its choice.
pub(super) type Picks = Vec<u8>;

#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub(super) goal: Goal,
    /// Infinite if there is none.
    pub(super) budget: f64,
}

pub(super) struct Choice<'a> {
    pub(super) pipe: Pipe,
    pub(super) cost: f64,
    /// Nothing for the pipe that is there.
    pub(super) entry: Option<&'a Entry>,
    /// Positive if the pipe is not built.
    pub(super) throttle_s2_m5: f64,
}

impl Choice<'_> {
    pub(super) fn is_built(&self) -> bool {
        self.throttle_s2_m5 == 0.0
    }
}

/// A pipe to size.
pub(super) struct Slot<'a> {
    pub(super) link: LinkIndex,
    /// Those that carry least first.
    pub(super) choices: Vec<Choice<'a>>,
    /// The choice of leaving it alone, in a rehabilitation.
    pub(super) keep: Option<u8>,
    /// The slots that share a node with it.
    pub(super) neighbours: Vec<usize>,
}

pub(super) struct Problem<'a> {
    pub(super) network: Arc<Network>,
    pub(super) slots: Vec<Slot<'a>>,
    /// The junctions that have a limit, with their least and greatest pressures.
    pub(super) pressures_m: Vec<(NodeIndex, [f64; 2])>,
    pub(super) velocities_m_s: [f64; 2],
    pub(super) aim: Aim,
    pub(super) before: FullSimulation,
    pub(super) tank_rules: TankRules,
}

impl<'a> Problem<'a> {
    pub(super) fn new(model: Model, brief: &'a Brief) -> Result<Self, Error> {
        let file = Object::default();
        let budget = file.optional("budget", brief.budget, 0.0..=1e15)?;
        file.require(brief.goal == Goal::Cost || budget.is_some(), "a goal of loss or energy needs a budget")?;
        file.require(
            brief.goal != Goal::Energy || model.pumps().next().is_some(),
            "the network has no pump, so its goal cannot be energy",
        )?;
        let velocities_m_s = [
            file.optional("min_velocity_m_s", brief.min_velocity_m_s, NOT_NEGATIVE)?.unwrap_or(0.0),
            file.optional("max_velocity_m_s", brief.max_velocity_m_s, NOT_NEGATIVE)?.unwrap_or(f64::INFINITY),
        ];
        file.require(velocities_m_s[0] < velocities_m_s[1], "min_velocity_m_s must be under max_velocity_m_s")?;
        let (slots, pressures_m) = (slots(&model, brief)?, pressures_m(&model, brief)?);
        let network = prepare(model)?;
        let before = FullSimulation::first(&network)?;
        let aim = Aim { goal: brief.goal, budget: budget.unwrap_or(f64::INFINITY) };
        let tank_rules = TankRules::new(network.model(), &before);
        let problem = Self { network, slots, pressures_m, velocities_m_s, aim, before, tank_rules };
        problem
            .impossibility()
            .map_or(Ok(problem), |cause| Err(Error::Impossible(format!("no design exists: {cause}"))))
    }

    /// What can be proved without a search.
    fn impossibility(&self) -> Option<String> {
        let cheapest = |slot: &Slot| slot.choices.iter().fold(f64::INFINITY, |least, choice| choice.cost.min(least));
        let (least, model): (f64, _) = (self.slots.iter().map(cheapest).sum(), self.network.model());
        if least > self.aim.budget {
            return Some(format!("the cheapest pipes cost {}, over the budget of {}", figure(least), self.aim.budget));
        }
        let has_inflow = |node: &qanat_hydraulics::model::Node| {
            node.junction().is_some_and(|junction| junction.demands.iter().any(|demand| demand.base_m3_s < 0.0))
        };
        let is_reversed = model.patterns.iter().any(|pattern| pattern.factors.iter().any(|&factor| factor < 0.0));
        if model.pumps().next().is_some() || is_reversed || model.nodes.iter().any(has_inflow) {
            return None;
        }
        let sources = model.indexed_nodes().filter(|(_, node)| node.junction().is_none());
        let top_m = sources.fold(f64::MIN, |top_m, (index, node)| {
            let level_m = node.tank().map_or(self.before.highest_m[index.get()].value, |tank| tank.max_level_m);
            top_m.max(node.elevation_m + level_m)
        });
        let &(node, [least_m, _]) =
            self.pressures_m.iter().find(|(node, limits)| model[*node].elevation_m + limits[0] > top_m)?;
        let (id, most_m) = (&model[node].id, figure(top_m - model[node].elevation_m));
        Some(format!("junction {id:?} needs {least_m} m, and the highest source is only {most_m} m above it"))
    }

    pub(super) fn cost(&self, picks: &[u8]) -> f64 {
        self.choices(picks).fold(0.0, |sum, (_, choice)| sum + choice.cost)
    }

    pub(super) fn largest(&self) -> Picks {
        self.slots.iter().map(|slot| (slot.choices.len() - 1) as u8).collect()
    }

    /// The network as it is, if that is allowed.
    pub(super) fn unchanged(&self) -> Option<Picks> {
        self.slots.iter().map(|slot| slot.keep).collect()
    }

    pub(super) fn choices<'b>(&'b self, picks: &'b [u8]) -> impl Iterator<Item = (LinkIndex, &'b Choice<'a>)> {
        self.slots.iter().zip(picks).map(|(slot, &pick)| (slot.link, &slot.choices[usize::from(pick)]))
    }

    pub(super) fn model(&self, picks: &[u8]) -> Model {
        let mut model = self.network.model().clone();
        for (link, choice) in self.choices(picks) {
            model[link].kind = LinkKind::Pipe(choice.pipe.clone());
            if !choice.is_built() {
                model[link].initial = Command::Close;
            }
        }
        model
    }

    /// The steps of the network as it is that a search begins with.
    pub(super) fn moments(&self, goal: Goal) -> Vec<Moment> {
        let (steps, mut extremes) = (&self.before.steps, Vec::new());
        if self.pressures_m.iter().any(|(_, [_, most_m])| most_m.is_finite()) {
            extremes.extend(steps.iter().min_by(|a, b| a.demand_m3_s.total_cmp(&b.demand_m3_s)).map(|at| at.time_s));
        }
        if self.before.figures.energy_kwh_per_day > 0.0 {
            extremes.extend(steps.iter().max_by(|a, b| a.power_kw.total_cmp(&b.power_kw)).map(|at| at.time_s));
        }
        let groups = if goal == Goal::Cost && self.before.tanks.is_empty() { 0 } else { 3 };
        let wanted = representatives(steps, groups, &extremes);
        Moment::catch(&mut Solver::new(self.network.clone()), &Scenario::new(&self.network), &wanted)
    }
}

fn slots<'a>(model: &Model, brief: &'a Brief) -> Result<Vec<Slot<'a>>, Error> {
    let (walls, plain) = (walls(&brief.catalog)?, plain_pipes(model));
    let mut pipes: Vec<_> = model.indexed_links().filter_map(|(index, link)| Some((index, link.pipe()?))).collect();
    if !brief.pipes.is_empty() {
        Ids::new("pipe", brief.pipes.iter().map(String::as_str))?;
        let ids = Ids::of("pipe", pipes.iter().map(|&(link, _)| model[link].id.as_str()));
        let find = |id: &String| Ok(pipes[ids.find(&Object::default(), "pipes", id)?]);
        pipes = brief.pipes.iter().map(find).collect::<Result<_, Error>>()?;
    }
    Object::default().require(!pipes.is_empty(), "the network has no pipe to size")?;
    let mut at_node = vec![Vec::new(); model.nodes.len()];
    for (slot, &(link, _)) in pipes.iter().enumerate() {
        [model[link].from, model[link].to].iter().for_each(|end| at_node[end.get()].push(slot));
    }
    let slot = |(place, &(link, own)): (usize, &(LinkIndex, &Pipe))| {
        let bought = brief.catalog.iter().zip(&walls).filter(|(entry, _)| entry.diameter_mm > 0.0 || plain[link.get()]);
        let bought = bought.map(|(entry, wall)| {
            let (mut pipe, is_built) = (own.clone(), entry.diameter_mm > 0.0);
            if is_built {
                pipe.diameter_m = entry.diameter_mm / 1000.0;
                pipe.roughness = wall.map_or(own.roughness, |wall| wall.roughness(pipe.diameter_m, &model.options));
            }
            let throttle_s2_m5 = if is_built { 0.0 } else { SHUT_S2_M5 };
            Choice { pipe, cost: entry.cost_per_m * own.length_m, entry: Some(entry), throttle_s2_m5 }
        });
        let kept =
            brief.rehabilitate.then(|| Choice { pipe: own.clone(), cost: 0.0, entry: None, throttle_s2_m5: 0.0 });
        let mut choices: Vec<_> = bought.chain(kept).collect();
        Object::named("pipe", &model[link].id)
            .require(!choices.is_empty(), "it must be built, and the catalog has no size")?;
        // Positive numbers are in the order of their bits.
        choices.sort_by_cached_key(|Choice { pipe, throttle_s2_m5, .. }| {
            let flow_m3_s = area_m2(pipe);
            std::cmp::Reverse(
                (pipe.loss_m(&model.options, flow_m3_s) / (flow_m3_s * flow_m3_s) + throttle_s2_m5).to_bits(),
            )
        });
        let keep = choices.iter().position(|choice| choice.entry.is_none()).map(|keep| keep as u8);
        let around = [model[link].from, model[link].to].map(|end| at_node[end.get()].iter().copied().take(8));
        Ok(Slot {
            link,
            choices,
            keep,
            neighbours: around.into_iter().flatten().filter(|&other| other != place).collect(),
        })
    };
    pipes.iter().enumerate().map(slot).collect()
}

fn pressures_m(model: &Model, brief: &Brief) -> Result<Vec<(NodeIndex, [f64; 2])>, Error> {
    const RANGE_M: std::ops::RangeInclusive<f64> = -10.0..=10_000.0;
    let file = Object::default();
    let least_m = file.number("min_pressure_m", file.given("min_pressure_m", brief.min_pressure_m)?, RANGE_M)?;
    let most_m = file.optional("max_pressure_m", brief.max_pressure_m, RANGE_M)?.unwrap_or(f64::INFINITY);
    let junctions = model.indexed_nodes().filter(|(_, node)| node.junction().is_some());
    let usual = |is_limited| if is_limited { [least_m, most_m] } else { [f64::NEG_INFINITY, f64::INFINITY] };
    let mut limits: Vec<_> =
        junctions.map(|(index, node)| (index, usual(node.consumes() || !brief.consumers_only))).collect();
    let ids = Ids::of("junction", limits.iter().map(|&(node, _)| model[node].id.as_str()));
    let own: [(_, &BTreeMap<_, _>); 2] = [
        ("min_pressure_m_by_node", &brief.min_pressure_m_by_node),
        ("max_pressure_m_by_node", &brief.max_pressure_m_by_node),
    ];
    for (side, (field, by_node)) in own.into_iter().enumerate() {
        for (id, &limit_m) in by_node {
            limits[ids.find(&file, field, id)?].1[side] =
                Object::named("junction", id).number(field, limit_m, RANGE_M)?;
        }
    }
    for &(node, [least_m, most_m]) in limits.iter().filter(|(_, [least_m, most_m])| least_m >= most_m).take(1) {
        let cause = format_args!("its least pressure, {least_m} m, is not under its greatest, {most_m} m");
        Object::named("junction", &model[node].id).require(false, cause)?;
    }
    limits.retain(|(_, limits)| limits.iter().any(|limit| limit.is_finite()));
    Ok(limits)
}
