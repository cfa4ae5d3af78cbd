//! Each chain of pipes as one link of the core.

use super::Links;
use super::friction::{Friction, Slopes};
use super::lanes::{Lanes, WIDE, Wide, one_vector_at_a_time, wide, wide_mut};
use crate::network::{Layout, Network};

/// The first `count` elements of a vector, with 0 for any others.
#[inline(always)]
fn first_of<const L: usize>(count: usize, values: Wide) -> Wide {
    const PLACES: Wide = Lanes([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    let end = f64::from((count * L) as u32);
    if L == WIDE { values } else { PLACES.choose(|place| place < end, values, Wide::ZERO) }
}

impl<const L: usize> Links<L> {
    /// Sets the flows along each chain, from the flow in its last pipe and the loads of its junctions.
    #[inline(always)]
    pub(super) fn follow_chains(&mut self, layout: &Layout, loads_m3_s: &[Lanes<L>]) {
        let flows = &mut self.flow_m3_s[..];
        for rank in &layout.ranks {
            let loads = wide(loads_m3_s, layout.core_nodes + rank.start, rank.len());
            for (first, &load) in (0..).step_by(WIDE / L).zip(loads) {
                one_vector_at_a_time::<WIDE>();
                let onward = first_of::<L>(rank.len() - first, wide(flows, first, 1)[0]);
                wide_mut(flows, layout.core_links + rank.start + first, 1)[0] = load + onward;
            }
        }
    }

    /// A cold solve starts each pipe at a flow of its own, as EPANET does, though these do not balance.
    pub(super) fn guess_chains(&mut self, network: &Network, lane: usize) {
        let layout = &network.layout;
        for link in layout.core_links..layout.core_links + layout.chain_nodes() {
            let direction = layout.direction(network.model(), layout.links[link]);
            self.flow_m3_s[link].0[lane] = direction * network.pipes[link].first_guess_m3_s;
        }
    }

    /// Adds to each chain's line what it takes to bring those flows into balance.
    pub(super) fn balance_guesses(&mut self, layout: &Layout, loads_m3_s: &[Lanes<L>], lane: usize) {
        for (pipe, chain) in layout.in_chains() {
            let balanced = loads_m3_s[layout.core_nodes + pipe] + self.flow_m3_s[chain];
            let added_m = self.branch_tangents[pipe] * (balanced - self.flow_m3_s[layout.core_links + pipe]);
            self.misfit_m3_s[chain].0[lane] -= (self.conductance[chain] * added_m).0[lane];
        }
    }

    /// Sets the conductance and misfit of each chain, in place of its last pipe's slopes, and returns how many links that
    /// has done in whole vectors.
    #[inline(always)]
    pub(super) fn linearise_chains(&mut self, layout: &Layout, cold: Wide) -> usize {
        let count = layout.chains();
        let states = wide(&self.flow_m3_s, 0, count).iter().zip(wide(&self.drop_m, 0, count));
        let lines = wide_mut(&mut self.conductance, 0, count).iter_mut().zip(wide_mut(&mut self.misfit_m3_s, 0, count));
        let (flows, chords, tangents) =
            (&self.flow_m3_s[layout.core_links..], &self.branch_chords[..], &self.branch_tangents[..]);
        for (at, ((&flow, &drop_m), (conductance, misfit))) in states.zip(lines).enumerate() {
            let (first, mut slopes) = (at * (WIDE / L), Slopes { chord: *conductance, tangent: *misfit });
            let mut loss_m = slopes.chord * flow;
            let mut size_m = loss_m.abs();
            for rank in layout.ranks.iter().take_while(|rank| first < rank.len()) {
                one_vector_at_a_time::<WIDE>();
                let (place, count) = (rank.start + first, rank.len() - first);
                let chord = wide(chords, place, 1)[0];
                let own_m = first_of::<L>(count, chord * wide(flows, place, 1)[0]);
                slopes.chord += first_of::<L>(count, chord);
                slopes.tangent += first_of::<L>(count, wide(tangents, place, 1)[0]);
                loss_m += own_m;
                size_m += own_m.abs();
            }
            // Losses cancel in a chain that is fed from both ends, and it is no more still for that.
            let as_one_way_m = size_m.zip(loss_m, f64::copysign);
            (*conductance, *misfit) = slopes.fit(as_one_way_m, drop_m + (as_one_way_m - loss_m), cold);
        }
        count.next_multiple_of(WIDE / L)
    }

    /// Of these pipes among those that are not in the core.
    #[inline(always)]
    pub(super) fn set_branch_slopes(&mut self, layout: &Layout, friction: &Friction<L>, pipes: std::ops::Range<usize>) {
        let slopes =
            [&mut self.branch_chords, &mut self.branch_tangents].map(|own| wide_mut(own, pipes.start, pipes.len()));
        friction.set_slopes(&self.flow_m3_s, layout.core_links + pipes.start, slopes);
    }
}
