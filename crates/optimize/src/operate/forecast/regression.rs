//! What each term is worth in one district, for one number of days ahead.

use super::history::Day;
use super::terms::{Outlook, TERMS, usual_weights};
use crate::operate::least_squares::Equations;
use crate::operate::statistics::median;

/// The usual weights count as much as this many hours whose terms are the size of the median error.
const USUAL_WEIGHTS_HOURS: f64 = 300.0;
/// Each round weighs an hour the less, the further its error is over the median.
const ROUNDS: u32 = 2;

pub(super) struct Weights(Vec<f64>);

impl Weights {
    /// From past days, each with what was known before it.
    pub(super) fn fit<'a>(days: impl Iterator<Item = &'a (Outlook, Day)>) -> Self {
        let hours = |(outlook, day): &(Outlook, Day)| {
            let departure = |hour: usize| Some((day[hour]? - outlook.profile[hour]?) / outlook.scale);
            Vec::from_iter((0..24).filter_map(|hour| Some((outlook.terms[hour], departure(hour)?))))
        };
        let (hours, usual): (Vec<_>, _) = (days.flat_map(hours).collect(), usual_weights());
        let mut weights = Self(usual.clone());
        for _ in 0..ROUNDS {
            let errors: Vec<_> =
                hours.iter().map(|(terms, departure)| (weights.apply(terms) - departure).abs()).collect();
            let Some(middle) = median(errors.iter().copied()).map(|middle| middle.max(1e-6)) else { break };
            let (mut equations, mut slopes) = (Equations::new(TERMS), Vec::new());
            for ((terms, departure), error) in hours.iter().zip(errors) {
                slopes.clear();
                slopes.extend(terms.iter().copied().enumerate().filter(|own| own.1 != 0.0));
                equations.add_term(&slopes, -departure, middle / error.max(middle));
            }
            for (term, weight) in usual.iter().enumerate() {
                equations.add_term(&[(term, 1.0)], -weight, USUAL_WEIGHTS_HOURS * middle * middle);
            }
            let found = equations.factorise().solve(&[]);
            weights.0 = if found.iter().all(|weight| weight.is_finite()) { found } else { weights.0 };
        }
        weights
    }

    pub(super) fn predict(&self, outlook: &Outlook) -> Day {
        std::array::from_fn(|hour| {
            Some((outlook.profile[hour]? + outlook.scale * self.apply(&outlook.terms[hour])).max(0.0))
        })
    }

    fn apply(&self, terms: &[f64; TERMS]) -> f64 {
        self.0.iter().zip(terms).map(|(weight, term)| weight * term).sum()
    }
}
