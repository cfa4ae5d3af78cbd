//! From bytes to a tariff, whatever its format.

mod choice;
mod json;
mod table;

use qanat_formats::error::Diagnostics;
use qanat_formats::table::Limits;

use crate::tariff::Contents;
use crate::{ReadOptions, TariffError};
use choice::Choice;
pub(crate) fn read(bytes: &[u8], options: &ReadOptions, warnings: &mut Diagnostics) -> Result<Contents, TariffError> {
    let text = Limits::USUAL.decode(bytes)?;
    let mut choice = Choice::new(options);
    let contents = if json::is_json(&text) {
        json::read(&text, &mut choice, warnings)?
    } else {
        table::read(&text, &mut choice, warnings)?
    };
    choice.check_all_used()?;
    Ok(contents)
}
