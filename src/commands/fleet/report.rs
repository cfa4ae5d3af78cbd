//! A fleet's results: told as they come, and shown together at the end.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::process::ExitCode;

use qanat_platform::{Error, Result};
use qanat_proto::v1::{AnnouncePlansRequest, FleetPlan, Plan};
use serde::{Serialize, Serializer, ser};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::export::ExportFolder;
use crate::args::Global;
use crate::commands::schedule;
use crate::files::OutputFile;
use crate::show::{self, Table, fixed, percent};

pub(crate) const SOME_FAILED: u8 = 4;

pub(super) struct Report {
    /// Set if the fleet is on a server, where its group and its jobs' ids mean something.
    group: Option<String>,
    pub size: usize,
    /// If it was planned as one.
    pub together: Option<FleetPlan>,
    export: Option<ExportFolder>,
    /// With `--json`, the plans wait here, so that memory does not grow with the fleet.
    spool: Option<File>,
    rows: Vec<Row>,
}

struct Row {
    name: String,
    job_id: Option<String>,
    figures: Option<Figures>,
    /// Where its plan is in the spool, and how long.
    place: Option<(u64, usize)>,
    error: Option<Error>,
}

struct Figures {
    currency: String,
    cost: f64,
    kwh: f64,
    late_prices: bool,
    keep_controls: bool,
    /// The bill under the file's own controls, and the saving on it.
    baseline: Option<(f64, f64)>,
}

impl Report {
    pub(super) fn new(group: &str, size: usize, export: Option<ExportFolder>, global: &Global) -> Result<Self> {
        let spool = global.json.then(tempfile::tempfile).transpose()?;
        Ok(Self {
            group: global.server.as_ref().map(|_| group.to_owned()),
            size,
            together: None,
            export,
            spool,
            rows: Vec::new(),
        })
    }

    /// A district whose job goes on without this process.
    pub(super) fn detached(&mut self, name: String, job_id: String) {
        self.rows.push(Row { name, job_id: Some(job_id), figures: None, place: None, error: None });
    }

