//! What districts share, as a manifest gives it, and as the fleet uses it.

use std::collections::BTreeMap;

use qanat_formats::document::{self, Mismatch};
use qanat_hydraulics::nearest_id;
use serde::Deserialize;

use super::terms::Measure;
use super::{District, Role};
use crate::schedule::problem::limits::{Time, windowed};

/// A master problem has a row for each slot of each.
const MAX_ENTRIES: usize = 200;

#[derive(Deserialize)]
struct Manifest {
    #[serde(default)]
    shared: BTreeMap<String, Entry>,
}

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Entry {
    districts: Option<Vec<String>>,
    max_power_kw: Option<f64>,
    pub demand_charge_per_kw: Option<f64>,
    pub peak_so_far_kw: Option<f64>,
    sources: BTreeMap<String, Ids>,
    max_flow_m3_s: Option<f64>,
    pub max_daily_m3: Option<f64>,
    pub drawn_today_m3: Option<f64>,
    pub windows: Vec<SharedWindow>,
    from: Option<Outlet>,
    to: Option<Inlet>,
}

#[derive(Clone, PartialEq, Deserialize)]
#[serde(untagged, expecting = "expected a reservoir's id, or a list of them")]
enum Ids {
    Text(String),
    Number(u64),
    Several(Vec<Ids>),
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SharedWindow {
    #[serde(alias = "start_s", alias = "from")]
    start: Time,
    #[serde(alias = "end_s", alias = "to")]
    end: Time,
    max_power_kw: Option<f64>,
    max_flow_m3_s: Option<f64>,
}
windowed!(SharedWindow);

#[derive(Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Outlet {
    district: String,
    node: String,
}

#[derive(Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Inlet {
    district: String,
    source: String,
}

/// A fleet's shared limits and transfers, checked against its districts.
pub struct Shared {
    pub(super) limits: Vec<Limit>,
    pub(super) transfers: Vec<Transfer>,
    /// For each district, what is measured of it. The first is its power.
    pub(super) measures: Vec<Vec<Measure>>,
    /// For each district, the longest chain of transfers that it supplies. It is planned after those with less.
    pub(super) depths: Vec<usize>,
}

pub(super) struct Limit {
    pub name: String,
    pub members: Vec<Member>,
    pub terms: Entry,
}

/// One measure of one district.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Member {
    pub district: usize,
    pub usage: usize,
}

pub(super) struct Transfer {
    pub name: String,
    pub from: usize,
    pub node: String,
    pub to: Member,
}

impl Entry {
    pub(super) fn is_on_power(&self) -> bool {
        self.sources.is_empty()
    }

    /// The cap at all times.
    pub(super) fn most(&self) -> Option<f64> {
        self.max_power_kw.or(self.max_flow_m3_s)
    }

    fn check(&self) -> Result<(), &'static str> {
        let powers =
            self.windows.iter().map(|own| own.max_power_kw).chain([self.max_power_kw, self.demand_charge_per_kw]);
        let flows = self.windows.iter().map(|own| own.max_flow_m3_s).chain([self.max_flow_m3_s, self.max_daily_m3]);
        let mut numbers =
            powers.clone().chain(flows.clone()).chain([self.peak_so_far_kw, self.drawn_today_m3]).flatten();
        let (has_power, has_flow) = (powers.flatten().count() > 0, flows.flatten().count() > 0);
        let rules = [
            (numbers.all(|number| (0.0..=1e12).contains(&number)), "its numbers must be 0 or more"),
            (
                self.windows.iter().all(|own| own.most().is_some()),
                "each of its windows needs a max_power_kw or a max_flow_m3_s",
            ),
            (
                has_power || has_flow,
                "it needs a max_power_kw, a demand_charge_per_kw, a max_flow_m3_s, a max_daily_m3 or windows, or else from and to",
            ),
            (!has_flow || !self.sources.is_empty(), "a limit on water needs its sources, such as { north = \"Well\" }"),
            (self.sources.is_empty() || !has_power, "it has both sources and terms for power; make them two entries"),
            (
                self.sources.is_empty() || self.districts.is_none(),
                "its sources name its districts, so leave districts out",
            ),
            (
                self.peak_so_far_kw.is_none() || self.demand_charge_per_kw.is_some(),
                "peak_so_far_kw needs a demand_charge_per_kw",
            ),
            (self.drawn_today_m3.is_none() || self.max_daily_m3.is_some(), "drawn_today_m3 needs a max_daily_m3"),
        ];
        rules.iter().find(|rule| !rule.0).map_or(Ok(()), |rule| Err(rule.1))
    }
}

