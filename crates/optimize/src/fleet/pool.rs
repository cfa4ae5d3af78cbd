//! Every plan that the districts have proposed, as the columns of the master problem.

use std::ops::Range;

use qanat_tariff::Horizon;

use super::resource::Resource;
use super::shared::Member;
use super::terms::{Outlet, Proposal, Task, Terms, Usage};
use super::{Failure, Fleet, Role, Workers};
use crate::schedule::problem::{Error, require};

/// The share of the whole work that the plans made apart take.
pub(super) const APART_SHARE: f64 = 0.25;

/// One district, or several that transfers join. Their plans fit only each other, and so are chosen together.
pub(super) struct Group {
    pub districts: Vec<usize>,
    /// Those that any of them uses.
    pub resources: Vec<usize>,
    /// The first is what they do apart from the fleet.
    pub columns: Vec<Column>,
}

pub(super) struct Column {
    pub cost: f64,
    /// For each of its group's districts, and for each row of each of its resources.
    pub proposals: Vec<Proposal>,
    pub usages: Vec<Vec<f64>>,
}

/// A column of each group.
pub(super) type Choice = Vec<usize>;

/// A column to be made: its group, and the terms for each of the districts, less their outlets.
pub(super) type Order = (usize, Vec<Terms>);

pub(super) struct Pool<'a> {
    pub fleet: &'a Fleet,
    pub groups: Vec<Group>,
    pub resources: Vec<Resource>,
    /// For each district: its group and its place there, unless not even its own controls could be simulated.
    pub places: Vec<Option<(usize, usize)>>,
    /// For each district, whether it has no plan and is left to its own controls.
    pub has_failed: Vec<bool>,
    /// From the earliest start of a district to the latest end, and when each starts in that.
    pub horizon: Horizon,
    pub offsets_s: Vec<u32>,
    /// What a unit more of each row of each resource is worth, as the last round left it.
    pub prices: Vec<Vec<f64>>,
    pub rounds: u32,
}

impl Fleet {
    /// Without prices.
    pub(super) fn terms(&self, district: usize, task: Task) -> Terms {
        let usages = self.shared.measures[district].iter().cloned().map(Usage::free).collect();
        Terms { version: Terms::VERSION, task, slot_s: self.slot_s, usages, outlets: Vec::new() }
    }

