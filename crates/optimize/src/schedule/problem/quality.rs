//! The limits on water quality, which are on the values that a repeated day settles to.

use std::sync::Arc;

use qanat_hydraulics::model::NodeIndex;
use qanat_hydraulics::quality::{Constituent, Cycle, Settings};

use super::{Constraint, Given, Problem, Signal};

/// Half the time for which a day is repeated, so that an age which is still rising then is over any limit.
pub(crate) const MAX_AGE_LIMIT_H: f64 = 2400.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Quality {
    /// Each has one or two of the problem's constraints.
    pub limits: Vec<Arc<QualityLimit>>,
    /// In a replan: the part of the day that has gone by, which makes the horizon up to whole days.
    pub day_so_far: Option<Arc<Cycle>>,
}

#[derive(Debug)]
pub(crate) struct QualityLimit {
    pub name: String,
    pub constituent: Constituent,
    pub settings: Settings,
    /// Of its values, as people read them, and its size.
    pub unit: (String, f64),
    pub nodes: Vec<NodeIndex>,
}

impl Problem {
    /// Each constraint on quality, with its place among all constraints and that of its limit.
    pub(crate) fn quality_constraints(&self) -> impl Iterator<Item = (usize, &Constraint, usize)> {
        self.constraints.iter().enumerate().filter_map(|(place, own)| match own.signal {
            Signal::Quality(limit) => Some((place, own, limit)),
            _ => None,
        })
    }

    /// The same problem without the limits on quality whose names are picked.
    pub(crate) fn without_quality(&self, is_dropped: impl Fn(&str) -> bool) -> Self {
        let (mut own, mut limits) = (self.clone(), self.given.limits.clone());
        limits.quality.retain(|name, _| !is_dropped(name));
        own.given = Arc::new(Given { model: self.given.model.clone(), limits });
        own.quality.limits.retain(|limit| !is_dropped(&limit.name));
        own.constraints.retain_mut(|constraint| {
            let Signal::Quality(place) = &mut constraint.signal else { return true };
            own.quality
                .limits
                .iter()
                .position(|limit| limit.name == constraint.element)
                .map(|kept| *place = kept)
                .is_some()
        });
        own
    }
}
