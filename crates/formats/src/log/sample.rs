//! A log's header and first rows, from which its columns are told apart.

use std::io::Read;

use super::part::state;
use crate::Error;
use crate::cell::number::{self, Figure};
use crate::table::{Record, Rows};
use crate::text::{has_any, is_in, words};

pub(super) struct Sample<'a> {
    pub names: &'a Record,
    pub rows: Vec<&'a Record>,
}

impl Sample<'_> {
    /// Those that are not empty.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.cell(column)).filter(|cell| !number::is_missing(cell))
    }

    pub(super) fn all(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        self.cells(column).next().is_some() && self.cells(column).all(test)
    }

    pub(super) fn has_word(&self, column: usize, vocabulary: &str) -> bool {
        has_any(&words(self.names.cell(column)), vocabulary)
    }

    pub(super) fn is_named(&self, column: usize, vocabulary: &str) -> bool {
        is_in(&words(self.names.cell(column)).concat(), vocabulary)
    }

    pub(super) fn is_text(&self, column: usize) -> bool {
        self.all(column, |cell| Figure::of(cell).is_none() && state(cell).is_none())
    }

    pub(super) fn is_constant(&self, column: usize) -> bool {
        self.rows.windows(2).all(|pair| pair[0].cell(column) == pair[1].cell(column))
    }
}

/// The rows after `last` at which each of `columns` first changes, each after the row before it. A column that is
/// constant in the first rows shows only there whether it names a meter or marks a quality.
pub(super) fn first_changes(
    mut rows: Rows<impl Read>,
    mut last: Record,
    mut columns: Vec<usize>,
    is_dated: impl Fn(&str) -> bool,
    date: usize,
) -> Result<Vec<Record>, Error> {
    let (mut changes, mut is_kept) = (Vec::new(), true);
    while let Some(row) = rows.next()?.filter(|_| !columns.is_empty()) {
        let cell = row.cell(date);
        if row.line <= last.line {
            continue;
        } else if columns.iter().all(|&column| row.cell(column) == last.cell(column)) {
            // Its day is enough, and copying every row whole would be slow.
            cell.as_ref().clone_into(&mut last.cells[date]);
            is_kept = false;
        } else if is_dated(&cell) {
            columns.retain(|&column| row.cell(column) == last.cell(column));
            let before = std::mem::replace(&mut last, row.record());
            changes.extend((!is_kept).then_some(before).into_iter().chain([last.clone()]));
            is_kept = true;
        }
    }
    Ok(changes)
}
