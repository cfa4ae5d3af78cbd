//! What no single row shows.

use foldhash::HashMap;

use super::Draft;
use super::log::Log;
use crate::inp::diagnostic::Quoted;
use crate::inp::islands::islands;
use crate::model::{Link, LinkKind, Node, NodeIndex, ValveKind};

pub(super) fn check(log: &mut Log, draft: &Draft) {
    // A row that was refused leaves a gap, which would show as an island.
    if !log.has_errors() {
        check_supply(log, draft);
    }
    check_valves(log, draft);
    check_speeds(log, draft);
}

fn check_supply(log: &mut Log, draft: &Draft) {
    let model = &draft.model;
    if model.nodes.is_empty() {
        return log.error(None, "the file holds no network: it has no nodes");
    } else if model.nodes.iter().all(|node| node.junction().is_some()) {
        return log.error(None, "the network has no reservoir or tank");
    } else if model.links.is_empty() {
        return log.error(None, "the network has no pipes, pumps or valves");
    }
    let has_demand = |node: &&Node| node.junction().is_some_and(|at| at.demands.iter().any(|d| d.base_m3_s != 0.0));
    for island in islands(model) {
        let with_demand = island.iter().map(|&node| &model[node]).find(has_demand);
        let id = &with_demand.unwrap_or(&model[island[0]]).id;
        let cause = match island.len() {
            1 => "no link reaches it".to_owned(),
            size => format!("it is one of {size} joined junctions that reach no reservoir or tank"),
        };
        let (line, id) = (draft.nodes.line_of(id), Quoted(id));
        match with_demand {
            Some(_) => log.error(line, format_args!("junction {id}: it has a demand, but {cause}")),
            None => log.warnings.add(line, format_args!("junction {id}: {cause}, so it has no pressure")),
        }
    }
}

/// An end of a valve that regulates.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum End {
    ReducerInlet,
    ReducerOutlet,
    SustainerInlet,
    SustainerOutlet,
    LimiterInlet,
    LimiterOutlet,
}

/// The ends that cannot share a node: the first holds the node's pressure, and the second would contest it.
const CLASHES: [(End, End); 7] = [
    (End::ReducerOutlet, End::ReducerOutlet),
    (End::ReducerOutlet, End::ReducerInlet),
    (End::ReducerOutlet, End::SustainerInlet),
    (End::ReducerOutlet, End::LimiterInlet),
    (End::SustainerInlet, End::SustainerInlet),
    (End::SustainerInlet, End::SustainerOutlet),
    (End::SustainerInlet, End::LimiterOutlet),
];

fn regulating_ends(link: &Link) -> Option<[(NodeIndex, End); 2]> {
    let LinkKind::Valve(valve) = &link.kind else { return None };
    let (inlet, outlet) = match valve.kind {
        ValveKind::PressureReducing => (End::ReducerInlet, End::ReducerOutlet),
        ValveKind::PressureSustaining => (End::SustainerInlet, End::SustainerOutlet),
        ValveKind::FlowControl => (End::LimiterInlet, End::LimiterOutlet),
        _ => return None,
    };
    Some([(link.from, inlet), (link.to, outlet)])
}

fn check_valves(log: &mut Log, draft: &Draft) {
    let mut seen = HashMap::<(NodeIndex, End), &str>::default();
    for link in &draft.model.links {
        for (node, end) in regulating_ends(link).into_iter().flatten() {
            let mut rivals = CLASHES.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).filter(|clash| clash.0 == end);
            let rival = rivals.find_map(|(_, rival)| seen.get(&(node, rival)).copied());
            seen.insert((node, end), &link.id);
            let at = Quoted(&draft.model[node].id);
            let cause = match rival {
                _ if draft.model[node].junction().is_none() => {
                    format!("it cannot regulate right at tank or reservoir {at}")
                }
                Some(rival) => format!("it and valve {} cannot both regulate at node {at}", Quoted(rival)),
                None => continue,
            };
            let message = format_args!("valve {}: {cause}; put a pipe between them", Quoted(&link.id));
            log.error(draft.links.line_of(&link.id), message);
        }
    }
}

fn check_speeds(log: &mut Log, draft: &Draft) {
    let model = &draft.model;
    let mut speed_patterns: Vec<_> =
        model.pumps().filter_map(|(link, pump)| Some((pump.speed_pattern?, link))).collect();
    speed_patterns.sort_unstable();
    speed_patterns.dedup_by_key(|(pattern, _)| *pattern);
    for (pattern, link) in speed_patterns {
        if model[pattern].factors.iter().any(|&speed| speed < 0.0) {
            let (pump, pattern) = (&model[link].id, Quoted(&model[pattern].id));
            let message = format_args!("pump {}: pattern {pattern} gives it a negative speed", Quoted(pump));
            log.error(draft.links.line_of(pump), message);
        }
    }
}
