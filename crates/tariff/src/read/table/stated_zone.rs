//! The time zone that a table gives elsewhere than in the heading of its times: in a column, or in a title.

use jiff::tz::TimeZone;
use qanat_formats::cell::date::Stamp;
use qanat_formats::cell::zone;
use qanat_formats::error::Diagnostics;

use super::cells::is_date;
use super::header::Table;
use super::role::Role;

/// The column whose cells are zones, if all of them are known.
pub(super) fn column(table: &Table) -> Option<usize> {
    table.columns(Role::Other).find(|&column| {
        let cells = || table.body.iter().map(|record| record.cell(column)).filter(|cell| !cell.is_empty());
        let mut last = "";
        let mut changes = cells().filter(|&cell| std::mem::replace(&mut last, cell) != cell).peekable();
        changes.peek().is_some()
            && changes.all(|cell| zone::in_cell(cell).is_some())
            && zone::is_column(table.name(column), cells().take(1))
    })
}

/// The zone in a row of units, under the heading of a column of times.
pub(super) fn in_units_row(table: &Table, column: usize) -> Option<TimeZone> {
    let cell = table.body.first()?.cell(column);
    let is_unit = !cell.starts_with(|c: char| c.is_ascii_digit()) && !is_date(cell);
    is_unit.then(|| zone::in_cell(cell).or_else(|| zone::in_header(cell).ok()?))?
}

/// The zone of the first row that has one.
pub(super) fn in_column(table: &Table, column: usize) -> Option<TimeZone> {
    table.body.iter().find_map(|record| zone::in_cell(record.cell(column)))
}

/// With the offset of the row's own zone, if that is not the table's.
pub(super) fn placed(stamp: Stamp, cell: &str, usual: Option<&TimeZone>) -> Stamp {
    let own = || zone::in_cell(cell).filter(|own| Some(own) != usual).map(|own| zone::offset_at(&own, stamp.local));
    Stamp { offset: stamp.offset.or_else(own), ..stamp }
}

/// The line of the title that states it, and the zone.
pub(super) fn in_titles(table: &Table) -> Option<(usize, TimeZone)> {
    table.notes().find_map(|title| Some((title.line, zone::in_title(&title.cells).ok()??)))
}

/// Warns of a zone that the table speaks of, and that was not read.
pub(super) fn warn_of_others(table: &Table, warnings: &mut Diagnostics) {
    let in_titles = table.notes().filter_map(|title| Some((title.line, zone::in_title(&title.cells).err()?)));
    let names = table.columns(Role::Other).map(|column| table.name(column)).filter(|name| zone::is_mentioned(name));
    if let Some((line, doubt)) = in_titles.chain(names.map(|name| (table.names.line, zone::left_out(name)))).next() {
        warnings.add(line, doubt);
    }
}
