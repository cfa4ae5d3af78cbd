//! What holds at every step of any network.

use qanat_hydraulics::Scenario;
use qanat_hydraulics::model::{HeadLossLaw, LinkKind, LinkState};

use crate::support::*;
use crate::town::town;

/// The first is large enough for its mesh to be eliminated in panels, some of them full.
fn side(seed: u64) -> usize {
    if seed == 0 { 80 } else { 4 + seed as usize % 16 }
}

#[test]
fn every_step_converges_and_water_balances_at_every_node() {
    for seed in 0..60 {
        let network = network(&town(side(seed), seed, true));
        let model = network.model();
        each_step(&network, &Scenario::new(&network), |state| {
            assert!(state.converged(), "seed {seed} at {} s", state.time_s());
            let mut surplus_m3_s: Vec<_> = model.indexed_nodes().map(|(node, _)| -state.outflow_m3_s(node)).collect();
            for (index, link) in model.indexed_links() {
                surplus_m3_s[link.from.get()] -= state.flow_m3_s(index);
                surplus_m3_s[link.to.get()] += state.flow_m3_s(index);
            }
            // Closed links leak about this much.
            assert!(surplus_m3_s.iter().all(|surplus| surplus.abs() < 1e-6), "seed {seed} at {} s", state.time_s());
        });
    }
}

/// Heads cancel round a loop, so the losses do too if each pipe's loss is the difference of its heads.
#[test]
fn energy_balances_round_every_loop() {
    for seed in (0..60).step_by(3) {
        let network = network(&town(side(seed), seed, true));
        let model = network.model();
        assert_eq!(model.options.head_loss, HeadLossLaw::HazenWilliams);
        each_step(&network, &Scenario::new(&network), |state| {
            for (index, link) in model.indexed_links().filter(|&(at, _)| state.link_state(at) == LinkState::Open) {
                let flow_l_s = state.flow_m3_s(index) / LPS;
                let loss_m = match &link.kind {
                    LinkKind::Pipe(pipe) => {
                        hazen_williams_m(pipe.length_m, pipe.diameter_m, pipe.roughness, flow_l_s)
                            + (pipe.minor_loss * velocity_head_m(pipe.diameter_m, flow_l_s)).copysign(flow_l_s)
                    }
                    _ => continue,
                };
                assert_close([state.head_m(link.from) - state.head_m(link.to)], [loss_m]);
            }
        });
    }
}

#[test]
fn a_tank_holds_what_has_flowed_into_it() {
    for seed in 0..20 {
        let network = network(&town(12, seed, true));
        let (node, tank) = network.model().tanks().next().unwrap();
        let (mut volume_m3, mut last) = (tank.volume_m3(tank.start_level_m), (0, 0.0));
        each_step(&network, &Scenario::new(&network), |state| {
            let (then_s, inflow_m3_s) = std::mem::replace(&mut last, (state.time_s(), state.outflow_m3_s(node)));
            volume_m3 += inflow_m3_s * f64::from(state.time_s() - then_s);
            assert_within(1e-3, tank.volume_m3(state.pressure_m(node)), volume_m3);
        });
    }
}
