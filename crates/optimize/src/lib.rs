//! Searches for the cheapest way to run a water network: one module for each problem.

pub mod allocate;
pub mod diagnose;
pub mod dispatch;
mod error;
mod fields;
mod planning;
mod program;
pub mod schedule;
#[cfg(test)]
mod schemas;
pub mod size;
pub mod zone;

pub use error::Error;
pub mod forecast;
mod units;
pub use planning::{Ages, Figures};
