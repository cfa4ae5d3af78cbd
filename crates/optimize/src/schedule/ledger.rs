//! The running account of one simulated day: what it has cost, and how near each limit it has come.

use qanat_hydraulics::{PumpState, State};

use super::bill::{Account, Bill};
use super::gauge::{Gauge, Reading, Sight};

#[derive(Clone, Debug, Default)]
pub(super) struct Ledger {
    pub account: Account,
    pub readings: Vec<Reading>,
    /// At the last step.
    pub pumps: Vec<PumpState>,
    pub time_s: u32,
    water_cost_per_s: f64,
}

impl Ledger {
    pub(super) fn open(&mut self, bill: &Bill, gauges: &[Gauge]) {
        self.account.open(bill);
        self.readings.clear();
        self.readings.resize(gauges.len(), Reading::UNREAD);
        self.time_s = 0;
    }

    /// Takes in a solved step, and says whether it breaks a limit.
    #[inline]
    pub(super) fn enter<const L: usize>(
        &mut self,
        bill: &Bill,
        gauges: &[Gauge],
        state: State<L>,
        pressure_margin_m: f64,
    ) -> bool {
        let step = self.time_s..state.time_s();
        if !step.is_empty() {
            self.account.spend(bill, step.clone(), |pump| self.pumps[pump].power_kw);
            self.account.water_cost += self.water_cost_per_s * step.len() as f64;
        }
        self.time_s = step.end;
        self.pumps.clear();
        self.pumps.extend(state.pumps());
        self.water_cost_per_s =
            bill.water.iter().map(|&(node, price)| price * (-state.outflow_m3_s(node)).max(0.0)).sum();
        let sight = Sight { state, pumps: &self.pumps, pressure_margin_m, since_s: step.len() as u32 };
        gauges.iter().zip(&mut self.readings).fold(false, |any, (gauge, reading)| gauge.read(reading, &sight) | any)
    }
}
