//! The job by which the control service has the scheduling service work for a site.

use prost::Message;
use prost::bytes::Bytes;
use qanat_platform::Kind;
use qanat_proto::v1::{Diagnostic, ScheduleOptions};

/// Its files are those of a plan.
pub const SITE: Kind<SiteJob, SiteAnswer> = Kind::new("site");

/// What to do for a site.
#[derive(Clone, PartialEq, Message)]
pub struct SiteJob {
    /// [`Self::FORMAT`], when it was queued.
    #[prost(uint32, tag = 1)]
    pub format: u32,
    /// Those of its problem, with the horizon.
    #[prost(message, required, tag = 2)]
    pub options: ScheduleOptions,
    /// The controller's `Task`, as JSON.
    #[prost(bytes = "bytes", tag = 3)]
    pub task: Bytes,
}

impl SiteJob {
    /// The version of the JSON in a job and in its answer.
    pub const FORMAT: u32 = 1;
}

/// What came of it, in one part.
#[derive(Clone, PartialEq, Message)]
pub struct SiteAnswer {
    /// What the task gives, as JSON.
    #[prost(bytes = "bytes", tag = 1)]
    pub answer: Bytes,
    /// Those of the files and of the problem.
    #[prost(message, repeated, tag = 2)]
    pub warnings: Vec<Diagnostic>,
    /// Empty if no tariff names one.
    #[prost(string, tag = 3)]
    pub currency: String,
}
