//! Running a plant from day to day: the controller, telemetry, forecasts, validation and backtests.

pub(crate) mod backtest;
#[doc(hidden)]
pub mod controller;
mod estimate;
pub mod forecast;
pub(crate) mod logged_baseline;
mod next_plan;
pub(crate) mod replan;
mod simulated_plant;
pub(crate) mod telemetry;
pub(crate) mod validate;

#[doc(hidden)]
pub use simulated_plant::SimulatedPlant;
