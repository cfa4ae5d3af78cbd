//! One step of Gauss and Newton's method, on slopes that are known.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::slopes::{Comparison, Source};
use super::{Fit, HOURS, Subject};
use crate::operate::least_squares::{Eliminated, Equations};
use crate::operate::telemetry::Measure;

/// It holds an unknown where it is wanted.
pub(super) const FIXED_WEIGHT: f64 = 1e12;
/// Errors follow Student's law with this many degrees of freedom, so that a burst or a bad reading counts for little.
const FREEDOM: f64 = 4.0;
/// A step moves no factor of a pump or pipe further, as the slopes would not hold.
const MOST_MOVE: f64 = 0.15;
const CHANGES: [f64; 2] = [-0.8, 4.0];
const MOST_DEMAND: f64 = 20.0;

/// What a step found out beside its moves.
pub(super) struct Step {
    /// Of the factors alone.
    pub equations: Equations,
    /// Each day's part of their right side, and each hour of the day's.
    pub pulls_by_day: Vec<Vec<f64>>,
    pub pulls_by_hour: Vec<Vec<f64>>,
    /// For each stretch, of its switches and its demands; and for each hour, of each zone's departure.
    pub variances: Vec<Vec<f64>>,
    pub hour_variances: Vec<Vec<f64>>,
}

/// The stretches of one hour of the day.
struct Hour {
    /// Each one's place, its own unknowns, and its part of the hour's right side.
    stretches: Vec<(usize, Eliminated, Vec<f64>)>,
    departures: Eliminated,
    rest: Equations,
}

fn weight(error: f64, spread: f64) -> f64 {
    (FREEDOM + 1.0) / (FREEDOM * spread * spread + error * error)
}

