//! From bytes to a tariff: tells the format, and holds the limits that all formats share.

pub(crate) mod cell;
mod choice;
mod grid;
mod json;
mod table;
pub(crate) mod text;

use crate::error::Diagnostics;
use crate::tariff::Contents;
use crate::{ReadOptions, Tariff, TariffError};
use choice::Choice;
pub use grid::Grid;
pub(crate) use table::sheet::Record;

/// Over five years of quarter-hours.
const MAX_ROWS: usize = 200_000;
/// Bounds the time and memory that reading takes. Counted by their separators, before anything is parsed.
const MAX_VALUES: usize = 10 * MAX_ROWS;

pub(crate) fn read(bytes: &[u8], options: &ReadOptions, warnings: &mut Diagnostics) -> Result<Contents, TariffError> {
    if bytes.len() > Tariff::MAX_BYTES {
        return Err(past_limit("16 MiB"));
    }
    let text = text::decode(bytes)?;
    let mut choice = Choice::new(options);
    let contents = if json::is_json(&text) {
        json::read(&text, &mut choice, warnings)?
    } else {
        table::read(&text, &mut choice, warnings)?
    };
    choice.check_all_used()?;
    Ok(contents)
}

fn check_counts(rows: usize, values: usize) -> Result<(), TariffError> {
    if rows > MAX_ROWS {
        Err(past_limit(&format!("{MAX_ROWS} rows")))
    } else if values > MAX_VALUES {
        Err(past_limit(&format!("{MAX_VALUES} values")))
    } else {
        Ok(())
    }
}

fn past_limit(limit: &str) -> TariffError {
    TariffError::new(format!("the file is larger than the limit of {limit}; export a shorter range of dates"))
}
