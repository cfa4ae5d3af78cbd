//! A file's units. The factors are EPANET's rounded ones, so that a file means here what it means there.

pub(crate) const FOOT_M: f64 = 0.3048;
pub(crate) const CUBIC_FOOT_M3: f64 = FOOT_M * FOOT_M * FOOT_M;
pub(crate) const HORSEPOWER_KW: f64 = 0.7457;
/// The weight of water, from 8.814 ft·ft³/s to the horsepower.
pub(crate) const WATER_KN_M3: f64 = HORSEPOWER_KW / (8.814 * FOOT_M * CUBIC_FOOT_M3);
const PSI_PER_FOOT: f64 = 0.4333;

/// A file's unit of flow, which also decides between feet and metres.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlowUnit {
    /// Cubic feet a second.
    Cfs,
    /// US gallons a minute.
    #[default]
    Gpm,
    /// Million US gallons a day.
    Mgd,
    /// Million imperial gallons a day.
    Imgd,
    /// Acre-feet a day.
    Afd,
    /// Litres a second.
    Lps,
    /// Litres a minute.
    Lpm,
    /// Megalitres a day.
    Mld,
    /// Cubic metres an hour.
    Cmh,
    /// Cubic metres a day.
    Cmd,
    /// Cubic metres a second.
    Cms,
}

/// A file's unit of pressure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PressureUnit {
    /// Pounds a square inch.
    #[default]
    Psi,
    /// Kilopascals.
    Kpa,
    /// Bars.
    Bar,
    /// Metres of head.
    Metres,
    /// Feet of head.
    Feet,
}

/// The units that a file is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Units {
    /// Of flows and demands.
    pub flow: FlowUnit,
    /// Of pressures and pressure settings.
    pub pressure: PressureUnit,
}

impl Units {
    pub(crate) fn is_metric(self) -> bool {
        !matches!(self.flow, FlowUnit::Cfs | FlowUnit::Gpm | FlowUnit::Mgd | FlowUnit::Imgd | FlowUnit::Afd)
    }

    /// The symbol of the unit of length, and its size in m.
    pub fn length(self) -> (&'static str, f64) {
        if self.is_metric() { ("m", 1.0) } else { ("ft", FOOT_M) }
    }

    /// The symbol of the unit of flow, and its size in m³/s.
    pub fn flow(self) -> (&'static str, f64) {
        let (symbol, per_cubic_foot_a_second) = match self.flow {
            FlowUnit::Cfs => ("ft³/s", 1.0),
            FlowUnit::Gpm => ("gpm", 448.831),
            FlowUnit::Mgd => ("mgd", 0.64632),
            FlowUnit::Imgd => ("Imgd", 0.5382),
            FlowUnit::Afd => ("acre-ft/d", 1.9837),
            FlowUnit::Lps => ("L/s", 28.317),
            FlowUnit::Lpm => ("L/min", 1699.0),
            FlowUnit::Mld => ("ML/d", 2.4466),
            FlowUnit::Cmh => ("m³/h", 101.94),
            FlowUnit::Cmd => ("m³/d", 2446.6),
            FlowUnit::Cms => ("m³/s", 0.028317),
        };
        (symbol, CUBIC_FOOT_M3 / per_cubic_foot_a_second)
    }

    /// The symbol of the unit of pressure, and its size in m of a liquid with this specific gravity.
    pub fn pressure(self, specific_gravity: f64) -> (&'static str, f64) {
        let psi_m = FOOT_M / (PSI_PER_FOOT * specific_gravity);
        match self.pressure {
            PressureUnit::Psi => ("psi", psi_m),
            PressureUnit::Kpa => ("kPa", psi_m / 6.895),
            PressureUnit::Bar => ("bar", psi_m / 0.068948),
            PressureUnit::Metres => ("m", 1.0),
            PressureUnit::Feet => ("ft", FOOT_M),
        }
    }
}
