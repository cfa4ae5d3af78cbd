//! The three friction laws, a vector of pipes at a time.

use std::f64::consts::LOG10_2;

use super::lanes::{Field, Lanes, Wide, field, one_vector_at_a_time, wide, wide_mut, zeros};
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
        let loss_m = self.chord * flow_m3_s;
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

    /// Gives `take` the position, flows and slopes of each vector of `count` links from `first` on.
    #[inline(always)]
    fn each(&self, flows: &[Lanes<L>], first: usize, count: usize, mut take: impl FnMut(usize, Wide, Slopes<8>)) {
        let [flows, resistance, minor] = [flows, &self.resistance, &self.minor].map(|field| wide(field, first, count));
        macro_rules! for_law {
            (|$at:ident, $size:ident| $unit_slopes:expr) => {
                for ($at, ((&flow, &resistance), &minor)) in flows.iter().zip(resistance).zip(minor).enumerate() {
                    one_vector_at_a_time::<8>();
                    let $size = magnitude(flow);
                    let (unit, minor) = ($unit_slopes, minor * $size);
                    let (chord, tangent) = (unit.chord * resistance + minor, unit.tangent * resistance + minor * 2.0);
                    take($at, flow, Slopes { chord, tangent }.floored());
                }
            };
        }
        match self.law {
            HeadLossLaw::HazenWilliams => {
                // Each logarithm is taken a turn early, which halves the chain of operations that a turn waits for.
                let Some(&first) = flows.first() else { return };
                let mut log = magnitude(first).log2();
                for_law!(|at, size| {
                    let next = magnitude(flows[(at + 1).min(flows.len() - 1)]).log2();
                    hazen_williams(std::mem::replace(&mut log, next))
                });
            }
            HeadLossLaw::ChezyManning => for_law!(|at, size| Slopes { chord: size, tangent: size * 2.0 }),
            HeadLossLaw::DarcyWeisbach => {
                let (rough, reynolds) =
                    (wide(&self.roughness_term, first, count), wide(&self.reynolds_per_m3_s, first, count));
                for_law!(|at, size| darcy_weisbach(size, rough[at], reynolds[at]));
            }
        }
    }

    /// Sets the conductance and misfit of `count` links from `first` on, and may overwrite those just after them.
    #[inline(always)]
    pub(super) fn linearise(&self, links: &mut super::Links<L>, first: usize, count: usize, cold: Wide) {
        let drops = wide(&links.drop_m, first, count);
        let conductances = wide_mut(&mut links.conductance, first, count);
        let misfits = wide_mut(&mut links.misfit_m3_s, first, count);
        self.each(
            &links.flow_m3_s,
            first,
            count,
            #[inline(always)]
            |at, _, slopes| (conductances[at], misfits[at]) = (slopes.chord, slopes.tangent),
        );
        // In one loop, the chain of operations is too long for the processor to overlap its turns.
        let states = wide(&links.flow_m3_s, first, count).iter().zip(drops);
        for ((&flow, &drop_m), (conductance, misfit)) in states.zip(conductances.iter_mut().zip(misfits)) {
            one_vector_at_a_time::<8>();
            (*conductance, *misfit) = Slopes { chord: *conductance, tangent: *misfit }.linearise(flow, drop_m, cold);
        }
    }

    /// Sets the drop of `count` links from `first` on to the loss at their flow, and their conductance to match.
    #[inline(always)]
    pub(super) fn set_losses(&self, links: &mut super::Links<L>, first: usize, count: usize) {
        let drops = wide_mut(&mut links.drop_m, first, count);
        self.each(
            &links.flow_m3_s,
            first,
            count,
            #[inline(always)]
            |at, flow, slopes| drops[at] = slopes.chord * flow,
        );
    }

    /// The derivative of the loss of `count` links from `first` on.
    pub(super) fn tangents(&self, flows: &[Lanes<L>], first: usize, count: usize, tangents: &mut [Lanes<L>]) {
        let tangents = wide_mut(tangents, 0, count);
        self.each(flows, first, count, |at, _, slopes| tangents[at] = slopes.tangent);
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
            HeadLossLaw::DarcyWeisbach => darcy_weisbach(size, rough, reynolds).chord,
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

/// f q², with f by Hagen-Poiseuille up to Re 2000, by Swamee-Jain from 4000, and by the cubic that joins them between.
#[inline(always)]
fn darcy_weisbach(size_m3_s: Wide, roughness_term: Wide, reynolds_per_m3_s: Wide) -> Slopes<8> {
    let one = Lanes::splat(1.0);
    let reynolds = (size_m3_s * reynolds_per_m3_s).max(Lanes::splat(1e-30));
    // Each regime gives f and its elasticity Re · df/dRe.
    let smooth_term = (reynolds.max(Lanes::splat(4000.0)).log2() * -0.9).exp2() * 5.74;
    let sum = roughness_term + smooth_term;
    let per_log = one / sum.log2();
    let turbulent = per_log * per_log * (0.25 / (LOG10_2 * LOG10_2));
    let turbulent_elasticity = turbulent * per_log * smooth_term / sum * (1.8 * std::f64::consts::LOG2_E);

    // Hermite's cubic in t = Re / 2000 − 1, from f = 0.032 with slope −0.032.
    let (t, end_slope, rise) = (reynolds * (1.0 / 2000.0) - 1.0, turbulent_elasticity * 0.5, turbulent - 0.032);
    let (square, cube) = (rise * 3.0 - end_slope + 0.064, end_slope - rise * 2.0 - 0.032);
    let between = t * (t * (t * cube + square) - 0.032) + 0.032;
    let between_elasticity = (t + 1.0) * (t * (t * cube * 3.0 + square * 2.0) - 0.032);

    let laminar = Lanes::splat(64.0) / reynolds;
    let by_regime = |laminar: Wide, between: Wide, turbulent: Wide| {
        Lanes(std::array::from_fn(|at| {
            let faster = if t.0[at] < 1.0 { between.0[at] } else { turbulent.0[at] };
            if t.0[at] <= 0.0 { laminar.0[at] } else { faster }
        }))
    };
    let factor = by_regime(laminar, between, turbulent);
    let elasticity = by_regime(-laminar, between_elasticity, turbulent_elasticity);
    Slopes { chord: factor * size_m3_s, tangent: (factor * 2.0 + elasticity) * size_m3_s }
}