    /// The districts of a fleet's one job, which goes on without this process.
    pub(super) fn detached_together<'a>(&mut self, names: impl Iterator<Item = &'a String>, job_id: &str) {
        let names: Vec<_> = names.filter(|name| !self.has(name)).collect();
        names.into_iter().for_each(|name| self.detached(name.clone(), job_id.to_owned()));
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.rows.iter().any(|row| row.name == name)
    }

    pub(super) fn add(&mut self, name: String, job_id: Option<String>, outcome: Result<Plan>) -> Result<()> {
        let job_id = job_id.filter(|_| self.group.is_some());
        let mut row = Row { name, job_id, figures: None, place: None, error: None };
        match outcome {
            Ok(plan) => self.take_plan(&mut row, &plan)?,
            Err(error) => {
                let path = self.export.as_ref().and_then(|export| export.path(&row.name).ok());
                if let Some(path) = path.filter(|path| path.exists()) {
                    show::aside("warning", format!("{}: {} is from an earlier run", row.name, path.display()));
                }
                row.error = Some(error);
            }
        }
        match (&row.error, &row.figures) {
            (Some(error), _) => {
                causes(error).iter().for_each(|why| show::aside("error", format!("{}: {why}", row.name)))
            }
            (None, Some(figures)) if self.spool.is_none() => {
                let count = format!("{} of {}", self.rows.len() + 1, self.size);
                show::aside(&count, format!("{} costs {}", row.name, fixed(figures.cost, 2)));
            }
            _ => {}
        }
        self.rows.push(row);
        Ok(())
    }

    fn take_plan(&self, row: &mut Row, plan: &Plan) -> Result<()> {
        plan.warnings.iter().for_each(|warning| show::aside("warning", format!("{}: {warning}", row.name)));
        let write = |folder: &ExportFolder| schedule::export(plan, &OutputFile::new(&folder.path(&row.name)?, [])?);
        let (exported, verdict) = (self.export.as_ref().map_or(Ok(()), write), schedule::verdict(plan));
        row.figures = verdict.is_ok().then(|| Figures {
            currency: plan.currency.clone(),
            cost: plan.cost,
            kwh: plan.kwh,
            late_prices: plan.late_prices,
            keep_controls: plan.keep_controls,
            baseline: plan.baseline.as_ref().map(|own| (own.cost, own.saving)),
        });
        row.error = verdict.and(exported).err();
        if let Some(mut spool) = self.spool.as_ref() {
            let text = serde_json::to_vec(&show::plan::Json::new(plan)).map_err(Error::internal)?;
            row.place = Some((spool.stream_position()?, text.len()));
            spool.write_all(&text)?;
        }
        Ok(())
    }

    pub(super) fn announcement(&self, group: String, start: String) -> AnnouncePlansRequest {
        let plans = || self.rows.iter().filter_map(|row| row.figures.as_ref());
        let (planned, late_prices) = (plans().count() as u32, plans().filter(|plan| plan.late_prices).count() as u32);
        AnnouncePlansRequest { group, start, planned, failed: self.rows.len() as u32 - planned, late_prices }
    }

    /// Each district's figures or error, as the console's fleet view takes them.
    pub(super) fn outline(&self) -> Vec<Value> {
        let figures = |Figures { currency, cost, baseline, keep_controls, .. }: &Figures| {
            let (baseline_cost, saving) = baseline.unzip();
            json!({ "currency": currency, "cost": cost, "baseline_cost": baseline_cost, "saving": saving, "keep_controls": keep_controls })
        };
        let district = |Row { name, figures: own, error, .. }: &Row| match error {
            Some(error) => json!({ "name": name, "state": "failed", "note": error.to_string() }),
            None => json!({ "name": name, "state": "planned", "figures": own.as_ref().map(figures) }),
        };
        self.rows.iter().map(district).collect()
    }

    pub(super) fn show(mut self) -> Result<ExitCode> {
        self.rows.sort_by(|a, b| a.name.cmp(&b.name));
        let failed = self.rows.iter().filter(|row| row.error.is_some()).count();
        match &self.spool {
            Some(spool) => {
                let districts = self.rows.iter().map(|row| DistrictJson::new(row, spool)).collect();
                let together = self.together.as_ref().map(show::fleet::json).transpose()?;
                show::json(&Json { group: self.group.as_deref(), districts, totals: self.totals(), together })?;
            }
            None => show::page(self.page(failed).into_iter().chain(self.together.iter().flat_map(show::fleet::page)))?,
        }
        Ok(if failed == 0 { ExitCode::SUCCESS } else { SOME_FAILED.into() })
    }

    /// One for each currency, over the plans that hold.
    fn totals(&self) -> Vec<Total<'_>> {
        let mut totals: Vec<Total> = Vec::new();
        for figures in self.rows.iter().filter_map(|row| row.figures.as_ref()) {
            let currency = Some(figures.currency.as_str()).filter(|currency| !currency.is_empty());
            let index = totals.iter().position(|total| total.currency == currency).unwrap_or(totals.len());
            if index == totals.len() {
                totals.push(Total { currency, ..Total::default() });
            }
            let (total, (baseline_cost, saving)) = (&mut totals[index], figures.baseline.unwrap_or_default());
            total.districts += 1;
            total.kwh += figures.kwh;
            total.cost += figures.cost;
            total.baseline_cost += baseline_cost;
            total.saving += saving;
        }
        if let ([total], Some((cost, baseline_cost))) = (&mut totals[..], self.joint_charges()) {
            total.cost += cost;
            total.baseline_cost += baseline_cost.unwrap_or(0.0);
            total.saving += baseline_cost.map_or(0.0, |own| own - cost);
        }
        totals
    }

    /// The demand charges on joint peaks, if there are any, and the same under their own controls if every plan has that baseline.
    fn joint_charges(&self) -> Option<(f64, Option<f64>)> {
        let limits = self.together.as_ref()?.limits.iter();
        let charged: Vec<_> =
            limits.filter(|own| own.demand_cost > 0.0 || own.baseline_demand_cost.is_some()).collect();
        let are_compared = self.rows.iter().flat_map(|row| &row.figures).all(|own| own.baseline.is_some());
        let baseline_cost = charged.iter().map(|own| own.baseline_demand_cost).sum::<Option<f64>>();
        (!charged.is_empty())
            .then(|| (charged.iter().map(|own| own.demand_cost).sum(), baseline_cost.filter(|_| are_compared)))
    }

    fn page(&self, failed: usize) -> [String; 3] {
        let line = |name: String, currency: &str, cost: f64, kwh: f64, (own, saving): (f64, f64)| {
            let share = if own > 0.0 { percent(saving / own) } else { String::new() };
            [name, fixed(kwh, 1), fixed(cost, 2), fixed(own, 2), fixed(saving, 2), share, currency.to_owned()]
        };
        let planned = self.rows.iter().filter_map(|row| {
            let Figures { currency, cost, kwh, baseline, keep_controls, .. } = row.figures.as_ref()?;
            let name = format!("{}{}", row.name, if *keep_controls { " (keep its controls)" } else { "" });
            Some(line(name, currency, *cost, *kwh, baseline.unwrap_or((f64::NAN, f64::NAN))))
        });
        let totals =
            self.totals().into_iter().map(|Total { currency, districts, kwh, cost, baseline_cost, saving }| {
                line(format!("Total of {districts}"), currency.unwrap_or_default(), cost, kwh, (baseline_cost, saving))
            });
        let joint =
            self.joint_charges().filter(|_| self.rows.iter().any(|row| row.figures.is_some())).map(|(cost, own)| {
                line(
                    "Joint demand charge".into(),
                    "",
                    cost,
                    f64::NAN,
                    own.map_or((f64::NAN, f64::NAN), |own| (own, own - cost)),
                )
            });
        let costs = Table::new(["District", "kWh", "Cost", "Own controls", "Saving", "", ""]);
        let failures = self.rows.iter().filter_map(|row| Some([row.name.clone(), row.error.as_ref()?.to_string()]));
        let heading = format!("Failed: {failed} of {}", self.rows.len());
        let waiting = self.rows.iter().filter(|row| row.error.is_none() && row.figures.is_none()).count();
        let detached = match &self.group {
            Some(group) if waiting > 0 => format!("Submitted: {waiting}. For their plans: qanat job collect {group}"),
            _ => String::new(),
        };
        [
            costs.with_rows(planned.chain(joint).chain(totals)).to_string(),
            Table::new([heading.as_str(), "Cause"]).with_rows(failures).to_string(),
            detached,
        ]
    }
}

