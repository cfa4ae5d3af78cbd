//! Every junction's demands, as one flat list.

use super::Layout;
use crate::model::Model;

#[derive(Clone, Copy, Debug)]
pub(crate) struct DemandTerm {
    pub node: u32,
    /// One past the model's patterns stands for none.
    pub pattern: u32,
    /// With the demand multiplier.
    pub base_m3_s: f64,
}

pub(super) fn gather(model: &Model, layout: &Layout) -> Vec<DemandTerm> {
    let mut terms = Vec::new();
    for (node, &index) in (0..).zip(&layout.nodes) {
        let demands = model[index].junction().into_iter().flat_map(|junction| &junction.demands);
        terms.extend(demands.filter(|demand| demand.base_m3_s != 0.0).map(|demand| DemandTerm {
            node,
            pattern: demand.pattern.or(model.options.default_pattern).map_or(model.patterns.len(), |p| p.get()) as u32,
            base_m3_s: demand.base_m3_s * model.options.demand_multiplier,
        }));
    }
    terms
}
