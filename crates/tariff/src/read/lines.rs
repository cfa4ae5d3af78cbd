//! From a place in a text to its line.

pub(super) struct Lines {
    ends: Vec<u32>,
}

impl Lines {
    pub(super) fn new(text: &str) -> Self {
        Self { ends: text.match_indices('\n').map(|(at, _)| at as u32).collect() }
    }

    /// From 1.
    pub(super) fn at(&self, byte: usize) -> usize {
        self.ends.partition_point(|&end| (end as usize) < byte) + 1
    }
}
