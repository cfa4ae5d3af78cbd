//! The quality that a run would settle to if its flows were repeated for ever.
//!
//! Two things make that take a few repeats in place of weeks of them. A mixed tank is moved straight to the value that its
//! own turnover leads to. And a pipe that water takes whole cycles to pass is shortened by those, and they are added to
//! what leaves it, which is exact since the flows repeat.

use std::sync::Arc;

use super::kinetics::MOST_VALUE;
use super::plug_flow::PlugFlow;
use super::route::{Route, Router};
use super::transport::LONGEST_STEP_S;
use super::{Constituent, MOST_SETTLED_AGE_S, STAGNANT_M3_S, Survey, Transport};
use crate::model::{DAY_S, NodeIndex};
use crate::{Network, Scenario, Solver, State};

/// Steps are joined so that about this many flows are kept at most.
const MOST_FLOWS: u64 = 4_000_000;
/// It repeats for no longer than the first, and has settled once its values have been steady for the second.
const MOST_DAYS: f64 = 200.0;
const STEADY_DAYS: f64 = 2.0;
/// A value under this share of the highest is held to the tolerance of that share.
const NEGLIGIBLE: f64 = 0.05;
/// The tolerance is this many times wider for a pipe. It holds only a few days' water, so a front in it still shows.
const PIPE_TOLERANCE_FACTOR: f64 = 5.0;

/// How closely a cycle is settled.
pub struct Settling<'a> {
    /// The longest step, in place of the file's. It is no longer than the cycle's parts were asked to be.
    pub step_s: Option<u32>,
    /// The share by which a value may still move in a day.
    pub tolerance: f64,
    /// The tanks and junctions that count. A junction does only while it draws water.
    pub nodes: &'a [NodeIndex],
    /// It may end the work early.
    pub is_over: &'a dyn Fn() -> bool,
}

/// What a cycle came to.
pub struct Settled {
    /// Of the last repeat.
    pub survey: Survey,
    /// Whether it is within the tolerance.
    pub is_settled: bool,
    /// Links times steps.
    pub work: f64,
}

/// The flows of a run.
#[derive(Clone, Debug)]
pub struct Cycle {
    router: Router,
    /// Each part's start, length and route.
    parts: Vec<(u32, u32, Route)>,
    least_s: u32,
    /// How many of the parts, at the end, are another run's.
    borrowed: usize,
    /// The part that is being gathered: its start, and the volume through each link up to `time_s`.
    start_s: u32,
    volumes_m3: Vec<f64>,
    /// The flows that hold from then on.
    time_s: u32,
    flows_m3_s: Vec<f64>,
    next_m3_s: Vec<f64>,
    network: Arc<Network>,
}

impl Cycle {
    fn new(network: &Arc<Network>, duration_s: u32, least_s: u32) -> Self {
        let links = network.model().links.len();
        Self {
            router: Router::new(network, least_s.max(LONGEST_STEP_S).into()),
            parts: Vec::new(),
            least_s: least_s.max((u64::from(duration_s) * links as u64 / MOST_FLOWS) as u32),
            borrowed: 0,
            start_s: 0,
            volumes_m3: vec![0.0; links],
            time_s: 0,
            flows_m3_s: Vec::new(),
            next_m3_s: Vec::new(),
            network: network.clone(),
        }
    }

    /// Takes in each solved step in turn, and the one at the end.
    fn record<const L: usize>(&mut self, state: &State<L>) {
        state.copy_flows_to(&mut self.next_m3_s);
        if state.time_s() > 0 {
            self.reach(state.time_s());
            let switches = |link: usize| (self.flows_m3_s[link] == 0.0) != (self.next_m3_s[link] == 0.0);
            let has_room = ((self.parts.len() * self.volumes_m3.len()) as u64) < MOST_FLOWS;
            if self.time_s - self.start_s >= self.least_s || has_room && self.network.layout.devices().any(switches) {
                self.close_part();
            }
        }
        std::mem::swap(&mut self.flows_m3_s, &mut self.next_m3_s);
    }

