//! What the link does by itself once its commands have expired: set-points for an hour, and then nothing.

use std::collections::BTreeMap;

use qanat_formats::site::Use;
use qanat_proto::v1::{LinkFallback, ReportReadingsResponse, SiteCommand};

use crate::plant::Snapshot;
use crate::site::Site;

/// It screens no readings and counts no starts, so it leaves the plant to its own controls after this long.
const LONGEST_S: i64 = 3600;
const DAY_S: i64 = 86_400;

#[derive(Default)]
pub(crate) struct Fallback {
    /// The server's last answer, with the plant's time. Its commands follow what the link has told the pumps since.
    last: Option<(i64, ReportReadingsResponse)>,
    /// When each pump's command last changed.
    switched_s: BTreeMap<String, i64>,
}

/// What to do with no answer from the server.
#[derive(Debug, PartialEq)]
pub(crate) enum Step {
    /// The last commands are still good.
    Wait,
    SetPoints(Vec<SiteCommand>),
    HandBack,
}

impl Fallback {
    pub(crate) fn remember(&mut self, time_s: i64, answer: ReportReadingsResponse) {
        let earlier = self.last.take().map(|(_, earlier)| earlier.commands).unwrap_or_default();
        for command in &answer.commands {
            if earlier.iter().any(|before| before.id == command.id && before.running != command.running) {
                self.switched_s.insert(command.id.clone(), time_s);
            }
        }
        self.last = Some((time_s, answer));
    }

    /// After a gap, nothing shows that the plant is still as the last answer left it.
    pub(crate) fn forget(&mut self) {
        self.last = None;
    }

    pub(crate) fn step(&mut self, site: &Site, snapshot: &Snapshot) -> Step {
        let Some((answered_s, answer)) = &mut self.last else { return Step::HandBack };
        let (age_s, now_s) = (snapshot.time_s - *answered_s, snapshot.time_s);
        if (0..=answer.valid_s.into()).contains(&age_s) {
            return Step::Wait;
        }
        let clock_s = (i64::from(answer.clock_s) + age_s).rem_euclid(DAY_S) as u32;
        let next = |command: &SiteCommand| {
            let (own, state) = (command.fallback.as_ref()?, |purpose| {
                snapshot.value(site, |point| point.tag.purpose == purpose && point.tag.element == command.id)
            });
            if own.level_tag.is_empty() || state(Use::Available) == Some(0.0) {
                return Some(command.clone());
            }
            let level_m =
                snapshot.value(site, |point| point.name == own.level_tag)? * own.level_scale + own.level_offset_m;
            by_level(
                command,
                own,
                level_m,
                clock_s,
                self.switched_s.get(&command.id).map(|switched_s| now_s - switched_s),
            )
        };
        let commands: Option<Vec<_>> = answer.commands.iter().map(next).collect();
        let Some(commands) = commands.filter(|commands| !commands.is_empty() && (0..=LONGEST_S).contains(&age_s))
        else {
            self.forget();
            return Step::HandBack;
        };
        let switched = commands.iter().zip(&answer.commands).filter(|(now, before)| now.running != before.running);
        self.switched_s.extend(switched.map(|(now, _)| (now.id.clone(), now_s)));
        answer.commands.clone_from(&commands);
        Step::SetPoints(commands)
    }
}

fn by_level(
    command: &SiteCommand,
    own: &LinkFallback,
    level_m: f64,
    clock_s: u32,
    since_switch_s: Option<i64>,
) -> Option<SiteCommand> {
    let (band, rising) = (
        own.bands.iter().rfind(|band| band.clock_s <= clock_s).or(own.bands.last())?,
        if own.fills { 1.0 } else { -1.0 },
    );
    let is_off = own
        .off
        .iter()
        .any(|span| [clock_s, clock_s + DAY_S as u32].iter().any(|time_s| (span.start_s..span.end_s).contains(time_s)));
    let has_rested = command.running || since_switch_s.is_none_or(|since_s| since_s >= own.min_rest_s.into());
    // A stop does not wait for the least run, as no guard would keep the tank from overflowing.
    let (running, setting) = match () {
        () if is_off || rising * (level_m - band.stop_level_m) >= 0.0 => (false, None),
        () if has_rested && rising * (level_m - band.start_level_m) <= 0.0 => (true, Some(band.speed)),
        () => (command.running, command.setting),
    };
    Some(SiteCommand { running, setting, ..command.clone() })
}

#[cfg(test)]
mod tests {
    use qanat_proto::v1::SetPointBand;

    use super::*;

    /// What the link does at each time and level, after an answer at time 0 that stopped the pump.
    fn steps(has_set_points: bool, moments: &[(i64, Option<f64>)]) -> Vec<&'static str> {
        let path = std::env::temp_dir().join(format!(
            "qanat-link-{}-{has_set_points}-{}.toml",
            std::process::id(),
            moments.len()
        ));
        std::fs::write(&path, "name = 'a'\nopcua.url = 'opc.tcp://plc.invalid'\ntags.'ns=2;s=L'.level = 'T'").unwrap();
        let site = Site::read(&path, false).unwrap();
        std::fs::remove_file(path).unwrap();
        let bands = vec![SetPointBand { clock_s: 0, start_level_m: 2.0, stop_level_m: 3.0, speed: 1.0 }];
        let own = LinkFallback {
            level_tag: "ns=2;s=L".into(),
            level_scale: 1.0,
            fills: true,
            bands,
            min_rest_s: 600,
            ..Default::default()
        };
        let command =
            SiteCommand { id: "P".into(), running: false, setting: None, fallback: has_set_points.then_some(own) };
        let mut fallback = Fallback::default();
        fallback.remember(0, ReportReadingsResponse { commands: vec![command], valid_s: 120, ..Default::default() });
        let word = |&(time_s, level_m): &(i64, Option<f64>)| match fallback
            .step(&site, &Snapshot { time_s, values: vec![level_m] })
        {
            Step::Wait => "wait",
            Step::SetPoints(commands) => ["off", "on"][usize::from(commands[0].running)],
            Step::HandBack => "hand back",
        };
        moments.iter().map(word).collect()
    }

    #[test]
    fn it_waits_then_keeps_set_points_for_an_hour_and_then_hands_back() {
        let moments =
            [(60, 1.9), (200, 2.5), (300, 1.9), (600, 2.5), (900, 3.0), (1000, 1.9), (1500, 1.9), (3601, 1.9)];
        let expected = ["wait", "off", "on", "on", "off", "off", "on", "hand back"];
        assert_eq!(steps(true, &moments.map(|(time_s, level_m)| (time_s, Some(level_m)))), expected);
    }

    #[test]
    fn with_no_level_or_no_set_points_it_hands_back_for_good() {
        assert_eq!(steps(true, &[(200, None), (300, Some(1.0))]), ["hand back"; 2]);
        assert_eq!(steps(false, &[(60, Some(1.0)), (200, Some(1.0))]), ["wait", "hand back"]);
    }
}
