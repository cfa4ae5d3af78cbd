//! What one pump or valve does over the horizon.

use std::ops::Range;

/// 0 is stopped or shut. The others count through a lever's settings.
pub(super) type Notch = u8;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Track {
    /// When each notch begins. The first is at 0, and neighbours differ.
    changes: Vec<(u32, Notch)>,
    horizon_s: u32,
}

/// One track for each lever.
pub(super) type Timetable = Vec<Track>;

impl Track {
    pub(super) fn steady(notch: Notch, horizon_s: u32) -> Self {
        Self { changes: vec![(0, notch)], horizon_s }
    }

    /// As `clone_from`, which the derived `Clone` does not spare an allocation.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.changes.clone_from(&other.changes);
    }

    pub(super) fn changes(&self) -> &[(u32, Notch)] {
        &self.changes
    }

    pub(super) fn at(&self, time_s: u32) -> Notch {
        self.changes[self.changes.partition_point(|change| change.0 <= time_s) - 1].1
    }

    pub(super) fn stretch(&self, position: usize) -> (Range<u32>, Notch) {
        let (start_s, notch) = self.changes[position];
        (start_s..self.changes.get(position + 1).map_or(self.horizon_s, |next| next.0), notch)
    }

    /// Each stretch at one notch.
    pub(super) fn stretches(&self) -> impl Iterator<Item = (Range<u32>, Notch)> {
        (0..self.changes.len()).map(|position| self.stretch(position))
    }

    /// Each run and each rest, and which it is. A change of speed does not end a run.
    pub(super) fn spells(&self) -> impl Iterator<Item = (Range<u32>, bool)> {
        let mut stretches = self.stretches().peekable();
        std::iter::from_fn(move || {
            let (mut span, notch) = stretches.next()?;
            while let Some((next, _)) = stretches.next_if(|&(_, next)| notch > 0 && next > 0) {
                span.end = next.end;
            }
            Some((span, notch > 0))
        })
    }

    /// For how long the two are at different notches before `until_s`.
    pub(super) fn differing_s(&self, other: &Self, until_s: u32) -> u32 {
        let pairs = self.stretches().flat_map(|own| other.stretches().map(move |theirs| (own.clone(), theirs)));
        pairs
            .filter(|(own, theirs)| own.1 != theirs.1)
            .map(|(own, theirs)| overlap(&overlap(&own.0, &theirs.0), &(0..until_s)).len() as u32)
            .sum()
    }

    /// Sets the notch over the part of `span` that is in the horizon.
    pub(super) fn paint(&mut self, span: Range<u32>, notch: Notch) {
        let (start_s, end_s) = (span.start, span.end.min(self.horizon_s));
        if start_s >= end_s {
            return;
        }
        let first = self.changes.partition_point(|change| change.0 < start_s);
        let past = self.changes.partition_point(|change| change.0 <= end_s);
        let after = self.changes[past - 1].1;
        self.changes.drain(first..past);
        if end_s < self.horizon_s && after != notch {
            self.changes.insert(first, (end_s, after));
        }
        if first == 0 || self.changes[first - 1].1 != notch {
            self.changes.insert(first, (start_s, notch));
        }
    }

    /// Replaces each notch within `span` by what `change` makes of it.
    pub(super) fn adjust(&mut self, span: Range<u32>, change: impl Fn(Notch) -> Notch) {
        let before = self.clone();
        for (stretch, notch) in before.stretches() {
            self.paint(overlap(&stretch, &span), change(notch));
        }
    }
}

/// Empty if the two do not meet.
pub(super) fn overlap(a: &Range<u32>, b: &Range<u32>) -> Range<u32> {
    a.start.max(b.start)..a.end.min(b.end)
}
