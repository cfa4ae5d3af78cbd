//! The valves that real tanks have on their inlets, as the ordinary elements and controls that stand for them.

use qanat_formats::document::Mismatch;
use serde::Deserialize;

use super::within;
use crate::model::{
    Action, Command, Control, LinkIndex, LinkKind, Model, NodeIndex, NodeKind, Pipe, Trigger, Valve, ValveKind,
};

/// A float valve closes in this many steps.
const FLOAT_STEPS: u32 = 20;
/// Of a globe valve that is wide open, in velocity heads.
const USUAL_OPEN_LOSS: f64 = 5.0;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct TankData {
    overflows: Option<bool>,
    altitude_valve: Option<ValveData>,
    float_valve: Option<ValveData>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ValveData {
    pipe: String,
    open_at_m: f64,
    shut_at_m: f64,
    open_loss: Option<f64>,
}

/// What is to be done to one tank, once checked.
pub(super) struct Inlet {
    tank: NodeIndex,
    overflows: Option<bool>,
    /// Its pipe, and the valve's commands. The last that is due counts.
    valve: Option<(LinkIndex, Vec<(Trigger, Command)>)>,
}

impl TankData {
    pub(super) fn check(&self, model: &Model, tank: NodeIndex) -> Result<Inlet, Mismatch> {
        let valve = match (&self.altitude_valve, &self.float_valve) {
            (Some(_), Some(_)) => return Err(Mismatch::new("give it an altitude_valve or a float_valve, not both")),
            (Some(own), None) => Some(own.check(model, tank, 1).map_err(|fault| fault.under("altitude_valve"))?),
            (None, Some(own)) => Some(own.check(model, tank, FLOAT_STEPS).map_err(|fault| fault.under("float_valve"))?),
            (None, None) => None,
        };
        Ok(Inlet { tank, overflows: self.overflows, valve })
    }
}

impl ValveData {
    /// With one step it stays shut until the level is down again, as an altitude valve does.
    fn check(
        &self,
        model: &Model,
        node: NodeIndex,
        steps: u32,
    ) -> Result<(LinkIndex, Vec<(Trigger, Command)>), Mismatch> {
        let pipes =
            model.indexed_links().filter(|(_, link)| link.pipe().is_some() && [link.from, link.to].contains(&node));
        let pipes: Vec<_> = pipes.collect();
        let &(pipe, _) = pipes.iter().find(|(_, link)| link.id == self.pipe).ok_or_else(|| {
            let ids: Vec<_> = pipes.iter().map(|(_, link)| format!("{:?}", link.id)).collect();
            let known = if ids.is_empty() { "none".into() } else { ids.join(", ") };
            Mismatch::new(format!("{:?} is no pipe of this tank, which has {known}", self.pipe)).under("pipe")
        })?;
        let (bottom_m, top_m) = model[node].tank().map_or((0.0, 0.0), |tank| (tank.min_level_m, tank.max_level_m));
        let shut_m = within("shut_at_m", self.shut_at_m, bottom_m, top_m, "; it is a level in m")?;
        let open_m = within("open_at_m", self.open_at_m, bottom_m, shut_m - 0.01, "; it is a level under shut_at_m")?;
        let open_loss = within("open_loss", self.open_loss.unwrap_or(USUAL_OPEN_LOSS), 0.1, 1e4, "")?;

        // The open area falls in line with the level, and the loss goes with its inverse square.
        let share = |step: u32| f64::from(step) / f64::from(steps);
        let above = |step| Trigger::Above { node, height_m: open_m + share(step) * (shut_m - open_m) };
        let throttled = |step| (above(step), Command::Set(open_loss / (1.0 - share(step)).powi(2)));
        let reopens_m = if steps == 1 { open_m } else { open_m + share(1) * (shut_m - open_m) / 2.0 };
        let opened = (Trigger::Below { node, height_m: reopens_m }, Command::Set(open_loss));
        let shut = (Trigger::Above { node, height_m: shut_m }, Command::Close);
        Ok((pipe, [opened].into_iter().chain((1..steps).map(throttled)).chain([shut]).collect()))
    }
}

impl Inlet {
    /// The pipe now ends at a junction. From there the valve leads in, and a check valve lets the tank's water out past it.
    pub(super) fn install(self, model: &mut Model) {
        if let (NodeKind::Tank(tank), Some(overflows)) = (&mut model[self.tank].kind, self.overflows) {
            tank.overflows = overflows;
        }
        let Some((link, commands)) = self.valve else { return };
        let (Some(pipe), Some(&(_, open))) = (model[link].pipe().cloned(), commands.first()) else { return };
        let id = free_id(model, self.tank, "inlet");
        let junction = model.add_junction(id, model[self.tank].elevation_m);
        let ends = &mut model[link];
        *(if ends.to == self.tank { &mut ends.to } else { &mut ends.from }) = junction;

        let loss = if let Command::Set(loss) = open { loss } else { 0.0 };
        let valve = LinkKind::Valve(Box::new(Valve::new(ValveKind::Throttle, pipe.diameter_m, loss)));
        let valve = model.add_link(free_id(model, self.tank, "valve"), [junction, self.tank], valve);
        model[valve].initial = open;
        let outlet = LinkKind::Pipe(Pipe { check_valve: true, ..Pipe::new(1.0, pipe.diameter_m, pipe.roughness) });
        model.add_link(free_id(model, self.tank, "outlet"), [self.tank, junction], outlet);
        let control = |(trigger, command)| Control { action: Action { link: valve, command }, trigger, enabled: true };
        model.controls.extend(commands.into_iter().map(control));
    }
}

fn free_id(model: &Model, tank: NodeIndex, part: &str) -> String {
    let is_free = |id: &String| {
        model.nodes.iter().map(|node| &node.id).chain(model.links.iter().map(|link| &link.id)).all(|own| own != id)
    };
    let usual = format!("{}-{part}", model[tank].id);
    let numbered = (2..).map(|number| format!("{usual}-{number}"));
    [usual.clone()].into_iter().chain(numbered).find(is_free).unwrap_or_default()
}
