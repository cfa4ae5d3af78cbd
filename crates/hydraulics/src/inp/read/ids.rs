//! The ids of one kind of element.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::{FoldHasher, RandomState};
use indexmap::IndexMap;
use indexmap::map::Entry;

use super::row::{Fault, Parsed, Row, refuse};
use crate::inp::diagnostic::Quoted;
use crate::inp::fields::MAX_ID_BYTES;

pub(super) struct Ids<'a, Index> {
    noun: &'static str,
    /// In the file's order, since rows that follow each other name elements that do, which then stay in cache.
    definitions: IndexMap<&'a str, Definition<Index>, Neighbourly<RandomState>>,
}

struct Definition<Index> {
    /// None if its row has a fault.
    index: Option<Index>,
    line: u32,
}

impl<'a, Index: Copy> Ids<'a, Index> {
    pub(super) fn new(noun: &'static str, capacity: usize) -> Self {
        Self { noun, definitions: IndexMap::with_capacity_and_hasher(capacity, Neighbourly::default()) }
    }

    /// Records an id even if its row has a fault, so that the rows that use it raise no further errors.
    pub(super) fn define(&mut self, id: &'a str, index: Option<Index>, row: &mut Row) -> Parsed<()> {
        if id.len() > MAX_ID_BYTES {
            row.warn(format_args!("the id is longer than the {MAX_ID_BYTES} bytes that EPANET reads"));
        }
        match self.definitions.entry(id) {
            Entry::Occupied(first) => refuse!("the {} on line {} has the same id", self.noun, first.get().line),
            Entry::Vacant(entry) => entry.insert(Definition { index, line: row.line }),
        };
        Ok(())
    }

    pub(super) fn get(&self, id: &str) -> Option<Index> {
        self.definitions.get(id)?.index
    }

    pub(super) fn line_of(&self, id: &str) -> Option<u32> {
        self.definitions.get(id).map(|definition| definition.line)
    }

    /// Reads an id that refers to an element.
    pub(super) fn read(&self, row: &mut Row) -> Parsed<Index> {
        let id = row.word(self.noun)?;
        self.find(id, row)
    }

    /// Reads an id that may be left out, or be an empty pair of quotes.
    pub(super) fn read_optional(&self, row: &mut Row) -> Parsed<Option<Index>> {
        row.next().filter(|id| !id.is_empty()).map(|id| self.find(id, row)).transpose()
    }

    pub(super) fn find(&self, id: &str, row: &mut Row) -> Parsed<Index> {
        let Some(definition) = self.definitions.get(id) else {
            let nearest = row.log.nearest(id, self.definitions.keys().copied());
            let suggestion = nearest.map(|id| format!("; did you mean {}?", Quoted(id))).unwrap_or_default();
            refuse!("{} {} is not defined{suggestion}", self.noun, Quoted(id))
        };
        definition.index.ok_or(Fault::Reported)
    }
}

/// Hashes ids that differ only in their last byte to neighbouring slots. Ids are mostly numbered in turn, and on a large
/// network each would otherwise miss the cache.
#[derive(Default)]
struct Neighbourly<Stem> {
    stem: Stem,
    last: u8,
}

impl BuildHasher for Neighbourly<RandomState> {
    type Hasher = Neighbourly<FoldHasher<'static>>;

    fn build_hasher(&self) -> Self::Hasher {
        Neighbourly { stem: self.stem.build_hasher(), last: 0 }
    }
}

impl Hasher for Neighbourly<FoldHasher<'_>> {
    fn write(&mut self, bytes: &[u8]) {
        if let Some((&last, stem)) = bytes.split_last() {
            self.stem.write(stem);
            self.last = last;
        }
    }

    /// The mark that ends every string.
    fn write_u8(&mut self, _: u8) {}

    /// The table takes its slot from the low bits, and tells a slot's neighbours apart by the top seven.
    fn finish(&self) -> u64 {
        self.stem.finish().wrapping_add(u64::from(self.last).wrapping_mul(1 << 57 | 1))
    }
}
