//! Pages of a list.

use crate::Result;

const DEFAULT_SIZE: usize = 100;
const MAX_SIZE: usize = 1_000;

/// One page of a list.
#[derive(Debug)]
#[non_exhaustive]
pub struct Page<T> {
    /// The entries, in the list's order.
    pub items: Vec<T>,
    /// The position of the last entry if more follow, otherwise empty.
    pub next_token: String,
}

impl<T> Page<T> {
    /// The first page of `entries`, each of which comes with its position in the list.
    pub fn take(requested_size: u32, entries: impl IntoIterator<Item = Result<(String, T)>>) -> Result<Self> {
        let mut entries = entries.into_iter();
        let (mut positions, items): (Vec<_>, _) = entries.by_ref().take(size(requested_size)).collect::<Result<_>>()?;
        let next_token = entries.next().and_then(|_| positions.pop()).unwrap_or_default();
        Ok(Self { items, next_token })
    }
}

pub(crate) fn size(requested: u32) -> usize {
    if requested == 0 { DEFAULT_SIZE } else { MAX_SIZE.min(requested as usize) }
}

impl<T> Page<T> {
    /// How many items a page has, when a request asks for this many.
    #[doc(hidden)]
    pub fn size(asked: u32) -> usize {
        size(asked)
    }
}
