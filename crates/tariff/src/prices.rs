//! The price as a step function of time, and its integral.

use crate::{HOUR_S, TariffError};

/// Slots for each step in the index, so that a look-up seldom has to pass a step.
const SLOTS_PER_STEP: usize = 8;

/// A price that holds until the next step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// Seconds from the horizon's start.
    pub start_s: u32,
    /// In the currency's main unit. May be negative.
    pub price_per_kwh: f64,
}

/// The price of energy at each second from the horizon's start. The last price holds for ever.
#[derive(Clone, Debug, PartialEq)]
pub struct Prices {
    steps: Vec<Step>,
    /// The integral of the price from 0 to the start of each step, in price × seconds.
    integrals: Vec<f64>,
    /// The step in force at the start of each slot of `2^slot_bits` seconds.
    step_by_slot: Vec<u32>,
    slot_bits: u32,
}

impl Prices {
    /// From `(start_s, price_per_kwh)` pairs, which must start at 0, rise in time and be finite.
    pub fn from_steps(steps: impl IntoIterator<Item = (u32, f64)>) -> Result<Self, TariffError> {
        let steps: Vec<(u32, f64)> = steps.into_iter().collect();
        if steps.first().is_none_or(|&(start_s, _)| start_s != 0) {
            return Err(TariffError::new("the first price must start at 0 s"));
        }
        if let Some(pair) = steps.windows(2).find(|pair| pair[1].0 <= pair[0].0) {
            let (before_s, after_s) = (pair[0].0, pair[1].0);
            return Err(TariffError::new(format!(
                "prices must be in time order, but {after_s} s follows {before_s} s"
            )));
        }
        if let Some((start_s, price)) = steps.iter().find(|(_, price)| !price.is_finite()) {
            return Err(TariffError::new(format!("the price at {start_s} s is {price}, not a finite number")));
        }
        Ok(Self::from_ordered(steps))
    }

    /// The prices of an EPANET file's `[ENERGY]` section, up to `horizon_s`:
    /// `base × factors[((t + offset_s) / step_s) % factors.len()]`.
    ///
    /// With no factors, or a step of 0, there is no pattern and the price is `base`.
    pub fn from_pattern(base: f64, factors: &[f64], step_s: u32, offset_s: u32, horizon_s: u32) -> Self {
        if factors.is_empty() || step_s == 0 {
            return Self::from_ordered([(0, base)]);
        }
        let changes_s = (step_s - offset_s % step_s..horizon_s).step_by(step_s as usize);
        let factors = factors.iter().cycle().skip((offset_s / step_s) as usize % factors.len());
        Self::from_ordered(std::iter::once(0).chain(changes_s).zip(factors.map(|factor| base * factor)))
    }

    /// Added together. Fails if there are none, or if a sum is not finite.
    pub fn sum(all: &[Self]) -> Result<Self, TariffError> {
        let mut times_s: Vec<u32> = all.iter().flat_map(Self::steps).map(|step| step.start_s).collect();
        times_s.sort_unstable();
        times_s.dedup();
        let total = |time_s| (time_s, all.iter().fold(0.0, |sum, prices| sum + prices.at(time_s)));
        Self::from_steps(times_s.into_iter().map(total))
    }

    /// The caller sees to it that the steps start at 0 and rise.
    pub(crate) fn from_ordered(ordered: impl IntoIterator<Item = (u32, f64)>) -> Self {
        let mut steps: Vec<Step> = Vec::new();
        let mut integrals = Vec::new();
        let mut integral = 0.0;
        for (start_s, price_per_kwh) in ordered {
            match steps.last() {
                Some(last) if last.price_per_kwh == price_per_kwh => continue,
                Some(last) => integral += last.price_per_kwh * f64::from(start_s - last.start_s),
                None => {}
            }
            steps.push(Step { start_s, price_per_kwh });
            integrals.push(integral);
        }

        let last_start_s = steps.last().map_or(0, |step| step.start_s);
        let slot_bits = (last_start_s as usize / (steps.len() * SLOTS_PER_STEP) + 1).ilog2();
        let step_by_slot = (0..=last_start_s >> slot_bits)
            .map(|slot| steps.partition_point(|step| step.start_s <= slot << slot_bits) as u32 - 1)
            .collect();
        Self { steps, integrals, step_by_slot, slot_bits }
    }

    /// Every change of price, in order. The first is at 0, and neighbours differ.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The price per kWh during the second that begins at `time_s`.
    #[inline]
    pub fn at(&self, time_s: u32) -> f64 {
        self.steps[self.step_at(time_s)].price_per_kwh
    }

    /// What a steady `power_kw` costs from `from_s` to `to_s`: the exact integral, without allocating or searching.
    #[inline]
    pub fn cost(&self, from_s: u32, to_s: u32, power_kw: f64) -> f64 {
        (self.integral_to(to_s) - self.integral_to(from_s)) * power_kw / f64::from(HOUR_S)
    }

    #[inline]
    fn integral_to(&self, time_s: u32) -> f64 {
        let index = self.step_at(time_s);
        let step = self.steps[index];
        self.integrals[index] + step.price_per_kwh * f64::from(time_s - step.start_s)
    }

    #[inline]
    fn step_at(&self, time_s: u32) -> usize {
        let Some(&index) = self.step_by_slot.get((time_s >> self.slot_bits) as usize) else {
            return self.steps.len() - 1;
        };
        let mut index = index as usize;
        while self.steps.get(index + 1).is_some_and(|next| next.start_s <= time_s) {
            index += 1;
        }
        index
    }
}
