//! Solves for the head corrections, by eliminating one junction after another.
//!
//! Eliminating a junction joins its neighbours to each other and to ground (the star-mesh transform). A pivot is then
//! a sum of conductances and nothing is ever subtracted, so a closed pipe beside an open valve loses no precision.

mod panel;

use self::panel::Panel;
use super::lanes::{Field, Lanes, one_vector_at_a_time, zeros};
use crate::network::{Batch, Elimination};

pub(super) struct Matrix<const L: usize> {
    /// Conductances before [`Self::eliminate`]. After it, each column holds 1 / pivot and its neighbours' shares.
    pub entries: Field<L>,
    panel: Panel<L>,
}

impl<const L: usize> Matrix<L> {
    pub(super) fn new(pattern: &Elimination) -> Self {
        Self { entries: zeros(pattern.rows.len()), panel: Panel::new(pattern) }
    }

    /// Factorises, and carries the junctions' net `inflows` forward in the same pass.
    #[inline(always)]
    pub(super) fn eliminate(&mut self, pattern: &Elimination, inflows: &mut [Lanes<L>]) {
        let (entries, mut targets) = (&mut self.entries[..], &pattern.targets[..]);
        for batch in &pattern.batches {
            let rows = &pattern.rows[batch.entries.clone()];
            match batch.width {
                1 => narrow::<L, 1>(batch, rows, entries, &mut targets, inflows),
                2 => narrow::<L, 2>(batch, rows, entries, &mut targets, inflows),
                3 => narrow::<L, 3>(batch, rows, entries, &mut targets, inflows),
                4 => narrow::<L, 4>(batch, rows, entries, &mut targets, inflows),
                5 => narrow::<L, 5>(batch, rows, entries, &mut targets, inflows),
                ..=Elimination::NARROW => middling(batch, rows, entries, &mut targets, inflows),
                _ => self.panel.eliminate(pattern, batch, entries, inflows),
            }
        }
    }

    /// Carries other `inflows` forward through the factors. `times` multiplies an inflow by a share.
    #[inline(always)]
    pub(super) fn carry<const W: usize>(
        &self,
        pattern: &Elimination,
        inflows: &mut [Lanes<W>],
        times: impl Fn(Lanes<W>, Lanes<L>) -> Lanes<W>,
    ) {
        for column in 0..pattern.columns() {
            let inflow = inflows[column];
            // An inflow at a few junctions reaches few columns.
            if inflow == Lanes::ZERO {
                continue;
            }
            let neighbours = pattern.neighbours(column);
            inflows[column] = times(inflow, self.entries[neighbours.start - 1]);
            for (&row, &share) in pattern.rows[neighbours.clone()].iter().zip(&self.entries[neighbours]) {
                inflows[row as usize] += times(inflow, share);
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
        for batch in pattern.batches.iter().rev() {
            let (rows, entries) = (&pattern.rows[batch.entries.clone()], &self.entries[batch.entries.clone()]);
            // A loop of a known length is unrolled.
            match batch.width {
                1 => substitute_columns(1, rows, entries, values, &times),
                2 => substitute_columns(2, rows, entries, values, &times),
                3 => substitute_columns(3, rows, entries, values, &times),
                4 => substitute_columns(4, rows, entries, values, &times),
                width @ ..=Elimination::NARROW => substitute_columns(width, rows, entries, values, &times),
                _ => {
                    for column in batch.columns.clone().rev() {
                        let own = pattern.starts[column] as usize..pattern.starts[column + 1] as usize;
                        substitute_columns(
                            own.len() - 1,
                            &pattern.rows[own.clone()],
                            &self.entries[own],
                            values,
                            &times,
                        );
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn substitute_columns<const L: usize, const W: usize>(
    width: usize,
    rows: &[u32],
    entries: &[Lanes<L>],
    values: &mut [Lanes<W>],
    times: &impl Fn(Lanes<W>, Lanes<L>) -> Lanes<W>,
) {
    let mut end = rows.len();
    while let Some(start) = end.checked_sub(width + 1) {
        let (rows, shares) = (&rows[start..][..width + 1], &entries[start..][..width + 1]);
        let mut correction = values[rows[0] as usize];
        // The first neighbour is the latest to have been solved, so it is waited for last.
        for at in (1..width + 1).rev() {
            one_vector_at_a_time::<W>();
            correction += times(values[rows[at] as usize], shares[at]);
        }
        (values[rows[0] as usize], end) = (correction, start);
    }
}

/// Eliminates junctions with `N` neighbours each, in registers.
#[inline(always)]
fn narrow<const L: usize, const N: usize>(
    batch: &Batch,
    rows: &[u32],
    entries: &mut [Lanes<L>],
    targets: &mut &[u32],
    inflows: &mut [Lanes<L>],
) {
    let mut start = batch.entries.start;
    for rows in rows.chunks_exact(N + 1) {
        let own_targets;
        (own_targets, *targets) = targets.split_at(N * (N + 1) / 2);
        let (own, column) = (&mut entries[start..][..N + 1], rows[0] as usize);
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
        for i in 0..N {
            let (share, first) = (links[i] * inverse, i * (2 * N + 1 - i) / 2);
            inflows[rows[i + 1] as usize] += share * inflow;
            entries[own_targets[first] as usize] += share * ground;
            for j in 0..N {
                if j > i {
                    entries[own_targets[first + j - i] as usize] += share * links[j];
                }
            }
        }
        start += N + 1;
    }
}

/// As [`narrow`], for junctions with too many neighbours to keep in registers.
#[inline(always)]
fn middling<const L: usize>(
    batch: &Batch,
    rows: &[u32],
    entries: &mut [Lanes<L>],
    targets: &mut &[u32],
    inflows: &mut [Lanes<L>],
) {
    for (rows, start) in rows.chunks_exact(batch.width + 1).zip(batch.entries.clone().step_by(batch.width + 1)) {
        let (own, later) = entries[start..].split_at_mut(rows.len());
        let (end, ground, pivot) = (start + rows.len(), own[0], divide(rows, own, inflows));
        for (i, &share) in own.iter().enumerate().skip(1) {
            let (link, own_targets);
            (link, (own_targets, *targets)) = (share * pivot, targets.split_at(rows.len() - i));
            later[own_targets[0] as usize - end] += share * ground;
            for (&target, &other) in own_targets[1..].iter().zip(&own[i + 1..]) {
                later[target as usize - end] += link * other;
            }
        }
    }
}

/// Turns a column's conductances into shares, hands its inflow on to its neighbours, and returns its pivot.
#[inline(always)]
fn divide<const L: usize>(rows: &[u32], column: &mut [Lanes<L>], inflows: &mut [Lanes<L>]) -> Lanes<L> {
    let mut pivot = Lanes::ZERO;
    for &conductance in column.iter() {
        one_vector_at_a_time::<L>();
        pivot += conductance;
    }
    let (inverse, inflow) = (Lanes::splat(1.0) / pivot, inflows[rows[0] as usize]);
    (column[0], inflows[rows[0] as usize]) = (inverse, inflow * inverse);
    for (&row, entry) in rows[1..].iter().zip(&mut column[1..]) {
        *entry = *entry * inverse;
        inflows[row as usize] += *entry * inflow;
    }
    pivot
}
