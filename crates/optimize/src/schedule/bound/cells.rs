//! The cells of a tank's range in one period. The worth of its water is linear within each.

use std::ops::Range;

use super::Interval;

/// The ends of the cells, as shares that rise from 0 to 1.
#[derive(Clone, Debug)]
pub(super) struct Cells {
    pub knots: Vec<f64>,
}

impl Cells {
    pub(super) fn one() -> Self {
        Self { knots: vec![0.0, 1.0] }
    }

    pub(super) fn count(&self) -> usize {
        self.knots.len() - 1
    }

    pub(super) fn width(&self, cell: usize) -> f64 {
        self.knots[cell + 1] - self.knots[cell]
    }

    pub(super) fn middle(&self, cell: usize) -> f64 {
        f64::midpoint(self.knots[cell], self.knots[cell + 1])
    }

    /// A knot is in the cell above it.
    pub(super) fn of(&self, share: f64) -> usize {
        self.knots[1..self.count()].partition_point(|&knot| knot <= share)
    }

    /// The cell of a share, and how far through it that is.
    pub(super) fn place(&self, share: f64) -> (usize, f64) {
        let cell = self.of(share);
        (cell, (share - self.knots[cell]) / self.width(cell))
    }

    /// Those that a range lies in. There is at least one.
    pub(super) fn covering(&self, [low, high]: Interval) -> Range<usize> {
        let first = self.of(low);
        first..first + 1 + self.knots[first + 1..self.count()].partition_point(|&knot| knot < high)
    }

    /// Of the knots inside a range, the one that was made first. Periods that share a box then cut it alike.
    pub(super) fn inner_knot(&self, shares: Interval) -> Option<f64> {
        let cells = self.covering(shares);
        let halvings = |knot: &f64| std::cmp::Reverse(((knot * f64::from(1 << 30)) as u32).trailing_zeros());
        self.knots[cells.start + 1..cells.end].iter().copied().min_by_key(halvings)
    }

    /// The function that has these values at the knots, at a share.
    pub(super) fn interpolate(&self, values: &[f64], share: f64) -> f64 {
        let (cell, along) = self.place(share);
        values[cell] + (values[cell + 1] - values[cell]) * along
    }

    pub(super) fn halved(&self, is_halved: impl Fn(usize) -> bool) -> Self {
        let own = |cell| [self.knots[cell]].into_iter().chain(is_halved(cell).then(|| self.middle(cell)));
        Self { knots: (0..self.count()).flat_map(own).chain([1.0]).collect() }
    }
}
