//! Making a site, or changing one, from what its user gives.

use std::collections::BTreeMap;

use qanat_optimize::operate::controller::{Controller, Mode, Plant, Policy, Task};
use qanat_platform::{Error, Result, now, random_hex};
use qanat_proto::v1::{
    AuditKind, ControlMode, Diagnostic, FailureKind, Input, PutSiteRequest, ScheduleOptions, ScheduleRequest,
};
use qanat_service_common::request_files::by_role;
use serde::{Deserialize, Serialize};

use crate::files::SiteFile;
use crate::site::{Site, local_time};
use crate::store::{Author, Place};
use crate::tags::{self, ReadTag};
use crate::work::{self, Assignment};
use crate::{Control, view};

const MAX_SITES: usize = 5000;
const MAX_TAGS: usize = 2000;
const MAX_TAG_BYTES: usize = 256;

/// With more, a day of levels and two plans would not fit in the site's document.
const MAX_TANKS: usize = 150;
const MAX_LINKS: usize = 300;
const MAX_GAUGES: usize = 100;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Definition {
    pub zone: String,
    pub options: ScheduleOptions,
    pub files: Vec<SiteFile>,
    pub tags: BTreeMap<String, ReadTag>,
    /// As the last put gave them, by id.
    modes: BTreeMap<String, Mode>,
}

impl Control {
    pub(crate) async fn put(
        &self,
        place: &Place,
        request: PutSiteRequest,
        author: Author<'_>,
    ) -> Result<(Site, Vec<Diagnostic>)> {
        let (policy, earlier) = (policy(&request)?, self.load(place).await?.map(|(_, site)| site));
        if earlier.is_none() && self.places(&place.tenant).await?.len() >= MAX_SITES {
            return Err(Error::new(FailureKind::Exhausted, format!("a tenant may have {MAX_SITES} sites")));
        }
        let time_s = earlier.and_then(|site| site.controller.time_s()).unwrap_or(now().seconds);
        local_time(&request.zone, time_s)?;
        let (options, inputs) = split(request.schedule.clone().unwrap_or_default())?;
        let given = self.read_given(place, inputs).await?;
        let files = given.iter().map(|(file, _)| file.clone()).collect();
        let mut definition =
            Definition { zone: request.zone.clone(), options, files, tags: BTreeMap::new(), modes: BTreeMap::new() };

        let assignment =
            Assignment { task: Task::Describe { gauges: tags::gauges(&request.tags) }, time_s, key: random_hex()? };
        let answer = self.answer(place, &self.submit(place, &definition, given.clone(), assignment).await?).await?;
        let mut plant: Plant = work::read(&answer)?;
        check_size(&plant)?;
        definition.tags = tags::resolve(&request.tags, &mut plant).map_err(Error::bad_input)?;
        definition.modes = modes(&request, &plant)?;
        self.keep_files(place, &given).await?;
        loop {
            let (revision, earlier) =
                self.load(place).await?.map_or((0, None), |(revision, site)| (revision, Some(site)));
            let earlier_files = earlier.as_ref().map(|site| site.definition.files.clone()).unwrap_or_default();
            let mut site = match earlier {
                Some(mut site) => self.log_rest(place, &mut site).await.map(|()| site)?,
                None => Site::new(
                    Definition { modes: BTreeMap::new(), ..definition.clone() },
                    Controller::new(plant.clone(), policy),
                ),
            };
            site.currency.clone_from(&answer.currency);
            site.redefine(definition.clone(), plant.clone(), policy, author)?;
            if let Some(site) = self.commit(place, revision, site).await? {
                self.remove_files(place, &earlier_files, &definition.files).await?;
                return Ok((site, answer.warnings));
            }
        }
    }
}

impl Site {
    fn redefine(&mut self, definition: Definition, mut plant: Plant, policy: Policy, author: Author) -> Result<()> {
        let earlier = std::mem::replace(&mut self.definition, definition);
        let is_price = |file: &SiteFile| ["tariff", "series", "carbon"].contains(&file.role.as_str());
        let all_but_prices = |own: &Definition| {
            (own.options.clone(), Vec::from_iter(own.files.iter().filter(|file| !is_price(file)).cloned()))
        };
        if all_but_prices(&earlier) == all_but_prices(&self.definition) {
            // Its set-points still hold, and are looked at again within a week.
            plant
                .links
                .iter_mut()
                .zip(&self.controller.plant().links)
                .for_each(|(new, old)| new.fallback.clone_from(&old.fallback));
        } else {
            (self.set_points_job, self.set_points_s) = (None, None);
            self.controller.forget_fit();
        }
        // A mode that a person has set since stays, unless the put changes it too.
        let kept = |id: &str| self.link_named(id).ok().map(|at| self.controller.links()[at].mode);
        let modes = plant.links.iter().enumerate().map(|(at, link)| {
            let given = self.definition.modes.get(&link.id);
            (
                at,
                kept(&link.id)
                    .filter(|_| given.is_some() && given == earlier.modes.get(&link.id))
                    .or(given.copied())
                    .unwrap_or_default(),
            )
        });
        let modes: Vec<_> = modes.collect();
        self.controller.reconfigure(plant, policy);
        self.controller.set_modes(&modes).map_err(Error::bad_input)?;
        let name = |file: &SiteFile| {
            file.sha256.as_ref().map_or(file.name.clone(), |(hash, _)| format!("{} ({})", file.name, &hash[..12]))
        };
        let names: Vec<_> = self.definition.files.iter().map(name).collect();
        self.audit(author, AuditKind::Site, format!("the site was put, with {}", names.join(", ")));
        self.audit_events(author);
        Ok(())
    }
}

