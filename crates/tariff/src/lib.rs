//! Electricity prices.
