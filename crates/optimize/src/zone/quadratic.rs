//! A small dense quadratic program, by a dual active set. It is solved millions of times, and starts up in no time.

/// A limit gives way by this much for each unit of its multiplier, so that there is always a solution.
const SOFTNESS: f64 = 1e-10;
const TOLERANCE: f64 = 1e-6;

/// Minimises ½ xᵀ H x + gᵀ x, with `margins` + `slopes` x ≥ 0.
#[derive(Default)]
pub(super) struct Quadratic {
    /// The lower triangle of H, row by row in a square.
    pub(super) curvature: Vec<f64>,
    pub(super) gradient: Vec<f64>,
    pub(super) margins: Vec<f64>,
    /// For each variable, its slope in every limit.
    pub(super) slopes: Vec<Vec<f64>>,
}

#[derive(Default)]
pub(super) struct Solution {
    pub(super) x: Vec<f64>,
    /// The limits that bind, with their multipliers.
    pub(super) binding: Vec<(usize, f64)>,
    /// The most by which a limit is still broken.
    pub(super) breach: f64,
    /// The objective at `x`.
    pub(super) change: f64,
}

impl Quadratic {
    /// With H = L Lᵀ and y = Lᵀ x, it is a matter of finding the nearest point to −L⁻¹ g that keeps the limits.
    pub(super) fn solve(&mut self) -> Solution {
        let size = self.gradient.len();
        factorise(&mut self.curvature, size);
        let whiten = |mut vector: Vec<f64>| {
            forward(&self.curvature, &mut vector);
            vector
        };
        let gradient = whiten(self.gradient.clone());
        let (mut found, mut normals, mut margins) = (Solution::default(), Vec::<Vec<f64>>::new(), Vec::new());
        for round in 0.. {
            let mut y: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
            normals.iter().zip(&found.binding).for_each(|(normal, &(_, multiplier))| add(&mut y, multiplier, normal));
            found.change = dot(&y, &y) / 2.0 + dot(&y, &gradient);
            backward(&self.curvature, &mut y);
            found.x = y;
            margins.clone_from(&self.margins);
            self.slopes.iter().zip(&found.x).for_each(|(slopes, &x)| add(&mut margins, x, slopes));
            let lower =
                |least: (usize, f64), (at, &margin): (usize, &f64)| if margin < least.1 { (at, margin) } else { least };
            let (worst, margin) = margins.iter().enumerate().fold((0, 0.0), lower);
            found.breach = -margin;
            if found.breach <= TOLERANCE || round > 4 * size + 8 || found.binding.iter().any(|&(at, _)| at == worst) {
                break;
            }
            found.binding.push((worst, 0.0));
            normals.push(whiten(self.slopes.iter().map(|slopes| slopes[worst]).collect()));
            self.balance(&gradient, &mut normals, &mut found.binding);
        }
        found
    }

    /// Moves the multipliers towards those that make every listed limit bind, and drops each that reaches zero first.
    fn balance(&self, gradient: &[f64], normals: &mut Vec<Vec<f64>>, binding: &mut Vec<(usize, f64)>) {
        loop {
            let count = normals.len();
            let mut gram = vec![0.0; count * count];
            for (row, normal) in normals.iter().enumerate() {
                (0..=row).for_each(|column| gram[row * count + column] = dot(normal, &normals[column]));
                gram[row * count + row] = gram[row * count + row] * (1.0 + 1e-12) + SOFTNESS;
            }
            let gaps = normals.iter().zip(&*binding).map(|(normal, &(at, _))| dot(normal, gradient) - self.margins[at]);
            let mut aims: Vec<f64> = gaps.collect();
            factorise(&mut gram, count);
            forward(&gram, &mut aims);
            backward(&gram, &mut aims);
            let falling = aims.iter().zip(&*binding).enumerate().filter(|(_, (aim, _))| **aim < 0.0);
            let first = falling.map(|(at, (aim, (_, now)))| (at, now / (now - aim))).min_by(|a, b| a.1.total_cmp(&b.1));
            let stride = first.map_or(1.0, |(_, stride)| stride);
            binding.iter_mut().zip(aims).for_each(|((_, now), aim)| *now += stride * (aim - *now));
            let Some((dropped, _)) = first else { return };
            binding.swap_remove(dropped);
            normals.swap_remove(dropped);
        }
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate sums let the compiler use vectors.
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<4>(), b.as_chunks::<4>(), [0.0; 4]);
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).fold(sums[0] + sums[1] + sums[2] + sums[3], |sum, (a, b)| sum + a * b)
}

fn add(sums: &mut [f64], times: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += times * term);
}

/// Cholesky's, in place. A pivot that rounding has eaten is kept positive.
fn factorise(matrix: &mut [f64], size: usize) {
    for row in 0..size {
        for column in 0..=row {
            let own = matrix[row * size + column];
            let rest = own - dot(&matrix[row * size..][..column], &matrix[column * size..][..column]);
            matrix[row * size + column] =
                if column < row { rest / matrix[column * size + column] } else { rest.max(1e-14 * own).sqrt() };
        }
    }
}

fn forward(factor: &[f64], vector: &mut [f64]) {
    for (row, line) in factor.chunks(vector.len().max(1)).enumerate() {
        vector[row] = (vector[row] - dot(&line[..row], &vector[..row])) / line[row];
    }
}

fn backward(factor: &[f64], vector: &mut [f64]) {
    for (row, line) in factor.chunks(vector.len().max(1)).enumerate().rev() {
        vector[row] /= line[row];
        let value = vector[row];
        add(&mut vector[..row], -value, &line[..row]);
    }
}
