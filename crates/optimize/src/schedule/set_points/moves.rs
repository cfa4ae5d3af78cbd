//! The changes that the search tries.

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::lanes::Shortfall;
use super::space::{Choice, Duty, Levels, MAX_BANDS, Part, QUARTERS};
use super::tuning::Tuning;

/// The standard deviations of a level's shift, as shares of the range, and of a band's, in quarters of an hour.
const LEVEL_SHIFTS: [f64; 3] = [0.02, 0.07, 0.2];
const TIME_SHIFTS: [f64; 2] = [1.5, 5.0];

/// New set-points for some duties.
pub(super) type Move = Vec<(usize, Option<Levels>)>;

pub(super) fn applied(choice: &Choice, changes: &Move) -> Choice {
    let mut choice = choice.clone();
    changes.iter().for_each(|(duty, levels)| choice[*duty].clone_from(levels));
    choice
}

pub(super) struct Moves<'a> {
    pub duties: &'a [Duty],
    pub tuning: &'a Tuning,
    pub random: Pcg64Mcg,
}

impl Moves<'_> {
    /// A change to the pump of duty `first`, and perhaps to the others of its tank.
    pub(super) fn propose(&mut self, choice: &Choice, first: usize, reshaping_chance: f64) -> Move {
        let is_reshaped = self.random.random_bool(if choice[first].is_some() { reshaping_chance } else { 0.5 });
        let changes = match (choice[first].clone(), self.duties[first].as_today()) {
            (Some(levels), _) | (None, Some(levels)) if !is_reshaped => self.adjust(choice, first, levels),
            _ => self.reshape(choice, first),
        };
        self.tidied(changes)
    }

    /// A change that works against a shortfall, if some pump bears on it.
    pub(super) fn repair(&mut self, choice: &Choice, shortfall: &Shortfall) -> Option<Move> {
        let effect = |duty: &Duty| match shortfall {
            Shortfall::Signal { signal, side, .. } => side * duty.effect_on(signal),
            Shortfall::Starts(pump) => f64::from(duty.pump == *pump),
        };
        let effects: Vec<_> = self.duties.iter().map(effect).collect();
        let duty = self.pick_by(effects.iter().map(|effect| effect.abs()))?;
        let mut levels = choice[duty].clone().or_else(|| self.duties[duty].as_today())?;
        let (count, by) = (levels.parts.len(), self.pick(&[0.03, 0.1, 0.3, 1.0]) * self.normal().abs());
        let &Shortfall::Signal { quarter, .. } = shortfall else {
            let at = self.random.random_range(0..count);
            match self.random.random_range(0..3) {
                0 if count > 1 => drop(levels.parts.remove(at)),
                1 => levels.parts[at].start -= by,
                _ => levels.parts[at].stop += by,
            }
            return Some(self.tidied(vec![(duty, Some(levels))]));
        };
        // The pump is to run more, or less, at that time or in the hours before it.
        let (by, early) = (by * effects[duty].signum(), (self.pick(&[0.0, 4.0, 16.0]) * self.normal().abs()) as u32);
        let from = (quarter + QUARTERS - early % QUARTERS) % QUARTERS;
        let at = (levels.parts.partition_point(|part| part.quarter <= from) + count - 1) % count;
        match self.random.random_range(0..5) {
            0 => levels.parts[at].shift(by),
            1 => levels.parts[at].start += by,
            2 => levels.parts[at].stop += by,
            3 if count > 1 => levels.parts[(at + 1) % count].quarter = from,
            _ => {
                let usual = levels.parts[at];
                levels.parts.insert(0, Part { quarter: from, start: usual.start + by, stop: usual.stop + by, ..usual });
            }
        }
        Some(self.tidied(vec![(duty, Some(levels))]))
    }

    /// How much worse a move may be and still be taken, at this temperature.
    pub(super) fn allowance(&mut self, temperature: f64) -> f64 {
        -temperature * libm::log(1.0 - self.random.random::<f64>())
    }

    /// A position, with a chance in proportion to its weight.
    pub(super) fn pick_by(&mut self, mut weights: impl Iterator<Item = f64> + Clone) -> Option<usize> {
        let mut mark = self.random.random::<f64>() * weights.clone().sum::<f64>();
        weights.position(|weight| {
            mark -= weight;
            mark < 0.0
        })
    }

    fn tidied(&self, mut changes: Move) -> Move {
        for (duty, levels) in &mut changes {
            levels.iter_mut().for_each(|levels| self.duties[*duty].tidy(levels, self.tuning));
        }
        changes
    }

    /// The other duties that watch the same tank, each with that tank's position among its own.
    fn companions(&self, choice: &Choice, first: usize, tank: usize) -> Vec<(usize, usize)> {
        let node = self.duties[first].tanks[tank].node;
        let watched = |duty: usize| (duty, choice[duty].as_ref().map_or(0, |levels| levels.tank));
        let others = (0..self.duties.len()).filter(|&duty| duty != first).map(watched);
        others.filter(|&(duty, tank)| self.duties[duty].tanks[tank].node == node).collect()
    }

    /// Bands that follow the prices: the tank is filled while they are low, and drawn down while they are high.
    fn reshape(&mut self, choice: &Choice, lead: usize) -> Move {
        let duty = &self.duties[lead];
        let usual_tank = choice[lead].as_ref().map_or(0, |levels| levels.tank);
        let tank =
            if self.random.random_bool(0.3) { self.random.random_range(0..duty.tanks.len()) } else { usual_tank };
        let periods = price_periods(&duty.prices, self.random.random_range(4..=MAX_BANDS - 2));
        let (reserve, top) = (duty.tanks[tank].reserve, duty.tanks[tank].most_stop);
        let [floor, gap, eager, ahead, behind] = std::array::from_fn(|_| self.random.random::<f64>());
        let low = reserve + (top - reserve) * (0.02 + 0.6 * floor * floor);
        let between = |share: f64| low + (top - low) * share;
        let speed = self.pick(&duty.speeds);
        let part = |(position, &(quarter, price)): (usize, &(u32, f64))| {
            let (cheaper, dearer) = (periods.iter().any(|own| own.1 < price), periods.iter().any(|own| own.1 > price));
            let (start, stop) = match periods[(position + 1) % periods.len()].1 > price {
                _ if !cheaper => (between(0.4 + 0.55 * eager), top),
                true if dearer => (between(0.8 * ahead * eager), between(0.3 + 0.9 * ahead)),
                _ => (low, between(0.05 + 0.4 * gap * gap)),
            };
            (Part { quarter, start, stop, speed }, cheaper)
        };
        let parts: Vec<_> = periods.iter().enumerate().map(part).collect();
        let mut changes = vec![(lead, Some(Levels { tank, parts: parts.iter().map(|own| own.0).collect() }))];
        // Each further pump comes in later, and may help only while the price is at its lowest.
        for (other, tank) in self.companions(choice, lead, tank) {
            if self.random.random_bool(if self.duties[other].runs_today { 0.85 } else { 0.3 }) {
                let (lag, speed) =
                    (changes.len() as f64 * (0.03 + 0.3 * behind), self.pick(&self.duties[other].speeds));
                let night_lag = lag * self.random.random_range(0.0..2.0);
                let later = |&(part, is_dear): &(Part, bool)| {
                    let by = if is_dear { lag } else { night_lag };
                    Part { start: part.start - by, stop: part.stop - by, speed, ..part }
                };
                changes.push((other, Some(Levels { tank, parts: parts.iter().map(later).collect() })));
            }
        }
        changes
    }

    fn adjust(&mut self, choice: &Choice, first: usize, mut levels: Levels) -> Move {
        let (duty, count) = (&self.duties[first], levels.parts.len());
        let (at, shift) = (self.random.random_range(0..count), self.pick(&LEVEL_SHIFTS) * self.normal());
        let (tank, mut companions) = (&duty.tanks[levels.tank], self.companions(choice, first, levels.tank));
        companions.retain(|&(other, _)| choice[other].is_some());
        match self.random.random_range(0..100) {
            0..16 => levels.parts[at].start += shift,
            16..32 => {
                let part = &mut levels.parts[at];
                (part.stop, part.start) =
                    (part.stop + shift, part.start.min(part.stop + shift - self.tuning.least_gap));
            }
            32..40 => levels.parts[at].shift(shift),
            40..44 => levels.parts.iter_mut().for_each(|part| part.shift(shift / 2.0)),
            44..47 => levels.parts.iter_mut().for_each(|part| part.start = part.start.max(tank.reserve + shift.abs())),
            47..65 if count > 1 => {
                let (from, by) = (levels.parts[at].quarter, self.pick(&TIME_SHIFTS) * self.normal());
                let to = (from as i32 + by as i32 + by.signum() as i32).rem_euclid(QUARTERS as i32) as u32;
                levels.parts[at].quarter = to;
                // Pumps of one tank that change bands together may go on doing so.
                if self.random.random_bool(0.5) {
                    let moved = |&(other, _): &(usize, usize)| {
                        let mut theirs = choice[other].clone()?;
                        theirs.parts.iter_mut().find(|part| part.quarter == from)?.quarter = to;
                        Some((other, Some(theirs)))
                    };
                    return companions.iter().filter_map(moved).chain([(first, Some(levels))]).collect();
                }
            }
            65..71 if count > 1 => drop(levels.parts.remove(at)),
            71..74 if !companions.is_empty() => {
                let (other, their_tank) = self.pick(&companions);
                let theirs = choice[other].as_ref().map_or(Vec::new(), |theirs| theirs.parts.clone());
                let for_duty = |duty: usize, tank, mut parts: Vec<Part>| {
                    parts.iter_mut().for_each(|part| part.speed = nearest(&self.duties[duty].speeds, part.speed));
                    (duty, Some(Levels { tank, parts }))
                };
                return vec![for_duty(first, levels.tank, theirs), for_duty(other, their_tank, levels.parts)];
            }
            74 => return vec![(first, None)],
            75..77 if duty.tanks.len() > 1 => levels.tank = self.random.random_range(0..duty.tanks.len()),
            77..92 if duty.speeds.len() > 1 => {
                let is_all = self.random.random_bool(0.2);
                for (_, part) in levels.parts.iter_mut().enumerate().filter(|own| is_all || own.0 == at) {
                    part.speed = nearest(&duty.speeds, part.speed + shift / 2.0);
                }
            }
            _ => {
                // A new band, or an old one made anew, that fills the tank, holds it, or lets it fall.
                let mut part = levels.parts[at];
                part.start = self.random.random_range(tank.least_start..tank.most_stop);
                part.stop = self.pick(&[0.0, part.start.midpoint(tank.most_stop), tank.most_stop, tank.most_stop]);
                if count < MAX_BANDS && self.random.random_bool(0.7) {
                    let length = (levels.parts[(at + 1) % count].quarter + QUARTERS - 1 - part.quarter) % QUARTERS + 1;
                    let (is_first, mut later) = (self.random.random_bool(0.3), levels.parts[at]);
                    if is_first {
                        levels.parts[at] = part;
                    } else {
                        later = part;
                    }
                    levels.parts.push(Part {
                        quarter: (part.quarter + self.random.random_range(1..=length)) % QUARTERS,
                        ..later
                    });
                } else {
                    levels.parts[at] = part;
                }
            }
        }
        vec![(first, Some(levels))]
    }

    fn pick<T: Copy>(&mut self, values: &[T]) -> T {
        values[self.random.random_range(0..values.len())]
    }

    fn normal(&mut self) -> f64 {
        self.random.sample(StandardNormal)
    }
}

