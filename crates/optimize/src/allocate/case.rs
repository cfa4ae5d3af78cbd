//! One solve: a problem, where it starts, and the bounds in force.

use std::ops::Range;

use qanat_hydraulics::document;

use super::file::Measured;
use super::problem::{Consumer, Problem};
use super::{Options, Scheme, Supply, margin};
use crate::Error;
use crate::fields::{Ids, NOT_NEGATIVE, Object};

/// A series for each object, over all periods. Those that are over hold what happened, where it matters.
#[derive(Clone)]
pub(super) struct Course {
    /// The structures, then the consumers.
    pub(super) flows_m3_s: Vec<Vec<f64>>,
    /// At each period's end.
    pub(super) volumes_m3: Vec<Vec<f64>>,
}

#[derive(Clone)]
pub(super) struct Start {
    /// The first to plan.
    pub(super) period: usize,
    pub(super) volumes_m3: Vec<f64>,
    pub(super) past: Course,
}

impl Scheme {
    /// Takes measured volumes from JSON or TOML, so that only the periods that are left are planned.
    pub fn read_measured(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let measured = document::read(bytes)?;
        // The scheme's own faults are not this file's, and wait until it is solved.
        if let Ok(problem) = Problem::new(self, &Options::default()) {
            Start::new(&problem, Some(&measured))?;
        }
        self.measured = Some(measured);
        Ok(())
    }
}

impl Start {
    pub(super) fn new(problem: &Problem, measured: Option<&Measured>) -> Result<Self, Error> {
        let series = |count| vec![vec![0.0; problem.periods_s.len()]; count];
        let past =
            Course { flows_m3_s: series(problem.channels().count()), volumes_m3: series(problem.storages.len()) };
        let volumes_m3 = problem.storages.iter().map(|storage| storage.initial_m3).collect();
        let mut start = Self { period: 0, volumes_m3, past };
        measured.map(|measured| start.measure(problem, measured)).transpose()?;
        Ok(start)
    }

    fn measure(&mut self, problem: &Problem, measured: &Measured) -> Result<(), Error> {
        let (file, done, periods) = (Object::default(), measured.periods_done, problem.periods_s.len());
        file.require(done < periods, format_args!("periods_done is {done}, which leaves none of {periods} to plan"))?;
        self.period = done;

        let storages = Ids::new("storage", problem.storages.iter().map(|storage| storage.id.as_str()))?;
        measured.volumes_m3.keys().try_for_each(|id| storages.find(&file, "volumes_m3", id).map(drop))?;
        for (storage, volume_m3) in problem.storages.iter().zip(&mut self.volumes_m3) {
            let field = format!("volumes_m3 of {:?}", storage.id);
            *volume_m3 =
                file.number(&field, *file.given(&field, measured.volumes_m3.get(&storage.id))?, NOT_NEGATIVE)?;
        }

        let structures = Ids::new("structure", problem.structures.iter().map(|structure| structure.channel.id))?;
        measured.flows_m3_s.keys().try_for_each(|id| structures.find(&file, "flows_m3_s", id).map(drop))?;
        for (structure, flows_m3_s) in problem.structures.iter().zip(&mut self.past.flows_m3_s) {
            if done > 0 && structure.present_m3_s.is_some() {
                let field = format!("flows_m3_s of {:?}", structure.channel.id);
                let series = file.given(&field, measured.flows_m3_s.get(structure.channel.id))?;
                flows_m3_s[..done].copy_from_slice(&series.values(done, &file, &field, NOT_NEGATIVE)?);
            }
        }
        Ok(())
    }
}

#[derive(Clone)]
pub(super) struct Case<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) start: &'a Start,
    pub(super) supply: Supply,
    /// For each storage and period.
    pub(super) margins_m3: Vec<Vec<f64>>,
    /// For each storage and period, the least and the most that it may hold.
    pub(super) volume_bounds_m3: Vec<Vec<[f64; 2]>>,
}

impl<'a> Case<'a> {
    pub(super) fn new(problem: &'a Problem, start: &'a Start) -> Self {
        Self::with_margins(problem, start, margin::margins_m3(problem, start.period))
    }

    pub(super) fn with_margins(problem: &'a Problem, start: &'a Start, margins_m3: Vec<Vec<f64>>) -> Self {
        let last = problem.periods_s.len() - 1;
        let volume_bounds_m3 = (problem.storages.iter().zip(&margins_m3))
            .map(|(storage, margins_m3)| {
                let mut bounds: Vec<_> =
                    margins_m3.iter().map(|m3| [storage.min_m3 + m3, storage.max_m3 - m3]).collect();
                bounds[last][0] = bounds[last][0].max(storage.final_min_m3);
                bounds
            })
            .collect();
        Self { problem, start, supply: problem.supply, margins_m3, volume_bounds_m3 }
    }

    /// Those to plan.
    pub(super) fn periods(&self) -> Range<usize> {
        self.start.period..self.problem.periods_s.len()
    }

    /// A structure's flow in a period that is over, or before the first.
    pub(super) fn past_flow_m3_s(&self, structure: usize, period: Option<usize>) -> f64 {
        match period {
            Some(period) => self.start.past.flows_m3_s[structure][period],
            None => self.problem.structures[structure].present_m3_s.unwrap_or(0.0),
        }
    }

    pub(super) fn consumer_bounds_m3_s(&self, consumer: &Consumer, period: usize) -> [f64; 2] {
        let (least, most) = (consumer.channel.min_m3_s[period], consumer.channel.max_m3_s[period]);
        match self.supply {
            Supply::Free => [least, most],
            Supply::Full => [least.max(consumer.demand_m3_s[period]), most],
            Supply::Deficit => [least, most.min(consumer.demand_m3_s[period])],
        }
    }
}
