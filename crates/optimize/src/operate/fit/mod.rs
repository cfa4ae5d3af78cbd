//! Fitting a model to a log, by least squares on three levels.
//!
//! The factors hold for the whole log. Each zone's demand has a departure from its mean for each hour of the day. Each stretch
//! has its own departure from that, and the times of its switches. The lower levels are eliminated, so the work goes with the
//! log's length. `docs/calibration.md` describes the method.

mod balances;
mod factors;
mod slopes;
mod spreads;
mod step;

use qanat_hydraulics::Progress;
use qanat_hydraulics::model::Model;
use qanat_tariff::Horizon;

pub(super) use self::balances::Balance;
pub(super) use self::factors::{Factor, Subject, scale_head, scale_power};
use self::slopes::Comparison;
use self::spreads::Spreads;
use self::step::Step;
use super::least_squares::Equations;
use super::rerun::{Rerun, Stretch, StretchState};
use super::statistics::standard_deviation;
use super::telemetry::Measure;
use crate::schedule::problem::Error;
use crate::schedule::problem::patterns::{self, Load};

const HOURS: usize = 24;
/// The slopes are found anew at most this often. Each set of them serves several steps, as the weights settle.
const MAX_ROUNDS: u32 = 6;
const STEPS_IN_ROUND: u32 = 4;
/// The fit has settled when no factor has moved by more in a round.
const SETTLED: f64 = 0.004;
/// The log does not tell a factor whose spread stays over this share of what it was before.
const UNTOLD: f64 = 0.6;
/// A change is made only if it is this many standard deviations, and this large.
const SURE: f64 = 2.0;
const LEAST_CHANGE: f64 = 0.005;
/// No curve is known better than this, as its shape is not fitted.
const LEAST_SPREAD: f64 = 0.003;

pub(super) struct Fit<'a> {
    pub rerun: &'a Rerun,
    /// The zones' demands come first.
    pub factors: Vec<Factor>,
    /// For each hour of the day and each zone.
    pub shapes: Vec<Vec<f64>>,
    /// For each stretch.
    pub states: Vec<StretchState>,
    spreads: Spreads,
}

/// What the log says of a factor, with all others free.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub change: f64,
    /// A standard deviation.
    pub spread: f64,
    /// Whether the log says much more than was known before.
    pub is_told: bool,
}

impl<'a> Fit<'a> {
    fn new(rerun: &'a Rerun) -> Self {
        let zones = rerun.zones.len();
        let state = |switches| StretchState { demands: vec![1.0; zones], switches: vec![0.5; switches] };
        Self {
            rerun,
            factors: factors::factors(rerun),
            shapes: vec![vec![0.0; zones]; HOURS],
            states: rerun.stretches.iter().map(|stretch| state(stretch.switches.len())).collect(),
            spreads: Spreads::new(rerun),
        }
    }

    /// Fits everything, and then again without what the log cannot tell. Also gives each factor's estimate.
    pub(super) fn of_model(rerun: &'a Rerun, progress: Progress) -> Result<(Self, Vec<Estimate>), Error> {
        // A demand that is far from the model's would otherwise lead the pumps' first steps astray.
        let mut fit = Self::of_demands(rerun, &|share| progress(0.1 * share))?;
        fit.factors.iter_mut().for_each(|factor| factor.is_left_alone = false);
        let last = fit.settle(MAX_ROUNDS, &|share| progress(0.1 + 0.7 * share))?;
        let estimates = fit.estimates(&last);
        fit.leave_alone_what_is_unsure(&estimates, &last);
        fit.settle(2, &|share| progress(0.8 + 0.2 * share))?;
        Ok((fit, estimates))
    }

    /// Fits the demands and the times of the switches, with the pumps and pipes as the model has them.
    pub(super) fn of_demands(rerun: &'a Rerun, progress: Progress) -> Result<Self, Error> {
        let mut fit = Self::new(rerun);
        for factor in &mut fit.factors {
            factor.is_left_alone = matches!(factor.subject, Subject::Head(_) | Subject::Friction(..));
        }
        fit.settle(3, progress)?;
        Ok(fit)
    }

