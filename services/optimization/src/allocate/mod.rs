//! The `allocate` job.

mod parts;

use qanat_hydraulics::document;
use qanat_optimize::allocate::{Options, Scheme, Supply, allocate};
use qanat_optimize::dispatch::Station;
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{self, AllocateOptions, Allocation, File};
use qanat_service_common::{diagnostic, document_error, progress, read_options, refusal};
use qanat_tariff::Tariff;

use crate::failure::about;

/// Small enough to read while the caller waits.
const MAX_EDITED_BYTES: usize = 1 << 20;

pub(crate) fn run(wanted: AllocateOptions, run: &Run) -> Result<Vec<Allocation>> {
    let file = run.input("scheme")?;
    let mut scheme = Scheme::read(&file.content).map_err(about(file))?;
    for sheet in run.inputs("sheet") {
        scheme.read_sheet(&sheet.content).map_err(about(sheet))?;
    }
    if wanted.station_ids.len() != run.inputs("station").count() {
        return Err(Error::bad_input("give one structure's id for each station, in their order"));
    }
    for (id, station) in wanted.station_ids.iter().zip(run.inputs("station")) {
        Station::read(&station.content).and_then(|read| scheme.set_station(id, read)).map_err(about(station))?;
    }
    let priced = run.optional_input("tariff").map(|tariff| price(&mut scheme, tariff, &wanted)).transpose()?;
    if let Some(measured) = run.optional_input("measured") {
        scheme.read_measured(&measured.content).map_err(about(measured))?;
    }

    let plan = allocate(&scheme, &options(&wanted)?, &progress(run, "solving")).map_err(about(file))?;

    Ok(priced.into_iter().chain(parts::of(plan)).collect())
}

/// The scheme's own fields, once they are known to be a scheme's.
pub(crate) fn as_json(file: &File) -> Result<String> {
    if file.content.len() > MAX_EDITED_BYTES {
        let why = format!("the scheme is larger than the {} MiB that can be edited", MAX_EDITED_BYTES >> 20);
        return Err(refusal([diagnostic(&file.name, None, why)]));
    }
    Scheme::read(&file.content).map_err(about(file))?;
    let fields: serde_json::Value = document::read(&file.content).map_err(|error| document_error(&file.name, error))?;
    Ok(fields.to_string())
}

fn options(wanted: &AllocateOptions) -> Result<Options> {
    let supply = match v1::Supply::try_from(wanted.supply).map_err(|_| Error::bad_input("the supply is unknown"))? {
        v1::Supply::Unspecified => None,
        v1::Supply::Free => Some(Supply::Free),
        v1::Supply::Full => Some(Supply::Full),
        v1::Supply::Deficit => Some(Supply::Deficit),
    };
    let mut options = Options { supply, ..Options::default() };
    v1::Uncertainty { demand_cv: options.demand_cv, demand_correlation: options.demand_correlation } =
        wanted.uncertainty.unwrap_or_default();
    options.confidence = wanted.confidence;
    options.replan_periods = wanted.replan_periods;
    options.season_seed = wanted.season.then_some(wanted.seed);
    Ok(options)
}

/// Gives the scheme the tariff's prices, and returns the part of the result that tells of them.
fn price(scheme: &mut Scheme, file: &File, wanted: &AllocateOptions) -> Result<Allocation> {
    let [start, zone] = [&wanted.start, &wanted.zone].map(|it| (!it.is_empty()).then_some(&**it));
    let locate =
        |found: &qanat_tariff::Diagnostic| diagnostic(&file.name, found.line.map(|at| at as u32), &found.message);
    let tariff = Tariff::read(&file.content, &read_options(&wanted.area, wanted.price_mapping.as_ref()))
        .map_err(|error| refusal(error.diagnostics().iter().map(locate)))?;
    scheme.set_tariff(&tariff, start, zone).map_err(about(file))?;
    let unbilled = tariff.has_demand_charges().then(|| diagnostic(&file.name, None, "its demand charges are left out"));
    Ok(Allocation {
        currency: tariff.currency().unwrap_or_default().to_owned(),
        warnings: tariff.warnings().iter().map(locate).chain(unbilled).collect(),
        ..Default::default()
    })
}
