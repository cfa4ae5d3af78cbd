//! The order in which junctions are eliminated, and the entries that each elimination touches.
//!
//! The matrix is a network of conductances. Its entries lie column by column: first the conductance from the column's
//! junction to fixed heads (its ground), then those to its neighbours that are eliminated later.

use std::ops::Range;

use super::layout::places;
use crate::{Error, limits};

/// Which junctions are neighbours.
pub(super) struct Graph {
    starts: Vec<i32>,
    neighbours: Vec<i32>,
}

impl Graph {
    /// Ignores edges with an end at or past `size`.
    pub(super) fn new(size: usize, edges: impl Iterator<Item = (u32, u32)>) -> Self {
        let inside = edges.filter(|&(a, b)| (a.max(b) as usize) < size);
        let mut arcs: Vec<u64> =
            inside.flat_map(|(a, b)| [(a, b), (b, a)]).map(|(a, b)| (a as u64) << 32 | b as u64).collect();
        // The ordering expects a diagonal.
        arcs.extend((0..size as u64).map(|node| node << 32 | node));
        arcs.sort_unstable();
        arcs.dedup();
        let mut starts = vec![0; size + 1];
        for (position, arc) in arcs.iter().enumerate() {
            starts[(arc >> 32) as usize + 1] = position as i32 + 1;
        }
        Self { starts, neighbours: arcs.iter().map(|&arc| arc as i32).collect() }
    }

    fn size(&self) -> usize {
        self.starts.len() - 1
    }