    /// What is drawn from a district's outlets. `None` if a district that it supplies has no answer.
    pub(super) fn outlets<'p>(
        &self,
        district: usize,
        proposal_of: impl Fn(usize) -> Option<&'p Proposal>,
    ) -> Option<Vec<Outlet>> {
        let mut outlets: Vec<Outlet> = Vec::new();
        for transfer in self.shared.transfers.iter().filter(|own| own.from == district) {
            let flows_m3_s = &proposal_of(transfer.to.district)?.profiles[transfer.to.usage].means;
            match outlets.iter_mut().find(|own| own.node == transfer.node) {
                Some(known) => known.flows_m3_s.iter_mut().zip(flows_m3_s).for_each(|(sum, flow)| *sum += flow),
                None => outlets.push(Outlet {
                    node: transfer.node.clone(),
                    slot_s: self.slot_s,
                    flows_m3_s: flows_m3_s.clone(),
                }),
            }
        }
        Some(outlets)
    }

    /// The name of each limit and transfer, with its districts.
    fn ties(&self) -> impl Iterator<Item = (&str, Vec<usize>)> {
        let limits =
            self.shared.limits.iter().map(|own| (&*own.name, own.members.iter().map(|own| own.district).collect()));
        limits.chain(self.shared.transfers.iter().map(|own| (&*own.name, vec![own.from, own.to.district])))
    }

    /// `shares_done` in equal parts, with the depth that is planned in each.
    fn stages(&self, shares_done: Range<f64>) -> impl Iterator<Item = (usize, Range<f64>)> {
        let count = self.shared.depths.iter().max().map_or(1, |deepest| deepest + 1);
        let at =
            move |depth: usize| shares_done.start + (shares_done.end - shares_done.start) * depth as f64 / count as f64;
        (0..count).map(move |depth| (depth, at(depth)..at(depth + 1)))
    }

    /// Each district's answer by itself, and whether that is only what its own controls do.
    fn apart(&self, workers: &mut dyn Workers) -> Result<(Vec<Option<Proposal>>, Vec<bool>), Failure> {
        let (mut proposals, mut has_failed) = (vec![None; self.districts.len()], vec![false; self.districts.len()]);
        let first_task = |at: usize| match self.districts[at].role {
            Role::Planned => Task::Alone,
            Role::Live => Task::Present,
            Role::Counted => Task::OwnControls,
        };
        for (depth, mut shares_done) in self.stages(0.0..APART_SHARE) {
            let due = (0..self.districts.len()).filter(|&at| self.shared.depths[at] == depth);
            let job = |at: usize| {
                let outlets = self.outlets(at, |other| proposals[other].as_ref()).unwrap_or_default();
                (at, Terms { outlets, ..self.terms(at, first_task(at)) })
            };
            let mut jobs: Vec<_> = due.map(job).collect();
            while !jobs.is_empty() {
                let answers =
                    workers.run("planning each district", shares_done.clone(), &jobs).ok_or(Failure::Interrupted)?;
                shares_done.start = shares_done.end;
                for ((at, terms), answer) in std::mem::take(&mut jobs).into_iter().zip(answers) {
                    has_failed[at] = terms.task == Task::OwnControls;
                    match answer {
                        Ok(proposal) => proposals[at] = Some(proposal),
                        Err(_) if !has_failed[at] => jobs.push((at, Terms { task: Task::OwnControls, ..terms })),
                        Err(why) => {
                            if let Some((tie, _)) = self.ties().find(|(_, districts)| districts.contains(&at)) {
                                return Err(Failure::Invalid(format!(
                                    "district {:?} cannot be simulated, so nothing would show that {tie:?} holds: {why}",
                                    self.districts[at].name
                                )));
                            }
                        }
                    }
                }
            }
        }
        Ok((proposals, has_failed))
    }

    /// The fleet's horizon, and when each district starts in it.
    fn timeline(&self, proposals: &[Option<Proposal>], has_failed: &[bool]) -> Result<(Horizon, Vec<u32>), Error> {
        let known = || proposals.iter().enumerate().filter_map(|(at, own)| Some((at, own.as_ref()?)));
        let (name, Some((_, first))) = (|at: usize| &self.districts[at].name, known().next()) else {
            return Ok((Horizon::from_clock(0, self.slot_s)?, vec![0; proposals.len()]));
        };
        let (horizon, mut starts_s) = (first.horizon()?, vec![0; proposals.len()]);
        let mut priced = known().filter(|&(at, own)| !has_failed[at] && !own.currency.is_empty());
        if let Some((one, first)) = priced.next()
            && let Some((other, own)) = priced.find(|(_, own)| own.currency != first.currency)
        {
            let [ours, theirs] = [first, own].map(|own| &own.currency);
            require!(
                false,
                "district {:?} is priced in {ours} and {:?} in {theirs}, which cannot be weighed together",
                name(one),
                name(other)
            );
        }
        for (at, own) in known() {
            starts_s[at] = match &own.period.start {
                Some(start) if first.period.start.is_some() => horizon.time_s(start)?,
                _ => {
                    let is_alike =
                        (&own.period.start, own.period.clock_s) == (&first.period.start, first.period.clock_s);
                    require!(
                        is_alike,
                        "district {:?} is not on the clock of the others; give one --start for all that are not live sites",
                        name(at)
                    );
                    0
                }
            };
            require!(
                starts_s[at] % i64::from(self.slot_s) == 0,
                "district {:?} does not start a whole number of steps from the others",
                name(at)
            );
        }
        let span =
            |at: usize| proposals[at].as_ref().map(|own| starts_s[at]..starts_s[at] + i64::from(own.period.duration_s));
        for (tie, districts) in self.ties() {
            if let Some(&other) = districts.iter().find(|&&at| span(at) != span(districts[0])) {
                require!(
                    false,
                    "districts {:?} and {:?} share {tie:?}, so they need the same start and hours",
                    name(districts[0]),
                    name(other)
                );
            }
        }
        let spans = (0..proposals.len()).filter_map(span);
        let whole = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default();
        let horizon = horizon.moved(whole.start, u32::try_from(whole.end - whole.start).unwrap_or(u32::MAX))?;
        Ok((horizon, starts_s.iter().map(|start_s| (start_s - whole.start) as u32).collect()))
    }
}

