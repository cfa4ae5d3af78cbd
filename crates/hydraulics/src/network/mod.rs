//! A model prepared for solving: everything that is computed once and shared by every solver.

mod branches;
mod demands;
mod devices;
mod elimination;
mod layout;
mod operation;
mod outlets;
mod pipes;
mod storage;

pub(crate) use demands::DemandTerm;
pub(crate) use devices::{HeadLaw, PumpLaw, ValveLaw};
pub(crate) use elimination::{Batch, Elimination};
pub(crate) use layout::Layout;
pub(crate) use operation::{Operation, Switch, Watch};
pub(crate) use outlets::Outlet;
pub(crate) use pipes::{PipeLaw, velocity_head_resistance};
pub(crate) use storage::Storage;

use crate::model::{LinkKind, Model};
use crate::{Error, limits};

/// An immutable network, ready to solve. Share it between solvers through an `Arc`.
#[derive(Debug)]
pub struct Network {
    model: Model,
    pub(crate) layout: Layout,
    pub(crate) elimination: Elimination,
    /// For each link in the layout's order; a pump or a working valve has an empty one.
    pub(crate) pipes: Vec<PipeLaw>,
    pub(crate) pumps: Vec<PumpLaw>,
    pub(crate) valves: Vec<ValveLaw>,
    pub(crate) demands: Vec<DemandTerm>,
    pub(crate) outlets: Vec<Outlet>,
    /// For each node of known head, in the layout's order.
    pub(crate) storages: Vec<Storage>,
    pub(crate) operation: Operation,
}

impl Network {
    /// Orders the equations of `model` and factorises them symbolically.
    pub fn new(model: Model) -> Result<Self, Error> {
        limits::check_steps(&model.times, model.times.duration_s, !model.rules.is_empty())?;
        let mut outlets = outlets::gather(&model);
        let (layout, elimination) = Layout::new(&model, &outlets)?;
        for outlet in &mut outlets {
            outlet.node = layout.node_place[outlet.node as usize];
        }
        let links = || layout.links.iter().map(|&link| (link, &model[link]));
        let pumps = links().filter_map(|(index, link)| Some(PumpLaw::new(index, link.pump()?))).collect();
        let valves =
            links().take(layout.core_links).skip(layout.first_valve).filter_map(|(_, link)| match &link.kind {
                LinkKind::Valve(valve) => {
                    Some(ValveLaw::new(valve, model[link.from].elevation_m, model[link.to].elevation_m))
                }
                _ => None,
            });
        Ok(Self {
            pipes: links().map(|(_, link)| PipeLaw::new(link, &model.options)).collect(),
            pumps,
            valves: valves.collect(),
            demands: demands::gather(&model, &layout),
            outlets,
            storages: storage::gather(&model, &layout),
            operation: Operation::new(&model, &layout),
            layout,
            elimination,
            model,
        })
    }

    /// The model that it was made from.
    #[inline]
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// About how long one trial of a solve takes, in units of the time for one link.
    #[doc(hidden)]
    pub fn trial_work(&self) -> usize {
        // Measured on networks of 7 to 15,000 links. A branch is only summed, a chain has no part in the matrix, and any
        // solve has an overhead.
        let updates: usize = self.elimination.starts.windows(2).map(|ends| ((ends[1] - ends[0]) as usize).pow(2)).sum();
        let past_core = (self.layout.parents.len() + self.layout.chain_nodes()) / 4;
        self.layout.core_links + self.outlets.len() + past_core + updates / 32 + 25
    }
}
