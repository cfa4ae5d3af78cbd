//! What a live site's last day says of its model, and a model with what the days so far have said.

use qanat_hydraulics::UNWATCHED;
use qanat_hydraulics::model::{LinkIndex, Model};

use super::calibrate::{self, FigureKind};
use super::controller::{DayFit, GaugeKind, PlanRequest, PumpFit, SiteFit, ZoneFit};
use super::fit::{Fit, scale_head, scale_power};
use super::rerun::Rerun;
use super::statistics::{mean, median};
use super::telemetry::{LoggedRuns, Measure, Telemetry, tags};
use crate::schedule::problem::patterns::{self, Load};
use crate::schedule::problem::{Commands, DAY_S, Error, Problem, weekly_pattern};

/// The hours of the local clock in which consumers draw least, so that leaks show most.
const NIGHT: std::ops::Range<usize> = 2..5;
/// A day with fewer stretches says too little.
const LEAST_STRETCHES: usize = 18;

/// `whole` starts at `origin_s` on the plant's clock. `None` if the day's readings do not allow a fit.
pub(super) fn day(whole: &Problem, request: &PlanRequest, origin_s: i64) -> Option<DayFit> {
    let (first_s, last_s) = (request.samples.first()?.time_s, request.samples.last()?.time_s);
    let duration_s = u32::try_from(last_s - first_s).ok()?;
    let horizon = whole.horizon.moved(first_s - origin_s, duration_s).ok()?;
    let on_the_day = |week_offset| {
        let mut model = on_weekday(whole, week_offset);
        patterns::move_on(&mut model, horizon.local_s(0) - whole.horizon.local_s(0));
        model
    };
    let model = on_the_day(request.fit.week_offset());
    let known = whole.controls.iter().zip(&request.links).filter(|(_, own)| !own.history.is_empty());
    let runs = known.map(|(control, own)| {
        let commands = own.history.iter().map(|&(time_s, order)| (time_s - first_s, order.command(control)));
        LoggedRuns { link: control.link, commands: Commands::new(commands), sampling: None }
    });
    let log = log(&model, request, first_s);
    let rerun = Rerun::new(model, &log, runs.collect(), &horizon, duration_s)
        .ok()
        .filter(|own| own.stretches.len() >= LEAST_STRETCHES)?;
    let (mut fit, estimates) = Fit::of_model(&rerun, UNWATCHED).ok()?;
    fit.close_balances(UNWATCHED).ok()?;

    let pumps = calibrate::figures(&fit, &estimates).into_iter().filter(|own| own.is_told).filter_map(|own| {
        let is_power = own.kind == FigureKind::Power;
        (is_power || own.kind == FigureKind::Head).then_some(PumpFit {
            id: own.name,
            is_power,
            factor: own.estimate,
            uncertainty: own.uncertainty,
        })
    });
    let zone = |place: usize| {
        let hours = |is_wanted: &dyn Fn(usize) -> bool| {
            Vec::from_iter(rerun.stretches.iter().zip(&fit.states).filter(|(stretch, _)| is_wanted(stretch.hour)))
        };
        let flow_m3_s = |is_wanted: &dyn Fn(usize) -> bool| {
            mean(
                hours(is_wanted)
                    .into_iter()
                    .map(|(stretch, state)| state.demands[place] * rerun.demand_m3_s(place, stretch)),
            )
        };
        let factor = |hour| mean(hours(&|own| own == hour).into_iter().map(|own| own.1.demands[place]));
        ZoneFit {
            name: rerun.zones[place].name.clone(),
            factors: (0..24).map(|hour| factor(hour).unwrap_or(fit.usual_demand(place, hour))).collect(),
            night_m3_s: flow_m3_s(&|hour| NIGHT.contains(&hour)),
            mean_m3_s: flow_m3_s(&|_| true).unwrap_or(0.0),
        }
    };
    let told = (0..rerun.zones.len())
        .filter(|&place| estimates[place].is_told && !rerun.zones[place].load.demands().is_empty());
    let told: Vec<_> = told.collect();
    let is_unknown = !request.policy.knows_weekday && weekly_pattern(rerun.model()).is_some();
    let week_misfits =
        (0..7).filter(|_| is_unknown).map(|offset| misfit(&fit, &told, &on_the_day(Some(offset)))).collect();
    Some(DayFit { pumps: pumps.collect(), zones: told.iter().copied().map(zone).collect(), week_misfits })
}

