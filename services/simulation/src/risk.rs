//! The `risk` job.

use qanat_hydraulics::model::{Model, NodeIndex};
use qanat_hydraulics::risk::{Exposure, Method, Options, Risk, Spread, memory_bytes, risk};
use qanat_platform::{Error, Parts, Result, Run};
use qanat_proto::v1::{self, RiskAnalysis, RiskMethod};
use qanat_service_common::{MAX_VALUES, NetworkFile, batches, hydraulic_error, progress, units};

use crate::FEWER_VALUES;
use crate::selection::select;

pub(crate) fn run(wanted: v1::RiskOptions, run: &Run, parts: &mut Parts<RiskAnalysis>) -> Result<()> {
    let (mut file, network) = NetworkFile::prepare(run)?;
    let model = network.model();
    let mut options = Options::default();
    options.method = method(&wanted)?;
    options.uncertainty = file.uncertainty(wanted.uncertainty);
    options.min_pressure_m = wanted.min_pressure_m;
    options.samples = wanted.samples;
    options.seed = wanted.seed;
    options.keep = select(&file, model, wanted.selection)?;
    let row_bytes = options.keep.nodes.len() * size_of::<Exposure>() + options.keep.links.len() * size_of::<Spread>();
    let result_bytes = row_bytes as u64 * model.times.report_times_s().len() as u64;
    run.check_room(memory_bytes(model, &options), result_bytes, FEWER_VALUES)?;
    let found = risk(&network, &options, &progress(run, "drawing demands")).map_err(hydraulic_error)?;
    found.warnings.iter().for_each(|warning| file.warn(warning));

    let none = RiskAnalysis::default;
    parts.extend([RiskAnalysis { warnings: file.warnings, ..figures(model, &found) }])?;
    let nodes = options.keep.nodes.iter().zip(found.nodes).flat_map(|(&node, at)| node_risk(&model[node].id, &at));
    let links =
        options.keep.links.iter().zip(found.flows_m3_s).flat_map(|(&link, at)| link_spread(&model[link].id, &at));
    let tanks = found.tank_levels_m.iter().flat_map(|(node, levels_m)| tank_spread(&model[*node].id, levels_m));
    parts.extend(found.times_s.chunks(MAX_VALUES).map(|times| RiskAnalysis { times_s: times.into(), ..none() }))?;
    parts.extend(batches(nodes).map(|nodes| RiskAnalysis { nodes, ..none() }))?;
    parts.extend(batches(links).map(|links| RiskAnalysis { links, ..none() }))?;
    parts.extend(batches(tanks).map(|tanks| RiskAnalysis { tanks, ..none() }))
}

fn method(wanted: &v1::RiskOptions) -> Result<Option<Method>> {
    match RiskMethod::try_from(wanted.method).map_err(Error::bad_input)? {
        RiskMethod::Unspecified => Ok(None),
        RiskMethod::Sampling => Ok(Some(Method::Sampling)),
        RiskMethod::Linearisation if wanted.samples.is_none() => Ok(Some(Method::Linearisation)),
        RiskMethod::Linearisation => Err(Error::bad_input("linearisation takes no samples: leave one of them out")),
    }
}

fn figures(model: &Model, found: &Risk) -> RiskAnalysis {
    // The series and the warnings go in parts of their own.
    let Risk {
        method,
        reason,
        samples,
        cost: Spread { mean: cost_mean, std: cost_std },
        mean_pressure_m,
        most_at_risk,
        warnings: _,
        times_s: _,
        nodes: _,
        flows_m3_s: _,
        tank_levels_m: _,
    } = found;
    let exposure = |&(node, time_s, Exposure { pressure_m, deficit_probability }): &(NodeIndex, u32, _)| v1::Exposure {
        id: model[node].id.clone(),
        time_s,
        pressure_mean_m: pressure_m.mean,
        pressure_std_m: pressure_m.std,
        deficit_probability,
    };
    let method = if *method == Method::Sampling { RiskMethod::Sampling } else { RiskMethod::Linearisation };
    RiskAnalysis {
        most_at_risk: most_at_risk.iter().map(exposure).collect(),
        method: method.into(),
        method_reason: reason.clone().unwrap_or_default(),
        samples: *samples,
        summary: Some(v1::RiskSummary {
            mean_pressure_m: *mean_pressure_m,
            cost_mean: *cost_mean,
            cost_std: *cost_std,
        }),
        units: Some(units(model)),
        ..Default::default()
    }
}

fn node_risk(id: &str, series: &[Exposure]) -> Vec<v1::NodeRisk> {
    let entry = |series: &[Exposure]| v1::NodeRisk {
        id: id.to_owned(),
        pressure_mean_m: series.iter().map(|at| at.pressure_m.mean).collect(),
        pressure_std_m: series.iter().map(|at| at.pressure_m.std).collect(),
        deficit_probability: series.iter().map(|at| at.deficit_probability).collect(),
    };
    series.chunks(MAX_VALUES).map(entry).collect()
}

fn link_spread(id: &str, series: &[Spread]) -> Vec<v1::LinkSpread> {
    let entry = |(flow_mean_m3_s, flow_std_m3_s)| v1::LinkSpread { id: id.to_owned(), flow_mean_m3_s, flow_std_m3_s };
    series.chunks(MAX_VALUES).map(means_and_stds).map(entry).collect()
}

fn tank_spread(id: &str, series: &[Spread]) -> Vec<v1::TankSpread> {
    let entry = |(level_mean_m, level_std_m)| v1::TankSpread { id: id.to_owned(), level_mean_m, level_std_m };
    series.chunks(MAX_VALUES).map(means_and_stds).map(entry).collect()
}

fn means_and_stds(series: &[Spread]) -> (Vec<f64>, Vec<f64>) {
    series.iter().map(|spread| (spread.mean, spread.std)).unzip()
}
