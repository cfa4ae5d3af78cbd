//! Rows that name a range of elements by its first and last id.

/// Each range looks at every element, so their product is limited.
pub(super) const MAX_RANGES_TIMES_ELEMENTS: usize = 20_000_000;

/// Ids are compared by the numbers that they start with if both ends have one, and otherwise as text.
pub(super) fn is_between(id: &str, first: &str, last: &str) -> bool {
    match (leading_number(first), leading_number(last)) {
        (first @ 1.., last @ 1..) => (first..=last).contains(&leading_number(id)),
        _ => (first..=last).contains(&id),
    }
}

fn leading_number(id: &str) -> u64 {
    id[..id.bytes().take(20).take_while(u8::is_ascii_digit).count()].parse().unwrap_or(0)
}
