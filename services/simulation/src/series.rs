//! Turning the solver's rows, one for each time, into series, one for each element, without holding them all.

use std::ops::Range;

use qanat_platform::{Content, Error, Result, Spool};

/// How many values are in memory at a time, while they are written and while they are read.
const BLOCK_VALUES: usize = 1 << 19;
pub(crate) const VALUE_BYTES: usize = size_of::<f64>();

/// Rows are spooled in blocks. In each, an element's values lie together, so a few reads find some elements' whole series.
pub(crate) struct Rows {
    width: usize,
    block: Vec<f64>,
    spool: Spool,
    /// The rows in each block that has been spooled.
    heights: Vec<usize>,
    failure: Option<Error>,
}

impl Rows {
    pub(crate) fn new(width: usize) -> Self {
        Self { width, block: Vec::new(), spool: Spool::default(), heights: Vec::new(), failure: None }
    }

    /// A failure to store it is given by [`Self::into_series`].
    pub(crate) fn push(&mut self, row: &[f64]) {
        self.block.extend_from_slice(row);
        if self.block.len() >= BLOCK_VALUES {
            self.spool_block();
        }
    }

    fn spool_block(&mut self) {
        let mut turned = Vec::with_capacity(self.block.len());
        (0..self.width).for_each(|column| turned.extend(self.block.iter().skip(column).step_by(self.width)));
        self.heights.push(self.block.len() / self.width.max(1));
        self.block.clear();
        if self.failure.is_none() {
            self.failure = self.spool.write_numbers(&turned).err();
        }
    }

    pub(crate) fn into_series(mut self) -> Result<Series> {
        self.spool_block();
        let Self { width, spool, heights, failure, .. } = self;
        failure.map_or_else(|| Ok(Series { width, content: spool.finish(), heights }), Err)
    }
}

pub(crate) struct Series {
    width: usize,
    content: Content,
    heights: Vec<usize>,
}

impl Series {
    /// The series in these places of a row, as many at a time as fit in memory.
    pub(crate) fn batches(&self, columns: Range<usize>) -> impl Iterator<Item = Result<Vec<Vec<f64>>>> {
        let count = (BLOCK_VALUES / self.heights.iter().sum::<usize>().max(1)).max(1);
        columns.clone().step_by(count).map(move |first| self.read(first..columns.end.min(first + count)))
    }

    fn read(&self, columns: Range<usize>) -> Result<Vec<Vec<f64>>> {
        let length = self.heights.iter().sum();
        let (mut series, mut block_start): (Vec<_>, _) =
            (columns.clone().map(|_| Vec::with_capacity(length)).collect(), 0);
        for &height in self.heights.iter().filter(|&&height| height > 0) {
            let at = |column: usize| block_start + (column * height * VALUE_BYTES) as u64;
            let block = self.content.read_numbers(at(columns.start)..at(columns.end))?;
            series.iter_mut().zip(block.chunks(height)).for_each(|(series, values)| series.extend_from_slice(values));
            block_start = at(self.width);
        }
        Ok(series)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back_as_series_across_blocks_and_from_the_disk() {
        for (width, height) in [(0, 3), (1, 1), (7, 5), (1_100, 1_000), (2, BLOCK_VALUES)] {
            let (mut rows, value) = (Rows::new(width), |row: usize, column: usize| (row * width + column) as f64);
            (0..height).for_each(|row| rows.push(&Vec::from_iter((0..width).map(|column| value(row, column)))));
            let (series, columns) = (rows.into_series().unwrap(), width / 3..width);
            let found: Vec<_> = series.batches(columns.clone()).flat_map(Result::unwrap).collect();
            let expected = columns.map(|column| Vec::from_iter((0..height).map(|row| value(row, column))));
            assert!(found.into_iter().eq(expected), "{width} by {height}");
        }
    }
}
