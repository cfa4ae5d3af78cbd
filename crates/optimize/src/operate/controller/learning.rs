//! What a site has learnt of its plant from each day's readings, and what in that an operator should know.

use std::collections::BTreeMap;

use qanat_hydraulics::model::Model;
use serde::{Deserialize, Serialize};

use crate::operate::calibrate::verdict::WEAR;
use crate::operate::statistics::{MEDIAN_ERROR, median};
use crate::operate::telemetry::{Measure, tags};
use crate::schedule::problem::Error;

/// Nothing is concluded from fewer days.
const LEAST_DAYS: usize = 3;
/// A pump is judged by its last days, and a zone's last nights by those before them.
const PUMP_DAYS: usize = 5;
const NIGHTS: usize = 28;
const LEAST_EARLIER_NIGHTS: usize = 5;
/// A day has this weight in a zone's demand, once there are enough.
const DAY_WEIGHT: f64 = 0.15;
/// A first day of the model's week is taken if it leaves under this share of the error of any other.
const CLEARLY_BETTER: f64 = 0.7;
/// A night flow has risen if it is over the earlier ones by this many of their deviations, and by this share of the mean demand.
const RISE_DEVIATIONS: f64 = 3.0;
const LEAST_RISE: f64 = 0.08;

/// A tag of a flow, a power or a pressure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gauge {
    pub kind: GaugeKind,
    pub tag: String,
    /// The id of its link, pump or junction.
    pub element: String,
}

