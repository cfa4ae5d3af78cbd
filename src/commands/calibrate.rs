//! `qanat calibrate`

use std::path::PathBuf;
use std::process::ExitCode;

use qanat_formats::log::Selection;
use qanat_platform::{Error, Result, client};
use qanat_proto::v1::scheduling_service_client::SchedulingServiceClient;
use qanat_proto::v1::{
    CalibrateOptions, CalibrateRequest, Calibration, FailureKind, FileKind, GetCalibrateRequest, JobOptions, Weekday,
};

use super::fleet::{ExportFolder, Flags};
use super::logs::{self, Logged, Sites, Subject};
use crate::args::{Global, LoggedPeriod, weekday};
use crate::client::{Client, gather, submit_when_there_is_room};
use crate::files::OutputFile;
use crate::registry;
use crate::report::ReportPath;
use crate::show::{self, calibration};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    flags: Flags<Fitting>,
    /// Only print a draft of the tags, from the log's headings
    #[arg(long, conflicts_with_all = ["tags", "export", "put", "demands", "report"])]
    draft_tags: bool,
    /// Write the calibrated network as an .inp file; for a fleet, each as DIR/NAME.inp
    #[arg(long, value_name = "FILE|DIR")]
    export: Option<PathBuf>,
    /// Make it the latest revision of this name in the registry, if it is fit to plan with
    #[arg(long, value_name = "NAME")]
    put: Option<String>,
    /// Write each zone's demand in each hour, as CSV or .xlsx that `forecast` reads
    #[arg(long, value_name = "FILE")]
    demands: Option<PathBuf>,
    #[command(flatten)]
    report: ReportPath,
}

#[derive(clap::Args)]
#[command(mut_arg("duration_s", |arg| arg.help("How much of the log to use [default: all, up to 31 days]")))]
#[command(mut_arg("start", |arg| arg.help("Where in the log to start [default: its first reading]")))]
struct Fitting {
    /// What each tag of the log measures, as JSON or TOML
    #[arg(long, value_name = "FILE")]
    tags: Option<PathBuf>,
    #[command(flatten)]
    period: LoggedPeriod,
    /// Judge the fit on the days from this date, and fit all of the others [default: the last quarter of them]
    #[arg(long, value_name = "DATE")]
    test_from: Option<String>,
    /// The day of the week on which the network's file starts, to keep its patterns of a week
    #[arg(long, value_name = "DAY", value_parser = weekday)]
    first_day: Option<Weekday>,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let site = match args.subject.sites(args.flags)? {
        Sites::One(site) => site,
        Sites::Fleet(..)
            if args.draft_tags || args.put.is_some() || args.demands.is_some() || args.report.is_wanted() =>
        {
            return Err(Error::bad_input(
                "--draft-tags, --put, --demands and --report are for one network, and not a fleet",
            ));
        }
        Sites::Fleet(_, districts) => return fleet(&districts, args.export, global).await,
    };
    let inputs = || site.paths().chain(&site.flags.tags);
    let open = |path: &Option<PathBuf>| path.as_ref().map(|path| OutputFile::new(path, inputs())).transpose();
    let (export, demands, report) = (open(&args.export)?, open(&args.demands)?, args.report.open(inputs())?);

    let mut found = calibrate(&Client::new(global)?, &site, None, args.draft_tags).await?;

    show::warnings(&found.warnings);
    if args.draft_tags {
        let draft = found.drafted_tags.trim_end().to_owned();
        return if global.json {
            show::json(&serde_json::json!({ "drafted_tags": draft }))
        } else {
            show::page([draft])
        }
        .map(|()| ExitCode::SUCCESS);
    }
    let (network, table) = (std::mem::take(&mut found.exported_network), std::mem::take(&mut found.exported_demands));
    let written = [
        export.map(|file| file.write_pieces(&network)),
        demands.map(|file| file.write_table(|out| out.write_all(&table.concat()))),
        Some(report.write("calibrate", &found)),
    ];
    let revision = match &args.put {
        Some(_) if !found.fit_to_plan => {
            Err(Error::new(FailureKind::NoneFound, "it is not put, as it is not fit to plan with"))
        }
        Some(name) => put(name, network.concat(), global).await.map(Some),
        None => Ok(None),
    };
    let name = revision.as_ref().ok().and_then(Option::as_deref);
    if global.json {
        show::json(&calibration::json(&found, name))
    } else {
        show::page(calibration::page(&found, name))
    }?;
    written.into_iter().flatten().chain([revision.map(drop)]).collect::<Result<()>>().map(|()| ExitCode::SUCCESS)
}

async fn put(name: &str, network: Vec<u8>, global: &Global) -> Result<String> {
    let stored = client::put(&registry::open_or_make(global)?, FileKind::Network, name, network.into()).await?;
    Ok(format!("{name}@{}", stored.revision.unwrap_or_default().revision))
}

async fn calibrate(
    client: &Client,
    site: &Logged<Fitting>,
    job: Option<JobOptions>,
    drafts: bool,
) -> Result<Calibration> {
    let (Fitting { tags, period, test_from, first_day }, (network, side_file)) =
        (&site.flags, client.network(&site.files).await?);
    if tags.is_none() && !drafts {
        return Err(Error::bad_input(
            "say what the log's tags measure with --tags FILE; --draft-tags prints a draft of one",
        ));
    }
    let horizon = period.horizon();
    let request = CalibrateRequest {
        network,
        side_file,
        log: Some(client.readings(FileKind::Unspecified, &site.log, &Selection::period(&horizon.start)).await?),
        tags: client.optional_input(FileKind::Tags, tags.as_deref()).await?,
        options: Some(CalibrateOptions {
            horizon: Some(horizon),
            first_day: first_day.unwrap_or_default().into(),
            test_from: test_from.clone().unwrap_or_default(),
        }),
        job,
    };
    let service = || SchedulingServiceClient::new(client.channel());
    let submit = || async { Ok(service().calibrate(request.clone()).await?.into_inner().job) };
    let job = if request.job.is_some() { submit_when_there_is_room(submit).await } else { submit().await };
    let job_id = logs::wait(client, job?).await?;
    gather(service().get_calibrate(GetCalibrateRequest { job_id }).await?, |reply| reply.part).await
}

async fn fleet(
    districts: &std::collections::BTreeMap<String, Result<Logged<Fitting>>>,
    export: Option<PathBuf>,
    global: &Global,
) -> Result<ExitCode> {
    let networks = districts.values().flatten().map(|district| district.files.network.as_path());
    let (export, client) =
        (export.map(|folder| ExportFolder::new(folder, districts.keys(), networks)).transpose()?, Client::new(global)?);
    let work = async |site: &Logged<Fitting>, job: JobOptions| {
        let (name, mut found) = (job.name.clone(), calibrate(&client, site, Some(job), false).await?);
        export.as_ref().map(|folder| folder.write(&name, &found.exported_network)).transpose()?;
        (found.exported_network, found.exported_demands) = Default::default();
        Ok(found)
    };
    let outcomes = logs::for_each(districts, work, |found| &found.warnings).await?;
    match global.json {
        true => show::json(
            &serde_json::json!({ "districts": logs::json(&outcomes, |found| calibration::json(found, None)) }),
        ),
        false => show::page([calibration::fleet(&outcomes)]),
    }?;
    Ok(logs::status(&outcomes))
}
