//! One stepping simulation, between the API's messages and the solver.

use std::collections::HashMap;

use qanat_hydraulics::model::{Command, LinkIndex, LinkState, Model, NodeIndex};
use qanat_hydraulics::nearest_id;
use qanat_hydraulics::stepping::{Checkpoint, Demand, Stepper};
use qanat_platform::{Error, Result};
use qanat_proto::v1::{
    Diagnostic, FailureKind, File, StepLayout, StepRequest, StepResponse, demand_change, link_change,
};
use qanat_service_common::{NetworkFile, diagnostic, refusal};

/// So that a response fits in one message, and a session in a worker's memory.
const MAX_ELEMENTS: usize = 100_000;
const MAX_FILE_BYTES: usize = 32 << 20;
/// The saved states may hold this many elements in all.
const MAX_SAVED_ELEMENTS: usize = 2_000_000;

#[derive(Default)]
pub(super) struct Start {
    pub network: File,
    pub epanet_version: String,
    pub side_file: Option<File>,
    pub duration_s: Option<u32>,
    pub pipe_ids: Vec<String>,
}

pub(super) struct Session {
    stepper: Stepper,
    nodes: HashMap<String, NodeIndex>,
    links: HashMap<String, LinkIndex>,
    saved: HashMap<u32, Checkpoint>,
    /// Until the first response has taken it.
    layout: Option<StepLayout>,
}

impl Session {
    pub(super) fn new(Start { network, epanet_version, side_file, duration_s, pipe_ids }: Start) -> Result<Self> {
        let too_large = || {
            let limit = format!(
                "a network that is stepped may have {MAX_ELEMENTS} nodes and links, in {} MiB",
                MAX_FILE_BYTES >> 20
            );
            Err(Error::new(FailureKind::Exhausted, limit))
        };
        if network.content.len() > MAX_FILE_BYTES {
            return too_large();
        }
        let (file, mut model) = NetworkFile::from_files(&network, &epanet_version, side_file.as_ref())?;
        if size(&model) > MAX_ELEMENTS {
            return too_large();
        }
        model.times.duration_s = duration_s.unwrap_or(model.times.duration_s);
        let nodes = model.indexed_nodes().map(|(index, node)| (node.id.clone(), index)).collect();
        let links = model.indexed_links().map(|(index, link)| (link.id.clone(), index)).collect();
        let pipes = pipe_ids.iter().map(|id| find("link", id, &links)).collect::<Result<Vec<_>>>()?;
        let layout = StepLayout {
            node_ids: model.nodes.iter().map(|node| node.id.clone()).collect(),
            elevation_m: model.nodes.iter().map(|node| node.elevation_m).collect(),
            link_ids: model.links.iter().map(|link| link.id.clone()).collect(),
            pump_ids: model.pumps().map(|(link, _)| model[link].id.clone()).collect(),
            tank_ids: model.tanks().map(|(node, _)| model[node].id.clone()).collect(),
            duration_s: model.times.duration_s,
            hydraulic_step_s: model.times.hydraulic_step_s,
            warnings: file.warnings.clone(),
        };
        let stepper = Stepper::new(model, &pipes).map_err(|error| refusal([file.diagnostic(error)]))?;
        Ok(Self { stepper, nodes, links, saved: HashMap::new(), layout: Some(layout) })
    }

    pub(super) fn answer(&mut self, request: StepRequest, is_unwanted: &dyn Fn() -> bool) -> StepResponse {
        let before = self.stepper.checkpoint();
        let failure = self.change(&request).err();
        if failure.is_some() {
            self.stepper.restore(&before);
        }
        let converged = self.stepper.advance(if failure.is_some() { 0 } else { request.advance_s }, is_unwanted);
        self.saved.extend(request.save.filter(|_| failure.is_none()).map(|number| (number, self.stepper.checkpoint())));
        let (stepper, model, state) = (&self.stepper, self.stepper.model(), self.stepper.state());
        StepResponse {
            failure: failure.map(Into::into),
            layout: self.layout.take(),
            time_s: state.time_s(),
            converged: converged.unwrap_or(false),
            head_m: model.indexed_nodes().map(|(node, _)| stepper.head_m(node)).collect(),
            demand_m3_s: model.indexed_nodes().map(|(node, _)| state.outflow_m3_s(node)).collect(),
            flow_m3_s: model.indexed_links().map(|(link, _)| state.flow_m3_s(link)).collect(),
            open: model.indexed_links().map(|(link, _)| state.link_state(link) != LinkState::Closed).collect(),
            speed: state.pumps().map(|pump| pump.speed).collect(),
            power_kw: state.pumps().map(|pump| pump.power_kw).collect(),
            kwh: stepper.totals().kwh,
            cost: stepper.totals().cost,
        }
    }

    fn change(&mut self, request: &StepRequest) -> Result<()> {
        let most_saved = (MAX_SAVED_ELEMENTS / size(self.stepper.model()).max(200)).max(1);
        if request.save.is_some_and(|number| !self.saved.contains_key(&number)) && self.saved.len() >= most_saved {
            return Err(Error::new(
                FailureKind::Exhausted,
                format!("{most_saved} states of this network can be kept; save over one"),
            ));
        }
        if let Some(number) = request.restore {
            let unknown = || Error::not_found(format!("no state was saved as {number}"));
            self.stepper.restore(self.saved.get(&number).ok_or_else(unknown)?);
        }
        for change in &request.links {
            let command = change.command.map(|command| match command {
                link_change::Command::Open(true) => Command::Open,
                link_change::Command::Open(false) => Command::Close,
                link_change::Command::Setting(setting) => Command::Set(setting),
            });
            self.stepper
                .command(find("link", &change.id, &self.links)?, command)
                .map_err(|why| fault("link", &change.id, why))?;
        }
        for change in &request.demands {
            let demand = change.demand.map(|demand| match demand {
                demand_change::Demand::Factor(factor) => Demand::Factor(factor),
                demand_change::Demand::FlowM3S(flow_m3_s) => Demand::Flow(flow_m3_s),
            });
            let node = (!change.id.is_empty()).then(|| find("node", &change.id, &self.nodes)).transpose()?;
            let refuse = |why| {
                if node.is_some() {
                    fault("node", &change.id, why)
                } else {
                    Error::bad_input(format!("the whole demand {why}"))
                }
            };
            self.stepper.set_demand(node, demand).map_err(refuse)?;
        }
        for change in &request.levels {
            self.stepper
                .set_level(find("node", &change.id, &self.nodes)?, change.level_m)
                .map_err(|why| fault("node", &change.id, &why))?;
        }
        Ok(())
    }
}

fn size(model: &Model) -> usize {
    model.nodes.len() + model.links.len()
}

fn find<Index: Copy>(kind: &str, id: &str, known: &HashMap<String, Index>) -> Result<Index> {
    known.get(id).copied().ok_or_else(|| {
        let mut ids: Vec<_> = known.keys().map(String::as_str).collect();
        ids.sort_unstable();
        let advice = nearest_id(id, ids).map(|near| format!("; did you mean {near:?}?"));
        fault(kind, id, &format!("is not in the network{}", advice.unwrap_or_default()))
    })
}

fn fault(kind: &str, id: &str, why: &str) -> Error {
    refusal([Diagnostic { element: id.to_owned(), ..diagnostic("", None, format!("{kind} {id:?} {why}")) }])
}
