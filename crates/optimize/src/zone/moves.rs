//! Changes to a layout. Those that add equipment are guided by a tuner that stands at that layout.

use qanat_hydraulics::LANES;
use qanat_hydraulics::model::LinkIndex;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

use super::cuts::Cutter;
use super::layout::{Layout, Site};
use super::problem::Problem;
use super::tuner::{Tuner, read_columns};
use crate::planning::pick;
use crate::sorting::Sort;

/// Moves a valve or a closure to a pipe nearby. Returns the pipe that it left and the one that it is on.
pub(super) fn shift(problem: &Problem, layout: &mut Layout, random: &mut Pcg64Mcg) -> Option<[LinkIndex; 2]> {
    let (model, pipes) = (problem.model(), layout.valves.len() + layout.closures.len());
    let device = random.random_range(0..pipes.max(1));
    let left = layout.pipes().nth(device)?;
    let own = layout.valves.get(device).copied().unwrap_or(Site { pipe: left, outlet: model[left].to });
    let is_downstream = random.random();
    let (mut pipe, mut far) = (left, if is_downstream { own.outlet } else { own.inlet(model) });
    let mut near = far;
    for _ in 0..*[1, 1, 1, 2, 2, 3, 5].choose(random)? {
        let onward: Vec<_> = problem.graph.around[far.get()].iter().filter(|(other, _)| *other != pipe).collect();
        (near, (pipe, far)) = (far, **onward.choose(random)?);
    }
    match layout.valves.get_mut(device) {
        // Now and then it turns round, as water may pass the new pipe either way.
        Some(valve) => {
            *valve = Site { pipe, outlet: if is_downstream != random.random_bool(0.25) { far } else { near } }
        }
        None => layout.closures[device - layout.valves.len()] = pipe,
    }
    Some([left, pipe])
}

/// Closes a valve's pipe, and may put the valve on a pipe that was closed.
pub(super) fn exchange(problem: &Problem, layout: &mut Layout, random: &mut Pcg64Mcg) -> Option<()> {
    let (model, most) = (problem.model(), problem.options.closures as usize);
    let valve = random.random_range(0..layout.valves.len().max(1));
    (most > 0 && valve < layout.valves.len()).then_some(())?;
    let pipe = layout.valves.swap_remove(valve).pipe;
    if layout.closures.len() == most || !layout.closures.is_empty() && random.random() {
        let opened = layout.closures.swap_remove(random.random_range(0..layout.closures.len()));
        layout.valves.push(Site { pipe: opened, outlet: *[model[opened].from, model[opened].to].choose(random)? });
    }
    layout.closures.push(pipe);
    Some(())
}

/// Adds a valve, a closure, a booster or a whole zone, if there is room for one.
pub(super) fn add(problem: &Problem, layout: &mut Layout, tuner: &mut Tuner, random: &mut Pcg64Mcg) -> Option<()> {
    let options = problem.options;
    let [valves, closures] =
        [options.valves as usize - layout.valves.len(), options.closures as usize - layout.closures.len()];
    if layout.boosters.len() < options.boosters as usize && (valves + closures == 0 || random.random_bool(0.4)) {
        return add_booster(problem, layout, tuner, random);
    }
    let wants_zone = valves > 0 && random.random_bool(0.5);
    if wants_zone && add_zone(problem, layout, tuner, [valves, closures], random).is_some() {
        return Some(());
    }
    let closes = random.random_range(0..(valves + closures).max(1)) >= valves;
    (valves + closures > 0).then_some(())?;
    let site = best_site(problem, layout, tuner, closes, random)?;
    if closes {
        layout.closures.push(site.pipe)
    } else {
        layout.valves.push(site)
    }
    Some(())
}

/// For the consumer that is furthest short, or else for one that holds its zone up.
fn add_booster(problem: &Problem, layout: &mut Layout, tuner: &Tuner, random: &mut Pcg64Mcg) -> Option<()> {
    let is_open =
        |row: &usize| problem.floors.get(*row).is_some_and(|floor| floor.consumes) && !layout.boosters.contains(row);
    let margin_m = |row: &usize| tuner.margins_m[*row];
    let shortest = (0..problem.floors.len()).filter(is_open).min_by(|a, b| margin_m(a).total_cmp(&margin_m(b)))?;
    let binding: Vec<_> = tuner.binding.iter().filter(|(row, _)| is_open(row) && margin_m(&shortest) > -0.01).collect();
    let chosen = pick(random, &totals(binding.iter().map(|(_, worth)| *worth)));
    layout.boosters.push(chosen.map_or(shortest, |at| binding[at].0));
    Some(())
}

fn totals(weights: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut total = 0.0;
    let add = |weight: f64| {
        total += weight.max(0.0);
        total
    };
    weights.map(add).collect()
}

