//! Reading a limits file.

use super::Limits;
use crate::schedule::Error;
use crate::schedule::error::invalid;

impl Limits {
    /// From a JSON file. Ids are checked when the limits meet a network, in [`crate::schedule::Problem::new`].
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        serde_json::from_slice(bytes).map_err(|error| invalid!("{error}"))
    }
}
