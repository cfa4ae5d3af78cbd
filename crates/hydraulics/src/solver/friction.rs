//! The three friction laws, a vector of pipes at a time.

use std::f64::consts::LOG10_2;

use super::lanes::{BLOCK, Field, Lanes, WIDE, Wide, each_vector, field, wide, zeros};
use crate::model::HeadLossLaw;
use crate::network::PipeLaw;

/// Below this slope, in m per m³/s, a loss is taken as linear, or a still pipe would conduct without limit.
pub(super) const MIN_SLOPE: f64 = 1e-6;
/// Keeps logarithms and quotients finite.
pub(super) const TRICKLE_M3_S: f64 = 1e-12;

/// A loss that is odd in the flow: its ratio to the flow, and its derivative.
#[derive(Clone, Copy)]
pub(super) struct Slopes<const L: usize> {
    pub chord: Lanes<L>,
    pub tangent: Lanes<L>,
}

impl<const L: usize> Slopes<L> {
    #[inline(always)]
    pub(super) fn floored(self) -> Self {
        let least = Lanes::splat(MIN_SLOPE);
        Self { chord: self.chord.max(least), tangent: self.tangent.max(least) }
    }

    /// The conductance, and the change of flow that would fit the present `drop_m`.
    ///
    /// The slope is the secant to the flow that this drop would drive, exactly so for a square law. It becomes Newton's
    /// tangent near the solution. Far from it, the tangent overshoots from a still pipe and then halves its way back.
    /// Lanes in which `cold` is 1 take the tangent all the same.
    #[inline(always)]
    pub(super) fn linearise(self, flow_m3_s: Lanes<L>, drop_m: Lanes<L>, cold: Lanes<L>) -> (Lanes<L>, Lanes<L>) {
        self.fit(self.chord * flow_m3_s, drop_m, cold)
    }

    /// The same, from the loss at the present flow.
    #[inline(always)]
    pub(super) fn fit(self, loss_m: Lanes<L>, drop_m: Lanes<L>, cold: Lanes<L>) -> (Lanes<L>, Lanes<L>) {
        let size = loss_m.abs().max(self.chord * TRICKLE_M3_S);
        // The reach is √(drop / loss), less 1 if they differ in sign. It is kept times `size`, which saves a division.
        let opposed = size.zip(drop_m * loss_m, |size, agreement| if agreement < 0.0 { size } else { 0.0 });
        let reach = (drop_m.abs() * size).map(f64::sqrt) - opposed;
        // Bounds, as a choice on `cold` would be compiled to a branch for each lane.
        let reach = reach.max(cold * size).min(Lanes::splat(1.0) / cold * size);
        let conductance = size / (self.chord * size + (self.tangent - self.chord).max(Lanes::ZERO) * reach);
        (conductance, conductance * (drop_m - loss_m))
    }
}

/// The constants of [`PipeLaw`], for each link and lane.
pub(super) struct Friction<const L: usize> {
    law: HeadLossLaw,
    pub resistance: Field<L>,
    minor: Field<L>,
    roughness_term: Field<L>,
    reynolds_per_m3_s: Field<L>,
}

impl<const L: usize> Friction<L> {
    pub(super) fn new(law: HeadLossLaw, pipes: &[PipeLaw]) -> Self {
        let of = |constant: fn(&PipeLaw) -> f64| field(pipes.iter().map(constant));
        let darcy = |constant| if law == HeadLossLaw::DarcyWeisbach { of(constant) } else { zeros(0) };
        Self {
            law,
            resistance: of(|pipe| pipe.resistance),
            minor: of(|pipe| pipe.minor),
            roughness_term: darcy(|pipe| pipe.roughness_term),
            reynolds_per_m3_s: darcy(|pipe| pipe.reynolds_per_m3_s),
        }
    }

    /// Sets the chord and the tangent of as many links from `first` on as there is room for.
    #[inline(always)]
    pub(super) fn set_slopes(&self, flows: &[Lanes<L>], mut first: usize, [chords, tangents]: [&mut [Wide]; 2]) {
        // In one loop, the chain of operations is too long for the processor to overlap its turns.
        for (chords, tangents) in chords.chunks_mut(BLOCK).zip(tangents.chunks_mut(BLOCK)) {
            let (count, tangents) = (chords.len() * (WIDE / L), &mut tangents[..chords.len()]);
            let (flows, resistance, minor) =
                (wide(flows, first, count), wide(&self.resistance, first, count), wide(&self.minor, first, count));
            macro_rules! finish {
                (|$at:ident, $size:ident| $unit_slopes:expr) => {
                    each_vector!($at in chords.len(), {
                        let $size = magnitude(flows[$at]);
                        let (unit, minor) = ($unit_slopes, minor[$at] * $size);
                        let chord = unit.chord * resistance[$at] + minor;
                        let slopes = Slopes { chord, tangent: unit.tangent * resistance[$at] + minor * 2.0 }.floored();
                        (chords[$at], tangents[$at]) = (slopes.chord, slopes.tangent);
                    })
                };
            }
            match self.law {
                HeadLossLaw::HazenWilliams => {
                    each_vector!(at in chords.len(), chords[at] = magnitude(flows[at]).log2());
                    finish!(|at, size| hazen_williams(chords[at]));
                }
                HeadLossLaw::ChezyManning => finish!(|at, size| Slopes { chord: size, tangent: size * 2.0 }),
                HeadLossLaw::DarcyWeisbach => {
                    let (rough, reynolds) =
                        (wide(&self.roughness_term, first, count), wide(&self.reynolds_per_m3_s, first, count));
                    each_vector!(at in chords.len(), chords[at] = log_reynolds(magnitude(flows[at]) * reynolds[at]));
                    each_vector!(at in chords.len(), chords[at] = smooth_term(chords[at]));
                    each_vector!(at in chords.len(), tangents[at] = (rough[at] + chords[at]).log2());
                    each_vector!(at in chords.len(), (chords[at], tangents[at]) = swamee_jain(rough[at], chords[at], tangents[at]));
                    finish!(|at, size| darcy_weisbach(size, reynolds[at], (chords[at], tangents[at])));
                }
            }
            first += count;
        }
    }
}

