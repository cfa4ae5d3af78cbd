//! Files as people save them: encodings, tables, workbooks, logs, dates, numbers, units, JSON and TOML.
//!
//! This crate serves qanat's other crates, and its own paths may change in any release. What they re-export from it
//! does not.

pub mod cell;
pub mod dates;
pub mod document;
pub mod encoding;
pub mod error;
pub mod log;
pub mod site;
mod suggest;
pub mod table;
pub mod text;
pub mod units;

pub use error::Error;
pub use suggest::nearest_id;

const HOUR_S: u32 = 3600;
const DAY_S: u32 = 24 * HOUR_S;
