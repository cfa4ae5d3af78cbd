//! The `calibrate` job.

use qanat_formats::log::Selection;
use qanat_hydraulics::inp;
use qanat_optimize::operate::calibrate::{self, CalibrationOptions, Figure, FigureKind, Reads, TagTrial, calibrate};
use qanat_optimize::operate::draft_tags;
use qanat_platform::{Error, Result, Run, chunks};
use qanat_proto::v1::{self, CalibrateOptions, Calibration, TagQuantity};
use qanat_service_common::{NetworkFile, batches, diagnostic, progress, units};
use qanat_tariff::Horizon;

use crate::failure::in_file;
use crate::inputs::weekday;
use crate::readings::{self, Placed, read_log, timestamp};
use crate::tables::text;

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

pub(crate) fn run(options: CalibrateOptions, run: &Run) -> Result<Vec<Calibration>> {
    let ((mut network, model), file) = (NetworkFile::read(run)?, run.input("log")?);
    let wanted = options.horizon.clone().unwrap_or_default();
    let log = read_log(file, &Selection::period(&wanted.start), readings::has_clock(&wanted), &mut network.warnings)?;
    if run.optional_input("tags").is_none() {
        return Ok(vec![Calibration {
            drafted_tags: draft_tags(&model, &log),
            warnings: network.warnings,
            ..Default::default()
        }]);
    }
    let horizon = readings::horizon(&wanted, &log, None, Horizon::MAX_DURATION_S)?;
    let test_from_s = readings::time_s(&horizon, &options.test_from, "the days to test on")?;
    let used_s = test_from_s.unwrap_or(0).min(0)..test_from_s.unwrap_or(0).max(0) + i64::from(horizon.duration_s());
    let log = readings::telemetry(run, &model, Placed::new(log, &horizon).around(used_s), &horizon, None)?;
    let options = CalibrationOptions { first_weekday: weekday(options.first_day()), test_from_s };

    let found = calibrate(&model, &log, &horizon, &options, &progress(run, "fitting")).map_err(in_file(file))?;

    let (written, demands) = (inp::write(&found.model), demands(&found, &horizon)?);
    written.warnings.iter().for_each(|warning| network.warn(&warning.message));
    let calibrate::Calibration {
        fitted_s,
        tested_s,
        first_weekday,
        figures,
        errors,
        objections,
        findings,
        warnings,
        ..
    } = found;
    let own = warnings.iter().map(|warning| diagnostic("", None, warning));
    let tested = |time_s| if tested_s.is_empty() { String::new() } else { timestamp(&horizon, time_s) };
    let mut parts = vec![Calibration {
        fit_to_plan: objections.is_empty(),
        objections,
        findings,
        fitted_from: timestamp(&horizon, fitted_s.start),
        fitted_until: timestamp(&horizon, fitted_s.end),
        tested_from: tested(tested_s.start),
        tested_until: tested(tested_s.end),
        first_day: first_weekday.map_or("", |day| WEEKDAYS[usize::from(day)]).into(),
        units: Some(units(&model)),
        warnings: network.warnings.into_iter().chain(readings::warnings(log.flags())).chain(own).collect(),
        ..Default::default()
    }];
    parts.extend(batches(figures.into_iter().map(figure)).map(|figures| Calibration { figures, ..Default::default() }));
    parts.extend(batches(errors.into_iter().map(trial)).map(|errors| Calibration { errors, ..Default::default() }));
    parts.extend(
        chunks(written.bytes.into()).map(|piece| Calibration { exported_network: vec![piece], ..Default::default() }),
    );
    parts.extend(
        chunks(demands.into()).map(|piece| Calibration { exported_demands: vec![piece], ..Default::default() }),
    );
    Ok(parts)
}

/// As a history that `forecast` reads.
fn demands(found: &calibrate::Calibration, horizon: &Horizon) -> Result<Vec<u8>> {
    let (mut table, zones) = (csv::Writer::from_writer(Vec::new()), &found.zone_demands_m3_s);
    let headings = zones.iter().map(|(name, _)| text(&format!("{name} (L/s)")));
    table.write_record(["time".to_owned()].into_iter().chain(headings)).map_err(Error::internal)?;
    for (row, &time_s) in found.times_s.iter().enumerate() {
        let flows = zones.iter().map(|(_, flows_m3_s)| format!("{:.3}", 1e3 * flows_m3_s[row]));
        table.write_record([timestamp(horizon, time_s)].into_iter().chain(flows)).map_err(Error::internal)?;
    }
    table.into_inner().map_err(Error::internal)
}

fn figure(Figure { kind, name, estimate, uncertainty, is_told, applied }: Figure) -> v1::FittedFigure {
    let kind = match kind {
        FigureKind::Demand => v1::FigureKind::Demand,
        FigureKind::Head => v1::FigureKind::Head,
        FigureKind::Power => v1::FigureKind::Power,
        FigureKind::Friction => v1::FigureKind::Friction,
        FigureKind::FlowGain => v1::FigureKind::FlowGain,
        FigureKind::PressureOffset => v1::FigureKind::PressureOffset,
    };
    v1::FittedFigure { kind: kind.into(), name, estimate, uncertainty, told: is_told, applied }
}

fn trial(TagTrial { tag, element, reads, readings, given_error, calibrated_error }: TagTrial) -> v1::TagTrial {
    let quantity = match reads {
        Reads::Level => TagQuantity::Level,
        Reads::Flow => TagQuantity::Flow,
        Reads::Power => TagQuantity::Power,
        Reads::Pressure => TagQuantity::Pressure,
    };
    v1::TagTrial { tag, element, quantity: quantity.into(), readings, given_error, calibrated_error }
}
