//! `[QUALITY]`, `[SOURCES]`, `[REACTIONS]`, `[MIXING]` and their options. They are read only when quality is asked for.

use foldhash::HashMap;

use super::log::Log;
use super::row::{Fault, Parsed, Row, refuse};
use super::times;
use crate::Error;
use crate::inp::diagnostic::Quoted;
use crate::inp::fields::{Fields, is_foreign_comment};
use crate::inp::keywords::{Keywords, is};
use crate::inp::ranges::{MAX_RANGES_TIMES_ELEMENTS, is_between};
use crate::inp::scale::Scale;
use crate::inp::section::Section;
use crate::model::{DAY_S, FOOT_M, HeadLossLaw, Model, PatternIndex, Pipe};
use crate::quality::{Mixing, Settings, Source, SourceKind, may_supply};

/// Of chlorine at 20 °C. A file's value is a factor on it, unless it is no more than the second.
const DIFFUSIVITY_M2_S: f64 = 1.3e-8 * FOOT_M * FOOT_M;
const MAX_ABSOLUTE_DIFFUSIVITY: f64 = 1e-4;
const MAX_WARNINGS: usize = 10;

const SOURCES: &Keywords<SourceKind> = &[
    ("CONCEN", SourceKind::Concentration),
    ("MASS", SourceKind::Mass),
    ("SETPOINT", SourceKind::SetPoint),
    ("FLOWPACED", SourceKind::FlowPaced),
];
const MIXING: &Keywords<Mixing> = &[
    ("MIXED", Mixing::Complete),
    ("2COMP", Mixing::TwoCompartments(1.0)),
    ("FIFO", Mixing::FirstInFirstOut),
    ("LIFO", Mixing::LastInFirstOut),
];

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Bulk,
    Wall,
    Tank,
}

const PLACES: &Keywords<Place> = &[("BULK", Place::Bulk), ("WALL", Place::Wall), ("TANK", Place::Tank)];

/// Rates are still in the file's units, and NaN where the global ones will hold.
struct Reader<'a> {
    model: &'a Model,
    settings: Settings,
    /// For nodes and for links, each made when it is first needed.
    ids: [HashMap<&'a str, usize>; 2],
    elements_scanned: usize,
    global_bulk: f64,
    global_wall: f64,
    roughness_correlation: f64,
}

impl Settings {
    /// From the sections that the model keeps as text.
    pub fn read(model: &Model) -> Result<Self, Error> {
        let (nodes, links) = (model.nodes.len(), model.links.len());
        let settings = Self {
            name: "Chemical".into(),
            unit: "mg/L".into(),
            is_of_no_chemical: false,
            is_of_trace: false,
            warnings: Vec::new(),
            start_values: vec![0.0; nodes],
            sources: vec![None; nodes],
            mixing: vec![Mixing::Complete; nodes],
            tank_rates: vec![f64::NAN; nodes],
            bulk_rates: vec![f64::NAN; links],
            wall_rates: vec![f64::NAN; links],
            bulk_order: 1.0,
            tank_order: 1.0,
            is_wall_of_order_zero: false,
            limiting_potential: 0.0,
            diffusivity_m2_s: DIFFUSIVITY_M2_S,
            step_s: None,
        };
        let mut reader = Reader {
            model,
            settings,
            ids: Default::default(),
            elements_scanned: 0,
            global_bulk: 0.0,
            global_wall: 0.0,
            roughness_correlation: 0.0,
        };
        let mut log = Log::default();
        for (&section, text) in model.verbatim.text.iter() {
            let read = match section {
                Section::Options => Reader::option,
                Section::Times => Reader::time,
                Section::Quality => Reader::start_value,
                Section::Sources => Reader::source,
                Section::Reactions => Reader::reaction,
                Section::Mixing => Reader::mixing,
                _ => continue,
            };
            for line in
                text.lines().map(str::trim).filter(|line| !Fields::new(line).is_empty() && !is_foreign_comment(line))
            {
                read(&mut reader, &mut Row::new(section, 0, line, &mut log)).map_err(|fault| {
                    let why = if let Fault::New(why) = fault { why } else { "it is past a limit".to_owned() };
                    Error::Invalid(format!("in the row {} of [{}], {why}", Quoted(line), section.name()))
                })?;
            }
        }
        Ok(reader.finish())
    }
}

