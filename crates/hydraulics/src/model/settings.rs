//! Settings for the whole network. The defaults are those of a file that says nothing.

use super::{CUBIC_FOOT_M3, FOOT_M, PatternIndex};

/// The duration and the step lengths. Every step is positive.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Times {
    /// 0 for one steady state.
    pub duration_s: u32,
    /// No longer than the pattern step or the report step.
    pub hydraulic_step_s: u32,
    /// How long each factor of a pattern holds.
    pub pattern_step_s: u32,
    /// How far into its patterns the run starts.
    pub pattern_start_s: u32,
    /// Between report times.
    pub report_step_s: u32,
    /// The first report time, no later than the duration.
    pub report_start_s: u32,
    /// Between checks of the rules.
    pub rule_step_s: u32,
    /// The time of day at the start, from midnight.
    pub start_clock_s: u32,
}

impl Default for Times {
    fn default() -> Self {
        Self {
            duration_s: 0,
            hydraulic_step_s: 3600,
            pattern_step_s: 3600,
            pattern_start_s: 0,
            report_step_s: 3600,
            report_start_s: 0,
            rule_step_s: 360,
            start_clock_s: 0,
        }
    }
}

impl Times {
    #[inline]
    pub(crate) fn period_at(&self, time_s: u32) -> u32 {
        (time_s + self.pattern_start_s) / self.pattern_step_s
    }
}

/// The friction law of every pipe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum HeadLossLaw {
    /// `H-W`.
    #[default]
    HazenWilliams,
    /// `D-W`.
    DarcyWeisbach,
    /// `C-M`.
    ChezyManning,
}

/// Demands that fall when pressure is short.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PressureDrivenDemand {
    /// Nothing is drawn at or under this pressure.
    pub min_pressure_m: f64,
    /// All is drawn at or over this one, which is higher.
    pub required_pressure_m: f64,
    /// Between the two, the share drawn is the share of the range to this positive power.
    pub exponent: f64,
}

/// The hydraulic options. The file's accuracy and trials are not among them: every step is solved to convergence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The friction law.
    pub head_loss: HeadLossLaw,
    /// Relative to water.
    pub specific_gravity: f64,
    /// Kinematic.
    pub viscosity_m2_s: f64,
    /// Scales every demand.
    pub demand_multiplier: f64,
    /// For demands that name no pattern.
    pub default_pattern: Option<PatternIndex>,
    /// An emitter's flow goes with pressure to this positive power.
    pub emitter_exponent: f64,
    /// Whether an emitter lets water in at a negative pressure.
    pub emitter_backflow: bool,
    /// Without it, demands are met at any pressure.
    pub pressure_driven: Option<PressureDrivenDemand>,
    /// `HTOL`: a smaller difference of head changes no link's status.
    pub status_head_tolerance_m: f64,
    /// `QTOL`: a smaller reverse flow changes no link's status.
    pub status_flow_tolerance_m3_s: f64,
    /// `HEADERROR`: no link's loss may be further than this from its law.
    pub max_head_error_m: Option<f64>,
    /// `FLOWCHANGE`: no flow may still be moving by more than this.
    pub max_flow_change_m3_s: Option<f64>,
}

impl Options {
    /// Of water at 20 °C, as EPANET has it.
    pub(crate) const WATER_VISCOSITY_M2_S: f64 = 1.1e-5 * FOOT_M * FOOT_M;
}

impl Default for Options {
    fn default() -> Self {
        Self {
            head_loss: HeadLossLaw::default(),
            specific_gravity: 1.0,
            viscosity_m2_s: Self::WATER_VISCOSITY_M2_S,
            demand_multiplier: 1.0,
            default_pattern: None,
            emitter_exponent: 0.5,
            emitter_backflow: true,
            pressure_driven: None,
            status_head_tolerance_m: 5e-4 * FOOT_M,
            status_flow_tolerance_m3_s: 1e-4 * CUBIC_FOOT_M3,
            max_head_error_m: None,
            max_flow_change_m3_s: None,
        }
    }
}

/// The global part of `[ENERGY]`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EnergySettings {
    /// A fraction.
    pub efficiency: f64,
    /// Never negative; a pattern's factors may be.
    pub price_per_kwh: f64,
    /// Multiplies the price.
    pub price_pattern: Option<PatternIndex>,
    /// For each kW of the highest total pump power.
    pub demand_charge_per_kw: f64,
}

impl Default for EnergySettings {
    fn default() -> Self {
        Self { efficiency: 0.75, price_per_kwh: 0.0, price_pattern: None, demand_charge_per_kw: 0.0 }
    }
}
