//! Tabulated functions.

use std::sync::Arc;

/// Multipliers, one for each pattern step, that repeat.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pattern {
    /// Unique among patterns.
    pub id: String,
    /// Never empty.
    pub factors: Vec<f64>,
}

impl Pattern {
    #[inline]
    pub(crate) fn factor(&self, period: u32) -> f64 {
        self.factors[period as usize % self.factors.len()]
    }
}

/// Points joined by straight lines, in the units that the owning field states.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// Elements that share a curve have the same id.
    pub id: String,
    /// `(x, y)` with x rising. Never empty.
    pub points: Arc<[(f64, f64)]>,
}

impl Curve {
    /// The y at `x`, level beyond the ends.
    #[inline]
    pub(crate) fn y_at(&self, x: f64) -> f64 {
        interpolate(&self.points, x, |&(x, y)| (x, y))
    }

    /// The x at `y` on a rising curve, level beyond the ends.
    pub(crate) fn x_at(&self, y: f64) -> f64 {
        interpolate(&self.points, y, |&(x, y)| (y, x))
    }

    /// The intercept and slope of the segment at `x`, with the end segments extended. Needs two points.
    #[inline]
    pub(crate) fn line_at(&self, x: f64) -> (f64, f64) {
        let after = self.points.partition_point(|point| point.0 < x).clamp(1, self.points.len() - 1);
        let ((x0, y0), (x1, y1)) = (self.points[after - 1], self.points[after]);
        let slope = (y1 - y0) / (x1 - x0);
        (y0 - slope * x0, slope)
    }
}

fn interpolate(points: &[(f64, f64)], at: f64, axes: impl Fn(&(f64, f64)) -> (f64, f64)) -> f64 {
    let after = points.partition_point(|point| axes(point).0 < at);
    if after == 0 || after == points.len() {
        return axes(&points[after.saturating_sub(1)]).1;
    }
    let ((x0, y0), (x1, y1)) = (axes(&points[after - 1]), axes(&points[after]));
    y0 + (y1 - y0) * (at - x0) / (x1 - x0)
}
