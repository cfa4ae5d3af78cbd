//! Several numbers that are worked on together, and the processor's instructions for doing so.
//!
//! Only operations that IEEE 754 rounds exactly are used, and none is fused, so every instruction set gives the same bits.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use aligned_vec::{AVec, ConstAlign};
use bytemuck::{Pod, Zeroable};

/// How many numbers the widest vector holds.
pub(crate) const WIDE: usize = 8;
/// So many vectors of each field stay in the nearest cache through several loops.
pub(crate) const BLOCK: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Lanes<const L: usize>(pub [f64; L]);

pub(crate) type Wide = Lanes<WIDE>;

impl<const L: usize> Lanes<L> {
    pub(crate) const ZERO: Self = Self([0.0; L]);

    #[inline(always)]
    pub(crate) fn splat(value: f64) -> Self {
        Self([value; L])
    }

    #[inline(always)]
    pub(crate) fn map(mut self, f: impl Fn(f64) -> f64) -> Self {
        for lane in 0..L {
            self.0[lane] = f(self.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub(crate) fn zip(mut self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..L {
            self.0[lane] = f(self.0[lane], other.0[lane]);
        }
        self
    }

    /// In each lane, `one` if its own value passes the test, and otherwise `other`.
    #[inline(always)]
    pub(crate) fn choose(mut self, test: impl Fn(f64) -> bool, one: Self, other: Self) -> Self {
        for lane in 0..L {
            self.0[lane] = if test(self.0[lane]) { one.0[lane] } else { other.0[lane] };
        }
        self
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        self.map(f64::abs)
    }

    #[inline(always)]
    pub(crate) fn max(self, other: Self) -> Self {
        self.zip(other, larger)
    }

    #[inline(always)]
    pub(crate) fn min(self, other: Self) -> Self {
        self.zip(other, smaller)
    }
}

impl Wide {
    #[inline(always)]
    pub(crate) fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    /// Combines the positions that belong to each lane of a flattened [`Field`].
    #[inline(always)]
    pub(crate) fn fold<const L: usize>(self, f: impl Fn(f64, f64) -> f64) -> Lanes<L> {
        Lanes(from_fn(|lane| (lane + L..WIDE).step_by(L).fold(self.0[lane], |all, at| f(all, self.0[at]))))
    }
}

/// Unlike `f64::max`, one instruction.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

macro_rules! operator {
    ($name:ident $method:ident $symbol:tt $(, $assign_name:ident $assign:ident)?) => {
        impl<const L: usize> $name for Lanes<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, |a, b| a $symbol b)
            }
        }

        impl<const L: usize> $name<f64> for Lanes<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.map(|a| a $symbol other)
            }
        }

        $(impl<const L: usize> $assign_name for Lanes<L> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        })?
    };
}

operator!(Add add +, AddAssign add_assign);
operator!(Sub sub -, SubAssign sub_assign);
operator!(Mul mul *);
operator!(Div div /);

impl<const L: usize> Neg for Lanes<L> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.map(|a| -a)
    }
}

/// One value for each element and lane, aligned to cache lines.
pub(crate) type Field<const L: usize> = AVec<Lanes<L>, ConstAlign<64>>;

/// A field with spare zeros at its end, so that [`wide`] can round any range of it up to whole vectors.
pub(crate) fn field<const L: usize>(values: impl IntoIterator<Item = f64>) -> Field<L> {
    AVec::from_iter(64, values.into_iter().chain([0.0; WIDE]).map(Lanes::splat))
}

pub(crate) fn zeros<const L: usize>(size: usize) -> Field<L> {
    field(std::iter::repeat_n(0.0, size))
}

/// The values of `count` elements from `first` on, as whole vectors. The last may reach into the next elements.
#[inline(always)]
pub(crate) fn wide<const L: usize>(field: &[Lanes<L>], first: usize, count: usize) -> &[Wide] {
    bytemuck::cast_slice(&field[first..][..count.next_multiple_of(WIDE / L)])
}

#[inline(always)]
pub(crate) fn wide_mut<const L: usize>(field: &mut [Lanes<L>], first: usize, count: usize) -> &mut [Wide] {
    bytemuck::cast_slice_mut(&mut field[first..][..count.next_multiple_of(WIDE / L)])
}

/// Runs `$work` compiled for the instruction set `$arch`. Whatever it calls must be `#[inline(always)]`.
macro_rules! vectorised {
    ($arch:expr, $work:expr) => {
        $crate::solver::lanes::dispatch(
            $arch,
            #[inline(always)]
            || $work,
        )
    };
}

pub(crate) use vectorised;

/// The bound makes the closure `FnOnce` alone. Any other is called through a shim that has no vector instructions.
#[inline(always)]
pub(crate) fn dispatch<R>(arch: pulp::Arch, work: impl FnOnce() -> R) -> R {
    arch.dispatch(Kernel(work))
}

/// In a loop over whole vectors, keeps the compiler from vectorising across its turns, which would need gathers.
#[inline(always)]
pub(crate) fn one_vector_at_a_time<const L: usize>() {
    if L > 1 {
        std::hint::black_box(());
    }
}

/// A loop over the places of `$count` whole vectors.
macro_rules! each_vector {
    ($at:ident in $count:expr, $work:expr) => {
        for $at in 0..$count {
            $crate::solver::lanes::one_vector_at_a_time::<8>();
            $work;
        }
    };
}

pub(crate) use each_vector;

struct Kernel<F>(F);

impl<R, F: FnOnce() -> R> pulp::WithSimd for Kernel<F> {
    type Output = R;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> R {
        self.0()
    }
}