/// The model, with its patterns moved on to the day that lies `week_offset` days further into their week than the date does.
fn on_weekday(whole: &Problem, week_offset: Option<u8>) -> Model {
    let mut model = whole.given.model.clone();
    if let Some(offset) = week_offset {
        let (mut moved, date) = (model.clone(), whole.horizon.local_s(0).div_euclid(DAY_S.into()));
        patterns::move_on(&mut moved, (date + i64::from(offset)).rem_euclid(7) * i64::from(DAY_S));
        (model.patterns, model.times) = (moved.patterns, moved.times);
    }
    model
}

/// How far the shape of a model's demand is from what was drawn, whatever its level: an hour's mean error, as a share.
fn misfit(fit: &Fit, zones: &[usize], model: &Model) -> f64 {
    let of_zone = |&zone: &usize| {
        let load = Load::of_part(model, |node, _| fit.rerun.zones[zone].has_node[node.get()]);
        let ratios = fit.rerun.stretches.iter().zip(&fit.states).filter_map(|(stretch, state)| {
            let own_m3_s = load.total_m3_s(model, stretch.model_s + stretch.length_s / 2);
            (own_m3_s > 0.0).then(|| state.demands[zone] * fit.rerun.demand_m3_s(zone, stretch) / own_m3_s)
        });
        let ratios: Vec<_> = ratios.collect();
        let level = median(ratios.iter().copied()).filter(|&level| level > 0.0)?;
        mean(ratios.iter().map(|ratio| (ratio / level - 1.0).abs().min(1.0)))
    };
    mean(zones.iter().filter_map(of_zone)).unwrap_or(0.0)
}

fn log(model: &Model, request: &PlanRequest, first_s: i64) -> Telemetry {
    let series = |of: &dyn Fn(&super::controller::Sample) -> Option<f64>| {
        request.samples.iter().filter_map(|sample| Some((sample.time_s - first_s, of(sample)?))).collect()
    };
    let levels = model.tanks().enumerate().map(|(place, (node, _))| {
        (model[node].id.clone(), Measure::Level(node), series(&|sample| sample.measured_m[place]))
    });
    let gauges = request.gauges.iter().enumerate().filter_map(|(place, gauge)| {
        Some((gauge.tag.clone(), gauge.measure(model).ok()?, series(&|sample| *sample.gauges.get(place)?)))
    });
    Telemetry::of_series(levels.chain(gauges))
}

/// `whole` with the weekday, the pumps and the demands that have been learnt, and with today's limits as they then are.
/// `None` if nothing has been learnt.
pub(super) fn refitted(whole: &Problem, request: &PlanRequest, fit: &SiteFit) -> Result<Option<Problem>, Error> {
    let mut model = on_weekday(whole, fit.week_offset());
    let (pumps, zones): (Vec<_>, Vec<_>) = (fit.sure_pumps().collect(), fit.sure_zones().collect());
    if pumps.is_empty() && zones.is_empty() && fit.week_offset().is_none() {
        return Ok(None);
    }
    for own in pumps {
        let scale = if own.is_power { scale_power } else { scale_head };
        tags::pump("", &own.id, &model).into_iter().for_each(|link| scale(&mut model, link, own.factor));
    }
    let is_metered =
        |link: LinkIndex| request.gauges.iter().any(|own| own.kind == GaugeKind::Flow && own.element == model[link].id);
    let is_measured = |node| {
        let place = model.tanks().position(|own| own.0 == node);
        place.is_some_and(|place| request.samples.iter().any(|sample| sample.measured_m[place].is_some()))
    };
    let parts = super::rerun::zones(&model, is_metered, is_measured);
    patterns::split_at(&mut model, [3600]);
    for (name, factors) in zones {
        let Some(zone) = parts.iter().find(|zone| zone.name == name) else { continue };
        let factor_at = |time_s| factors[whole.horizon.clock_s(time_s) as usize / 3600];
        Load::of_part(&model, |node, _| zone.has_node[node.get()]).scale_days(&mut model, factor_at);
    }
    let mut limits = whole.given.limits.clone();
    limits.today = None;
    Problem::new(model, whole.options.clone(), &limits, Some(whole.horizon.clone())).map(Some)
}
