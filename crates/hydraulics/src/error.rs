//! Why a network cannot be solved as asked.

use crate::limits::{MAX_SERIES_VALUES, MAX_STEPS};

/// Why a network cannot be solved as asked. Every one but `Stopped` is a fault of the input.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Past [`MAX_STEPS`].
    #[error("the run takes {steps} steps of {step_s} s, and the limit is {MAX_STEPS}: shorten it or lengthen the step")]
    TooManySteps {
        /// How many it would take.
        steps: u64,
        /// Their length.
        step_s: u32,
    },
    /// Past [`MAX_SERIES_VALUES`].
    #[error(
        "the result has {values} values, and the limit is {MAX_SERIES_VALUES}: \
         ask for fewer elements or a summary, or lengthen the report step"
    )]
    TooManyValues {
        /// How many it would have.
        values: u64,
    },
    /// The matrix would fill up.
    #[error("the network is too densely meshed to solve: check that its pipes join the nodes that they should")]
    TooMeshed,
    /// An option or an id that makes no sense for this network.
    #[error("{0}")]
    Invalid(String),
    /// The caller asked for the work to stop.
    #[error("the work was stopped")]
    Stopped,
}
