//! The state of a link that can close or regulate, and how commands change it.

use crate::model::{Command, LinkState};
use crate::network::Layout;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    /// A pump that cannot lift so high.
    Overcome,
    /// Shut for now by a full or empty tank.
    Held,
    Closed,
    Open,
    /// A valve that holds its setting.
    Active,
    /// A valve that is wide open and still cannot.
    Wanting,
}

impl Status {
    #[inline]
    pub(crate) fn is_shut(self) -> bool {
        matches!(self, Self::Overcome | Self::Held | Self::Closed)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Device {
    pub status: Status,
    /// A pump's speed, or the setting of a valve that is neither fixed open nor fixed shut.
    pub setting: Option<f64>,
}

impl Device {
    /// The state that `command` asks of the device at this position.
    #[inline]
    pub(super) fn commanded(layout: &Layout, device: usize, command: Command) -> Self {
        let is_pump = (layout.first_pump..layout.first_valve).contains(&(layout.first_device + device));
        let (status, setting) = match command {
            Command::Open => (Status::Open, is_pump.then_some(1.0)),
            Command::Close => (Status::Closed, is_pump.then_some(0.0)),
            Command::Set(speed) if is_pump => (if speed > 0.0 { Status::Open } else { Status::Closed }, Some(speed)),
            Command::Set(setting) => (Status::Active, Some(setting)),
        };
        Self { status, setting }
    }

    /// Whether a control would leave it alone. As in EPANET, a pipe that a tank holds shut does not hear "close".
    #[inline]
    pub(super) fn satisfies(self, wanted: Self) -> bool {
        let status = if self.status.is_shut() { Status::Closed } else { Status::Open };
        status == wanted.status && self.setting == wanted.setting
    }

    #[inline]
    pub(crate) fn speed(self) -> f64 {
        self.setting.unwrap_or(0.0)
    }

    #[inline]
    pub(crate) fn state(self) -> LinkState {
        match self.status {
            Status::Overcome | Status::Held | Status::Closed => LinkState::Closed,
            Status::Open | Status::Wanting => LinkState::Open,
            Status::Active => LinkState::Active,
        }
    }
}
