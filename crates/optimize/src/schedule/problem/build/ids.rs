//! Finding the elements that a limits file names, and checking its numbers.

use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};

use qanat_hydraulics::model::{LinkIndex, LinkKind, Model, NodeIndex, NodeKind};
use qanat_hydraulics::nearest_id;

use crate::schedule::problem::limits::Windowed;
use crate::schedule::problem::{Error, invalid, require};

/// The elements of one kind.
pub(super) struct Directory<T> {
    kind: &'static str,
    by_id: HashMap<String, T>,
}

impl<T: Copy> Directory<T> {
    pub(super) fn find(&self, id: &str) -> Result<T, Error> {
        self.by_id.get(id).copied().ok_or_else(|| {
            invalid!("the limits name {0} {id:?}, and the network has no such {0}{1}", self.kind, advice(id, &[self]))
        })
    }

    /// Among these or the others, for a field of `owner`.
    pub(super) fn find_either(&self, others: &Self, owner: &Owner, id: &str) -> Result<T, Error> {
        self.by_id.get(id).or(others.by_id.get(id)).copied().ok_or_else(|| {
            let advice = advice(id, &[self, others]);
            invalid!("{owner} names {id:?}, and the network has no such {} or {}{advice}", self.kind, others.kind)
        })
    }
}

fn advice<T>(id: &str, directories: &[&Directory<T>]) -> String {
    let mut known: Vec<_> = directories.iter().flat_map(|own| own.by_id.keys()).map(String::as_str).collect();
    known.sort_unstable();
    nearest_id(id, known).map(|near| format!("; did you mean {near:?}?")).unwrap_or_default()
}

pub(super) struct Ids {
    pub junctions: Directory<NodeIndex>,
    pub tanks: Directory<NodeIndex>,
    pub reservoirs: Directory<NodeIndex>,
    pub pipes: Directory<LinkIndex>,
    pub valves: Directory<LinkIndex>,
    /// Positions among the model's pumps.
    pub pumps: Directory<usize>,
}

impl Ids {
    pub(super) fn new(model: &Model) -> Self {
        let nodes = |kind, is: fn(&NodeKind) -> bool| {
            let nodes = model.indexed_nodes().filter(|(_, node)| is(&node.kind));
            Directory { kind, by_id: nodes.map(|(index, node)| (node.id.clone(), index)).collect() }
        };
        let links = |kind, is: fn(&LinkKind) -> bool| {
            let links = model.indexed_links().filter(|(_, link)| is(&link.kind));
            Directory { kind, by_id: links.map(|(index, link)| (link.id.clone(), index)).collect() }
        };
        Self {
            junctions: nodes("junction", |kind| matches!(kind, NodeKind::Junction(_))),
            tanks: nodes("tank", |kind| matches!(kind, NodeKind::Tank(_))),
            reservoirs: nodes("reservoir", |kind| matches!(kind, NodeKind::Reservoir(_))),
            pipes: links("pipe", |kind| matches!(kind, LinkKind::Pipe(_))),
            valves: links("valve", |kind| matches!(kind, LinkKind::Valve(_))),
            pumps: Directory {
                kind: "pump",
                by_id: model.pumps().map(|(link, _)| model[link].id.clone()).zip(0..).collect(),
            },
        }
    }

    /// The pumps of a group or meter.
    pub(super) fn pump_list(&self, owner: &Owner, ids: &[String]) -> Result<Vec<usize>, Error> {
        let mut pumps = ids.iter().map(|id| self.pumps.find(id)).collect::<Result<Vec<_>, _>>()?;
        pumps.sort_unstable();
        require!(!pumps.is_empty(), "{owner} lists no pumps");
        require!(pumps.windows(2).all(|pair| pair[0] != pair[1]), "{owner} lists a pump twice");
        Ok(pumps)
    }
}

/// The kind and id of the entry whose fields are being checked.
pub(super) struct Owner<'a>(pub &'static str, pub &'a str);

impl std::fmt::Display for Owner<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} {:?}", self.0, self.1)
    }
}

/// Any number that makes sense in a limits file.
pub(super) const ANY: RangeInclusive<f64> = -1e12..=1e12;
pub(super) const NOT_NEGATIVE: RangeInclusive<f64> = 0.0..=1e12;

impl Owner<'_> {
    /// Values a rounding error outside the range are brought into it, since a level may have been converted from feet.
    pub(super) fn number(
        &self,
        field: &str,
        value: Option<f64>,
        range: RangeInclusive<f64>,
    ) -> Result<Option<f64>, Error> {
        const ROUNDING: f64 = 1e-3;
        let (Some(value), (least, most)) = (value, range.into_inner()) else { return Ok(None) };
        if (least - ROUNDING..=most + ROUNDING).contains(&value) {
            return Ok(Some(value.clamp(least, most)));
        }
        let range = [(least > *ANY.start()).then_some(least), (most < *ANY.end()).then_some(most)];
        let wanted = match range {
            [Some(_), Some(_)] => format!("from {least:.3} to {most:.3}"),
            [Some(_), None] => format!("at least {least}"),
            _ => "a finite number".to_owned(),
        };
        let message = format!("{field} of {self} is {value}, and must be {wanted}");
        Err(Error::OutOfRange { message, element: self.1.to_owned(), field: field.to_owned(), value, range })
    }

    pub(super) fn spans<T: Windowed>(&self, field: &str, windows: &[T]) -> Result<Vec<Range<u32>>, Error> {
        let span = |window: &T| {
            let Range { start: start_s, end: end_s } = window.span_s();
            require!(
                start_s < end_s,
                "{field} of {self} has a window from {start_s} s to {end_s} s, which must end after it starts; \
across midnight, write times of day such as \"22:00\" and \"06:00\""
            );
            Ok(start_s..end_s)
        };
        windows.iter().map(span).collect()
    }
}
