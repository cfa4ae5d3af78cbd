//! The format's keywords. EPANET looks only at their first letters, which are the capitals here.

use crate::model::{FlowUnit, HeadLossLaw, LinkState, PressureUnit, Relation};

/// Words and their meanings. The first word with a meaning is the one that is written.
pub(super) type Keywords<T> = [(&'static str, T)];

pub(super) const FLOW_UNITS: &Keywords<FlowUnit> = &[
    ("CFS", FlowUnit::Cfs),
    ("GPM", FlowUnit::Gpm),
    ("MGD", FlowUnit::Mgd),
    ("IMGD", FlowUnit::Imgd),
    ("AFD", FlowUnit::Afd),
    ("LPS", FlowUnit::Lps),
    ("LPM", FlowUnit::Lpm),
    ("MLD", FlowUnit::Mld),
    ("CMH", FlowUnit::Cmh),
    ("CMD", FlowUnit::Cmd),
    ("CMS", FlowUnit::Cms),
    ("SI", FlowUnit::Lps),
];

pub(super) const PRESSURE_UNITS: &Keywords<PressureUnit> = &[
    ("PSI", PressureUnit::Psi),
    ("KPA", PressureUnit::Kpa),
    ("BAR", PressureUnit::Bar),
    ("METers", PressureUnit::Metres),
    ("FEET", PressureUnit::Feet),
];

pub(super) const HEAD_LOSS_LAWS: &Keywords<HeadLossLaw> =
    &[("H-W", HeadLossLaw::HazenWilliams), ("D-W", HeadLossLaw::DarcyWeisbach), ("C-M", HeadLossLaw::ChezyManning)];

pub(super) const RELATIONS: &Keywords<Relation> = &[
    ("=", Relation::Equal),
    ("<>", Relation::Unequal),
    ("<=", Relation::AtMost),
    (">=", Relation::AtLeast),
    ("<", Relation::Below),
    (">", Relation::Above),
    ("IS", Relation::Equal),
    ("NOT", Relation::Unequal),
    ("BELOW", Relation::Below),
    ("ABOVE", Relation::Above),
];

pub(super) const LINK_STATES: &Keywords<LinkState> =
    &[("OPEN", LinkState::Open), ("CLOSEd", LinkState::Closed), ("ACTIVE", LinkState::Active)];

pub(super) const YES_OR_NO: &Keywords<bool> = &[("YES", true), ("NO", false)];

/// Whether `word` starts with the capitals of `keyword`, in either case.
///
/// Only letters and a colon may follow, so that `UNITS=LPS` or `=>` is never taken for its first part.
pub(super) fn is(word: &str, keyword: &str) -> bool {
    let stem = keyword.trim_end_matches(|c: char| c.is_ascii_lowercase());
    word.split_at_checked(stem.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(stem) && rest.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b':')
    })
}

pub(super) fn meaning<T: Copy>(word: &str, keywords: &Keywords<T>) -> Option<T> {
    keywords.iter().find(|(keyword, _)| is(word, keyword)).map(|&(_, meaning)| meaning)
}

/// The word to write for `meaning`, from a table that covers its type.
pub(super) fn word<T: PartialEq>(meaning: T, keywords: &Keywords<T>) -> String {
    keywords.iter().find(|(_, known)| *known == meaning).map_or_else(String::new, |(word, _)| word.to_uppercase())
}
