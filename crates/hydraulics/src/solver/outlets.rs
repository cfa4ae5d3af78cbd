//! The laws of outflows that depend on pressure.

use super::friction::{MIN_SLOPE, TRICKLE_M3_S};
use super::lanes::{BLOCK, Field, Lanes, WIDE, Wide, each_vector, field, wide, wide_mut, zeros};
use crate::network::Outlet;

/// The state and constants of each [`Outlet`], for each lane.
pub(super) struct Outlets<const L: usize> {
    pub nodes: Vec<u32>,
    base_heads_m: Vec<f64>,
    pub flow_m3_s: Field<L>,
    pub conductance: Field<L>,
    pub misfit_m3_s: Field<L>,
    pub rated_m3_s: Field<L>,
    /// Pressure as a share of the span, and the least and greatest share that the flow follows.
    share: Field<L>,
    least: Field<L>,
    most: Field<L>,
    /// Flow as a share of what is rated.
    parts: Field<L>,
    /// How many outlets in a row have each exponent.
    exponents: Vec<(usize, f64)>,
    span_m: Field<L>,
    per_span: Field<L>,
}

impl<const L: usize> Outlets<L> {
    pub(super) fn new(outlets: &[Outlet]) -> Self {
        let of = |constant: fn(&Outlet) -> f64| field(outlets.iter().map(constant));
        let rows = outlets.chunk_by(|a, b| a.exponent == b.exponent).flat_map(|alike| alike.chunks(BLOCK * WIDE / L));
        Self {
            nodes: outlets.iter().map(|outlet| outlet.node).collect(),
            base_heads_m: outlets.iter().map(|outlet| outlet.base_head_m).collect(),
            flow_m3_s: zeros(outlets.len()),
            conductance: zeros(outlets.len()),
            misfit_m3_s: zeros(outlets.len()),
            rated_m3_s: of(|outlet| outlet.rated_m3_s.unwrap_or(0.0)),
            share: zeros(outlets.len()),
            least: of(|outlet| if outlet.backflow { f64::NEG_INFINITY } else { 0.0 }),
            most: of(|outlet| if outlet.rated_m3_s.is_some() { f64::INFINITY } else { 1.0 }),
            parts: zeros(outlets.len()),
            exponents: rows.map(|alike| (alike.len(), alike[0].exponent.max(1e-3))).collect(),
            span_m: of(|outlet| outlet.span_m),
            per_span: of(|outlet| 1.0 / outlet.span_m),
        }
    }

    /// Sets each conductance and misfit.
    ///
    /// The law is replaced by its chord between the present flow and the flow that the present pressure would drive.
    /// An outlet that both put at the same end of its range is a fixed flow.
    #[inline(always)]
    pub(super) fn linearise(&mut self, heads_m: &[Lanes<L>]) {
        let (mut first, bases) = (0, self.nodes.iter().zip(&self.base_heads_m));
        for ((share, &per_span), (&node, &base_m)) in self.share.iter_mut().zip(self.per_span.iter()).zip(bases) {
            *share = (heads_m[node as usize] - base_m) * per_span;
        }
        for row in 0..self.exponents.len() {
            let (count, exponent) = self.exponents[row];
            self.linearise_row(first, count, exponent);
            first += count;
        }
    }

    /// It may overwrite those just after the row. In these units both flow and pressure run from `least` to `most`, and
    /// flow = pressure^exponent.
    #[inline(always)]
    fn linearise_row(&mut self, first: usize, count: usize, exponent: f64) {
        let [flows, rated, shares, least, most, spans_m, per_span] =
            [&self.flow_m3_s, &self.rated_m3_s, &self.share, &self.least, &self.most, &self.span_m, &self.per_span]
                .map(|field| wide(field, first, count));
        // The powers wait where the answers will be.
        let [needed, driven, parts] =
            [&mut self.conductance, &mut self.misfit_m3_s, &mut self.parts].map(|own| wide_mut(own, first, count));
        let (vectors, tiny) = (flows.len(), Lanes::splat(1e-30));
        each_vector!(at in vectors, {
            parts[at] = (flows[at] / rated[at].max(Lanes::splat(TRICKLE_M3_S))).max(least[at]).min(most[at]);
            (needed[at], driven[at]) = (parts[at], shares[at].max(least[at]).min(most[at]));
        });
        if exponent == 0.5 {
            each_vector!(at in vectors, {
                needed[at] = needed[at] * needed[at].abs();
                driven[at] = driven[at].abs().map(f64::sqrt).zip(driven[at], f64::copysign);
            });
        } else if exponent != 1.0 {
            each_vector!(at in vectors, needed[at] = needed[at].abs().max(tiny).log2() * exponent.recip());
            each_vector!(at in vectors, driven[at] = driven[at].abs().max(tiny).log2() * exponent);
            each_vector!(at in vectors, needed[at] = needed[at].bounded_exp2().zip(parts[at], f64::copysign));
            each_vector!(at in vectors, {
                driven[at] = driven[at].bounded_exp2().zip(shares[at].max(least[at]), f64::copysign);
            });
        }
        each_vector!(at in vectors, {
            let (pressure, flow, for_flow) = (shares[at], parts[at], needed[at]);
            let bounded = pressure.max(least[at]).min(most[at]);
            let gap = (bounded - for_flow).abs();
            let beyond = gap - for_flow.abs() * 1e-3;
            let rise = beyond.choose(|own| own <= 0.0, (flow.abs() * exponent).max(tiny), (driven[at] - flow).abs());
            let slope = rise / beyond.choose(|own| own <= 0.0, for_flow.abs().max(tiny), gap);
            let at_an_end = (bounded - pressure).choose(|own| own != 0.0, Wide::ZERO, slope);
            let slope = (bounded - flow).choose(|own| own == 0.0, at_an_end, slope);
            let conductance = (slope * rated[at] * per_span[at]).min(Lanes::splat(1.0 / MIN_SLOPE));
            let shortfall_m = (pressure - for_flow) * spans_m[at];
            (needed[at], driven[at]) = (conductance, flow * rated[at] - flows[at] + conductance * shortfall_m);
        });
    }
}
