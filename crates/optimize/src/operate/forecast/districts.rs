//! Which of a model's demands a district's forecast stands for.

use qanat_hydraulics::inp::node_tags;
use qanat_hydraulics::model::{Model, NodeIndex, PatternIndex};
use qanat_hydraulics::nearest_id;

use crate::operate::zones::partition;
use crate::schedule::problem::patterns::Load;
use crate::schedule::problem::{Error, invalid, require};

/// For each name, the demands of the nodes with that tag; or else those with that pattern, as a calibrated model names them;
/// or else those of the pressure zone of that node.
pub(super) fn loads(model: &Model, names: &[&str]) -> Result<Vec<Load>, Error> {
    let tags = node_tags(model);
    let node = |name: &str| model.indexed_nodes().find(|(_, node)| node.id == name).map(|(index, _)| index);
    let named: Vec<_> = names.iter().filter_map(|name| node(name)).collect();
    let zones = partition(model, |_| false, |node| model[node].tank().is_some() || named.contains(&node));
    let load = |&name: &&str| {
        let has_pattern = |pattern: Option<PatternIndex>| {
            let rest = pattern.and_then(|pattern| model[pattern].id.strip_prefix(name));
            rest.is_some_and(|rest| {
                rest.is_empty() || rest.strip_prefix('-').is_some_and(|number| number.parse::<u32>().is_ok())
            })
        };
        let zone = node(name).map(|node| zones[node.get()]);
        let ways: [&dyn Fn(NodeIndex, _) -> bool; 3] =
            [&|node, _| tags[node.get()] == Some(name), &|_, pattern| has_pattern(pattern), &|node, _| {
                Some(zones[node.get()]) == zone
            }];
        ways.into_iter().map(|counts| Load::of_part(model, counts)).find(|load| !load.demands().is_empty()).ok_or_else(|| {
            let tanks = model.tanks().map(|(node, _)| &*model[node].id);
            let known = tags.iter().flatten().copied().chain(model.patterns.iter().map(|own| &*own.id)).chain(tanks);
            invalid!(
                "district {name:?} is no tag, pattern or node of the network's consumers{}; say which it feeds with \
                 forecast --district TAG=ZONE",
                nearest_id(name, known).map(|near| format!(" (did you mean {near:?}?)")).unwrap_or_default()
            )
        })
    };
    let loads = names.iter().map(load).collect::<Result<Vec<_>, _>>()?;
    let mut owners = std::collections::BTreeMap::new();
    for (name, demand) in
        names.iter().zip(&loads).flat_map(|(name, load)| load.demands().iter().map(move |own| (name, own)))
    {
        let other = owners.insert(demand, name);
        require!(
            other.is_none(),
            "districts {:?} and {name:?} both feed junction {:?}",
            other.unwrap_or(name),
            model[demand.0].id
        );
    }
    Ok(loads)
}
