//! The `diagnose` job.

use qanat_optimize::diagnose::{self, Finding, Reason, Regime, diagnose, diagnose_sections};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::*;
use qanat_service_common::{batches, progress, units};

use crate::failure::{about, of_options, warnings};
use crate::planning::{message, network};

pub(crate) fn run(wanted: DiagnoseOptions, run: &Run) -> Result<Vec<Diagnosis>> {
    let (diagnose::Diagnosis { pipes, warnings: own_warnings }, mut head) = match run.optional_input("sections") {
        Some(_) if ["network", "side_file", "ages"].iter().any(|role| run.optional_input(role).is_some()) => {
            return Err(Error::bad_input("a table of sections stands alone: give materials and ages as columns of it"));
        }
        Some(table) => (diagnose_sections(&table.content).map_err(about(table))?, Diagnosis::default()),
        None => {
            let (file, model) = network(run)?;
            let head = Diagnosis { pipes: Vec::new(), units: Some(units(&model)), warnings: file.warnings };
            let min_pressure_m = wanted.min_pressure_m.unwrap_or(20.0);
            (diagnose(model, min_pressure_m, &progress(run, "trying outages")).map_err(of_options)?, head)
        }
    };
    head.warnings.extend(warnings(own_warnings));
    let pipes = batches(pipes.into_iter().map(pipe)).map(|pipes| Diagnosis { pipes, ..Default::default() });
    Ok([head].into_iter().chain(pipes).collect())
}

fn pipe(found: Finding) -> PipeDiagnosis {
    let regime = match found.regime {
        Regime::Still => FlowRegime::Still,
        Regime::Laminar => FlowRegime::Laminar,
        Regime::Transitional => FlowRegime::Transitional,
        Regime::Turbulent => FlowRegime::Turbulent,
    };
    let critical = found.critical.iter().map(|reason| match reason {
        Reason::Velocity => CriticalReason::Velocity,
        Reason::Loss => CriticalReason::Loss,
        Reason::Outage => CriticalReason::Outage,
    });
    message!(PipeDiagnosis from found: Finding; id, length_m, diameter_mm, time_s, flow_m3_s, velocity_m_s, reynolds,
        friction_factor, loss_m, loss_m_per_km, wasted_kwh_per_day, demand_lost_m3_s, demand_lost_share;
        regime: regime.into(), critical: critical.map(i32::from).collect())
}