impl Gauge {
    pub(in crate::operate) fn measure(&self, model: &Model) -> Result<Measure, Error> {
        let (tag, id) = (&self.tag, &self.element);
        match self.kind {
            GaugeKind::Flow => tags::link(tag, id, model).map(Measure::Flow),
            GaugeKind::Power => tags::pump(tag, id, model).map(Measure::Power),
            GaugeKind::Pressure => tags::junction(tag, id, model).map(Measure::Pressure),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum GaugeKind {
    Flow,
    Power,
    Pressure,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::operate) struct DayFit {
    pub pumps: Vec<PumpFit>,
    pub zones: Vec<ZoneFit>,
    /// If it is not known on which day the model's week starts, how badly each of the seven fits.
    pub week_misfits: Vec<f64>,
}

/// A pump's head or power, as a share of the model's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::operate) struct PumpFit {
    pub id: String,
    pub is_power: bool,
    pub factor: f64,
    pub uncertainty: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::operate) struct ZoneFit {
    pub name: String,
    /// For each hour, as a share of the model's demand.
    pub factors: Vec<f64>,
    pub night_m3_s: Option<f64>,
    pub mean_m3_s: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::operate) struct SiteFit {
    /// For each head and each power, its last days.
    pumps: Vec<Vec<PumpFit>>,
    zones: BTreeMap<String, Zone>,
    /// The fading sums of the days' own.
    week_misfits: Vec<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Zone {
    days: usize,
    factors: Vec<f64>,
    nights_m3_s: Vec<f64>,
    mean_m3_s: f64,
}

/// It is stored with each report, so it keeps no more digits than mean anything.
fn rounded(value: f64, unit: f64) -> f64 {
    (value / unit).round() / unit.recip().round()
}

impl SiteFit {
    pub(in crate::operate) fn add(&mut self, mut day: DayFit) {
        let before = self.week_offset();
        self.week_misfits.resize(day.week_misfits.len(), 0.0);
        for (sum, misfit) in self.week_misfits.iter_mut().zip(day.week_misfits) {
            *sum = rounded(*sum * (1.0 - DAY_WEIGHT) + misfit, 1e-4);
        }
        if self.week_offset() != before {
            // Their factors are on another day's demand.
            self.zones.values_mut().for_each(|own| (own.days, own.factors) = (0, Vec::new()));
            day.zones.clear();
        }
        for pump in day.pumps {
            let pump =
                PumpFit { factor: rounded(pump.factor, 1e-3), uncertainty: rounded(pump.uncertainty, 1e-3), ..pump };
            match self.pumps.iter_mut().find(|days| (&days[0].id, days[0].is_power) == (&pump.id, pump.is_power)) {
                Some(days) => {
                    days.push(pump);
                    days.drain(..days.len().saturating_sub(PUMP_DAYS));
                }
                None => self.pumps.push(vec![pump]),
            }
        }
        for ZoneFit { name, factors, night_m3_s, mean_m3_s } in day.zones {
            let own = self.zones.entry(name).or_default();
            // The model counts as one day.
            let weight = DAY_WEIGHT.max(1.0 / (own.days + 2) as f64);
            own.factors.resize(factors.len(), 1.0);
            own.factors
                .iter_mut()
                .zip(factors)
                .for_each(|(own, new)| *own = rounded(*own + weight * (new - *own), 1e-3));
            own.nights_m3_s.extend(night_m3_s.map(|flow_m3_s| rounded(flow_m3_s, 1e-6)));
            own.nights_m3_s.drain(..own.nights_m3_s.len().saturating_sub(NIGHTS));
            (own.days, own.mean_m3_s) = (own.days + 1, rounded(mean_m3_s, 1e-6));
        }
    }

    /// What to add to a date to have the day of the model's week, once one way fits far better than any other.
    pub(in crate::operate) fn week_offset(&self) -> Option<u8> {
        let (best, &least) = (0..).zip(&self.week_misfits).min_by(|a, b| a.1.total_cmp(b.1))?;
        let mut others = (0..).zip(&self.week_misfits).filter(|own| own.0 != best);
        others.all(|(_, &misfit)| least < CLEARLY_BETTER * misfit).then_some(best)
    }

    /// The median of each head's and power's days, where that surely differs from the model.
    pub(in crate::operate) fn sure_pumps(&self) -> impl Iterator<Item = PumpFit> {
        self.pumps.iter().filter(|days| days.len() >= LEAST_DAYS).filter_map(|days| {
            let (factor, uncertainty) =
                (median(days.iter().map(|day| day.factor))?, median(days.iter().map(|day| day.uncertainty))?);
            ((factor - 1.0).abs() > uncertainty).then(|| PumpFit { factor, uncertainty, ..days[0].clone() })
        })
    }

    /// Each zone's factor for each hour.
    pub(in crate::operate) fn sure_zones(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.zones.iter().filter(|(_, own)| own.days >= LEAST_DAYS).map(|(name, own)| (name.as_str(), &own.factors[..]))
    }

    /// Each pump's id, with what shows that it is worn.
    pub(super) fn worn_pumps(&self) -> BTreeMap<String, String> {
        let worn = self
            .sure_pumps()
            .filter(|own| (if own.is_power { own.factor - 1.0 } else { 1.0 - own.factor }) - own.uncertainty > WEAR);
        let text = |PumpFit { id, is_power, factor, .. }| {
            let percent = 100.0 * (factor - 1.0_f64).abs();
            let how = if is_power {
                format!("takes {percent:.0}% more power for its work")
            } else {
                format!("gives {percent:.0}% less head")
            };
            (id.clone(), format!("pump {id:?} {how} than its model, and may be worn"))
        };
        worn.map(text).collect()
    }

    /// Each zone's name, with how its night flow has risen.
    pub(super) fn risen_night_flows(&self) -> impl Iterator<Item = (&str, String)> {
        self.zones.iter().filter_map(|(name, own)| {
            let (earlier, last) = own.nights_m3_s.split_at_checked(own.nights_m3_s.len().checked_sub(LEAST_DAYS)?)?;
            let usual = median(earlier.iter().copied()).filter(|_| earlier.len() >= LEAST_EARLIER_NIGHTS)?;
            let deviation = median(earlier.iter().map(|flow| (flow - usual).abs()))? / MEDIAN_ERROR;
            let (least, now) = (last.iter().copied().fold(f64::INFINITY, f64::min), median(last.iter().copied())?);
            (least - usual > (RISE_DEVIATIONS * deviation).max(LEAST_RISE * own.mean_m3_s)).then(|| {
                let flows = format!("from {:.1} to {:.1} L/s", 1e3 * usual, 1e3 * now);
                (name.as_str(), format!("the night flow of zone {name:?} has risen {flows}, which may be a leak"))
            })
        })
    }
}