    /// Takes the levels as exact, so that the demands of many stretches add up to what the tanks' balance gives.
    pub(super) fn close_balances(&mut self, progress: Progress) -> Result<(), Error> {
        self.meet_levels(progress).map(drop)
    }

    fn meet_levels(&mut self, progress: Progress) -> Result<Vec<Vec<Comparison>>, Error> {
        let mut comparisons = self.linearise(progress)?;
        self.spreads.trust_levels();
        self.take_step(&mut comparisons, false);
        Ok(comparisons)
    }

    fn settle(&mut self, rounds: u32, progress: Progress) -> Result<Step, Error> {
        let mut round = 0;
        loop {
            let before: Vec<_> = self.factors.iter().map(|factor| factor.change).collect();
            let mut comparisons = self.linearise(&|share| progress((f64::from(round) + share) / f64::from(rounds)))?;
            for _ in 1..STEPS_IN_ROUND {
                self.weigh_and_step(&mut comparisons);
            }
            let last = self.weigh_and_step(&mut comparisons);
            let is_settled = |(factor, before): (&Factor, f64)| {
                (factor.change - before).abs() <= SETTLED * factor.prior.max(0.15) / 0.15
            };
            round += 1;
            if round == rounds || round > 1 && self.factors.iter().zip(before).all(is_settled) {
                return Ok(last);
            }
        }
    }

    fn weigh_and_step(&mut self, comparisons: &mut [Vec<Comparison>]) -> Step {
        let errors = comparisons.iter().flatten().map(|own| (own.source, self.error(own), own.measured));
        let errors: Vec<_> = errors.collect();
        self.spreads.learn_noise(errors);
        let step = self.take_step(comparisons, true);
        self.learn_spreads(&step);
        step
    }

    /// The usual least squares take every error for independent, so the spread between days is added to theirs. An error
    /// that comes every day shows only in the spread between the hours of the day, which is taken if it is greater.
    fn estimates(&self, step: &Step) -> Vec<Estimate> {
        let solved = step.equations.clone().factorise();
        let [by_day, by_hour] = [&step.pulls_by_day, &step.pulls_by_hour]
            .map(|pulls| Vec::from_iter(pulls.iter().map(|pull| solved.solve_for(pull.clone()))));
        let estimate = |(place, factor): (usize, &Factor)| {
            let between = |groups: &[Vec<f64>]| {
                let spread = standard_deviation(&Vec::from_iter(groups.iter().map(|moves| moves[place])));
                spread.map_or(0.0, |spread| spread * spread * groups.len() as f64)
            };
            let is_demand = matches!(factor.subject, Subject::Demand(_));
            let between = between(&by_day).max(if is_demand { 0.0 } else { between(&by_hour) });
            let own = solved.variance(place);
            // The hours' departures have no mean of their own, so what they leave unsure of a zone's is not real.
            let of_hours = self.spreads.hours.get(place).map_or(0.0, |spread| spread * spread / HOURS as f64);
            let spread = ((own - of_hours).max(0.0) + between + LEAST_SPREAD.powi(2)).sqrt();
            Estimate { change: factor.change, spread, is_told: own.sqrt() < UNTOLD * factor.prior }
        };
        self.factors.iter().enumerate().map(estimate).collect()
    }

