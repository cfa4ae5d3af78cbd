//! A plant and its link, both simulated, for a demonstration, a test or a benchmark.

use qanat_hydraulics::inp;
use qanat_optimize::operate::SimulatedPlant;
use qanat_optimize::operate::controller::{Order, Plant, Point};
use qanat_optimize::schedule::{Limits, Options, Problem, move_to_start};
use qanat_platform::{Error, Result};
use qanat_proto::v1::{LinkStatus, ReportReadingsRequest, ReportReadingsResponse, SiteReading, SiteTag};
use qanat_tariff::{Horizon, ReadOptions, Tariff};

use crate::site::timestamp;
use crate::tags::{self, ReadTag};

/// It starts at a midnight, and has a twin that keeps to the file's own controls.
pub struct SimulatedSite {
    name: String,
    start_s: i64,
    description: Plant,
    tags: Vec<(String, ReadTag)>,
    plants: [SimulatedPlant; 2],
    last: Vec<SiteReading>,
    /// What goes wrong from now on.
    pub mishaps: Mishaps,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Mishaps {
    /// The demand, as a share of the model's.
    pub demand_factor: f64,
    /// The id of a pump that has tripped.
    pub tripped: Option<String>,
    /// The id of a tank whose sensor keeps its last value.
    pub frozen: Option<String>,
}

impl SimulatedSite {
    /// `tariff` has prices by the time of day.
    pub fn new(name: &str, network: &[u8], tariff: &[u8], tags: &[SiteTag], start_s: i64) -> Result<Self> {
        let mut model = inp::read(network).map_err(Error::bad_input)?.model;
        let horizon = Horizon::from_clock(0, 86_400).map_err(Error::internal)?;
        move_to_start(&mut model, &horizon, None);
        let prices = Tariff::read(tariff, &ReadOptions::default())
            .and_then(|tariff| tariff.prices(&horizon))
            .map_err(Error::bad_input)?;
        let options = Options { as_today: true, prices: vec![prices], ..Options::default() };
        let problem = Problem::new(model, options, &Limits::default(), Some(horizon)).map_err(Error::bad_input)?;
        let mut description = Plant::new(&problem);
        Ok(Self {
            name: name.to_owned(),
            start_s,
            tags: tags::resolve(tags, &mut description).map_err(Error::bad_input)?.into_iter().collect(),
            description,
            plants: [SimulatedPlant::new(&problem), SimulatedPlant::new(&problem)],
            last: Vec::new(),
            mishaps: Mishaps { demand_factor: 1.0, tripped: None, frozen: None },
        })
    }

    /// From its start.
    pub fn elapsed_s(&self) -> u32 {
        self.plants[0].time_s()
    }

    /// What its link would send now.
    pub fn report(&mut self) -> ReportReadingsRequest {
        let (truth, Mishaps { tripped, frozen, .. }) = (self.plants[0].readings(0), &self.mishaps);
        let reading = |(position, (name, tag)): (usize, &(String, ReadTag))| {
            let value = match (tag.point, self.last.get(position)) {
                (Point::Available(link), _) => {
                    Some(f64::from(tripped.as_ref() != Some(&self.description.links[link].id)))
                }
                (Point::Level(tank), Some(last)) if frozen.as_ref() == Some(&self.description.tanks[tank].id) => {
                    last.value
                }
                _ => truth
                    .iter()
                    .find(|own| own.point == tag.point)
                    .and_then(|own| own.value)
                    .map(|value| (value - tag.offset) / tag.scale),
            };
            SiteReading { tag: name.clone(), value, time: None }
        };
        self.last = self.tags.iter().enumerate().map(reading).collect();
        ReportReadingsRequest {
            site: self.name.clone(),
            time: Some(timestamp(self.start_s + i64::from(self.elapsed_s()))),
            readings: self.last.clone(),
            link: Some(LinkStatus { may_write: true, write_fault: String::new() }),
        }
    }

    /// Runs on for `length_s` under the answer's commands, and under its own controls where there are none.
    pub fn follow(&mut self, answer: &ReportReadingsResponse, length_s: u32) {
        for (plant, commands) in self.plants.iter_mut().zip([&answer.commands[..], &[]]) {
            let order = |id: &String| match self.mishaps.tripped.as_ref() == Some(id) {
                true => Some(Order::STOP),
                false => commands
                    .iter()
                    .find(|own| own.id == *id)
                    .map(|own| Order { runs: own.running, setting: own.setting }),
            };
            plant.demand_factor = self.mishaps.demand_factor;
            plant.run_until(
                plant.time_s() + length_s,
                &self.description.links.iter().map(|link| order(&link.id)).collect::<Vec<_>>(),
            );
        }
    }

    /// The bill so far, with any water that is missing from the tanks at the twin's mean price, and the twin's bill.
    pub fn bills(&self) -> [f64; 2] {
        let [own, twin] = &self.plants;
        [own.cost + (twin.stored_m3() - own.stored_m3()) * twin.cost / twin.supplied_m3.max(1.0), twin.cost]
    }

    /// Each tank's id, and its lowest level so far and the twin's.
    pub fn lowest_levels_m(&self) -> Vec<(String, [f64; 2])> {
        let tanks = self.description.tanks.iter().enumerate();
        tanks
            .map(|(at, tank)| (tank.id.clone(), self.plants.each_ref().map(|plant| plant.lowest_levels_m[at])))
            .collect()
    }
}
