//! A sparse quadratic program with bounded variables, and its solution by Clarabel.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};
use qanat_hydraulics::Progress;

use crate::Error;
use crate::error::report;
use crate::sorting::Sort;

/// The solver aims for this, relative to the size of the problem's numbers.
const TOLERANCE: f64 = 1e-11;
/// If it stalls on the way, this is enough.
const STALLED_TOLERANCE: f64 = 1e-7;
/// The same two, for an answer that only guides a search.
const ROUGH_TOLERANCES: [f64; 2] = [1e-6, 1e-3];
/// A limit is far if it is this many times the largest demand or loss.
const FAR: f64 = 1e4;
/// A solve takes some twenty iterations, which is all that progress can go by.
const USUAL_ITERATIONS: f64 = 20.0;

#[derive(Clone, Copy)]
pub(crate) struct Variable(usize);

#[derive(Clone, Copy)]
pub(crate) struct Equation(usize);

#[derive(Clone, Copy)]
pub(crate) struct Inequality(usize);

struct Column {
    bounds: [f64; 2],
    /// The solver sees the distance from here, which keeps its numbers small.
    origin: f64,
    price: f64,
    price_of_square: f64,
    /// The rows that hold the bounds.
    held_by: Held,
}

#[derive(Clone, Copy)]
enum Held {
    Fixed(Equation),
    Between([Option<Inequality>; 2]),
}

#[derive(Default)]
struct Rows {
    /// Row, column and coefficient.
    entries: Vec<(usize, usize, f64)>,
    sides: Vec<f64>,
}

impl Rows {
    fn push(&mut self, columns: &[Column], terms: &[(Variable, f64)], side: f64) -> usize {
        let row = self.sides.len();
        self.entries.extend(terms.iter().map(|&(variable, coefficient)| (row, variable.0, coefficient)));
        let at_origins: f64 =
            terms.iter().map(|(variable, coefficient)| coefficient * columns[variable.0].origin).sum();
        self.sides.push(side - at_origins);
        row
    }
}

#[derive(Default)]
pub(crate) struct Program {
    columns: Vec<Column>,
    equations: Rows,
    inequalities: Rows,
    is_rough: bool,
}

impl Program {
    /// It costs `price` for each unit. A bound may be infinite.
    pub(crate) fn variable(&mut self, bounds: [f64; 2], origin: f64, price: f64) -> Variable {
        let (variable, [low, high]) = (Variable(self.columns.len()), bounds);
        self.columns.push(Column { bounds, origin, price, price_of_square: 0.0, held_by: Held::Between([None; 2]) });
        // An interior-point method needs room between two inequalities.
        self.columns[variable.0].held_by = if low == high {
            Held::Fixed(self.equal(&[(variable, 1.0)], low))
        } else {
            let sides = [(-1.0, low), (1.0, high)];
            Held::Between(
                sides.map(|(sign, end)| end.is_finite().then(|| self.at_most(&[(variable, sign)], sign * end))),
            )
        };
        variable
    }

    /// Adds to what each unit of the variable costs.
    pub(crate) fn charge(&mut self, variable: Variable, price: f64) {
        self.columns[variable.0].price += price;
    }

    /// Charges for the square of the variable's distance from its origin.
    pub(crate) fn charge_square(&mut self, variable: Variable, price: f64) {
        self.columns[variable.0].price_of_square += price;
    }

    pub(crate) fn equal(&mut self, terms: &[(Variable, f64)], side: f64) -> Equation {
        Equation(self.equations.push(&self.columns, terms, side))
    }

    pub(crate) fn at_most(&mut self, terms: &[(Variable, f64)], side: f64) -> Inequality {
        Inequality(self.inequalities.push(&self.columns, terms, side))
    }

    /// Has it solved to a few digits only, which is quicker.
    pub(crate) fn roughly(self) -> Self {
        Self { is_rough: true, ..self }
    }

