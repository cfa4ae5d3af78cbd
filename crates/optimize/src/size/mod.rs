//! Pipe sizes from a catalogue: the cheapest that keep the limits, or those that lose least within a budget.

mod anneal;
mod brief;
mod design;
mod order;
mod prices;
mod problem;
mod screen;
mod search;
mod trial;

pub use brief::{Brief, Goal};
pub use design::{CurvePoint, Design, Replacement, SizedPipe};
use qanat_hydraulics::Progress;
use qanat_hydraulics::model::Model;

use self::problem::{Aim, Problem};
use crate::Error;
use crate::budget::{Budget, Clock, SearchProgress};
use crate::fields::Object;

const MAX_CURVE_POINTS: u32 = 20;
/// The rest of a time limit is for the last checks.
const SEARCH_SHARE: f64 = 0.95;

/// The best design found within `budget` that keeps the limits in a full simulation.
///
/// With `curve_points`, it also traces the least loss or energy against cost. `progress` breaks to have the best so far.
pub fn size(
    model: Model,
    brief: &Brief,
    curve_points: u32,
    budget: &Budget,
    progress: Progress,
) -> Result<Design, Error> {
    let is_sound = curve_points != 1 && curve_points <= MAX_CURVE_POINTS;
    Object::default().require(is_sound, format_args!("a curve has from 2 to {MAX_CURVE_POINTS} points"))?;
    let watcher = |own: SearchProgress| progress(own.share_done);
    let clock = Clock::start(budget, &watcher);
    let problem = Problem::new(model, brief)?;
    let own_share = if curve_points == 0 { SEARCH_SHARE } else { SEARCH_SHARE / 3.0 };
    let found = search::best(&problem, problem.aim, &clock, [0.0, own_share], budget.seed, None)?;
    let mut design = design::describe(&problem, &found);
    design.order = order::replacements(&problem, &found.picks);
    design.curve = curve(&problem, &found, curve_points, &clock, own_share, budget.seed)?;
    Ok(design)
}

/// From the cheapest design up to the budget, or to the largest pipes. Points lie closer where the curve bends most.
fn curve(
    problem: &Problem,
    own: &design::Checked,
    points: u32,
    clock: &Clock,
    from_share: f64,
    seed: u64,
) -> Result<Vec<CurvePoint>, Error> {
    let share = |point: u32| from_share + (SEARCH_SHARE - from_share) * f64::from(point) / f64::from(points);
    let goal = if problem.aim.goal == Goal::Energy { Goal::Energy } else { Goal::Loss };
    let (mut curve, mut picks) = (Vec::<CurvePoint>::new(), own.picks.clone());
    for point in 0..points {
        let aim = curve.first().map_or(Aim { goal: Goal::Cost, ..problem.aim }, |cheapest| {
            let most = problem.aim.budget.min(problem.cost(&problem.largest())).max(cheapest.cost);
            let along = f64::from(point) / f64::from(points - 1);
            Aim { goal, budget: cheapest.cost + (most - cheapest.cost) * along * along }
        });
        let found = search::best(problem, aim, clock, [share(point), share(point + 1)], seed, Some(&picks))?;
        if curve.last().is_none() || found.picks != picks {
            curve.push(CurvePoint { cost: found.cost, figures: found.run.figures });
        }
        picks = found.picks;
    }
    Ok(curve)
}
