//! Controls and speed patterns, in the solver's indices.

use super::Layout;
use crate::model::{Command, LinkKind, Model, PatternIndex, Trigger};

/// What a control waits for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Watch {
    Elapsed {
        time_s: u32,
    },
    Clock {
        time_s: u32,
    },
    /// `direction` is +1 for at or over the mark, and −1 for at or under it.
    Volume {
        storage: usize,
        mark_m3: f64,
        direction: f64,
    },
    Head {
        node: usize,
        mark_m: f64,
        direction: f64,
    },
    /// EPANET takes every condition on a reservoir's level to hold.
    Always,
}

/// An enabled control.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Switch {
    pub device: usize,
    pub command: Command,
    pub watch: Watch,
}

#[derive(Debug)]
pub(crate) struct Operation {
    /// Controls that act between steps, in the file's order.
    pub between_steps: Vec<Switch>,
    /// Controls on a junction's pressure, which act within a step.
    pub on_pressure: Vec<Switch>,
    /// Devices, each with its pattern.
    pub speed_patterns: Vec<(usize, PatternIndex)>,
    pub check_valves: Vec<usize>,
}

impl Operation {
    pub(super) fn new(model: &Model, layout: &Layout) -> Self {
        let switches = model.controls.iter().filter(|control| control.enabled).filter_map(|control| {
            let watch = watch(model, layout, control.trigger);
            Some(Switch { device: layout.device(control.action.link)?, command: control.action.command, watch })
        });
        let (on_pressure, between_steps) = switches.partition(|switch| matches!(switch.watch, Watch::Head { .. }));
        let devices = || layout.links[layout.devices()].iter().map(|&link| &model[link]).enumerate();
        Self {
            between_steps,
            on_pressure,
            speed_patterns: devices()
                .filter_map(|(device, link)| Some((device, link.pump()?.speed_pattern?)))
                .collect(),
            check_valves: devices()
                .filter(|(_, link)| matches!(&link.kind, LinkKind::Pipe(pipe) if pipe.check_valve))
                .map(|(device, _)| device)
                .collect(),
        }
    }
}

fn watch(model: &Model, layout: &Layout, trigger: Trigger) -> Watch {
    let (node, height_m, direction) = match trigger {
        Trigger::Elapsed { time_s } => return Watch::Elapsed { time_s },
        Trigger::Clock { time_s } => return Watch::Clock { time_s },
        Trigger::Below { node, height_m } => (node, height_m, -1.0),
        Trigger::Above { node, height_m } => (node, height_m, 1.0),
    };
    let place = layout.place_of_node(node);
    match (layout.storage(place), model[node].tank()) {
        (Some(storage), Some(tank)) => Watch::Volume { storage, mark_m3: tank.volume_m3(height_m), direction },
        (Some(_), None) => Watch::Always,
        (None, _) => Watch::Head { node: place, mark_m: model[node].elevation_m + height_m, direction },
    }
}
