//! A network, its prices and its limits, checked and put in the form that the search works on.

mod billing;
mod gauges;
mod ids;
mod levers;
mod outages;
mod own_controls;
mod pressures;
mod tanks;

use std::sync::Arc;

use qanat_hydraulics::model::{Action, Model, NodeIndex};
use qanat_hydraulics::{Network, Sampler, Scenario};
use qanat_tariff::Horizon;

use self::ids::Ids;
pub(super) use self::levers::take_over;
pub(super) use self::own_controls::OwnControls;
use super::bill::Bill;
use super::error::{invalid, require};
use super::gauge::Gauge;
use super::lever::Lever;
use super::track::Timetable;
use super::{DAY_S, Error, Limits, Options};

/// A scheduling problem.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(super) given: Arc<Given>,
    /// Without the controls that the plan replaces.
    pub(super) network: Arc<Network>,
    pub(super) own: OwnControls,
    pub(super) options: Options,
    pub(super) horizon: Horizon,
    /// The pumps in the model's order, then the valves.
    pub(super) levers: Vec<Lever>,
    pub(super) gauges: Vec<Gauge>,
    /// Each node that has a minimum pressure.
    pub(super) floors_m: Vec<(NodeIndex, f64)>,
    pub(super) bill: Bill,
    pub(super) sampler: Option<Sampler>,
    /// The plan that is being replaced. The search starts from it, and changes it only where that pays.
    pub(super) previous: Option<Timetable>,
    /// Up to when it was really planned. After that it is only somewhere to start from.
    pub(super) previous_s: u32,
    pub(super) warnings: Vec<String>,
}

/// What a problem was made from, and others like it can be.
#[derive(Debug)]
pub(super) struct Given {
    pub model: Model,
    pub limits: Limits,
}

impl Problem {
    /// A week on which the clocks go back.
    const MAX_HORIZON_S: u32 = 7 * DAY_S + 3600;
    /// Far more than any network has.
    const MAX_LEVERS: usize = 2000;

    /// `horizon` gives the local clock, and has the length of the options' horizon. Without it, the clock is the file's.
    pub fn new(mut model: Model, options: Options, limits: &Limits, horizon: Option<Horizon>) -> Result<Self, Error> {
        check_options(&options)?;
        require!(
            model.pumps().next().is_some(),
            "the network has no pump to schedule: add one to [PUMPS], or simulate it"
        );
        require!(
            model.tanks().next().is_some(),
            "the network has no tank, so its pumps must follow demand and no pumping can move in time: add one to [TANKS]"
        );
        let horizon = horizon.map_or_else(|| Horizon::from_clock(model.times.start_clock_s, options.horizon_s), Ok);
        let horizon = horizon.map_err(|error| invalid!("{error}"))?;
        let given = Arc::new(Given { model: model.clone(), limits: limits.clone() });
        model.times.duration_s = options.horizon_s;
        model.times.report_start_s = 0;

        let mut warnings = Vec::new();
        let ids = Ids::new(&model);
        tanks::set_start_levels(&mut model, &ids, limits)?;
        let mut levers = levers::choose(&model, &ids, &options, limits)?;
        require!(levers.len() <= Self::MAX_LEVERS, "there are over {} pumps and valves to plan", Self::MAX_LEVERS);
        let outages = outages::apply(&mut model, &ids, &mut levers, &options, limits)?;
        let bill = billing::bill(&model, &ids, &options, limits, &mut warnings)?;
        let mut gauges = tanks::gauges(&model, limits, &horizon, options.margin, &mut warnings)?;
        gauges.extend(gauges::others(&model, &ids, limits, &horizon)?);
        let sampler =
            options.confidence.as_ref().map(|wanted| Sampler::new(&model, &wanted.uncertainty)).transpose()?;

        let mut planned = take_over(model.clone(), levers.iter().map(|lever| lever.link));
        planned.controls.extend(outages.iter().cloned());
        model.controls.extend(outages);
        let own = OwnControls::run(Arc::new(Network::new(model)?), &levers, &options);
        let floors_m = pressures::floors(&planned, &ids, &options, limits, &own, &mut warnings)?;
        let network = Arc::new(Network::new(planned)?);
        let (previous, previous_s) = (None, 0);
        Ok(Self {
            given,
            network,
            own,
            options,
            horizon,
            levers,
            gauges,
            floors_m,
            bill,
            sampler,
            previous,
            previous_s,
            warnings,
        })
    }

    /// Another problem for the same network, with this one's pressures and warnings, as they depend on its first day.
    pub(super) fn rebuilt(
        &self,
        model: Model,
        mut options: Options,
        mut limits: Limits,
        horizon: Horizon,
    ) -> Result<Self, Error> {
        options.min_pressure_m = Some(0.0);
        limits.min_pressure_m_by_node =
            self.floors_m.iter().map(|&(node, floor_m)| (model[node].id.clone(), floor_m)).collect();
        Ok(Self { warnings: self.warnings.clone(), ..Self::new(model, options, &limits, Some(horizon))? })
    }

    /// When the plan starts, and on which clock.
    pub fn horizon(&self) -> &Horizon {
        &self.horizon
    }

    /// The network as it is planned: for the horizon, from the start levels, and without the controls that are replaced.
    pub fn model(&self) -> &Model {
        self.network.model()
    }

    /// The local time of day, with the day after the first.
    pub(super) fn clock(&self, time_s: u32) -> String {
        let clock_s = self.horizon.clock_s(time_s);
        let day =
            if self.options.horizon_s > DAY_S { format!(" on day {}", time_s / DAY_S + 1) } else { String::new() };
        format!("{:02}:{:02}{day}", clock_s / 3600, clock_s / 60 % 60)
    }

    /// The day under `timetable`, at the file's step.
    pub(super) fn scenario(&self, timetable: &Timetable) -> Scenario {
        let mut scenario = Scenario::new(&self.network);
        for (lever, track) in self.levers.iter().zip(timetable) {
            let action = |notch| Action { link: lever.link, command: lever.command(notch) };
            scenario.schedule.extend(track.changes().iter().map(|&(time_s, notch)| (time_s, action(notch))));
        }
        scenario.schedule.sort_by_key(|&(time_s, _)| time_s);
        scenario
    }
}

fn check_options(options: &Options) -> Result<(), Error> {
    let Options { horizon_s, step_s, .. } = *options;
    let hours = f64::from(horizon_s) / 3600.0;
    require!(
        (60..=Problem::MAX_HORIZON_S).contains(&horizon_s),
        "the horizon is {hours} h, and must be from a minute to 169 h"
    );
    require!(
        (60..=horizon_s).contains(&step_s),
        "the step is {step_s} s, and must be from a minute to the whole horizon"
    );
    require!(options.min_pressure_m.is_none_or(f64::is_finite), "the minimum pressure must be a finite number");
    require!((0.0..=0.4).contains(&options.margin), "the margin is {}, and must be from 0 to 0.4", options.margin);
    let charge = options.demand_charge_per_kw;
    require!(charge >= 0.0 && charge.is_finite(), "the demand charge is {charge}, and must be 0 or more");
    if let Some(probability) = options.confidence.as_ref().map(|confidence| confidence.probability) {
        require!(
            (0.5..=0.999).contains(&probability),
            "the confidence is {probability}, and must be from 0.5 to 0.999"
        );
    }
    Ok(())
}
