//! The `[TAGS]` of a file, by which its author has grouped its elements.

use std::collections::HashMap;

use super::fields::Fields;
use super::keywords::is;
use super::section::Section;
use crate::model::Model;

/// For each node, its tag if it has one.
pub fn node_tags(model: &Model) -> Vec<Option<&str>> {
    tags(model, "NODE", model.nodes.iter().map(|node| &*node.id))
}

/// For each link, its tag if it has one.
pub fn link_tags(model: &Model) -> Vec<Option<&str>> {
    tags(model, "LINK", model.links.iter().map(|link| &*link.id))
}

fn tags<'a>(model: &'a Model, kind: &str, ids: impl Iterator<Item = &'a str>) -> Vec<Option<&'a str>> {
    let rows = model.verbatim.text.get(&Section::Tags).into_iter().flat_map(|text| text.lines()).map(Fields::new);
    let tagged = |mut fields: Fields<'a>| is(fields.next()?, kind).then(|| fields.next().zip(fields.next()))?;
    let by_id: HashMap<_, _> = rows.filter_map(tagged).collect();
    ids.map(|id| by_id.get(id).copied()).collect()
}
