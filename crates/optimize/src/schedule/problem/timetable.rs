//! What one pump or valve does over the horizon.

use std::ops::Range;

/// 0 is stopped or shut. The others count through a control's settings.
pub(crate) type Setting = u8;

/// One control's settings over the horizon.
#[derive(Clone, Debug, PartialEq)]
#[allow(unreachable_pub, reason = "a plan holds it in a field that a conversion must be able to name")]
pub struct Schedule {
    /// When each setting begins. The first is at 0, and neighbours differ.
    changes: Vec<(u32, Setting)>,
    horizon_s: u32,
}

/// One schedule for each control.
pub(crate) type Timetable = Vec<Schedule>;

impl Schedule {
    pub(crate) fn steady(setting: Setting, horizon_s: u32) -> Self {
        Self { changes: vec![(0, setting)], horizon_s }
    }

    /// As `clone_from`, which the derived `Clone` does not spare an allocation.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.changes.clone_from(&other.changes);
    }

    pub(crate) fn changes(&self) -> &[(u32, Setting)] {
        &self.changes
    }

    pub(crate) fn at(&self, time_s: u32) -> Setting {
        self.changes[self.changes.partition_point(|change| change.0 <= time_s) - 1].1
    }

    pub(crate) fn stretch(&self, position: usize) -> (Range<u32>, Setting) {
        let (start_s, setting) = self.changes[position];
        (start_s..self.changes.get(position + 1).map_or(self.horizon_s, |next| next.0), setting)
    }

    /// Each stretch at one setting.
    pub(crate) fn stretches(&self) -> impl Iterator<Item = (Range<u32>, Setting)> {
        (0..self.changes.len()).map(|position| self.stretch(position))
    }

    /// Each run and each rest, and which it is. A change of speed does not end a run.
    pub(crate) fn runs_and_rests(&self) -> impl Iterator<Item = (Range<u32>, bool)> {
        let mut stretches = self.stretches().peekable();
        std::iter::from_fn(move || {
            let (mut span, setting) = stretches.next()?;
            while let Some((next, _)) = stretches.next_if(|&(_, next)| setting > 0 && next > 0) {
                span.end = next.end;
            }
            Some((span, setting > 0))
        })
    }

    pub(crate) fn running_s(&self) -> u32 {
        self.stretches().filter(|&(_, setting)| setting > 0).map(|(span, _)| span.end - span.start).sum()
    }

    /// For how long the two are at different settings before `until_s`.
    pub(crate) fn differing_s(&self, other: &Self, until_s: u32) -> u32 {
        self.differences(other).map(|span| overlap(&span, &(0..until_s)).len() as u32).sum()
    }

    /// The spans in which the two are at different settings.
    pub(crate) fn differences(&self, other: &Self) -> impl Iterator<Item = Range<u32>> {
        let mut positions = [0, 0];
        std::iter::from_fn(move || {
            while positions[0] < self.changes.len() && positions[1] < other.changes.len() {
                let ((own, setting), (theirs, their_setting)) =
                    (self.stretch(positions[0]), other.stretch(positions[1]));
                positions[0] += usize::from(own.end <= theirs.end);
                positions[1] += usize::from(theirs.end <= own.end);
                if setting != their_setting {
                    return Some(overlap(&own, &theirs));
                }
            }
            None
        })
    }

    /// Sets the setting over the part of `span` that is in the horizon.
    pub(crate) fn set(&mut self, span: Range<u32>, setting: Setting) {
        let (start_s, end_s) = (span.start, span.end.min(self.horizon_s));
        if start_s >= end_s {
            return;
        }
        let first = self.changes.partition_point(|change| change.0 < start_s);
        let past = self.changes.partition_point(|change| change.0 <= end_s);
        let after = self.changes[past - 1].1;
        self.changes.drain(first..past);
        if end_s < self.horizon_s && after != setting {
            self.changes.insert(first, (end_s, after));
        }
        if first == 0 || self.changes[first - 1].1 != setting {
            self.changes.insert(first, (start_s, setting));
        }
    }

    /// Replaces each setting within `span` by what `change` makes of it.
    pub(crate) fn adjust(&mut self, span: Range<u32>, change: impl Fn(Setting) -> Setting) {
        let before = self.clone();
        for (stretch, setting) in before.stretches() {
            self.set(overlap(&stretch, &span), change(setting));
        }
    }
}

/// Empty if the two do not meet.
pub(crate) fn overlap(a: &Range<u32>, b: &Range<u32>) -> Range<u32> {
    a.start.max(b.start)..a.end.min(b.end)
}