    /// Nothing if there is no solution, or the solver finds none.
    pub(crate) fn solve(self, progress: Progress) -> Result<Option<Solution>, Error> {
        if self.columns.iter().any(|column| column.bounds[0] > column.bounds[1]) {
            return Ok(None);
        }
        // Clarabel's callback may not borrow, so it runs on a thread of its own while this one asks the caller.
        let (iterations, each_iteration) = mpsc::channel();
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = Arc::clone(&stop);
        let callback =
            move |info: &DefaultInfo<f64>| iterations.send(info.iterations).is_err() || stopped.load(Ordering::Relaxed);
        std::thread::scope(|scope| {
            let solving = scope.spawn(|| self.run(callback));
            let watched = each_iteration
                .iter()
                .try_for_each(|done| report(progress, 1.0 - libm::exp(-2.0 * f64::from(done) / USUAL_ITERATIONS)));
            stop.store(true, Ordering::Relaxed);
            watched.map(|()| solving.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    /// People write 999999 for "no limit", which ruins the solver's precision. So far limits are first left out.
    fn run(self, callback: impl Callback) -> Option<Solution> {
        let far = FAR * self.equations.sides.iter().fold(1e-3, |most, side| side.abs().max(most));
        let sides = &self.inequalities.sides;
        let keeps_far_limits = |found: &DefaultSolution<f64>| {
            let mut sums = vec![0.0; sides.len()];
            self.inequalities.entries.iter().for_each(|&(row, column, value)| sums[row] += value * found.x[column]);
            sums.iter().zip(sides).all(|(sum, &side)| side <= far || *sum <= side)
        };
        let price_unit = self.price_unit();
        let mut found = self.attempt(far, price_unit, callback.clone()).filter(keeps_far_limits);
        if found.is_none() && sides.iter().any(|&side| side > far) {
            found = self.attempt(f64::INFINITY, price_unit, callback);
        }
        found.map(|found| Solution {
            columns: self.columns,
            equation_count: self.equations.sides.len(),
            distances: found.x,
            duals: found.z,
            price_unit,
            slacks: found.s,
            solver_s: found.solve_time,
        })
    }

    /// What brings the median price into the range that the solver's tolerances suit.
    fn price_unit(&self) -> f64 {
        let sizes = self.columns.iter().map(|column| column.price.abs().max(column.price_of_square));
        let mut sizes: Vec<f64> = sizes.filter(|&size| size > 0.0).collect();
        sizes.order_by(f64::total_cmp);
        sizes.get(sizes.len() / 2).map_or(1.0, |median| median / median.clamp(1e-2, 1e2))
    }

    fn attempt(&self, far: f64, price_unit: f64, callback: impl Callback) -> Option<DefaultSolution<f64>> {
        let Self { columns, equations, inequalities, is_rough } = self;
        let (size, equation_count) = (columns.len(), equations.sides.len());
        let cones =
            [SupportedConeT::ZeroConeT(equation_count), SupportedConeT::NonnegativeConeT(inequalities.sides.len())];
        // The solver drops a row with an infinite side.
        let limits = inequalities.sides.iter().map(|&side| if side > far { f64::INFINITY } else { side });
        let sides: Vec<f64> = equations.sides.iter().copied().chain(limits).collect();
        let below = inequalities.entries.iter().map(|&(row, column, value)| (equation_count + row, column, value));
        let constraints = matrix(sides.len(), size, equations.entries.iter().copied().chain(below));
        let squares = columns.iter().zip(0..).map(|(column, at)| (at, at, 2.0 * column.price_of_square / price_unit));
        let prices: Vec<f64> = columns.iter().map(|column| column.price / price_unit).collect();

        let squares = matrix(size, size, squares);
        let mut solver =
            DefaultSolver::new(&squares, &prices, &constraints, &sides, &cones, settings(*is_rough)).ok()?;
        solver.set_termination_callback(callback);
        solver.solve();
        matches!(solver.solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved).then_some(solver.solution)
    }
}

/// Is told of each iteration, and says whether to stop.
trait Callback: FnMut(&DefaultInfo<f64>) -> bool + Clone + Send + Sync + 'static {}

impl<F: FnMut(&DefaultInfo<f64>) -> bool + Clone + Send + Sync + 'static> Callback for F {}

fn matrix(rows: usize, columns: usize, entries: impl Iterator<Item = (usize, usize, f64)>) -> CscMatrix<f64> {
    let (in_row, in_column, values) = entries.filter(|entry| entry.2 != 0.0).collect();
    CscMatrix::new_from_triplets(rows, columns, in_row, in_column, values)
}

fn settings(is_rough: bool) -> DefaultSettings<f64> {
    let [tolerance, stalled] = if is_rough { ROUGH_TOLERANCES } else { [TOLERANCE, STALLED_TOLERANCE] };
    DefaultSettings {
        verbose: false,
        iterative_refinement_enable: !is_rough,
        tol_gap_abs: tolerance,
        tol_gap_rel: tolerance,
        tol_feas: tolerance,
        reduced_tol_gap_abs: stalled,
        reduced_tol_gap_rel: stalled,
        reduced_tol_feas: stalled,
        ..DefaultSettings::default()
    }
}

pub(crate) struct Solution {
    columns: Vec<Column>,
    equation_count: usize,
    distances: Vec<f64>,
    /// In `price_unit`s.
    duals: Vec<f64>,
    price_unit: f64,
    slacks: Vec<f64>,
    pub(crate) solver_s: f64,
}

impl Solution {
    /// Within its bounds, and without the solver's noise in its last digits.
    pub(crate) fn value(&self, variable: Variable) -> f64 {
        let Column { bounds: [low, high], origin, .. } = self.columns[variable.0];
        (origin + (self.distances[variable.0] * 1e10).round() / 1e10).clamp(low, high) + 0.0
    }

    /// What one more unit on the equation's right side would save.
    pub(crate) fn side_worth(&self, equation: Equation) -> f64 {
        self.duals[equation.0] * self.price_unit
    }

    /// What easing the inequality by one unit would save, if it binds.
    pub(crate) fn worth(&self, inequality: Inequality) -> Option<f64> {
        let row = self.equation_count + inequality.0;
        self.significant(self.duals[row], self.slacks[row])
    }

    /// The same for a variable's lower and upper bound.
    pub(crate) fn bound_worths(&self, variable: Variable) -> [Option<f64>; 2] {
        match self.columns[variable.0].held_by {
            Held::Fixed(equation) => [-1.0, 1.0].map(|sign| self.significant(sign * self.duals[equation.0], 0.0)),
            Held::Between(rows) => rows.map(|row| self.worth(row?)),
        }
    }

    /// The solver leaves neither a row's dual nor its slack at zero: the row binds if the dual is far the larger.
    fn significant(&self, dual: f64, slack: f64) -> Option<f64> {
        (dual > 1e-7 && dual > 1e3 * slack).then_some(dual * self.price_unit)
    }
}