fn causes(error: &Error) -> Vec<String> {
    match error.diagnostics() {
        [] => vec![error.to_string()],
        faults => faults.iter().map(ToString::to_string).collect(),
    }
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    group: Option<&'a str>,
    districts: Vec<DistrictJson<'a>>,
    totals: Vec<Total<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    together: Option<Value>,
}

#[derive(Default, Serialize)]
struct Total<'a> {
    currency: Option<&'a str>,
    districts: usize,
    kwh: f64,
    cost: f64,
    baseline_cost: f64,
    saving: f64,
}

#[derive(Serialize)]
struct DistrictJson<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    job_id: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    plan: Option<Spooled<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error_kind: Option<String>,
}

impl<'a> DistrictJson<'a> {
    fn new(row: &'a Row, spool: &'a File) -> Self {
        Self {
            name: &row.name,
            job_id: row.job_id.as_deref(),
            plan: row.place.map(|(start, length)| Spooled { spool, start, length }),
            error: row.error.as_ref().map(|error| causes(error).join("\n")),
            error_kind: row.error.as_ref().map(|error| show::enum_word("FAILURE_KIND_", error.kind().as_str_name())),
        }
    }
}

struct Spooled<'a> {
    spool: &'a File,
    start: u64,
    length: usize,
}

impl Serialize for Spooled<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut spool, mut text) = (self.spool, vec![0; self.length]);
        spool
            .seek(SeekFrom::Start(self.start))
            .and_then(|_| spool.read_exact(&mut text))
            .map_err(ser::Error::custom)?;
        serde_json::from_slice::<&RawValue>(&text).map_err(ser::Error::custom)?.serialize(serializer)
    }
}
