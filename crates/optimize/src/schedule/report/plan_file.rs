//! A plan as a file gives it: one of ours, or an operator's edit of one.

use std::collections::BTreeMap;

use qanat_formats::cell::date;
use qanat_formats::table::{Limits, Record};
use qanat_formats::text::{has_any, is_in, words};
use qanat_hydraulics::model::{Command, LinkIndex, LinkKind, Model, Trigger};
use qanat_hydraulics::{document, inp, nearest_id};
use qanat_tariff::{Grid, Horizon, TariffError};
use serde::Deserialize;

use super::Plan;
use crate::schedule::problem::{Commands, Error, invalid, require};
use crate::sorting::Sort;

/// The runs of some pumps and valves, not yet checked against a network.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct PlanFile {
    version: Option<u32>,
    start: Option<String>,
    duration_s: Option<u32>,
    pumps: Vec<Entry>,
    #[serde(default)]
    valves: Vec<Entry>,
    #[serde(default)]
    tanks: Vec<Levels>,
    /// Where its times are counted from, after the start of the horizon that it was read for.
    #[serde(skip)]
    pub(crate) start_s: i64,
    /// Whether it comes from a whole network, whose timers may also work links that no plan does.
    #[serde(skip)]
    pub(crate) is_network: bool,
}

#[derive(Clone, Debug, Default, Deserialize)]
struct Entry {
    id: String,
    runs: Vec<ListedRun>,
    #[serde(default)]
    history: Vec<Past>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct ListedRun {
    start_s: i64,
    end_s: i64,
    #[serde(default, alias = "speed")]
    setting: Option<f64>,
}

#[derive(Clone, Debug, Deserialize)]
struct Past {
    time_s: i32,
    running: bool,
}

#[derive(Clone, Debug, Deserialize)]
struct Levels {
    id: String,
    #[serde(default)]
    level_step_s: u32,
    #[serde(default)]
    levels_m: Vec<f64>,
    #[serde(default)]
    target_level_m: Option<f64>,
}

/// No time in a plan is further from its start.
const MAX_TIME_S: i64 = u32::MAX as i64;

/// The columns of a table's id, start and end.
fn columns(header: &Record) -> Option<[usize; 3]> {
    let names = ["id pump pumpid link name", "start from on starttime", "end to off stop endtime"];
    let named = |name: &str| header.cells.iter().position(|cell| is_in(&words(cell).concat(), name));
    let [id, start, end] = names.map(|names| names.split(' ').find_map(named));
    Some([id?, start?, end?])
}

/// The columns of settings, and then those of speeds. A table whose only such column has a unit of its own is refused, as
/// to pass that over would run pumps at full speed.
fn setting_columns(header: &Record) -> Result<Vec<usize>, Error> {
    let has = |place: usize, names: &str| has_any(&words(header.cell(place)), names);
    let is_plain = |&place: &usize| {
        let heading = header.cell(place);
        !heading.contains('%') && words(heading).iter().all(|word| is_in(word, "setting speed pump relative"))
    };
    let named = (0..header.cells.len()).filter(|&place| has(place, "setting speed frequency hz rpm"));
    let (mut plain, with_unit): (Vec<_>, Vec<_>) = named.partition(is_plain);
    if let Some(&place) = with_unit.first().filter(|_| plain.is_empty()) {
        let heading = header.cell(place);
        let message = format!("the column {heading:?} cannot be read; name it \"setting\", and give full speed as 1");
        return Err(Error::Unreadable { line: Some(header.line as u32), message });
    }
    plain.order_by_key(|&place| !has(place, "setting"));
    Ok(plain)
}

impl PlanFile {
    /// Reads a plan's JSON, the same as TOML, a table with the columns `id`, `start`, `end` and perhaps `setting`, or the
    /// timed controls of an `.inp` file.
    pub fn read(bytes: &[u8], horizon: &Horizon) -> Result<Self, Error> {
        let table = Grid::find(bytes, Limits::USUAL, "id,start,end", |header, _| columns(header).map(|_| 0));
        let mut file: Self = match table {
            Ok(grid) => return Self::from_table(&grid, horizon),
            Err(error) if bytes.starts_with(b"PK\x03\x04") => return Err(error.into()),
            Err(_) if bytes.windows(7).any(|word| word == b"[PUMPS]") => return Self::from_timers(bytes),
            Err(_) if bytes.iter().any(|byte| b"{[".contains(byte)) => document::read(bytes)?,
            Err(error) => return Err(error.into()),
        };
        let version = file.version.unwrap_or(Plan::VERSION);
        require!(version == Plan::VERSION, "the plan is of version {version}, and this qanat reads {}", Plan::VERSION);
        if let Some(start) = file.start.as_deref().filter(|start| !start.is_empty()) {
            let unplaced = |_| invalid!("the plan starts at {start:?}; pass the --start that it was made with");
            file.start_s = horizon.time_s(start).map_err(unplaced)?;
        }
        Ok(file)
    }

