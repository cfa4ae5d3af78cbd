//! Normal equations, whose first unknowns can be eliminated so that many small systems add up to one for the rest.

#[derive(Clone)]
pub(super) struct Equations {
    size: usize,
    /// By rows. Only the diagonal and what is right of it are used.
    matrix: Vec<f64>,
    pub right: Vec<f64>,
}

/// What gives the first unknowns of a system once the others are known.
pub(super) struct Eliminated {
    size: usize,
    rows: Vec<f64>,
    right: Vec<f64>,
}

impl Equations {
    pub(super) fn new(size: usize) -> Self {
        Self { size, matrix: vec![0.0; size * size], right: vec![0.0; size] }
    }

    /// Adds `weight` times the square of `error` plus each slope times its unknown. The unknowns are in rising order.
    pub(super) fn add_term(&mut self, slopes: &[(usize, f64)], error: f64, weight: f64) {
        for (place, &(row, slope)) in slopes.iter().enumerate() {
            self.right[row] -= weight * slope * error;
            let own = &mut self.matrix[row * self.size..][..self.size];
            slopes[place..].iter().for_each(|&(column, other)| own[column] += weight * slope * other);
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        let own = self.matrix.iter_mut().chain(&mut self.right);
        own.zip(other.matrix.iter().chain(&other.right)).for_each(|(own, other)| *own += other);
    }

    /// Each of the first `count` unknowns must have a term of its own. Also gives the equations of the others.
    pub(super) fn eliminate(mut self, count: usize) -> (Eliminated, Self) {
        let size = self.size;
        for pivot in 0..count {
            let (above, below) = self.matrix.split_at_mut((pivot + 1) * size);
            let own = &above[pivot * size..];
            for (row, later) in (pivot + 1..).zip(below.chunks_mut(size)).filter(|&(row, _)| own[row] != 0.0) {
                let ratio = own[row] / own[pivot];
                later[row..].iter_mut().zip(&own[row..]).for_each(|(value, other)| *value -= ratio * other);
                self.right[row] -= ratio * self.right[pivot];
            }
        }
        let matrix = self.matrix[count * size..].chunks(size.max(1)).flat_map(|row| &row[count..]).copied().collect();
        let rest = Self { size: size - count, matrix, right: self.right[count..].to_vec() };
        (Eliminated { size, rows: self.matrix[..count * size].to_vec(), right: self.right[..count].to_vec() }, rest)
    }

    pub(super) fn factorise(self) -> Eliminated {
        let size = self.size;
        self.eliminate(size).0
    }
}

impl Eliminated {
    /// Every unknown, given those that were left.
    pub(super) fn solve(&self, rest: &[f64]) -> Vec<f64> {
        self.substitute([&self.right, rest].concat())
    }

    /// Every unknown for another right side, with those that were left at 0.
    pub(super) fn solve_for(&self, right: Vec<f64>) -> Vec<f64> {
        let mut values = self.reduce(right);
        values[self.right.len()..].fill(0.0);
        self.substitute(values)
    }

    /// What another right side leaves for the rest of the unknowns.
    pub(super) fn left_of(&self, right: Vec<f64>) -> Vec<f64> {
        self.reduce(right).split_off(self.right.len())
    }

    /// Of one of the first unknowns, if the rest were known.
    pub(super) fn variance(&self, unknown: usize) -> f64 {
        let count = self.right.len();
        let mut unit = vec![0.0; count];
        unit[unknown] = 1.0;
        self.reduce(unit).iter().enumerate().map(|(row, value)| value * value / self.rows[row * self.size + row]).sum()
    }

    fn reduce(&self, mut right: Vec<f64>) -> Vec<f64> {
        for (pivot, row) in self.rows.chunks(self.size.max(1)).enumerate() {
            let ratio = right[pivot] / row[pivot];
            right[pivot + 1..].iter_mut().zip(&row[pivot + 1..]).for_each(|(value, other)| *value -= ratio * other);
        }
        right
    }

    fn substitute(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (pivot, row) in self.rows.chunks(self.size.max(1)).enumerate().rev() {
            let known: f64 = row[pivot + 1..].iter().zip(&values[pivot + 1..]).map(|(a, b)| a * b).sum();
            values[pivot] = (values[pivot] - known) / row[pivot];
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A line through three points has the intercept 2/3 and the slope 1.5, with variances of 7/3 and 1/2.
    #[test]
    fn eliminating_in_parts_gives_the_line_of_least_squares() {
        let mut all = Equations::new(2);
        [(1.0, 2.0), (2.0, 4.0), (3.0, 5.0)].iter().for_each(|&(x, y)| all.add_term(&[(0, 1.0), (1, x)], -y, 1.0));
        let (first, rest) = all.clone().eliminate(1);
        let (found, whole) = (first.solve(&rest.factorise().solve(&[])), all.clone().factorise());
        let again = whole.solve_for(all.right);
        let pairs = [found[0], found[1], again[1], whole.variance(0), whole.variance(1), first.variance(0)]
            .into_iter()
            .zip([2.0 / 3.0, 1.5, 1.5, 7.0 / 3.0, 0.5, 1.0 / 3.0]);
        pairs.for_each(|(found, expected)| assert!((found - expected).abs() < 1e-12, "{found} {expected}"));
    }
}
