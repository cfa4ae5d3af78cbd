//! "Did you mean …?"

/// Comparing costs the product of two lengths, and ids that differ over a longer stretch are no typing slip.
const MAX_DIFFERING_BYTES: usize = 24;

/// The candidate that `wanted` is most likely a misspelling of, if any is close.
///
/// Close is at most one edit for every three characters, and three in all; a change of case is free.
/// The answer does not depend on the order of the candidates.
pub fn nearest_id<'a>(wanted: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let max_edits = (wanted.chars().count() / 3).clamp(1, 3);
    let close = |candidate| Some((edits(wanted, candidate).filter(|&edits| edits <= max_edits)?, candidate));
    candidates.into_iter().filter_map(close).min().map(|(_, candidate)| candidate)
}

fn edits(a: &str, b: &str) -> Option<usize> {
    let same = |(a, b): &(char, char)| a.eq_ignore_ascii_case(b);
    let prefix: usize = a.chars().zip(b.chars()).take_while(same).map(|(a, _)| a.len_utf8()).sum();
    let (a, b) = (&a[prefix..], &b[prefix..]);
    let suffix: usize = a.chars().rev().zip(b.chars().rev()).take_while(same).map(|(a, _)| a.len_utf8()).sum();
    let (a, b) = (&a[..a.len() - suffix], &b[..b.len() - suffix]);
    let is_comparable = a.len().max(b.len()) <= MAX_DIFFERING_BYTES;
    is_comparable.then(|| strsim::osa_distance(&a.to_lowercase(), &b.to_lowercase()))
}
