//! Eliminates several junctions that share their many neighbours, as those do that part a large mesh.
//!
//! What they add to a later column is first summed in one dense row, so that its entries are looked for only once.

use super::divide;
use crate::network::{Batch, Elimination};
use crate::solver::lanes::{Lanes, one_vector_at_a_time};

/// A junction of the panel that has been eliminated.
#[derive(Clone, Copy)]
struct Done<const L: usize> {
    /// Its entry for the panel's nth row lies this far past n.
    offset: usize,
    ground: Lanes<L>,
    pivot: Lanes<L>,
}

#[inline(always)]
pub(super) fn eliminate<const L: usize>(
    pattern: &Elimination,
    panel: &Batch,
    entries: &mut [Lanes<L>],
    inflows: &mut [Lanes<L>],
    sums: &mut [Lanes<L>],
) {
    let rows = &pattern.rows[panel.entries.start..][..panel.width + 1];
    let mut done = [Done { offset: 0, ground: Lanes::ZERO, pivot: Lanes::ZERO }; Elimination::PANEL];
    for (nth, &row) in rows.iter().enumerate() {
        let own = pattern.starts[row as usize] as usize..pattern.starts[row as usize + 1] as usize;
        if nth > 0 {
            let sums = &mut sums[..rows.len() - nth];
            sum(&done[..nth.min(panel.columns.len())], nth, entries, sums);
            add(&rows[nth..], sums, &pattern.rows[own.clone()], &mut entries[own.clone()]);
        }
        if nth < panel.columns.len() {
            let (offset, ground) = (own.start - nth, entries[own.start]);
            done[nth] = Done { offset, ground, pivot: divide(&rows[nth..], &mut entries[own], inflows) };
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

/// The column has all of the rows, in the same order, and often no more.
#[inline(always)]
fn add<const L: usize>(rows: &[u32], sums: &[Lanes<L>], column_rows: &[u32], column: &mut [Lanes<L>]) {
    if column.len() == sums.len() {
        for (entry, &sum) in column.iter_mut().zip(sums) {
            one_vector_at_a_time::<L>();
            *entry += sum;
        }
        return;
    }
    let mut at = 0;
    for (&row, &sum) in rows.iter().zip(sums) {
        while column_rows[at] != row {
            at += 1;
        }
        column[at] += sum;
        at += 1;
    }
}
