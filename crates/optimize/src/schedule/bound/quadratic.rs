//! A plane under a quadratic function of a box's sides, each of which runs from −1 to 1.

const SWEEPS: usize = 6;

/// Keeps its buffers from one function to the next.
#[derive(Default)]
pub(super) struct Quadratic {
    /// A symmetric matrix, by rows.
    terms: Vec<f64>,
    /// Where the last plane touches.
    pub touch: Vec<f64>,
}

impl Quadratic {
    pub(super) fn clear(&mut self, sides: usize) {
        self.terms.clear();
        self.terms.resize(sides * sides, 0.0);
        self.touch.clear();
        self.touch.resize(sides, 0.0);
    }

    /// Adds the product of two linear functions, times `factor`.
    pub(super) fn add(&mut self, factor: f64, a: &[f64], b: &[f64]) {
        for (terms, (own_a, own_b)) in self.terms.chunks_mut(a.len()).zip(a.iter().zip(b)) {
            for (term, (a, b)) in terms.iter_mut().zip(a.iter().zip(b)) {
                *term += factor * (own_a * b + own_b * a) / 2.0;
            }
        }
    }

    /// Adds the plane's slopes to `slopes`. It touches about where the function is least, with those and `further` ones.
    ///
    /// It gives the plane's value in the middle, and how far it is under the function where it touches.
    pub(super) fn add_plane(&mut self, slopes: &mut [f64], further: impl Fn(usize) -> f64) -> (f64, f64) {
        let (sides, dot) = (slopes.len(), |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>());
        // No square is over 1, so adding a square less 1 lowers the function. That is done until it is convex.
        let mut added = Vec::with_capacity(sides);
        for (side, row) in self.terms.chunks_mut(sides).enumerate() {
            let others = row.iter().map(|term| term.abs()).sum::<f64>() - row[side].abs();
            added.push((others - row[side]).max(0.0));
            row[side] += added[side];
        }
        for _ in 0..SWEEPS {
            for (side, row) in self.terms.chunks(sides).enumerate() {
                let slope = slopes[side] + further(side) + 2.0 * dot(row, &self.touch);
                self.touch[side] = (self.touch[side] - slope / (2.0 * row[side]).max(1e-300)).clamp(-1.0, 1.0);
            }
        }
        let (mut middle, mut under) = (0.0, 0.0);
        for ((row, slope), (touch, added)) in self.terms.chunks(sides).zip(slopes).zip(self.touch.iter().zip(added)) {
            let half_slope = dot(row, &self.touch);
            *slope += 2.0 * half_slope;
            middle -= touch * half_slope + added;
            under += added * (1.0 - touch * touch);
        }
        (middle, under)
    }
}
