//! Planning many districts as one. `docs/fleets.md` describes the method.
//!
//! Each round has every district propose a plan at some prices, and a master problem picks among the plans so far. No
//! model of the whole fleet is ever made: [`coordinate`] sees only what [`propose`] tells of each plan.

mod district;
mod flexibility;
mod full_tanks;
mod master;
mod pool;
mod report;
mod resource;
mod rounds;
mod selection;
mod shared;
mod signals;
mod terms;

use std::ops::Range;

pub use self::district::{follow, propose, supply_outlets};
pub use self::flexibility::{Direction, FlexibilityRequest};
use self::pool::Pool;
pub use self::report::Coordination;
pub use self::shared::Shared;
pub use self::terms::{Proposal, Task, Terms};
use crate::schedule::problem::Error;

pub struct District {
    pub name: String,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Planned,
    /// A live site, which has a plan already.
    Live,
    /// It is not planned, and its own controls' load is counted.
    Counted,
}

pub struct Fleet {
    pub districts: Vec<District>,
    pub shared: Shared,
    /// Loads and prices are steady for this long.
    pub slot_s: u32,
    pub seed: u64,
    pub flexibility: Option<FlexibilityRequest>,
}

/// Has districts answer their terms.
pub trait Workers {
    /// An answer for each job, or why it has none. `None` gives the whole fleet up.
    fn run(
        &mut self,
        stage: &str,
        shares_done: Range<f64>,
        jobs: &[(usize, Terms)],
    ) -> Option<Vec<Result<Proposal, String>>>;

    /// Whether the best answer so far is wanted now.
    fn should_stop(&self) -> bool;
}

/// Why a fleet has no plan.
#[derive(Debug)]
pub enum Failure {
    Invalid(String),
    /// The shared limit that the nearest plans break, and how.
    NotFound {
        limit: String,
        message: String,
    },
    /// [`Workers::run`] gave up.
    Interrupted,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Invalid(error.to_string())
    }
}

impl Fleet {
    /// The slot for districts whose switches fall on multiples of these steps.
    pub fn slot_s(mut steps_s: impl Iterator<Item = u32>) -> u32 {
        if steps_s.all(|step_s| step_s.is_multiple_of(900)) { 900 } else { 300 }
    }
}

/// The cheapest plans found that keep the shared limits together. The same answers from `workers` give the same plans.
pub fn coordinate(fleet: &Fleet, workers: &mut dyn Workers) -> Result<Coordination, Failure> {
    let mut pool = Pool::of_plans_made_apart(fleet, workers)?;
    let mut choice = rounds::run(&mut pool, workers)?;
    let flexibility =
        fleet.flexibility.as_ref().map(|wanted| flexibility::find(&mut pool, &mut choice, wanted, workers));
    report::coordination(&pool, &choice, flexibility.transpose()?, workers)
}
