//! Finds the header row, and tells from their names what the columns hold.

use qanat_formats::cell::unit::{self, Unit};
use qanat_formats::table::{Record, Sheet};
use qanat_formats::text::{has_any, has_digit, words};

/// How far down the header may be.
const MAX_TITLE_ROWS: usize = 50;

const START: &str = "from start starts starting begin begins beginning startdate starttime von ab beginn de début debut desde van fra från";
const END: &str = "to end ends ending until till stop finish enddate endtime bis ende à fin hasta tot til";
const TIME: &str =
    "timestamp datetime time times mtu period interval hour hours slot utc zeit uhrzeit zeitraum heure hora";
const DATE: &str = "date day datum fecha";
const PRICE: &str = "price prices preis strompreis arbeitspreis prix precio prezzo prijs pris cena hinta";
/// Words that name a price only if no column has a plainer name.
const VAGUE_PRICE: &str = "rate rates cost tariff tarif value charge";
const AREA: &str = "area region bzn bidding mapcode";
/// Prices that a pump does not pay, read only when asked for.
const SIDE_PRICE: &str = "export outgoing sell feed intraday exc excl excluding";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Start,
    End,
    /// A start, or a start and an end in one cell.
    Time,
    Date,
    Price,
    VaguePrice,
    Area,
    Sequence,
    Currency,
    Unit,
    Other,
}

/// Whose export a table is, which settles what its header leaves unsaid.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Plain,
    Entsoe,
    NordPool,
    Agile,
}

pub(super) struct Table {
    pub(super) delimiter: u8,
    pub(super) titles: Vec<Record>,
    pub(super) names: Record,
    /// The rows below the header, without comments and repeats of the header.
    pub(super) body: Vec<Record>,
    roles: Vec<Role>,
}

impl Table {
    /// Splits the text at the row, and by the delimiter, that look most like a header; of equals, the first.
    pub(super) fn find(text: &str) -> Option<Self> {
        let mut best: Option<((bool, usize), Sheet, usize)> = None;
        for delimiter in *b",;\t|" {
            let sheet = Sheet { text, delimiter };
            let top: Vec<Record> = sheet.records().take(MAX_TITLE_ROWS + 3).collect();
            for index in 0..top.len().min(MAX_TITLE_ROWS + 1) {
                if let Some(likeness) = likeness(&top[index], &top[index + 1..])
                    && best.is_none_or(|(best, ..)| likeness > best)
                {
                    best = Some((likeness, sheet, index));
                }
            }
        }
        let (_, sheet, index) = best?;
        let mut records = sheet.records();
        let titles = records.by_ref().take(index).collect();
        let names = records.next()?;
        let body = records.filter(|record| record.cells != names.cells && !is_comment(record.cell(0))).collect();
        let roles = names.cells.iter().map(|name| role(name)).collect();
        Some(Self { delimiter: sheet.delimiter, titles, names, body, roles })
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

    pub(super) fn source(&self) -> Source {
        let has = |wanted: &[&str]| {
            self.names
                .cells
                .iter()
                .map(|name| words(name))
                .any(|name| name.windows(wanted.len()).any(|part| part == wanted))
        };
        if has(&["mtu"]) {
            Source::Entsoe
        } else if has(&["delivery", "start"]) {
            Source::NordPool
        } else if has(&["agile"]) || has(&["inc", "vat"]) && has(&["valid", "from"]) && has(&["value"]) {
            Source::Agile
        } else {
            Source::Plain
        }
    }
}

impl Source {
    pub(super) fn usual_unit(self) -> Unit {
        match self {
            Self::Plain => Unit::default(),
            Self::Entsoe | Self::NordPool => Unit { kwh: Some(1000), ..Unit::default() },
            Self::Agile => Unit { currency: Some("GBP"), parts: Some(100), kwh: Some(1) },
        }
    }
}

pub(super) fn is_side_price(name: &str) -> bool {
    has_any(&words(name), SIDE_PRICE)
}

/// A spreadsheet's #REF! or #N/A is a broken cell, not a comment.
fn is_comment(first_cell: &str) -> bool {
    first_cell.strip_prefix('#').is_some_and(|rest| rest.starts_with(|c: char| c == ' ' || c.is_lowercase()))
        || first_cell.starts_with("```")
}

/// For a row that names a time and a price: whether times follow it, and how many of its names are known.
fn likeness(row: &Record, below: &[Record]) -> Option<(bool, usize)> {
    let roles: Vec<Role> = row.cells.iter().map(|name| role(name)).collect();
    let time =
        [Role::Start, Role::Time, Role::Date].iter().find_map(|time| roles.iter().position(|role| role == time))?;
    roles.iter().find(|role| matches!(role, Role::Price | Role::VaguePrice))?;
    let times_follow = below.iter().take(2).any(|record| has_digit(record.cell(time)));
    Some((times_follow, roles.iter().filter(|&&role| role != Role::Other).count()))
}

fn role(name: &str) -> Role {
    let all = words(name);
    // "Time (from midnight)" is no start, and "Price (incl. VAT)" still a price.
    let outside = words(name.split(['(', '[']).next().unwrap_or_default());
    let unit = Unit::within(name);
    let is_price = has_any(&all, PRICE) || (unit.kwh.is_some() && unit.parts.is_some());
    match outside.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["currency"] | ["currency", "code"] => Role::Currency,
        ["unit" | "units"] | ["price", "unit"] if unit.kwh.is_none() => Role::Unit,
        ["sequence"] => Role::Sequence,
        ["time", "zone"] | ["utc", "offset"] | ["price", "band" | "period" | "type" | "name"] => Role::Other,
        ["price", "area" | "zone"] => Role::Area,
        _ if unit::is_not_for_energy(name) => Role::Other,
        _ if is_price => Role::Price,
        _ if has_any(&outside, "intraday") => Role::Other,
        _ if has_any(&outside, START) && has_any(&outside, END) => Role::Time,
        _ if has_any(&outside, START) => Role::Start,
        _ if has_any(&outside, END) => Role::End,
        _ if has_any(&outside, TIME) => Role::Time,
        _ if has_any(&outside, DATE) => Role::Date,
        _ if has_any(&outside, VAGUE_PRICE) || unit.parts.is_some() => Role::VaguePrice,
        _ if has_any(&outside, AREA) => Role::Area,
        _ => Role::Other,
    }
}