    /// Records a whole run, and gives the trials that it took. `None` if it was ended early.
    ///
    /// Steps are joined until they last `least_s`, unless a link opens or closes. A steady state is taken to last a day.
    pub fn of_run(
        network: &Arc<Network>,
        scenario: &Scenario,
        least_s: u32,
        is_over: &dyn Fn() -> bool,
    ) -> Option<(Self, u64)> {
        let (mut cycle, mut solver, mut trials) =
            (Self::new(network, scenario.duration_s, least_s), Solver::<1>::new(network.clone()), 0);
        solver.start(0, scenario);
        loop {
            solver.solve();
            cycle.record(&solver.state(0));
            trials += u64::from(solver.state(0).trials() + 1);
            if solver.advance(0).is_none() {
                break;
            }
            (!is_over()).then_some(())?;
        }
        if cycle.time_s == 0 {
            cycle.reach(DAY_S);
        }
        cycle.close_part();
        Some((cycle, trials))
    }

    /// Goes on with a run of a network that has the same links. Nothing in that part is surveyed.
    pub fn extend(&mut self, other: &Self) {
        let (own, theirs, model) = (&self.network.layout, &other.network.layout, self.network.model());
        for (start_s, length_s, given) in &other.parts {
            let (mut flows_m3_s, mut route) = (vec![0.0; own.links.len()], Route::default());
            for inlet in &given.inlets {
                let link = theirs.links[inlet.link as usize];
                flows_m3_s[own.place_of_link(link)] =
                    inlet.flow_m3_s * theirs.direction(model, link) * own.direction(model, link);
            }
            self.router.route(&flows_m3_s, &mut route);
            self.parts.push((self.time_s + start_s, *length_s, route));
        }
        (self.time_s, self.borrowed) = (self.time_s + other.time_s, self.borrowed + other.parts.len());
    }

    fn reach(&mut self, time_s: u32) {
        let step_s = f64::from(time_s - std::mem::replace(&mut self.time_s, time_s));
        self.volumes_m3.iter_mut().zip(&self.flows_m3_s).for_each(|(sum, flow_m3_s)| *sum += flow_m3_s * step_s);
    }

    fn close_part(&mut self) {
        let (length_s, mut route) = (self.time_s - self.start_s, Route::default());
        if length_s > 0 {
            self.volumes_m3.iter_mut().for_each(|own| *own /= f64::from(length_s));
            self.router.route(&self.volumes_m3, &mut route);
            self.parts.push((std::mem::replace(&mut self.start_s, self.time_s), length_s, route));
            self.volumes_m3.fill(0.0);
        }
    }

    /// Brings a new `transport` to the start of a settled cycle. Each repeat starts with the tanks at their first levels.
    pub fn settle(&self, transport: &mut Transport, settling: &Settling) -> Settled {
        transport.step_s = settling.step_s.unwrap_or(transport.step_s);
        let passed_m3 = self.passed_m3();
        self.shorten_slow_pipes(transport, &passed_m3);
        let (is_age, watched) = (transport.constituent == Constituent::Age, self.watched(settling.nodes));
        let days = f64::from(self.time_s) / f64::from(DAY_S);
        // A chemical at the consumers can stay level until a source's water reaches them, so the pipes and tanks are checked too.
        // An age keeps rising until then, and needs no such check.
        let is_renewed = |&link: &usize| {
            !is_age && passed_m3[link].iter().sum::<f64>() * MOST_DAYS > days * transport.router.volumes_m3[link]
        };
        let pipes: Vec<_> = (0..passed_m3.len()).filter(is_renewed).collect();
        let (mut before, mut means, mut steady_days, mut repeats) =
            (Survey::default(), MeanValues::default(), 0.0, 0.0);
        while steady_days < STEADY_DAYS
            && repeats < (MOST_DAYS / days).max(10.0)
            && (repeats == 0.0 || !(settling.is_over)())
        {
            let (mut survey, jump) = self.repeat(transport, &watched);
            survey.cap(if is_age { MOST_SETTLED_AGE_S } else { f64::INFINITY });
            let least = if is_age { f64::from(DAY_S) } else { (NEGLIGIBLE * survey.highest()).max(f64::MIN_POSITIVE) };
            let mut change = survey.change_since(&before, least).max(jump(least));
            if !is_age {
                let earlier = std::mem::replace(&mut means, MeanValues::of(transport, &pipes));
                change = change.max(means.change_since(&earlier, least));
            }
            steady_days = if repeats > 0.0 && change <= settling.tolerance * days { steady_days + days } else { 0.0 };
            (before, repeats) = (survey, repeats + 1.0);
        }
        transport.open_balance();
        let steps: u32 = self.parts.iter().map(|own| own.1.div_ceil(transport.step_s)).sum();
        let work = repeats * f64::from(steps) * transport.links.len() as f64;
        let is_settled = steady_days >= STEADY_DAYS && before.highest() < MOST_VALUE / 2.0;
        Settled { survey: before, is_settled, work }
    }

