//! The link's loop: read the plant, report, and write what comes back.

use std::time::{Duration, Instant};

use qanat_proto::v1::{LinkStatus, ReportReadingsRequest, SiteCommand};
use tokio::time::sleep;

use crate::fallback::{Fallback, Step};
use crate::gateway::Gateway;
use crate::log::{self, Status};
use crate::plant::{Plant, Snapshot};
use crate::site::Site;

/// It reads the plant this often. While the plant's clock runs ahead of real time, as a simulated one does, it reads sooner.
const POLL: Duration = Duration::from_secs(1);
const QUICKEST_POLL: Duration = Duration::from_millis(5);
/// How long it waits before it tries a server again.
const RETRY: Duration = Duration::from_secs(1);

struct Link<'a> {
    site: &'a Site,
    gateway: Gateway,
    fallback: Fallback,
    /// The readings that were last answered, and whether that answer was the last word on them.
    answered: Option<(Snapshot, bool)>,
    write_fault: String,
    gateway_status: Status,
    control_status: Status,
}

pub(crate) async fn run(site: &Site, gateway: Gateway) -> ! {
    let (fallback, [mut plant_status, gateway_status, control_status]) = Default::default();
    let mut link =
        Link { site, gateway, fallback, answered: None, write_fault: String::new(), gateway_status, control_status };
    if !site.may_write {
        log::say("the site's file has every pump in shadow mode, so nothing will be written");
    }
    loop {
        let why = match Plant::connect(site).await {
            Ok(plant) => {
                Status::set(&mut plant_status, format!("reading the plant at {}", site.url));
                let why = link.follow(&plant).await;
                plant.connection.close().await;
                why
            }
            Err(why) => why,
        };
        plant_status.set(format!("cannot use the plant's server at {}, and will try again: {why}", site.url));
        link.fallback.forget();
        sleep(RETRY).await;
    }
}

impl Link<'_> {
    /// Returns why the plant could no longer be read.
    async fn follow(&mut self, plant: &Plant<'_>) -> String {
        let (mut pause, mut seen_s) = (QUICKEST_POLL, None);
        loop {
            let (snapshot, read_at) = match plant.read().await {
                Ok(snapshot) => (snapshot, Instant::now()),
                Err(why) => return why,
            };
            let has_leapt = seen_s.replace(snapshot.time_s).is_some_and(|seen_s| snapshot.time_s - seen_s > 60);
            pause = if has_leapt { QUICKEST_POLL } else { POLL.min(pause * 3 / 2) };
            if self.is_due(&snapshot) && !self.exchange(plant, snapshot, read_at).await {
                sleep(RETRY).await;
            }
            sleep(pause).await;
        }
    }

    fn is_due(&self, now: &Snapshot) -> bool {
        let Some((then, was_final)) = &self.answered else { return true };
        let passed_s = now.time_s - then.time_s;
        // A plant whose clock stands still gets no new heartbeat, so that it takes over.
        !was_final
            || passed_s.abs() >= self.site.report_every_s
            || passed_s > 0 && now.differs_in_state(self.site, then)
    }

    /// Says whether it is done with these readings.
    async fn exchange(&mut self, plant: &Plant<'_>, snapshot: Snapshot, read_at: Instant) -> bool {
        let report = ReportReadingsRequest {
            site: self.site.name.clone(),
            time: Some(pbjson_types::Timestamp { seconds: snapshot.time_s, nanos: 0 }),
            readings: snapshot.readings(self.site),
            link: Some(LinkStatus { may_write: self.site.may_write, write_fault: self.write_fault.clone() }),
        };
        let answer = self.gateway.report(report).await.and_then(|answer| {
            match read_at.elapsed().as_secs() < answer.valid_s.into() {
                true => Ok(answer),
                false => Err("its commands had expired when they came".into()),
            }
        });
        let is_final = match answer {
            Ok(answer) => {
                let unknown =
                    answer.unknown_tags.first().map(|tag| format!(", which has no tag {tag:?}; put the site again"));
                self.gateway_status.set(format!("reporting to the gateway{}", unknown.unwrap_or_default()));
                let is_written = self.write(plant, &answer.commands, &snapshot, "writing the server's commands").await;
                let is_final = is_written && !(answer.planning && answer.commands.is_empty());
                self.fallback.remember(snapshot.time_s, answer);
                is_final
            }
            Err(why) => {
                self.gateway_status.set(format!("cannot report to the gateway, and will try again: {why}"));
                match self.fallback.step(self.site, &snapshot) {
                    Step::Wait => false,
                    Step::SetPoints(commands) => {
                        self.write(plant, &commands, &snapshot, "keeping to set-points, as the commands have expired")
                            .await
                    }
                    Step::HandBack => self.write(plant, &[], &snapshot, "").await,
                };
                false
            }
        };
        self.answered = Some((snapshot, is_final));
        is_final
    }

    /// Says whether all of it reached the plant.
    async fn write(&mut self, plant: &Plant<'_>, commands: &[SiteCommand], snapshot: &Snapshot, what: &str) -> bool {
        if !self.site.may_write {
            return true;
        }
        self.write_fault = plant.write(commands, snapshot).await.err().unwrap_or_default();
        self.control_status.set(match (self.write_fault.as_str(), commands) {
            ("", []) => "the heartbeat is stopped, so the plant runs on its own controls".to_owned(),
            ("", _) => what.to_owned(),
            (fault, _) => format!("the heartbeat is stopped, as {fault}"),
        });
        self.write_fault.is_empty()
    }
}
