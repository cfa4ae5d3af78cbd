//! How many kW a fleet can shed or add in a window against its plans, and at what cost.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::Serialize;

use super::pool::{Choice, Order, Pool};
use super::resource::{Resource, Rows, earlier};
use super::rounds::ROUNDS_SHARE;
use super::selection::{Selection, select};
use super::shared::Member;
use super::signals::{Round, Signal};
use super::terms::{Task, Total, slots};
use super::{Failure, Workers, master};
use crate::schedule::problem::{DAY_S, Error, invalid, overlap, require};

/// The share of a district's usual work that each search does.
const EFFORT: f64 = 0.5;
/// To find how far a district can go, the window's energy is priced at this many times its mean cost.
const EXTREME_PRICE: f64 = 20.0;
/// It is then asked for the cheapest plan at each of so many equal parts of that. The curve is drawn at twice as many.
const PARTS: u32 = 4;
/// A change of under this share of the fleet's peak is no point of the curve.
const LEAST_SHARE: f64 = 2e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Shed,
    Add,
}

pub struct FlexibilityRequest {
    /// Times of day, or dates with a time.
    pub from: String,
    pub until: String,
    /// The change of the mean kW to plan for.
    pub accept: Option<(Direction, f64)>,
}

#[derive(Serialize)]
pub(super) struct Flexibility {
    pub start_s: u32,
    pub end_s: u32,
    /// The mean in the window, and the load in each slot, under the plans that it is measured against.
    planned_kw: f64,
    planned_loads_kw: Vec<f64>,
    shed: Vec<Point>,
    add: Vec<Point>,
    pub accepted: Option<Point>,
}

#[derive(Clone, Serialize)]
pub(super) struct Point {
    /// Of the mean in the window. Negative where load is shed.
    pub change_kw: f64,
    cost: f64,
    /// The greatest change the other way, in a slot outside the window, and when.
    rebound_kw: f64,
    rebound_s: u32,
    /// The change of energy before the window, and after it.
    before_kwh: f64,
    after_kwh: f64,
    loads_kw: Vec<f64>,
}

impl Direction {
    /// That of the change of load.
    fn sign(self) -> f64 {
        if self == Self::Add { 1.0 } else { -1.0 }
    }
}

/// If a point is accepted, `choice` becomes its plans.
pub(super) fn find(
    pool: &mut Pool,
    choice: &mut Choice,
    wanted: &FlexibilityRequest,
    workers: &mut dyn Workers,
) -> Result<Flexibility, Failure> {
    let window = window(pool, wanted)?;
    let members: Vec<_> = (0..pool.places.len())
        .filter(|&at| pool.places[at].is_some())
        .map(|district| Member { district, usage: 0 })
        .collect();
    let mut curves = [Direction::Shed, Direction::Add].map(|direction| {
        // Its one row falls as the fleet goes that way.
        let rows = Rows::Integrals(vec![window.clone()], -direction.sign() / window.len() as f64);
        pool.add_resource(Resource::new(None, members.clone(), rows, vec![f64::INFINITY]));
        Curve {
            direction,
            resource: pool.resources.len() - 1,
            window: window.clone(),
            planned: choice.clone(),
            choices: Vec::new(),
        }
    });
    let peak_kw = pool.loads_kw(choice).into_iter().fold(1e-3, f64::max);
    let price_per_kw = pool.price_per_kwh(choice) * window.len() as f64 / 3600.0;
    for curve in &curves {
        (pool.resources[curve.resource].size, pool.resources[curve.resource].usual_price) = (peak_kw, price_per_kw);
    }
    let mut random = Pcg64Mcg::seed_from_u64(pool.fleet.seed);
    for (curve, from) in curves.iter().zip([ROUNDS_SHARE, ROUNDS_SHARE + 0.08]) {
        curve.gather(pool, from..from + 0.08, &mut random, workers)?;
    }
    curves.iter_mut().for_each(|curve| curve.trace(pool, LEAST_SHARE * peak_kw));
    let accepted = wanted.accept.map(|(direction, kw)| {
        let curve = &curves[usize::from(direction == Direction::Add)];
        *choice = curve.accept(pool, kw)?;
        Ok::<_, Failure>(curve.point(pool, choice))
    });
    let [shed, add] = curves.each_ref().map(|curve| curve.choices.iter().map(|own| curve.point(pool, own)).collect());
    let (planned, Range { start: start_s, end: end_s }) = (&curves[0].planned, window);
    let (planned_kw, planned_loads_kw) = (pool.sums(planned)[curves[0].resource][0], pool.loads_kw(planned));
    Ok(Flexibility { start_s, end_s, planned_kw, planned_loads_kw, shed, add, accepted: accepted.transpose()? })
}

