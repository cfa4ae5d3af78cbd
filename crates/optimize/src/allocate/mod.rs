//! The flows through a scheme of canals and basins that cost least over the whole horizon.
//!
//! ```
//! use qanat_hydraulics::UNWATCHED;
//! use qanat_optimize::allocate::{Options, Scheme, allocate};
//!
//! let scheme = Scheme::read(br#"{"periods_s": [3600],
//!     "storages": [{"id": "pond", "min_m3": 0, "max_m3": 9000, "initial_m3": 1800}],
//!     "consumers": [{"id": "farm", "from": "pond", "max_m3_s": 2, "demand_m3_s": 1, "penalty": 1}]}"#)?;
//! let plan = allocate(&scheme, &Options::default(), UNWATCHED)?;
//! assert!((plan.outcome.consumers[0].share - 0.5).abs() < 1e-6);
//! # Ok::<(), qanat_optimize::Error>(())
//! ```

mod case;
mod check;
mod diagnose;
mod file;
mod formulate;
mod limits;
mod margin;
mod options;
mod outcome;
mod plan;
mod prices;
mod problem;
mod season;
mod sheet;
mod spells;

use qanat_hydraulics::Progress;

#[cfg(test)]
pub(crate) use file::Measured;
pub use file::{Scheme, Supply};
pub use options::Options;
pub use plan::{
    ConsumerPlan, Lapse, LapseKind, Limit, LimitKind, Outcome, Period, Plan, Season, Spell, StoragePlan, StructurePlan,
};

use self::case::{Case, Start};
use self::formulate::{Goal, Solved};
use self::problem::Problem;
use crate::Error;

/// The cheapest plan, checked apart from the solver, or the limits that rule every plan out.
pub fn allocate(scheme: &Scheme, options: &Options, progress: Progress) -> Result<Plan, Error> {
    let problem = Problem::new(scheme, options)?;
    let start = Start::new(&problem, scheme.measured.as_ref())?;
    let case = Case::new(&problem, &start);
    let solved = cheapest(&case, progress)?.ok_or_else(|| diagnose::explain(&case, progress))?;

    let outcome = outcome::describe(&case, &solved.course, &vec![1.0; problem.consumers.len()]);
    let warnings = problem.warnings().into_iter().chain(spells::warning(&case, &outcome)).collect();
    Ok(Plan {
        periods: case.periods().map(|period| problem.period(period)).collect(),
        outcome,
        limits: limits::binding(&case, &solved),
        water_values_per_m3: solved.water_values_per_m3(),
        season: options.season_seed.map(|seed| season::simulate(&case, seed, progress)).transpose()?,
        warnings,
        solver_s: solved.solution.solver_s,
    })
}

/// Nothing if the solver finds no plan, or one that fails the check.
fn cheapest(case: &Case, progress: Progress) -> Result<Option<Solved>, Error> {
    Ok(formulate::solve(case, Goal::Cost, progress)?.filter(|solved| check::holds(case, &solved.course)))
}
