//! A table of prices, and the search for its header.

use qanat_formats::cell::number;
use qanat_formats::table::{Record, Sheet};
use qanat_formats::text::has_digit;

use super::cells::{self, is_price_unit};
use super::role::{self, Role};
use super::source::Source;
use crate::ReadOptions;

/// How far down the header may be.
pub(super) const MAX_TITLE_ROWS: usize = 50;
/// How many rows show what a column holds.
const SAMPLE_ROWS: usize = 20;

pub(in crate::read) struct Table {
    /// None if the cells come from another kind of file than delimited text.
    pub(super) delimiter: Option<u8>,
    pub(super) titles: Vec<Record>,
    pub(super) names: Record,
    /// The rows below the header, without comments and repeats of the header.
    pub(super) body: Vec<Record>,
    pub(super) roles: Vec<Role>,
    pub(super) source: &'static Source,
}

/// Where a text's header is.
struct Place<'a> {
    sheet: Sheet<'a>,
    /// Counted in rows that are not empty.
    index: usize,
    /// If not, the data begin here.
    has_names: bool,
}

impl Table {
    pub(in crate::read) fn new(names: Record, body: Vec<Record>) -> Self {
        // The first row may be one of units.
        let holds_units = |column| body.len() > 1 && is_price_unit(body[body.len() / 2].cell(column));
        let role = |(column, name): (usize, &String)| {
            if holds_units(column) && role::may_head_price_units(name) { Role::Unit } else { Role::of(name) }
        };
        let (roles, source) = (names.cells.iter().enumerate().map(role).collect(), Source::of(&names.cells));
        Self { delimiter: None, titles: Vec::new(), names, body, roles, source }
    }

    /// Splits the text at the row, and by the delimiter, that look most like a header; of equals, the first. Failing
    /// that, it is split above the first row with a date and a number.
    pub(super) fn find(text: &str, options: &ReadOptions) -> Option<Self> {
        let mut named: Option<((bool, usize), Place)> = None;
        let mut dated: Option<(usize, Place)> = None;
        for delimiter in Sheet::DELIMITERS {
            let sheet = Sheet { text, delimiter };
            let top: Vec<Record> = sheet.records().take(MAX_TITLE_ROWS + 3).collect();
            for index in 0..top.len().min(MAX_TITLE_ROWS + 1) {
                if let Some(likeness) = likeness(&top[index], &top[index + 1..], options)
                    && named.as_ref().is_none_or(|(best, _)| likeness > *best)
                {
                    named = Some((likeness, Place { sheet, index, has_names: true }));
                }
            }
            if let Some(first) = top.iter().position(is_dated_row) {
                let has_names = first > 0 && top[first - 1].cells.len() > 1;
                let width = top[first].cells.len();
                if dated.as_ref().is_none_or(|(best, _)| width > *best) {
                    dated = Some((width, Place { sheet, index: first - usize::from(has_names), has_names }));
                }
            }
        }
        match (named, dated) {
            (Some(((true, _), place)), _) | (_, Some((_, place))) | (Some((_, place)), None) => Self::at(&place),
            (None, None) => None,
        }
    }

    /// With the first of the widest rows at the top as its header, to show what a file that is refused holds.
    pub(super) fn as_it_stands(text: &str) -> Option<Self> {
        let rows = Sheet::DELIMITERS.into_iter().flat_map(|delimiter| {
            let sheet = Sheet { text, delimiter };
            let top = sheet.records().take(MAX_TITLE_ROWS).enumerate();
            top.map(move |(index, row)| {
                (row.cells.iter().filter(|cell| !number::is_number(cell)).count(), sheet, index)
            })
        });
        let (_, sheet, index) = rows.min_by_key(|&(width, _, index)| (usize::MAX - width, index))?;
        Self::at(&Place { sheet, index, has_names: true })
    }

    fn at(place: &Place) -> Option<Self> {
        let mut records = place.sheet.records().peekable();
        let titles = records.by_ref().take(place.index).collect();
        let mut names =
            if place.has_names { records.next()? } else { Record { line: records.peek()?.line, cells: vec![] } };
        let body: Vec<Record> =
            records.filter(|record| record.cells != names.cells && !is_comment(record.cell(0))).collect();
        if !place.has_names {
            names.cells.resize(body.first()?.cells.len(), String::new());
        }
        Some(Self { delimiter: Some(place.sheet.delimiter), titles, ..Self::new(names, body) })
    }

    /// The titles above the header, and the notes under the last row.
    pub(super) fn notes(&self) -> impl Iterator<Item = &Record> {
        let is_note = |record: &&Record| {
            record.cells.len() == 1 || !record.cells.iter().any(|cell| number::is_number(cell) || cells::is_date(cell))
        };
        self.titles.iter().chain(self.body.iter().rev().take_while(is_note))
    }

    pub(super) fn name(&self, column: usize) -> &str {
        self.names.cell(column)
    }

    pub(super) fn role(&self, column: usize) -> Option<Role> {
        self.roles.get(column).copied()
    }

    pub(super) fn columns(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.roles.len()).filter(move |&column| self.roles[column] == role)
    }

    /// Whether most of the column's first cells with a digit pass the test.
    pub(super) fn mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        let sample = self.body.iter().take(SAMPLE_ROWS);
        let cells = || sample.clone().map(|record| record.cell(column)).filter(|cell| has_digit(cell));
        2 * cells().filter(|cell| test(cell)).count() > cells().count()
    }
}

/// A spreadsheet's #REF! or #N/A is a broken cell, not a comment.
fn is_comment(first_cell: &str) -> bool {
    first_cell.strip_prefix('#').is_some_and(|rest| rest.starts_with(|c: char| c == ' ' || c.is_lowercase()))
        || first_cell.starts_with("```")
}

/// For a row that names a time and a price: whether times follow it, and how many of its names are known.
fn likeness(row: &Record, below: &[Record], options: &ReadOptions) -> Option<(bool, usize)> {
    if row.cells.len() < 2 || is_dated_row(row) {
        return None;
    }
    let is = |given: &Option<String>, name: &str| given.as_ref().is_some_and(|given| cells::is_named(name, given));
    let role = |name: &String| match name {
        _ if is(&options.time_column, name) => Role::Start,
        _ if is(&options.price_column, name) => Role::Price,
        _ => Role::of(name),
    };
    let roles: Vec<Role> = row.cells.iter().map(role).collect();
    let times = [Role::Start, Role::Time, Role::Date, Role::End];
    let time = times.iter().find_map(|time| roles.iter().position(|role| role == time))?;
    roles.iter().find(|role| role.is_price())?;
    let times_follow = below.iter().take(2).any(|record| has_digit(record.cell(time)));
    Some((times_follow, roles.iter().filter(|&&role| role != Role::Other).count()))
}

fn is_dated_row(row: &Record) -> bool {
    let time = row.cells.iter().position(|cell| cells::is_date(cell));
    time.is_some_and(|time| (0..row.cells.len()).any(|column| column != time && number::is_number(row.cell(column))))
}
