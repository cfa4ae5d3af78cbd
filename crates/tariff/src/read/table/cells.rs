//! What a cell looks like, for columns whose names do not say what they hold.

use jiff::Timestamp;
use qanat_formats::cell::date::{self, Order};
use qanat_formats::cell::unit::Unit;
use qanat_formats::cell::{clock, number};
use qanat_formats::table::Record;
use qanat_formats::text::{is_in, plain};

use super::role::{Role, respelt};

/// From 2001 to 2100. Smaller numbers may be anything.
const UNIX_S: std::ops::Range<i64> = 1_000_000_000..4_102_444_800;

/// Whether it is a date, with or without a time, in any form that is read.
pub(in crate::read) fn is_date(cell: &str) -> bool {
    let reads = |order| date::parse(cell, Some(order)).is_ok();
    (date::starts_with_date(cell) && (reads(Order::DayFirst) || reads(Order::MonthFirst))) || spelt_out(cell).is_some()
}

pub(super) fn is_clock(cell: &str) -> bool {
    cell.contains(':') && clock::parse(cell.split('-').next().unwrap_or(cell).trim()).is_ok()
}

pub(in crate::read) fn may_be_time(name: &str, cell: &str) -> bool {
    is_date(cell) || is_clock(cell) || Role::of(name).is_time()
}

/// Whether it is money for an amount of energy, such as `EUR/MWh`, and nothing else.
pub(in crate::read) fn is_price_unit(cell: &str) -> bool {
    Unit::exactly(&respelt(cell)).is_some_and(|unit| unit.kwh.is_some() && unit.parts.is_some())
}

/// Whether the row sums up the others, perhaps even their numbers of hours.
pub(super) fn is_total(record: &Record) -> bool {
    record.cell(0).len() < 8 && is_in(&record.cell(0).to_lowercase(), "total sum summe average mean")
}

/// Whether it is a number, and not a date that is written as one.
pub(super) fn is_amount(cell: &str) -> bool {
    number::is_number(cell) && !is_date(cell)
}

/// In ISO 8601, if the cell is `20270115` or `202701150730`, or Unix time in seconds, milliseconds, microseconds or nanoseconds.
pub(super) fn spelt_out(cell: &str) -> Option<String> {
    let digits = cell.strip_suffix(".0").unwrap_or(cell);
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    match digits.len() {
        8 | 12 | 14 => date::from_compact(digits),
        10 | 13 | 16 | 19 => {
            let unix_s = digits[..10].parse().ok().filter(|unix_s| UNIX_S.contains(unix_s))?;
            Some(Timestamp::from_second(unix_s).ok()?.to_string())
        }
        _ => None,
    }
}

/// Whether a column's name is the one that the user typed.
pub(super) fn is_named(name: &str, given: &str) -> bool {
    name.to_lowercase() == plain(given).to_lowercase()
}