impl Fit<'_> {
    /// The model less the reading, with the gauge's own error.
    pub(super) fn error(&self, own: &Comparison) -> f64 {
        let (gain, offset) = self.gauge_error(own.source);
        gain * own.value + offset - own.measured
    }

    fn gauge_error(&self, source: Source) -> (f64, f64) {
        let Source::Gauge(gauge) = source else { return (1.0, 0.0) };
        let change = self.factors[self.place_of_gauge(gauge)].change;
        if matches!(self.rerun.gauges[gauge].measure, Measure::Pressure(_)) {
            (1.0, change)
        } else {
            (1.0 + change, 0.0)
        }
    }

    /// Moves every unknown, or only those of the stretches, and moves the comparisons' values along their slopes.
    pub(super) fn take_step(&mut self, comparisons: &mut [Vec<Comparison>], moves_all: bool) -> Step {
        let (zones, known) = (self.rerun.zones.len(), &*comparisons);
        let hours: Vec<_> = (0..HOURS).into_par_iter().map(|hour| self.hour(hour, known, moves_all)).collect();
        let (mut equations, mut pulls) = (Equations::new(self.factors.len()), BTreeMap::new());
        for hour in &hours {
            equations.add(&hour.rest);
            for (place, _, pull) in &hour.stretches {
                let sum =
                    pulls.entry(self.rerun.stretches[*place].date).or_insert_with(|| vec![0.0; self.factors.len()]);
                sum.iter_mut().zip(hour.departures.left_of(pull.clone())).for_each(|(sum, own)| *sum += own);
            }
        }
        for (place, factor) in self.factors.iter().enumerate() {
            let weight = if factor.is_left_alone { FIXED_WEIGHT } else { factor.prior.powi(-2) };
            equations.add_term(&[(place, 1.0)], factor.change, weight);
        }
        let moves = if moves_all { self.move_factors(&equations) } else { vec![0.0; self.factors.len()] };

        let (mut variances, mut hour_variances) = (vec![Vec::new(); comparisons.len()], Vec::new());
        for (hour, shape) in hours.iter().zip(&mut self.shapes) {
            let above = if moves_all { hour.departures.solve(&moves) } else { vec![0.0; zones + moves.len()] };
            shape.iter_mut().zip(&above).for_each(|(own, by)| *own += by);
            hour_variances.push((0..zones).map(|zone| hour.departures.variance(zone)).collect());
            for (place, own, _) in &hour.stretches {
                let state = &mut self.states[*place];
                let shares = state.switches.iter_mut().map(|share| (share, 1.0));
                let unknowns = shares.chain(state.demands.iter_mut().map(|demand| (demand, MOST_DEMAND)));
                let take = |((value, most), by): ((&mut f64, f64), f64)| {
                    let moved = (*value + by).clamp(0.0, most);
                    moved - std::mem::replace(value, moved)
                };
                let mut taken: Vec<_> = unknowns.zip(own.solve(&above)).map(take).collect();
                variances[*place] = (0..taken.len()).map(|unknown| own.variance(unknown)).collect();
                taken.extend(&moves);
                for comparison in &mut comparisons[*place] {
                    comparison.value += comparison.slopes.iter().zip(&taken).map(|(slope, by)| slope * by).sum::<f64>();
                }
            }
        }
        let pulls_by_hour = hours.into_iter().map(|hour| hour.rest.right).collect();
        Step { equations, pulls_by_day: pulls.into_values().collect(), pulls_by_hour, variances, hour_variances }
    }

    /// Returns how far each has moved.
    fn move_factors(&mut self, equations: &Equations) -> Vec<f64> {
        let moves = equations.clone().factorise().solve(&[]);
        let is_hydraulic = |subject: &Subject| matches!(subject, Subject::Head(_) | Subject::Friction(..));
        let hydraulic = self.factors.iter().zip(&moves).filter(|(factor, _)| is_hydraulic(&factor.subject));
        let share = MOST_MOVE / hydraulic.map(|(factor, by)| by.abs() * 0.15 / factor.prior).fold(MOST_MOVE, f64::max);
        let take = |(factor, by): (&mut super::Factor, f64)| {
            let (wanted, is_offset) = (factor.change + share * by, factor.prior >= 1.0);
            let moved = match wanted {
                _ if factor.is_left_alone || !wanted.is_finite() => factor.change,
                _ if is_offset => wanted,
                _ => wanted.clamp(CHANGES[0], CHANGES[1]),
            };
            moved - std::mem::replace(&mut factor.change, moved)
        };
        self.factors.iter_mut().zip(moves).map(take).collect()
    }

    fn hour(&self, hour: usize, comparisons: &[Vec<Comparison>], is_robust: bool) -> Hour {
        let zones = self.rerun.zones.len();
        let (mut all, mut stretches) = (Equations::new(zones + self.factors.len()), Vec::new());
        for place in (0..comparisons.len()).filter(|&place| self.rerun.stretches[place].hour == hour) {
            let equations = self.stretch_equations(place, &comparisons[place], is_robust);
            let (own, rest) = equations.eliminate(self.states[place].switches.len() + zones);
            all.add(&rest);
            stretches.push((place, own, rest.right));
        }
        (0..zones)
            .for_each(|zone| all.add_term(&[(zone, 1.0)], self.shapes[hour][zone], self.spreads.hours[zone].powi(-2)));
        let (departures, rest) = all.eliminate(zones);
        Hour { stretches, departures, rest }
    }

    /// Its unknowns are its switches, its demands, its hour's departures, and the factors.
    fn stretch_equations(&self, place: usize, comparisons: &[Comparison], is_robust: bool) -> Equations {
        let (state, hour, zones) = (&self.states[place], self.rerun.stretches[place].hour, self.rerun.zones.len());
        let own = state.switches.len() + zones;
        let (mut equations, first_factor) = (Equations::new(own + zones + self.factors.len()), own + zones);

        for (unknown, &share) in state.switches.iter().enumerate() {
            equations.add_term(
                &[(unknown, 1.0)],
                share - self.spreads.switches.0,
                self.spreads.switch_weight(&self.rerun.stretches[place], unknown),
            );
        }
        for (zone, demand) in state.demands.iter().enumerate() {
            let (departure, unknown) = (demand - self.usual_demand(zone, hour), state.switches.len() + zone);
            let slopes = [(unknown, 1.0), (own + zone, -1.0), (first_factor + zone, -1.0)];
            equations.add_term(&slopes, departure, weight(departure, self.spreads.stretches[zone]));
        }
        for comparison in comparisons {
            let (error, gain) = (self.error(comparison), self.gauge_error(comparison.source).0);
            let moving = comparison.slopes.iter().enumerate().filter(|(_, slope)| **slope != 0.0 && slope.is_finite());
            let mut slopes: Vec<_> =
                moving.map(|(at, slope)| (if at < own { at } else { at + zones }, gain * slope)).collect();
            if let Source::Gauge(gauge) = comparison.source {
                let is_pressure = matches!(self.rerun.gauges[gauge].measure, Measure::Pressure(_));
                slopes.push((
                    first_factor + self.place_of_gauge(gauge),
                    if is_pressure { 1.0 } else { comparison.value },
                ));
            }
            let noise = self.spreads.noise.get(&comparison.source).copied().unwrap_or(1.0);
            // A balance can always be met by the demand, whose own weight then says how unusual that is.
            let is_plain = matches!(comparison.source, Source::Balance(zone) if !is_robust || slopes.iter().any(|own| own.0 == state.switches.len() + zone));
            if error.is_finite() {
                equations.add_term(&slopes, error, if is_plain { noise.powi(-2) } else { weight(error, noise) });
            }
        }
        equations
    }
}
