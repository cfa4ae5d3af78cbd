//! A cheap model of water quality, in which only the tanks hold water.
//!
//! One solve for each period and combination of settings says whose water reaches each tank and consumer. What the pipes
//! add is taken to stay as it is in the candidate's true quality, to which the model is corrected.

use std::sync::Arc;

use foldhash::HashMap;
use qanat_hydraulics::model::NodeIndex;
use qanat_hydraulics::quality::{Constituent, Origins};

use super::outcome::Outcome;
use super::pass::{Checkpoint, Switches};
use super::point_solver::{OperatingPoint, PointSolver};
use super::sensitivity::MAX_TANKS;
use crate::schedule::evaluate::ConstraintState;
use crate::schedule::problem::{QualityLimit, Timetable};
use crate::sorting::Sort;

type PerTank = [f64; MAX_TANKS];

/// A tank's inflow is scaled by no more than this to give its true change of level.
const MOST_SCALING: f64 = 2.0;
/// A tank is taken to renew at least this share of its water in a horizon, so that its age stays finite.
const LEAST_RENEWAL: f64 = 3e-3;
/// A tank is solved for this share of its range inside its ends, so that its inlets and outlets are open.
const CLEARANCE: f64 = 0.05;
/// The work of a day is counted in terms, of which this many take as long as a link does in a solver's trial.
const TERMS_PER_LINK: f64 = 8.0;

/// A row has a weight for each tank of the subproblem, and then what all else gives for each limit.
struct Point {
    in_and_out_m3_s: [[f64; 2]; MAX_TANKS],
    /// Of what reaches each tank, and then each place. That of a consumer which draws nothing is NaN.
    rows: Vec<f64>,
}

struct Step {
    point: usize,
    length_s: f64,
    /// The share of each tank's water that is new at its end.
    renewals: PerTank,
}

/// A node at which a constraint is read.
struct Place {
    node: NodeIndex,
    constraint: usize,
    limit: usize,
    /// What is added to the model's value.
    offset: f64,
}

pub(super) struct Mixing {
    origins: Origins,
    points: Vec<Point>,
    known: HashMap<(usize, u64), usize>,
    places: Vec<Place>,
    /// For each limit: each tank's rate of reaction, and its value at the start of the candidate's settled day.
    rates_per_s: Vec<PerTank>,
    starts: Vec<PerTank>,
    steps: Vec<Step>,
    /// For each place: its least margin, and for how long that is negative.
    readings: Vec<(f64, f64)>,
}

impl Mixing {
    /// `day` is the surrogate's for the candidate. `None` if there are no limits on quality.
    pub(super) fn new(point_solver: &mut PointSolver, day: &[Checkpoint]) -> Option<Self> {
        let PointSolver { context, subproblem, candidate, .. } = *point_solver;
        let (problem, surveys, count) = (context.problem, &candidate.quality.surveys, subproblem.tanks.len());
        let (limits, tanks) =
            (&problem.quality.limits, Vec::from_iter(subproblem.tanks.iter().map(|&own| context.tanks[own].node)));
        surveys.first()?;
        let usual = |limit: usize, node| surveys[limit].at(node).map(|[low, high]| low.value.midpoint(high.value));
        let origins = Origins::new(&problem.network, count + limits.len(), |node, row| {
            match tanks.iter().position(|&own| own == node) {
                Some(tank) => row[tank] = 1.0,
                None => {
                    for (limit, (own, value)) in limits.iter().zip(&mut row[count..]).enumerate() {
                        let supplied =
                            if own.constituent == Constituent::Age { 0.0 } else { own.settings.supplied_at(node) };
                        *value =
                            usual(limit, node).filter(|_| problem.model()[node].tank().is_some()).unwrap_or(supplied);
                    }
                }
            }
        });
        let mut places = Vec::new();
        for (constraint, own, limit) in problem.quality_constraints() {
            let true_value = |node| Some(surveys[limit].at(node)?[usize::from(own.side < 0.0)].value);
            let place = |&node| Some(Place { node, constraint, limit, offset: true_value(node)? });
            let mut all: Vec<_> = limits[limit].nodes.iter().filter_map(place).collect();
            all.order_by(|a, b| (own.side * a.offset).total_cmp(&(own.side * b.offset)));
            let is_wanted =
                |(rank, own): &(usize, Place)| *rank < context.tuning.quality_nodes || tanks.contains(&own.node);
            places.extend(all.into_iter().enumerate().filter(is_wanted).map(|own| own.1));
        }
        let rates = |(limit, own): (usize, &Arc<QualityLimit>)| {
            let rate = |&node: &NodeIndex| own.settings.tank_rate_per_s(node, usual(limit, node).unwrap_or(1.0));
            std::array::from_fn(|tank| {
                tanks.get(tank).filter(|_| own.constituent == Constituent::Chemical).map_or(0.0, rate)
            })
        };
        let mut mixing = Self {
            origins,
            points: Vec::new(),
            known: HashMap::default(),
            readings: vec![(0.0, 0.0); places.len()],
            rates_per_s: limits.iter().enumerate().map(rates).collect(),
            starts: vec![[0.0; MAX_TANKS]; limits.len()],
            steps: Vec::new(),
            places,
        };
        mixing.correct(point_solver, day);
        Some(mixing)
    }

