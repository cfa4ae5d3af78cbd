//! ConstraintState a limits file.

use qanat_hydraulics::document;

use crate::schedule::problem::Limits;

impl Limits {
    /// From a JSON or TOML file. Ids are checked when the limits meet a network, in [`crate::schedule::Problem::new`].
    pub fn read(bytes: &[u8]) -> Result<Self, document::Error> {
        document::read(bytes)
    }
}
