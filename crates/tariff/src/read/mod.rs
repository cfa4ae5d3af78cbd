//! From bytes to a tariff, whatever its format.

mod choice;
mod entsoe;
mod json;
mod lines;
mod size;
mod table;

use qanat_formats::cell::unit::Unit;
use qanat_formats::encoding;
use qanat_formats::error::{Diagnostics, quoted};
use qanat_formats::table::Limits;

use crate::tariff::Contents;
use crate::{ReadOptions, Tariff, TariffError};
use choice::Choice;

pub(crate) fn read(bytes: &[u8], options: &ReadOptions, warnings: &mut Diagnostics) -> Result<Contents, TariffError> {
    let (mut choice, given) = (Choice::new(options), given_unit(options)?);
    let xml = (bytes.len() <= Tariff::MAX_BYTES).then(|| encoding::decode(bytes).text);
    let mut contents = if let Some(text) = xml.filter(|text| entsoe::is_document(text)) {
        check_unmapped(options)?;
        entsoe::read(&text, &mut choice, warnings)?
    } else {
        match sheet(bytes, options, &mut choice)? {
            text if json::is_json(&text) => json::read(&text, options, &mut choice, warnings)?,
            text => table::read(&text, options, &mut choice, warnings)?,
        }
    };
    choice.check_all_used()?;
    if let (Some(text), Some(divisor)) = (&options.unit, contents.divisor)
        && (given.divisor() != divisor || given.and(Unit { currency: contents.currency, ..Unit::default() }).is_none())
    {
        return Err(contradiction(text));
    }
    contents.picks = choice.into_picks();
    Ok(contents)
}

/// The file's text. Of a workbook, that is the sheet that was asked for, or else the only one with a table of prices.
fn sheet(bytes: &[u8], options: &ReadOptions, choice: &mut Choice) -> Result<String, TariffError> {
    let mut sheets = Limits::USUAL.sheets(bytes)?;
    if sheets.len() > 1 {
        let is_table: Vec<bool> = sheets.iter().map(|(_, text)| table::is_one(text, options)).collect();
        if is_table.contains(&true) {
            sheets = sheets.into_iter().zip(is_table).filter_map(|(sheet, is)| is.then_some(sheet)).collect();
        }
        let index = choice.pick_unnoted("sheets", &sheets.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>())?;
        sheets.swap(0, index);
    }
    Ok(sheets.swap_remove(0).1)
}

/// It says nothing if none is given.
fn given_unit(options: &ReadOptions) -> Result<Unit, TariffError> {
    let Some(text) = &options.unit else { return Ok(Unit::default()) };
    Unit::exactly(text).filter(|unit| unit.kwh.is_some()).ok_or_else(|| {
        TariffError::new(format!("--price-unit {} is unknown; give one like EUR/MWh, ct/kWh, MWh or kWh", quoted(text)))
    })
}

fn contradiction(unit: &str) -> TariffError {
    TariffError::new(format!("--price-unit {} differs from the file's own unit; leave it out", quoted(unit)))
}

fn check_unmapped(options: &ReadOptions) -> Result<(), TariffError> {
    match options.names_layout() {
        true => {
            Err(TariffError::new("the file has no columns; leave out --time-column, --price-column and --time-marks"))
        }
        false => Ok(()),
    }
}
