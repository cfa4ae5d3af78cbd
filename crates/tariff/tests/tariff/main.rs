//! The crate as its users see it.

mod horizon;
mod prices;
