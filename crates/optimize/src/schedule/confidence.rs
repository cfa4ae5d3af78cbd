//! Limits that must hold under uncertain demand: the draws that the search plans for, and the check on fresh ones.

use qanat_hydraulics::Scenario;
use rayon::prelude::*;

use super::rig::Rig;
use super::track::Timetable;
use super::{Breach, BreachKind, Problem};

/// The search sees this many draws. They stand for `THINNING` times as many, spread evenly by their total demand.
const TRAINING_DRAWS: usize = 250;
const THINNING: usize = 32;
const CHECKING_DRAWS: u32 = 2000;
/// The search aims this share of the permitted failures lower, since it tunes a plan to the draws that it sees.
const CAUTION: f64 = 0.1;

/// The draws that a search plans for.
pub(super) struct Training {
    pub seed: u64,
    pub draws: Vec<u32>,
    /// How many of them may fail.
    pub allowance: usize,
    /// Every demand's factor on a heavy day and on a light one: two runs that stand in for all the draws.
    pub stresses: [Vec<f64>; 2],
}

impl Training {
    pub(super) fn new(problem: &Problem, seed: u64) -> Option<Self> {
        let (sampler, confidence) = (problem.sampler.as_ref()?, problem.options.confidence.as_ref()?);
        let base_m3_s = |node: &qanat_hydraulics::model::Node| {
            node.junction().map_or(0.0, |junction| junction.demands.iter().map(|demand| demand.base_m3_s.abs()).sum())
        };
        let bases: Vec<f64> = problem.model().nodes.iter().map(base_m3_s).collect();
        let (mut scenario, total_m3_s) = (Scenario::new(&problem.network), bases.iter().sum::<f64>());
        let heaviness = |number| {
            sampler.draw(seed, number, &mut scenario);
            let extra_m3_s: f64 =
                scenario.demand_factors.iter().zip(&bases).map(|(factor, base)| (factor - 1.0) * base).sum();
            (1.0 + extra_m3_s / total_m3_s.max(f64::MIN_POSITIVE), number)
        };
        let mut ranked: Vec<_> = (0..(TRAINING_DRAWS * THINNING) as u32).map(heaviness).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let failing = (1.0 - confidence.probability) * (1.0 - CAUTION);
        let stress = |share: f64| vec![ranked[(share * (ranked.len() - 1) as f64) as usize].0; bases.len()];
        let mut draws: Vec<_> = ranked.iter().skip(THINNING / 2).step_by(THINNING).map(|&(_, number)| number).collect();
        // A confidence past the strata's reach needs the extremes themselves.
        if failing * (TRAINING_DRAWS as f64) < 1.0 {
            draws.extend([ranked[0].1, ranked[ranked.len() - 1].1]);
        }
        let allowance = (failing * TRAINING_DRAWS as f64) as usize;
        Some(Self { seed, draws, allowance, stresses: [stress(1.0 - failing), stress(failing / 2.0)] })
    }
}

/// The share of fresh draws in which the limits hold, and the breach if that is clearly too few.
pub(super) fn check(problem: &Problem, timetable: &Timetable, seed: u64) -> Option<(f64, Option<Breach>)> {
    const CHUNKS: u32 = 10;
    let wanted = problem.options.confidence.as_ref()?.probability;
    let held_in = |chunk: u32| {
        let draws = chunk * CHECKING_DRAWS / CHUNKS..(chunk + 1) * CHECKING_DRAWS / CHUNKS;
        let slacks = Rig::new(problem, &problem.network).run_draws(problem.scenario(timetable), !seed, draws, || false);
        slacks.into_iter().flatten().filter(|&slack| slack >= 0.0).count() as u32
    };
    let share = f64::from((0..CHUNKS).into_par_iter().map(held_in).sum::<u32>()) / f64::from(CHECKING_DRAWS);
    let sampling_error = (wanted * (1.0 - wanted) / f64::from(CHECKING_DRAWS)).sqrt();
    let breach = (share < wanted - sampling_error).then(|| Breach {
        kind: BreachKind::Confidence,
        element: String::new(),
        time_s: 0,
        amount: wanted - share,
        message: format!(
            "the limits hold in {:.1}% of fresh draws of demand, under {:.1}%",
            100.0 * share,
            100.0 * wanted
        ),
    });
    Some((share, breach))
}
