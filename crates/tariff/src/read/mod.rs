//! From bytes to a tariff: tells the format, and holds the limits that all formats share.

mod cell;
mod choice;
mod json;
mod table;
mod text;

use crate::error::Diagnostics;
use crate::tariff::Contents;
use crate::{ReadOptions, Tariff, TariffError};
use choice::Choice;

/// Over five years of quarter-hours.
const MAX_ROWS: usize = 200_000;

pub(crate) fn read(bytes: &[u8], options: &ReadOptions, warnings: &mut Diagnostics) -> Result<Contents, TariffError> {
    if bytes.len() > Tariff::MAX_BYTES {
        return Err(TariffError::new("the file is larger than the limit of 16 MiB; export a shorter range of dates"));
    }
    let text = text::decode(bytes)?;
    let mut choice = Choice::new(options.area.as_deref());
    let contents = if json::is_json(&text) {
        json::read(&text, &mut choice, warnings)?
    } else {
        table::read(&text, &mut choice, warnings)?
    };
    choice.check_all_used()?;
    Ok(contents)
}

fn too_many_rows() -> TariffError {
    TariffError::new(format!("the file has more rows than the limit of {MAX_ROWS}; export a shorter range of dates"))
}
