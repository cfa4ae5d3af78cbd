//! Electricity prices: what a kilowatt-hour costs at each second of a planning horizon.
//!
//! A [`Tariff`] is a price file, read once. A [`Horizon`] says when a plan starts and how long it lasts.
//! Together they give [`Prices`], the step function that a bill is integrated over. A [`Log`] is a file of timed
//! readings, which comes from the same spreadsheets and clocks.
//!
//! ```
//! use qanat_tariff::{Horizon, ReadOptions, Tariff};
//!
//! let file = "from,to,price\n07:00,23:00,0.20\n23:00,07:00,0.05\n";
//! let tariff = Tariff::read(file.as_bytes(), &ReadOptions::default())?;
//! let horizon = Horizon::from_instant("2027-01-15T06:00:00+01:00", None, 24 * 3600)?;
//! let prices = tariff.prices(&horizon)?;
//!
//! // 100 kW for an hour of the night and an hour of the day.
//! assert!((prices.cost(0, 2 * 3600, 100.0) - 25.0).abs() < 1e-9);
//! # Ok::<(), qanat_tariff::TariffError>(())
//! ```

mod dated;
mod demand;
mod horizon;
mod late;
mod log;
mod prices;
mod read;
mod recurring;
mod spacing;
mod tariff;

pub use demand::DemandCharge;
pub use horizon::Horizon;
pub use log::{Log, Readings};
pub use prices::{Prices, Step};
pub use qanat_formats::error::{Diagnostic, Error as TariffError};
pub use qanat_formats::table::Grid;
pub use tariff::{Load, ReadOptions, Tariff};

const HOUR_S: u32 = 3600;
const DAY_S: u32 = 24 * HOUR_S;
