//! The links that a scenario takes from the model's controls, and the level controls that it gives them.

use crate::model::{Command, DAY_S};
use crate::network::{Switch, Watch};
use crate::set_points::{Band, LevelControl};
use crate::{Network, Scenario};

#[derive(Default)]
pub(super) struct TakeOver {
    /// For each device. Empty if none is taken.
    is_taken: Vec<bool>,
    controls: Vec<LevelControl>,
    /// The starts and stops of the bands that hold now.
    pub switches: Vec<Switch>,
    /// When the next band of any pump begins.
    pub next_band_s: u32,
}

impl TakeOver {
    pub(super) fn set_up(&mut self, network: &Network, scenario: &Scenario) {
        self.is_taken.clear();
        let links = scenario.taken_over.iter().copied().chain(scenario.level_controls.iter().map(|own| own.pump));
        for device in links.filter_map(|link| network.layout.device(link)) {
            self.is_taken.resize(network.layout.devices().len(), false);
            self.is_taken[device] = true;
        }
        self.controls.clone_from(&scenario.level_controls);
        self.switches.clear();
        self.next_band_s = if self.controls.is_empty() { u32::MAX } else { 0 };
    }

    #[inline]
    pub(super) fn has_any(&self) -> bool {
        !self.is_taken.is_empty()
    }

    #[inline]
    pub(super) fn has(&self, device: usize) -> bool {
        self.is_taken.get(device) == Some(&true)
    }

    /// Takes the bands that hold at `time_s`.
    pub(super) fn enter_bands(&mut self, network: &Network, time_s: u32) {
        let (model, layout) = (network.model(), &network.layout);
        let (clock_s, mut wait_s) = ((time_s + model.times.start_clock_s) % DAY_S, DAY_S);
        self.switches.clear();
        for LevelControl { pump, tank, fills, bands } in &self.controls {
            let (Some(device), Some(storage), Some(shape), false) = (
                layout.device(*pump),
                layout.storage(layout.place_of_node(*tank)),
                model[*tank].tank(),
                bands.is_empty(),
            ) else {
                continue;
            };
            let position = Band::position_at(bands, clock_s);
            wait_s = wait_s.min((Band::end_s(bands, position) + DAY_S - 1 - clock_s) % DAY_S + 1);
            let (band, rising) = (bands[position], if *fills { 1.0 } else { -1.0 });
            let switch = |command, level_m, direction| Switch {
                device,
                command,
                watch: Watch::Volume { storage, mark_m3: shape.volume_m3(level_m), direction },
            };
            self.switches.push(switch(Command::Set(band.speed), band.start_level_m, -rising));
            self.switches.push(switch(Command::Close, band.stop_level_m, rising));
        }
        self.next_band_s = time_s.saturating_add(wait_s);
    }
}