impl Part {
    fn shift(&mut self, by: f64) {
        (self.start, self.stop) = (self.start + by, self.stop + by);
    }
}

fn nearest(values: &[f64], wanted: f64) -> f64 {
    values.iter().copied().min_by(|a, b| (a - wanted).abs().total_cmp(&(b - wanted).abs())).unwrap_or(wanted)
}

/// The day in at most `most` periods, each with its first quarter and its mean price. The most alike are joined first.
fn price_periods(prices: &[f64], most: usize) -> Vec<(u32, f64)> {
    let mut periods: Vec<_> = (0..).zip(prices).map(|(quarter, &price)| (quarter, price, 1.0)).collect();
    while periods.len() > 1 {
        let next = |at: usize| (at + 1) % periods.len();
        let loss = |at: usize| {
            let ((_, a, a_length), (_, b, b_length)): ((u32, f64, f64), (u32, f64, f64)) =
                (periods[at], periods[next(at)]);
            (a - b).powi(2) * a_length * b_length / (a_length + b_length)
        };
        let at = (0..periods.len()).min_by(|&a, &b| loss(a).total_cmp(&loss(b))).unwrap_or(0);
        if periods.len() <= most && loss(at) > 0.0 {
            break;
        }
        let (later, (quarter, price, length)) = (next(at), periods[at]);
        let (_, other, other_length) = periods[later];
        periods[at] =
            (quarter, price + (other - price) * other_length / (length + other_length), length + other_length);
        periods.remove(later);
    }
    periods.into_iter().map(|(quarter, price, _)| (quarter, price)).collect()
}
