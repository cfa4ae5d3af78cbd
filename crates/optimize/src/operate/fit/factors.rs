//! What may be fitted, and how a fitted figure goes into a model.

use std::collections::BTreeMap;

use qanat_hydraulics::inp::link_tags;
use qanat_hydraulics::model::{Command, Curve, HeadLossLaw, LinkIndex, LinkKind, Model, Options, Pipe, PumpDrive};

use crate::operate::rerun::Rerun;
use crate::operate::telemetry::Measure;
use crate::sorting::Sort;

/// A model with more values of roughness than this has them by pipe, and not by material.
const MAX_ROUGHNESS_VALUES: usize = 8;
const MAX_GROUPS: usize = 12;
/// Where the classes of diameter meet, in m.
const DIAMETERS_M: [f64; 2] = [0.16, 0.31];

#[derive(Clone, Debug, PartialEq)]
pub(in crate::operate) enum Subject {
    /// A zone's mean demand.
    Demand(usize),
    Head(LinkIndex),
    /// The friction of a named group of pipes.
    Friction(String, Vec<LinkIndex>),
    /// A gauge's own error: a share for a flow or a power, and metres for a pressure. For a power it is the pump's too.
    Gauge(usize),
}

#[derive(Clone, Debug)]
pub(in crate::operate) struct Factor {
    pub subject: Subject,
    /// How far it is from the model, as a share or in metres.
    pub change: f64,
    /// How far it may be, before the log is seen: a standard deviation.
    pub prior: f64,
    /// Whether it is kept at 0.
    pub is_left_alone: bool,
}

pub(super) fn factors(rerun: &Rerun) -> Vec<Factor> {
    let (model, factor) =
        (rerun.model(), |subject, prior| Factor { subject, change: 0.0, prior, is_left_alone: false });
    let has_run = |link: &LinkIndex| match rerun.runs.iter().find(|own| own.link == *link) {
        Some(own) => own.commands.changes().iter().any(|change| change.1 != Command::Close),
        None => false,
    };
    let demands = (0..rerun.zones.len()).map(|zone| factor(Subject::Demand(zone), 0.5));
    let heads = model.pumps().map(|(link, _)| link).filter(has_run).map(|link| factor(Subject::Head(link), 0.15));
    let frictions = groups(model).into_iter().map(|(name, pipes)| factor(Subject::Friction(name, pipes), 0.3));
    let gauges = rerun.gauges.iter().enumerate().map(|(place, gauge)| {
        let prior = match gauge.measure {
            Measure::Flow(_) => 0.02,
            Measure::Power(_) | Measure::Energy(_) => 0.25,
            // The gauge's height over the junction is seldom known better.
            _ => 1.0,
        };
        factor(Subject::Gauge(place), prior)
    });
    demands.chain(heads).chain(frictions).chain(gauges).collect()
}

/// Pipes by their tag, or else by their roughness, or else by their size. The shortest groups are merged.
fn groups(model: &Model) -> Vec<(String, Vec<LinkIndex>)> {
    let (tags, (symbol, size)) =
        (link_tags(model), if model.units.length().0 == "m" { ("mm", 1e-3) } else { ("in", 0.0254) });
    let pipes = || model.indexed_links().filter_map(|(index, link)| Some((index, link.pipe()?)));
    let mut values: Vec<_> =
        pipes().filter(|own| tags[own.0.get()].is_none()).map(|own| own.1.roughness.to_bits()).collect();
    values.sort_unstable();
    values.dedup();
    let mut groups = BTreeMap::<_, (f64, Vec<_>)>::new();
    for (index, pipe) in pipes() {
        let [small, large] = DIAMETERS_M.map(|diameter_m| (diameter_m / size).round());
        let name = match (tags[index.get()], DIAMETERS_M.partition_point(|&bound_m| bound_m < pipe.diameter_m)) {
            (Some(tag), _) => tag.to_owned(),
            (None, _) if (2..=MAX_ROUGHNESS_VALUES).contains(&values.len()) => roughness_name(model, pipe),
            (None, 0) => format!("up to {small} {symbol}"),
            (None, 1) => format!("{small} to {large} {symbol}"),
            (None, _) => format!("over {large} {symbol}"),
        };
        let (length_m, links) = groups.entry(name).or_default();
        *length_m += pipe.length_m;
        links.push(index);
    }
    let mut groups = Vec::from_iter(groups);
    groups.order_by(|a, b| b.1.0.total_cmp(&a.1.0));
    let rest = groups.split_off(groups.len().min(MAX_GROUPS));
    let rest: Vec<_> = rest.into_iter().flat_map(|(_, (_, links))| links).collect();
    let rest = (!rest.is_empty()).then(|| ("all others".to_owned(), rest));
    groups.into_iter().map(|(name, (_, links))| (name, links)).chain(rest).collect()
}

fn roughness_name(model: &Model, pipe: &Pipe) -> String {
    let rounded = |value: f64| (value * 1e4).round() / 1e4;
    match model.options.head_loss {
        HeadLossLaw::HazenWilliams => format!("C = {}", rounded(pipe.roughness)),
        HeadLossLaw::DarcyWeisbach => format!("roughness {} mm", rounded(pipe.roughness * 1e3)),
        HeadLossLaw::ChezyManning => format!("n = {}", rounded(pipe.roughness)),
    }
}

pub(in crate::operate) fn scale_head(model: &mut Model, link: LinkIndex, factor: f64) {
    let id = format!("{}-fitted", model[link].id);
    let LinkKind::Pump(pump) = &mut model[link].kind else { return };
    match &mut pump.drive {
        PumpDrive::Head(curve) => {
            *curve = Curve::new(id, curve.points.iter().map(|&(flow, head_m)| (flow, head_m * factor)))
        }
        PumpDrive::ConstantPower { water_kw } => *water_kw *= factor,
        _ => {}
    }
}

pub(in crate::operate) fn scale_power(model: &mut Model, link: LinkIndex, factor: f64) {
    if let LinkKind::Pump(pump) = &mut model[link].kind {
        pump.motor_efficiency /= factor;
    }
}

/// Gives a pipe the roughness at which it loses `factor` times as much at 1 m/s.
pub(super) fn scale_friction(model: &mut Model, link: LinkIndex, factor: f64) {
    let options: Options = model.options.clone();
    let LinkKind::Pipe(pipe) = &mut model[link].kind else { return };
    let loss_m = |roughness| {
        Pipe::new(1.0, pipe.diameter_m, roughness)
            .loss_m(&options, std::f64::consts::FRAC_PI_4 * pipe.diameter_m.powi(2))
    };
    pipe.roughness = match options.head_loss {
        HeadLossLaw::HazenWilliams => pipe.roughness * libm::pow(factor, -1.0 / 1.852),
        HeadLossLaw::ChezyManning => pipe.roughness * factor.sqrt(),
        HeadLossLaw::DarcyWeisbach => {
            let (wanted_m, mut bounds_m) = (factor * loss_m(pipe.roughness), [1e-7, pipe.diameter_m / 4.0]);
            for _ in 0..40 {
                let middle_m = (bounds_m[0] * bounds_m[1]).sqrt();
                bounds_m[usize::from(loss_m(middle_m) > wanted_m)] = middle_m;
            }
            bounds_m[0]
        }
    };
}
