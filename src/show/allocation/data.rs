//! A scheme's plan, for programs and spreadsheets.

use std::io::{self, Write};

use qanat_proto::v1::{Allocation, AllocationPeriod, BindingLimit, Lapse, SchemeOutcome};
use serde::Serialize;

use crate::show::{enum_word, text_cell};

#[derive(Serialize)]
pub(crate) struct Json<'a> {
    periods: &'a [AllocationPeriod],
    #[serde(flatten)]
    outcome: Option<&'a SchemeOutcome>,
    currency: Option<&'a str>,
    limits: Vec<LimitJson<'a>>,
    season: Option<SeasonJson<'a>>,
}

#[derive(Serialize)]
struct LimitJson<'a> {
    id: &'a str,
    kind: String,
    period: u32,
    value: f64,
    worth: f64,
}

#[derive(Serialize)]
struct SeasonJson<'a> {
    #[serde(flatten)]
    outcome: Option<&'a SchemeOutcome>,
    lapses: Vec<LapseJson<'a>>,
    eased_periods: &'a [u32],
}

#[derive(Serialize)]
struct LapseJson<'a> {
    id: &'a str,
    kind: String,
    period: u32,
    volume_m3: f64,
}

impl<'a> Json<'a> {
    pub(crate) fn new(found: &'a Allocation) -> Self {
        let limit = |it: &'a BindingLimit| LimitJson {
            id: &it.id,
            kind: limit_word(it),
            period: it.period,
            value: it.value,
            worth: it.worth,
        };
        let lapse =
            |it: &'a Lapse| LapseJson { id: &it.id, kind: lapse_word(it), period: it.period, volume_m3: it.volume_m3 };
        Self {
            periods: &found.periods,
            outcome: found.outcome.as_ref(),
            currency: Some(found.currency.as_str()).filter(|currency| !currency.is_empty()),
            limits: found.limits.iter().map(limit).collect(),
            season: found.season.as_ref().map(|season| SeasonJson {
                outcome: season.outcome.as_ref(),
                lapses: season.lapses.iter().map(lapse).collect(),
                eased_periods: &season.eased_periods,
            }),
        }
    }
}

fn limit_word(limit: &BindingLimit) -> String {
    enum_word("LIMIT_KIND_", limit.kind().as_str_name())
}

pub(super) fn lapse_word(lapse: &Lapse) -> String {
    enum_word("LAPSE_KIND_", lapse.kind().as_str_name())
}

/// A row for each object and period of the plan, then of the season, and one for each binding limit.
pub(crate) fn write_csv(found: &Allocation, out: &mut dyn Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record([
        "run",
        "kind",
        "id",
        "period",
        "start_s",
        "end_s",
        "flow_m3_s",
        "demand_m3_s",
        "volume_m3",
        "limit",
        "worth",
    ])?;
    let mut write = |run: &str, kind: &str, id: &str, periods: &[AllocationPeriod], columns: [&[f64]; 5]| {
        periods.iter().enumerate().try_for_each(|(at, period)| {
            let values = columns.map(|series| series.get(at));
            csv.serialize((run, kind, text_cell(id), period.number, period.start_s, period.end_s, values))
        })
    };
    let season = found.season.iter().flat_map(|season| &season.outcome).map(|outcome| ("season", outcome));
    for (run, outcome) in found.outcome.iter().map(|outcome| ("plan", outcome)).chain(season) {
        for it in &outcome.structures {
            write(run, "structure", &it.id, &found.periods, [&it.flow_m3_s, &[], &[], &[], &[]])?;
        }
        for it in &outcome.consumers {
            write(run, "consumer", &it.id, &found.periods, [&it.flow_m3_s, &it.demand_m3_s, &[], &[], &[]])?;
        }
        for it in &outcome.storages {
            write(run, "storage", &it.id, &found.periods, [&[], &[], &it.volume_m3, &[], &it.water_value_per_m3])?;
        }
    }
    for limit in &found.limits {
        let from_its_period = &found.periods[found.periods.partition_point(|period| period.number < limit.period)..];
        let period = from_its_period.get(..1).unwrap_or_default();
        write("plan", &limit_word(limit), &limit.id, period, [&[], &[], &[], &[limit.value], &[limit.worth]])?;
    }
    csv.flush()
}
