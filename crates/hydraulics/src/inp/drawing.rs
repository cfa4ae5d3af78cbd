//! Where a file draws its elements. The solver has no use for this, so it is read only when asked for.

use std::collections::HashMap;

use super::fields::Fields;
use super::section::Section;
use crate::model::Model;

/// Places as `[x, y]`, in the file's own map coordinates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Drawing {
    /// For each node, its place if it has one.
    pub places: Vec<Option<[f64; 2]>>,
    /// For each link, where it bends.
    pub vertices: Vec<Vec<[f64; 2]>>,
}

/// The `[COORDINATES]` and `[VERTICES]` of a model's file. A row that places none of its elements is passed over.
pub fn drawing(model: &Model) -> Drawing {
    let (mut places, mut vertices) = (vec![None; model.nodes.len()], vec![Vec::new(); model.links.len()]);
    for (node, place) in points(model, Section::Coordinates, model.nodes.iter().map(|node| &*node.id)) {
        places[node] = Some(place);
    }
    for (link, vertex) in points(model, Section::Vertices, model.links.iter().map(|link| &*link.id)) {
        vertices[link].push(vertex);
    }
    Drawing { places, vertices }
}

/// Each row's point, with the position of its id among `ids`.
fn points<'a>(
    model: &'a Model,
    section: Section,
    ids: impl Iterator<Item = &'a str>,
) -> impl Iterator<Item = (usize, [f64; 2])> {
    let positions: HashMap<_, _> = ids.zip(0..).collect();
    let number = |field: &str| field.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite());
    model.verbatim.text.get(&section).into_iter().flat_map(|text| text.lines()).filter_map(move |line| {
        let mut fields = Fields::new(line);
        Some((*positions.get(fields.next()?)?, [number(fields.next()?)?, number(fields.next()?)?]))
    })
}
