//! Load sharing: stations whose outlet head is chosen, and the pumps and speed that give it for least power.

use std::collections::BTreeMap;

use qanat_hydraulics::Network;
use qanat_hydraulics::model::{Command, LinkIndex, LinkKind, Model, NodeIndex, Pipe, PumpDrive};

use super::graph::Graph;
use super::layout::{Layout, Site};
use crate::Error;
use crate::fields::Object;
use crate::planning::Wall;

/// Every set of a station's pumps is tried.
const MAX_PUMPS: usize = 8;
/// The pumps give this much more than is needed, so that the outlet valve stays in control.
const SPARE_M: f64 = 0.05;

/// Pumps between the same two nodes.
pub(super) struct Station {
    pub(super) pumps: Vec<LinkIndex>,
    pub(super) suction: NodeIndex,
    pub(super) outlet: NodeIndex,
    /// The pumps deliver through this valve, and then this pipe, to the outlet. Both pipes are short and wide.
    pub(super) valve: Site,
    pub(super) tail: LinkIndex,
}

pub(super) struct Duty {
    pub(super) running: Vec<LinkIndex>,
    pub(super) speed: f64,
}

impl Duty {
    pub(super) fn command(&self, pump: LinkIndex) -> Command {
        if self.running.contains(&pump) { Command::Set(self.speed) } else { Command::Close }
    }
}

/// Gives an outlet to each station whose zone has no tank, and runs all of its pumps in place of their controls.
pub(super) fn take_over(model: &mut Model) -> Result<Vec<Station>, Error> {
    let zones = Graph::new(model, &[]).zones(model, &Layout::default()).of_node;
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (index, pump) in model.pumps() {
        let (from, to) = (model[index].from, model[index].to);
        let fills_tank = model.tanks().any(|(tank, _)| zones[tank.get()] == zones[to.get()]);
        if matches!(pump.drive, PumpDrive::Head(_)) && model[to].junction().is_some() && !fills_tank {
            groups.entry((from, to)).or_default().push(index);
        }
    }
    let cause = "no station can share the load: it needs pumps with head curves that feed a zone with no tank";
    Object::default().require(!groups.is_empty(), cause)?;
    groups.into_iter().map(|((suction, outlet), pumps)| add_outlet(model, suction, outlet, pumps)).collect()
}

fn add_outlet(
    model: &mut Model,
    suction: NodeIndex,
    outlet: NodeIndex,
    pumps: Vec<LinkIndex>,
) -> Result<Station, Error> {
    let (id, elevation_m) = (model[pumps[0]].id.clone(), model[outlet].elevation_m);
    let cause = format_args!("its station has {} pumps, and the limit is {MAX_PUMPS}", pumps.len());
    Object::named("pump", &id).require(pumps.len() <= MAX_PUMPS, cause)?;
    model.controls.retain(|control| !pumps.contains(&control.action.link));
    model.rules.retain(|rule| rule.actions().all(|action| !pumps.contains(&action.link)));
    let [header, gate] = ["header", "gate"].map(|part| model.add_junction(format!("{id}-{part}"), elevation_m));
    for &pump in &pumps {
        (model[pump].to, model[pump].initial) = (header, Command::Open);
        if let LinkKind::Pump(pump) = &mut model[pump].kind {
            pump.speed_pattern = None;
        }
    }
    let widest_m = model.links.iter().filter_map(|link| link.pipe()).fold(0.3, |most, pipe| pipe.diameter_m.max(most));
    let short = LinkKind::Pipe(Pipe::new(0.5, widest_m, Wall::RoughnessM(1e-4).roughness(widest_m, &model.options)));
    let pipe = model.add_link(format!("{id}-outlet"), [header, gate], short.clone());
    let tail = model.add_link(format!("{id}-tail"), [gate, outlet], short);
    Ok(Station { pumps, suction, outlet, valve: Site { pipe, outlet: gate }, tail })
}

impl Station {
    /// The pumps, at one speed, that give the flow with at least the lift. If none do, all of them at full speed.
    pub(super) fn cheapest(&self, network: &Network, flow_m3_s: f64, lift_m: f64, min_speed: f64) -> Duty {
        if flow_m3_s <= 0.0 {
            return Duty { running: Vec::new(), speed: 0.0 };
        }
        let duties = (1..1_u32 << self.pumps.len()).filter_map(|set| {
            let running = self.pumps.iter().enumerate().filter(|(at, _)| set >> at & 1 == 1);
            let running: Vec<_> = running.map(|(_, &pump)| pump).collect();
            let total = |speed, lift_m| running.iter().map(|&pump| flow_at(network, pump, speed, lift_m)).sum::<f64>();
            let suffices = |speed| total(speed, lift_m + SPARE_M) >= flow_m3_s;
            suffices(1.0).then_some(())?;
            let speed = ((first(min_speed, 1.0, suffices) * 1e4 - 1e-3).ceil() / 1e4).min(1.0);
            let given_m = first(lift_m, 1e4, |lift_m| total(speed, lift_m) < flow_m3_s);
            let power_kw = running.iter().map(|&pump| {
                let flow_m3_s = flow_at(network, pump, speed, given_m);
                let (head_m, power_kw) = network.pump_duty(pump, speed, flow_m3_s)?;
                (flow_m3_s > 1e-7 && (head_m - given_m).abs() < 0.01).then_some(power_kw)
            });
            Some((power_kw.sum::<Option<f64>>()?, Duty { running, speed }))
        });
        let cheapest = duties.min_by(|a, b| a.0.total_cmp(&b.0));
        cheapest.map_or_else(|| Duty { running: self.pumps.clone(), speed: 1.0 }, |(_, duty)| duty)
    }
}

/// The most that a pump gives at a lift, up to the end of its curve.
fn flow_at(network: &Network, pump: LinkIndex, speed: f64, lift_m: f64) -> f64 {
    let is_past = |flow_m3_s| network.pump_duty(pump, speed, flow_m3_s).is_none_or(|(head_m, _)| head_m < lift_m);
    (first(0.0, 100.0, is_past) - 1e-8).max(0.0)
}

/// The least value in a range from which on something holds, by bisection.
fn first(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    while high - low > 1e-8 {
        let middle = (low + high) / 2.0;
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}
