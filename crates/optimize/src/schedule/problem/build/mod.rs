//! From a network, options and limits to a problem, with every input checked.

mod billing;
mod constraints;
mod controls;
mod demand;
mod ids;
mod meters;
mod outages;
mod pressures;
mod quality;
mod tanks;

use std::sync::Arc;

use qanat_hydraulics::model::Model;
use qanat_hydraulics::{Network, Sampler};
use qanat_tariff::Horizon;

pub(crate) use self::billing::own_prices;
pub(crate) use self::constraints::{Day, days};
use self::ids::Ids;
pub(crate) use self::pressures::floor_as_today_m;
use crate::schedule::problem::{
    DAY_S, Error, Given, Limits, Options, OwnControls, Problem, Today, faults, invalid, require, take_over,
};

/// A week on which the clocks go back.
const MAX_HORIZON_S: u32 = 7 * DAY_S + 3600;
/// Far more than any network has.
const MAX_CONTROLS: usize = 2000;

pub(super) fn build(
    mut model: Model,
    options: Options,
    limits: &Limits,
    horizon: Option<Horizon>,
) -> Result<Problem, Error> {
    check_options(&options)?;
    if let Some(why) = nothing_to_plan(&model).filter(|_| !options.as_today) {
        return Err(invalid!("{why}"));
    }
    let horizon = horizon.map_or_else(|| Horizon::from_clock(model.times.start_clock_s, options.horizon_s), Ok);
    let horizon = horizon.map_err(|error| invalid!("{error}"))?;
    let mut given = Given { model: model.clone(), limits: limits.on_clock(&horizon)? };
    model.times.duration_s = options.horizon_s;
    model.times.report_start_s = 0;

    let (ids, mut warnings) = (Ids::new(&model), Vec::new());
    tanks::set_start_levels(&mut model, &ids, &given.limits)?;
    let mut asked_controls = controls::as_asked(&model, &ids, &options, &given.limits)?;
    require!(asked_controls.len() <= MAX_CONTROLS, "there are over {MAX_CONTROLS} pumps and valves to plan");
    let outages = outages::apply(&mut model, &ids, &mut asked_controls, &options, &given.limits)?;
    let bill = billing::bill(&model, &ids, &options, &given.limits, &mut warnings)?;
    let sampler = options.confidence.as_ref().map(|wanted| Sampler::new(&model, &wanted.uncertainty)).transpose()?;
    let mut planned = take_over(model.clone(), asked_controls.iter().map(|control| control.link));
    planned.controls.extend(outages.iter().cloned());
    model.controls.extend(outages);
    let own = OwnControls::run(Arc::new(Network::new(model)?));

    let is_first_day = given.limits.today.is_none();
    if options.as_today && is_first_day {
        given.limits.today = Some(Arc::new(Today::of(&own)?));
    }
    let (model, asked) = (own.network.model(), &given.limits);
    let limits = &asked.today.as_ref().map_or_else(|| asked.clone(), |today| today.complete(model, &options, asked));
    let controls = controls::completed(model, &asked_controls, &options, limits)?;
    let mut constraints = tanks::constraints(model, limits, &horizon, options.margin, &mut warnings)?;
    let others = constraints::others(model, &ids, limits, &horizon)?;
    let floors_m = pressures::floors(&planned, &ids, &options, limits, &own, &mut warnings)?;
    let zone_floors_m = pressures::by_zone(&planned, floors_m);
    constraints.extend((0..zone_floors_m.len()).map(constraints::zone_pressure).chain(others));

    let quality = quality::quality(model, &ids, (&options, limits), &mut constraints, &mut warnings)?;

    let network = Arc::new(Network::new(planned)?);
    let (previous, previous_s) = (None, 0);
    let mut problem = Problem {
        given: Arc::new(given),
        asked_controls,
        network,
        own,
        options,
        horizon,
        controls,
        constraints,
        zone_floors_m,
        quality,
        bill,
        sampler,
        previous,
        previous_s,
        start: None,
        effort: 1.0,
        warnings,
    };
    if problem.options.as_today && is_first_day {
        problem.warnings.extend(faults::warnings(&problem));
    }
    Ok(problem)
}

/// Why no timetable could save anything, if that is so.
pub(super) fn nothing_to_plan(model: &Model) -> Option<&'static str> {
    match (model.pumps().next(), model.tanks().next()) {
        (None, _) => Some("the network has no pump to schedule: add one to [PUMPS], or simulate it"),
        (_, None) => Some(
            "the network has no tank, so its pumps must follow demand and no pumping can move in time: add one to [TANKS]",
        ),
        _ => None,
    }
}

fn check_options(options: &Options) -> Result<(), Error> {
    let Options { horizon_s, step_s, .. } = *options;
    let hours = f64::from(horizon_s) / 3600.0;
    require!((60..=MAX_HORIZON_S).contains(&horizon_s), "the horizon is {hours} h, and must be from a minute to 169 h");
    require!(
        (60..=horizon_s).contains(&step_s),
        "the step is {step_s} s, and must be from a minute to the whole horizon"
    );
    require!(options.min_pressure_m.is_none_or(f64::is_finite), "the minimum pressure must be a finite number");
    require!((0.0..=0.4).contains(&options.margin), "the margin is {}, and must be from 0 to 0.4", options.margin);
    let charge = options.demand_charge_per_kw;
    require!(charge >= 0.0 && charge.is_finite(), "the demand charge is {charge}, and must be 0 or more");
    let cost = options.start_cost;
    require!(cost >= 0.0 && cost.is_finite(), "the cost of a start is {cost}, and must be 0 or more");
    if let Some(probability) = options.confidence.as_ref().map(|confidence| confidence.probability) {
        require!(
            (0.5..=0.999).contains(&probability),
            "the confidence is {probability}, and must be from 0.5 to 0.999"
        );
    }
    Ok(())
}
