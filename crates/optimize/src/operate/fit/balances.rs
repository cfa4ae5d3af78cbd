//! Each zone's demand as its tanks' balance alone gives it.

use qanat_hydraulics::Progress;

use super::Fit;
use super::slopes::{Comparison, Source};
use crate::operate::rerun::Rerun;
use crate::schedule::problem::Error;

/// Of one zone.
#[derive(Clone, Copy, Default)]
pub(in crate::operate) struct Balance {
    pub length_s: u32,
    /// The model's own demand, and the one that comes closest to the levels.
    pub modelled_m3: f64,
    pub drawn_m3: f64,
    /// What the tanks gained beyond that.
    pub unexplained_m3: f64,
}

impl std::iter::Sum for Balance {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |sum, own| Self {
            length_s: sum.length_s + own.length_s,
            modelled_m3: sum.modelled_m3 + own.modelled_m3,
            drawn_m3: sum.drawn_m3 + own.drawn_m3,
            unexplained_m3: sum.unexplained_m3 + own.unexplained_m3,
        })
    }
}

impl Fit<'_> {
    /// For each stretch and zone that has its levels, with the pumps and pipes as the model has them.
    pub(in crate::operate) fn balances(rerun: &Rerun, progress: Progress) -> Result<Vec<Vec<Option<Balance>>>, Error> {
        let mut fit = Fit::new(rerun);
        fit.factors.iter_mut().for_each(|factor| factor.is_left_alone = true);
        let comparisons = fit.meet_levels(progress)?;
        let of_stretch = |(place, comparisons): (usize, &Vec<Comparison>)| {
            let stretch = &rerun.stretches[place];
            let of_zone = |zone| {
                let own = comparisons.iter().find(|own| own.source == Source::Balance(zone))?;
                let modelled_m3 = rerun.demand_m3_s(zone, stretch) * f64::from(stretch.length_s);
                let (drawn_m3, unexplained_m3) = (modelled_m3 * fit.states[place].demands[zone], -fit.error(own));
                Some(Balance { length_s: stretch.length_s, modelled_m3, drawn_m3, unexplained_m3 })
            };
            (0..rerun.zones.len()).map(of_zone).collect()
        };
        Ok(comparisons.iter().enumerate().map(of_stretch).collect())
    }
}
