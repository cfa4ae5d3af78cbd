//! The `.xlsx` format.

use std::io::{self, Cursor, Read};

use calamine::{Reader, SheetType, SheetVisible, Style, Xlsx};

use super::number_format::NumberFormat;
use super::text::{Texts, damaged};
use super::too_large;
use crate::Error;

const MAX_UNPACKED_BYTES: u64 = 256 << 20;

pub(super) fn sheets(bytes: &[u8]) -> Result<Vec<(String, String)>, Error> {
    check_unpacked_size(bytes)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|_| not_one())?;
    let shown = book.sheets_metadata().iter();
    let shown = shown.filter(|sheet| sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet);
    let (mut texts, mut formats) = (Texts::default(), None);
    for name in shown.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let mut cells = book.worksheet_cells_reader(&name).map_err(|_| damaged(&name))?;
        let formats: &Vec<_> = formats.get_or_insert_with(|| cells.styles().iter().map(number_format).collect());
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(|_| damaged(&name))? {
            texts.add(&name, cell.get_position(), cell.get_value(), formats.get(style))?;
        }
        texts.end_sheet(&name);
    }
    Ok(texts.sheets)
}

fn number_format(style: &Style) -> NumberFormat {
    let of = |own: &calamine::NumberFormat| NumberFormat::new(own.format_id.unwrap_or(u32::MAX), &own.format_code);
    style.number_format.as_ref().map(of).unwrap_or_default()
}

fn not_one() -> Error {
    Error::new("the file is an archive, or a workbook that cannot be opened; unpack it, or save it as .xlsx or as CSV")
}

/// The sizes that an archive states need not be true, so they are measured.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Error> {
    let (mut archive, mut room) =
        (zip::ZipArchive::new(Cursor::new(bytes)).map_err(|_| not_one())?, MAX_UNPACKED_BYTES);
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(|_| not_one())?;
        let size = io::copy(&mut member.take(room + 1), &mut io::sink()).map_err(|_| not_one())?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}
