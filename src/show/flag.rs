//! Readings that were not used, for programs. People get them as warnings.

use qanat_proto::v1::ReadingFlag;
use serde::Serialize;

use super::enum_word;

#[derive(Serialize)]
pub(crate) struct Flag<'a> {
    tag: &'a str,
    fault: String,
    message: &'a str,
}

impl<'a> Flag<'a> {
    pub(crate) fn new(flag: &'a ReadingFlag) -> Self {
        Self { tag: &flag.tag, fault: enum_word("READING_FAULT_", flag.fault().as_str_name()), message: &flag.message }
    }
}
