//! The order in which the solver keeps nodes and links.
//!
//! ```text
//! nodes  | junctions, in elimination order | tanks, reservoirs | in chains, by rank | on branches, parents first |
//! links  | chains | plain pipes | pipes that can close | pumps | valves | pipes of the last two, as their nodes |
//!                               |<------------- devices -------------->|
//! ```
//!
//! Everything but the [chains' junctions and the branches](super::branches) is the core.

use std::cmp::Reverse;
use std::ops::Range;

use super::branches::{Branch, Chain, Reduction};
use super::elimination::{Elimination, Graph};
use super::{Outlet, pipes};
use crate::Error;
use crate::model::{Command, Condition, LinkIndex, LinkKind, Model, NodeIndex, Quantity};

/// A link's nodes, and the matrix entry that its conductance adds to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ends {
    pub from: u32,
    pub to: u32,
    pub entry: u32,
}

#[derive(Debug)]
pub(crate) struct Layout {
    pub nodes: Vec<NodeIndex>,
    pub links: Vec<LinkIndex>,
    /// The inverses of `nodes` and `links`.
    pub node_place: Vec<u32>,
    pub link_place: Vec<u32>,
    pub junctions: usize,
    pub core_nodes: usize,
    pub first_device: usize,
    pub first_pump: usize,
    pub first_valve: usize,
    pub core_links: usize,
    /// For each core link. Those of a chain's last pipe are the chain's.
    pub ends: Vec<Ends>,
    /// For each node past the core, the node that feeds it.
    pub parents: Vec<u32>,
    /// Among those, the first junction of every chain, then the second of each that has one, and so on. The longest
    /// chains come first, so a junction's place in its rank is its chain's among the links.
    pub ranks: Vec<Range<usize>>,
    /// One junction of each part that has no tank or reservoir, and so nothing to fix its heads.
    pub unanchored: Vec<u32>,
    /// For each node, its district: the nodes that no closure can separate from it.
    pub district: Vec<u32>,
    pub districts: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Chain,
    Plain,
    ClosingPipe,
    Pump,
    Valve,
}

impl Layout {
    /// `outlets` name their nodes by position in the model.
    pub(super) fn new(model: &Model, outlets: &[Outlet]) -> Result<(Self, Elimination), Error> {
        let mut classes = classify(model);
        let reduction = Reduction::new(model, must_stay(model, &classes, outlets));
        let (mut nodes, mut links) = core_of(model, &reduction);
        let mut chain_of: Vec<Option<&Chain>> = vec![None; model.links.len()];
        for chain in &reduction.chains {
            (classes[chain.last_pipe.get()], chain_of[chain.last_pipe.get()]) = (Class::Chain, Some(chain));
        }
        let ends_among = |places: &[u32], link: LinkIndex| {
            let (from, to) =
                chain_of[link.get()].map_or((model[link].from, model[link].to), |own| (own.start, own.end));
            (places[from.get()], places[to.get()])
        };

        let unordered = places(nodes.iter().map(|node| node.get()), model.nodes.len());
        let edges = links.iter().map(|&link| ends_among(&unordered, link));
        let (order, elimination) = Elimination::new(&Graph::new(nodes.len(), edges))?;
        nodes = order.iter().map(|&junction| nodes[junction as usize]).collect();
        let junctions = nodes.len();
        nodes.extend(model.indexed_nodes().filter(|(_, node)| node.junction().is_none()).map(|(index, _)| index));
        let core_nodes = nodes.len();
        let mut node_place = places(nodes.iter().map(|node| node.get()), model.nodes.len());

        let ends_of = |link: LinkIndex| ends_among(&node_place, link);
        // Plain pipes follow their nodes, to stay in cache. Devices keep the file's order.
        links.sort_by_cached_key(|&link| match (classes[link.get()], ends_of(link)) {
            (class @ (Class::Chain | Class::Plain), (from, to)) => {
                (class, Reverse(chain_of[link.get()].map(|own| own.junctions.len() as u8)), from.min(to))
            }
            (class, _) => (class, Reverse(None), 0),
        });
        let ends = links.iter().map(|&link| ends_of(link));
        let ends = ends.map(|(from, to)| Ends { from, to, entry: elimination.entry(from, to) }).collect();
        let [first_device, first_pump, first_valve] = [Class::ClosingPipe, Class::Pump, Class::Valve]
            .map(|class| links.partition_point(|link| classes[link.get()] < class));
        let core_links = links.len();
        let (mut branches, mut ranks) = (Vec::<Branch>::new(), Vec::<Range<usize>>::new());
        loop {
            let (first, chains) = (branches.len(), links.iter().map_while(|link| chain_of[link.get()]));
            branches.extend(chains.map_while(|own| reduction.in_chains[own.junctions.clone()].get(ranks.len())));
            if branches.len() == first {
                break;
            }
            ranks.push(first..branches.len());
        }
        branches.extend(&reduction.branches);
        for branch in &branches {
            node_place[branch.node.get()] = nodes.len() as u32;
            nodes.push(branch.node);
            links.push(branch.pipe);
        }

        let mut layout = Self {
            link_place: places(links.iter().map(|link| link.get()), model.links.len()),
            parents: branches.iter().map(|branch| node_place[branch.parent.get()]).collect(),
            nodes,
            links,
            node_place,
            junctions,
            core_nodes,
            first_device,
            first_pump,
            first_valve,
            core_links,
            ends,
            ranks,
            unanchored: Vec::new(),
            district: Vec::new(),
            districts: 0,
        };
        layout.find_districts();
        Ok((layout, elimination))
    }

