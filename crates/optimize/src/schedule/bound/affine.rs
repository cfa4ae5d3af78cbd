//! A zone's flows over a box as straight-line functions of its sides, with errors that fall as its width squared.
//!
//! Each link's law is replaced by a line. The true flows differ from that network's by flows round its loops, which are
//! driven by how far the laws are from their lines. `docs/bound.md` has the bound on them.

use std::collections::BTreeMap;

use qanat_hydraulics::model::Model;

use super::laws::{Law, Line, Sector};
use super::loops::{Linear, Loops};
use super::zones::Zone;
use super::{Interval, size};

/// How often the lines are fitted, each time to the flows that the last ones gave.
const FITS: usize = 3;
/// The sets of open links that one box may have.
const MAX_PIECES: usize = 4;
/// The work grows with the cube of their number.
const MAX_LOOPS: usize = 150;

/// Some quantities over a box, while the same links are open. Each side runs from −1 to 1.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    sides: usize,
    values: Vec<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct Affine<'a> {
    pub middle: f64,
    pub error: f64,
    /// For each side.
    pub slopes: &'a [f64],
}

impl<'a> Affine<'a> {
    fn of(values: &'a [f64]) -> Self {
        Self { middle: values[0], error: values[1], slopes: &values[2..] }
    }

    pub(super) fn at(self, places: &[f64]) -> f64 {
        self.middle + self.slopes.iter().zip(places).map(|(slope, place)| slope * place).sum::<f64>()
    }

    pub(super) fn reach(self) -> f64 {
        self.slopes.iter().map(|slope| slope.abs()).sum()
    }

    pub(super) fn range(self) -> Interval {
        [-1.0, 1.0].map(|end| self.middle + end * (self.reach() + self.error))
    }
}

impl Piece {
    /// One of the zone's outputs.
    pub(super) fn output(&self, at: usize) -> Affine<'_> {
        Affine::of(&self.values[at * (self.sides + 2)..][..self.sides + 2])
    }

    pub(super) fn outputs(&self) -> impl Iterator<Item = Affine<'_>> {
        self.values.chunks(self.sides + 2).map(Affine::of)
    }
}

/// A box, as the lines need it.
pub(super) struct Setting<'a> {
    pub zone: &'a Zone,
    /// For each link, as if water could pass both ways.
    pub laws: Vec<Law>,
    /// The links that pass water only one way: each with 1 or −1 for that way, and whether it is shut at one corner.
    pub one_way: Vec<(usize, f64, bool)>,
    /// For each side.
    pub levels: &'a [Interval],
    /// For each node: a junction's demand, and the head of any other in the middle of the box.
    pub demands_m3_s: &'a [f64],
    pub heads_m: Vec<f64>,
    /// For each link, a guess at its range.
    pub flows_m3_s: Vec<Interval>,
    /// The solver's.
    pub error_m3_s: f64,
    pub error_m: f64,
}

/// Keeps the loops of each set of open links, with the flows that bring the demands of one pattern period.
#[derive(Default)]
pub(super) struct Lineariser {
    known: BTreeMap<Vec<bool>, Option<(Loops, Vec<f64>)>>,
    pub work: f64,
}

impl Lineariser {
    /// Every state in the box is in one of these.
    ///
    /// The states change continuously over the box. So they pass from one set of open links to another only where a
    /// one-way link has neither flow nor a head against it, and those are the links that are tried the other way.
    pub(super) fn pieces(&mut self, setting: &Setting) -> Option<Vec<Piece>> {
        let (mut sets, mut pieces) = (vec![Vec::from_iter(setting.one_way.iter().map(|own| own.2))], Vec::new());
        let mut done = 0;
        while let Some(is_shut) = sets.get(done).cloned() {
            let (piece, margins) = self.piece(setting, &is_shut)?;
            done += 1;
            if margins.iter().any(|margin| margin[1] < 0.0) {
                continue;
            }
            pieces.push(piece);
            for at in (0..margins.len()).filter(|&at| margins[at][0] <= 0.0) {
                let mut other = is_shut.clone();
                other[at] ^= true;
                if !sets.contains(&other) {
                    sets.push(other);
                }
            }
            (sets.len() <= MAX_PIECES).then_some(())?;
        }
        (!pieces.is_empty()).then_some(pieces)
    }