impl SharedWindow {
    pub(super) fn most(&self) -> Option<f64> {
        self.max_power_kw.or(self.max_flow_m3_s)
    }
}

impl Ids {
    fn all(&self) -> Vec<String> {
        match self {
            Self::Text(id) => vec![id.clone()],
            Self::Number(id) => vec![id.to_string()],
            Self::Several(ids) => ids.iter().flat_map(Self::all).collect(),
        }
    }
}

impl Shared {
    pub fn nothing(districts: &[District]) -> Self {
        let measures = vec![vec![Measure::Power]; districts.len()];
        Self { limits: Vec::new(), transfers: Vec::new(), measures, depths: vec![0; districts.len()] }
    }

    /// The `shared` table of a manifest. Its other fields are passed over.
    pub fn read(bytes: &[u8], districts: &[District]) -> Result<Self, document::Error> {
        document::read_checked(bytes, |manifest: Manifest| {
            if manifest.shared.len() > MAX_ENTRIES {
                return Err(Mismatch::new(format!("there may be {MAX_ENTRIES} entries at most")).under("shared"));
            }
            let places = districts.iter().enumerate().map(|(at, own)| (own.name.as_str(), at)).collect();
            let mut shared = Self::nothing(districts);
            for (name, entry) in manifest.shared {
                shared
                    .add(&name, entry, districts, &places)
                    .map_err(|why| Mismatch::new(why).under(&name).under("shared"))?;
            }
            Ok(shared)
        })
    }

    fn add(
        &mut self,
        name: &str,
        entry: Entry,
        districts: &[District],
        places: &BTreeMap<&str, usize>,
    ) -> Result<(), String> {
        let find = |name: &str| match places.get(name) {
            Some(&at) if districts[at].role == Role::Live => Err(format!(
                "{name:?} is a live site, which replans by itself, and so cannot share a limit or a transfer"
            )),
            Some(&at) => Ok(at),
            None => {
                let advice = nearest_id(name, places.keys().copied()).map(|near| format!("; did you mean {near:?}?"));
                Err(format!("there is no district {name:?}{}", advice.unwrap_or_default()))
            }
        };
        if entry.from.is_some() || entry.to.is_some() {
            let is_plain = Entry { from: None, to: None, ..entry.clone() } == Entry::default();
            let (Some(from), Some(to), true) = (entry.from, entry.to, is_plain) else {
                return Err("a transfer has from and to, and nothing else".into());
            };
            let to = self.member(find(&to.district)?, Measure::Draw(to.source));
            return self.add_transfer(Transfer {
                name: name.to_owned(),
                from: find(&from.district)?,
                node: from.node,
                to,
            });
        }
        entry.check()?;
        let mut members = Vec::new();
        for (district, ids) in &entry.sources {
            for id in ids.all() {
                members.push(self.member(find(district)?, Measure::Draw(id)));
            }
        }
        let all = || districts.iter().map(|own| own.name.clone()).collect();
        for district in entry.districts.clone().unwrap_or_else(all).iter().filter(|_| entry.is_on_power()) {
            members.push(Member { district: find(district)?, usage: 0 });
        }
        members.sort_unstable_by_key(|own| (own.district, own.usage));
        if members.is_empty() || members.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err("it must list at least one district or source, and none twice".into());
        }
        self.limits.push(Limit { name: name.to_owned(), members, terms: entry });
        Ok(())
    }

    fn member(&mut self, district: usize, measure: Measure) -> Member {
        let own = &mut self.measures[district];
        let usage = own.iter().position(|known| *known == measure).unwrap_or(own.len());
        own.extend((usage == own.len()).then_some(measure));
        Member { district, usage }
    }

    fn add_transfer(&mut self, transfer: Transfer) -> Result<(), String> {
        if self.transfers.iter().any(|known| known.to == transfer.to) {
            return Err("its source is fed by another transfer too".into());
        }
        self.transfers.push(transfer);
        // Without a circle, the depths settle within a pass for each transfer.
        for _ in 0..=self.transfers.len() {
            let before = self.depths.clone();
            for own in &self.transfers {
                self.depths[own.from] = self.depths[own.from].max(self.depths[own.to.district] + 1);
            }
            if self.depths == before {
                return Ok(());
            }
        }
        Err("the transfers go round in a circle; plan those districts as one network".into())
    }
}
