//! A case as a program: a variable for each object and period, and a balance for each storage and period.
//!
//! Volumes and costs are divided by the mean period's seconds, so that the solver sees numbers of a flow's size.

use qanat_hydraulics::Progress;

use super::Supply;
use super::case::{Case, Course};
use super::file::Deviation;
use super::problem::{Consumer, Power, Structure};
use crate::Error;
use crate::dispatch::Setting;
use crate::program::{Equation, Inequality, Program, Solution, Variable};

/// A fault weighs this much more at the start than at the end, so that it shows in the first period that must have it.
pub(super) const EARLINESS: f64 = 0.01;
const FROM_ZERO: [f64; 2] = [0.0, f64::INFINITY];

/// What is minimised.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Cost,
    /// Lets consumers go short of full supply, by as little water as can be.
    Shortfall,
    /// Lets storages gain or lose water from nowhere, as little as can be.
    Imbalance,
}

/// Each list has a series for each object, over the periods to plan.
#[derive(Default)]
pub(super) struct Layout {
    /// The structures, then the consumers.
    pub(super) flows: Vec<Vec<Variable>>,
    pub(super) volumes: Vec<Vec<Variable>>,
    /// The limits on a rise and a fall, for the structures that have them.
    pub(super) changes: Vec<Vec<[Inequality; 2]>>,
    balances: Vec<Vec<Equation>>,
    /// Flows by which a consumer or a storage lacks water, where the goal allows it.
    pub(super) missing: Vec<Vec<Variable>>,
    /// Flows by which a storage has too much.
    pub(super) excess: Vec<Vec<Variable>>,
}

pub(super) struct Solved {
    pub(super) course: Course,
    pub(super) layout: Layout,
    pub(super) solution: Solution,
    pub(super) unit_s: f64,
}

pub(super) fn solve(case: &Case, goal: Goal, progress: Progress) -> Result<Option<Solved>, Error> {
    let (problem, periods) = (case.problem, case.periods());
    let unit_s = problem.periods_s[periods.clone()].iter().sum::<f64>() / periods.len() as f64;
    let mut builder = Builder { case, goal, unit_s, program: Program::default(), layout: Layout::default() };
    problem.structures.iter().enumerate().for_each(|(place, structure)| builder.add_structure(place, structure));
    problem.consumers.iter().for_each(|consumer| builder.add_consumer(consumer));
    builder.add_storages();

    let Builder { program, layout, .. } = builder;
    let Some(solution) = program.solve(progress)? else { return Ok(None) };
    let mut course = case.start.past.clone();
    for (series, variables, unit) in
        [(&mut course.flows_m3_s, &layout.flows, 1.0), (&mut course.volumes_m3, &layout.volumes, unit_s)]
    {
        for (values, variables) in series.iter_mut().zip(variables) {
            values.splice(periods.clone(), variables.iter().map(|&variable| solution.value(variable) * unit));
        }
    }
    // Scaling back may round a volume just past its bound.
    for (volumes_m3, bounds_m3) in course.volumes_m3.iter_mut().zip(&case.volume_bounds_m3) {
        periods.clone().for_each(|at| volumes_m3[at] = volumes_m3[at].max(bounds_m3[at][0]).min(bounds_m3[at][1]));
    }
    Ok(Some(Solved { course, layout, solution, unit_s }))
}

impl Solved {
    pub(super) fn water_values_per_m3(&self) -> Vec<Vec<f64>> {
        let value = |&balance| (self.solution.side_worth(balance) * 1e7).round() / 1e7 + 0.0;
        self.layout.balances.iter().map(|balances| balances.iter().map(value).collect()).collect()
    }
}

struct Builder<'a> {
    case: &'a Case<'a>,
    goal: Goal,
    unit_s: f64,
    program: Program,
    layout: Layout,
}

