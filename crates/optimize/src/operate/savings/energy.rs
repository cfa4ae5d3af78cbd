//! The energy that each meter took in each quarter-hour, and what it would have taken under the old controls.

use qanat_hydraulics::State;
use qanat_hydraulics::model::Model;

use crate::operate::telemetry::{EnergyMeter, Measure, Telemetry};

pub(super) const BIN_S: u32 = 900;
/// Level control is chaotic, so the old controls are run several times, each with other disturbances of the demand.
pub(super) const RUNS: u64 = 4;

/// For each meter or pump, its kWh in each bin.
pub(super) type Bins = Vec<Vec<f64>>;

/// How what a meter took is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    Meter,
    /// The model's power for the logged runs, scaled to the readings of power.
    Power,
    Model,
}

pub(super) struct Meter {
    pub name: String,
    pub pumps: Vec<usize>,
    pub evidence: Evidence,
}

pub(super) struct Energy {
    pub meters: Vec<Meter>,
    /// Whether each bin is known. The others are left out of every sum.
    pub is_covered: Vec<bool>,
    pub paid: Bins,
    /// For each run of the old controls, at the same volume as was really pumped.
    pub baselines: Vec<Bins>,
    /// What the consumers drew, if the log tells.
    pub demand_m3: Option<f64>,
    /// The id of a tank that the old controls would have emptied, though it was not empty.
    pub emptied_tank: Option<String>,
}

/// Takes in a run's steps, and shares each pump's energy out among the bins.
pub(super) struct Tally {
    pub bins: Bins,
    since_s: i64,
    powers_kw: Vec<f64>,
}

impl Tally {
    pub(super) fn new(model: &Model, duration_s: u32) -> Self {
        Self {
            bins: vec![vec![0.0; duration_s.div_ceil(BIN_S) as usize]; model.pumps().count()],
            since_s: 0,
            powers_kw: Vec::new(),
        }
    }

    /// With no state, the run pauses.
    pub(super) fn enter(&mut self, time_s: i64, state: Option<&State<1>>) {
        for (bins, &power_kw) in self.bins.iter_mut().zip(&self.powers_kw).filter(|own| *own.1 > 0.0) {
            spread(bins, self.since_s, time_s, power_kw / 3600.0);
        }
        self.powers_kw.clear();
        self.powers_kw.extend(state.into_iter().flat_map(|state| state.pumps().map(|pump| pump.power_kw)));
        self.since_s = time_s;
    }
}

/// Adds `rate` for each second of a span to the bins that it falls in.
fn spread(bins: &mut [f64], from_s: i64, until_s: i64, rate: f64) {
    let bin_s = i64::from(BIN_S);
    for (bin, sum) in
        (0..).zip(bins).skip((from_s.max(0) / bin_s) as usize).take_while(|(bin, _)| bin * bin_s < until_s)
    {
        *sum += rate * (until_s.min((bin + 1) * bin_s) - from_s.max(bin * bin_s)).max(0) as f64;
    }
}

pub(super) fn covered(spans_s: impl Iterator<Item = (i64, i64)>, duration_s: u32) -> Vec<bool> {
    let mut seconds = vec![0.0; duration_s.div_ceil(BIN_S) as usize];
    spans_s.for_each(|(from_s, until_s)| spread(&mut seconds, from_s, until_s, 1.0));
    seconds.into_iter().map(|own_s| own_s >= f64::from(BIN_S)).collect()
}

pub(super) fn metered(meter: &EnergyMeter, duration_s: u32) -> Vec<Option<f64>> {
    let mut kwh = vec![0.0; duration_s.div_ceil(BIN_S) as usize];
    meter.intervals.iter().for_each(|(span_s, kw)| spread(&mut kwh, span_s.start, span_s.end, kw / 3600.0));
    let is_covered = covered(meter.intervals.iter().map(|own| (own.0.start, own.0.end)), duration_s);
    kwh.into_iter().zip(is_covered).map(|(kwh, is_covered)| is_covered.then_some(kwh)).collect()
}

/// Those of the log, and then one for each pump that is on none.
pub(super) fn meters(model: &Model, log: &Telemetry) -> Vec<Meter> {
    let pumps: Vec<_> = model.pumps().map(|(link, _)| link).collect();
    let of_log = log.meters.iter().map(|own| Meter {
        name: own.tag.clone(),
        pumps: (0..pumps.len()).filter(|&pump| own.pumps.contains(&pumps[pump])).collect(),
        evidence: Evidence::Meter,
    });
    let alone = pumps.iter().enumerate().filter(|(_, link)| log.meters.iter().all(|own| !own.pumps.contains(link)));
    let evidence = |link| if log.find(Measure::Power(link)).is_some() { Evidence::Power } else { Evidence::Model };
    of_log
        .chain(alone.map(|(pump, &link)| Meter {
            name: model[link].id.clone(),
            pumps: vec![pump],
            evidence: evidence(link),
        }))
        .collect()
}

pub(super) fn by_meter(meters: &[Meter], pumps: &Bins) -> Bins {
    let sums =
        |meter: &Meter| (0..pumps[0].len()).map(|bin| meter.pumps.iter().map(|&pump| pumps[pump][bin]).sum()).collect();
    meters.iter().map(sums).collect()
}

/// Brings the model's energy for a meter to its readings: `reference` then has their sum, and the baselines change alike.
/// Where it has no reading, the reference stands for what was paid. Returns the pumps' kWh by the meter and by the model.
pub(super) fn match_meter(
    meter: &EnergyMeter,
    read: &[Option<f64>],
    is_covered: &[bool],
    reference: &mut [f64],
    baselines: &mut [&mut Vec<f64>],
) -> [f64; 2] {
    let pairs = || {
        read.iter()
            .zip(&*reference)
            .zip(is_covered)
            .filter_map(|((read, own), is)| Some(((*read)?, *own)).filter(|_| *is))
    };
    let other_kwh = meter.other_load_kw() * f64::from(BIN_S) / 3600.0;
    let (read_kwh, own_kwh) = pairs().fold((0.0, 0.0), |sums, (read, own)| (sums.0 + read - other_kwh, sums.1 + own));
    let factor = if own_kwh > 0.0 { read_kwh / own_kwh } else { 1.0 };
    baselines.iter_mut().flat_map(|own| own.iter_mut()).for_each(|kwh| *kwh = *kwh * factor + other_kwh);
    reference.iter_mut().zip(read).for_each(|(kwh, read)| *kwh = read.unwrap_or(*kwh * factor + other_kwh));
    [read_kwh, own_kwh]
}
