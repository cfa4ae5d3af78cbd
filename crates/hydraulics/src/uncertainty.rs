//! What is uncertain about a network, and draws from it.

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_pcg::Pcg64Mcg;

use crate::model::{LinkIndex, Model, NodeIndex, NodeKind};
use crate::{Error, Scenario};

/// Junction j draws its demand times max(0, 1 + cv · (√ρ z + √(1−ρ) zⱼ)), for standard normals that hold all run.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Uncertainty {
    /// cv, for junctions without one of their own.
    pub demand_cv: f64,
    /// ρ, from 0 to 1.
    pub demand_correlation: f64,
    /// A junction's own cv, or the standard deviation of a reservoir's head in m.
    pub node_spreads: Vec<(NodeIndex, f64)>,
    /// The cv of a pipe's friction or of a pump's head.
    pub link_spreads: Vec<(LinkIndex, f64)>,
}

impl Uncertainty {
    /// Uncertain demands, and nothing else.
    pub fn of_demand(demand_cv: f64, demand_correlation: f64) -> Self {
        Self { demand_cv, demand_correlation, ..Self::default() }
    }
}

/// The independent sources of an [`Uncertainty`] in one model.
#[derive(Clone, Debug)]
pub struct Sampler {
    /// Each uncertain junction, with its cv.
    pub(crate) demands: Vec<(NodeIndex, f64)>,
    pub(crate) heads_m: Vec<(NodeIndex, f64)>,
    pub(crate) links: Vec<(LinkIndex, f64)>,
    /// √ρ and √(1−ρ).
    pub(crate) common: f64,
    pub(crate) own: f64,
    sizes: (usize, usize),
}

impl Sampler {
    /// A larger coefficient of variation is most likely a percentage.
    pub(crate) const MAX_DEMAND_CV: f64 = 3.0;
    pub(crate) const MAX_LINK_CV: f64 = 1.0;
    pub(crate) const MAX_HEAD_STD_M: f64 = 1000.0;
    /// A pipe with no friction, or a pump with no head, has no solution.
    const LEAST_LINK_FACTOR: f64 = 0.05;

    /// Checks the spreads, and lists those that are not zero.
    pub fn new(model: &Model, uncertainty: &Uncertainty) -> Result<Self, Error> {
        let within = |what: &str, value: f64, most: f64| match (0.0..=most).contains(&value) {
            true => Ok(()),
            false => Err(Error::Invalid(format!("{what} is {value}, and must lie between 0 and {most}"))),
        };
        within("the demand's coefficient of variation (0.1 for 10%)", uncertainty.demand_cv, Self::MAX_DEMAND_CV)?;
        within("the demand's correlation", uncertainty.demand_correlation, 1.0)?;
        let mut own = vec![None; model.nodes.len()];
        for &(node, spread) in &uncertainty.node_spreads {
            let most = if model[node].junction().is_some() { Self::MAX_DEMAND_CV } else { Self::MAX_HEAD_STD_M };
            within(&format!("the spread of node {:?}", model[node].id), spread, most)?;
            own[node.get()] = Some(spread);
        }
        for &(link, spread) in &uncertainty.link_spreads {
            within(&format!("the spread of link {:?}", model[link].id), spread, Self::MAX_LINK_CV)?;
        }
        let (mut demands, mut heads_m) = (Vec::new(), Vec::new());
        for ((index, node), own) in model.indexed_nodes().zip(own) {
            match &node.kind {
                NodeKind::Junction(junction) if junction.demands.iter().any(|demand| demand.base_m3_s != 0.0) => {
                    demands.push((index, own.unwrap_or(uncertainty.demand_cv)));
                }
                NodeKind::Reservoir(_) => heads_m.extend(own.map(|spread_m| (index, spread_m))),
                _ => {}
            }
        }
        demands.retain(|&(_, cv)| cv > 0.0);
        Ok(Self {
            demands,
            heads_m,
            links: uncertainty.link_spreads.clone(),
            common: uncertainty.demand_correlation.sqrt(),
            own: (1.0 - uncertainty.demand_correlation).sqrt(),
            sizes: (model.nodes.len(), model.links.len()),
        })
    }

    /// Puts the draw with this number into `scenario`. Each odd draw mirrors the one before, which steadies the means.
    pub fn draw(&self, seed: u64, number: u32, scenario: &mut Scenario) {
        let mut normal = normals(seed, number);
        let shared = self.common * normal();
        let size = |count: usize, elements: usize| if count == 0 { 0 } else { elements };
        scenario.demand_factors.resize(size(self.demands.len(), self.sizes.0), 1.0);
        scenario.head_offsets_m.resize(size(self.heads_m.len(), self.sizes.0), 0.0);
        scenario.link_factors.resize(size(self.links.len(), self.sizes.1), 1.0);
        for &(node, cv) in &self.demands {
            scenario.demand_factors[node.get()] = (1.0 + cv * (shared + self.own * normal())).max(0.0);
        }
        for &(node, spread_m) in &self.heads_m {
            scenario.head_offsets_m[node.get()] = spread_m * normal();
        }
        for &(link, cv) in &self.links {
            scenario.link_factors[link.get()] = (1.0 + cv * normal()).max(Self::LEAST_LINK_FACTOR);
        }
    }

    /// The least coefficient of variation, or 0 if a head is uncertain, as that has none.
    pub(crate) fn least_spread(&self) -> f64 {
        let spreads = self.demands.iter().map(|own| own.1).chain(self.links.iter().map(|own| own.1));
        spreads.reduce(f64::min).filter(|_| self.heads_m.is_empty()).unwrap_or(0.0)
    }

    /// The numbers of the first `count` draws, from the least demand that all junctions share to the greatest.
    pub(crate) fn by_shared_demand(&self, seed: u64, count: u32) -> Vec<u32> {
        let mut draws: Vec<_> = (0..count).map(|number| (self.common * normals(seed, number)(), number)).collect();
        draws.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        draws.into_iter().map(|(_, number)| number).collect()
    }
}

/// The standard normals of one draw. The first is the one that all demands share.
fn normals(seed: u64, number: u32) -> impl FnMut() -> f64 {
    let mut random = Pcg64Mcg::seed_from_u64(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ u64::from(number / 2));
    let sign = if number.is_multiple_of(2) { 1.0 } else { -1.0 };
    move || sign * Distribution::<f64>::sample(&StandardNormal, &mut random)
}
