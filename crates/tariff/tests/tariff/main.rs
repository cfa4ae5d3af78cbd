//! The crate as its users see it.

mod damage;
mod horizon;
mod late;
mod logs;
mod markets;
mod prices;
mod series;
mod spreadsheets;
mod support;
mod time_of_use;
mod urdb;
