//! Moving a constituent through the pipes, nodes and tanks.
//!
//! All water ages alike, so an age is stored less the time so far, and nothing has to be done to make it older.

use std::sync::Arc;

use super::kinetics::{Reaction, Wall};
use super::node::{Special, Step};
use super::plug_flow::{ALIKE, PlugFlow};
use super::route::{Inlet, Route, Router, Stop};
use super::tank::TankWater;
use super::{Constituent, STAGNANT_M3_S, Settings};
use crate::model::{LinkIndex, NodeIndex};
use crate::{Error, Network, State, limits};

/// The file's step is used if it is shorter.
pub(super) const LONGEST_STEP_S: u32 = 300;
const LAST_STEP_PARTS: u32 = 5;

/// Each is a value times m³, so grams for mg/L.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct MassBalance {
    /// In the pipes and tanks.
    pub start: f64,
    /// From reservoirs, inflows and sources.
    pub inflow: f64,
    /// To consumers, leaks, reservoirs and overflows.
    pub outflow: f64,
    /// What reactions took. Growth and ageing are negative.
    pub reacted: f64,
    /// In the pipes and tanks.
    pub end: f64,
}

impl MassBalance {
    /// What is accounted for, as a share of what there was. It should be 1.
    pub fn ratio(&self) -> f64 {
        let supplied = self.start + self.inflow - self.reacted.min(0.0);
        if supplied > 0.0 { (self.end + self.outflow + self.reacted.max(0.0)) / supplied } else { 1.0 }
    }
}

#[derive(Clone, Debug)]
pub(super) struct LinkWater {
    pub plug: PlugFlow,
    /// What leaves is multiplied by the first and then has the second added, for the days that [`super::Cycle`] takes out.
    pub delay: Option<[f64; 2]>,
}

/// The water of a network as a run goes on. Nodes and links are numbered as in the solver's layout.
#[derive(Clone, Debug)]
pub struct Transport {
    pub(super) network: Arc<Network>,
    pub(super) constituent: Constituent,
    pub(super) router: Router,
    pub(super) links: Vec<LinkWater>,
    /// The pipes in which something reacts.
    pub(super) reactions: Vec<(u32, Reaction, Option<Wall>)>,
    pub(super) specials: Vec<Special>,
    /// For each node: its place among those, and the value of what leaves it.
    special_places: Vec<u32>,
    leaving: Vec<f64>,
    /// The nodes that show another value than leaves them: the tanks that have a source.
    dosed_tanks: Vec<usize>,
    pub(super) step_s: u32,
    /// What is added to a stored value. It is the time so far for an age, and otherwise 0.
    pub(super) offset: f64,
    balance: MassBalance,
    in_pipes_m3: f64,
    /// The flows that hold from `time_s` on.
    route: Route,
    flows_m3_s: Vec<f64>,
    time_s: u32,
}

impl Transport {
    /// At the start of a run. A pipe starts with the value of its second node, as in EPANET.
    pub fn new(network: &Arc<Network>, settings: &Settings, constituent: Constituent) -> Result<Self, Error> {
        let (model, layout, router) = (network.model(), &network.layout, Router::new(network, LONGEST_STEP_S.into()));
        let step_s = settings.step_s.unwrap_or(LONGEST_STEP_S).min(LONGEST_STEP_S);
        limits::check_step(model.times.duration_s, step_s)?;
        let start_value = |node: NodeIndex| match constituent {
            Constituent::Age => 3600.0 * settings.start_values[node.get()],
            Constituent::Chemical => settings.start_values[node.get()],
            Constituent::Trace(traced) if node == traced => 1.0,
            Constituent::Trace(_) if settings.is_of_trace && model[node].tank().is_some() => {
                (settings.start_values[node.get()] / 100.0).min(1.0)
            }
            Constituent::Trace(_) => 0.0,
        };
        let link = |(&link, &volume_m3): (&LinkIndex, &f64)| LinkWater {
            plug: PlugFlow::of_pipe(volume_m3, volume_m3, start_value(model[link].to)),
            delay: None,
        };
        let reaction = |(place, link): (u32, &LinkIndex)| {
            let (bulk, wall, pipe) =
                (settings.bulk_rates[link.get()], settings.wall_rates[link.get()], model[*link].pipe()?);
            let wall = (wall != 0.0).then(|| Wall::new(model, settings, pipe, wall));
            (constituent == Constituent::Chemical && (bulk != 0.0 || wall.is_some()))
                .then(|| (place, Reaction::new(settings, bulk, settings.bulk_order), wall))
        };
        let mut specials = Vec::new();
        let special_place = |&node: &NodeIndex| {
            let own = Special::new(model, settings, constituent, node, start_value(node))?;
            specials.push(own);
            Some(specials.len() as u32 - 1)
        };
        let special_places: Vec<_> =
            layout.nodes.iter().map(special_place).map(|own| own.unwrap_or(u32::MAX)).collect();
        let is_dosed = |&node: &usize| specials.get(special_places[node] as usize).is_some_and(Special::is_dosed_tank);
        let dosed_tanks = (0..layout.nodes.len()).filter(is_dosed).collect();
        let mut transport = Self {
            links: layout.links.iter().zip(&router.volumes_m3).map(link).collect(),
            reactions: (0..).zip(&layout.links).filter_map(reaction).collect(),
            leaving: layout.nodes.iter().map(|&node| start_value(node)).collect(),
            network: network.clone(),
            constituent,
            router,
            specials,
            special_places,
            dosed_tanks,
            step_s,
            offset: 0.0,
            balance: MassBalance::default(),
            in_pipes_m3: 0.0,
            route: Route::default(),
            flows_m3_s: Vec::new(),
            time_s: 0,
        };
        transport.open_balance();
        Ok(transport)
    }

