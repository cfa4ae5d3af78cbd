//! The laws of outflows that depend on pressure.

use super::friction::{MIN_SLOPE, TRICKLE_M3_S};
use super::lanes::{Field, Lanes, Wide, field, one_vector_at_a_time, wide, wide_mut, zeros};
use crate::network::Outlet;

/// The state and constants of each [`Outlet`], for each lane.
pub(super) struct Outlets<const L: usize> {
    pub flow_m3_s: Field<L>,
    pub conductance: Field<L>,
    pub misfit_m3_s: Field<L>,
    pub rated_m3_s: Field<L>,
    /// Pressure as a share of the span, and the least and greatest share that the flow follows.
    share: Field<L>,
    least: Field<L>,
    most: Field<L>,
    exponent: Field<L>,
    per_span: Field<L>,
}

impl<const L: usize> Outlets<L> {
    pub(super) fn new(outlets: &[Outlet]) -> Self {
        let of = |constant: fn(&Outlet) -> f64| field(outlets.iter().map(constant));
        Self {
            flow_m3_s: zeros(outlets.len()),
            conductance: zeros(outlets.len()),
            misfit_m3_s: zeros(outlets.len()),
            rated_m3_s: of(|outlet| outlet.rated_m3_s.unwrap_or(0.0)),
            share: zeros(outlets.len()),
            least: of(|outlet| if outlet.backflow { f64::NEG_INFINITY } else { 0.0 }),
            most: of(|outlet| if outlet.rated_m3_s.is_some() { f64::INFINITY } else { 1.0 }),
            exponent: of(|outlet| outlet.exponent),
            per_span: of(|outlet| 1.0 / outlet.span_m),
        }
    }

    /// Sets each conductance and misfit.
    ///
    /// The law is replaced by its chord between the present flow and the flow that the present pressure would drive.
    /// An outlet that both put at the same end of its range is a fixed flow.
    #[inline(always)]
    pub(super) fn linearise(&mut self, outlets: &[Outlet], heads_m: &[Lanes<L>]) {
        for ((share, &per_span), outlet) in self.share.iter_mut().zip(self.per_span.iter()).zip(outlets) {
            *share = (heads_m[outlet.node as usize] - outlet.base_head_m) * per_span;
        }
        let count = outlets.len();
        let [flows, rated, shares, least, most, exponents, per_span] =
            [&self.flow_m3_s, &self.rated_m3_s, &self.share, &self.least, &self.most, &self.exponent, &self.per_span]
                .map(|field| wide(field, 0, count));
        let conductances = wide_mut(&mut self.conductance, 0, count);
        let misfits = wide_mut(&mut self.misfit_m3_s, 0, count);
        for at in 0..flows.len() {
            one_vector_at_a_time::<8>();
            // In these units both flow and pressure run from `least` to `most`, and flow = pressure^exponent.
            let (pressure, exponent) = (shares[at], exponents[at].max(Lanes::splat(1e-3)));
            let flow = (flows[at] / rated[at].max(Lanes::splat(TRICKLE_M3_S))).max(least[at]).min(most[at]);
            let bounded = pressure.max(least[at]).min(most[at]);
            let (needed, driven) = (odd_power(flow, Lanes::splat(1.0) / exponent), odd_power(bounded, exponent));
            let gap = bounded - needed;
            let slope = Lanes(std::array::from_fn(|i| {
                let at_an_end = bounded.0[i] == flow.0[i] && bounded.0[i] != pressure.0[i];
                let close = gap.0[i].abs() <= 1e-3 * needed.0[i].abs();
                let rise = if close { exponent.0[i] * flow.0[i].abs() } else { (driven.0[i] - flow.0[i]).abs() };
                let run = if close { needed.0[i].abs() } else { gap.0[i].abs() };
                if at_an_end { 0.0 } else { rise / run }
            }));
            let conductance = (slope * rated[at] * per_span[at]).min(Lanes::splat(1.0 / MIN_SLOPE));
            let shortfall_m = (pressure - needed) / per_span[at].max(Lanes::splat(1e-30));
            conductances[at] = conductance;
            misfits[at] = flow * rated[at] - flows[at] + conductance * shortfall_m;
        }
    }
}

#[inline(always)]
fn odd_power(base: Wide, exponent: Wide) -> Wide {
    base.abs().max(Lanes::splat(1e-30)).pow(exponent).zip(base, f64::copysign)
}