    fn from_table(grid: &Grid, horizon: &Horizon) -> Result<Self, Error> {
        let mut runs = BTreeMap::<_, Vec<_>>::new();
        let (places, setting_places) = (columns(&grid.names).unwrap_or_default(), setting_columns(&grid.names)?);
        for row in &grid.rows {
            let [id, start, end] = places.map(|place| row.cell(place));
            let setting =
                setting_places.iter().map(|&place| row.cell(place)).find(|cell| !cell.is_empty()).unwrap_or("");
            let at_line = |message: String| Error::Unreadable { line: Some(row.line as u32), message };
            let read = |error: TariffError| at_line(error.to_string());
            if id.is_empty() && !start.contains(':') {
                continue;
            }
            let own = runs.entry(id).or_default();
            if start.is_empty() && end.is_empty() {
                continue;
            }
            let (start_s, mut end_s) = (horizon.time_s(start).map_err(read)?, horizon.time_s(end).map_err(read)?);
            let mut morning_s = 0;
            // A bare time of day ends a run when the clock next shows it.
            if end_s <= start_s && !date::starts_with_date(end) && !end.to_lowercase().starts_with("day") {
                let (days, day_s) = ((start_s - end_s) / 86_400 + 2, i64::from(horizon.duration_s()));
                let next_s = horizon.time_s(&format!("day {days} {end}")).map_err(read)?;
                // The plan for one day is that for every day, so what runs past its end also runs at its start.
                let wraps = start_s < day_s && day_s < next_s && day_s == horizon.elapsed_s(86_400);
                (morning_s, end_s) = if wraps { (end_s, day_s) } else { (0, next_s) };
            }
            let number = grid.number(setting).map_err(read)?;
            if number.is_none() && !setting.is_empty() {
                return Err(at_line(format!("the setting {setting:?} is not a number")));
            }
            own.push(ListedRun { start_s, end_s, setting: number });
            own.extend((morning_s > 0).then_some(ListedRun { start_s: 0, end_s: morning_s, setting: number }));
        }
        require!(!runs.is_empty(), "the table has a header and no rows");
        let entry = |(id, runs): (&str, _)| Entry { id: id.to_owned(), runs, history: Vec::new() };
        Ok(Self { pumps: runs.into_iter().map(entry).collect(), ..Self::default() })
    }

    fn from_timers(bytes: &[u8]) -> Result<Self, Error> {
        let unreadable = |error: inp::ReadError| {
            let first = error.errors.into_iter().next().map(|first| (first.line, first.message)).unwrap_or_default();
            Error::Unreadable { line: first.0, message: first.1 }
        };
        let (model, mut timers) = (inp::read(bytes).map_err(unreadable)?.model, BTreeMap::<_, Vec<_>>::new());
        timers.extend(model.pumps().map(|(link, _)| (link, Vec::new())));
        for control in model.controls.iter().filter(|control| control.enabled) {
            if let Trigger::Elapsed { time_s } = control.trigger {
                timers.entry(control.action.link).or_default().push((time_s, control.action.command));
            }
        }
        let (duration_s, mut pumps) = (model.times.duration_s, Vec::new());
        for (link, mut own) in timers {
            let (id, pump) = (&model[link].id, model[link].pump());
            let is_timed = model.actions().filter(|action| action.link == link).count() == own.len();
            require!(
                pump.is_none_or(|pump| is_timed && pump.speed_pattern.is_none()),
                "pump {id:?} is not worked by AT TIME controls alone, so the file is no plan; simulate it instead"
            );
            own.insert(0, (0, model[link].initial));
            own.order_by_key(|&(time_s, _)| time_s);
            let ends_s = own.iter().skip(1).map(|next| next.0.min(duration_s)).chain([duration_s]);
            let runs = own.iter().zip(ends_s).filter_map(|(&(start_s, command), end_s)| {
                let setting = if let Command::Set(value) = command { Some(value) } else { None };
                let is_off = command == Command::Close || pump.is_some() && setting == Some(0.0);
                (start_s < end_s && !is_off).then_some(ListedRun {
                    start_s: start_s.into(),
                    end_s: end_s.into(),
                    setting,
                })
            });
            pumps.extend(is_timed.then(|| Entry { id: id.clone(), runs: runs.collect(), history: Vec::new() }));
        }
        Ok(Self { pumps, duration_s: Some(duration_s), is_network: true, ..Self::default() })
    }

