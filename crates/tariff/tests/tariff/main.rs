//! The crate as its users see it.

mod damage;
mod horizon;
mod join;
mod late;
mod layouts;
mod logs;
mod markets;
mod prices;
mod providers;
mod series;
mod spreadsheets;
mod support;
mod time_of_use;
mod units;
mod urdb;
