//! One round of a site's loop: readings in, and commands out.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::time::Duration;

use qanat_optimize::operate::controller::{AlarmKind, Fallback, Mode, Point, Reading, Source};
use qanat_platform::{Error, Result, now};
use qanat_proto::v1::{Interval, LinkFallback, ReportReadingsRequest, ReportReadingsResponse, SiteCommand};
use qanat_service_common::band;

use crate::Control;
use crate::site::{Site, clock_s, local_time};
use crate::store::Place;

const MAX_READINGS: usize = 20_000;
const MAX_UNKNOWN_TAGS: usize = 20;
const MAX_FAULT_BYTES: usize = 500;
/// From the year 2000 to 2200. A PLC whose clock was lost says 1970.
const TIMES_S: RangeInclusive<i64> = 946_684_800..=7_258_118_400;
/// A historian's clock may be this far ahead of the server's.
const CLOCK_ERROR_S: i64 = 300;
/// A link's report that is this little behind the site's time was overtaken by a later one. Further, its clock was set back.
const OVERTAKEN_S: i64 = 60;
/// For how long commands may be written.
const VALID_S: u32 = 120;
/// An answer waits for a plan until the job is this old.
const PLAN_WAIT_S: i64 = 20;

impl Control {
    pub(crate) async fn report(
        &self,
        place: &Place,
        request: &ReportReadingsRequest,
    ) -> Result<ReportReadingsResponse> {
        if request.readings.len() > MAX_READINGS {
            return Err(Error::bad_input(format!("a report may have {MAX_READINGS} readings")));
        }
        let take_in = |mut site: Site| async move {
            self.collect(place, &mut site).await;
            site.take_in(request)?;
            self.assign(place, &mut site).await.map(|()| site)
        };
        let mut site = self.update(place, take_in).await?;

        // A plant that is simulated faster than real time would be hours on before its plan came. No switch waits for it.
        let awaited = site.plan_job.clone().filter(|_| request.link.is_some() && !site.controller.has_just_switched());
        if let Some((job, wait_s @ 1..)) = awaited.map(|job| (job.id, job.submitted_s + PLAN_WAIT_S - now().seconds)) {
            tokio::time::timeout(Duration::from_secs(wait_s as u64), self.answer(place, &job)).await.ok();
            let decide = |mut site: Site| async move {
                self.collect(place, &mut site).await;
                site.controller.decide();
                Ok(site)
            };
            // Even with no plan, a person may have changed something meanwhile.
            site = self.update(place, decide).await?;
        }
        site.response(request)
    }
}

impl Site {
    fn take_in(&mut self, request: &ReportReadingsRequest) -> Result<()> {
        let (given_s, present_s) = (report_time_s(request)?, self.controller.time_s());
        let time_s = match (&request.link, present_s) {
            (Some(_), Some(present_s)) if present_s - given_s > OVERTAKEN_S => given_s,
            (None, _) if given_s > present_s.unwrap_or(0).max(now().seconds) + CLOCK_ERROR_S => {
                return Err(Error::bad_input("the readings' time is in the future; check their clock and its zone"));
            }
            _ => given_s.max(present_s.unwrap_or(given_s)),
        };
        let reading = |own: &qanat_proto::v1::SiteReading| {
            let tag = self.definition.tags.get(&own.tag)?;
            let is_possible = |value: &f64| {
                value.is_finite()
                    && (matches!(tag.point, Point::Level(_) | Point::Gauge(_)) || [0.0, 1.0].contains(value))
            };
            let value = own.value.filter(is_possible).map(|value| value * tag.scale + tag.offset);
            Some(Reading {
                point: tag.point,
                time_s: own.time.map_or(given_s, |time| time.seconds.clamp(0, given_s)),
                value,
            })
        };
        let mut readings: Vec<_> = request.readings.iter().filter_map(reading).collect();
        readings.sort_by_key(|reading| reading.time_s);

        self.heard_s = Some(now().seconds);
        self.controller.set_alarm(AlarmKind::NoReadings, None);
        if let Some(link) = &request.link {
            self.link = Some((now().seconds, link.may_write));
            let fault = &link.write_fault[..link.write_fault.floor_char_boundary(MAX_FAULT_BYTES)];
            self.controller.set_alarm(
                AlarmKind::WriteFailed,
                (!fault.is_empty()).then(|| format!("the link has stopped the heartbeat, as {fault}")),
            );
        }
        self.step(time_s, readings)
    }

    fn response(&self, request: &ReportReadingsRequest) -> Result<ReportReadingsResponse> {
        let unknown: BTreeSet<_> = request
            .readings
            .iter()
            .map(|own| &own.tag)
            .filter(|tag| !self.definition.tags.contains_key(*tag))
            .collect();
        let commands =
            (0..self.controller.links().len()).filter(|_| request.link.is_some()).filter_map(|link| self.command(link));
        Ok(ReportReadingsResponse {
            commands: commands.collect(),
            valid_s: VALID_S,
            clock_s: clock_s(&local_time(&self.definition.zone, report_time_s(request)?)?),
            unknown_tags: unknown.into_iter().take(MAX_UNKNOWN_TAGS).cloned().collect(),
            planning: self.plan_job.is_some(),
        })
    }

    fn command(&self, position: usize) -> Option<SiteCommand> {
        let (link, own) = (&self.controller.plant().links[position], &self.controller.links()[position]);
        let (order, source) = own.command?;
        let fallback = match (source, &link.fallback) {
            _ if own.mode != Mode::Automatic => None,
            (Source::Hold | Source::Unavailable, _) => Some(LinkFallback::default()),
            (_, Some(Fallback::Steady(usual))) => (usual.runs == order.runs).then(LinkFallback::default),
            (_, Some(Fallback::Levels { tank, fills, bands })) => {
                let is_trusted = self.controller.level_m(*tank).is_some_and(|(_, is_measured)| is_measured);
                let tag = self.definition.tags.iter().find(|(_, tag)| tag.point == Point::Level(*tank) && is_trusted);
                tag.map(|(name, tag)| LinkFallback {
                    level_tag: name.clone(),
                    level_scale: tag.scale,
                    level_offset_m: tag.offset,
                    fills: *fills,
                    bands: bands.iter().map(band).collect(),

                    min_rest_s: link.min_rest_s,
                    off: link
                        .off_clock_s
                        .iter()
                        .map(|span| Interval { start_s: span.start, end_s: span.end })
                        .collect(),
                })
            }
            (_, None) => None,
        };
        Some(SiteCommand { id: link.id.clone(), running: order.runs, setting: order.setting, fallback })
    }
}

fn report_time_s(request: &ReportReadingsRequest) -> Result<i64> {
    let latest_s = || request.readings.iter().filter_map(|reading| reading.time).map(|time| time.seconds).max();
    let time_s = request.time.map(|time| time.seconds).or_else(latest_s).unwrap_or(now().seconds);
    match TIMES_S.contains(&time_s) {
        true => Ok(time_s),
        false => Err(Error::bad_input(format!(
            "the plant's time is {time_s} s from 1970, which is not between the years 2000 and 2200"
        ))),
    }
}
