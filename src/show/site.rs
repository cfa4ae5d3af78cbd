//! Live sites, for people.

use jiff::Timestamp;
use qanat_proto::v1::{self, AuditEntry, AuditKind, CommandSource, Site, SiteLink, SitePlan, SiteStage, SiteTank};

use super::{Table, Units, enum_word, fixed, percent, plain};

const NEXT_SWITCHES: usize = 3;

pub(crate) fn list(sites: &[Site]) -> Table {
    let row = |site: &Site| {
        let waiting = site.proposed_plan.as_ref().map(|plan| format!("plan {}", plan.number)).unwrap_or_default();
        let alarms: Vec<_> = site.alarms.iter().map(|alarm| words("ALARM_KIND_", alarm.kind().as_str_name())).collect();
        [
            site.name.clone(),
            runs_on(site).to_owned(),
            site.time.map(|time| local(time.seconds, &site.zone, DATED)).unwrap_or_default(),
            waiting,
            alarms.join(", "),
        ]
    };
    Table::new(["Site", "Runs on", "Last readings", "To approve", "Alarms"]).with_rows(sites.iter().map(row))
}

pub(crate) fn page(site: &Site) -> Vec<String> {
    let heading = match site.time {
        Some(time) => {
            format!("{} runs on {}, as of {}.", site.name, runs_on(site), local(time.seconds, &site.zone, DATED))
        }
        None => format!("{} has had no readings yet. Start its link, or have a historian report them.", site.name),
    };
    let alarms = site.alarms.iter().map(|alarm| {
        format!(
            "ALARM since {}: {}",
            local(alarm.since.unwrap_or_default().seconds, &site.zone, WEEKDAY),
            plain(&alarm.message)
        )
    });
    let mut blocks =
        vec![heading, alarms.collect::<Vec<_>>().join("\n"), tanks(site).to_string(), links(site).to_string()];
    blocks.extend(site.plan.as_ref().map(|plan| summary(site, plan)));
    if let Some(plan) = &site.proposed_plan {
        let switches = plan.links.iter().map(|link| [link.id.clone(), next_switches(site, plan, &link.id, usize::MAX)]);
        let advice = format!("It waits for `qanat site approve {} {}`, or `reject`.", site.name, plan.number);
        blocks.extend([
            format!("{} {advice}", summary(site, plan)),
            Table::new(["Pump", "Would do"]).with_rows(switches).to_string(),
        ]);
    }
    blocks
}

pub(crate) fn log(entries: &[AuditEntry], zone: &str) -> Table {
    let row = |entry: &AuditEntry| {
        [entry.number.to_string(), entry_time(entry, zone, DATED), entry.actor.clone(), message(entry)]
    };
    Table::new(["Entry", "Time", "Who", "What"]).with_rows(entries.iter().map(row))
}

pub(crate) fn log_line(entry: &AuditEntry, zone: &str) -> String {
    plain(format!("{}  {}", entry_time(entry, zone, WEEKDAY), message(entry)))
}

fn entry_time(entry: &AuditEntry, zone: &str, format: &str) -> String {
    local(entry.plant_time.or(entry.time).unwrap_or_default().seconds, zone, format)
}

fn message(entry: &AuditEntry) -> String {
    let reason = if entry.reason.is_empty() { String::new() } else { format!(" (reason: {})", entry.reason) };
    format!("{}{}{reason}", if entry.kind() == AuditKind::AlarmRaised { "ALARM: " } else { "" }, entry.message)
}

fn runs_on(site: &Site) -> &'static str {
    match site.stage() {
        _ if site.time.is_none() => "its own controls",
        SiteStage::Plan => "a plan",
        SiteStage::SetPoints => "set-points",
        SiteStage::HandedBack => "its own controls (handed back)",
        SiteStage::Shadow | SiteStage::Unspecified => "its own controls (shadow mode)",
    }
}

fn summary(site: &Site, plan: &SitePlan) -> String {
    let [from, to] =
        [plan.start_time, plan.end_time].map(|time| local(time.unwrap_or_default().seconds, &site.zone, WEEKDAY));
    let cost = format!("{} {}", fixed(plan.cost, 2), plain(&site.currency));
    let breaches: String = plan.breaches.iter().map(|breach| format!(" In it, {}.", plain(breach))).collect();
    format!(
        "Plan {}, from {from} to {to}, costs {} at {} of the model's demand.{breaches}",
        plan.number,
        cost.trim_end(),
        percent(plan.demand_factor)
    )
}

fn tanks(site: &Site) -> Table {
    let length = Units::new(Some(&v1::Units { length: site.length.clone(), ..Default::default() })).length;
    let row = |tank: &SiteTank| {
        let levels_m = [tank.level_m.unwrap_or(f64::NAN), tank.min_level_m, tank.max_level_m];
        let note = if tank.estimated { "estimated" } else { "" };
        [tank.id.clone()].into_iter().chain(levels_m.map(|level_m| length.figure(level_m))).chain([note.to_owned()])
    };
    Table::new([&length.heading("Tank"), "Level", "Least", "Most", ""]).with_rows(site.tanks.iter().map(row))
}

fn links(site: &Site) -> Table {
    let row = |link: &SiteLink| {
        let state = match (link.available, link.running) {
            (false, Some(true)) => "on, in manual",
            (false, _) => "not available",
            (_, Some(running)) => on_or_off(running),
            (_, None) => "unknown",
        };
        let command = match (link.held_running, link.command, link.source()) {
            (Some(running), ..) => format!("held {}", on_or_off(running)),
            (_, None, _) | (_, _, CommandSource::Unavailable) => "none".to_owned(),
            (_, Some(order), source) => {
                format!("{}, by {}", on_or_off(order.running), words("COMMAND_SOURCE_", source.as_str_name()))
            }
        };
        let next =
            site.plan.as_ref().map(|plan| next_switches(site, plan, &link.id, NEXT_SWITCHES)).unwrap_or_default();
        [
            link.id.clone(),
            words("CONTROL_MODE_", link.mode().as_str_name()),
            state.to_owned(),
            command,
            link.starts.to_string(),
            next,
        ]
    };
    Table::new(["Pump", "Mode", "State", "Command", "Starts in 24 h", "Next in the plan"])
        .with_rows(site.links.iter().map(row))
}

fn next_switches(site: &Site, plan: &SitePlan, id: &str, most: usize) -> String {
    let (now_s, orders) = (
        site.time.unwrap_or_default().seconds,
        plan.links.iter().filter(|link| link.id == id).flat_map(|link| &link.orders),
    );
    let coming = orders
        .filter(|order| most == usize::MAX || order.time.unwrap_or_default().seconds > now_s)
        .take(most)
        .map(|order| {
            let setting = order.setting.map(|value| format!(" at {value}")).unwrap_or_default();
            format!(
                "{}{setting} {}",
                on_or_off(order.running),
                local(order.time.unwrap_or_default().seconds, &site.zone, "%H:%M")
            )
        });
    coming.collect::<Vec<_>>().join(", ")
}

fn on_or_off(running: bool) -> &'static str {
    if running { "on" } else { "off" }
}

fn words(prefix: &str, name: &str) -> String {
    enum_word(prefix, name).replace('_', " ")
}

const DATED: &str = "%Y-%m-%d %H:%M:%S";
const WEEKDAY: &str = "%a %H:%M";

fn local(time_s: i64, zone: &str, format: &str) -> String {
    Timestamp::from_second(time_s)
        .and_then(|time| time.in_tz(zone))
        .map(|time| time.strftime(format).to_string())
        .unwrap_or_default()
}
