//! The mean head and the lowest pressure, gathered without keeping any series.

use crate::model::NodeIndex;
use crate::solver::lanes::{Field, Lanes, Wide, field, smaller, vectorised, wide};
use crate::supply::Supply;
use crate::{Network, Solver};

/// Where and when a consumer's pressure was lowest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LowestPressure {
    /// The junction.
    pub node: NodeIndex,
    /// The first time.
    pub time_s: u32,
    /// Its pressure then.
    pub pressure_m: f64,
}

pub(super) struct HeadSurvey {
    /// For each node in the layout's order: a consumer's elevation, or −∞.
    grounds_m: Field<1>,
    sum_m: f64,
    count: u64,
    pub lowest: Option<LowestPressure>,
    pub first_cut_off: Option<(NodeIndex, u32)>,
}

impl HeadSurvey {
    pub(super) fn new(network: &Network) -> Self {
        let nodes = network.layout.nodes.iter().map(|&node| &network.model()[node]);
        let grounds_m = field(nodes.map(|node| if node.consumes() { node.elevation_m } else { f64::NEG_INFINITY }));
        Self { grounds_m, sum_m: 0.0, count: 0, lowest: None, first_cut_off: None }
    }

    pub(super) fn take(&mut self, solver: &Solver<1>, supply: &Supply) {
        let (state, heads_m) = (solver.state(0), solver.heads_m());
        let mut start = 0;
        for end in supply.cut_off_places().iter().map(|&place| place as usize).chain([heads_m.len()]) {
            self.take_stretch(solver, start, end);
            if self.first_cut_off.is_none() && end < heads_m.len() && self.grounds_m[end].0[0].is_finite() {
                self.first_cut_off = Some((state.network().layout.nodes[end], state.time_s()));
            }
            start = end + 1;
        }
    }

    fn take_stretch(&mut self, solver: &Solver<1>, start: usize, end: usize) {
        let (heads_m, grounds_m) = (&solver.heads_m()[start..end], &self.grounds_m[start..end]);
        let whole = heads_m.len() / 8 * 8;
        let (mut sum_m, mut least_m) = vectorised!(solver.arch(), {
            let (mut sum_m, mut least_m) = (Wide::ZERO, Wide::splat(f64::INFINITY));
            for (&head_m, &ground_m) in wide(heads_m, 0, whole).iter().zip(wide(grounds_m, 0, whole)) {
                sum_m += head_m;
                least_m = (head_m - ground_m).min(least_m);
            }
            (sum_m.fold::<1>(|a, b| a + b), least_m.fold::<1>(smaller))
        });
        for (&head_m, &ground_m) in heads_m[whole..].iter().zip(&grounds_m[whole..]) {
            sum_m += head_m;
            least_m = (head_m - ground_m).min(least_m);
        }
        self.sum_m += sum_m.0[0];
        self.count += heads_m.len() as u64;
        let Lanes([pressure_m]) = least_m;
        if pressure_m < self.lowest.map_or(f64::INFINITY, |lowest| lowest.pressure_m)
            && let Some(at) = heads_m.iter().zip(grounds_m).position(|(&head, &ground)| head - ground == least_m)
        {
            let state = solver.state(0);
            let node = state.network().layout.nodes[start + at];
            self.lowest = Some(LowestPressure { node, time_s: state.time_s(), pressure_m });
        }
    }

    pub(super) fn mean_head_m(&self) -> f64 {
        self.sum_m / self.count as f64
    }
}