    /// It also gives each one-way link's flow if it is open, or else the head that holds it shut.
    fn piece(&mut self, setting: &Setting, is_shut: &[bool]) -> Option<(Piece, Vec<Interval>)> {
        let (zone, model, mut laws) = (setting.zone, &setting.zone.model, setting.laws.clone());
        setting.one_way.iter().zip(is_shut).filter(|own| *own.1).for_each(|(own, _)| laws[own.0] = Law::Closed);
        let is_open = laws.iter().map(|law| !matches!(law, Law::Closed)).collect();
        let known = self.known.entry(is_open).or_insert_with_key(|is_open| supplied(model, is_open, setting));
        let (loops, carried_m3_s) = known.as_ref()?;
        let is_unknown = |link: usize| matches!(laws[link], Law::Unknown);
        let shut = setting.one_way.iter().zip(is_shut).filter(|own| *own.1).map(|(own, _)| &model.links[own.0]);
        let mut heads = shut.flat_map(|link| [link.from, link.to]).chain(zone.ports.iter().map(|port| port.node));
        if (0..laws.len()).any(|link| is_unknown(link) && !loops.through[link].is_empty())
            || heads.any(|node| loops.path(node.get()).any(|(link, _)| is_unknown(link)))
        {
            return None;
        }
        let sizes = (FITS + 1) * (setting.levels.len() + 6) + 2 * zone.outputs();
        self.work += (sizes * model.links.len()) as f64 / 2.0;
        let solved = Solved::new(setting, &laws, loops, carried_m3_s)?;

        let mut values = Vec::with_capacity(zone.outputs() * (setting.levels.len() + 2));
        let terminals = zone.tanks.iter().map(|tank| tank.1).chain(zone.reservoirs.iter().map(|own| own.0));
        terminals.for_each(|node| values.extend(solved.inflow(node.get())));
        for pump in &zone.pumps {
            let is_cut_off = !loops.is_reached[model[pump.link].from.get()];
            (matches!(laws[pump.link.get()], Law::Closed) || !is_cut_off).then_some(())?;
            values.extend(solved.flow(&[(pump.link.get(), 1.0)]));
        }
        for (side, port) in (zone.tanks.len()..).zip(&zone.ports) {
            let drawn = || solved.of_side(-middle(setting.levels[side]), Some(side), -1.0);
            values.extend(if port.is_upstream { drawn() } else { solved.inflow(port.node.get()) });
        }
        for port in &zone.ports {
            values.extend(solved.head(port.node.get())?);
        }
        let range = |own: &[f64]| Affine::of(own).range();
        let margin = |(&(link, way, _), &is_shut): (&(usize, f64, bool), &bool)| {
            if !is_shut {
                return Some(range(&solved.flow(&[(link, way)])));
            }
            let [from, to] = [model.links[link].from, model.links[link].to].map(|node| solved.head(node.get()));
            let (from, to) = (from?, to?);
            let mut rise: Vec<_> = from.iter().zip(&to).map(|(from, to)| way * (to - from)).collect();
            rise[1] = from[1] + to[1];
            Some(range(&rise))
        };
        let margins: Vec<_> = setting.one_way.iter().zip(is_shut).map(margin).collect::<Option<_>>()?;
        values.iter().chain(margins.iter().flatten()).all(|own| own.is_finite()).then_some(())?;
        Some((Piece { sides: setting.levels.len(), values }, margins))
    }
}

/// `None` if a junction with a demand is cut off, or there are too many loops.
fn supplied(model: &Model, is_open: &[bool], setting: &Setting) -> Option<(Loops, Vec<f64>)> {
    (model.links.len() < model.nodes.len() + MAX_LOOPS).then_some(())?;
    let (loops, demands) = (Loops::new(model, is_open), setting.demands_m3_s.iter().copied().enumerate());
    demands.clone().all(|(node, demand)| demand == 0.0 || loops.is_reached[node]).then_some(())?;
    let carried_m3_s = loops.carrying(demands, model.links.len());
    Some((loops, carried_m3_s))
}

fn middle([low, high]: Interval) -> f64 {
    f64::midpoint(low, high)
}

