//! A site as it is stored.

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use qanat_optimize::operate::controller::{Controller, Observation, Reading};
use qanat_platform::{Error, Result, now};
use qanat_proto::v1::AuditEntry;
use serde::{Deserialize, Serialize};

use crate::definition::Definition;

/// The version of [`Site`], and of the pages of its audit log.
pub(crate) const FORMAT: u32 = 1;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Site {
    pub format: u32,
    pub definition: Definition,
    pub controller: Controller,
    /// Empty if no tariff names one.
    pub currency: String,
    /// When readings last came, by the server's clock.
    pub heard_s: Option<i64>,
    /// When a link last reported, by the server's clock, and whether it may write.
    pub link: Option<(i64, bool)>,
    pub plan_job: Option<PlanJob>,
    pub set_points_job: Option<String>,
    /// When set-points were last asked for, by the plant's clock.
    pub set_points_s: Option<i64>,
    /// The latest revision of each tariff that is followed, and when those were looked up, by the plant's clock.
    pub price_revisions: Vec<String>,
    pub prices_checked_s: Option<i64>,
    /// How many entries its audit log has had.
    pub audited: u32,
    /// The last of them, until a later change has made sure that they are in the log.
    pub unlogged: Vec<AuditEntry>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlanJob {
    /// That of the controller's request.
    pub number: u64,
    pub id: String,
    /// By the server's clock.
    pub submitted_s: i64,
}

impl Site {
    pub(crate) fn new(definition: Definition, controller: Controller) -> Self {
        Self {
            format: FORMAT,
            definition,
            controller,
            currency: String::new(),
            heard_s: None,
            link: None,
            plan_job: None,
            set_points_job: None,
            set_points_s: None,
            price_revisions: Vec::new(),
            prices_checked_s: None,
            audited: 0,
            unlogged: Vec::new(),
        }
    }

    /// Moves the controller on to `time_s`, and has it decide.
    pub(crate) fn step(&mut self, time_s: i64, readings: Vec<Reading>) -> Result<()> {
        let local = local_time(&self.definition.zone, time_s)?;
        let billing_period = i32::from(local.year()) * 12 + i32::from(local.month());
        let can_command =
            self.link.is_some_and(|(heard_s, may_write)| may_write && now().seconds - heard_s < Self::LINK_SILENCE_S);
        self.controller.observe(&Observation {
            time_s,
            clock_s: clock_s(&local),
            billing_period,
            can_command,
            readings,
        });
        self.controller.decide();
        Ok(())
    }

    /// A link that has not reported for this long is taken as lost.
    pub(crate) const LINK_SILENCE_S: i64 = 300;

    /// The position of a pump or valve.
    pub(crate) fn link_named(&self, id: &str) -> Result<usize> {
        crate::tags::position("pump or valve", id, self.controller.plant().links.iter().map(|link| &*link.id))
            .map_err(Error::bad_input)
    }
}

pub(crate) fn local_time(zone: &str, time_s: i64) -> Result<ZonedDateTime> {
    let unknown =
        |_| Error::bad_input(format!("the time zone {zone:?} is unknown; name one such as Europe/Oslo or UTC"));
    Ok(Timestamp::from_second(time_s)
        .map_err(Error::bad_input)?
        .to_zoned_datetime(TimeZone::get(zone).map_err(unknown)?))
}

/// From midnight.
pub(crate) fn clock_s(local: &ZonedDateTime) -> u32 {
    (i32::from(local.hour()) * 3600 + i32::from(local.minute()) * 60 + i32::from(local.second())) as u32
}

pub(crate) fn timestamp(seconds: i64) -> pbjson_types::Timestamp {
    pbjson_types::Timestamp { seconds, nanos: 0 }
}
