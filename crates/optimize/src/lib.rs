//! Searches for the cheapest way to run a water network: one module for each problem.

pub mod allocate;
pub mod dispatch;
mod error;
mod fields;
mod program;
pub mod schedule;
#[cfg(test)]
mod schemas;

pub use error::Error;
pub mod forecast;
mod units;
