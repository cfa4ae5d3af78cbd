//! Outflows that depend on pressure: pressure-driven demands, emitters and leaks.

use crate::model::{FOOT_M, LinkKind, Model};

/// Its flow is `rated_m3_s` · ((head − `base_head_m`) / `span_m`)^`exponent`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outlet {
    pub node: u32,
    pub base_head_m: f64,
    pub span_m: f64,
    pub exponent: f64,
    /// `None` for a demand: its full flow changes with time, and it never draws more.
    pub rated_m3_s: Option<f64>,
    pub backflow: bool,
}

/// Demands come first, and those of one law lie together. Nodes are positions in the model.
pub(super) fn gather(model: &Model) -> Vec<Outlet> {
    let options = &model.options;
    let junctions = || model.indexed_nodes().filter_map(|(index, node)| Some((index.get(), node.junction()?)));
    let orifice = |node: usize, rated_m3_s: f64, exponent: f64| Outlet {
        node: node as u32,
        base_head_m: model.nodes[node].elevation_m,
        span_m: 1.0,
        exponent,
        rated_m3_s: Some(rated_m3_s),
        backflow: false,
    };
    let mut outlets = Vec::new();
    if let Some(demand) = &options.pressure_driven {
        let drawing = junctions().filter(|(_, junction)| junction.demands.iter().any(|d| d.base_m3_s != 0.0));
        outlets.extend(drawing.map(|(node, _)| Outlet {
            base_head_m: model.nodes[node].elevation_m + demand.min_pressure_m,
            span_m: demand.required_pressure_m - demand.min_pressure_m,
            rated_m3_s: None,
            ..orifice(node, 0.0, demand.exponent)
        }));
    }
    for (node, junction) in junctions().filter(|(_, junction)| junction.emitter_coefficient > 0.0) {
        let emitter = orifice(node, junction.emitter_coefficient, options.emitter_exponent);
        outlets.push(Outlet { backflow: options.emitter_backflow, ..emitter });
    }
    // A discharge coefficient of 0.6 times √(2g).
    let discharge = 4.814_976_6 * FOOT_M.sqrt();
    let cracks = cracks_by_node(model);
    for (kind, exponent) in [0.5, 1.5].into_iter().enumerate() {
        let present = cracks.iter().map(|sizes| sizes[kind]).enumerate().filter(|&(_, size)| size > 0.0);
        outlets.extend(present.map(|(node, size)| orifice(node, discharge * size, exponent)));
    }
    outlets
}

/// The fixed area in m² and its growth in m²/m. A pipe's cracks are shared between its junctions.
fn cracks_by_node(model: &Model) -> Vec<[f64; 2]> {
    let mut cracks = Vec::new();
    for link in &model.links {
        let LinkKind::Pipe(pipe) = &link.kind else { continue };
        if pipe.leak_area_m2_per_m == 0.0 && pipe.leak_growth_m2_per_m2 == 0.0 {
            continue;
        }
        cracks.resize(model.nodes.len(), [0.0; 2]);
        let ends = [link.from, link.to].into_iter().filter(|&end| model[end].junction().is_some());
        let length_m = pipe.length_m / ends.clone().count() as f64;
        for end in ends {
            cracks[end.get()][0] += pipe.leak_area_m2_per_m * length_m;
            cracks[end.get()][1] += pipe.leak_growth_m2_per_m2 * length_m;
        }
    }
    cracks
}