    /// One by one, from the least sure, since two factors that stand in for each other may be unsure only apart.
    fn leave_alone_what_is_unsure(&mut self, estimates: &[Estimate], step: &Step) {
        let is_of_model = |factor: &Factor| match factor.subject {
            Subject::Head(_) | Subject::Friction(..) => true,
            Subject::Gauge(gauge) => matches!(self.rerun.gauges[gauge].measure, Measure::Power(_)),
            Subject::Demand(_) => false,
        };
        let mut candidates: Vec<_> =
            (0..self.factors.len()).filter(|&place| is_of_model(&self.factors[place])).collect();
        let (mut equations, free): (Equations, _) = (step.equations.clone(), step.equations.clone().factorise());
        equations.right.fill(0.0);
        loop {
            let solved = equations.clone().factorise();
            let moves = solved.solve(&[]);
            let sureness = |&place: &usize| {
                let (change, own) = ((estimates[place].change + moves[place]).abs(), estimates[place]);
                let spread = own.spread * (solved.variance(place) / free.variance(place)).sqrt();
                if own.is_told && change >= LEAST_CHANGE { change / spread } else { 0.0 }
            };
            let least = candidates.iter().map(sureness).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
            let Some((at, _)) = least.filter(|&(_, sureness)| sureness < SURE) else { break };
            let place = candidates.swap_remove(at);
            equations.add_term(&[(place, 1.0)], estimates[place].change, step::FIXED_WEIGHT);
            (self.factors[place].is_left_alone, self.factors[place].change) = (true, 0.0);
        }
    }

    /// Puts the pumps' and the pipes' factors into a model of the same network.
    pub(super) fn apply_to(&self, model: &mut Model) {
        for factor in self.factors.iter().filter(|factor| !factor.is_left_alone) {
            let by = 1.0 + factor.change;
            match &factor.subject {
                Subject::Head(link) => scale_head(model, *link, by),
                Subject::Friction(_, pipes) => pipes.iter().for_each(|&pipe| factors::scale_friction(model, pipe, by)),
                Subject::Gauge(gauge) => {
                    if let Measure::Power(link) = self.rerun.gauges[*gauge].measure {
                        scale_power(model, link, by);
                    }
                }
                Subject::Demand(_) => {}
            }
        }
    }

    /// The place of a gauge's own factor.
    pub(super) fn place_of_gauge(&self, gauge: usize) -> usize {
        self.factors.len() - self.rerun.gauges.len() + gauge
    }

    /// How far the zones' demands stray from their usual ones, as a share.
    pub(super) fn unexplained(&self) -> f64 {
        self.spreads.stretches.iter().sum()
    }

    /// What a zone draws in the whole log, as a share of the model's.
    pub(super) fn mean_demand(&self, zone: usize) -> f64 {
        let volume_m3 = |stretch: &Stretch| self.rerun.demand_m3_s(zone, stretch) * f64::from(stretch.length_s);
        let volumes_m3 =
            self.rerun.stretches.iter().map(|stretch| (volume_m3(stretch), self.usual_demand(zone, stretch.hour)));
        let (own_m3, drawn_m3) =
            volumes_m3.fold((0.0, 0.0), |sums, (own_m3, by)| (sums.0 + own_m3, sums.1 + own_m3 * by));
        if own_m3 > 0.0 { drawn_m3 / own_m3 } else { 1.0 }
    }

    /// Gives a model that starts with the log the demand of each stretch. Between stretches it has the usual one.
    pub(super) fn apply_demands_to(&self, model: &mut Model, horizon: &Horizon) {
        patterns::split_at(model, [900]);
        for (place, zone) in self.rerun.zones.iter().enumerate() {
            let factor_at = |time_s: u32| {
                let at = self.rerun.stretches.partition_point(|stretch| stretch.end_s() <= time_s.into());
                match self.rerun.stretches.get(at).filter(|stretch| stretch.start_s <= time_s.into()) {
                    Some(_) => self.states[at].demands[place],
                    None => self.usual_demand(place, horizon.clock_s(time_s) as usize / 3600).max(0.0),
                }
            };
            Load::of_part(model, |node, _| zone.has_node[node.get()]).scale(model, horizon.duration_s(), factor_at);
        }
    }

    /// What a zone usually draws in an hour of the day, as a share of the model's.
    pub(super) fn usual_demand(&self, zone: usize, hour: usize) -> f64 {
        1.0 + self.factors[zone].change + self.shapes[hour][zone]
    }
}
