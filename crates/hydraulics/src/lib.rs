//! Water networks: the model, its EPANET file format, and the solver.

mod error;
pub mod inp;
pub mod limits;
pub mod model;
mod network;
mod scenario;
mod solver;

pub use error::Error;
pub use network::Network;
pub use scenario::Scenario;
pub use solver::{LANES, PressureFloors, PumpState, Snapshot, Solver, State};
mod suggest;

pub use suggest::nearest_id;
