//! The `validate` job.

use qanat_formats::log::Selection;
use qanat_optimize::schedule::{self, Comparison, PumpFit, Quantity, validate};
use qanat_platform::{Result, Run};
use qanat_proto::v1::{self, TagError, TagQuantity, Validation};
use qanat_service_common::{NetworkFile, diagnostic, progress, units};
use qanat_tariff::Horizon;

use crate::failure::in_file;
use crate::readings::{self, Placed, read_log};

pub(crate) fn run(wanted: v1::Horizon, run: &Run) -> Result<Vec<Validation>> {
    let ((mut network, model), file) = (NetworkFile::read(run)?, run.input("log")?);
    let log = read_log(file, &Selection::period(&wanted.start), readings::has_clock(&wanted), &mut network.warnings)?;
    let horizon = readings::horizon(&wanted, &log, None, Horizon::MAX_DURATION_S)?;
    let (log, units) = (readings::telemetry(run, &model, Placed::new(log, &horizon), &horizon, None)?, units(&model));

    let found = validate(model, &log, &horizon, &progress(run, "fitting")).map_err(in_file(file))?;

    let schedule::Validation { duration_s, comparisons, demand_factor, pumps, warnings } = found;
    let own = warnings.iter().map(|warning| diagnostic("", None, warning));
    let fit = |PumpFit { id, head_factor, power_factor }| v1::PumpFit { id, head_factor, power_factor };
    Ok(vec![Validation {
        start: horizon.timestamp(0).unwrap_or_default(),
        duration_s,
        errors: comparisons.iter().map(error).collect(),
        demand_factor,
        pumps: pumps.into_iter().map(fit).collect(),
        flags: log.flags().iter().map(readings::flag).collect(),
        units: Some(units),
        warnings: network.warnings.into_iter().chain(readings::warnings(log.flags())).chain(own).collect(),
    }])
}

fn error(own: &Comparison) -> TagError {
    let Comparison { tag, element, quantity, readings, mean_error, rms_error, worst_error, fitted_rms_error } =
        own.clone();
    let quantity = match quantity {
        Quantity::Level => TagQuantity::Level,
        Quantity::Flow => TagQuantity::Flow,
        Quantity::Power => TagQuantity::Power,
    };
    TagError { tag, element, quantity: quantity.into(), readings, mean_error, rms_error, worst_error, fitted_rms_error }
}