impl<'a> Reader<'a> {
    fn option(&mut self, row: &mut Row) -> Parsed<()> {
        if row.takes("DIFFusivity") {
            let (given, length_m) = (row.non_negative("diffusivity")?, self.model.units.length().1);
            self.settings.diffusivity_m2_s =
                given * if given > MAX_ABSOLUTE_DIFFUSIVITY { DIFFUSIVITY_M2_S } else { length_m * length_m };
        } else if row.takes("QUALity") {
            let name = row.word("kind of quality")?;
            self.settings.is_of_trace = is(name, "TRACE");
            self.settings.is_of_no_chemical = is(name, "AGE") || is(name, "TRACE");
            if !self.settings.is_of_no_chemical && !is(name, "NONE") {
                name.clone_into(&mut self.settings.name);
                row.next().into_iter().for_each(|unit| unit.clone_into(&mut self.settings.unit));
            }
        }
        Ok(())
    }

    fn time(&mut self, row: &mut Row) -> Parsed<()> {
        if row.takes("QUALity") {
            self.settings.step_s = Some(times::rounded_seconds(row)?).filter(|&step_s| step_s > 0);
        }
        Ok(())
    }

    fn start_value(&mut self, row: &mut Row) -> Parsed<()> {
        let nodes = self.elements(row, false)?;
        let value = row.non_negative("value")?;
        nodes.into_iter().for_each(|node| self.settings.start_values[node] = value);
        Ok(())
    }

    fn source(&mut self, row: &mut Row) -> Parsed<()> {
        let node = self.element(row, false)?;
        let kind = match row.rest().next().is_some_and(|word| word.starts_with(char::is_alphabetic)) {
            true => row.keyword("kind of source", SOURCES)?,
            false => SourceKind::Concentration,
        };
        let strength = row.non_negative("strength")? / if kind == SourceKind::Mass { 60.0 } else { 1.0 };
        let pattern = row.next().filter(|id| !matches!(*id, "" | "*")).map(|id| {
            let place = self.model.patterns.iter().position(|own| own.id == id);
            place.map(PatternIndex::new).ok_or_else(|| Fault::New(format!("pattern {} is not defined", Quoted(id))))
        });
        self.settings.sources[node] = Some(Source { kind, strength, pattern: pattern.transpose()? });
        if kind == SourceKind::Concentration
            && strength > 0.0
            && self.model.nodes[node].junction().is_some_and(|own| !may_supply(self.model, own))
        {
            self.pass_over(row, "no water enters the network there; SETPOINT or FLOWPACED doses the water that passes");
        }
        Ok(())
    }

    fn reaction(&mut self, row: &mut Row) -> Parsed<()> {
        let last = |row: &mut Row| {
            let text = row.rest().last().unwrap_or_default();
            row.value_of(text, "value")
        };
        if row.rest().count() < 3 {
            self.pass_over(row, "it is incomplete");
        } else if row.takes("ORDEr") {
            match (row.keyword("place", PLACES)?, last(row)?) {
                (Place::Bulk, order) => self.settings.bulk_order = order,
                (Place::Tank, order) => self.settings.tank_order = order,
                (Place::Wall, order @ (0.0 | 1.0)) => self.settings.is_wall_of_order_zero = order == 0.0,
                (Place::Wall, _) => refuse!("the order at the wall must be 0 or 1"),
            }
        } else if row.takes("GLOBal") {
            let is_bulk = row.keyword("place", &PLACES[..2])? == Place::Bulk;
            *if is_bulk { &mut self.global_bulk } else { &mut self.global_wall } = last(row)?;
        } else if row.takes("LIMIting") {
            self.settings.limiting_potential = last(row)?;
        } else if row.takes("ROUGhness") {
            self.roughness_correlation = last(row)?;
        } else {
            let (place, rate) = (row.keyword("keyword", PLACES)?, last(row)?);
            let is_range = row.rest().count() > 2;
            let elements = match self.elements(row, place != Place::Tank) {
                // EPANET too goes on without such a row.
                Err(Fault::New(why)) if !is_range => {
                    self.pass_over(row, &why);
                    Vec::new()
                }
                other => other?,
            };
            if place == Place::Tank
                && !is_range
                && elements.iter().any(|&own| self.model.nodes[own].junction().is_some())
            {
                self.pass_over(row, "it names no tank");
            }
            let rates = match place {
                Place::Bulk => &mut self.settings.bulk_rates,
                Place::Wall => &mut self.settings.wall_rates,
                Place::Tank => &mut self.settings.tank_rates,
            };
            elements.into_iter().for_each(|element| rates[element] = rate);
        }
        Ok(())
    }

