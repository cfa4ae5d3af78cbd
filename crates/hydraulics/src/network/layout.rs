//! The order in which the solver keeps nodes and links.
//!
//! ```text
//! nodes  | junctions, in elimination order | tanks, reservoirs | branch nodes, parents first |
//! links  | plain pipes | pipes that can close | pumps | valves | branch pipes, as their nodes |
//!                      |<------------- devices -------------->|
//! ```
//!
//! A branch is a tree of plain pipes with fixed demands. Its flows are sums of those demands, so it stays out of the
//! matrix. Everything else is the core.

use std::ops::Range;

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
    /// For each core link.
    pub ends: Vec<Ends>,
    /// For each branch node, the node that feeds it.
    pub parents: Vec<u32>,
    /// One junction of each part that has no tank or reservoir, and so nothing to fix its heads.
    pub unanchored: Vec<u32>,
    /// For each node, its district: the nodes that no closure can separate from it.
    pub district: Vec<u32>,
    pub districts: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Plain,
    ClosingPipe,
    Pump,
    Valve,
}

impl Layout {
    /// `outlets` name their nodes by position in the model.
    pub(super) fn new(model: &Model, outlets: &[Outlet]) -> Result<(Self, Elimination), Error> {
        let classes = classify(model);
        let branches = prune(model, &classes, outlets);
        let (mut nodes, mut links) = core_of(model, &branches);

        let unordered = places(nodes.iter().map(|node| node.get()), model.nodes.len());
        let edges = links.iter().map(|&link| (unordered[model[link].from.get()], unordered[model[link].to.get()]));
        let (order, elimination) = Elimination::new(&Graph::new(nodes.len(), edges))?;
        nodes = order.iter().map(|&junction| nodes[junction as usize]).collect();
        let junctions = nodes.len();
        nodes.extend(model.indexed_nodes().filter(|(_, node)| node.junction().is_none()).map(|(index, _)| index));
        let core_nodes = nodes.len();
        nodes.extend(branches.iter().map(|branch| branch.node));
        let node_place = places(nodes.iter().map(|node| node.get()), model.nodes.len());

        let ends_of = |link: LinkIndex| (node_place[model[link].from.get()], node_place[model[link].to.get()]);
        // Plain pipes follow their nodes, to stay in cache. Devices keep the file's order.
        links.sort_by_cached_key(|&link| match (classes[link.get()], ends_of(link)) {
            (Class::Plain, (from, to)) => (Class::Plain, from.min(to)),
            (class, _) => (class, 0),
        });
        let ends = links.iter().map(|&link| ends_of(link));
        let ends = ends.map(|(from, to)| Ends { from, to, entry: elimination.entry(from, to) }).collect();
        let [first_device, first_pump, first_valve] = [Class::ClosingPipe, Class::Pump, Class::Valve]
            .map(|class| links.partition_point(|link| classes[link.get()] < class));
        let core_links = links.len();
        links.extend(branches.iter().map(|branch| branch.pipe));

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

    /// -1 for a branch pipe that the model draws towards the core, and otherwise 1.
    #[inline]
    pub(crate) fn direction(&self, model: &Model, link: LinkIndex) -> f64 {
        let branch = self.place_of_link(link).checked_sub(self.core_links);
        if branch.is_some_and(|branch| self.nodes[self.core_nodes + branch] == model[link].from) { -1.0 } else { 1.0 }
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

struct Branch {
    node: NodeIndex,
    pipe: LinkIndex,
    parent: NodeIndex,
}

/// Takes leaves off until none is left, and returns them with parents before children.
fn prune(model: &Model, classes: &[Class], outlets: &[Outlet]) -> Vec<Branch> {
    // When one link is left at a node, the exclusive-or of its links' positions names that link.
    let (mut degree, mut links_xor) = (vec![0u32; model.nodes.len()], vec![0usize; model.nodes.len()]);
    let mut stays: Vec<bool> = model.nodes.iter().map(|node| node.junction().is_none()).collect();
    for outlet in outlets {
        stays[outlet.node as usize] = true;
    }
    for (position, link) in model.links.iter().enumerate() {
        for end in [link.from.get(), link.to.get()] {
            degree[end] += 1;
            links_xor[end] ^= position;
            stays[end] |= classes[position] != Class::Plain;
        }
    }
    // Taking them off in waves keeps a node far from its parent in the order, so that their updates overlap.
    let mut leaves: Vec<usize> = (0..degree.len()).filter(|&node| degree[node] == 1 && !stays[node]).collect();
    let (mut branches, mut next) = (Vec::new(), 0);
    while let Some(&leaf) = leaves.get(next) {
        next += 1;
        if degree[leaf] != 1 {
            continue;
        }
        let (node, pipe) = (NodeIndex::new(leaf), LinkIndex::new(links_xor[leaf]));
        let parent = if model[pipe].from == node { model[pipe].to } else { model[pipe].from };
        branches.push(Branch { node, pipe, parent });
        links_xor[parent.get()] ^= pipe.get();
        degree[parent.get()] -= 1;
        if degree[parent.get()] == 1 && !stays[parent.get()] {
            leaves.push(parent.get());
        }
    }
    branches.reverse();
    branches
}

/// The junctions and links that are on no branch.
fn core_of(model: &Model, branches: &[Branch]) -> (Vec<NodeIndex>, Vec<LinkIndex>) {
    let mut nodes: Vec<_> = model.indexed_nodes().map(|(index, node)| node.junction().map(|_| index)).collect();
    let mut links: Vec<_> = model.indexed_links().map(|(index, _)| Some(index)).collect();
    for branch in branches {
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
