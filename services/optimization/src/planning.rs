//! What the jobs that work on a network share.

use std::ops::ControlFlow;

use qanat_hydraulics::inp;
use qanat_hydraulics::model::Model;
use qanat_optimize::schedule::Budget;
use qanat_optimize::{Ages, Figures};
use qanat_platform::{Result, Run, chunks};
use qanat_proto::v1::{NetworkFigures, Progress};
use qanat_service_common::{NetworkFile, cap_warning, time_left, time_limit, within};

use crate::failure::about;

/// A message with these fields of a library's value, and the others as given. Both types must have just these fields.
macro_rules! message {
    ($name:ident from $value:ident: $($kind:ident)::+; $($field:ident),* $(; $($other:ident: $given:expr),*)?) => {{
        let $($kind)::+ { $($field: _,)* $($($other: _,)*)? } = $value;
        $name { $($field: $value.$field,)* $($($other: $given,)*)? }
    }};
}
pub(crate) use message;

/// The job's network, with the roughness that its `ages` give.
pub(crate) fn network(run: &Run) -> Result<(NetworkFile, Model)> {
    let (file, mut model) = NetworkFile::read(run)?;
    if let Some(ages) = run.optional_input("ages") {
        Ages::read(&ages.content).and_then(|read| read.apply(&mut model)).map_err(about(ages))?;
    }
    Ok((file, model))
}

/// Runs a search in what is left of the job's time limit. It reports the progress, and ends the search when someone wants
/// the best answer so far.
pub(crate) fn search<T>(
    run: &Run,
    file: &mut NetworkFile,
    seed: u64,
    time_limit_s: Option<f64>,
    search: impl FnOnce(&Budget, qanat_hydraulics::Progress) -> T,
) -> Result<T> {
    let limit = time_limit(time_limit_s)?;
    let watch = |fraction| {
        run.report(Progress { fraction, stage: "searching".into(), best_cost: None });
        if run.should_stop() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let found = within(run, limit, || search(&Budget { seed, time_limit: time_left(run, limit) }, &watch))?;
    cap_warning(run).into_iter().for_each(|warning| file.warn(warning));
    Ok(found)
}

pub(crate) fn figures(figures: Figures) -> Option<NetworkFigures> {
    Some(message!(NetworkFigures from figures: Figures; lowest_pressure_m, mean_pressure_m, highest_pressure_m,
        highest_velocity_m_s, head_loss_m, leakage_m3_per_day, energy_kwh_per_day))
}

/// The model as an `.inp` file, with a part for each piece.
pub(crate) fn export<Part>(model: &Model, file: &mut NetworkFile, part: fn(bytes::Bytes) -> Part) -> Vec<Part> {
    let written = inp::export(model.clone());
    written.warnings.iter().for_each(|warning| file.warn(format!("in the export, {}", warning.message)));
    chunks(written.bytes.into()).map(part).collect()
}