    /// Makes each place's offset, which holds its true value, what the model lacks of that.
    fn correct(&mut self, point_solver: &mut PointSolver, day: &[Checkpoint]) {
        let PointSolver { context, candidate, .. } = *point_solver;
        let true_values: Vec<_> = self.places.iter_mut().map(|own| std::mem::take(&mut own.offset)).collect();
        self.follow(point_solver, &candidate.timetable, day);
        for limit in 0..self.starts.len() {
            self.starts[limit] = self.settle(point_solver, limit, context.tuning.quality_repeats[0]);
            self.settle(point_solver, limit, context.tuning.quality_repeats[1]);
        }
        for ((place, &(margin, _)), true_value) in self.places.iter_mut().zip(&self.readings).zip(true_values) {
            let own = &context.problem.constraints[place.constraint];
            let lacking = true_value - own.bound - own.side * (margin + context.tuning.quality_backoff * own.bound);
            place.offset = if lacking.is_finite() { lacking } else { 0.0 };
        }
    }

    /// Enters the slacks of the limits on quality, for a timetable and the surrogate's day under it.
    pub(super) fn estimate(
        &mut self,
        point_solver: &mut PointSolver,
        timetable: &Timetable,
        day: &[Checkpoint],
        outcome: &mut Outcome,
    ) {
        let context = point_solver.context;
        self.follow(point_solver, timetable, day);
        (0..self.starts.len())
            .for_each(|limit| _ = self.settle(point_solver, limit, context.tuning.quality_repeats[1]));
        for (place, &(margin, breached_s)) in self.places.iter().zip(&self.readings) {
            let mut state = ConstraintState::at_margin(margin, 0);
            state.breached_s = (context.tuning.quality_breach_time * breached_s) as u32;
            let slack = &mut outcome.slacks[place.constraint];
            *slack = slack.min(context.problem.constraints[place.constraint].slack(&state));
        }
    }

    /// Cuts the day into steps, in each of which nothing switches.
    fn follow(&mut self, point_solver: &mut PointSolver, timetable: &Timetable, day: &[Checkpoint]) {
        let PointSolver { context, subproblem, .. } = *point_solver;
        let mut switches = Switches::new(subproblem, timetable);
        let (mut entered_m3, mut gained_m3) = ([0.0; MAX_TANKS], [0.0; MAX_TANKS]);
        self.steps.clear();
        for period in 0..context.periods() {
            let (mut span, first) = (context.span(period), self.steps.len());
            while !span.is_empty() {
                switches.reach(span.start);
                let (point, end_s) = (self.point(point_solver, period, &switches), span.end.min(switches.next_s));
                let length_s = f64::from(end_s - std::mem::replace(&mut span.start, end_s));
                self.steps.push(Step { point, length_s, renewals: [0.0; MAX_TANKS] });
            }
            for (at, tank) in subproblem.tanks.iter().map(|&tank| &context.tanks[tank]).enumerate() {
                let [start_m3, end_m3] =
                    [period, period + 1].map(|own| tank.volume_m3(day[own].levels_m[at].max(tank.min_level_m)));
                let moved_m3 =
                    |step: &Step, way: usize| self.points[step.point].in_and_out_m3_s[at][way] * step.length_s;
                let [in_m3, out_m3] =
                    [0, 1].map(|way| self.steps[first..].iter().map(|step| moved_m3(step, way)).sum::<f64>());
                let scaling = ((out_m3 + end_m3 - start_m3) / in_m3.max(1e-9)).clamp(0.0, MOST_SCALING);
                (entered_m3[at], gained_m3[at]) = (entered_m3[at] + scaling * in_m3, gained_m3[at] + end_m3 - start_m3);
                for step in &mut self.steps[first..] {
                    let new_m3 = scaling * moved_m3(step, 0);
                    step.renewals[at] = new_m3 / (start_m3.midpoint(end_m3) + new_m3 / 2.0).max(new_m3).max(1e-9);
                }
            }
        }
        // Day after day, a tank can take in only what it gives out.
        for at in 0..subproblem.tanks.len() {
            let share = (1.0 - gained_m3[at] / entered_m3[at].max(1e-9)).clamp(0.0, MOST_SCALING);
            self.steps.iter_mut().for_each(|step| step.renewals[at] = (share * step.renewals[at]).min(1.0));
        }
    }