    /// The junctions that no water reaches or leaves.
    pub(crate) fn stagnant_junctions(&self) -> Vec<NodeIndex> {
        let (model, nodes) = (self.network.model(), &self.network.layout.nodes);
        let mut is_passed = vec![false; nodes.len()];
        for stop in self.parts.iter().flat_map(|(_, _, route)| &route.stops) {
            is_passed[stop.node as usize] |= stop.inflow_m3_s.max(stop.outflow_m3_s) > STAGNANT_M3_S;
        }
        let is_stagnant = |&(&node, is_passed): &(&NodeIndex, bool)| !is_passed && model[node].junction().is_some();
        nodes.iter().zip(is_passed).filter(is_stagnant).map(|own| *own.0).collect()
    }

    /// For each link, the volume that passes backward and forward.
    fn passed_m3(&self) -> Vec<[f64; 2]> {
        let mut passed_m3 = vec![[0.0; 2]; self.volumes_m3.len()];
        for (_, length_s, route) in &self.parts {
            for own in route.inlets.iter().filter(|own| own.flow_m3_s.abs() > STAGNANT_M3_S) {
                passed_m3[own.link as usize][usize::from(own.flow_m3_s > 0.0)] +=
                    own.flow_m3_s.abs() * f64::from(*length_s);
            }
        }
        passed_m3
    }

    /// For each part, those of `nodes` that are tanks or draw water.
    fn watched(&self, nodes: &[NodeIndex]) -> Vec<Vec<NodeIndex>> {
        let (model, layout) = (self.network.model(), &self.network.layout);
        let mut draws = vec![false; layout.nodes.len()];
        let of_part = |(place, (_, _, route)): (usize, &(u32, u32, Route))| {
            route
                .stops
                .iter()
                .for_each(|own| draws[own.node as usize] = own.inflow_m3_s - own.outflow_m3_s > STAGNANT_M3_S);
            let counts = |&node: &NodeIndex| draws[layout.place_of_node(node)] || model[node].tank().is_some();
            nodes.iter().copied().filter(|_| place + self.borrowed < self.parts.len()).filter(counts).collect()
        };
        self.parts.iter().enumerate().map(of_part).collect()
    }

