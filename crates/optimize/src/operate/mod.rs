//! Running a plant from day to day: the controller, telemetry, forecasts, validation and backtests.

pub(crate) mod backtest;
mod controller;
pub mod forecast;
pub(crate) mod logged_baseline;
pub(crate) mod replan;
mod simulated_plant;
pub(crate) mod telemetry;
pub(crate) mod validate;

pub use controller::{Controller, Observation, PlanRequest, ReplanPolicy};
