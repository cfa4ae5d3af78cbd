//! Water quality as a run is followed, and what it came to.

use std::iter::Peekable;
use std::sync::Arc;

use crate::model::NodeIndex;
use crate::quality::{Constituent, Cycle, MOST_SETTLED_AGE_S, MassBalance, Settings, Settling, Survey, Transport};
use crate::{Error, Network, Progress, Scenario, State};

/// The share by which a settled value may still move in a day.
const SETTLED: f64 = 5e-4;
/// Of a cycle's parts.
const LEAST_PART_S: u32 = 300;

/// The quality of one run.
pub struct QualityRun {
    transport: Transport,
    /// The report time that is next.
    report_times_s: Peekable<Box<dyn Iterator<Item = u32>>>,
    watched: Vec<NodeIndex>,
    most: f64,
    /// In a settled age: the junctions that no water passes, in order. They show the most, and are not in the mean.
    stagnant: Vec<NodeIndex>,
    sum: f64,
    count: u64,
    /// Of the tanks and the consumers, at the report times.
    pub survey: Survey,
}

impl QualityRun {
    /// From the file's start values.
    pub fn new(network: &Arc<Network>, settings: &Settings, constituent: Constituent) -> Result<Self, Error> {
        let nodes = network.model().indexed_nodes();
        Ok(Self {
            transport: Transport::new(network, settings, constituent)?,
            watched: nodes.filter(|(_, own)| own.consumes() || own.tank().is_some()).map(|own| own.0).collect(),
            report_times_s: (Box::new(network.model().times.report_times_s()) as Box<dyn Iterator<Item = u32>>)
                .peekable(),
            most: f64::INFINITY,
            stagnant: Vec::new(),
            sum: 0.0,
            count: 0,
            survey: Survey::default(),
        })
    }

    /// Starts it from the values that the run would come to if it were repeated. Says whether they did settle.
    pub fn settle(&mut self, network: &Arc<Network>, progress: Progress) -> Result<bool, Error> {
        let is_over = || progress(0.0).is_break();
        let (cycle, _) =
            Cycle::of_run(network, &Scenario::new(network), LEAST_PART_S, &is_over).ok_or(Error::Stopped)?;
        if self.transport.constituent() == Constituent::Age {
            (self.most, self.stagnant) = (MOST_SETTLED_AGE_S, cycle.stagnant_junctions());
            self.stagnant.sort_unstable();
        }
        let settling = Settling { step_s: None, tolerance: SETTLED, nodes: &self.watched, is_over: &is_over };
        Ok(cycle.settle(&mut self.transport, &settling).is_settled)
    }

    /// Over every node and report time.
    pub fn mean(&self) -> f64 {
        self.sum / self.count as f64
    }

    /// So far.
    pub fn mass_balance(&self) -> MassBalance {
        self.transport.mass_balance()
    }

    pub(super) fn follow(&mut self, state: &State<1>) {
        while self.report_times_s.next_if(|&time_s| time_s < state.time_s()).is_some() {}
        self.transport.move_to(state.time_s(), self.report_times_s.peek() == Some(&state.time_s()));
        self.transport.take_flows(state);
    }

    /// Adds the values of `nodes` to the row.
    pub(super) fn report(&mut self, network: &Network, time_s: u32, nodes: &[NodeIndex], row: &mut Vec<f64>) {
        self.transport.move_to(time_s, true);
        let value = |&node: &NodeIndex| self.transport.value(node).min(self.most);
        row.extend(
            nodes.iter().map(|node| self.stagnant.binary_search(node).map_or_else(|_| value(node), |_| self.most)),
        );
        self.sum += self.transport.sum(self.most) - self.stagnant.iter().map(value).sum::<f64>();
        self.count += (network.layout.nodes.len() - self.stagnant.len()) as u64;
        self.survey.enter(&self.transport, &self.watched, time_s);
        if self.most.is_finite() {
            self.survey.cap(self.most);
        }
    }
}
