//! Running a plant from day to day: the controller, telemetry, forecasts, calibration, backtests and savings.

pub(crate) mod backtest;
#[doc(hidden)]
pub mod calibrate;
#[doc(hidden)]
pub mod controller;
mod doubtful_days;
mod estimate;
mod fit;
pub mod forecast;
mod least_squares;
pub(crate) mod logged_baseline;
mod next_plan;
mod pressure_margins;
mod refit;
pub(crate) mod replan;
mod rerun;
#[doc(hidden)]
pub mod savings;
mod simulated_plant;
mod statistics;
pub(crate) mod telemetry;
mod totals;
pub(crate) mod validate;
mod zones;

#[doc(hidden)]
pub use {simulated_plant::SimulatedPlant, telemetry::draft_tags};
