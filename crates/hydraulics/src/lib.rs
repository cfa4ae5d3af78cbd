//! Water networks: the model, its EPANET file format, and the solver.
//!
//! [`inp::read`] gives a [`model::Model`], and [`Network::new`] prepares it once. [`simulate::simulate`] and
//! [`risk::risk`] answer the usual questions; a search drives a [`Solver`] itself, with one [`Scenario`] after another.

pub mod check;
mod error;
pub mod inp;
#[doc(hidden)]
pub mod interrupt;
pub mod limits;
pub mod model;
mod network;
#[doc(hidden)]
pub mod pump_curve;
#[doc(hidden)]
pub mod quality;
mod reporter;
pub mod risk;
mod scenario;
#[doc(hidden)]
pub mod set_points;
pub mod side_file;
pub mod simulate;
mod solver;
#[doc(hidden)]
pub mod stepping;
mod supply;
mod uncertainty;

use std::ops::ControlFlow;

pub use error::Error;
pub use network::Network;
pub use qanat_formats::nearest_id;
pub use scenario::Scenario;
pub use solver::{LANES, PressureFloors, PumpState, Snapshot, Solver, State, Tangent, WaterBalance};
pub use uncertainty::{Sampler, Uncertainty};

/// JSON or TOML documents, read into serde types with errors that a person can act on.
pub mod document {
    pub use qanat_formats::document::{Error, MAX_BYTES, read};
}

/// Is told often what share of the work is done, and breaks to stop it.
pub type Progress<'a> = &'a (dyn Fn(f64) -> ControlFlow<()> + Sync);

/// For a caller that neither follows the work nor stops it.
pub const UNWATCHED: Progress<'static> = &|_| ControlFlow::Continue(());

fn report(progress: Progress, done: u32, total: u32) -> Result<(), Error> {
    progress(f64::from(done) / f64::from(total.max(1))).continue_value().ok_or(Error::Stopped)
}
