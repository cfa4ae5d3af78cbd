//! Solves for the head corrections, by eliminating one junction after another.
//!
//! Eliminating a junction joins its neighbours to each other and to ground (the star-mesh transform). A pivot is then
//! a sum of conductances and nothing is ever subtracted, so a closed pipe beside an open valve loses no precision.

use super::lanes::{Field, Lanes, zeros};
use crate::network::Elimination;

pub(super) struct Matrix<const L: usize> {
    /// Conductances before [`Self::eliminate`]. After it, each column holds 1 / pivot and its neighbours' shares.
    pub entries: Field<L>,
}

impl<const L: usize> Matrix<L> {
    pub(super) fn new(pattern: &Elimination) -> Self {
        Self { entries: zeros(pattern.rows.len()) }
    }

    /// Factorises, and carries the junctions' net `inflows` forward in the same pass.
    #[inline(always)]
    pub(super) fn eliminate(&mut self, pattern: &Elimination, inflows: &mut [Lanes<L>]) {
        let (entries, mut targets) = (&mut self.entries[..], &pattern.targets[..]);
        for (column, bounds) in pattern.starts.windows(2).enumerate() {
            let (start, end) = (bounds[0] as usize, bounds[1] as usize);
            let rows = &pattern.rows[start + 1..end];
            match rows.len() {
                1 => narrow::<L, 1>(entries, start, rows, &mut targets, inflows, column),
                2 => narrow::<L, 2>(entries, start, rows, &mut targets, inflows, column),
                3 => narrow::<L, 3>(entries, start, rows, &mut targets, inflows, column),
                4 => narrow::<L, 4>(entries, start, rows, &mut targets, inflows, column),
                _ => any_width(pattern, entries, start, rows, &mut targets, inflows, column),
            }
        }
    }

    /// Carries other `inflows` forward through the factors of the first lane.
    #[inline(always)]
    pub(super) fn carry<const W: usize>(&self, pattern: &Elimination, inflows: &mut [Lanes<W>]) {
        for column in 0..pattern.columns() {
            let (inflow, neighbours) = (inflows[column], pattern.neighbours(column));
            inflows[column] = inflow * self.entries[neighbours.start - 1].0[0];
            for (&row, share) in pattern.rows[neighbours.clone()].iter().zip(&self.entries[neighbours]) {
                inflows[row as usize] += inflow * share.0[0];
            }
        }
    }

    /// Turns carried inflows into head corrections. `times` multiplies a correction by a share.
    #[inline(always)]
    pub(super) fn substitute<const W: usize>(
        &self,
        pattern: &Elimination,
        values: &mut [Lanes<W>],
        times: impl Fn(Lanes<W>, Lanes<L>) -> Lanes<W>,
    ) {
        let entries = &self.entries[..];
        for (column, bounds) in pattern.starts.windows(2).enumerate().rev() {
            let neighbours = bounds[0] as usize + 1..bounds[1] as usize;
            let mut correction = values[column];
            match (&pattern.rows[neighbours.clone()], &entries[neighbours]) {
                (&[a, b], &[of_a, of_b]) => {
                    correction += times(values[a as usize], of_a) + times(values[b as usize], of_b)
                }
                (rows, shares) => {
                    for (&row, &share) in rows.iter().zip(shares) {
                        correction += times(values[row as usize], share);
                    }
                }
            }
            values[column] = correction;
        }
    }
}

/// Eliminates a junction with `N` neighbours, in registers.
#[inline(always)]
fn narrow<const L: usize, const N: usize>(
    entries: &mut [Lanes<L>],
    start: usize,
    rows: &[u32],
    targets: &mut &[u32],
    inflows: &mut [Lanes<L>],
    column: usize,
) {
    let (own, own_targets);
    (own_targets, *targets) = targets.split_at(N * (N + 1) / 2);
    own = &mut entries[start..start + N + 1];
    let (ground, inflow) = (own[0], inflows[column]);
    let (mut links, mut pivot) = ([Lanes::ZERO; N], ground);
    for i in 0..N {
        links[i] = own[i + 1];
        pivot += links[i];
    }
    let inverse = Lanes::splat(1.0) / pivot;
    own[0] = inverse;
    for i in 0..N {
        own[i + 1] = links[i] * inverse;
    }
    inflows[column] = inflow * inverse;
    let mut next = 0;
    for i in 0..N {
        let share = links[i] * inverse;
        inflows[rows[i] as usize] += share * inflow;
        for (j, &link) in links.iter().enumerate().skip(i) {
            entries[own_targets[next] as usize] += share * if j == i { ground } else { link };
            next += 1;
        }
    }
}

#[inline(always)]
fn any_width<const L: usize>(
    pattern: &Elimination,
    entries: &mut [Lanes<L>],
    start: usize,
    rows: &[u32],
    targets: &mut &[u32],
    inflows: &mut [Lanes<L>],
    column: usize,
) {
    let end = start + 1 + rows.len();
    let (done, later) = entries.split_at_mut(end);
    let (ground, inflow) = (done[start], inflows[column]);
    let mut pivot = ground;
    for &link in &done[start + 1..] {
        pivot += link;
    }
    let inverse = Lanes::splat(1.0) / pivot;
    done[start] = inverse;
    inflows[column] = inflow * inverse;
    let links = &mut done[start + 1..];
    for (i, &row) in rows.iter().enumerate() {
        let share = links[i] * inverse;
        links[i] = share;
        inflows[row as usize] += share * inflow;
        let (other_rows, others) = (&rows[i + 1..], &links[i + 1..]);
        if rows.len() <= Elimination::NARROW {
            let own_targets;
            (own_targets, *targets) = targets.split_at(others.len() + 1);
            later[own_targets[0] as usize - end] += share * ground;
            for (&target, &other) in own_targets[1..].iter().zip(others) {
                later[target as usize - end] += share * other;
            }
            continue;
        }
        let neighbours = pattern.neighbours(row as usize);
        later[neighbours.start - 1 - end] += share * ground;
        let (into, into_rows) = (&mut later[neighbours.start - end..neighbours.end - end], &pattern.rows[neighbours]);
        // The neighbour's column has all of the other rows, in the same order, and often no more.
        if into.len() == others.len() {
            for (entry, &other) in into.iter_mut().zip(others) {
                *entry += share * other;
            }
        } else {
            let mut at = 0;
            for (&other_row, &other) in other_rows.iter().zip(others) {
                while into_rows[at] != other_row {
                    at += 1;
                }
                into[at] += share * other;
            }
        }
    }
}
