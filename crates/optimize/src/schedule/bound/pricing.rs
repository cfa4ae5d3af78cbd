//! The least cost of a box's enclosure at given prices.

use super::affine::Piece;
use super::cells::Cells;
use super::circulation::Circulation;
use super::enclosure::Enclosure;
use super::quadratic::Quadratic;
use super::tanks::Side;
use super::zones::Zone;
use super::{Interval, size};

/// What bounding one arc of a box takes, in the unit of `Network::trial_work`.
const ARC_WORK: f64 = 6.0;

/// What a tank adds to the cost of a state.
#[derive(Debug)]
pub(super) struct Worth {
    pub cells: Cells,
    /// In each cell.
    pub per_inflow: Vec<f64>,
    /// The cost of holding what it does at each knot. It is linear between them.
    pub of_holding: Vec<f64>,
}

impl Worth {
    fn holding(&self, share: f64) -> f64 {
        self.cells.interpolate(&self.of_holding, share)
    }

    /// The ends of a side and the knots inside it, each with its cost.
    fn turns(&self, shares: Interval) -> impl Iterator<Item = (f64, f64)> {
        let cells = self.cells.covering(shares);
        let inner = (cells.start + 1..cells.end).map(|knot| (self.cells.knots[knot], self.of_holding[knot]));
        shares.into_iter().map(|share| (share, self.holding(share))).chain(inner)
    }
}

/// What leaves a zone at a port, that times the head there, and its square.
pub(super) type Moments = [f64; 3];

/// What a state costs.
#[derive(Debug)]
pub(super) struct Prices {
    pub tanks: Vec<Worth>,
    /// For the inflow of each reservoir, the power of each pump, and the moments of each port.
    pub per_return: Vec<f64>,
    pub per_kw: Vec<f64>,
    pub ports: Vec<Moments>,
}

/// The cheapest point of a box's enclosure, which need not be a real state.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Point {
    /// For each tank: the share that it holds, and the middle of the box's side, which tells its cell.
    pub shares: Vec<(f64, f64)>,
    /// Of each tank, and then each reservoir.
    pub inflows_m3_s: Vec<f64>,
    pub powers_kw: Vec<f64>,
    pub ports: Vec<Moments>,
}

/// A box at some prices.
#[derive(Clone, Copy)]
pub(super) struct Priced<'a> {
    pub zone: &'a Zone,
    pub sides: &'a [Side],
    pub enclosure: &'a Enclosure,
    pub prices: &'a Prices,
}

/// Keeps its buffers from one box to the next.
#[derive(Default)]
pub(super) struct Pricer {
    circulation: Circulation,
    /// The part of a piece's cost that is not linear.
    quadratic: Quadratic,
    /// Of each side of a piece, and the errors of its arcs.
    side_costs: Vec<f64>,
    errors_m3_s: Vec<Interval>,
    pub work: f64,
}

/// Water passes a port one way, so one end of a range of heads is the cheapest at any flow. This is 0 or 1 for that end,
/// with the most that the leak in the other way can take off for each metre of the range.
fn cheapest_end(flows_m3_s: Interval, price: f64) -> (usize, f64) {
    let (way, leak_m3_s) = if flows_m3_s[1] > -flows_m3_s[0] { (1.0, -flows_m3_s[0]) } else { (-1.0, flows_m3_s[1]) };
    (usize::from(way * price < 0.0), price.abs() * leak_m3_s.max(0.0))
}

/// The line under a range's squares if their price is positive, and otherwise that over them: its intercept and slope.
fn square_line([low, high]: Interval, price: f64) -> (f64, f64) {
    (if price < 0.0 { -low * high } else { -(low + high) * (low + high) / 4.0 }, low + high)
}

fn cheapest<T>(all: impl Iterator<Item = (f64, T)>) -> Option<(f64, T)> {
    all.min_by(|a, b| a.0.total_cmp(&b.0))
}

impl Pricer {
    /// A cost that no state in the box beats.
    pub(super) fn least(&mut self, own: Priced) -> f64 {
        self.best(own).0
    }

