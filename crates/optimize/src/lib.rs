//! Searches for the cheapest way to run a water network: one module for each problem.

pub mod schedule;
