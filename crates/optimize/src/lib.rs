//! Searches for the cheapest way to run a water network: one module for each problem.

pub mod allocate;
mod budget;
mod compare;
mod confidence;
pub mod diagnose;
pub mod dispatch;
mod error;
mod fields;
#[doc(hidden)]
pub mod fleet;
pub mod operate;
mod planning;
mod program;
pub mod schedule;
#[cfg(test)]
mod schemas;
pub mod size;
mod sorting;
pub mod zone;

pub use error::Error;
pub use operate::forecast;
pub use planning::{Ages, Figures};
