//! How sure an answer must be under uncertain demand.

use qanat_hydraulics::Uncertainty;

/// That the pressure, tank and pump limits hold together with some probability.
#[derive(Clone, Debug, PartialEq)]
pub struct Confidence {
    /// From 0.5 to 0.999.
    pub probability: f64,
    /// What varies.
    pub uncertainty: Uncertainty,
}