    /// Where it ends, if it says.
    pub(crate) fn end_s(&self) -> Option<i64> {
        self.duration_s.map(|duration_s| self.start_s + i64::from(duration_s))
    }

    /// For each link that it lists, what it does, with whatever is known of the time before.
    pub(crate) fn sequences(&self, model: &Model) -> Result<BTreeMap<LinkIndex, Commands>, Error> {
        let links: BTreeMap<_, _> = model.indexed_links().map(|(index, link)| (link.id.as_str(), index)).collect();
        let mut sequences = BTreeMap::new();
        for entry in self.pumps.iter().chain(&self.valves) {
            let id = entry.id.as_str();
            let &link = links.get(id).ok_or_else(|| {
                let advice = nearest_id(id, links.keys().copied()).map(|near| format!("; did you mean {near:?}?"));
                invalid!(
                    "the plan names {id:?}, which is no pump, pipe or valve of the network{}",
                    advice.unwrap_or_default()
                )
            })?;
            let sequence = entry.sequence(&model[link].kind)?.counted_from(-self.start_s);
            require!(sequences.insert(link, sequence).is_none(), "the plan lists {id:?} twice");
        }
        Ok(sequences)
    }

    /// The level that it had to end at, if it says.
    pub(crate) fn target_level_m(&self, tank: &str) -> Option<f64> {
        self.tanks.iter().find(|own| own.id == tank)?.target_level_m
    }

    /// The level that it expects, if it gives one for that time.
    pub(crate) fn level_m(&self, tank: &str, time_s: i64) -> Option<f64> {
        let own = self.tanks.iter().find(|own| own.id == tank && own.level_step_s > 0)?;
        let place = u32::try_from(time_s - self.start_s).ok()?;
        let (at, past_s) = ((place / own.level_step_s) as usize, place % own.level_step_s);
        let (before_m, after_m) = (own.levels_m.get(at)?, own.levels_m.get(at + usize::from(past_s > 0))?);
        Some(before_m + (after_m - before_m) * f64::from(past_s) / f64::from(own.level_step_s))
    }
}

impl Entry {
    fn sequence(&self, kind: &LinkKind) -> Result<Commands, Error> {
        let (id, mut runs) = (&self.id, self.runs.clone());
        runs.order_by_key(|run| run.start_s);
        let past = self.history.iter().filter(|past| past.time_s < 0);
        let state = |running| if running { Command::Set(1.0) } else { Command::Close };
        let mut commands: Vec<_> = past.map(|past| (past.time_s.into(), state(past.running))).collect();
        commands.order_by_key(|&(time_s, _)| time_s);
        commands.push((runs.first().map_or(0, |run| run.start_s.min(0)), Command::Close));
        let mut free_s = -MAX_TIME_S;
        for ListedRun { start_s, end_s, setting } in runs {
            let run = format!("the run of {id:?} from {start_s} s to {end_s} s");
            require!(start_s < end_s && end_s <= MAX_TIME_S, "{run} must end after it starts");
            require!(std::mem::replace(&mut free_s, end_s) <= start_s, "{run} overlaps the one before it");
            let command = match (kind, setting) {
                (LinkKind::Pump(_), None) => Command::Set(1.0),
                (LinkKind::Pump(_), Some(speed)) if (0.05..=2.0).contains(&speed) => Command::Set(speed),
                (LinkKind::Pump(_), Some(speed)) => {
                    return Err(invalid!("{run} has a speed of {speed}; full speed is 1"));
                }
                (LinkKind::Valve(_), Some(setting)) if (0.0..=1e12).contains(&setting) => Command::Set(setting),
                (_, Some(setting)) => return Err(invalid!("{run} has a setting of {setting}, which it cannot take")),
                (_, None) => Command::Open,
            };
            commands.extend([(start_s, command), (end_s, Command::Close)]);
        }
        Ok(Commands::new(commands))
    }
}