    fn around(&self, node: u32) -> &[i32] {
        &self.neighbours[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// Approximate minimum degree.
    fn ordering(&self) -> Result<Vec<u32>, Error> {
        let (order, _, info) = amd::order(self.size() as i32, &self.starts, &self.neighbours, &amd::Control::default())
            .map_err(|_| Error::TooMeshed)?;
        if info.n_mult_subs_ldl > limits::MAX_ELIMINATION_WORK {
            return Err(Error::TooMeshed);
        }
        Ok(order.into_iter().map(|node| node as u32).collect())
    }
}

#[derive(Debug)]
pub(crate) struct Elimination {
    /// Where each column begins, and where the last one ends.
    pub starts: Vec<u32>,
    /// The junction of each entry. A ground has its own column's.
    pub rows: Vec<u32>,
    /// For each narrow column in turn, and each neighbour: that neighbour's ground, then its entries for the later ones.
    pub targets: Vec<u32>,
    /// Every column, in order.
    pub batches: Vec<Batch>,
}

/// Successive columns that are eliminated together.
///
/// Narrow ones each have `width` neighbours. Wide ones form a panel: the first has `width`, and each one's neighbours
/// are the next one and that one's.
#[derive(Debug)]
pub(crate) struct Batch {
    pub columns: Range<usize>,
    pub entries: Range<usize>,
    pub width: usize,
}

impl Elimination {
    /// A column with more neighbours finds its targets as it goes, since their list grows with the square.
    pub(crate) const NARROW: usize = 12;
    /// The most columns in a panel.
    pub(crate) const PANEL: usize = 32;
    /// Columns are reordered within blocks that fit the cache.
    const BLOCK: usize = 1024;

    /// Also returns the graph's nodes in the order of the columns.
    pub(super) fn new(graph: &Graph) -> Result<(Vec<u32>, Self), Error> {
        let mut order = graph.ordering()?;
        let draft = Self::fill(graph, &order);
        order = draft.by_level().into_iter().map(|column| order[column]).collect();
        drop(draft);
        let mut elimination = Self::fill(graph, &order);
        elimination.targets = elimination.list_targets();
        elimination.batches = elimination.list_batches();
        Ok((order, elimination))
    }

    pub(crate) fn columns(&self) -> usize {
        self.starts.len() - 1
    }

    /// The entries of a column, past its ground.
    pub(crate) fn neighbours(&self, column: usize) -> Range<usize> {
        self.starts[column] as usize + 1..self.starts[column + 1] as usize
    }

    /// The entry for a link between two nodes. One between two fixed heads gets a spare entry, past the last.
    pub(super) fn entry(&self, a: u32, b: u32) -> u32 {
        let (column, row) = (a.min(b) as usize, a.max(b));
        if row as usize >= self.columns() {
            return self.starts[column.min(self.columns())];
        }
        let entries = self.neighbours(column);
        (entries.start + self.rows[entries].partition_point(|&other| other < row)) as u32
    }

    /// A column's neighbours are its own later ones, and those of the columns whose first neighbour it is.
    fn fill(graph: &Graph, order: &[u32]) -> Self {
        const NONE: u32 = u32::MAX;
        let place = places(order.iter().map(|&node| node as usize), order.len());
        let (mut first_child, mut sibling) = (vec![NONE; order.len()], vec![NONE; order.len()]);
        let mut filled = Self { starts: vec![0], rows: Vec::new(), targets: Vec::new(), batches: Vec::new() };
        let (mut rows, mut seen_in) = (Vec::new(), vec![NONE; order.len()]);
        for (column, &node) in (0u32..).zip(order) {
            let mut meet = |row: u32| {
                if row >= column && std::mem::replace(&mut seen_in[row as usize], column) != column {
                    rows.push(row);
                }
            };
            graph.around(node).iter().for_each(|&other| meet(place[other as usize]));
            let mut child = first_child[column as usize];
            while child != NONE {
                filled.rows[filled.neighbours(child as usize)].iter().for_each(|&row| meet(row));
                child = sibling[child as usize];
            }
            rows.sort_unstable();
            if let Some(&parent) = rows.get(1) {
                sibling[column as usize] = std::mem::replace(&mut first_child[parent as usize], column);
            }
            filled.rows.append(&mut rows);
            filled.starts.push(filled.rows.len() as u32);
        }
        filled
    }

    /// An order with the same fill, in which successive columns are alike and independent, so that their work overlaps.
    ///
    /// Wide columns and those that wait for them keep their order, which keeps panels together.
    fn by_level(&self) -> Vec<usize> {
        const LAST: u32 = u32::MAX;
        let mut levels = vec![0u32; self.columns()];
        for column in 0..self.columns() {
            if self.neighbours(column).len() > Self::NARROW {
                levels[column] = LAST;
            }
            if let Some(&parent) = self.rows[self.neighbours(column)].first()
                && parent as usize / Self::BLOCK == column / Self::BLOCK
            {
                levels[parent as usize] = levels[parent as usize].max(levels[column].saturating_add(1));
            }
        }
        let mut columns: Vec<usize> = (0..self.columns()).collect();
        for block in columns.chunks_mut(Self::BLOCK) {
            block.sort_by_key(|&column| match levels[column] {
                LAST => (LAST, 0),
                level => (level, self.neighbours(column).len()),
            });
        }
        columns
    }

    fn list_batches(&self) -> Vec<Batch> {
        let mut batches: Vec<Batch> = Vec::new();
        for column in 0..self.columns() {
            let Range { start, end } = self.neighbours(column);
            match batches.last_mut() {
                Some(last) if self.goes_on(last, column) => (last.columns.end, last.entries.end) = (column + 1, end),
                _ => batches.push(Batch { columns: column..column + 1, entries: start - 1..end, width: end - start }),
            }
        }
        batches
    }

    fn goes_on(&self, batch: &Batch, column: usize) -> bool {
        let width = self.neighbours(column).len();
        if batch.width <= Self::NARROW {
            return width == batch.width;
        }
        let first_of_last = self.rows[self.neighbours(column - 1).start] as usize;
        let is_nested = first_of_last == column && width + batch.columns.len() == batch.width;
        is_nested && width > Self::NARROW && batch.columns.len() < Self::PANEL
    }

    fn list_targets(&self) -> Vec<u32> {
        let mut targets = Vec::new();
        let columns = (0..self.columns()).map(|column| &self.rows[self.neighbours(column)]);
        for rows in columns.filter(|rows| rows.len() <= Self::NARROW) {
            for (position, &row) in rows.iter().enumerate() {
                targets.push(self.starts[row as usize]);
                targets.extend(rows[position + 1..].iter().map(|&later| self.entry(row, later)));
            }
        }
        targets
    }
}
