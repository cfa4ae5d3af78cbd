//! Where a zone that is too large can be cut: at the one junction through which a station's pumps draw all their water.

use std::collections::BTreeSet;

use qanat_hydraulics::model::{LinkIndex, Model, NodeIndex};

use super::Interval;
use super::zones::{components, ends};

/// How many junctions before a pump are tried.
const MAX_TRIED: usize = 12;

/// The zone before it has a further outflow at the junction, and the zone after it has a reservoir there.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub flow_m3_s: Interval,
    /// They are unknown until the first boxes of the zone before it are enclosed.
    pub heads_m: Interval,
    /// About the head that it has in a plan. It only scales the prices.
    pub usual_m: f64,
}

pub(super) struct Station {
    pub inlet: NodeIndex,
    /// What comes through the inlet is the sum of their flows.
    pub pumps: Vec<LinkIndex>,
    /// All that lies behind the inlet, with the pumps.
    pub links: Vec<LinkIndex>,
}

/// One with a tank on each side, among `links`. The `taken` junctions are those of other cuts.
///
/// A pump is tried only once, as each try goes through the whole zone.
pub(super) fn station(
    model: &Model,
    links: &[LinkIndex],
    taken: &[NodeIndex],
    tried_pumps: &mut BTreeSet<LinkIndex>,
) -> Option<Station> {
    // The flow through a cut would then fall with the pressure, as any other demand does.
    model.options.pressure_driven.is_none().then_some(())?;
    let mut pumps = links.iter().filter(|&&link| model[link].pump().is_some() && tried_pumps.insert(link));
    pumps.find_map(|&pump| {
        let mut tried = vec![model[pump].from];
        for at in 0..MAX_TRIED {
            let inlet = *tried.get(at)?;
            if model[inlet].junction().is_none() || taken.contains(&inlet) {
                continue;
            }
            if let Some(station) = behind(model, links, taken, (inlet, pump)) {
                return Some(station);
            }
            if !is_plain(model, inlet) {
                continue;
            }
            let beside = links.iter().map(|&link| &model[link]).filter(|link| link.pipe().is_some());
            let beside = beside.filter(|link| [link.from, link.to].contains(&inlet)).flat_map(|own| [own.from, own.to]);
            tried.extend(beside.filter(|node| !tried.contains(node)).collect::<Vec<_>>());
        }
        None
    })
}

/// Whether it is a junction at which no water enters or leaves.
fn is_plain(model: &Model, node: NodeIndex) -> bool {
    model[node].junction().is_some_and(|junction| {
        junction.emitter_coefficient == 0.0 && junction.demands.iter().all(|demand| demand.base_m3_s == 0.0)
    })
}

fn behind(
    model: &Model,
    links: &[LinkIndex],
    taken: &[NodeIndex],
    (inlet, pump): (NodeIndex, LinkIndex),
) -> Option<Station> {
    let is_inner = |node: &usize| *node != inlet.get() && model.nodes[*node].junction().is_some();
    let inner = links.iter().map(|&link| ends(&model[link])).filter(|pair| pair.iter().all(is_inner));
    let firsts = components(model.nodes.len(), inner);
    let first = firsts[ends(&model[pump]).into_iter().find(is_inner)?];
    let is_behind = |link: &LinkIndex| ends(&model[*link]).iter().any(|node| is_inner(node) && firsts[*node] == first);
    let (own, rest): (Vec<_>, Vec<_>) = links.iter().copied().partition(is_behind);
    let nodes = |links: &[LinkIndex]| BTreeSet::from_iter(links.iter().flat_map(|&at| [model[at].from, model[at].to]));
    let (own_nodes, other_nodes) = (nodes(&own), nodes(&rest));

    let (pumps, others): (Vec<_>, Vec<_>) = own.iter().copied().partition(|&link| model[link].pump().is_some());
    let districts = components(model.nodes.len(), others.iter().map(|&link| ends(&model[link])));
    let is_suction = |node: NodeIndex| districts[node.get()] == districts[inlet.get()];
    let is_tight = |&link: &LinkIndex| {
        model[link].pipe().is_some_and(|pipe| pipe.leak_area_m2_per_m == 0.0 && pipe.leak_growth_m2_per_m2 == 0.0)
    };
    let only_pumps_draw =
        own_nodes.iter().filter(|&&node| node != inlet && is_suction(node)).all(|&node| is_plain(model, node))
            && others.iter().filter(|&&link| is_suction(model[link].from)).all(is_tight)
            && !pumps.iter().any(|&link| is_suction(model[link].to));
    let can_be_solved = own_nodes.iter().any(|&node| model[node].tank().is_some())
        && other_nodes.contains(&inlet)
        && other_nodes.iter().any(|&node| model[node].tank().is_some())
        && !taken.iter().any(|node| own_nodes.contains(node));
    let pumps = pumps.into_iter().filter(|&link| is_suction(model[link].from)).collect();
    (only_pumps_draw && can_be_solved && own_nodes.contains(&inlet)).then_some(Station { inlet, pumps, links: own })
}
