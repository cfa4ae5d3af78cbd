//! A scheme's plan, for people. Its other forms are in `data`.

mod data;

pub(crate) use data::{Json, write_csv};
use qanat_platform::{Error, Result};
use qanat_proto::v1::*;

use super::{Table, elapsed, fixed, percent, plain, station};

/// With more periods, a row gives the least and the most in place of each value.
const MAX_PERIOD_COLUMNS: usize = 12;
const MAX_LISTED: usize = 10;

/// `shown` names the objects whose whole series are wanted.
pub(crate) fn page(found: &Allocation, shown: &[String]) -> Result<Vec<String>> {
    let (outcome, periods) = (found.outcome.clone().unwrap_or_default(), Periods(&found.periods));
    let tables = [
        periods.structures(&outcome),
        periods.consumers(&outcome),
        periods.storages(&outcome),
        spells(&outcome),
        periods.series(&outcome, shown)?,
    ];
    let mut blocks: Vec<_> = tables.iter().map(Table::to_string).collect();
    blocks.extend([limits(&found.limits), format!("Cost: {}", cost(&outcome, &found.currency))]);
    blocks.extend(found.season.iter().flat_map(|lived| season(lived, &found.currency)));
    Ok(blocks)
}

#[derive(Clone, Copy)]
struct Periods<'a>(&'a [AllocationPeriod]);

impl Periods<'_> {
    /// A row for each object: its id, its series and its totals. `time_s` is the time that heads a period's column.
    fn table<'a>(
        self,
        [title, totals @ ..]: &[&str; 3],
        time_s: fn(&AllocationPeriod) -> f64,
        decimals: usize,
        rows: impl Iterator<Item = (&'a String, &'a Vec<f64>, [String; 2])>,
    ) -> Table {
        let is_whole = self.0.len() <= MAX_PERIOD_COLUMNS;
        let mut header = vec![title.to_string()];
        match is_whole {
            true => header.extend(self.0.iter().map(|period| elapsed(time_s(period) as u32))),
            false => header.extend(["First", "Least", "Most", "Last"].map(String::from)),
        }
        Table::new(header.into_iter().chain(totals.map(String::from))).with_rows(rows.map(|(id, series, totals)| {
            let (all, values) = (series.iter().copied(), [series.first().copied(), series.last().copied()]);
            let outline = [values[0], all.clone().reduce(f64::min), all.clone().reduce(f64::max), values[1]];
            let values: Vec<f64> = if is_whole { all.collect() } else { outline.into_iter().flatten().collect() };
            [id.clone()].into_iter().chain(values.into_iter().map(move |value| fixed(value, decimals))).chain(totals)
        }))
    }

    fn structures(self, outcome: &SchemeOutcome) -> Table {
        let rows = outcome.structures.iter().map(|structure| {
            let energy = if structure.energy_kwh > 0.0 { fixed(structure.energy_kwh, 0) } else { "-".into() };
            (&structure.id, &structure.flow_m3_s, [fixed(structure.volume_m3, 0), energy])
        });
        self.table(&["Structure (m³/s)", "Total (m³)", "Energy (kWh)"], |period| period.start_s, 3, rows)
    }

    fn consumers(self, outcome: &SchemeOutcome) -> Table {
        let rows =
            outcome.consumers.iter().map(|it| (&it.id, &it.flow_m3_s, [fixed(it.volume_m3, 0), percent(it.share)]));
        self.table(&["Consumer (m³/s)", "Total (m³)", "Of demand"], |period| period.start_s, 3, rows)
    }

    fn storages(self, outcome: &SchemeOutcome) -> Table {
        let rows = outcome.storages.iter().map(|storage| {
            let margin_m3 = storage.margin_m3.iter().copied().fold(0.0, f64::max);
            let value = storage.water_value_per_m3.first().copied().unwrap_or(f64::NAN);
            (&storage.id, &storage.volume_m3, [fixed(margin_m3, 0), fixed(value, 4)])
        });
        self.table(&["Storage (m³)", "Most margin", "Worth of 1 m³ now"], |period| period.end_s, 0, rows)
    }

    fn series(self, outcome: &SchemeOutcome, ids: &[String]) -> Result<Table> {
        let column = |id: &String| {
            let structures = outcome.structures.iter().map(|it| (&it.id, &it.flow_m3_s, "m³/s", 3));
            let consumers = outcome.consumers.iter().map(|it| (&it.id, &it.flow_m3_s, "m³/s", 3));
            let storages = outcome.storages.iter().map(|it| (&it.id, &it.volume_m3, "m³ at the end", 0));
            let found = structures.chain(consumers).chain(storages).find(|object| object.0 == id);
            let (_, series, unit, decimals) =
                found.ok_or_else(|| Error::bad_input(format!("the scheme has no {id:?} to show")))?;
            Ok((format!("{id} ({unit})"), series.iter().map(|&value| fixed(value, decimals)).collect()))
        };
        let times_s: Vec<u32> = self.0.iter().filter(|_| !ids.is_empty()).map(|period| period.start_s as u32).collect();
        Ok(Table::over_time(&times_s, &ids.iter().map(column).collect::<Result<Vec<_>>>()?))
    }
}

