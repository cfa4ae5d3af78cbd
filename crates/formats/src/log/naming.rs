//! From the parts of a file to its series: which belong together, and what each is called.

use std::collections::{BTreeMap, HashSet};

use super::Series;
use super::layout::{bare_name, is_plain_value};
use super::part::Part;
use crate::Error;
use crate::error::{Diagnostics, listed, quoted};
use crate::table::Record;
use crate::text::{has_any, is_in, words};
use crate::units;

/// Words before a name in a title, which show that it is a meter's.
const LABELS: &str = "location meter site station tag name point sensor device logger zone district dma zähler \
    messstelle standort compteur contatore contador";

/// Columns that a logger adds, which are never the meter.
const COUNTERS: &str = "no nr record recordno index row id ms millitm milliseconds";

/// A line above a table, such as `Location: North`.
#[derive(Clone, PartialEq)]
pub(super) struct Title {
    pub name: String,
    pub label: String,
}

impl Title {
    pub(super) fn of(row: &Record) -> Option<Self> {
        let mut cells = row.cells.iter().filter(|cell| !cell.is_empty());
        let first = cells.next()?;
        let (label, name) = match (first.split_once([':', '=']), cells.next()) {
            (Some((label, name)), _) if !name.trim().is_empty() => (label, name),
            (_, Some(second)) => (first.as_str(), second.as_str()),
            (_, None) => ("", first.as_str()),
        };
        Some(Self { name: name.trim().to_owned(), label: label.to_owned() })
    }

    pub(super) fn unit(&self) -> Option<&'static str> {
        units::among_words(&format!("{} {}", self.label, self.name))
    }

    fn names_meter(&self) -> bool {
        has_any(&words(if self.label.is_empty() { &self.name } else { &self.label }), LABELS)
    }
}

/// The parts that make one series.
pub(super) struct Group {
    pub name: String,
    pub parts: Vec<Part>,
}

/// `titles` has those of each block. Tables that follow on from each other are one series, unless their titles name
/// different meters.
pub(super) fn group(parts: Vec<Part>, titles: &[Vec<Title>], warnings: &mut Diagnostics) -> Vec<Group> {
    let has_keys = parts.iter().any(|part| part.key != parts[0].key);
    let mut by_name = BTreeMap::<_, Vec<_>>::new();
    for part in parts {
        let name = match &part {
            Part { key, heading, .. } if key.is_empty() || !(has_keys || is_plain_value(heading)) => heading.clone(),
            Part { key, is_only_column: true, .. } => key.clone(),
            Part { key, heading, .. } => format!("{key} {heading}"),
        };
        by_name.entry(name).or_default().push(part);
    }
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (name, mut parts) in by_name {
        parts.sort_by_key(|part| part.span.map(|(first, _)| first.minute));
        let own = own_titles(&parts, titles);
        let overlap = parts.windows(2).any(|pair| {
            pair[0].span.zip(pair[1].span).is_some_and(|((_, last), (first, _))| first.minute + 60 < last.minute)
                || pair[0].span.map(|span| span.0.minute) == pair[1].span.map(|span| span.0.minute)
        });
        let are_apart = parts[0].key.is_empty() && (overlap || own.iter().flatten().any(|title| title.names_meter()));
        if !are_apart && parts[0].is_wanted && parts[0].key.is_empty() && own.iter().any(Option::is_some) {
            let names: Vec<_> = own.iter().flatten().map(|title| title.name.as_str()).collect();
            warnings.add(None, format!("the tables {} are read as one series of {}", listed(&names), quoted(&name)));
        }
        for (part, title) in parts.into_iter().zip(own) {
            let name = match title.filter(|_| are_apart) {
                Some(title) if part.is_only_column => title.name.clone(),
                Some(title) => format!("{} {name}", title.name),
                None => name.clone(),
            };
            groups.entry(name).or_default().push(part);
        }
    }
    groups.into_iter().map(|(name, parts)| Group { name, parts }).collect()
}

/// For each part, the title that tells it from the others.
fn own_titles<'a>(parts: &[Part], titles: &'a [Vec<Title>]) -> Vec<Option<&'a Title>> {
    let shared: Vec<_> = titles[parts[0].block]
        .iter()
        .filter(|title| parts.iter().all(|part| titles[part.block].contains(title)))
        .collect();
    let own = |part: &Part| {
        let own = || titles[part.block].iter().filter(|title| !shared.contains(title));
        own().find(|title| title.names_meter()).or(own().next_back())
    };
    parts.iter().map(own).collect()
}

/// Whether a part may turn out to be the series called `tag`, whose name is settled only at the file's end.
pub(super) fn may_be(tag: &str, part: &Part, titles: &[Title]) -> bool {
    let tag = tag.to_lowercase();
    let mut names = part.names().into_iter().chain(titles.iter().map(|title| title.name.as_str()));
    tag.is_empty() || names.any(|name| !name.is_empty() && tag.contains(&name.to_lowercase()))
}

