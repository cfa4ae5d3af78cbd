//! Between a job and the hydraulics library.

use std::ops::ControlFlow;
use std::sync::Arc;

use qanat_hydraulics::model::Model;
use qanat_hydraulics::set_points::Band;
use qanat_hydraulics::{Network, Uncertainty, inp, side_file};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{self, Diagnostic, FailureKind, Progress};

use crate::{diagnostic, document_error, refusal};

/// The file that a job was given as its `network`, once read.
#[derive(Debug)]
pub struct NetworkFile {
    name: String,
    /// Those of its side file.
    spreads: Uncertainty,
    /// The reader's, and those added since.
    pub warnings: Vec<Diagnostic>,
}

impl NetworkFile {
    /// Reads the file and applies the job's `side_file`, if it has one, or refuses them with all of their errors.
    pub fn read(run: &Run) -> Result<(Self, Model)> {
        let version = run.optional_input("network_epanet_version").map_or("", |version| &version.name);
        Self::from_files(run.input("network")?, version, run.optional_input("side_file"))
    }

    /// As [`Self::read`], without a job. The version of EPANET may be empty.
    #[doc(hidden)]
    pub fn from_files(network: &v1::File, version: &str, side_file: Option<&v1::File>) -> Result<(Self, Model)> {
        let version = (!version.is_empty()).then(|| version.parse()).transpose().map_err(Error::bad_input)?;
        let (mut file, mut model) = Self::read_as(network, version)?;
        if let Some(side) = side_file {
            file.spreads =
                side_file::apply(&side.content, &mut model).map_err(|error| document_error(&side.name, error))?;
        }
        Ok((file, model))
    }

    /// Reads a network that has no side file.
    pub fn read_alone(file: &v1::File) -> Result<(Self, Model)> {
        Self::read_as(file, None)
    }

    /// Reads the job's input of this role, as the version of EPANET that the request names for it.
    #[doc(hidden)]
    pub fn read_role(run: &Run, role: &str) -> Result<(Self, Model)> {
        let version = run.optional_input(&format!("{role}_epanet_version")).map(|version| version.name.parse());
        Self::read_as(run.input(role)?, version.transpose().map_err(Error::bad_input)?)
    }

    fn read_as(file: &v1::File, version: Option<inp::Version>) -> Result<(Self, Model)> {
        let locate = |found: inp::Diagnostic| diagnostic(&file.name, found.line, found.message);
        let reading = inp::read_as(&file.content, version);
        let reading = reading.map_err(|error| refusal(error.errors.into_iter().map(locate)))?;
        let warnings = reading.warnings.into_iter().map(locate).collect();
        Ok((Self { name: file.name.clone(), spreads: Uncertainty::default(), warnings }, reading.model))
    }

    /// Reads the file, and prepares it for solving as it is.
    pub fn prepare(run: &Run) -> Result<(Self, Arc<Network>)> {
        let (file, model) = Self::read(run)?;
        let network = Network::new(model).map_err(|error| refusal([file.diagnostic(error)]))?;
        Ok((file, Arc::new(network)))
    }

    /// A request's uncertainty, if it has one, together with the side file's spreads.
    pub fn uncertainty(&self, wanted: Option<v1::Uncertainty>) -> Uncertainty {
        let (wanted, mut uncertainty) = (wanted.unwrap_or_default(), self.spreads.clone());
        (uncertainty.demand_cv, uncertainty.demand_correlation) = (wanted.demand_cv, wanted.demand_correlation);
        uncertainty
    }

    /// An error or a warning about the network as a whole.
    pub fn diagnostic(&self, message: impl ToString) -> Diagnostic {
        diagnostic(&self.name, None, message)
    }

    /// Adds a warning about the network as a whole.
    pub fn warn(&mut self, message: impl ToString) {
        self.warnings.push(self.diagnostic(message));
    }
}

/// The solver's error as a job's.
pub fn hydraulic_error(error: qanat_hydraulics::Error) -> Error {
    let stopped = error == qanat_hydraulics::Error::Stopped;
    Error::new(if stopped { FailureKind::Cancelled } else { FailureKind::BadInput }, error)
}

/// Reports the solver's progress to the job's watchers, and stops it when nobody wants its answer.
pub fn progress<'a>(run: &'a Run, stage: &'a str) -> impl Fn(f64) -> ControlFlow<()> + Sync + 'a {
    move |fraction| {
        run.report(Progress { fraction, stage: stage.to_owned(), best_cost: None });
        if run.is_abandoned() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// A band of set-points, as the API has it.
#[doc(hidden)]
pub fn band(&Band { clock_s, start_level_m, stop_level_m, speed }: &Band) -> v1::SetPointBand {
    v1::SetPointBand { clock_s, start_level_m, stop_level_m, speed }
}

/// The units that the model's file is written in.
pub fn units(model: &Model) -> v1::Units {
    let unit = |(symbol, size): (&str, f64)| Some(v1::Unit { symbol: symbol.to_owned(), size });
    v1::Units {
        length: unit(model.units.length()),
        flow: unit(model.units.flow()),
        pressure: unit(model.units.pressure(model.options.specific_gravity)),
    }
}
