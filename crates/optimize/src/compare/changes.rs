//! Carrying out a variant's changes to junctions, tanks, pipes and valves.

use qanat_hydraulics::model::{
    Command, HeadLossLaw, LinkIndex, LinkKind, Model, NodeIndex, NodeKind, Pipe, Tank, Valve, ValveKind,
};

use super::figure::Chooser;
use super::study::{Entry, PipeChange, TankChange, ValveChange};
use crate::Error;
use crate::fields::{Ids, Object};
use crate::schedule::problem::Limits;

const ELEVATION_M: std::ops::RangeInclusive<f64> = -1e4..=1e4;
const LEVEL_M: std::ops::RangeInclusive<f64> = 0.0..=1e3;
pub(super) const DIAMETER_MM: std::ops::RangeInclusive<f64> = 10.0..=1e4;

/// A network and its limits, part of the way to a variant.
pub(super) struct Changes<'a> {
    pub model: Model,
    pub limits: Limits,
    pub horizon_s: u32,
    pub chooser: Chooser<'a>,
}

impl Changes<'_> {
    pub(super) fn carry_out(&mut self, entry: &Entry) -> Result<(), Error> {
        for (id, junction) in &entry.junctions {
            let element = Object::named("junction", id);
            self.add_junction(&element, id.clone(), element.number("elevation_m", junction.elevation_m, ELEVATION_M)?)?;
        }
        entry.tanks.iter().try_for_each(|(id, change)| self.tank(id, change))?;
        entry.pipes.iter().try_for_each(|(id, change)| self.pipe(id, change))?;
        entry.pumps.iter().try_for_each(|(id, change)| self.pump(id, change))?;
        entry.valves.iter().try_for_each(|(id, change)| self.valve(id, change))
    }

    fn tank(&mut self, id: &str, change: &TankChange) -> Result<(), Error> {
        let element = Object::named("tank", id);
        let elevation_m = self.chooser.settle(&element, "elevation_m", &change.elevation_m, ELEVATION_M)?;
        let diameter_m = self.chooser.settle(&element, "diameter_m", &change.diameter_m, 0.1..=1e3)?;
        let max_level_m = self.chooser.settle(&element, "max_level_m", &change.max_level_m, LEVEL_M)?;
        let node = match (self.node(&element, "its id", id), elevation_m, diameter_m, max_level_m) {
            (Ok(node), ..) => node,
            (Err(_), Some(elevation_m), Some(diameter_m), Some(max_level_m)) => {
                let node = self.add_junction(&element, id.to_owned(), elevation_m)?;
                self.model[node].kind = NodeKind::Tank(Box::new(Tank::half_full(diameter_m, max_level_m)));
                node
            }
            (Err(unknown), ..) => {
                return Err(Error::invalid(format!(
                    "{unknown} (a new tank needs elevation_m, diameter_m and max_level_m)"
                )));
            }
        };
        let node = &mut self.model[node];
        let NodeKind::Tank(tank) = &mut node.kind else { return Err(element.fault("that node is no tank")) };
        node.elevation_m = elevation_m.unwrap_or(node.elevation_m);
        if let Some(diameter_m) = diameter_m {
            (tank.diameter_m, tank.volume_curve, tank.min_volume_m3) = (diameter_m, None, 0.0);
        }
        let is_within_curve =
            tank.volume_curve.is_none() || max_level_m.is_none_or(|level_m| level_m <= tank.max_level_m);
        element.require(is_within_curve, "its volume curve may not reach that high; give a diameter_m too")?;
        tank.max_level_m = max_level_m.unwrap_or(tank.max_level_m);
        tank.min_level_m = element.number(
            "min_level_m",
            change.min_level_m.unwrap_or(tank.min_level_m),
            0.0..=tank.max_level_m - 0.01,
        )?;
        let start_level_m = change.start_level_m.unwrap_or(tank.start_level_m);
        tank.start_level_m = element.number("start_level_m", start_level_m, tank.min_level_m..=tank.max_level_m)?;
        Ok(())
    }

    fn pipe(&mut self, id: &str, change: &PipeChange) -> Result<(), Error> {
        let element = Object::named("pipe", id);
        let diameter_m =
            self.chooser.settle(&element, "diameter_mm", &change.diameter_mm, DIAMETER_MM)?.map(|mm| mm / 1e3);
        let length_m = element.optional("length_m", change.length_m, 0.01..=1e6)?;
        let roughness = match self.model.options.head_loss {
            HeadLossLaw::HazenWilliams => {
                element.optional("roughness, as a Hazen-Williams C,", change.roughness, 10.0..=200.0)?
            }
            HeadLossLaw::DarcyWeisbach => {
                element.optional("roughness, in mm,", change.roughness, 0.0..=50.0)?.map(|mm| mm / 1e3)
            }
            HeadLossLaw::ChezyManning => {
                element.optional("roughness, as Manning's n,", change.roughness, 0.001..=0.1)?
            }
        };
        let link = if change.from.is_some() || change.to.is_some() {
            let ends = [self.end(&element, "from", &change.from)?, self.end(&element, "to", &change.to)?];
            let pipe = self.new_pipe(element.given("length_m", length_m)?, element.given("diameter_mm", diameter_m)?);
            self.add_link(&element, id.to_owned(), ends, LinkKind::Pipe(pipe))?
        } else {
            self.link(&element, "its id", id)?
        };
        let LinkKind::Pipe(pipe) = &mut self.model[link].kind else {
            return Err(element.fault("that link is no pipe"));
        };
        if diameter_m.is_some() {
            // Another diameter is another pipe, which does not leak.
            (pipe.leak_area_m2_per_m, pipe.leak_growth_m2_per_m2) = (0.0, 0.0);
        }
        pipe.diameter_m = diameter_m.unwrap_or(pipe.diameter_m);
        pipe.length_m = length_m.unwrap_or(pipe.length_m);
        pipe.roughness = roughness.unwrap_or(pipe.roughness);
        pipe.check_valve = change.check_valve.unwrap_or(pipe.check_valve) && !change.remove;
        if change.remove {
            (pipe.leak_area_m2_per_m, pipe.leak_growth_m2_per_m2) = (0.0, 0.0);
        }
        if change.remove || change.check_valve == Some(true) {
            self.leave(link, if change.remove { Command::Close } else { Command::Open });
        }
        Ok(())
    }

    fn valve(&mut self, id: &str, change: &ValveChange) -> Result<(), Error> {
        let element = Object::named("valve", id);
        let pressure_m = self.chooser.settle(&element, "pressure_m", &change.pressure_m, LEVEL_M)?;
        let (kind, setting) =
            match (pressure_m, self.chooser.settle(&element, "flow_m3_s", &change.flow_m3_s, 0.0..=1e3)?) {
                (Some(pressure_m), None) => (ValveKind::PressureReducing, pressure_m),
                (None, Some(flow_m3_s)) => (ValveKind::FlowControl, flow_m3_s),
                _ => return Err(element.fault("it needs one of pressure_m and flow_m3_s")),
            };
        let link = if let Some(pipe) = &change.pipe {
            let (ends, diameter_m) = self.cut_into(&element, id, pipe, &change.to)?;
            let outlet = &self.model[ends[1]];
            element.require(
                outlet.junction().is_some(),
                format_args!("it cannot discharge into {:?}, which is no junction", outlet.id),
            )?;
            let valve = LinkKind::Valve(Box::new(Valve::new(kind.clone(), diameter_m, setting)));
            self.add_link(&element, id.to_owned(), ends, valve)?
        } else {
            self.link(&element, "its id", id)?
        };
        let is_same_kind = matches!(&self.model[link].kind, LinkKind::Valve(valve) if valve.kind == kind);
        element.require(is_same_kind, "that link is not a valve with this kind of setting")?;
        self.leave(link, Command::Set(setting));
        Ok(())
    }

    /// Moves one end of a pipe to a new junction. Returns the gap's ends, and the pipe's diameter.
    pub(super) fn cut_into(
        &mut self,
        element: &Object,
        id: &str,
        pipe: &str,
        to: &Option<String>,
    ) -> Result<([NodeIndex; 2], f64), Error> {
        let (link, outlet) = (self.link(element, "pipe", pipe)?, self.end(element, "to", to)?);
        let diameter_m =
            self.model[link].pipe().ok_or_else(|| element.fault(format_args!("{pipe:?} is no pipe")))?.diameter_m;
        let inlet = self.add_junction(element, format!("{id}-in"), self.model[outlet].elevation_m)?;
        let link = &mut self.model[link];
        let end = [&mut link.from, &mut link.to].into_iter().find(|end| **end == outlet);
        *end.ok_or_else(|| element.fault(format_args!("to must be an end of pipe {pipe:?}")))? = inlet;
        Ok(([inlet, outlet], diameter_m))
    }

    /// Puts a link in one state for good.
    pub(super) fn leave(&mut self, link: LinkIndex, command: Command) {
        self.model.controls.retain(|control| control.action.link != link);
        self.model.rules.retain(|rule| rule.actions().all(|action| action.link != link));
        self.model[link].initial = command;
        self.limits.valves.remove(&self.model[link].id);
        self.limits.pipes.remove(&self.model[link].id);
    }

    /// As smooth as a lined iron main.
    pub(super) fn new_pipe(&self, length_m: f64, diameter_m: f64) -> Pipe {
        let roughness = match self.model.options.head_loss {
            HeadLossLaw::HazenWilliams => 130.0,
            HeadLossLaw::DarcyWeisbach => 1e-4,
            HeadLossLaw::ChezyManning => 0.011,
        };
        Pipe::new(length_m, diameter_m, roughness)
    }

    fn add_junction(&mut self, element: &Object, id: String, elevation_m: f64) -> Result<NodeIndex, Error> {
        element.require(
            self.model.nodes.iter().all(|node| node.id != id),
            format_args!("there is already a node {id:?}"),
        )?;
        Ok(self.model.add_junction(id, elevation_m))
    }

    pub(super) fn add_link(
        &mut self,
        element: &Object,
        id: String,
        ends: [NodeIndex; 2],
        kind: LinkKind,
    ) -> Result<LinkIndex, Error> {
        element.require(
            self.model.links.iter().all(|link| link.id != id),
            format_args!("there is already a link {id:?}"),
        )?;
        element.require(ends[0] != ends[1], "its ends are one node")?;
        Ok(self.model.add_link(id, ends, kind))
    }

    pub(super) fn end(&self, element: &Object, field: &str, id: &Option<String>) -> Result<NodeIndex, Error> {
        self.node(element, field, element.given(field, id.as_deref())?)
    }

    fn node(&self, element: &Object, field: &str, id: &str) -> Result<NodeIndex, Error> {
        let place = Ids::new("node", self.model.nodes.iter().map(|node| &*node.id))?.find(element, field, id)?;
        element.given(field, self.model.indexed_nodes().nth(place).map(|(node, _)| node))
    }

    pub(super) fn link(&self, element: &Object, field: &str, id: &str) -> Result<LinkIndex, Error> {
        let place = Ids::new("link", self.model.links.iter().map(|link| &*link.id))?.find(element, field, id)?;
        element.given(field, self.model.indexed_links().nth(place).map(|(link, _)| link))
    }
}