    #[inline]
    pub(crate) fn devices(&self) -> Range<usize> {
        self.first_device..self.core_links
    }

    #[inline]
    pub(crate) fn place_of_node(&self, node: NodeIndex) -> usize {
        self.node_place[node.get()] as usize
    }

    #[inline]
    pub(crate) fn place_of_link(&self, link: LinkIndex) -> usize {
        self.link_place[link.get()] as usize
    }

    #[inline]
    pub(crate) fn chains(&self) -> usize {
        self.ranks.first().map_or(0, Range::len)
    }

    #[inline]
    pub(crate) fn chain_nodes(&self) -> usize {
        self.ranks.last().map_or(0, |last| last.end)
    }

    /// For each junction of a chain, its place among the nodes past the core, and its chain's among the links.
    pub(crate) fn in_chains(&self) -> impl Iterator<Item = (usize, usize)> {
        self.ranks.iter().flat_map(|rank| rank.clone().zip(0..))
    }

    /// The node that the solver takes the link at this place to run to.
    #[inline]
    pub(crate) fn end_of(&self, place: usize) -> usize {
        self.ends.get(place).map_or_else(|| self.core_nodes + place - self.core_links, |ends| ends.to as usize)
    }

    /// -1 for a pipe of a chain or a branch that the model draws the other way, and otherwise 1.
    #[inline]
    pub(crate) fn direction(&self, model: &Model, link: LinkIndex) -> f64 {
        if self.nodes[self.end_of(self.place_of_link(link))] == model[link].to { 1.0 } else { -1.0 }
    }

    /// The link's position among the devices, if it is one.
    #[inline]
    pub(crate) fn device(&self, link: LinkIndex) -> Option<usize> {
        let place = self.place_of_link(link);
        self.devices().contains(&place).then(|| place - self.first_device)
    }

    /// The node's position among the tanks and reservoirs, if it is one.
    #[inline]
    pub(crate) fn storage(&self, place: usize) -> Option<usize> {
        (self.junctions..self.core_nodes).contains(&place).then(|| place - self.junctions)
    }

    /// For each district, whether devices that are `open` join it to a tank or reservoir.
    pub(crate) fn supplied_districts(&self, open: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut parts = Partition::new(self.districts + 1);
        for &district in &self.district[self.junctions..self.core_nodes] {
            parts.join(district, self.districts as u32);
        }
        for (_, ends) in self.ends[self.devices()].iter().enumerate().filter(|&(device, _)| open(device)) {
            parts.join(self.district[ends.from as usize], self.district[ends.to as usize]);
        }
        let supply = parts.root(self.districts as u32);
        (0..self.districts as u32).map(|district| parts.root(district) == supply).collect()
    }

