//! How far each reading, demand and switch is expected to stray. These are learnt from the log as the fit goes.

use std::collections::BTreeMap;

use qanat_hydraulics::model::{Command, LinkIndex};

use super::slopes::Source;
use super::step::Step;
use super::{Fit, HOURS};
use crate::operate::rerun::{Rerun, Stretch, Zone, volume_m3};
use crate::operate::statistics::{MEDIAN_ERROR, mean, median};
use crate::operate::telemetry::Measure;

/// The noise of the change between two levels. The tanks' balance cannot tell it from that of the demand.
const LEVEL_NOISE_M: f64 = 0.014;
/// No gauge is trusted to less than this, or than this share of what it reads.
const LEAST_PRESSURE_NOISE_M: f64 = 0.05;
const LEAST_NOISE_SHARE: f64 = 0.005;
/// Where the spreads of a zone's demand start, and the least that they fall to.
const HOUR_SPREADS: [f64; 2] = [0.3, 0.02];
const STRETCH_SPREADS: [f64; 2] = [0.15, 0.02];
/// The first is that of a time that may lie anywhere in its window.
const SWITCH_SPREADS: [f64; 2] = [0.29, 0.05];

/// A switch is a habit if it comes in the same hour on this share of the days, and this many.
const HABIT_SHARE: f64 = 0.5;
const LEAST_HABIT: f64 = 4.0;

/// Each is a standard deviation.
pub(super) struct Spreads {
    pub noise: BTreeMap<Source, f64>,
    /// The least for each gauge.
    floors: Vec<f64>,
    /// For each zone: of an hour of the day about its mean, and of a stretch about its hour.
    pub hours: Vec<f64>,
    pub stretches: Vec<f64>,
    /// How far into their windows the switches lie, and the spread of that.
    pub switches: (f64, f64),
    /// By [`habit`], how often a switch is made. Such switches are a timer's, and all lie at one time.
    habits: BTreeMap<(LinkIndex, bool, usize), f64>,
}

/// The link, whether it stops, and the hour.
fn habit(stretch: &Stretch, switch: usize) -> (LinkIndex, bool, usize) {
    let action = stretch.switches[switch].action;
    (action.link, action.command == Command::Close, stretch.hour)
}

fn habits(rerun: &Rerun) -> BTreeMap<(LinkIndex, bool, usize), f64> {
    let mut counts = BTreeMap::new();
    for stretch in &rerun.stretches {
        (0..stretch.switches.len()).for_each(|switch| *counts.entry(habit(stretch, switch)).or_default() += 1.0);
    }
    let least = (HABIT_SHARE * rerun.stretches.len() as f64 / HOURS as f64).max(LEAST_HABIT);
    counts.retain(|_, count| *count >= least);
    counts
}

impl Spreads {
    pub(super) fn new(rerun: &Rerun) -> Self {
        let area_m2 = |&place: &usize| {
            let height_m =
                rerun.model()[rerun.tanks[place]].tank().map_or(1.0, |own| own.max_level_m - own.min_level_m);
            (volume_m3(rerun, place, f64::INFINITY) - volume_m3(rerun, place, 0.0)) / height_m.max(1e-3)
        };
        let balance = |(place, zone): (usize, &Zone)| {
            let squares: f64 = zone.tanks.iter().map(|tank| area_m2(tank).powi(2)).sum();
            (Source::Balance(place), (LEVEL_NOISE_M * squares.sqrt()).max(1e-3))
        };
        let floor = |measure| match measure {
            Measure::Pressure(_) => LEAST_PRESSURE_NOISE_M,
            Measure::Flow(_) => 1e-5,
            _ => 0.01,
        };
        Self {
            noise: rerun.zones.iter().enumerate().map(balance).collect(),
            floors: rerun.gauges.iter().map(|gauge| floor(gauge.measure)).collect(),
            hours: vec![HOUR_SPREADS[0]; rerun.zones.len()],
            stretches: vec![STRETCH_SPREADS[0]; rerun.zones.len()],
            switches: (0.5, SWITCH_SPREADS[0]),
            habits: habits(rerun),
        }
    }

