//! The random numbers of the design searches.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

pub(crate) fn random(seed: u64, chain: usize) -> Pcg64Mcg {
    Pcg64Mcg::seed_from_u64(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ chain as u64)
}

/// A place, with a chance in proportion to its step in these running totals.
pub(crate) fn pick(random: &mut Pcg64Mcg, totals: &[f64]) -> Option<usize> {
    let mark = random.random::<f64>() * totals.last().filter(|&&total| total > 0.0)?;
    Some(totals.partition_point(|&total| total <= mark).min(totals.len() - 1))
}