    /// What it carries.
    pub fn constituent(&self) -> Constituent {
        self.constituent
    }

    /// They hold from its present time on.
    pub fn take_flows<const L: usize>(&mut self, state: &State<L>) {
        state.copy_flows_to(&mut self.flows_m3_s);
        self.router.route(&self.flows_m3_s, &mut self.route);
    }

    /// At the flows that it last took. A node has the mean of a step's water, so the step before a reading is short.
    pub fn move_to(&mut self, time_s: u32, is_read: bool) {
        let (route, from_s) = (std::mem::take(&mut self.route), std::mem::replace(&mut self.time_s, time_s));
        let last_s = if is_read && time_s - from_s > self.step_s { self.step_s / LAST_STEP_PARTS } else { 0 };
        for (start_s, end_s) in [(from_s, time_s - last_s), (time_s - last_s, time_s)] {
            if end_s > start_s {
                self.advance(&route, start_s, end_s - start_s, &mut |_, _| {});
            }
        }
        self.route = route;
    }

    /// At a junction or a reservoir, that of the water that leaves. At a tank, that at its outlet.
    #[inline]
    pub fn value(&self, node: NodeIndex) -> f64 {
        let place = self.network.layout.place_of_node(node);
        let stored =
            if self.dosed_tanks.binary_search(&place).is_ok() { self.in_tank(place) } else { self.leaving[place] };
        (stored + self.offset).max(0.0)
    }

    fn in_tank(&self, place: usize) -> f64 {
        self.specials[self.special_places[place] as usize].shown
    }

    /// The sum over every node, with none counted as more than `most`.
    pub(crate) fn sum(&self, most: f64) -> f64 {
        let value = |stored: f64| (stored + self.offset).max(0.0).min(most);
        // Several sums at once, so that no addition waits for the one before.
        let (chunks, rest) = self.leaving.as_chunks::<8>();
        let sums = chunks.iter().fold([0.0; 8], |sums, own| std::array::from_fn(|at| sums[at] + value(own[at])));
        let doses = self.dosed_tanks.iter().map(|&place| value(self.in_tank(place)) - value(self.leaving[place]));
        sums.into_iter().chain(rest.iter().map(|&own| value(own))).chain(doses).sum()
    }

    /// From the start of the run.
    pub fn mass_balance(&self) -> MassBalance {
        MassBalance { end: self.held()[1], ..self.balance }
    }

    pub(super) fn open_balance(&mut self) {
        self.in_pipes_m3 = self.router.volumes_m3.iter().sum();
        self.balance = MassBalance { start: self.held()[1], ..MassBalance::default() };
    }

    pub(super) fn tanks(&self) -> impl Iterator<Item = &TankWater> {
        self.specials.iter().filter_map(|own| Some(&own.tank.as_ref()?.0))
    }

    /// The volume and the mass.
    fn held(&self) -> [f64; 2] {
        let all =
            self.links.iter().map(|own| own.plug.contents()).chain(self.tanks().map(|own| [own.volume_m3, own.mass()]));
        all.fold([0.0; 2], |sums, [volume_m3, mass]| [sums[0] + volume_m3, sums[1] + mass + self.offset * volume_m3])
    }