    /// Runs one cycle, and then moves each mixed compartment on. Also gives the greatest such move, as a share of its value
    /// or of a least one.
    fn repeat(&self, transport: &mut Transport, watched: &[Vec<NodeIndex>]) -> (Survey, impl Fn(f64) -> f64 + use<>) {
        let mut starts = Vec::new();
        for (water, _) in transport.specials.iter_mut().filter_map(|own| own.tank.as_mut()) {
            water.compartments().iter_mut().for_each(|own| own.retained = 1.0);
            let values: Vec<_> = water.compartments().iter().map(|own| own.value + transport.offset).collect();
            starts.push((water.volume_m3, values));
        }
        let mut survey = Survey::default();
        for ((start_s, length_s, route), watched) in self.parts.iter().zip(watched) {
            transport
                .advance(route, *start_s, *length_s, &mut |transport, time_s| survey.enter(transport, watched, time_s));
        }
        let most = match transport.constituent {
            // Far past what is shown, so that a little new water does not make it seem less.
            Constituent::Age => 10.0 * MOST_SETTLED_AGE_S,
            Constituent::Chemical => f64::INFINITY,
            Constituent::Trace(_) => 1.0,
        };
        let mut moves = Vec::new();
        for ((water, _), (volume_m3, values)) in
            transport.specials.iter_mut().filter_map(|own| own.tank.as_mut()).zip(starts)
        {
            water.close_cycle(volume_m3);
            for (own, start) in water.compartments().iter_mut().zip(values) {
                let (end, retained) = (own.value + transport.offset, own.retained.min(1.0 - 1e-6));
                let settled = (end + (end - start) * retained / (1.0 - retained)).clamp(0.0, most);
                own.value = settled - transport.offset;
                moves.push((settled, (settled - start).abs()));
            }
        }
        (survey, move |least: f64| moves.iter().map(|(value, by)| by / value.max(least)).fold(0.0, f64::max))
    }

    fn shorten_slow_pipes(&self, transport: &mut Transport, passed_m3: &[[f64; 2]]) {
        // For each link, the sum over time of its rate of reaction.
        let mut exponents = vec![Some(0.0); transport.links.len()];
        for (_, length_s, route) in &self.parts {
            transport.set_wall_rates(route);
            for (link, reaction, _) in &transport.reactions {
                let sum = &mut exponents[*link as usize];
                *sum = sum.zip(reaction.linear_per_s()).map(|(sum, per_s)| sum + per_s * f64::from(*length_s));
            }
        }
        let aged_s = if transport.constituent == Constituent::Age { f64::from(self.time_s) } else { 0.0 };
        for (link, (&[backward_m3, forward_m3], exponent)) in passed_m3.iter().zip(exponents).enumerate() {
            let (water, volume_m3) = (&mut transport.links[link], &mut transport.router.volumes_m3[link]);
            let (through_m3, is_one_way) = (backward_m3 + forward_m3, (backward_m3 > 0.0) != (forward_m3 > 0.0));
            if let Some(exponent) = exponent.filter(|_| is_one_way && *volume_m3 > 2.0 * through_m3) {
                // It keeps over a cycle's water, so that none passes all of it in one step.
                let cycles = (*volume_m3 / through_m3).floor() - 1.0;
                *volume_m3 -= cycles * through_m3;
                water.plug = PlugFlow::of_pipe(*volume_m3, through_m3, water.plug.value_at(true));
                water.delay = Some([libm::exp((cycles * exponent).min(50.0)), cycles * aged_s]);
            }
        }
    }
}

/// The mean value in each pipe and tank.
#[derive(Default)]
struct MeanValues {
    pipes: Vec<f64>,
    tanks: Vec<f64>,
}

impl MeanValues {
    fn of(transport: &Transport, pipes: &[usize]) -> Self {
        let mean = |[volume_m3, mass]: [f64; 2]| if volume_m3 > 0.0 { mass / volume_m3 } else { 0.0 };
        let holding = pipes.iter().filter(|&&link| transport.router.volumes_m3[link] > 0.0);
        Self {
            pipes: holding.map(|&link| mean(transport.links[link].plug.contents())).collect(),
            tanks: transport.tanks().map(|own| mean([own.volume_m3, own.mass()])).collect(),
        }
    }

    /// The greatest change, as a share of its value or of `least`.
    fn change_since(&self, before: &Self, least: f64) -> f64 {
        let least = self.pipes.iter().chain(&self.tanks).fold(least, |least, own| least.max(NEGLIGIBLE * own));
        let greatest = |now: &[f64], before: &[f64]| {
            now.iter().zip(before).map(|(now, before)| (now - before).abs() / now.max(least)).fold(0.0, f64::max)
        };
        greatest(&self.tanks, &before.tanks).max(greatest(&self.pipes, &before.pipes) / PIPE_TOLERANCE_FACTOR)
    }
}