    /// It also gives the cheapest piece.
    fn best<'a>(&mut self, own: Priced<'a>) -> (f64, Option<&'a Piece>) {
        let fixed = self.set_costs(own, 1.0);
        match cheapest(own.enclosure.pieces.iter().map(|piece| (self.of_piece(own, piece).0, piece))) {
            Some((least, piece)) => (fixed + least, Some(piece)),
            None => (fixed + self.of_ranges(own, 1.0), None),
        }
    }

    /// By how much the costs in the box may differ.
    pub(super) fn spread(&mut self, own: Priced) -> f64 {
        -self.least(own) - self.set_costs(own, -1.0) - self.of_ranges(own, -1.0)
    }

    /// About how far the cheapest state in the box may be over [`Self::least`].
    pub(super) fn error(&mut self, own: Priced) -> f64 {
        let [piece] = &own.enclosure.pieces[..] else { return self.spread(own) };
        let fixed = [-1.0, 1.0].map(|sign| self.set_costs(own, sign));
        2.0 * self.of_piece(own, piece).1 - fixed[0] - fixed[1]
    }

    /// Sets the arcs' costs for `sign` times a state's, and gives the part that is in none. Ports and holding are left out.
    fn set_costs(&mut self, Priced { zone, sides, enclosure, prices }: Priced, sign: f64) -> f64 {
        let (costs, mut fixed) = (&mut self.circulation.costs, 0.0);
        costs.clear();
        for ((worth, side), [least, most]) in prices.tanks.iter().zip(sides).zip(&enclosure.flows_m3_s) {
            // In a box that spans cells, the price may be that of any of them.
            let own = worth.per_inflow[worth.cells.covering(side.shares)].iter();
            let [low, high] =
                own.fold([f64::INFINITY, f64::NEG_INFINITY], |[a, b], &price| [a.min(price), b.max(price)]);
            costs.push(sign * f64::midpoint(low, high));
            fixed -= (high - low) / 2.0 * most.max(-least);
        }
        costs.extend(prices.per_return.iter().map(|price| sign * price));
        for (band, price) in enclosure.powers.iter().zip(&prices.per_kw) {
            costs.push(sign * price * band.kw_per_m3_s);
            fixed += sign * price * band.intercepts_kw[usize::from(sign * price < 0.0)];
        }
        costs.resize(zone.arcs.len(), 0.0);
        fixed
    }

    fn of_ranges(&mut self, Priced { zone, sides, enclosure, prices }: Priced, sign: f64) -> f64 {
        let holding = |(worth, side): (&Worth, &Side)| {
            worth.turns(side.shares).fold(f64::INFINITY, |least, (_, own)| least.min(sign * own))
        };
        let mut least = prices.tanks.iter().zip(sides).map(holding).sum::<f64>();
        for (arc, (own, heads_m)) in (zone.first_port_arc()..).zip(prices.ports.iter().zip(&enclosure.port_heads_m)) {
            let [per_flow, per_product, per_square] = own.map(|price| sign * price);
            let (end, leak) = cheapest_end(enclosure.flows_m3_s[arc], per_product);
            let (intercept, slope) = square_line(enclosure.flows_m3_s[arc], per_square);
            self.circulation.costs[arc] = per_flow + per_product * heads_m[end] + per_square * slope;
            least += per_square * intercept - leak * (heads_m[1] - heads_m[0]);
        }
        self.work += ARC_WORK * zone.arcs.len() as f64;
        least + self.circulation.least_cost(zone.vertices, &zone.arcs, &enclosure.flows_m3_s)
    }

    /// The least cost, and about how much of it the errors take off.
    fn of_piece(&mut self, own: Priced, piece: &Piece) -> (f64, f64) {
        let Priced { zone, sides, enclosure, prices } = own;
        let (arcs, mut least, mut errors, mut hidden) = (zone.first_port_arc() + zone.ports.len(), 0.0, 0.0, 0.0);
        self.side_costs.clear();
        self.side_costs.resize(sides.len(), 0.0);
        self.quadratic.clear(if zone.ports.is_empty() { 0 } else { sides.len() });
        for (arc, &[per_flow, per_product, per_square]) in (zone.first_port_arc()..).zip(&prices.ports) {
            let (flow, head) = (piece.output(arc), piece.output(arc + zone.ports.len()));
            let (end, leak) = cheapest_end(enclosure.flows_m3_s[arc], per_product);
            let head_m = head.middle + [-head.error, head.error][end];
            self.circulation.costs[arc] = per_flow + per_product * head_m + 2.0 * per_square * flow.middle;
            least -= per_square * flow.middle * flow.middle;
            self.side_costs.iter_mut().zip(head.slopes).for_each(|(sum, own)| *sum += per_product * flow.middle * own);
            self.quadratic.add(per_product, flow.slopes, head.slopes);
            self.quadratic.add(per_square, flow.slopes, flow.slopes);
            let per_error = per_product.abs() * head.reach() + per_square.abs() * (2.0 * flow.reach() + flow.error);
            errors += per_error * flow.error + 2.0 * leak * head.error;
            hidden += (per_product * flow.middle).abs() * head.error;
        }
        self.errors_m3_s.clear();
        for (cost, output) in self.circulation.costs[..arcs].iter().zip(piece.outputs()) {
            least += cost * output.middle;
            self.side_costs.iter_mut().zip(output.slopes).for_each(|(sum, slope)| *sum += cost * slope);
            self.errors_m3_s.push([-output.error, output.error]);
        }
        if !zone.ports.is_empty() {
            let holding = |side: usize| {
                let ends = sides[side].shares.map(|share| prices.tanks.get(side).map_or(0.0, |own| own.holding(share)));
                (ends[1] - ends[0]) / 2.0
            };
            let (middle, under) = self.quadratic.add_plane(&mut self.side_costs, holding);
            (least, hidden) = (least + middle, hidden + under);
        }
        // The lines conserve water, so their errors do too, but for those of the districts' outflows.
        self.errors_m3_s.resize(zone.arcs.len(), [-enclosure.leak_m3_s, enclosure.leak_m3_s]);
        self.work += 2.0 * ARC_WORK * zone.arcs.len() as f64;
        errors -= self.circulation.least_cost(zone.vertices, &zone.arcs, &self.errors_m3_s);
        least += (0..sides.len()).map(|side| self.on_side(own, side).0).sum::<f64>();
        (least - errors, errors + hidden)
    }

    /// The least cost of one side of the last piece, with the share and the place from −1 to 1 that give it.
    fn on_side(&self, Priced { sides, enclosure, prices, .. }: Priced, side: usize) -> (f64, (f64, f64)) {
        let (cost, shares) = (self.side_costs[side], sides[side].shares);
        let at_an_end = (-cost.abs(), (0.0, -cost.signum()));
        let Some(worth) = prices.tanks.get(side) else { return at_an_end };
        let [first, last] = enclosure.places[side].map(|own| own[usize::from(cost < 0.0)]);
        let turns = worth.turns(shares).map(|(share, holding)| {
            let place = first + (last - first) * (share - shares[0]) / (shares[1] - shares[0]).max(f64::MIN_POSITIVE);
            (holding + cost * place, (share, place))
        });
        cheapest(turns).unwrap_or(at_an_end)
    }

    pub(super) fn point(&mut self, own: Priced) -> Point {
        let Priced { zone, sides, enclosure, prices } = own;
        let piece = self.best(own).1;
        let (arcs, mut shares) = (zone.first_port_arc() + zone.ports.len(), Vec::new());
        let (mut flows_m3_s, mut ports) = (Vec::new(), Vec::new());
        let ends = (zone.first_port_arc()..).zip(&prices.ports);
        let ends = ends.map(|(arc, own)| (arc, cheapest_end(enclosure.flows_m3_s[arc], own[1]).0, own[2]));
        if let Some(piece) = piece {
            self.of_piece(own, piece);
            let mut places: Vec<_>;
            (shares, places) = (0..zone.tanks.len()).map(|side| self.on_side(own, side).1).unzip();
            places.extend(self.quadratic.touch.iter().skip(zone.tanks.len()));
            let errors = self.circulation.flows[..arcs].iter().zip(piece.outputs());
            flows_m3_s.extend(errors.map(|(error, output)| output.at(&places) + error));
            for (arc, end, _) in ends {
                let (flow, head) = (flows_m3_s[arc], piece.output(arc + zone.ports.len()));
                ports.push([flow, flow * (head.at(&places) + [-head.error, head.error][end]), flow * flow]);
            }
        } else {
            self.of_ranges(own, 1.0);
            for (worth, Side { shares: [low, high], .. }) in prices.tanks.iter().zip(sides) {
                shares.push(if worth.holding(*high) < worth.holding(*low) { *high } else { *low });
            }
            flows_m3_s.extend(&self.circulation.flows[..arcs]);
            for ((arc, end, per_square), heads_m) in ends.zip(&enclosure.port_heads_m) {
                let (flow, (intercept, slope)) = (flows_m3_s[arc], square_line(enclosure.flows_m3_s[arc], per_square));
                ports.push([flow, flow * heads_m[end], intercept + slope * flow]);
            }
        }
        let pumps = enclosure.powers.iter().zip(&flows_m3_s[zone.first_pump_arc()..]).zip(&prices.per_kw);
        let powers_kw =
            pumps.map(|((band, flow), &price)| band.intercepts_kw[usize::from(price < 0.0)] + band.kw_per_m3_s * flow);
        Point {
            shares: shares.into_iter().zip(sides[..zone.tanks.len()].iter().map(Side::middle)).collect(),
            inflows_m3_s: flows_m3_s[..zone.first_pump_arc()].to_vec(),
            powers_kw: powers_kw.collect(),
            ports,
        }
    }

    /// For each side, about how much of the spread of the box's costs is due to it. `None` if pieces decide the cost.
    pub(super) fn spreads(&mut self, own: Priced) -> Option<Vec<f64>> {
        let Priced { zone, sides, enclosure, prices } = own;
        (enclosure.pieces.is_empty() || enclosure.lacks_pressure).then_some(())?;
        self.set_costs(own, 1.0);
        self.of_ranges(own, 1.0);
        let arcs =
            (0..zone.first_port_arc() + zone.ports.len()).map(|arc| self.circulation.reduced_cost(&zone.arcs, arc));
        let heads = prices.ports.iter().zip(&enclosure.flows_m3_s[zone.first_port_arc()..]);
        let costs: Vec<_> = arcs.chain(heads.map(|(own, flows_m3_s)| own[1] * size(flows_m3_s))).collect();
        let spread = |(at, (side, responses)): (usize, (&Side, &[f32]))| {
            let [low, high] = side.shares.map(|share| prices.tanks.get(at).map_or(0.0, |worth| worth.holding(share)));
            (high - low).abs()
                + costs.iter().zip(responses).map(|(cost, &own)| cost.abs() * f64::from(own)).sum::<f64>()
        };
        Some(sides.iter().zip(enclosure.responses.chunks(zone.outputs().max(1))).enumerate().map(spread).collect())
    }
}
