//! Pump energy. As in EPANET, a step's power and price are those at its start.

use crate::model::{LinkIndex, Model};
use crate::{PumpState, State};

/// What the pumps used over a run. A run of no duration uses nothing.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Energy {
    /// Of all pumps.
    pub kwh: f64,
    /// Of that energy, without any demand charge.
    pub cost: f64,
    /// The highest total power.
    pub peak_kw: f64,
    /// In the order of [`Model::pumps`].
    pub pumps: Vec<PumpUse>,
}

/// What one pump did over a run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct PumpUse {
    /// The pump.
    pub link: LinkIndex,
    /// Its energy.
    pub kwh: f64,
    /// Of that energy.
    pub cost: f64,
    /// The water that it lifted.
    pub volume_m3: f64,
    /// How long it was told to run.
    pub running_s: u32,
    /// Starts after time 0.
    pub starts: u32,
}

pub(super) struct Meter {
    energy: Energy,
    /// The time of the last reading, and each pump's state and price then.
    read_s: u32,
    readings: Vec<(PumpState, f64)>,
}

impl Meter {
    pub(super) fn new(model: &Model) -> Self {
        let unused = |(link, _)| PumpUse { link, kwh: 0.0, cost: 0.0, volume_m3: 0.0, running_s: 0, starts: 0 };
        let pumps: Vec<_> = model.pumps().map(unused).collect();
        Self {
            read_s: 0,
            readings: vec![Default::default(); pumps.len()],
            energy: Energy { pumps, ..Energy::default() },
        }
    }

    pub(super) fn read(&mut self, state: &State<1>) {
        let (model, time_s) = (state.model(), state.time_s());
        let step_s = time_s - std::mem::replace(&mut self.read_s, time_s);
        let mut total_kw = 0.0;
        for ((used, reading), now) in self.energy.pumps.iter_mut().zip(&mut self.readings).zip(state.pumps()) {
            let price = model[used.link].pump().map_or(0.0, |pump| model.price_per_kwh(pump, time_s));
            let (then, price) = std::mem::replace(reading, (now, price));
            let kwh = then.power_kw * f64::from(step_s) / 3600.0;
            used.kwh += kwh;
            used.cost += kwh * price;
            used.volume_m3 += then.flow_m3_s * f64::from(step_s);
            used.running_s += if then.speed > 0.0 { step_s } else { 0 };
            used.starts += u32::from(step_s > 0 && then.speed == 0.0 && now.speed > 0.0);
            total_kw += then.power_kw;
        }
        self.energy.peak_kw = self.energy.peak_kw.max(total_kw);
    }

    pub(super) fn into_energy(self) -> Energy {
        let total = |of: fn(&PumpUse) -> f64| self.energy.pumps.iter().map(of).fold(0.0, |sum, part| sum + part);
        Energy { kwh: total(|pump| pump.kwh), cost: total(|pump| pump.cost), ..self.energy }
    }
}
