//! `qanat check`

use qanat_platform::Result;
use qanat_proto::v1::simulation_service_client::SimulationServiceClient;
use qanat_proto::v1::*;
use serde_json::{Value, json};

use crate::args::{Global, NetworkFiles};
use crate::client::{Client, gather};
use crate::show::{self, Table, elapsed};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let client = Client::new(global)?;
    let (network, side_file) = client.network(&args.files).await?;
    let request = CheckRequest { network, side_file, ..Default::default() };
    let mut service = SimulationServiceClient::new(client.channel());
    let job_id = client.wait(service.check(request).await?.into_inner().job).await?;
    let report = gather(service.get_check(GetCheckRequest { job_id }).await?, |reply| reply.part).await?;

    show::warnings(&report.warnings);
    if global.json { show::json(&json(&report)) } else { show::page([findings(&report).to_string(), verdict(&report)]) }
}

fn json(report: &CheckReport) -> Value {
    let finding = |found: &Finding| {
        let [node_id, link_id] = [&found.node_id, &found.link_id].map(|id| Some(id).filter(|id| !id.is_empty()));
        let (kind, time_s, message) = (word(found.kind()), found.time_s, &found.message);
        json!({"kind": kind, "node_id": node_id, "link_id": link_id, "time_s": time_s, "message": message})
    };
    let omitted = |more: &OmittedFindings| json!({"kind": word(more.kind()), "count": more.count});
    json!({
        "findings": report.findings.iter().map(finding).collect::<Value>(),
        "omitted": report.omitted.iter().map(omitted).collect::<Value>(),
        "checked_until_s": report.checked_until_s,
        "compared_until_s": report.compared_until_s,
    })
}

fn findings(report: &CheckReport) -> Table {
    let rows = report.findings.chunk_by(|a, b| a.kind == b.kind).flat_map(|alike| {
        let more = report.omitted.iter().filter(|more| more.kind == alike[0].kind);
        let lines = alike.iter().map(|found| found.message.clone());
        let lines = lines.chain(more.map(|more| format!("and {} more like these", more.count)));
        lines.map(|line| [word(alike[0].kind()).replace('_', " "), line])
    });
    Table::default().with_rows(rows)
}

fn verdict(report: &CheckReport) -> String {
    let count = match report.findings.len() as u32 + report.omitted.iter().map(|more| more.count).sum::<u32>() {
        0 => "Nothing found".to_owned(),
        1 => "1 finding".to_owned(),
        count => format!("{count} findings"),
    };
    let also = if report.compared_until_s.is_some() { " and at 60 s" } else { "" };
    match report.checked_until_s {
        0 => format!("{count} in one steady state."),
        until_s => format!("{count} in a run of {}, at the file's step{also}.", elapsed(until_s)),
    }
}

fn word(kind: FindingKind) -> String {
    show::enum_word("FINDING_KIND_", kind.as_str_name())
}
