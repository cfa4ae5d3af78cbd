//! `--report`: a result as one web page.

use std::path::{Path, PathBuf};

use qanat_platform::Result;
use qanat_proto::v1::simulation_service_client::SimulationServiceClient;
use qanat_proto::v1::{DescribeRequest, Description, GetDescriptionRequest, Input, Plan};
use serde::Serialize;

use crate::client::{Client, gather};
use crate::files::OutputFile;

#[derive(clap::Args, Default)]
pub(crate) struct ReportPath {
    /// Write the result and its charts as one web page, to mail or print
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

/// A place that has been checked, if a report is wanted.
pub(crate) struct ReportFile {
    file: Option<OutputFile>,
    subject: String,
    network: Option<Description>,
}

/// What the console's `report.js` reads.
#[derive(Serialize)]
struct Content<'a, T> {
    kind: &'a str,
    subject: &'a str,
    version: &'a str,
    network: &'a Option<Description>,
    result: &'a T,
}

impl ReportPath {
    pub(crate) fn is_wanted(&self) -> bool {
        self.report.is_some()
    }

    /// The report is named after the first of the `inputs`, and may overwrite none of them.
    pub(crate) fn open<'a>(&self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<ReportFile> {
        let mut inputs = inputs.into_iter().peekable();
        let subject = inputs.peek().map(|path| last_part(path)).unwrap_or_default();
        let file = self.report.as_ref().map(|path| OutputFile::new(path, inputs)).transpose()?;
        Ok(ReportFile { file, subject, network: None })
    }
}

impl ReportFile {
    pub(crate) fn is_wanted(&self) -> bool {
        self.file.is_some()
    }

    /// Gives the report a map of `network`.
    pub(crate) async fn with_map(mut self, client: &Client, network: &Option<Input>) -> Result<Self> {
        if self.is_wanted() && network.is_some() {
            let mut service = SimulationServiceClient::new(client.channel());
            let request = DescribeRequest { network: network.clone(), ..Default::default() };
            let job_id = client.wait(service.describe(request).await?.into_inner().job).await?;
            let parts = service.get_description(GetDescriptionRequest { job_id }).await?;
            self.network = Some(gather(parts, |reply| reply.part).await?);
        }
        Ok(self)
    }

    /// Without the files that the plan carries.
    pub(crate) fn write_plan(&self, plan: &Plan) -> Result<()> {
        let mut plan = plan.clone();
        [plan.exported_network, plan.exported_runs, plan.exported_loads, plan.exported_fallback] = Default::default();
        self.write("schedule", &plan)
    }

    /// `kind` picks the view of `result`, which is the API's message.
    pub(crate) fn write(&self, kind: &str, result: &impl Serialize) -> Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        let (subject, version) = (&self.subject, env!("CARGO_PKG_VERSION"));
        let page = qanat_console::report(&Content { kind, subject, version, network: &self.network, result })?;
        file.write(|out| out.write_all(page.as_bytes()))
    }
}

/// A page that is mailed should not tell of its author's folders.
fn last_part(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
