//! Logarithms and powers without branches or tables, so that they vectorise. Relative errors are under 1e-8.

use std::f64::consts::FRAC_1_SQRT_2;

use super::lanes::Lanes;

/// Adding this leaves a number's nearest integer in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// The polynomial in s² that meets 2 artanh(s) / (s ln 2) at the Chebyshev points of [0, (3 − √8)²].
const LOG: [f64; 4] = [2.88539007980e+00, 9.61798838802e-01, 5.76715186030e-01, 4.31717697185e-01];
/// The polynomial that meets 2^x at the Chebyshev points of [−½, ½].
const EXP: [f64; 7] = [
    1.0,
    6.93147206703e-01,
    2.40226509223e-01,
    5.55032722667e-02,
    9.61805667843e-03,
    1.34004281777e-03,
    1.54614447248e-04,
];

impl<const L: usize> Lanes<L> {
    /// For positive, normal numbers.
    #[inline(always)]
    pub(crate) fn log2(self) -> Self {
        // x = 2^e · m with m in [√½, √2), and ln m = 2 artanh((m − 1) / (m + 1)).
        const SHIFT: u64 = 1f64.to_bits() - FRAC_1_SQRT_2.to_bits();
        const FRACTION: u64 = (1 << 52) - 1;
        let biased = self.map(|x| f64::from_bits(x.to_bits().wrapping_add(SHIFT) >> 52 | ROUNDER.to_bits()));
        let m = self.map(|x| f64::from_bits((x.to_bits().wrapping_add(SHIFT) & FRACTION) + FRAC_1_SQRT_2.to_bits()));
        let s = (m - 1.0) / (m + 1.0);
        let s2 = s * s;
        let series = (s2 * LOG[1] + LOG[0]) + s2 * s2 * (s2 * LOG[3] + LOG[2]);
        (biased - (ROUNDER + 1023.0)) + s * series
    }

    /// For numbers within ±1000.
    #[inline(always)]
    pub(crate) fn exp2(self) -> Self {
        let rounded = self + ROUNDER;
        let x = self - (rounded - ROUNDER);
        let x2 = x * x;
        let low = (x * EXP[1] + EXP[0]) + x2 * (x * EXP[3] + EXP[2]);
        let high = (x * EXP[5] + EXP[4]) + x2 * EXP[6];
        (low + x2 * x2 * high).zip(rounded, |y, k| f64::from_bits(y.to_bits().wrapping_add(k.to_bits() << 52)))
    }

    /// For a positive, normal base and any exponent. The result stays within 2^±200.
    #[inline(always)]
    pub(crate) fn pow(self, exponent: Self) -> Self {
        (self.log2() * exponent).bounded_exp2()
    }

    /// For any number. The result stays within 2^±200.
    #[inline(always)]
    pub(crate) fn bounded_exp2(self) -> Self {
        self.max(Self::splat(-200.0)).min(Self::splat(200.0)).exp2()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_agree_with_the_standard_library() {
        for step in -2000..600 {
            let base = (f64::from(step) * 0.0137).exp();
            for exponent in [-0.9, 0.5, 0.852, 1.5, 2.0, 4.0] {
                let found = Lanes([base]).pow(Lanes([exponent])).0[0];
                assert!((found / base.powf(exponent) - 1.0).abs() < 1e-8, "{base}^{exponent}");
            }
        }
    }
}