    fn mixing(&mut self, row: &mut Row) -> Parsed<()> {
        let (node, mut mixing) = (self.element(row, false)?, row.keyword("model of mixing", MIXING)?);
        if let Mixing::TwoCompartments(share) = &mut mixing {
            *share = match row.optional(|row| row.non_negative("share"))? {
                0.0 => 1.0,
                given @ ..=1.0 => given,
                given => refuse!("the share is {given}, but cannot be over 1"),
            };
        }
        if self.model.nodes[node].junction().is_some() {
            self.pass_over(row, "it names no tank");
        }
        self.settings.mixing[node] = mixing;
        Ok(())
    }

    fn pass_over(&mut self, row: &Row, why: &str) {
        let warning = format!("[{}]: {} is passed over, as {why}", row.section.name(), Quoted(row.text));
        self.settings.warnings.extend((self.settings.warnings.len() < MAX_WARNINGS).then_some(warning));
    }

    fn all_ids(&self, is_link: bool) -> impl Iterator<Item = &'a str> + use<'a> {
        let model = self.model;
        let count = if is_link { model.links.len() } else { model.nodes.len() };
        (0..count).map(move |place| if is_link { &*model.links[place].id } else { &*model.nodes[place].id })
    }

    fn element(&mut self, row: &mut Row, is_link: bool) -> Parsed<usize> {
        let (noun, which) = (if is_link { "link" } else { "node" }, usize::from(is_link));
        if self.ids[which].is_empty() {
            self.ids[which] = self.all_ids(is_link).zip(0..).collect();
        }
        let id = row.word(noun)?;
        self.ids[which].get(id).copied().ok_or_else(|| {
            let nearest = row.log.nearest(id, self.all_ids(is_link));
            let suggestion = nearest.map(|id| format!("; did you mean {}?", Quoted(id))).unwrap_or_default();
            Fault::New(format!("{noun} {} is not defined{suggestion}", Quoted(id)))
        })
    }

    /// One id, or the first and the last of a range, before a value.
    fn elements(&mut self, row: &mut Row, is_link: bool) -> Parsed<Vec<usize>> {
        if row.rest().count() <= 2 {
            return Ok(vec![self.element(row, is_link)?]);
        }
        let (first, last) = (row.word("first id")?, row.word("last id")?);
        self.elements_scanned += self.model.nodes.len().max(self.model.links.len());
        if self.elements_scanned > MAX_RANGES_TIMES_ELEMENTS {
            refuse!("there are too many ranges for a network of this size");
        }
        Ok(self.all_ids(is_link).zip(0..).filter(|own| is_between(own.0, first, last)).map(|own| own.1).collect())
    }

    /// In the file's units, as EPANET has it.
    fn usual_wall_rate(&self, pipe: &Pipe, scale: &Scale) -> f64 {
        let (factor, roughness) = (self.roughness_correlation, pipe.roughness / scale.roughness);
        match self.model.options.head_loss {
            _ if factor == 0.0 => self.global_wall,
            _ if roughness <= 0.0 => 0.0,
            HeadLossLaw::HazenWilliams => factor / roughness,
            HeadLossLaw::DarcyWeisbach => {
                factor / libm::log(roughness * scale.diameter / pipe.diameter_m).abs().max(1e-3)
            }
            HeadLossLaw::ChezyManning => factor * roughness,
        }
    }

    fn finish(mut self) -> Settings {
        let (scale, day_s) = (Scale::of(self.model), f64::from(DAY_S));
        let or = |rate: f64, usual: f64| if rate.is_nan() { usual } else { rate } / day_s;
        let wall_unit = if self.settings.is_wall_of_order_zero { scale.length.powi(-2) } else { scale.length };
        for (place, link) in self.model.links.iter().enumerate() {
            let (bulk, wall) = (self.settings.bulk_rates[place], self.settings.wall_rates[place]);
            let rates = |pipe| (or(bulk, self.global_bulk), wall_unit * or(wall, self.usual_wall_rate(pipe, &scale)));
            (self.settings.bulk_rates[place], self.settings.wall_rates[place]) =
                link.pipe().map(rates).unwrap_or_default();
        }
        for (rate, node) in self.settings.tank_rates.iter_mut().zip(&self.model.nodes) {
            *rate = node.tank().map_or(0.0, |_| or(*rate, self.global_bulk));
        }
        self.settings
    }
}