impl<'a> Pool<'a> {
    pub(super) fn of_plans_made_apart(fleet: &'a Fleet, workers: &mut dyn Workers) -> Result<Self, Failure> {
        let (proposals, has_failed) = fleet.apart(workers)?;
        let (horizon, offsets_s) = fleet.timeline(&proposals, &has_failed)?;
        let mut leaders = Vec::from_iter(0..proposals.len());
        for transfer in &fleet.shared.transfers {
            let [one, other] = [transfer.from, transfer.to.district].map(|at| leaders[at]);
            leaders.iter_mut().filter(|own| **own == one.max(other)).for_each(|own| *own = one.min(other));
        }
        let (mut groups, mut places) = (Vec::<Group>::new(), vec![None::<(usize, usize)>; proposals.len()]);
        for (at, proposal) in proposals.into_iter().enumerate().filter_map(|(at, own)| Some((at, own?))) {
            let place = places[leaders[at]].map_or(groups.len(), |(group, _)| group);
            if place == groups.len() {
                let columns = vec![Column { cost: 0.0, proposals: Vec::new(), usages: Vec::new() }];
                groups.push(Group { districts: Vec::new(), resources: Vec::new(), columns });
            }
            let group = &mut groups[place];
            places[at] = Some((place, group.districts.len()));
            group.districts.push(at);
            group.columns[0].cost += proposal.cost;
            group.columns[0].proposals.push(proposal);
        }
        let mut pool = Self {
            fleet,
            groups,
            resources: Vec::new(),
            places,
            has_failed,
            horizon,
            offsets_s,
            prices: Vec::new(),
            rounds: 0,
        };
        for (at, limit) in fleet.shared.limits.iter().enumerate() {
            let (district, apart) = (limit.members[0].district, pool.apart());
            let Some(first) = pool.proposal(district, &apart) else { continue };
            Resource::of_limit(at, limit, first, pool.offsets_s[district], fleet.slot_s)?
                .into_iter()
                .for_each(|own| pool.add_resource(own));
        }
        Ok(pool)
    }

    pub(super) fn apart(&self) -> Choice {
        vec![0; self.groups.len()]
    }

    pub(super) fn proposal(&self, district: usize, choice: &Choice) -> Option<&Proposal> {
        self.places[district].map(|(group, place)| &self.groups[group].columns[choice[group]].proposals[place])
    }

    pub(super) fn add_resource(&mut self, resource: Resource) {
        let at = self.resources.len();
        for (group, _) in resource.members.iter().filter_map(|own| self.places[own.district]) {
            let own = &mut self.groups[group].resources;
            own.extend((own.last() != Some(&at)).then_some(at));
        }
        self.prices.push(vec![0.0; resource.bounds.len()]);
        self.resources.push(resource);
        let mut cost = 0.0;
        for group in
            (0..self.groups.len()).filter(|&group| self.groups[group].resources.contains(&at)).collect::<Vec<_>>()
        {
            let usages: Vec<_> =
                self.groups[group].columns.iter().map(|own| self.usage(group, at, &own.proposals)).collect();
            self.groups[group].columns.iter_mut().zip(usages).for_each(|(column, usage)| column.usages.push(usage));
            cost += self.groups[group].columns[0].cost.abs();
        }
        let (sums, resource) = (self.sums(&self.apart()).swap_remove(at), &mut self.resources[at]);
        resource.size = sums.iter().fold(1e-6, |most, sum| sum.abs().max(most));
        let charge = resource.charge.map_or(0.0, |own| own.price * resource.size);
        resource.usual_price =
            (cost + charge).max(1e-6) / sums.iter().map(|sum| sum.abs()).sum::<f64>().max(resource.size);
    }

