//! Tables for people.

use std::fmt;
use std::iter::once;

use comfy_table::{CellAlignment, presets};

use super::{elapsed, plain};

/// Columns without rules. One that holds only figures is set to the right. A table with no rows prints as nothing.
#[derive(Default)]
pub(crate) struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(header: impl IntoIterator<Item = impl fmt::Display>) -> Self {
        Self { header: header.into_iter().map(plain).collect(), rows: Vec::new() }
    }

    /// A row for each time, from columns that each have a heading and a cell for each time.
    pub(crate) fn over_time(times_s: &[u32], columns: &[(String, Vec<String>)]) -> Self {
        let row = |(index, &time_s): (usize, &u32)| {
            let cells = columns.iter().map(move |(_, cells)| cells.get(index).cloned().unwrap_or_default());
            once(elapsed(time_s)).chain(cells)
        };
        let header = once("Time").chain(columns.iter().map(|(heading, _)| heading.as_str()));
        Self::new(header).with_rows(times_s.iter().enumerate().map(row))
    }

    pub(crate) fn with_rows<Row: IntoIterator<Item = String>>(mut self, rows: impl IntoIterator<Item = Row>) -> Self {
        self.rows.extend(rows.into_iter().map(|row| row.into_iter().map(plain).collect()));
        self
    }

    fn holds_figures(&self, column: usize) -> bool {
        let is_figure = |cell: &String| cell.chars().all(|c| c.is_ascii_digit() || "-+.:%± ".contains(c));
        column > 0 && self.rows.iter().filter_map(|row| row.get(column)).all(is_figure)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.rows.is_empty() {
            return Ok(());
        }
        let mut table = comfy_table::Table::new();
        table.load_preset(presets::NOTHING).add_row_if(|_, _| !self.header.is_empty(), &self.header);
        table.add_rows(&self.rows);
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((0, 2));
            if self.holds_figures(index) {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        f.write_str(&table.trim_fmt())
    }
}
