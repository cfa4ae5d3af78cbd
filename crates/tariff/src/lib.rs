//! Electricity prices: what a kilowatt-hour costs at each second of a planning horizon.

mod error;
mod horizon;
mod prices;

pub use error::{Diagnostic, TariffError};
pub use horizon::Horizon;
pub use prices::{Prices, Step};

const HOUR_S: u32 = 3600;
const DAY_S: u32 = 24 * HOUR_S;
