//! What only the solver's insides can show.

#[path = "../../tests/engine/town.rs"]
mod town;

use super::*;
use crate::{Sampler, Scenario, Uncertainty, inp};

/// Every head and flow of every step.
fn bits<const L: usize>(network: &Arc<Network>, arch: Arch) -> Vec<u64> {
    let sampler = Sampler::new(network.model(), &Uncertainty::of_demand(0.3, 0.5)).unwrap();
    let (mut solver, mut scenario) = (Solver::<L> { arch, ..Solver::new(network.clone()) }, Scenario::new(network));
    for lane in 0..L {
        sampler.draw(0, lane as u32, &mut scenario);
        solver.start(lane, &scenario);
    }
    let mut bits = Vec::new();
    loop {
        solver.solve();
        let flows = &solver.links.flow_m3_s[..network.layout.links.len()];
        bits.extend(solver.heads_m().iter().chain(flows).flat_map(|values| values.0.map(f64::to_bits)));
        if (0..L).filter_map(|lane| solver.advance(lane)).count() == 0 {
            return bits;
        }
    }
}

#[test]
fn vector_instructions_give_the_bits_that_portable_ones_give() {
    let sets = [
        Arch::new(),
        #[cfg(target_arch = "x86_64")]
        pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
    ];
    for seed in 0..12 {
        let model = inp::read(town::town(if seed == 0 { 40 } else { 9 }, seed, true).as_bytes()).unwrap().model;
        let network = Arc::new(Network::new(model).unwrap());
        for &arch in &sets {
            assert!(bits::<1>(&network, arch) == bits::<1>(&network, Arch::Scalar), "seed {seed}");
            assert!(bits::<LANES>(&network, arch) == bits::<LANES>(&network, Arch::Scalar), "seed {seed}");
        }
    }
}
