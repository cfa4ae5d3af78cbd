//! The network as a graph: where a valve may go, whom a layout cuts off, and the zones that it makes.

use qanat_hydraulics::model::{Command, LinkIndex, LinkKind, Model, NodeIndex, ValveKind};

use super::layout::{Layout, Site};
use super::stations::Station;
use crate::planning::plain_pipes;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Passage {
    /// A pipe that may be closed or given a valve.
    Plain,
    /// Any other link within a zone.
    Fixed,
    /// A pump or a pressure-reducing valve, which feeds one zone from another.
    Feed,
    Shut,
}

pub(super) struct Graph {
    /// For each node, its links and the nodes at their other ends.
    pub(super) around: Vec<Vec<(LinkIndex, NodeIndex)>>,
    pub(super) passages: Vec<Passage>,
    pub(super) sources: Vec<NodeIndex>,
    /// For each node, whether EPANET lets a pressure-reducing valve deliver to it.
    pub(super) takes_valve: Vec<bool>,
    supplied_count: usize,
}

/// Each node's zone, and each zone's inlets.
pub(super) struct Zones {
    pub(super) of_node: Vec<usize>,
    pub(super) inlets: Vec<Vec<LinkIndex>>,
}

impl Graph {
    pub(super) fn new(model: &Model, stations: &[Station]) -> Self {
        let (plain, mut operated) = (plain_pipes(model), vec![false; model.links.len()]);
        model.actions().for_each(|action| operated[action.link.get()] = true);
        let mut graph = Self {
            around: vec![Vec::new(); model.nodes.len()],
            passages: Vec::new(),
            sources: model.indexed_nodes().filter(|(_, node)| node.junction().is_none()).map(|(at, _)| at).collect(),
            takes_valve: model.nodes.iter().map(|node| node.junction().is_some()).collect(),
            supplied_count: 0,
        };
        for (index, link) in model.indexed_links() {
            graph.around[link.from.get()].push((index, link.to));
            graph.around[link.to.get()].push((index, link.from));
            let kind = if let LinkKind::Valve(valve) = &link.kind { Some(&valve.kind) } else { None };
            let reduces = kind == Some(&ValveKind::PressureReducing);
            let holds_inlet = matches!(kind, Some(ValveKind::PressureSustaining | ValveKind::FlowControl));
            graph.takes_valve[link.from.get()] &= !(reduces || holds_inlet);
            graph.takes_valve[link.to.get()] &= !reduces;
            graph.passages.push(match () {
                _ if link.initial == Command::Close && !operated[index.get()] => Passage::Shut,
                _ if link.pump().is_some() || reduces && link.initial != Command::Open => Passage::Feed,
                _ if plain[index.get()] => Passage::Plain,
                _ => Passage::Fixed,
            });
        }
        for pipe in stations.iter().flat_map(|station| [station.valve.pipe, station.tail]) {
            graph.passages[pipe.get()] = Passage::Fixed;
        }
        graph.supplied_count = graph.supplied_count(model, &Layout::default());
        graph
    }

    pub(super) fn is_plain(&self, pipe: LinkIndex) -> bool {
        self.passages[pipe.get()] == Passage::Plain
    }

    /// Whether EPANET takes the layout, it cuts nobody off, and each zone that it bounds has its inlets or a source.
    pub(super) fn admits(&self, model: &Model, layout: &Layout, min_inlets: usize) -> bool {
        let is_new =
            |(at, pipe): (usize, LinkIndex)| self.is_plain(pipe) && layout.pipes().take(at).all(|other| other != pipe);
        let is_legal = |(at, valve): (usize, &Site)| {
            self.takes_valve[valve.outlet.get()] && layout.valves[..at].iter().all(|other| other.outlet != valve.outlet)
        };
        layout.pipes().enumerate().all(is_new)
            && layout.valves.iter().enumerate().all(is_legal)
            && self.supplied_count(model, layout) == self.supplied_count
            && (min_inlets == 1 || self.has_inlets(model, layout, min_inlets))
    }

    fn has_inlets(&self, model: &Model, layout: &Layout, min_inlets: usize) -> bool {
        let zones = self.zones(model, layout);
        let zone = |node: NodeIndex| zones.of_node[node.get()];
        let is_fed =
            |at: usize| zones.inlets[at].len() >= min_inlets || self.sources.iter().any(|&node| zone(node) == at);
        let mut borders =
            layout.pipes().map(|pipe| [model[pipe].from, model[pipe].to].map(zone)).filter(|[a, b]| a != b);
        let is_valve_fed = |valve: &Site| zone(valve.inlet(model)) == zone(valve.outlet) || is_fed(zone(valve.outlet));
        let valves = layout.valves.iter().filter(|valve| zone(valve.inlet(model)) != zone(valve.outlet)).count();
        layout.valves.iter().all(is_valve_fed) && borders.by_ref().skip(valves).flatten().all(is_fed)
    }

    /// How many nodes water can reach.
    fn supplied_count(&self, model: &Model, layout: &Layout) -> usize {
        let (mut reached, mut queue) = (vec![false; self.around.len()], self.sources.clone());
        queue.iter().for_each(|source| reached[source.get()] = true);
        let mut count = 0;
        while let Some(node) = queue.pop() {
            count += 1;
            for &(link, other) in &self.around[node.get()] {
                let is_passable = || match self.passages[link.get()] {
                    Passage::Plain => {
                        !layout.closures.contains(&link) && !layout.valves.contains(&Site { pipe: link, outlet: node })
                    }
                    Passage::Fixed => {
                        model[link].to == other || model[link].pipe().is_none_or(|pipe| !pipe.check_valve)
                    }
                    Passage::Feed => model[link].to == other,
                    Passage::Shut => false,
                };
                if !reached[other.get()] && is_passable() {
                    reached[other.get()] = true;
                    queue.push(other);
                }
            }
        }
        count
    }

    pub(super) fn zones(&self, model: &Model, layout: &Layout) -> Zones {
        let mut joins: Vec<_> =
            self.passages.iter().map(|way| matches!(way, Passage::Plain | Passage::Fixed)).collect();
        layout.pipes().for_each(|pipe| joins[pipe.get()] = false);
        let mut zones = Zones { of_node: vec![usize::MAX; self.around.len()], inlets: Vec::new() };
        for first in 0..self.around.len() {
            if zones.of_node[first] != usize::MAX {
                continue;
            }
            let (zone, mut queue) = (zones.inlets.len(), vec![first]);
            zones.inlets.push(Vec::new());
            zones.of_node[first] = zone;
            while let Some(node) = queue.pop() {
                for &(link, other) in &self.around[node] {
                    if joins[link.get()] && std::mem::replace(&mut zones.of_node[other.get()], zone) != zone {
                        queue.push(other.get());
                    }
                }
            }
        }
        let feeds = model.indexed_links().filter(|(link, _)| self.passages[link.get()] == Passage::Feed);
        for site in feeds.map(|(pipe, link)| Site { pipe, outlet: link.to }).chain(layout.valves.iter().copied()) {
            let [from, to] = [site.inlet(model), site.outlet].map(|node| zones.of_node[node.get()]);
            zones.inlets[to].extend((from != to).then_some(site.pipe));
        }
        zones
    }
}
