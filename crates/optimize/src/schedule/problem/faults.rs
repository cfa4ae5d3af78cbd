//! The faults that a model has under its own controls, each with what to mend.

use qanat_hydraulics::model::NodeIndex;

use super::{CUT_OFF_M, Problem, others};

/// A warning for each kind of fault, which names its worst case.
pub(super) fn warnings(problem: &Problem) -> Vec<String> {
    let (model, runs) = (problem.own.network.model(), &problem.own.runs);
    let first_dry_s = |node: NodeIndex| runs.iter().filter_map(|run| run.nodes[node.get()].first_dry_s).min();
    let lowest_m = |node: NodeIndex| runs[0].nodes[node.get()].lowest_m.min(runs[1].nodes[node.get()].lowest_m);
    let dry = |is_wanted: &dyn Fn(NodeIndex) -> bool| {
        let nodes = model.indexed_nodes().filter(|&(node, _)| is_wanted(node));
        let mut found: Vec<_> = nodes.filter_map(|(node, own)| Some((first_dry_s(node)?, &own.id))).collect();
        found.sort();
        found.first().map(|&(time_s, id)| (format!("{id:?}{}", others(found.len())), problem.clock(time_s)))
    };
    let mut faults = Vec::new();

    let is_in_service =
        |node: NodeIndex| problem.given.limits.tanks.get(&model[node].id).is_none_or(|own| !own.out_of_service);
    if let Some((ids, at)) =
        dry(&|node| model[node].tank().is_some() && first_dry_s(node) > Some(0) && is_in_service(node))
    {
        faults.push(format!("tank {ids} is empty at {at}. Check its start level, its pumps' controls and the demand"));
    }
    if let Some((ids, _)) =
        dry(&|node| model[node].tank().is_some() && first_dry_s(node) == Some(0) && is_in_service(node))
    {
        faults.push(format!(
            "tank {ids} starts empty, and may stay so. Check its start level, or give it an end_level_m"
        ));
    }
    if let Some((ids, at)) = dry(&|node| model[node].consumes() && lowest_m(node) < CUT_OFF_M) {
        faults
            .push(format!("consumer {ids} is cut off at {at}. Look for a closed link or an empty tank that feeds it"));
    }
    if let Some((ids, at)) = dry(&|node| model[node].consumes() && lowest_m(node) >= CUT_OFF_M) {
        faults.push(format!("consumer {ids} has no pressure at {at}. Check its elevation and its demand"));
    }
    let pumps = |is_faulty: &dyn Fn(usize) -> bool| {
        let found: Vec<_> = model.pumps().enumerate().filter(|&(position, _)| is_faulty(position)).collect();
        found.first().map(|&(_, (link, _))| format!("{:?}{}", model[link].id, others(found.len())))
    };
    if let Some(ids) = pumps(&|pump| runs.iter().any(|run| run.pumps[pump].runout_m3_s > 0.0)) {
        faults.push(format!("pump {ids} runs past the end of its curve. Extend the curve, or check its lift"));
    }
    if let Some(ids) = pumps(&|pump| problem.own.exist && runs[1].pumps[pump].idle_s > super::FINE_STEP_S) {
        faults.push(format!("pump {ids} runs and delivers nothing. Check its curve, or add a control that stops it"));
    }
    if let Some(time_s) = runs.iter().filter_map(|run| run.first_unconverged_s).min() {
        faults.push(format!(
            "the hydraulics do not converge at {}. Look for valves that work against each other",
            problem.clock(time_s)
        ));
    }
    let when = if problem.own.exist { "under its own controls" } else { "as it stands" };
    faults.into_iter().map(|fault| format!("a fault of the model: {when}, {fault}")).collect()
}
