//! Looking over all sites, for those that have fallen silent and for the metrics.

use std::collections::BTreeMap;
use std::time::Duration;

use opentelemetry::{KeyValue, global};
use qanat_optimize::operate::controller::AlarmKind;
use qanat_platform::{Result, now};
use qanat_proto::v1;

use crate::site::Site;
use crate::store::Place;
use crate::{Control, view};

const INTERVAL: Duration = Duration::from_secs(20);

impl Control {
    /// Runs for as long as the service does. Every replica counts all sites, so any one's metrics will do.
    pub async fn monitor(self) {
        let meter = global::meter("qanat");
        let sites = meter.u64_gauge("qanat.sites").with_description("Live sites, by what runs their plant").build();
        let alarms =
            meter.u64_gauge("qanat.site.alarms").with_description("Alarms that are raised at live sites").build();
        loop {
            match self.survey().await {
                Ok((stages, kinds)) => {
                    for stage in (1..).map_while(|number| v1::SiteStage::try_from(number).ok()) {
                        sites.record(
                            stages.get(&stage).copied().unwrap_or(0),
                            &[label("stage", "SITE_STAGE_", stage.as_str_name())],
                        );
                    }
                    for kind in (1..).map_while(|number| v1::AlarmKind::try_from(number).ok()) {
                        alarms.record(
                            kinds.get(&kind).copied().unwrap_or(0),
                            &[label("kind", "ALARM_KIND_", kind.as_str_name())],
                        );
                    }
                }
                Err(error) => tracing::warn!(%error, "cannot look over the sites now"),
            }
            tokio::time::sleep(INTERVAL).await;
        }
    }

    /// How many sites are at each stage, and how many alarms there are of each kind.
    async fn survey(&self) -> Result<(BTreeMap<v1::SiteStage, u64>, BTreeMap<v1::AlarmKind, u64>)> {
        let (mut stages, mut kinds) = (BTreeMap::new(), BTreeMap::new());
        for place in self.places("").await? {
            match self.check_silence(&place).await {
                Ok(site) => {
                    *stages.entry(view::stage(site.controller.stage())).or_default() += 1;
                    site.controller
                        .alarms()
                        .iter()
                        .for_each(|alarm| *kinds.entry(view::alarm_kind(alarm.kind)).or_default() += 1);
                }
                Err(error) if error.is_passing() => return Err(error),
                Err(error) => tracing::warn!(%error, tenant = place.tenant, site = place.name, "cannot look at a site"),
            }
        }
        Ok((stages, kinds))
    }

    async fn check_silence(&self, place: &Place) -> Result<Site> {
        let site = self.site(place).await?;
        if !site.has_fallen_silent() {
            return Ok(site);
        }
        let raise = |mut site: Site| async move {
            if let Some(time_s) = site.controller.time_s().filter(|_| site.has_fallen_silent()) {
                site.controller.set_alarm(AlarmKind::NoReadings, Some("no readings have come from the site".into()));
                site.step(time_s, Vec::new())?;
            }
            Ok(site)
        };
        self.update(place, raise).await
    }
}

impl Site {
    /// Whether it has, and there is no alarm for that yet. A historian may report less often than a link.
    fn has_fallen_silent(&self) -> bool {
        let is_linked = self.link.map(|(heard_s, _)| heard_s) == self.heard_s;
        let most_s = if is_linked { Self::LINK_SILENCE_S } else { self.controller.policy().stale_after_s.into() };
        self.heard_s.is_some_and(|heard_s| now().seconds - heard_s >= most_s)
            && self.controller.alarms().iter().all(|alarm| alarm.kind != AlarmKind::NoReadings)
    }
}

fn label(key: &'static str, prefix: &str, name: &str) -> KeyValue {
    KeyValue::new(key, name.trim_start_matches(prefix).to_lowercase())
}