/// The series called `tag`, in any case and with or without its unit, or the only one if that is empty.
pub(super) fn pick(mut groups: Vec<Group>, tag: &str, titles: &[Vec<Title>]) -> Result<Group, Error> {
    groups.retain(|group| {
        group.parts.iter().any(|part| !part.is_wanted || !part.readings.is_empty()) || group.name == tag
    });
    let is = |name: &str| {
        [name, units::without_unit(name), bare_name(name)].iter().any(|name| name.to_lowercase() == tag.to_lowercase())
    };
    let has_alias =
        |part: &Part| is(&part.key) || is(&part.heading) || titles[part.block].iter().any(|title| is(&title.name));
    let tests: [&dyn Fn(&Group) -> bool; 3] = [
        &|group| group.name == tag || tag.is_empty() && !is_in(&words(&group.name).concat(), COUNTERS),
        &|group| is(&group.name),
        &|group| group.parts.iter().all(has_alias),
    ];
    let found = tests.into_iter().map(|test| (0..groups.len()).filter(|&at| test(&groups[at])).collect::<Vec<_>>());
    match found.into_iter().find(|found| !found.is_empty()).as_deref() {
        Some(&[only]) => Ok(groups.swap_remove(only)),
        _ if groups.is_empty() => Err(no_readings()),
        _ => {
            let names: Vec<_> = groups.iter().map(|group| group.name.as_str()).collect();
            Err(Error::new(format!("pick one of its series with --tag; among them are {}", listed(&names))))
        }
    }
}

pub(super) fn no_readings() -> Error {
    Error::new("the file holds no readings that can be used, as all are empty or of poor quality; export it again")
}

impl Group {
    /// `has_fractions` says whether the file's times have parts of a second, which are not kept.
    pub(super) fn into_series(
        self,
        has_fractions: bool,
        warnings: &mut Diagnostics,
    ) -> Result<(String, Series), Error> {
        let (mut series, name) = (Series::default(), quoted(&self.name));
        for mut part in self.parts {
            series.unit.as_ref().map(|unit| part.state_unit(unit)).transpose().map_err(Error::new)?;
            (series.unit, series.ends_intervals) = (part.unit, part.ends_intervals.or(series.ends_intervals));
            // A column of remarks has no readings to lose.
            let is_lost = |own: &(_, _, String)| !part.readings.is_empty() || own.2.starts_with(char::is_numeric);
            if let Some((count, line, cell)) = part.unread.filter(is_lost) {
                let cell = quoted(&cell);
                warnings.add(line, format!("cells of {name} with no number, such as {cell}, are gaps: {count} in all"));
            }
            match series.readings.is_empty() {
                true => series.readings = part.readings,
                false => series.readings.append(&mut part.readings),
            }
        }
        let (conflicts, overlaps) = (if has_fractions { 0 } else { conflicts(&series) }, overlaps(&series));
        let mixed = |count: usize, how: &str| {
            (count > 2 && 4 * count > series.readings.len()).then(|| {
                Error::new(format!(
                    "{count} readings of {name} {how}; if the file mixes several meters, head the column of their \
                     names \"tag\", or else give each row its time of day"
                ))
            })
        };
        let refusal = mixed(conflicts, "have the time of another, with a different value");
        if let Some(error) = refusal.or_else(|| mixed(overlaps, "go back over hours that it already has")) {
            return Err(error);
        }
        match conflicts {
            0 => {}
            count => warnings
                .add(None, format!("where {name} has two values for one time, the later row counts: {count} in all")),
        }
        Ok((self.name, series))
    }
}

/// In a series of a few long runs, how many new readings lie in an hour of an earlier run, as a second meter's would.
fn overlaps(series: &Series) -> usize {
    const LEAST_RUN: usize = 20;
    let runs = || series.readings.chunk_by(|a, b| b.minute > a.minute - 60);
    if !(2..=series.readings.len() / LEAST_RUN).contains(&runs().count()) {
        return 0;
    }
    let (mut hours, mut values, mut count) = (HashSet::new(), HashSet::new(), 0);
    for run in runs() {
        let new = run.iter().filter(|own| values.insert((own.local_s(), own.value.to_bits())));
        count += new.filter(|own| hours.contains(&own.minute.div_euclid(60))).count();
        hours.extend(run.iter().map(|own| own.minute.div_euclid(60)));
    }
    count
}

/// How many readings contradict another. Clocks go back in the small hours of a Sunday, and that repeats no time.
fn conflicts(series: &Series) -> usize {
    if series.readings.is_sorted_by(|a, b| a.local_s() < b.local_s()) {
        return 0;
    }
    let may_repeat = |reading: &&super::Reading| {
        reading.day().rem_euclid(7) == 3 && (1..4).contains(&reading.minute.div_euclid(60).rem_euclid(24))
    };
    let (mut times, mut values) = (HashSet::new(), HashSet::new());
    let checked = series.readings.iter().filter(|reading| !may_repeat(reading));
    checked
        .filter(|reading| {
            let time = (reading.local_s(), reading.offset_min);
            values.insert((time, reading.value.to_bits())) && !times.insert(time)
        })
        .count()
}