impl Builder<'_> {
    /// The period's length, in the program's unit.
    fn length(&self, period: usize) -> f64 {
        self.case.problem.periods_s[period] / self.unit_s
    }

    /// A flow that the goal minimises.
    fn fault(&mut self, period: usize) -> Variable {
        let lateness = period as f64 / self.case.periods().end as f64;
        self.program.variable(FROM_ZERO, 0.0, self.length(period) * (1.0 - EARLINESS * lateness))
    }

    fn add_structure(&mut self, place: usize, structure: &Structure) {
        let (problem, channel) = (self.case.problem, &structure.channel);
        let (mut flows, mut changes) = (Vec::<Variable>::new(), Vec::new());
        for period in self.case.periods() {
            let flow = self.program.variable([channel.min_m3_s[period], channel.max_m3_s[period]], 0.0, 0.0);
            if self.goal == Goal::Cost {
                self.program.charge(flow, self.length(period) * channel.cost_per_m3[period]);
                let price_per_kw = self.length(period) * problem.prices_per_kwh[period] / 3600.0;
                match &structure.power {
                    Power::Proportional { kw_per_m3_s } => self.program.charge(flow, price_per_kw * kw_per_m3_s),
                    Power::Station(curve) => self.charge_station(flow, &problem.corners(curve, period), price_per_kw),
                }
            }
            if let Some(most_m3_s) = structure.max_change_m3_s(problem.periods_s[period]) {
                changes.push([1.0, -1.0].map(|sign| match flows.last() {
                    Some(&before) => self.program.at_most(&[(flow, sign), (before, -sign)], most_m3_s),
                    None => {
                        let before_m3_s = self.case.past_flow_m3_s(place, period.checked_sub(1));
                        self.program.at_most(&[(flow, sign)], most_m3_s + sign * before_m3_s)
                    }
                }));
            }
            flows.push(flow);
        }
        self.layout.flows.push(flows);
        self.layout.changes.push(changes);
    }

    /// The flow is a sum of parts, one for each side of the convex curve, and the cheapest fill first.
    fn charge_station(&mut self, flow: Variable, corners: &[&Setting], price_per_kw: f64) {
        let mut terms = vec![(flow, -1.0)];
        for (side, ends) in corners.windows(2).enumerate() {
            let width_m3_s = ends[1].flow_m3_s - ends[0].flow_m3_s;
            // The outer parts reach further, so that only the flow's own bounds bind, and carry the whole worth.
            let least_m3_s = if side == 0 { -width_m3_s } else { 0.0 };
            let most_m3_s = if side + 2 == corners.len() { 2.0 * width_m3_s } else { width_m3_s };
            let price = price_per_kw * (ends[1].power_kw - ends[0].power_kw) / width_m3_s;
            terms.push((self.program.variable([least_m3_s, most_m3_s], 0.0, price), 1.0));
        }
        self.program.equal(&terms, 0.0);
    }

    fn add_consumer(&mut self, consumer: &Consumer) {
        let (mut flows, mut missing) = (Vec::new(), Vec::new());
        for period in self.case.periods() {
            let demand_m3_s = consumer.demand_m3_s[period];
            let mut bounds = self.case.consumer_bounds_m3_s(consumer, period);
            if self.goal != Goal::Cost && self.case.supply == Supply::Full {
                bounds[0] = consumer.channel.min_m3_s[period];
            }
            let flow = self.program.variable(bounds, demand_m3_s, 0.0);
            match self.goal {
                Goal::Cost => self.charge_consumer(flow, consumer, period, bounds),
                Goal::Shortfall => {
                    let shortfall = self.fault(period);
                    self.program.at_most(&[(flow, -1.0), (shortfall, -1.0)], -demand_m3_s);
                    missing.push(shortfall);
                }
                Goal::Imbalance => {}
            }
            flows.push(flow);
        }
        self.layout.flows.push(flows);
        self.layout.missing.extend((self.goal == Goal::Shortfall).then_some(missing));
    }

    fn charge_consumer(&mut self, flow: Variable, consumer: &Consumer, period: usize, [least, most]: [f64; 2]) {
        let (demand_m3_s, penalty) = (consumer.demand_m3_s[period], self.length(period) * consumer.penalty);
        self.program.charge(flow, self.length(period) * consumer.channel.cost_per_m3[period]);
        match self.case.problem.deviation {
            Deviation::Quadratic => self.program.charge_square(flow, penalty),
            Deviation::Absolute if penalty == 0.0 || least >= demand_m3_s => self.program.charge(flow, penalty),
            Deviation::Absolute if most < demand_m3_s || self.case.supply == Supply::Deficit => {
                self.program.charge(flow, -penalty);
            }
            Deviation::Absolute => {
                let miss = self.program.variable([f64::NEG_INFINITY, f64::INFINITY], 0.0, penalty);
                for sign in [1.0, -1.0] {
                    self.program.at_most(&[(flow, sign), (miss, -1.0)], sign * demand_m3_s);
                }
            }
        }
    }

    fn add_storages(&mut self) {
        let mut ends = vec![Ends::default(); self.case.problem.storages.len()];
        for (place, channel) in self.case.problem.channels().enumerate() {
            channel.to.inspect(|&storage| ends[storage].inflows.push(place));
            channel.from.inspect(|&storage| ends[storage].outflows.push(place));
        }
        ends.iter().enumerate().for_each(|(place, ends)| self.add_storage(place, ends));
    }

    /// Each balance reads: volume − volume before + outflows − arrivals = what is known to arrive − seepage.
    fn add_storage(&mut self, place: usize, ends: &Ends) {
        let (case, first) = (self.case, self.case.start.period);
        let (storage, initial) = (&case.problem.storages[place], case.start.volumes_m3[place] / self.unit_s);
        let (mut volumes, mut balances, mut faults) = (Vec::<Variable>::new(), Vec::new(), [Vec::new(), Vec::new()]);
        for period in case.periods() {
            let volume =
                self.program.variable(case.volume_bounds_m3[place][period].map(|m3| m3 / self.unit_s), initial, 0.0);
            let length = self.length(period);
            let (mut terms, mut known) = (vec![(volume, 1.0)], -length * storage.seepage_m3_s);
            match volumes.last() {
                Some(&before) => terms.push((before, -1.0)),
                None => known += initial,
            }
            terms.extend(ends.outflows.iter().map(|&channel| (self.layout.flows[channel][period - first], length)));
            for (sent_in, seconds) in overlaps(&case.problem.times_s, period, storage.travel_s) {
                let arriving = (1.0 - storage.seepage_fraction) * seconds / self.unit_s;
                for &structure in &ends.inflows {
                    match sent_in.and_then(|period| period.checked_sub(first)) {
                        Some(planned) => terms.push((self.layout.flows[structure][planned], -arriving)),
                        None => known += arriving * case.past_flow_m3_s(structure, sent_in),
                    }
                }
            }
            if self.goal == Goal::Imbalance {
                for (series, sign) in faults.iter_mut().zip([-1.0, 1.0]) {
                    let fault = self.fault(period);
                    terms.push((fault, sign * length));
                    series.push(fault);
                }
            }
            balances.push(self.program.equal(&terms, known));
            volumes.push(volume);
        }
        self.layout.volumes.push(volumes);
        self.layout.balances.push(balances);
        if self.goal == Goal::Imbalance {
            let [missing, excess] = faults;
            self.layout.missing.push(missing);
            self.layout.excess.push(excess);
        }
    }
}

/// The channels at a storage.
#[derive(Clone, Default)]
struct Ends {
    inflows: Vec<usize>,
    outflows: Vec<usize>,
}

/// When the water that arrives during a period was sent: for how many seconds of each period, or before the first.
fn overlaps(times_s: &[f64], period: usize, travel_s: f64) -> impl Iterator<Item = (Option<usize>, f64)> {
    let (from_s, to_s) = (times_s[period] - travel_s, times_s[period + 1] - travel_s);
    let first = times_s.partition_point(|&time_s| time_s <= from_s).saturating_sub(1);
    let within = (first..=period).take_while(move |&sent| times_s[sent] < to_s);
    let within = within.map(move |sent| (Some(sent), to_s.min(times_s[sent + 1]) - from_s.max(times_s[sent])));
    (from_s < 0.0).then(|| (None, to_s.min(0.0) - from_s)).into_iter().chain(within)
}