/// In the fleet's time. A time of day is the next one after every district has started.
fn window(pool: &Pool, wanted: &FlexibilityRequest) -> Result<Range<u32>, Error> {
    let apart = pool.apart();
    let spans = (0..pool.places.len()).filter(|&at| !pool.has_failed[at]).filter_map(|at| {
        pool.proposal(at, &apart).map(|own| pool.offsets_s[at]..pool.offsets_s[at] + own.period.duration_s)
    });
    let common = spans
        .reduce(|a, b| overlap(&a, &b))
        .ok_or_else(|| invalid!("no district has a plan, so there is nothing to change"))?;
    let horizon = pool.horizon.moved(common.start.into(), DAY_S)?;
    let time_s = |text: &str| {
        horizon.time_s(text).map(|own| own + i64::from(common.start)).map_err(|why| invalid!("for the window, {why}"))
    };
    let (start_s, mut end_s, slot_s) = (time_s(&wanted.from)?, time_s(&wanted.until)?, i64::from(pool.fleet.slot_s));
    if end_s <= start_s {
        end_s = time_s(&format!("day 2 {}", wanted.until)).unwrap_or(end_s);
    }
    require!(
        i64::from(common.start) <= start_s && start_s < end_s && end_s <= common.end.into(),
        "the window must end after it starts, and lie within the plans, which are for {:.2} h from {}",
        common.len() as f64 / 3600.0,
        pool.horizon.text(common.start)
    );
    require!(
        start_s % slot_s == 0 && end_s % slot_s == 0,
        "the window must start and end a multiple of {} minutes from the plans' start",
        slot_s / 60
    );
    Ok(start_s as u32..end_s as u32)
}

/// One way from the plans.
struct Curve {
    direction: Direction,
    resource: usize,
    window: Range<u32>,
    planned: Choice,
    /// Each goes further than the one before, and costs more.
    choices: Vec<Choice>,
}

impl Curve {
    /// Adds plans to the pool: first those that go furthest, and then the cheapest for parts of that way.
    fn gather(
        &self,
        pool: &mut Pool,
        shares_done: Range<f64>,
        random: &mut Pcg64Mcg,
        workers: &mut dyn Workers,
    ) -> Result<(), Failure> {
        let (sign, slot_s, middle) =
            (self.direction.sign(), pool.fleet.slot_s, shares_done.start.midpoint(shares_done.end));
        let asked: Vec<_> = (0..pool.groups.len())
            .filter(|&at| pool.groups[at].districts.iter().any(|&own| !pool.has_failed[own]))
            .collect();
        let stage = if sign > 0.0 { "adding load" } else { "shedding load" };
        let price = -sign * EXTREME_PRICE * pool.price_per_kwh(&self.planned) / 3600.0;
        let mut orders = self.orders(pool, &asked, random);
        for (group, all) in &mut orders {
            for (terms, &district) in all.iter_mut().zip(&pool.groups[*group].districts) {
                let (window, prices) = (earlier(&self.window, pool.offsets_s[district]), &mut terms.usages[0].prices);
                prices.resize(prices.len().max((window.end / slot_s) as usize + 1), 0.0);
                slots(slot_s)
                    .zip(prices)
                    .filter(|(slot, _)| window.contains(&slot.start))
                    .for_each(|(_, own)| *own += price);
            }
        }
        let extremes = pool.fill(orders, stage, shares_done.start..middle, workers)?;
        let mut orders = Vec::new();
        for part in (1..=PARTS).filter(|_| !workers.should_stop()) {
            for ((at, mut all), extreme) in self.orders(pool, &asked, random).into_iter().zip(&extremes) {
                let (group, Some(extreme), mut can_move) = (&pool.groups[at], *extreme, false) else { continue };
                for (place, terms) in all.iter_mut().enumerate() {
                    let span = earlier(&self.window, pool.offsets_s[group.districts[place]]);
                    let [planned, furthest] =
                        [self.planned[at], extreme].map(|column| &group.columns[column].proposals[place]);
                    let [from, to] = [planned, furthest].map(|own| own.integral(0, slot_s, &span));
                    let Task::Search { start, .. } = &mut terms.task else { continue };
                    if sign * (to - from) > LEAST_SHARE * from.max(to) {
                        // A pump's power drifts with the levels, so the same runs may miss the very same energy.
                        let bound = from + (to - from) * (f64::from(part) / f64::from(PARTS) - 0.02);
                        terms.usages[0].totals.push(Total { span, bound, side: sign, unit: (to - from).abs() });
                        (*start, can_move) = (furthest.operation.clone(), true);
                    }
                }
                orders.extend(can_move.then_some((at, all)));
            }
        }
        pool.fill(orders, stage, middle..shares_done.end, workers).map(drop)
    }

    /// On terms that keep the shared limits.
    fn orders(&self, pool: &Pool, groups: &[usize], random: &mut Pcg64Mcg) -> Vec<Order> {
        let round = Round { pool, choice: &self.planned, sums: pool.sums(&self.planned), mix: None, effort: EFFORT };
        let signal = |random: &mut Pcg64Mcg| {
            if groups.len() > 1 && random.random() { Signal::Prices } else { Signal::Remainder }
        };
        groups.iter().map(|&group| round.order(group, signal(random), random)).collect()
    }

    /// How far a choice goes this way.
    fn reach_kw(&self, pool: &Pool, choice: &Choice) -> f64 {
        pool.sums(&self.planned)[self.resource][0] - pool.sums(choice)[self.resource][0]
    }

