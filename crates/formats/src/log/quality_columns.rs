//! Which of a log's columns hold quality marks, and for which tag.

use super::layout::{beside, is_plain_value};
use super::quality;
use super::sample::Sample;
use crate::text::{is_in, words};
use crate::units;

pub(super) const VALIDITY: &str = "validity valid good gültigkeit";
const QUALITY: &str = "quality opcquality qual qc statuscode dataintegrity qualität qualité qualità calidad kwaliteit \
    validity valid good gültigkeit";
/// These may also head a pump's state, or a flow.
const STATUS: &str = "status state flag flags q";
/// Headings of a column that is true for a reading that cannot be used.
const FAULT: &str = "bad invalid questionable suspect uncertain ungültig";
/// They say nothing of which tag a heading is for.
const FILLERS: &str = "opc code data detail is value";

pub(super) fn is_named_like_quality(sample: &Sample, column: usize) -> bool {
    [QUALITY, STATUS, FAULT].iter().any(|vocabulary| sample.has_word(column, vocabulary))
}

/// The words of a heading that say which tag it is for.
fn subject(sample: &Sample, column: usize) -> Vec<String> {
    let mut words = words(units::without_unit(sample.names.cell(column)));
    words.retain(|word| ![QUALITY, STATUS, FAULT, FILLERS].iter().any(|vocabulary| is_in(word, vocabulary)));
    words
}

/// Whether the column is like `Bad quality`, with true and false under it. `free` are those that hold no time.
pub(super) fn is_fault_flag(sample: &Sample, column: usize, free: &[usize]) -> bool {
    let own = subject(sample, column);
    sample.has_word(column, FAULT)
        && sample.cells(column).all(|cell| quality::flag(cell).is_some())
        && (own.is_empty() || free.iter().any(|&other| other != column && subject(sample, other) == own))
}

pub(super) fn is_quality(sample: &Sample, column: usize, free: &[usize]) -> bool {
    let is_named = sample.has_word(column, QUALITY) || sample.is_named(column, QUALITY);
    if !is_named && !sample.has_word(column, STATUS) || !sample.cells(column).all(quality::could_be_one) {
        return false;
    }
    let (own, mut others) = (subject(sample, column), free.iter().copied().filter(|&other| other != column));
    let is_plain = sample.cells(column).any(quality::is_plainly_one);
    match (is_named, own.is_empty()) {
        (true, true) => true,
        (true, false) => is_plain || others.any(|other| subject(sample, other) == own),
        (false, true) if !sample.is_named(column, "q") => {
            free.len() > 1 && (is_plain || others.any(|other| is_plain_value(sample.names.cell(other))))
        }
        (false, true) => false,
        (false, false) => is_plain && others.any(|other| subject(sample, other) == own),
    }
}

/// Of the `qualities`, the column that is named for the `value`, or else that beside it, or the only one.
pub(super) fn of_value(sample: &Sample, value: usize, qualities: &[usize], values: &[usize]) -> Option<usize> {
    if qualities.is_empty() {
        return None;
    }
    let own = subject(sample, value);
    let is_for = |column: usize, wanted: &[String]| subject(sample, column) == wanted;
    let is_taken = |column: usize| {
        let own = subject(sample, column);
        !own.is_empty() && values.iter().any(|&other| is_for(other, &own))
    };
    if let Some(&named) = qualities.iter().find(|&&column| !own.is_empty() && is_for(column, &own)) {
        return Some(named);
    }
    let mut general: Vec<_> = qualities.iter().copied().filter(|&column| !is_taken(column)).collect();
    general.sort_by_key(|&column| (!sample.has_word(column, "opc opcquality"), !sample.has_word(column, QUALITY)));
    let is_shared = general.len() == 1 && is_for(general[0], &[]) || values.len() == 1;
    beside(value, &general, values).or(general.first().copied().filter(|_| is_shared))
}