fn spells(outcome: &SchemeOutcome) -> Table {
    let runs = outcome.spells.chunk_by(|a, b| a.id == b.id && a.setting == b.setting);
    let row = |run: &[StationSpell]| {
        let setting = run[0].setting.clone().unwrap_or_default();
        let [from, to] = [run[0].start_s, run[run.len() - 1].end_s].map(|time_s| elapsed(time_s.round() as u32));
        [
            run[0].id.clone(),
            from,
            to,
            fixed(setting.flow_m3_s, 3),
            fixed(setting.power_kw, 1),
            station::running(&setting),
        ]
    };
    Table::new(["Station", "From", "To", "Flow (m³/s)", "Power (kW)", "Running"]).with_rows(runs.map(row))
}

fn limits(limits: &[BindingLimit]) -> String {
    let row = |limit: &BindingLimit| {
        let (what, more, unit, decimals) = match limit.kind() {
            LimitKind::MaxFlow => ("most flow", "more", "m³/s", 3),
            LimitKind::MinFlow => ("least flow", "less", "m³/s", 3),
            LimitKind::MaxChange => ("fastest change", "more", "m³/s", 3),
            LimitKind::MaxVolume => ("most volume", "more", "m³", 0),
            LimitKind::MinVolume => ("least volume", "less", "m³", 0),
            LimitKind::FinalVolume => ("final volume", "less", "m³", 0),
            LimitKind::Unspecified => ("limit", "more", "unit", 3),
        };
        let limit_text = format!("{what}, {} {unit}", fixed(limit.value, decimals));
        [limit.id.clone(), limit_text, limit.period.to_string(), format!("1 {unit} {more}"), fixed(limit.worth, 4)]
    };
    let table = Table::new(["Binding", "Limit", "Period", "With", "Would save"]);
    with_rest(table.with_rows(limits.iter().take(MAX_LISTED).map(row)), limits.len())
}

fn with_rest(table: Table, count: usize) -> String {
    match count.saturating_sub(MAX_LISTED) {
        0 => table.to_string(),
        more => format!("{table}\nand {more} more, which --json lists"),
    }
}

fn cost(outcome: &SchemeOutcome, currency: &str) -> String {
    let water_cost = outcome.cost - outcome.energy_cost - outcome.penalty_cost;
    let [total, energy, water, penalties] =
        [outcome.cost, outcome.energy_cost, water_cost, outcome.penalty_cost].map(|cost| fixed(cost, 2));
    let total = format!("{total} {}", plain(currency));
    format!("{} (energy {energy}, water {water}, penalties {penalties})", total.trim_end())
}

fn season(season: &Season, currency: &str) -> [String; 4] {
    let outcome = season.outcome.clone().unwrap_or_default();
    let consumer =
        |it: &ConsumerFlows| [it.id.clone(), fixed(it.demand_m3, 0), fixed(it.volume_m3, 0), percent(it.share)];
    let consumers = Table::new(["In the season", "Wanted (m³)", "Got (m³)", "Of demand"]);
    let lapse = |lapse: &Lapse| {
        [
            lapse.id.clone(),
            data::lapse_word(lapse).replace('_', " "),
            lapse.period.to_string(),
            fixed(lapse.volume_m3, 0),
        ]
    };
    let lapses = Table::new(["Storage", "Lapse", "Period", "By (m³)"])
        .with_rows(season.lapses.iter().take(MAX_LISTED).map(lapse));
    let eased = match season.eased_periods[..] {
        [] => String::new(),
        [first, ..] => format!(
            "Plans that gave up the margins, full supply or a volume limit: {}, the first in period {first}.",
            season.eased_periods.len()
        ),
    };
    [
        consumers.with_rows(outcome.consumers.iter().map(consumer)).to_string(),
        if season.lapses.is_empty() {
            "Every storage stayed within its limits.".into()
        } else {
            with_rest(lapses, season.lapses.len())
        },
        eased,
        format!("Cost of the season: {}", cost(&outcome, currency)),
    ]
}