    /// The switches of one habit share the weight of one, so that their number does not hold them in mid-window.
    pub(super) fn switch_weight(&self, stretch: &Stretch, switch: usize) -> f64 {
        self.habits
            .get(&habit(stretch, switch))
            .map_or(self.switches.1.powi(-2), |count| SWITCH_SPREADS[0].powi(-2) / count / count)
    }

    /// From each comparison's error and what it measured.
    pub(super) fn learn_noise(&mut self, errors: Vec<(Source, f64, f64)>) {
        let mut by_source = BTreeMap::<_, Vec<_>>::new();
        errors
            .into_iter()
            .for_each(|(source, error, measured)| by_source.entry(source).or_default().push((error, measured)));
        for (source, errors) in by_source {
            let size = mean(errors.iter().map(|own| own.1.abs())).unwrap_or(0.0);
            let floor = match source {
                Source::Balance(_) => continue,
                Source::Level(_) => LEVEL_NOISE_M,
                Source::Gauge(gauge) if self.floors[gauge] == LEAST_PRESSURE_NOISE_M => LEAST_PRESSURE_NOISE_M,
                Source::Gauge(gauge) => self.floors[gauge].max(LEAST_NOISE_SHARE * size),
            };
            let usual = median(errors.iter().map(|own| own.0.abs())).unwrap_or(0.0);
            self.noise.insert(source, (usual / MEDIAN_ERROR).max(floor));
        }
    }

    pub(super) fn trust_levels(&mut self) {
        let balances = self.noise.iter_mut().filter(|(source, _)| matches!(source, Source::Balance(_)));
        balances.for_each(|(_, noise)| *noise /= 20.0);
    }
}

impl Fit<'_> {
    /// By expectation and maximisation: what each unknown has come to, and how unsure that still is.
    pub(super) fn learn_spreads(&mut self, step: &Step) {
        let stretches = &self.rerun.stretches;
        let mut counts = [0.0; HOURS];
        stretches.iter().for_each(|stretch| counts[stretch.hour] += 1.0);
        let hours = || (0..HOURS).filter(|&hour| counts[hour] > 0.0);
        let spare = stretches.len() - hours().count();
        for zone in (0..self.rerun.zones.len()).filter(|_| spare >= HOURS / 2) {
            let squares =
                stretches.iter().zip(&self.states).zip(&step.variances).map(|((stretch, state), variances)| {
                    let departure = state.demands[zone] - self.usual_demand(zone, stretch.hour);
                    departure.powi(2) * stretches.len() as f64 / spare as f64 + variances[state.switches.len() + zone]
                });
            self.spreads.stretches[zone] = mean(squares).unwrap_or(0.0).sqrt().clamp(STRETCH_SPREADS[1], 1.0);
        }
        for zone in 0..self.rerun.zones.len() {
            let squares = hours().map(|hour| self.shapes[hour][zone].powi(2) + step.hour_variances[hour][zone]);
            self.spreads.hours[zone] = mean(squares).unwrap_or(0.0).sqrt().clamp(HOUR_SPREADS[1], 1.0);
        }
        let each = stretches.iter().zip(&self.states).zip(&step.variances).flat_map(|((stretch, state), variances)| {
            let chance =
                (0..state.switches.len()).filter(|&switch| !self.spreads.habits.contains_key(&habit(stretch, switch)));
            chance.map(|switch| (state.switches[switch], variances[switch]))
        });
        let switches: Vec<_> = each.collect();
        if let Some(middle) = mean(switches.iter().map(|own| own.0)) {
            let squares = switches.iter().map(|(share, variance)| (share - middle).powi(2) + variance);
            self.spreads.switches =
                (middle, mean(squares).unwrap_or(0.0).sqrt().clamp(SWITCH_SPREADS[1], SWITCH_SPREADS[0]));
        }
    }
}
