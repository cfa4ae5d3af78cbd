//! The limits on water's age, a chemical and blends.

use std::sync::Arc;

use qanat_hydraulics::model::Model;
use qanat_hydraulics::quality::{Constituent, Settings};

use super::ids::{Ids, NOT_NEGATIVE, Owner};
use crate::schedule::problem::{
    BreachKind, Constraint, Criterion, DAY_S, Error, Limits, MAX_AGE_LIMIT_H, Options, Quality, QualityLimit, Signal,
    require,
};

/// Each takes a simulation of its own for every timetable that is tried.
const MAX_LIMITS: usize = 8;
/// A breach by this share of its bound is a clear one.
const CLEAR_BREACH: f64 = 0.2;

/// Adds their constraints.
pub(super) fn quality(
    model: &Model,
    ids: &Ids,
    (options, limits): (&Options, &Limits),
    constraints: &mut Vec<Constraint>,
    warnings: &mut Vec<String>,
) -> Result<Quality, Error> {
    let mut quality = Quality::default();
    if limits.quality.is_empty() {
        return Ok(quality);
    }
    require!(limits.quality.len() <= MAX_LIMITS, "there are over {MAX_LIMITS} limits on quality");
    // A day on which the clocks go forward lacks an hour.
    require!(
        limits.into_day_s + options.horizon_s + 3600 >= DAY_S,
        "a limit on quality is for a day that repeats, and so needs a horizon of 24 h or more"
    );
    let settings = Settings::read(model)?;
    warnings.extend(settings.warnings.iter().cloned());
    for (name, own) in &limits.quality {
        let (limit, owner) = (limit(model, ids, &settings, limits, name)?, Owner("the limit on quality", name));
        let most = owner.number("max", own.max, NOT_NEGATIVE)?;
        let least = owner.number("min", own.min, 0.0..=most.unwrap_or(*NOT_NEGATIVE.end()))?;
        let oldest_s = owner.number("max_age_h", own.max_age_h, 0.0..=MAX_AGE_LIMIT_H)?.map(|hours| 3600.0 * hours);
        if let Some(most) = most.filter(|&most| !own.sources.is_empty() && own.sources.values().all(|&own| own <= most))
        {
            warnings.push(format!(
                "{owner} can never bind, as no source is over its max of {most}; a share is from 0 to 1"
            ));
        }
        let constraint = |(bound, side): (Option<f64>, f64)| {
            Some(Constraint {
                kind: BreachKind::Quality,
                element: name.clone(),
                signal: Signal::Quality(quality.limits.len()),
                criterion: Criterion::Always,
                bound: bound?,
                side,
                unit: (CLEAR_BREACH * bound?).max(1e-6),
            })
        };
        constraints.extend([(least, 1.0), (most.or(oldest_s), -1.0)].into_iter().filter_map(constraint));
        quality.limits.push(Arc::new(limit));
    }
    Ok(quality)
}

fn limit(model: &Model, ids: &Ids, file: &Settings, limits: &Limits, name: &str) -> Result<QualityLimit, Error> {
    let (own, is_in_service) =
        (&limits.quality[name], |id: &str| limits.tanks.get(id).is_none_or(|own| !own.out_of_service));
    let (owner, is_on_value) = (Owner("the limit on quality", name), own.min.or(own.max).is_some());
    require!(
        if own.max_age_h.is_some() { !is_on_value && own.sources.is_empty() } else { is_on_value },
        "{owner} needs either max_age_h alone, or a min or a max"
    );
    let source = |(id, &value): (&String, &f64)| {
        let node = ids.reservoirs.find_either(&ids.junctions, &owner, id)?;
        require!(
            model[node].junction().is_none_or(|own| own.demands.iter().any(|own| own.base_m3_s < 0.0)),
            "{owner} has junction {id:?} as a source, but no water enters there; name a reservoir, or a junction with a negative demand"
        );
        Ok((node, owner.number("a source", Some(value), NOT_NEGATIVE)?.unwrap_or(0.0)))
    };
    let (constituent, settings, unit) = if own.max_age_h.is_some() {
        (Constituent::Age, file.of_age(), ("h".to_owned(), 3600.0))
    } else if own.sources.is_empty() {
        require!(
            file.has_chemical() && !file.is_of_no_chemical,
            "{owner} is on the network's chemical, and it has none: give it one in [OPTIONS] and [QUALITY], or give the limit sources"
        );
        (Constituent::Chemical, file.clone(), (file.unit.clone(), 1.0))
    } else {
        let sources = own.sources.iter().map(source).collect::<Result<Vec<_>, Error>>()?;
        // What a tank holds is not known, so one that is never renewed must not flatter a max.
        let held = sources.iter().filter(|_| own.max.is_some()).fold(0.0, |most, own| own.1.max(most));
        (Constituent::Chemical, file.of_blend(&sources).with_tanks_at(model, held), (String::new(), 1.0))
    };
    let place = |id: &String| {
        let node = ids.tanks.find_either(&ids.junctions, &owner, id)?;
        require!(
            model[node].junction().is_none() || model[node].consumes(),
            "{owner} is at junction {id:?}, which has no demand"
        );
        require!(is_in_service(id), "{owner} is at tank {id:?}, which is out of service");
        Ok(node)
    };
    let everywhere = model.indexed_nodes().filter(|(_, node)| node.consumes() || node.tank().is_some());
    let nodes = match own.at.is_empty() {
        true => everywhere.map(|(node, _)| node).filter(|&node| is_in_service(&model[node].id)).collect(),
        false => own.at.iter().map(place).collect::<Result<_, Error>>()?,
    };
    Ok(QualityLimit { name: name.to_owned(), constituent, settings, unit, nodes })
}