impl Friction<1> {
    pub(super) fn set_law(&mut self, link: usize, pipe: PipeLaw) {
        (self.resistance[link].0, self.minor[link].0) = ([pipe.resistance], [pipe.minor]);
        if self.law == HeadLossLaw::DarcyWeisbach {
            (self.roughness_term[link].0, self.reynolds_per_m3_s[link].0) =
                ([pipe.roughness_term], [pipe.reynolds_per_m3_s]);
        }
    }

    /// Of one pipe, at a positive flow.
    pub(super) fn loss_m(law: HeadLossLaw, pipe: PipeLaw, flow_m3_s: f64) -> f64 {
        let [size, rough, reynolds] =
            [flow_m3_s.max(TRICKLE_M3_S), pipe.roughness_term, pipe.reynolds_per_m3_s].map(Lanes::splat);
        let chord = match law {
            HeadLossLaw::HazenWilliams => hazen_williams(size.log2()).chord,
            HeadLossLaw::ChezyManning => size,
            HeadLossLaw::DarcyWeisbach => {
                let smooth = smooth_term(log_reynolds(size * reynolds));
                darcy_weisbach(size, reynolds, swamee_jain(rough, smooth, (rough + smooth).log2())).chord
            }
        };
        (chord.0[0] * pipe.resistance + pipe.minor * flow_m3_s) * flow_m3_s
    }
}

#[inline(always)]
fn magnitude(flow_m3_s: Wide) -> Wide {
    flow_m3_s.abs().max(Lanes::splat(TRICKLE_M3_S))
}

/// q^1.852, from log₂ q.
#[inline(always)]
fn hazen_williams(log_size: Wide) -> Slopes<8> {
    let chord = (log_size * 0.852).exp2();
    Slopes { chord, tangent: chord * 1.852 }
}

#[inline(always)]
fn log_reynolds(reynolds: Wide) -> Wide {
    reynolds.max(Lanes::splat(4000.0)).log2()
}

/// 5.74 / Re^0.9
#[inline(always)]
fn smooth_term(log_reynolds: Wide) -> Wide {
    (log_reynolds * -0.9).exp2() * 5.74
}

/// The turbulent f and its elasticity Re · df/dRe, from the two terms and log₂ of their sum.
#[inline(always)]
fn swamee_jain(roughness_term: Wide, smooth_term: Wide, log_sum: Wide) -> (Wide, Wide) {
    let sum = roughness_term + smooth_term;
    let inverse = Lanes::splat(1.0) / (log_sum * sum);
    let factor = (inverse * sum) * (inverse * sum) * (0.25 / (LOG10_2 * LOG10_2));
    (factor, factor * (inverse * smooth_term * (1.8 * std::f64::consts::LOG2_E)))
}

/// f q², with f by Hagen-Poiseuille up to Re 2000, by Swamee-Jain from 4000, and by the cubic that joins them between.
#[inline(always)]
fn darcy_weisbach(
    size_m3_s: Wide,
    reynolds_per_m3_s: Wide,
    (turbulent, turbulent_elasticity): (Wide, Wide),
) -> Slopes<8> {
    let reynolds = (size_m3_s * reynolds_per_m3_s).max(Lanes::splat(1e-30));
    // Hermite's cubic in t = Re / 2000 − 1, from f = 0.032 with slope −0.032.
    let (t, end_slope, rise) = (reynolds * (1.0 / 2000.0) - 1.0, turbulent_elasticity * 0.5, turbulent - 0.032);
    let (square, cube) = (rise * 3.0 - end_slope + 0.064, end_slope - rise * 2.0 - 0.032);
    let between = t * (t * (t * cube + square) - 0.032) + 0.032;
    let between_elasticity = (t + 1.0) * (t * (t * cube * 3.0 + square * 2.0) - 0.032);

    let laminar = Lanes::splat(64.0) / reynolds;
    let by_regime = |laminar: Wide, between: Wide, turbulent: Wide| {
        t.choose(|t| t <= 0.0, laminar, t.choose(|t| t < 1.0, between, turbulent))
    };
    let factor = by_regime(laminar, between, turbulent);
    let elasticity = by_regime(-laminar, between_elasticity, turbulent_elasticity);
    Slopes { chord: factor * size_m3_s, tangent: (factor * 2.0 + elasticity) * size_m3_s }
}
