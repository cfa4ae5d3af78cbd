//! `qanat compare`

use std::path::{Path, PathBuf};

use qanat_platform::{Error, Result, random_hex, retry};
use qanat_proto::v1::scheduling_service_client::SchedulingServiceClient;
use qanat_proto::v1::{
    Appraisal, AppraiseRequest, FailureKind, File, FileKind, GetAppraiseRequest, Input, Job, JobOptions,
    ListVariantsRequest, Variant, input::Source,
};
use qanat_scheduling::UnusedOptions;

use super::fleet::{ExportFolder, locate};
use super::schedule;
use crate::args::{Global, NetworkFiles, Planning};
use crate::client::{Client, gather, submit_when_there_is_room};
use crate::files::{self, OutputFile};
use crate::report::ReportPath;
use crate::show::{self, comparison::Comparison};

const MAX_VARIANTS_BYTES: usize = 1 << 20;

#[derive(clap::Args)]
#[command(mut_args(|arg| match arg.get_id().as_str() {
    "time_limit" => arg.help("Search for about this long for each variant [default: it stops by itself]"),
    id if UnusedOptions::COMPARE.contains(id) => arg.hide(true),
    _ => arg,
}))]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
    /// The changes to compare, in JSON or TOML
    #[arg(long, value_name = "FILE")]
    variants: PathBuf,
    #[command(flatten)]
    planning: Planning,
    /// Write each variant's network with its plan as DIR/NAME.inp
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    #[command(flatten)]
    report: ReportPath,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let content = files::read(&args.variants, MAX_VARIANTS_BYTES)?.into();
    let file = File { name: args.variants.display().to_string(), content };
    let client = Client::new(global)?;
    let request = ListVariantsRequest { variants: Some(file.clone()) };
    let list = || async { Ok(SchedulingServiceClient::new(client.channel()).list_variants(request.clone()).await?) };
    let variants = retry(list).await?.into_inner().variants;
    let names: Vec<_> = variants.iter().map(|variant| variant.name.clone()).collect();
    let folder = args.variants.parent().unwrap_or(Path::new(""));
    let others: Vec<PathBuf> =
        variants.iter().filter_map(|variant| Some(locate(variant.network.as_ref()?, folder).into())).collect();
    let report =
        args.report.open(args.files.paths().chain([&args.variants]).chain(args.planning.paths()).chain(&others))?;
    let networks = others.iter().chain([&args.files.network]).map(PathBuf::as_path);
    let export =
        args.export.clone().map(|folder| ExportFolder::new(folder, names[1..].iter(), networks)).transpose()?;

    let mut schedule = schedule::whole_request(&client, &args.files, &args.planning, global).await?;
    schedule.options.get_or_insert_default().export = export.is_some();
    let file = Input::from(Source::File(file));
    let common = AppraiseRequest { schedule: Some(schedule), variants: Some(file), ..Default::default() };
    let (group, mut jobs) = (format!("compare-{}", &random_hex()?[..12]), Vec::new());
    for (name, variant) in names.iter().zip(&variants) {
        let mut request = AppraiseRequest { variant: name.clone(), ..common.clone() };
        let job = JobOptions {
            idempotency_key: jobs.len().to_string(),
            group: group.clone(),
            name: name.clone(),
            urgent: false,
        };
        request.schedule.get_or_insert_default().job = Some(job);
        jobs.push(submit(&client, request, variant, folder).await);
    }

    let (mut comparison, mut exported) = (Comparison::default(), Ok(()));
    for (name, job) in names.into_iter().zip(jobs) {
        let mut outcome = appraisal(&client, job).await;
        match &mut outcome {
            Err(error) if !is_variants_own(error, name.is_empty()) => return Err(error.clone()),
            Ok(Appraisal { plan: Some(plan), .. }) if !name.is_empty() => {
                let write = |folder: &ExportFolder| schedule::export(plan, &OutputFile::new(&folder.path(&name)?, [])?);
                exported = exported.and(export.as_ref().map_or(Ok(()), write));
                plan.exported_network.clear();
            }
            _ => {}
        }
        comparison.add(name, outcome);
    }
    show::warnings(&comparison.warnings());
    let reported = report.write("compare", &comparison.outline());
    if global.json { show::json(&comparison.json()) } else { show::page(comparison.page()) }?;
    exported.and(reported).and(comparison.verdict())
}

async fn submit(client: &Client, mut request: AppraiseRequest, variant: &Variant, folder: &Path) -> Result<Job> {
    if let Some(name) = &variant.network {
        let own = request.schedule.as_ref().and_then(|schedule| schedule.network.as_ref());
        let epanet_version = own.map(|network| network.epanet_version.clone()).unwrap_or_default();
        let other = client.input(FileKind::Network, locate(name, folder).as_ref()).await?;
        request.other_network = Some(Input { epanet_version, ..other });
    }
    if let Some(schedule) = request.schedule.as_mut().filter(|_| !variant.tariffs.is_empty()) {
        schedule.tariffs.clear();
        let options = schedule.options.get_or_insert_default();
        (options.areas, options.price_mappings) = Default::default();
        for name in &variant.tariffs {
            schedule.tariffs.push(client.input(FileKind::Tariff, locate(name, folder).as_ref()).await?);
        }
    }
    let submit = || async { Ok(SchedulingServiceClient::new(client.channel()).appraise(request.clone()).await?) };
    Ok(submit_when_there_is_room(submit).await?.into_inner().job.unwrap_or_default())
}

async fn appraisal(client: &Client, job: Result<Job>) -> Result<Appraisal> {
    let job_id = client.wait(Some(job?)).await?;
    retry(|| async {
        let request = GetAppraiseRequest { job_id: job_id.clone() };
        gather(SchedulingServiceClient::new(client.channel()).get_appraise(request).await?, |reply| reply.part).await
    })
    .await
}

/// Any other error would be every variant's. A network that has no plan as it is may well have one when changed.
fn is_variants_own(error: &Error, is_as_it_is: bool) -> bool {
    match error.kind() {
        FailureKind::Infeasible | FailureKind::NoneFound => true,
        FailureKind::BadInput | FailureKind::NotFound => !is_as_it_is,
        _ => false,
    }
}