    fn find_districts(&mut self) {
        let mut parts = Partition::new(self.core_nodes);
        for ends in &self.ends[..self.first_device] {
            parts.join(ends.from, ends.to);
        }
        // A part's root is its lowest node, and so has its number before the others ask for it.
        for node in 0..self.core_nodes as u32 {
            let root = parts.root(node);
            self.district.push(if root == node { self.districts as u32 } else { self.district[root as usize] });
            self.districts += usize::from(root == node);
        }
        for &parent in &self.parents {
            self.district.push(self.district[parent as usize]);
        }
        for ends in &self.ends[self.devices()] {
            parts.join(ends.from, ends.to);
        }
        let supplied = self.supplied_districts(|_| true);
        let adrift = |&node: &u32| !supplied[self.district[node as usize] as usize] && parts.root(node) == node;
        self.unanchored = (0..self.junctions as u32).filter(adrift).collect();
    }
}

/// A link is plain when nothing can close it, change its law or move the head at its end.
fn classify(model: &Model) -> Vec<Class> {
    let mut operated = vec![false; model.links.len()];
    let actions = model.rules.iter().flat_map(|rule| rule.actions()).chain(model.controls.iter().map(|c| &c.action));
    for action in actions {
        operated[action.link.get()] = true;
    }
    for condition in model.rules.iter().flat_map(|rule| rule.conditions.iter().flatten()) {
        if let Condition::Is(link, _) | Condition::IsNot(link, _) | Condition::Compare(Quantity::Setting(link), ..) =
            condition
        {
            operated[link.get()] = true;
        }
    }
    let class = |(link, operated): (&crate::model::Link, bool)| {
        let between_junctions = model[link.from].junction().is_some() && model[link.to].junction().is_some();
        let steady = !operated && between_junctions && link.initial != Command::Close;
        match &link.kind {
            LinkKind::Pipe(pipe) if steady && !pipe.check_valve => Class::Plain,
            LinkKind::Valve(valve) if steady && pipes::fixed_loss(valve, link.initial).is_some() => Class::Plain,
            LinkKind::Pipe(_) => Class::ClosingPipe,
            LinkKind::Pump(_) => Class::Pump,
            LinkKind::Valve(_) => Class::Valve,
        }
    };
    model.links.iter().zip(operated).map(class).collect()
}

/// For each node, whether its head or its outflow is more than a chain or a branch can give.
fn must_stay(model: &Model, classes: &[Class], outlets: &[Outlet]) -> Vec<bool> {
    let mut stays: Vec<bool> = model.nodes.iter().map(|node| node.junction().is_none()).collect();
    outlets.iter().for_each(|outlet| stays[outlet.node as usize] = true);
    for (link, _) in model.links.iter().zip(classes).filter(|(_, class)| **class != Class::Plain) {
        (stays[link.from.get()], stays[link.to.get()]) = (true, true);
    }
    stays
}

/// The junctions and links that a reduction leaves.
fn core_of(model: &Model, reduction: &Reduction) -> (Vec<NodeIndex>, Vec<LinkIndex>) {
    let mut nodes: Vec<_> = model.indexed_nodes().map(|(index, node)| node.junction().map(|_| index)).collect();
    let mut links: Vec<_> = model.indexed_links().map(|(index, _)| Some(index)).collect();
    for branch in reduction.branches.iter().chain(&reduction.in_chains) {
        nodes[branch.node.get()] = None;
        links[branch.pipe.get()] = None;
    }
    (nodes.into_iter().flatten().collect(), links.into_iter().flatten().collect())
}

/// Where each of `size` items stands in `order`; `u32::MAX` for those that it leaves out.
pub(super) fn places(order: impl Iterator<Item = usize>, size: usize) -> Vec<u32> {
    let mut places = vec![u32::MAX; size];
    for (place, item) in order.enumerate() {
        places[item] = place as u32;
    }
    places
}

/// Disjoint sets, each named by its lowest member.
struct Partition(Vec<u32>);

impl Partition {
    fn new(size: usize) -> Self {
        Self((0..size as u32).collect())
    }

    fn root(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            self.0[item as usize] = self.0[self.0[item as usize] as usize];
            item = self.0[item as usize];
        }
        item
    }

    fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}
