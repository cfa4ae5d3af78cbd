//! The `describe` job.

use qanat_hydraulics::inp;
use qanat_hydraulics::model::{Command, Link, LinkKind, Node, NodeKind, ValveKind};
use qanat_platform::{Result, Run};
use qanat_proto::v1::{self, DescribeOptions, Description, LinkDescription, MapPoint, NodeDescription};
use qanat_service_common::{MAX_VALUES, NetworkFile, batches, units};

pub(crate) fn run(_: DescribeOptions, run: &Run) -> Result<Vec<Description>> {
    let (file, model) = NetworkFile::read(run)?;
    let (drawing, none) = (inp::drawing(&model), Description::default);
    let mut parts = vec![Description { units: Some(units(&model)), warnings: file.warnings, ..none() }];
    let nodes = model.nodes.iter().zip(drawing.places).map(|(own, place)| node(own, place));
    let links = model.links.iter().zip(drawing.vertices).map(|(own, vertices)| link(own, vertices));
    parts.extend(batches(nodes).map(|nodes| Description { nodes, ..none() }));
    parts.extend(batches(links).map(|links| Description { links, ..none() }));
    Ok(parts)
}

fn node(node: &Node, place: Option<[f64; 2]>) -> NodeDescription {
    let kind = match node.kind {
        NodeKind::Junction(_) => v1::NodeKind::Junction,
        NodeKind::Reservoir(_) => v1::NodeKind::Reservoir,
        NodeKind::Tank(_) => v1::NodeKind::Tank,
    };
    NodeDescription { id: node.id.clone(), kind: kind.into(), elevation_m: node.elevation_m, place: place.map(point) }
}

fn link(link: &Link, vertices: Vec<[f64; 2]>) -> LinkDescription {
    let (kind, length_m, diameter_m) = match &link.kind {
        LinkKind::Pipe(pipe) => (v1::LinkKind::Pipe, pipe.length_m, pipe.diameter_m),
        LinkKind::Pump(_) => (v1::LinkKind::Pump, 0.0, 0.0),
        LinkKind::Valve(valve) => (v1::LinkKind::Valve, 0.0, valve.diameter_m),
    };
    // A link must fit in one message, so one with too many bends is drawn by some of them.
    let stride = vertices.len().div_ceil(MAX_VALUES).max(1);
    LinkDescription {
        id: link.id.clone(),
        kind: kind.into(),
        from_node: link.from.get() as u32,
        to_node: link.to.get() as u32,
        length_m,
        diameter_m,
        vertices: vertices.into_iter().step_by(stride).map(point).collect(),
        closed: link.initial == Command::Close,
        reduces_pressure: matches!(&link.kind, LinkKind::Valve(valve) if valve.kind == ValveKind::PressureReducing),
    }
}

fn point([x, y]: [f64; 2]) -> MapPoint {
    MapPoint { x, y }
}