fn half([low, high]: Interval) -> f64 {
    (high - low) / 2.0
}

/// How far one link's true loss may be from its line.
#[derive(Clone, Copy, Default)]
struct Misfit {
    /// Within a range that holds the flows which the lines give it.
    errors_m: Interval,
    /// The square of the further misfit beyond that range, over the link's part of [`Solved::waste`].
    growth: f64,
}

/// The network of lines over a box. Its outputs are lists of a middle, an error and the slopes.
struct Solved<'a> {
    setting: &'a Setting<'a>,
    loops: &'a Loops,
    linear: Linear<'a>,
    /// In the middle and then for each side: each link's flow, and its loss at no flow less the known heads' drop.
    states: Vec<(Vec<f64>, Vec<f64>)>,
    misfits: Vec<Misfit>,
    /// No less than the sum, over the links, of the true flow less the lines' one times the loss that this adds.
    waste: f64,
}

impl<'a> Solved<'a> {
    fn new(setting: &'a Setting, laws: &[Law], loops: &'a Loops, carried_m3_s: &[f64]) -> Option<Self> {
        let (zone, links) = (setting.zone, &setting.zone.model.links);
        let is_known = |node: usize| zone.model.nodes[node].junction().is_none();
        let rises = |head: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let known = |node: usize| if is_known(node) { head(node) } else { 0.0 };
            links.iter().map(|link| known(link.to.get()) - known(link.from.get())).collect()
        };
        let mut inputs = vec![(carried_m3_s.to_vec(), rises(&|node| setting.heads_m[node]))];
        for (node, &level) in zone.side_nodes().map(|node| node.get()).zip(setting.levels) {
            // The side of a port that water is drawn from is the negative of that flow.
            let unit = loops.carrying([(node, -1.0)], links.len());
            inputs[0].0.iter_mut().zip(&unit).for_each(|(flow, own)| *flow += own * middle(level));
            let flows = unit.iter().map(|own| own * half(level)).collect();
            inputs.push((flows, rises(&|other| if other == node { half(level) } else { 0.0 })));
        }
        let (mut flows_m3_s, mut fits) = (setting.flows_m3_s.clone(), 0);
        loop {
            let line = |(law, &flows_m3_s): (&Law, &Interval)| match *law {
                Law::Closed | Law::Unknown => Line::default(),
                Law::Friction(friction) => friction.fit(flows_m3_s),
                Law::Pump(line) => line,
            };
            let lines: Vec<_> = laws.iter().zip(&flows_m3_s).map(line).collect();
            let linear = loops.factorised(lines.iter().map(|line| line.slope).collect())?;
            let mut states = inputs.clone();
            states[0].1.iter_mut().zip(&lines).for_each(|(fixed_m, line)| *fixed_m += line.intercept_m);
            for (flows, fixed_m) in &mut states {
                *flows = linear.balanced(std::mem::take(flows), fixed_m);
            }
            fits += 1;
            for (link, range) in flows_m3_s.iter_mut().enumerate() {
                let (centre, mut reach) =
                    (states[0].0[link], states[1..].iter().map(|own| own.0[link].abs()).sum::<f64>());
                if fits < FITS && reach > 0.0 {
                    // Near no flow, a line for too narrow a range gives too wide a one, and the other way round.
                    let size = centre.abs();
                    let damped = ((size + half(*range)) * (size + reach)).sqrt() - size;
                    reach += (damped - reach) * reach / (size + reach);
                }
                *range = [centre - reach, centre + reach];
            }
            if fits == FITS {
                let (misfits, waste) = misfits(loops, laws, &lines, &flows_m3_s);
                return Some(Self { setting, loops, linear, states, misfits, waste });
            }
        }
    }

    /// `weights` says how much a metre more of loss in each link lowers the output.
    fn with_error(&self, mut values: Vec<f64>, weights: &[f64], solver_error: f64) -> Vec<f64> {
        let (mut error, mut growth) = (solver_error, 0.0);
        for (weight, misfit) in weights.iter().zip(&self.misfits) {
            values[0] -= weight * middle(misfit.errors_m);
            error += weight.abs() * half(misfit.errors_m);
            growth += weight * weight * misfit.growth;
        }
        values.insert(1, error + (growth * self.waste).sqrt());
        values
    }

    /// A sum of links' flows.
    fn flow(&self, terms: &[(usize, f64)]) -> Vec<f64> {
        let sum = |(flows, _): &(Vec<f64>, _)| terms.iter().map(|&(link, way)| way * flows[link]).sum();
        let mut fixed = vec![0.0; self.misfits.len()];
        terms.iter().for_each(|&(link, way)| fixed[link] -= way);
        let weights = self.linear.balanced(vec![0.0; fixed.len()], &fixed);
        self.with_error(self.states.iter().map(sum).collect(), &weights, self.setting.error_m3_s)
    }

    fn inflow(&self, node: usize) -> Vec<f64> {
        let links = self.setting.zone.model.links.iter().enumerate();
        let ends = links.flat_map(|(at, link)| [(link.from, (at, -1.0)), (link.to, (at, 1.0))]);
        self.flow(&Vec::from_iter(ends.filter(|end| end.0.get() == node).map(|end| end.1)))
    }

    /// What moves only with one side, if any.
    fn of_side(&self, middle: f64, side: Option<usize>, way: f64) -> Vec<f64> {
        let slope = |(at, &level): (usize, &Interval)| if side == Some(at) { way * half(level) } else { 0.0 };
        [middle, 0.0].into_iter().chain(self.setting.levels.iter().enumerate().map(slope)).collect()
    }

    /// `None` if the node is cut off.
    fn head(&self, node: usize) -> Option<Vec<f64>> {
        let (zone, links) = (self.setting.zone, self.misfits.len());
        if zone.model.nodes[node].junction().is_none() {
            return Some(self.of_side(
                self.setting.heads_m[node],
                zone.side_nodes().position(|own| own.get() == node),
                1.0,
            ));
        }
        self.loops.is_reached[node].then_some(())?;
        let head = |(flows, fixed_m): &(Vec<f64>, Vec<f64>)| {
            self.loops
                .path(node)
                .map(|(link, way)| -way * (self.linear.slopes[link] * flows[link] + fixed_m[link]))
                .sum()
        };
        let weights = self.linear.balanced(self.loops.carrying([(node, 1.0)], links), &vec![0.0; links]);
        Some(self.with_error(self.states.iter().map(head).collect(), &weights, self.setting.error_m))
    }
}

