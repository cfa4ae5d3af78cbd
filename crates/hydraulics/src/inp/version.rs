//! The versions of EPANET whose readings of a file differ.

use std::str::FromStr;

use super::diagnostic::Quoted;

/// A version of EPANET. `docs/networks.md` lists where the two read one file differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Version {
    /// 2.2, which WNTR also runs.
    V2_2,
    /// 2.3.
    V2_3,
}

impl FromStr for Version {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "2.2" => Ok(Self::V2_2),
            "2.3" => Ok(Self::V2_3),
            _ => Err(format!("the version of EPANET is {}, and must be 2.2 or 2.3", Quoted(text))),
        }
    }
}