    fn point(&mut self, point_solver: &mut PointSolver, period: usize, switches: &Switches) -> usize {
        if let Some(&known) = self.known.get(&(period, switches.combination)) {
            return known;
        }
        let PointSolver { context, subproblem, candidate, .. } = *point_solver;
        let level_m = |&tank: &usize| {
            let (own, true_m) = (&context.tanks[tank], candidate.days[0].levels_m[period][tank]);
            let clearance_m = CLEARANCE * (own.max_level_m - own.min_level_m);
            true_m.max(own.min_level_m + clearance_m).min(own.max_level_m - clearance_m)
        };
        let (levels_m, settings) =
            (Vec::from_iter(subproblem.tanks.iter().map(level_m)), &switches.settings[..subproblem.controls.len()]);
        point_solver.go_to(&OperatingPoint {
            period,
            demand_case: 0,
            settings,
            levels_m: &levels_m,
            combination: switches.combination,
        });
        point_solver.measure(&levels_m);
        self.origins.follow(&point_solver.simulator.evaluator.solver.state(0));

        let mut point = Point { in_and_out_m3_s: [[0.0; 2]; MAX_TANKS], rows: Vec::new() };
        for (flows_m3_s, &tank) in point.in_and_out_m3_s.iter_mut().zip(&subproblem.tanks) {
            let row;
            (row, *flows_m3_s) = self.origins.at(context.tanks[tank].node);
            point.rows.extend(row);
        }
        for place in &self.places {
            let ((row, [in_m3_s, out_m3_s]), node) = (self.origins.at(place.node), place.node);
            let tank = subproblem.tanks.iter().position(|&tank| context.tanks[tank].node == node);
            point.rows.extend(row.iter().enumerate().map(
                |(column, &weight)| match context.problem.model()[node].tank() {
                    Some(_) => f64::from(tank == Some(column)),
                    None if in_m3_s > out_m3_s => weight,
                    None => f64::NAN,
                },
            ));
        }
        self.known.insert((period, switches.combination), self.points.len());
        self.points.push(point);
        self.points.len() - 1
    }

    /// Repeats the day, reads the limit's places in the last repeat, and returns the tanks' values for the next.
    fn settle(&mut self, point_solver: &mut PointSolver, limit: usize, repeats: u32) -> PerTank {
        let PointSolver { context, subproblem, .. } = *point_solver;
        let (problem, count, mut values) = (context.problem, subproblem.tanks.len(), self.starts[limit]);
        let (width, ageing) =
            (count + self.starts.len(), f64::from(problem.quality.limits[limit].constituent == Constituent::Age));
        let value_of = |row: &[f64], values: &PerTank| {
            row[..count].iter().zip(values).fold(row[count + limit], |sum, (weight, value)| sum + weight * value)
        };
        let is_its = |own: &(&Place, &mut (f64, f64))| own.0.limit == limit;
        self.places.iter().zip(&mut self.readings).filter(is_its).for_each(|own| *own.1 = (f64::INFINITY, 0.0));
        for repeat in 1..=repeats {
            let (starts, mut retained) = (values, [1.0; MAX_TANKS]);
            for step in &self.steps {
                let (of_tanks, of_places) = self.points[step.point].rows.split_at(count * width);
                for (tank, row) in of_tanks.chunks_exact(width).enumerate() {
                    let (new, kept) =
                        (step.renewals[tank], 1.0 / (1.0 - self.rates_per_s[limit][tank] * step.length_s).max(0.5));
                    values[tank] =
                        kept * (values[tank] + new * (value_of(row, &values) - values[tank])) + ageing * step.length_s;
                    retained[tank] *= kept * (1.0 - new);
                }
                let places = self.places.iter().zip(&mut self.readings).zip(of_places.chunks_exact(width));
                for ((place, reading), row) in places.take_while(|_| repeat == repeats).filter(|own| is_its(&own.0)) {
                    let own = &problem.constraints[place.constraint];
                    let margin = own.side * (value_of(row, &values) + place.offset - own.bound)
                        - context.tuning.quality_backoff * own.bound;
                    *reading = (reading.0.min(margin), reading.1 + if margin < 0.0 { step.length_s } else { 0.0 });
                }
            }
            // Each tank goes straight to where its own turnover leads.
            for ((value, start), retained) in values.iter_mut().zip(starts).zip(retained).take(count) {
                let retained: f64 = retained.min(1.0 - LEAST_RENEWAL);
                *value = (*value + (*value - start) * retained / (1.0 - retained)).max(0.0);
            }
        }
        let terms = self.steps.len() * (repeats as usize * count + self.places.len()) * (count + 4);
        point_solver.simulator.evaluator.work += terms as f64 / TERMS_PER_LINK;
        values
    }
}