/// For each link, from the range of the flow that the lines give it. It also gives [`Solved::waste`].
fn misfits(loops: &Loops, laws: &[Law], lines: &[Line], flows_m3_s: &[Interval]) -> (Vec<Misfit>, f64) {
    let (mut misfits, mut sectors) = (Vec::with_capacity(laws.len()), Vec::<(usize, Sector, f64)>::new());
    let mut of_pumps = 0.0;
    for (link, (law, (line, &flows_m3_s))) in laws.iter().zip(lines.iter().zip(flows_m3_s)).enumerate() {
        let sector = if let Law::Friction(own) = law { Some(own.against(*line, flows_m3_s)) } else { None };
        misfits.push(Misfit { errors_m: sector.map_or(line.errors_m, |own| own.errors_m), growth: 0.0 });
        match sector {
            // Such a link has the same flow in both networks.
            _ if loops.through[link].is_empty() => {}
            Some(own) => sectors.push((link, own, f64::INFINITY)),
            None => of_pumps += size(&line.errors_m).powi(2) / line.slope,
        }
    }
    // The waste bounds how far each flow is off. That narrows the slopes of its chords, and so the waste again.
    let mut waste = 0.0;
    for _ in 0..3 {
        let of_link = |(_, own, off_m3_s): &(_, Sector, f64)| own.error_m().powi(2) / own.slopes(*off_m3_s)[0];
        waste = of_pumps + sectors.iter().map(of_link).sum::<f64>();
        sectors.iter_mut().for_each(|(_, own, off_m3_s)| *off_m3_s = (waste / own.slopes(*off_m3_s)[0]).sqrt());
    }
    for (link, own, off_m3_s) in sectors {
        let [flat, steep] = own.slopes(off_m3_s).map(|chord| (chord - lines[link].slope).powi(2) / chord);
        misfits[link].growth = flat.max(steep);
    }
    (misfits, waste)
}