    /// Its members that are in one district. They are in order.
    pub(super) fn members_in(&self, resource: usize, district: usize) -> &[Member] {
        let all = &self.resources[resource].members;
        &all[all.partition_point(|own| own.district < district)..all.partition_point(|own| own.district <= district)]
    }

    fn usage(&self, group: usize, at: usize, proposals: &[Proposal]) -> Vec<f64> {
        let (resource, mut sums) = (&self.resources[at], vec![0.0; self.resources[at].bounds.len()]);
        for (&district, proposal) in self.groups[group].districts.iter().zip(proposals) {
            for &member in self.members_in(at, district) {
                let usage = resource.usage(member, proposal, self.offsets_s[district], self.fleet.slot_s);
                sums.iter_mut().zip(usage).for_each(|(sum, own)| *sum += own);
            }
        }
        sums
    }

    /// For each row of each resource.
    pub(super) fn sums(&self, choice: &Choice) -> Vec<Vec<f64>> {
        let mut sums: Vec<_> = self.resources.iter().map(|own| vec![0.0; own.bounds.len()]).collect();
        for (group, &column) in self.groups.iter().zip(choice) {
            for (&resource, usage) in group.resources.iter().zip(&group.columns[column].usages) {
                sums[resource].iter_mut().zip(usage).for_each(|(sum, own)| *sum += own);
            }
        }
        sums
    }

    /// Has the orders answered, and adds each whole answer as a column. Returns its place in its group, if there is one.
    pub(super) fn fill(
        &mut self,
        orders: Vec<Order>,
        stage: &str,
        shares_done: Range<f64>,
        workers: &mut dyn Workers,
    ) -> Result<Vec<Option<usize>>, Failure> {
        let mut answers: Vec<Vec<Option<Proposal>>> = orders.iter().map(|(_, terms)| vec![None; terms.len()]).collect();
        for (depth, shares_done) in self.fleet.stages(shares_done) {
            let (mut jobs, mut owners) = (Vec::new(), Vec::new());
            for (order, (group, all)) in orders.iter().enumerate() {
                let group = &self.groups[*group];
                for (place, (&district, terms)) in group.districts.iter().zip(all).enumerate() {
                    let answer_of = |other: usize| answers[order][self.places[other]?.1].as_ref();
                    let outlets =
                        self.fleet.outlets(district, answer_of).filter(|_| self.fleet.shared.depths[district] == depth);
                    match outlets {
                        Some(outlets) if outlets.is_empty() && self.has_failed[district] => {
                            answers[order][place] = Some(group.columns[0].proposals[place].clone());
                        }
                        Some(outlets) => {
                            jobs.push((district, Terms { outlets, ..terms.clone() }));
                            owners.push((order, place));
                        }
                        None => {}
                    }
                }
            }
            let replies = workers.run(stage, shares_done, &jobs).ok_or(Failure::Interrupted)?;
            owners.into_iter().zip(replies).for_each(|((order, place), reply)| answers[order][place] = reply.ok());
        }
        let add = |((group, _), answers): (Order, Vec<_>)| {
            Some(self.add_column(group, answers.into_iter().collect::<Option<_>>()?))
        };
        Ok(orders.into_iter().zip(answers).map(add).collect())
    }

    fn add_column(&mut self, group: usize, proposals: Vec<Proposal>) -> usize {
        let is_same = |known: &Column| {
            known.proposals.iter().zip(&proposals).all(|(a, b)| a.operation.timetable == b.operation.timetable)
        };
        if let Some(known) = self.groups[group].columns.iter().position(is_same) {
            return known;
        }
        let usages = self.groups[group].resources.iter().map(|&at| self.usage(group, at, &proposals)).collect();
        let columns = &mut self.groups[group].columns;
        columns.push(Column { cost: proposals.iter().map(|own| own.cost).sum(), proposals, usages });
        columns.len() - 1
    }
}
