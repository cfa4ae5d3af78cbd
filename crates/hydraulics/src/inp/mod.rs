//! The EPANET `.inp` format.
//!
//! A file means here what it means to EPANET 2.3.5, or to 2.2 if that is asked for. `docs/networks.md` lists where the
//! reader is more lenient or more strict.

mod diagnostic;
mod drawing;
pub mod edit;
mod fields;
mod islands;
mod keywords;
mod ranges;
mod read;
mod scale;
mod section;
mod tags;
mod version;
mod write;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use diagnostic::{Diagnostic, ReadError};
pub use drawing::{Drawing, drawing};
pub(crate) use islands::islands;
pub use read::{Reading, read, read_as};
#[doc(hidden)]
pub use tags::{link_tags, node_tags};
pub use version::Version;
pub use write::{Written, export, write};

use crate::model::Curve;
use section::Section;

/// The size of the largest file that is read.
pub const MAX_BYTES: usize = 256 << 20;

/// What the solver has no use for, kept for the writer. Clones of a model share it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Verbatim {
    /// Whole sections, and the rows of `[OPTIONS]` and `[TIMES]` that the model leaves out.
    text: Arc<BTreeMap<Section, String>>,
    /// The curves that no element uses, in the file's units.
    spare_curves: Arc<[Curve]>,
}
