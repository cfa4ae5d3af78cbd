//! Eliminates several junctions that share their many neighbours, as those do that part a large mesh.
//!
//! What they add to a later column is first summed in one dense row, so that its entries are looked for only once.

use super::divide;
use crate::network::{Batch, Elimination};
use crate::solver::lanes::{Field, Lanes, one_vector_at_a_time, zeros};

/// Room for the work on any panel.
pub(super) struct Panel<const L: usize> {
    /// What the panel adds to one column.
    sums: Field<L>,
    /// For each of the panel's rows, how far before that column's end it lies.
    from_end: Vec<u32>,
}

/// A junction of the panel that has been eliminated.
#[derive(Clone, Copy)]
struct Done<const L: usize> {
    /// Its entry for the panel's nth row lies this far past n.
    offset: usize,
    ground: Lanes<L>,
    pivot: Lanes<L>,
}

impl<const L: usize> Panel<L> {
    pub(super) fn new(pattern: &Elimination) -> Self {
        let most_rows = pattern.batches.iter().map(|batch| batch.width + 1).max().unwrap_or(0);
        Self { sums: zeros(most_rows), from_end: vec![0; most_rows] }
    }

    #[inline(always)]
    pub(super) fn eliminate(
        &mut self,
        pattern: &Elimination,
        batch: &Batch,
        entries: &mut [Lanes<L>],
        inflows: &mut [Lanes<L>],
    ) {
        let rows = &pattern.rows[batch.entries.start..][..batch.width + 1];
        let mut done = [Done { offset: 0, ground: Lanes::ZERO, pivot: Lanes::ZERO }; Elimination::PANEL];
        self.from_end[..rows.len()].fill(0);
        for (nth, &row) in rows.iter().enumerate() {
            let own = pattern.starts[row as usize] as usize..pattern.starts[row as usize + 1] as usize;
            let (sums, from_end) = (&mut self.sums[..rows.len() - nth], &mut self.from_end[nth..rows.len()]);
            sum(&done[..nth.min(batch.columns.len())], nth, entries, sums);
            let column = &mut entries[own.clone()];
            // The column has all of the rows from the nth on, and often no more.
            if column.len() == sums.len() {
                for (entry, &sum) in column.iter_mut().zip(&*sums) {
                    one_vector_at_a_time::<L>();
                    *entry += sum;
                }
            } else {
                // A column has every later row of one whose neighbour it is. If it has no others, they lie as there.
                if from_end[0] as usize != column.len() {
                    locate(&rows[nth..], &pattern.rows[own.clone()], from_end);
                }
                for (&from_end, &sum) in from_end.iter().zip(&*sums) {
                    column[column.len() - from_end as usize] += sum;
                }
            }
            if nth < batch.columns.len() {
                let (offset, ground) = (own.start - nth, column[0]);
                done[nth] = Done { offset, ground, pivot: divide(&rows[nth..], column, inflows) };
            }
        }
    }
}

/// The conductances that `done` leave between the nth row and ground, and between it and each later row.
#[inline(always)]
fn sum<const L: usize>(done: &[Done<L>], nth: usize, entries: &[Lanes<L>], sums: &mut [Lanes<L>]) {
    sums.fill(Lanes::ZERO);
    let (count, mut to_ground) = (sums.len() - 1, Lanes::ZERO);
    let to_later = &mut sums[1..][..count];
    // Four at a time, to load and store each sum less often.
    let (fours, rest) = done.as_chunks::<4>();
    for four in fours {
        let (mut links, mut shares) = ([Lanes::ZERO; 4], [&entries[..count]; 4]);
        for i in 0..4 {
            let share = entries[four[i].offset + nth];
            to_ground += share * four[i].ground;
            (links[i], shares[i]) = (share * four[i].pivot, &entries[four[i].offset + nth + 1..][..count]);
        }
        let [a, b, c, d] = shares;
        for ((((sum, &a), &b), &c), &d) in to_later.iter_mut().zip(a).zip(b).zip(c).zip(d) {
            one_vector_at_a_time::<L>();
            *sum += (links[0] * a + links[1] * b) + (links[2] * c + links[3] * d);
        }
    }
    for junction in rest {
        let share = entries[junction.offset + nth];
        to_ground += share * junction.ground;
        let link = share * junction.pivot;
        for (sum, &other) in to_later.iter_mut().zip(&entries[junction.offset + nth + 1..]) {
            one_vector_at_a_time::<L>();
            *sum += link * other;
        }
    }
    sums[0] = to_ground;
}

fn locate(rows: &[u32], among: &[u32], from_end: &mut [u32]) {
    let mut rest = among.iter();
    for (row, from_end) in rows.iter().zip(from_end) {
        rest.find(|&other| other == row);
        *from_end = rest.len() as u32 + 1;
    }
}
