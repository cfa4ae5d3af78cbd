//! `qanat site demo`: a server, the example town's site, and a simulated plant, all in this process.

use std::time::Duration;

use clap::value_parser;
use qanat_control::simulated::{Mishaps, SimulatedSite};
use qanat_platform::{Channel, Error, Result, now, on_termination};
use qanat_proto::v1::control_service_client::ControlServiceClient;
use qanat_proto::v1::{AuditEntry, AuditKind, ControlMode, ListAuditEntriesRequest};
use serde_json::json;

use super::{Mode, put};
use crate::args::Global;
use crate::client::Client;
use crate::commands::example::EXAMPLES;
use crate::commands::serve;
use crate::show::{self, Table, fixed, percent};

const DAY_S: u32 = 86_400;
/// The plant is read this often.
const TICK_S: u32 = 300;
/// Each day's demand, as a share of the model's.
const DEMAND_FACTORS: [f64; 7] = [1.0, 1.1, 0.9, 1.05, 0.95, 1.08, 0.92];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// How many days to run
    #[arg(long, value_name = "N", default_value_t = 7, value_parser = value_parser!(u32).range(1..=365))]
    days: u32,
    /// How long a day takes, besides the waits for its plans
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    day_length: u16,
    /// Who decides what the pumps do at first
    #[arg(long, value_enum, default_value = "automatic")]
    mode: Mode,
    /// The port of the console, on this machine [default: any that is free]
    #[arg(long, value_name = "PORT", default_value_t = 0, hide_default_value = true)]
    port: u16,
}

pub(super) async fn run(args: Args, global: &Global) -> Result<()> {
    let (folder, stop) = (tempfile::tempdir()?, on_termination()?);
    EXAMPLES.iter().try_for_each(|(name, content)| std::fs::write(folder.path().join(name), content))?;
    let url =
        serve::start_on_loopback(args.port, &Global { data: folder.path().join("data"), ca: None, ..global.clone() })
            .await?;
    let global = &Global { server: Some(url.clone()), token: None, ca: None, ..global.clone() };
    let (client, path) = (Client::new(global)?, folder.path().join("town-site.toml"));
    let mut request = put::request(&client, &path, global).await?;
    request.mode = ControlMode::from(args.mode).into();
    let [network, tariff] = ["town.inp", "three-band.csv"].map(|name| std::fs::read(folder.path().join(name)));
    let midnight_s = now().seconds / i64::from(DAY_S) * i64::from(DAY_S);
    let mut plant = SimulatedSite::new(&request.name, &network?, &tariff?, &request.tags, midnight_s)?;
    let name = put::put(&client, request, &path).await?.name;
    show::aside("note", format!("open {url}/#/sites/{name} to follow it, and press Ctrl-C to end it early"));

    let (mut service, mut shown) = (ControlServiceClient::new(client.channel()), 0);
    let tick = Duration::from_secs(args.day_length.into()) * TICK_S / DAY_S;
    let days = async {
        while plant.elapsed_s() < args.days * DAY_S {
            plant.mishaps = mishaps(plant.elapsed_s());
            let answer = service.report_readings(plant.report()).await?.into_inner();
            plant.follow(&answer, TICK_S);
            if !global.json {
                tell_news(&mut service, &name, &mut shown).await?;
            }
            tokio::time::sleep(tick).await;
        }
        Ok::<_, Error>(())
    };
    stop.run_until_cancelled(days).await.transpose()?;
    sum_up(&plant, global)
}

/// Each week the demand wanders, a pump trips on the second day, and a sensor freezes on the third.
fn mishaps(time_s: u32) -> Mishaps {
    let (day, hour) = (time_s / DAY_S % 7, time_s % DAY_S / 3600);
    Mishaps {
        demand_factor: DEMAND_FACTORS[day as usize],
        tripped: (day == 1 && (2..12).contains(&hour)).then(|| "Works1".into()),
        frozen: (day == 2 && (9..13).contains(&hour)).then(|| "Hilltop".into()),
    }
}

/// Prints the audit log's new entries, but for the many commands that only follow a plan.
async fn tell_news(service: &mut ControlServiceClient<Channel>, name: &str, shown: &mut u32) -> Result<()> {
    let request = ListAuditEntriesRequest { site: name.to_owned(), page_size: 30, page_token: String::new() };
    let entries = service.list_audit_entries(request).await?.into_inner().entries;
    let is_news = |entry: &&AuditEntry| {
        entry.plant_time.is_some() && (entry.kind() != AuditKind::Command || !entry.message.contains("by plan"))
    };
    let new = entries.iter().rev().filter(|entry| entry.number > *shown).filter(is_news);
    new.into_iter().try_for_each(|entry| show::page([show::site::log_line(entry, "UTC")]))?;
    *shown = entries.first().map_or(*shown, |newest| newest.number);
    Ok(())
}

fn sum_up(plant: &SimulatedSite, global: &Global) -> Result<()> {
    let ([cost, today_cost], lowest) = (plant.bills(), plant.lowest_levels_m());
    let share = (today_cost > 0.0).then(|| 1.0 - cost / today_cost);
    if global.json {
        let tanks = lowest.iter().map(
            |(id, [own_m, today_m])| json!({ "id": id, "lowest_level_m": own_m, "today_lowest_level_m": today_m }),
        );
        let tanks: Vec<_> = tanks.collect();
        return show::json(
            &json!({ "duration_s": plant.elapsed_s(), "cost": cost, "today_cost": today_cost, "saving_share": share, "tanks": tanks }),
        );
    }
    let row = |name: String, figures: [f64; 2]| [name].into_iter().chain(figures.map(|figure| fixed(figure, 2)));
    let rows = [row("Cost, at equal storage".into(), [cost, today_cost])].into_iter();
    let rows = rows.chain(lowest.into_iter().map(|(id, levels_m)| row(format!("Lowest level of {id} (m)"), levels_m)));
    let table = Table::new(["", "Live", "The plant's own controls"]).with_rows(rows);
    let days = fixed(f64::from(plant.elapsed_s()) / f64::from(DAY_S), 1);
    show::page([
        format!("\n{table}"),
        format!("In {days} days of the same demand and mishaps, the saving was {}.", percent(share.unwrap_or(0.0))),
    ])
}