    /// The cheapest choice found that keeps the shared limits and goes this far, if there is one.
    fn reaching(&self, pool: &Pool, kw: f64, known: &Choice) -> Option<Selection> {
        let mut resources = pool.resources.clone();
        resources[self.resource].bounds = vec![pool.sums(&self.planned)[self.resource][0] - kw];
        Some(select(pool, &resources, master::solve(pool, &resources, None).as_ref(), known)).filter(Selection::holds)
    }

    fn trace(&mut self, pool: &Pool, least_kw: f64) {
        let furthest = |group: &super::pool::Group| {
            let place = group.resources.iter().position(|&own| own == self.resource).unwrap_or(0);
            (0..group.columns.len())
                .min_by(|&a, &b| group.columns[a].usages[place][0].total_cmp(&group.columns[b].usages[place][0]))
        };
        let furthest: Choice = pool.groups.iter().filter_map(furthest).collect();
        // A plan that goes a hair less far may cost far less.
        let most_kw = self.reach_kw(pool, &furthest) * (1.0 - LEAST_SHARE);
        let targets_kw =
            (1..=2 * PARTS).map(|part| most_kw * f64::from(part) / f64::from(2 * PARTS)).filter(|&kw| kw >= least_kw);
        let found = targets_kw.filter_map(|kw| self.reaching(pool, kw, &furthest));
        let mut found: Vec<_> = found.map(|own| (self.reach_kw(pool, &own.choice), own)).collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cost.total_cmp(&b.1.cost)));
        found.dedup_by(|nearer, further| nearer.1.cost >= further.1.cost);
        self.choices = found.into_iter().rev().map(|(_, own)| own.choice).collect();
    }

    fn accept(&self, pool: &Pool, kw: f64) -> Result<Choice, Failure> {
        /// A figure that is copied from the curve has been rounded.
        const ROUNDING_KW: f64 = 0.05;
        let (kw, verb) = (kw - ROUNDING_KW, if self.direction == Direction::Add { "add" } else { "shed" });
        let known = self.choices.iter().find(|own| self.reach_kw(pool, own) >= kw).unwrap_or(&self.planned);
        self.reaching(pool, kw, known).map(|found| found.choice).ok_or_else(|| {
            let most_kw = self.choices.last().map_or(0.0, |own| self.reach_kw(pool, own));
            let message = format!(
                "no plans were found that {verb} {:.1} kW in the window, though they may exist; the most is {most_kw:.1} kW",
                kw + ROUNDING_KW
            );
            Failure::NotFound { limit: String::new(), message }
        })
    }

    fn point(&self, pool: &Pool, choice: &Choice) -> Point {
        let [cost, planned_cost] =
            [choice, &self.planned].map(|own| Selection::of(pool, &pool.resources, own.clone()).cost);
        let (loads_kw, sign, horizon_s) = (pool.loads_kw(choice), self.direction.sign(), pool.horizon.duration_s());
        let changes_kw =
            loads_kw.iter().zip(pool.loads_kw(&self.planned)).map(|(now_kw, planned_kw)| now_kw - planned_kw);
        let changes: Vec<_> = slots(pool.fleet.slot_s).zip(changes_kw).collect();
        let kwh = |span: Range<u32>| {
            changes.iter().map(|(slot, kw)| kw * overlap(slot, &span).len() as f64 / 3600.0).sum::<f64>() + 0.0
        };
        let outside = changes.iter().filter(|(slot, _)| !self.window.contains(&slot.start));
        let (rebound_s, rebound_kw) = outside
            .map(|(slot, kw)| (slot.start, -sign * kw))
            .fold((0, 0.0), |most, own| if own.1 > most.1 { own } else { most });
        Point {
            change_kw: sign * self.reach_kw(pool, choice),
            cost: cost - planned_cost,
            rebound_kw,
            rebound_s,
            before_kwh: kwh(0..self.window.start),
            after_kwh: kwh(self.window.end..horizon_s),
            loads_kw,
        }
    }
}

impl Pool<'_> {
    /// Of all pumps, as the mean in each slot of the fleet's horizon.
    pub(super) fn loads_kw(&self, choice: &Choice) -> Vec<f64> {
        let mut loads_kw = vec![0.0; self.horizon.duration_s().div_ceil(self.fleet.slot_s) as usize];
        for (at, own) in (0..self.places.len()).filter_map(|at| Some((at, self.proposal(at, choice)?))) {
            let from = (self.offsets_s[at] / self.fleet.slot_s) as usize;
            loads_kw[from..].iter_mut().zip(&own.profiles[0].means).for_each(|(sum, kw)| *sum += kw);
        }
        loads_kw
    }

    /// The mean of the plans, which is never 0.
    fn price_per_kwh(&self, choice: &Choice) -> f64 {
        let planned =
            (0..self.places.len()).filter(|&at| !self.has_failed[at]).filter_map(|at| self.proposal(at, choice));
        let (cost, kwh) = planned.fold((0.0, 0.0), |(cost, kwh), own| (cost + own.cost.abs(), kwh + own.kwh));
        if cost > 0.0 && kwh > 0.0 { cost / kwh } else { 1.0 }
    }
}