fn policy(request: &PutSiteRequest) -> Result<Policy> {
    let (usual, options) =
        (Policy::default(), request.schedule.as_ref().and_then(|schedule| schedule.options.as_ref()));
    let policy = Policy {
        replan_every_s: request.replan_every_s.unwrap_or(usual.replan_every_s),
        margin: options.and_then(|options| options.margin).unwrap_or(usual.margin),
        lone_pump_margin: options.and_then(|options| options.margin).unwrap_or(usual.lone_pump_margin),
        warm_effort: usual.warm_effort,
        refits: usual.refits,
        knows_weekday: options.is_some_and(|options| options.first_day != 0),
        stale_after_s: request.stale_after_s.unwrap_or(usual.stale_after_s),
        effort: request.effort.unwrap_or(usual.effort),
    };
    let step_s = options.and_then(|options| options.step_s).unwrap_or(900);
    let rules = [
        ((900..=43_200).contains(&policy.replan_every_s), "replan_every_s must be from 900 to 43200".to_owned()),
        ((60..=86_400).contains(&policy.stale_after_s), "stale_after_s must be from 60 to 86400".to_owned()),
        ((0.001..=1.0).contains(&policy.effort), "effort must be from 0.001 to 1".to_owned()),
        ((0.0..=0.4).contains(&policy.margin), "margin must be from 0 to 0.4".to_owned()),
        (step_s <= 3600, "a site's step may be an hour at most".to_owned()),
        (!request.zone.is_empty(), "a site needs its zone, such as Europe/Oslo or UTC".to_owned()),
        (request.tags.len() <= MAX_TAGS, format!("a site may have {MAX_TAGS} tags")),
        (
            request.tags.iter().all(|tag| tag.name.len() <= MAX_TAG_BYTES),
            format!("a tag's name may be {MAX_TAG_BYTES} bytes at most"),
        ),
    ];
    rules.into_iter().find(|(holds, _)| !holds).map_or(Ok(policy), |(_, rule)| Err(Error::bad_input(rule)))
}

/// The options of the site's problem, and its files by role.
fn split(mut request: ScheduleRequest) -> Result<(ScheduleOptions, Vec<(&'static str, Input)>)> {
    let options = request.options.take().unwrap_or_default();
    if options.horizon.as_ref().is_some_and(|horizon| *horizon != Default::default()) || options.keep_file_clock {
        return Err(Error::bad_input("a site goes by its plant's clock, and takes no start, hours or keep_file_clock"));
    }
    if request.site_state.is_some() || !request.previous_job_id.is_empty() {
        return Err(Error::bad_input(
            "a site makes its own plans from its own readings, and takes no state or previous plan",
        ));
    }
    // The job refuses the other files that a site has no use for.
    request.tags = None;
    let inputs = by_role(&mut request)?.into_iter().map(|(role, input)| (role, std::mem::take(input))).collect();
    // The margin is for each plan. The limits themselves, which the guards keep, have none.
    let options = ScheduleOptions { as_today: true, fill_late_prices: true, margin: None, horizon: None, ..options };
    Ok((options, inputs))
}

fn check_size(plant: &Plant) -> Result<()> {
    if plant.tanks.is_empty() || !plant.links.iter().any(|link| link.is_pump) {
        return Err(Error::bad_input("a site needs a network with a pump and a tank"));
    }
    if plant.gauges.len() > MAX_GAUGES {
        return Err(Error::bad_input(format!("a site may have {MAX_GAUGES} tags of flows, powers and pressures")));
    }
    if plant.tanks.len() > MAX_TANKS || plant.links.len() > MAX_LINKS {
        return Err(Error::bad_input(format!("a site may have {MAX_TANKS} tanks, and {MAX_LINKS} pumps and valves")));
    }
    Ok(())
}

fn modes(request: &PutSiteRequest, plant: &Plant) -> Result<BTreeMap<String, Mode>> {
    let usual = view::mode_from(request.mode)?;
    let mut modes: BTreeMap<_, _> =
        plant.links.iter().filter(|link| link.is_wired).map(|link| (link.id.clone(), usual)).collect();
    if modes.is_empty() && request.mode() > ControlMode::Shadow {
        return Err(Error::bad_input(format!("{} mode needs a command tag for at least one pump", usual.word())));
    }
    for (id, &mode) in &request.modes {
        tags::position("pump or valve", id, plant.links.iter().map(|link| &*link.id))
            .map_err(|why| Error::bad_input(format!("in the modes, {why}")))?;
        modes.insert(id.clone(), view::mode_from(mode)?);
    }
    Ok(modes)
}
