//! Water quality in a `simulate` job.

use std::sync::Arc;

use qanat_hydraulics::model::Model;
use qanat_hydraulics::quality::{Constituent, Extreme, MassBalance, Settings};
use qanat_hydraulics::simulate::QualityRun;
use qanat_hydraulics::{Network, Progress};
use qanat_platform::{Error, Result};
use qanat_proto::v1::{self, QualityKind};
use qanat_service_common::{NetworkFile, hydraulic_error, refusal};

use crate::selection::select;

/// A balance that is further out is warned of.
const MOST_IMBALANCE: f64 = 0.01;

/// The run, and its summary as far as that is known before it.
pub(crate) fn start(
    options: &v1::QualityOptions,
    file: &mut NetworkFile,
    network: &Arc<Network>,
    progress: Progress,
) -> Result<(QualityRun, v1::QualitySummary)> {
    let model = network.model();
    let settings = Settings::read(model).map_err(|why| refusal(vec![file.diagnostic(why.to_string())]))?;
    let (constituent, name, unit) = match options.kind() {
        QualityKind::Age => (Constituent::Age, "", ""),
        QualityKind::Chemical if settings.has_chemical() => (Constituent::Chemical, &*settings.name, &*settings.unit),
        QualityKind::Chemical => {
            let why = "no water has a chemical in it; give it start values in [QUALITY], or a source in [SOURCES]";
            return Err(refusal(vec![file.diagnostic(why.to_owned())]));
        }
        QualityKind::Trace => {
            let wanted = v1::Selection { node_ids: vec![options.trace_node.clone()], ..Default::default() };
            (Constituent::Trace(select(file, model, Some(wanted))?.nodes[0]), &*options.trace_node, "")
        }
        QualityKind::Unspecified => return Err(Error::bad_input("the kind of quality must be age, chemical or trace")),
    };
    settings.warnings.iter().for_each(|warning| file.warn(warning.clone()));
    match constituent {
        Constituent::Age if settings.has_start_values() && !settings.is_of_no_chemical && !options.settled => {
            file.warn(
                "the values in [QUALITY] are taken as ages in hours, as EPANET takes them; --settled needs none"
                    .to_owned(),
            );
        }
        Constituent::Chemical if settings.is_of_no_chemical => {
            file.warn(
                "[OPTIONS] names no chemical, and the values in [QUALITY] are taken as one's, in mg/L".to_owned(),
            );
        }
        _ => {}
    }
    let of_age = (options.settled && constituent == Constituent::Age).then(|| settings.of_age());
    let mut run =
        QualityRun::new(network, of_age.as_ref().unwrap_or(&settings), constituent).map_err(hydraulic_error)?;
    if options.settled && !run.settle(network, progress).map_err(hydraulic_error)? {
        file.warn(
            "the quality had not settled after 200 days, as some water is hardly renewed or the chemical keeps growing"
                .to_owned(),
        );
    }
    let (name, unit) = (name.to_owned(), unit.to_owned());
    Ok((run, v1::QualitySummary { kind: options.kind, name, unit, settled: options.settled, ..Default::default() }))
}

pub(crate) fn finish(
    run: &QualityRun,
    begun: v1::QualitySummary,
    file: &mut NetworkFile,
    model: &Model,
) -> v1::QualitySummary {
    let balance = run.mass_balance();
    let (MassBalance { start, inflow, outflow, reacted, end }, ratio) = (balance, balance.ratio());
    if (ratio - 1.0).abs() > MOST_IMBALANCE {
        file.warn(format!(
            "the mass balance is out by {:.1}%, as when a junction that is cut off still draws water; do not trust the quality there",
            100.0 * (ratio - 1.0).abs()
        ));
    }
    let extremes = run.survey.among(model.indexed_nodes().map(|(node, _)| node));
    let extreme = |Extreme { node, time_s, value }| v1::QualityExtreme { id: model[node].id.clone(), time_s, value };
    v1::QualitySummary {
        mean: run.mean(),
        lowest: extremes.map(|[lowest, _]| extreme(lowest)),
        highest: extremes.map(|[_, highest]| extreme(highest)),
        mass_balance: Some(v1::MassBalance { start, inflow, outflow, reacted, end, ratio }),
        ..begun
    }
}