/// The best of a few pipes where more loss would gain, by how far each could be throttled.
fn best_site(
    problem: &Problem,
    layout: &Layout,
    tuner: &mut Tuner,
    closes: bool,
    random: &mut Pcg64Mcg,
) -> Option<Site> {
    let (model, graph, gradient) = (problem.model(), &problem.graph, tuner.gradient());
    let state = tuner.bench.solver.state(0);
    let candidates = model.indexed_links().filter(|&(pipe, _)| graph.is_plain(pipe)).filter_map(|(pipe, link)| {
        let flow_m3_s = state.flow_m3_s(pipe);
        let site = Site { pipe, outlet: if flow_m3_s > 0.0 { link.to } else { link.from } };
        let gain_per_m = -gradient[pipe.get()] * flow_m3_s.signum();
        let is_free = (closes || graph.takes_valve[site.outlet.get()]) && layout.pipes().all(|taken| taken != pipe);
        (gain_per_m > 0.0 && is_free).then_some((site, gain_per_m, flow_m3_s.abs()))
    });
    let candidates: Vec<_> = candidates.collect();
    let power = random.random_range(0.3..1.2);
    let odds = totals(candidates.iter().map(|&(_, gain_per_m, _)| libm::pow(gain_per_m, power)));
    let (mut tangent, mut columns, mut best) = (tuner.bench.solver.tangent(), vec![Vec::new(); LANES], None);
    for _ in 0..random.random_range(1..=3) {
        let drawn: Vec<_> = (0..LANES).map(|_| Some(candidates[pick(random, &odds)?])).collect::<Option<_>>()?;
        let sites: Vec<_> = drawn.iter().map(|&(site, ..)| site).collect();
        let units = read_columns(problem, &tuner.bench.tanks, &mut tangent, &sites, &mut columns);
        for (lane, (&(site, gain_per_m, flow_m3_s), column)) in drawn.iter().zip(&columns).enumerate() {
            let diverted_m3_s = -site.way(model) * tangent.flows_m3_s(site.pipe)[lane] * units[lane];
            let shut_m = flow_m3_s / diverted_m3_s.max(1e-12);
            // The valves that are there can make up for it at the rows that bind now.
            let falling =
                column.iter().zip(&tuner.margins_m).filter(|&(&slope, &margin_m)| slope < -1e-9 && margin_m > 0.05);
            let room_m = falling.fold(f64::INFINITY, |room_m, (slope, margin_m)| (margin_m / -slope).min(room_m));
            let bend: f64 = column.iter().zip(&tuner.scales).map(|(slope, scale)| (slope * scale).powi(2)).sum();
            let drop_m = if closes { shut_m } else { shut_m.min(room_m) };
            let gain = gain_per_m * units[lane].abs() * drop_m - bend * drop_m * drop_m;
            let gain = gain * random.random_range(0.5..1.0);
            if drop_m <= 2.0 * room_m && best.is_none_or(|(most, _)| gain > most) {
                best = Some((gain, site));
            }
        }
    }
    best.map(|(_, site)| site)
}

/// The best of a few cuts, with valves on its main inlets and the rest of its border closed or given valves too.
fn add_zone(
    problem: &Problem,
    layout: &mut Layout,
    tuner: &Tuner,
    room: [usize; 2],
    random: &mut Pcg64Mcg,
) -> Option<()> {
    let (model, [valves, closures]) = (problem.model(), room);
    let (mut margins_m, mut scales) = (vec![f64::INFINITY; model.nodes.len()], vec![0.0; model.nodes.len()]);
    for ((floor, &margin_m), &scale) in problem.floors.iter().zip(&tuner.margins_m).zip(&tuner.scales) {
        (margins_m[floor.node.get()], scales[floor.node.get()]) = (margin_m, scale);
    }
    problem.graph.sources.iter().for_each(|source| margins_m[source.get()] = f64::NEG_INFINITY);
    let odds =
        totals(tuner.margins_m.iter().zip(&tuner.scales).map(|(margin_m, scale)| margin_m * margin_m.abs() * scale));
    let (mut cutter, mut best) = (Cutter::new(model, &problem.graph, layout), None);
    for _ in 0..random.random_range(2..=8) {
        let seed = problem.floors[pick(random, &odds)?].node;
        let low_m = margins_m[seed.get()] * random.random_range(0.02..0.95);
        let is_low: Vec<_> = margins_m.iter().map(|&margin_m| margin_m < low_m).collect();
        let core = libm::pow(model.nodes.len() as f64 / 2.0, random.random()) as usize;
        let Some(cut) = cutter.around(seed, core, &is_low, (valves + closures).min(8)) else { continue };
        let fall_m = cut.nodes.iter().fold(1e4, |least_m, node| margins_m[node.get()].min(least_m));
        let consumers = cut.nodes.iter().filter(|node| scales[node.get()] > 0.0);
        let gain: f64 = consumers.map(|node| fall_m * (2.0 * margins_m[node.get()] - fall_m)).sum();
        let gain = gain / (cut.border.len().saturating_sub(closures).max(1) as f64).sqrt();
        if !cut.border.is_empty() && best.as_ref().is_none_or(|(most, _)| gain > *most) {
            best = Some((gain, cut.border));
        }
    }
    let (state, mut border) = (tuner.bench.solver.state(0), best?.1);
    let inflow_m3_s = |site: &Site| site.way(model) * state.flow_m3_s(site.pipe);
    border.order_by(|a, b| inflow_m3_s(b).total_cmp(&inflow_m3_s(a)));
    if random.random_bool(0.2) {
        border.shuffle(random);
    }
    let wanted = (problem.options.min_inlets as usize + usize::from(random.random_bool(0.2))).min(valves);
    let inlets = wanted.max(border.len().saturating_sub(closures)).min(border.len());
    layout.closures.extend(border.drain(inlets..).map(|site| site.pipe));
    layout.valves.extend(border);
    Some(())
}
