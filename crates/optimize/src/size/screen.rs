//! Foretells what a change of size does, so that most changes are turned down without a solve.
//!
//! Seen from one pipe, the rest of the network is a line: so much less flow for each metre more across the pipe. Where
//! that meets the new pipe's law gives the new drop, and every row moves in proportion. On a branch this is exact.

use qanat_hydraulics::LANES;

use super::trial::{Reading, Trial, outside};
use crate::planning::area_m2;

/// One pipe at one moment, for each metre more across it.
#[derive(Clone, Default)]
struct Column {
    rows_m: Vec<f32>,
    value: f64,
    /// The flow that goes another way.
    diverted_m3_s: f64,
    /// For each choice, its loss over q² near the present flow. 0 until it is needed.
    resistances: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Screen {
    /// The slots that have columns.
    pub(super) window: Vec<usize>,
    /// For each slot, its place in the window.
    pub(super) places: Vec<Option<usize>>,
    /// For each stage, and each place in the window.
    columns: Vec<Vec<Column>>,
}

/// What one change would do at one stage.
#[derive(Clone, Copy, Default)]
pub(super) struct Effect {
    place: usize,
    drop_m: f32,
    pub(super) flow_m3_s: f64,
    pub(super) value: f64,
}

impl Screen {
    /// Works out the window's columns. The trial must be solved.
    pub(super) fn refresh(&mut self, trial: &mut Trial) {
        let (problem, model) = (trial.problem, trial.problem.network.model());
        self.places.clear();
        self.places.resize(problem.slots.len(), None);
        self.window.iter().enumerate().for_each(|(place, &slot)| self.places[slot] = Some(place));
        self.columns.resize(trial.stages.len(), Vec::new());
        for (stage, columns) in self.columns.iter_mut().enumerate() {
            let mut terms = Vec::new();
            trial.each_goal_term(&trial.stages[stage], |node, weight| terms.push((node, weight)));
            let bench = &mut trial.stages[stage].bench;
            let (mut tangent, mut rows) = (bench.solver.tangent(), Vec::new());
            columns.resize(self.window.len(), Column::default());
            for (slots, columns) in self.window.chunks(LANES).zip(columns.chunks_mut(LANES)) {
                tangent.add_losses(slots.iter().map(|&slot| problem.slots[slot].link));
                rows.clear();
                rows.extend(problem.pressures_m.iter().map(|&(node, _)| tangent.heads_m(node)));
                rows.extend(
                    bench.tanks.iter().map(|tank| tangent.inflows_m3_s(tank.node).map(|q| q * tank.m_per_m3_s)),
                );
                let mut values = [0.0; LANES];
                for &(node, weight) in &terms {
                    values.iter_mut().zip(tangent.heads_m(node)).for_each(|(sum, head_m)| *sum += weight * head_m);
                }
                for (lane, (&slot, column)) in slots.iter().zip(columns).enumerate() {
                    let (slot, link) = (&problem.slots[slot], &model[problem.slots[slot].link]);
                    let drop_m = (tangent.heads_m(link.from)[lane] - tangent.heads_m(link.to)[lane]).max(1e-30);
                    let per_m = 1.0 / drop_m;
                    column.rows_m.clear();
                    column.rows_m.extend(rows.iter().map(|row| (row[lane] * per_m) as f32));
                    column.value = values[lane] * per_m;
                    column.diverted_m3_s = (-tangent.flows_m3_s(slot.link)[lane] * per_m).clamp(0.0, 1e6);
                    column.resistances.clear();
                    column.resistances.resize(slot.choices.len(), 0.0);
                }
            }
        }
    }

    pub(super) fn effect(&mut self, trial: &Trial, reading: &Reading, stage: usize, place: usize, pick: u8) -> Effect {
        let (slot, column) = (self.window[place], &mut self.columns[stage][place]);
        let (flow_m3_s, choices) = (reading.flows_m3_s[stage][slot], &trial.problem.slots[slot].choices);
        let [now, next] = [trial.picks[slot], pick].map(|pick| {
            let (choice, resistance) = (&choices[usize::from(pick)], &mut column.resistances[usize::from(pick)]);
            if *resistance == 0.0 {
                let near_m3_s = flow_m3_s.abs().max(0.02 * area_m2(&choice.pipe));
                let loss_m = choice.pipe.loss_m(&trial.problem.network.model().options, near_m3_s);
                *resistance = loss_m / (near_m3_s * near_m3_s) + choice.throttle_s2_m5;
            }
            *resistance
        });
        let before_m = now * flow_m3_s * flow_m3_s.abs();
        let unhindered_m3_s = flow_m3_s + column.diverted_m3_s * before_m;
        let root = (1.0 + 4.0 * column.diverted_m3_s * next * unhindered_m3_s.abs()).sqrt();
        let flow_m3_s = 2.0 * unhindered_m3_s / (1.0 + root);
        let drop_m = next * flow_m3_s * flow_m3_s.abs() - before_m;
        Effect { place, drop_m: drop_m as f32, flow_m3_s, value: drop_m * column.value }
    }

    /// The weighted breaches of a stage's rows after two changes, of which the second may be none.
    pub(super) fn penalty(
        &self,
        trial: &Trial,
        reading: &Reading,
        at: usize,
        weights: &[f32],
        effects: [Effect; 2],
    ) -> f64 {
        let [a, b] = effects.map(|effect| &self.columns[at][effect.place].rows_m[..]);
        let (stage, [by_a, by_b]) = (&trial.stages[at], effects.map(|effect| effect.drop_m));
        let lists = [&reading.rows_m[at][..], a, b, &stage.least_m, &stage.most_m, &weights[..a.len()]];
        let term =
            |[now, a, b, least, most, weight]: [f32; 6]| weight * outside(now + a * by_a + b * by_b, least, most);
        // Separate sums let the compiler use vectors.
        let (mut sums, whole) = ([0.0; 8], a.len() / 8);
        let [c0, c1, c2, c3, c4, c5] = lists.map(|list| &list.as_chunks::<8>().0[..whole]);
        for at in 0..whole {
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum += term([c0[at][lane], c1[at][lane], c2[at][lane], c3[at][lane], c4[at][lane], c5[at][lane]]);
            }
        }
        let rest = (8 * whole..a.len()).map(|row| term(lists.map(|list| list[row])));
        f64::from(sums.into_iter().chain(rest).sum::<f32>())
    }
}