    /// `visit` gets it after each step, with that step's end.
    pub(super) fn advance(&mut self, route: &Route, from_s: u32, length_s: u32, visit: &mut dyn FnMut(&Self, u32)) {
        self.set_wall_rates(route);
        let steps = length_s.div_ceil(self.step_s);
        let step_s = f64::from(length_s) / f64::from(steps);
        for step in 0..steps {
            crate::interrupt::check();
            match self.constituent {
                Constituent::Age => {
                    self.offset += step_s;
                    self.balance.reacted -=
                        step_s * (self.in_pipes_m3 + self.tanks().map(|own| own.volume_m3).sum::<f64>());
                }
                Constituent::Chemical => self.react(step_s),
                Constituent::Trace(_) => {}
            }
            let start_s = from_s + (f64::from(step) * step_s) as u32;
            self.carry(route, start_s, step_s);
            visit(self, (start_s + step_s.ceil() as u32).min(from_s + length_s));
        }
        route.stops.iter().filter(|own| own.inflow_m3_s <= STAGNANT_M3_S).for_each(|own| self.stand_still(own));
    }

    pub(super) fn set_wall_rates(&mut self, route: &Route) {
        if self.reactions.iter().any(|own| own.2.is_some()) {
            self.flows_m3_s.clear();
            self.flows_m3_s.resize(self.links.len(), 0.0);
            route.inlets.iter().for_each(|own| self.flows_m3_s[own.link as usize] = own.flow_m3_s);
            for (link, reaction, wall) in &mut self.reactions {
                wall.iter().for_each(|wall| reaction.set_flow(wall, self.flows_m3_s[*link as usize]));
            }
        }
    }

    fn react(&mut self, step_s: f64) {
        for (link, reaction, _) in &self.reactions {
            self.balance.reacted += self.links[*link as usize].plug.react(reaction.over(step_s));
        }
        for (water, reaction) in self.specials.iter_mut().filter_map(|own| own.tank.as_mut()) {
            self.balance.reacted += water.react(reaction.over(step_s));
        }
    }

    /// Each link takes in a step's water and gives out as much, once the node that feeds it is known.
    fn carry(&mut self, route: &Route, time_s: u32, step_s: f64) {
        let alike = if self.constituent == Constituent::Age { 0.0 } else { ALIKE };
        let (mut inlets, mut drawn, mut delayed) = (&route.inlets[..], 0.0, 0.0);
        for stop in &route.stops {
            let (own, mut mass);
            ((own, inlets), mass) = (inlets.split_at(stop.inlets as usize), 0.0);
            for inlet in own {
                let water = &mut self.links[inlet.link as usize];
                let (volume_m3, is_forward) = (inlet.flow_m3_s.abs() * step_s, inlet.flow_m3_s > 0.0);
                if let Some(&value) = self.leaving.get(inlet.upstream as usize) {
                    water.plug.add(is_forward, volume_m3, value, alike);
                }
                let taken = water.plug.take(!is_forward, volume_m3);
                mass += water.delay.map_or(taken, |[factor, added]| {
                    let given = taken * factor + volume_m3 * added;
                    delayed += taken - given;
                    given
                });
            }
            let leaving = &mut self.leaving[stop.node as usize];
            match self.specials.get_mut(self.special_places[stop.node as usize] as usize) {
                Some(special) => {
                    let step = Step { stop, mass, step_s, time_s, offset: self.offset, alike };
                    *leaving = special.mix(self.network.model(), &step, *leaving, &mut self.balance);
                }
                None if stop.inflow_m3_s > 0.0 => {
                    // The division does not wait for the nodes upstream, as the product must.
                    *leaving = mass * (stop.inflow_m3_s * step_s).recip();
                    drawn += (stop.inflow_m3_s - stop.outflow_m3_s).max(0.0) * (*leaving + self.offset);
                }
                None => {}
            }
        }
        for &Inlet { link, upstream, flow_m3_s } in &route.early {
            self.links[link as usize].plug.add(
                flow_m3_s > 0.0,
                flow_m3_s.abs() * step_s,
                self.leaving[upstream as usize],
                alike,
            );
        }
        self.balance.outflow += drawn * step_s;
        self.balance.reacted += delayed;
    }

    /// A junction that nothing flows into has the water of the pipes' ends beside it.
    fn stand_still(&mut self, stop: &Stop) {
        let is_fixed = |own: &Special| {
            own.tank.is_some() || own.is_reservoir || own.is_traced || stop.outflow_m3_s > STAGNANT_M3_S
        };
        if self.specials.get(self.special_places[stop.node as usize] as usize).is_some_and(is_fixed) {
            return;
        }
        let pipes =
            self.router.links_at(stop.node).iter().filter(|own| self.router.volumes_m3[own.link as usize] > 0.0);
        let (count, sum) = pipes.fold((0.0, 0.0), |(count, sum), own| {
            let (water, is_front) = (&self.links[own.link as usize], own.inward < 0.0);
            (count + 1.0, sum + water.plug.value_at(is_front))
        });
        if count > 0.0
            && self.router.links_at(stop.node).iter().all(|own| self.links[own.link as usize].delay.is_none())
        {
            self.leaving[stop.node as usize] = sum / count;
        }
    }
}
