//! The files that a plan can be written to.

use std::path::PathBuf;

use qanat_platform::{Error, Result};
use qanat_proto::v1::{FailureKind, Plan, ScheduleOptions};

use crate::files::{OutputFile, refuse};

#[derive(clap::Args)]
pub(crate) struct ExportPaths {
    /// Write the network with the plan as timed controls, for EPANET
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
    /// Write each run with its local times and reasons, as CSV or .xlsx that `verify` reads back
    #[arg(long, value_name = "FILE")]
    export_csv: Option<PathBuf>,
    /// Write each meter's half-hourly load, as CSV or .xlsx
    #[arg(long, value_name = "FILE")]
    export_loads: Option<PathBuf>,
    /// Write the network with the triggers of --fallback as its controls
    #[arg(long, value_name = "FILE")]
    export_fallback: Option<PathBuf>,
}

/// Writes one of a plan's files.
type Writer = fn(&OutputFile, &Plan) -> Result<()>;

/// Places that have been checked.
pub(crate) struct Exports(Vec<(OutputFile, Writer)>);

impl ExportPaths {
    /// Checks that each file can be written, and is none of the `inputs` and none of the others.
    pub(crate) fn open<'a>(&self, inputs: impl Iterator<Item = &'a PathBuf>) -> Result<Exports> {
        let wanted: [(_, Writer); 4] = [
            (&self.export, |file, plan| file.write_pieces(&plan.exported_network)),
            (&self.export_csv, |file, plan| file.write_table(|out| out.write_all(&plan.exported_runs.concat()))),
            (&self.export_loads, |file, plan| file.write_table(|out| out.write_all(&plan.exported_loads.concat()))),
            (&self.export_fallback, |file, plan| match plan.fallback {
                Some(_) => file.write_pieces(&plan.exported_fallback),
                None => Err(Error::new(
                    FailureKind::NoneFound,
                    "there are no triggers to export; give a longer --time-limit",
                )),
            }),
        ];
        let (inputs, mut taken, mut files): (Vec<_>, _, _) = (inputs.collect(), Vec::new(), Vec::new());
        for (path, writer) in wanted.into_iter().filter_map(|(path, writer)| Some((path.as_ref()?, writer))) {
            files.push((OutputFile::new(path, inputs.iter().copied())?, writer));
            let whole = path.canonicalize().or_else(|_| std::path::absolute(path))?;
            if taken.contains(&whole) {
                return Err(refuse(path, "is named for two exports; give each its own file"));
            }
            taken.push(whole);
        }
        Ok(Exports(files))
    }

    pub(crate) fn ask_for(&self, options: &mut ScheduleOptions) {
        (options.export, options.export_runs) = (self.export.is_some(), self.export_csv.is_some());
        (options.export_loads, options.export_fallback) = (self.export_loads.is_some(), self.export_fallback.is_some());
    }
}

impl Exports {
    /// Writes all that it can, and returns the first failure.
    pub(crate) fn write(&self, plan: &Plan) -> Result<()> {
        let write = |(file, writer): &(OutputFile, Writer)| writer(file, plan);
        self.0.iter().map(write).collect::<Vec<_>>().into_iter().collect()
    }
}
