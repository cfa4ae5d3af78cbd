//! `qanat flex`

use std::path::PathBuf;
use std::process::ExitCode;

use qanat_platform::{Error, Result, retry};
use qanat_proto::v1::control_service_client::ControlServiceClient;
use qanat_proto::v1::{CommitPowerRequest, FleetPlan, FlexibilityOptions};
use qanat_tariff::Horizon;

use super::{Filing, Flags, Fleet, Members, SOME_FAILED, group_name, together};
use crate::args::{Epanet, Global};
use crate::show;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("accept").args(["accept_shed", "accept_add"])))]
#[command(mut_arg("setpoints", |arg| arg.hide(true)))]
#[command(mut_arg("prove", |arg| arg.hide(true)))]
pub(crate) struct Args {
    /// A network, a folder of them, or a manifest in JSON or TOML
    #[arg(value_name = "NET|DIR|MANIFEST", required_unless_present = "sites")]
    districts: Option<PathBuf>,
    /// A live site on the server, from its present state; may repeat
    #[arg(long = "site", value_name = "NAME")]
    sites: Vec<String>,
    /// When the window starts, such as 17:00
    #[arg(long, value_name = "TIME")]
    from: String,
    /// When it ends
    #[arg(long, value_name = "TIME")]
    until: String,
    /// Plan to shed this much of the window's mean power, and replan the live sites
    #[arg(long, value_name = "KW", value_parser = kilowatts)]
    accept_shed: Option<f64>,
    /// Plan to add this much to it, and replan the live sites
    #[arg(long, value_name = "KW", value_parser = kilowatts)]
    accept_add: Option<f64>,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    epanet: Epanet,
    /// Write each network with its accepted plan as DIR/NAME.inp
    #[arg(long, value_name = "DIR", requires = "accept")]
    export: Option<PathBuf>,
    /// The name of this work on the server; giving it again reuses the searches that are done [default: a new one]
    #[arg(long, value_name = "NAME", value_parser = group_name)]
    group: Option<String>,
}

fn kilowatts(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|kw| (0.1..=1e12).contains(kw)).ok_or("it must be a number of at least 0.1".into())
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let mut members =
        args.districts.as_ref().map_or(Ok(Members::default()), |path| Members::read_or_one(path, &args.flags))?;
    members.sites.extend(args.sites.iter().map(|site| (site.clone(), site.clone())));
    if !members.sites.is_empty() && global.server.is_none() {
        return Err(Error::bad_input("a live site needs --server"));
    }
    let filing = Filing { group: args.group, export: args.export, is_together: true };
    let (fleet, mut report) = Fleet::new(members, &args.flags, &args.epanet, filing, global).await?;
    let accept_kw = args.accept_add.or(args.accept_shed.map(|kw| -kw));
    let job = fleet
        .submit_together(Some(FlexibilityOptions { from: args.from, until: args.until, accept_kw }), &mut report)
        .await?;
    together::collect(&fleet.client, job, &mut report).await?;
    let mut are_all_told = true;
    for (name, request) in report.together.iter().flat_map(|plan| commitments(plan, &fleet.members)) {
        let commit =
            || async { Ok(ControlServiceClient::new(fleet.client.channel()).commit_power(request.clone()).await?) };
        match retry(commit).await {
            Ok(_) => show::aside("note", format!("{name}: the live site plans again for its part")),
            Err(error) => {
                show::aside(
                    "error",
                    format!("{name}: the live site was not told, so its part will not be delivered: {error}"),
                );
                are_all_told = false;
            }
        }
    }
    report.show().map(|status| if are_all_told { status } else { SOME_FAILED.into() })
}

/// Each live site's part of the accepted point, with its district's name.
fn commitments<'a>(plan: &'a FleetPlan, members: &Members) -> Vec<(&'a str, CommitPowerRequest)> {
    let Some((window, point)) = plan.flexibility.as_ref().and_then(|own| Some((own, own.accepted.as_ref()?))) else {
        return Vec::new();
    };
    let start =
        Horizon::from_instant(&plan.start, None, plan.duration_s).ok().and_then(|own| own.timestamp(window.start_s));
    let planned = plan.districts.iter().filter(|own| !own.job_id.is_empty());
    let commitment = |own: &'a qanat_proto::v1::DistrictOutcome| {
        let request = CommitPowerRequest {
            site: members.sites.get(&own.name)?.clone(),
            start: start.clone()?,
            slot_s: plan.slot_s,
            window_kw: own.window_kw.clone(),
            adds: point.change_kw > 0.0,
            reason: format!("a change of {:.1} kW was accepted for its fleet", point.change_kw),
        };
        Some((own.name.as_str(), request))
    };
    planned.filter_map(commitment).collect()
}
