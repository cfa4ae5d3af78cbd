//! `[OPTIONS]`.

use super::Draft;
use super::log::Log;
use super::row::{Parsed, Row, refuse};
use super::source::Source;
use crate::inp::diagnostic::Quoted;
use crate::inp::keywords::{self, FLOW_UNITS, HEAD_LOSS_LAWS, Keywords, PRESSURE_UNITS, YES_OR_NO};
use crate::inp::scale::{MAX_ABSOLUTE_VISCOSITY, MIN_PRESSURE_RANGE};
use crate::inp::section::Section;
use crate::model::{CUBIC_FOOT_M3, FOOT_M, Options, PressureDrivenDemand, PressureUnit};

#[derive(Clone, Copy)]
enum Key {
    Units,
    Pressure,
    HeadLoss,
    Gravity,
    Viscosity,
    Pattern,
    Demand,
    Minimum,
    Required,
    Emitter,
    Backflow,
    HeadTolerance,
    FlowTolerance,
    HeadError,
    FlowChange,
    Hydraulics,
    /// Steers EPANET's own solver or its water quality, and is kept as text.
    Kept,
}

const KEYS: &Keywords<Key> = &[
    ("UNITs", Key::Units),
    ("PRESSURE", Key::Pressure),
    ("HEADLoss", Key::HeadLoss),
    ("SPECific", Key::Gravity),
    ("VISCosity", Key::Viscosity),
    ("PATTern", Key::Pattern),
    ("DEMAND", Key::Demand),
    ("MINImum", Key::Minimum),
    ("REQuired", Key::Required),
    ("EMITter", Key::Emitter),
    ("BACKflow", Key::Backflow),
    ("HTOL", Key::HeadTolerance),
    ("QTOL", Key::FlowTolerance),
    ("HEADERROR", Key::HeadError),
    ("FLOWCHANGE", Key::FlowChange),
    ("HYDRaulics", Key::Hydraulics),
    ("TRIALs", Key::Kept),
    ("ACCUracy", Key::Kept),
    ("UNBAlanced", Key::Kept),
    ("CHECKFREQ", Key::Kept),
    ("MAXCHECK", Key::Kept),
    ("DAMPLIMIT", Key::Kept),
    ("RQTOL", Key::Kept),
    ("QUALity", Key::Kept),
    ("DIFFusivity", Key::Kept),
    ("TOLERance", Key::Kept),
    ("SEGMents", Key::Kept),
    ("MAP", Key::Kept),
    ("VERIfy", Key::Kept),
];

/// The options that cannot be converted until all are read, in the file's units.
#[derive(Default)]
struct Pending<'a> {
    states_units: bool,
    pressure_unit: Option<PressureUnit>,
    viscosity: Option<f64>,
    default_pattern: Option<(&'a str, u32)>,
    pressure_driven: bool,
    min_pressure: f64,
    required_pressure: Option<f64>,
    pressure_exponent: Option<f64>,
    pressure_line: Option<u32>,
    head_error: f64,
    flow_change: f64,
}

pub(super) fn read<'a>(source: &mut Source<'a>, draft: &mut Draft<'a>) {
    let mut pending = Pending::default();
    source.each_row(&[Section::Options], |row| match row.take(KEYS) {
        // Editors write an option without a value for one that is not set.
        Some(Key::Pattern | Key::Kept) if !row.has_more() => Ok(()),
        Some(key) if lacks_value(key, row) => {
            row.warn(format_args!("{} has no value, and is ignored", Quoted(row.text.trim())));
            row.skip_rest();
            Ok(())
        }
        Some(key) => option(key, row, draft, &mut pending),
        None => unknown_option(row),
    });
    pending.settle(draft, &mut source.log);
}

/// Whether the row ends with the option's name.
fn lacks_value(key: Key, row: &Row) -> bool {
    let mut rest = row.rest();
    match (key, rest.next(), rest.next()) {
        (_, None, _) => true,
        (Key::Pressure, Some(word), None) => keywords::is(word, "EXPonent"),
        (Key::Backflow, Some(word), None) => keywords::is(word, "ALLOWed"),
        (Key::Gravity | Key::Demand | Key::Minimum | Key::Required | Key::Emitter, Some(word), None) => {
            keywords::is(word, "")
        }
        _ => false,
    }
}

fn option<'a>(key: Key, row: &mut Row<'a, '_>, draft: &mut Draft, pending: &mut Pending<'a>) -> Parsed<()> {
    let options = &mut draft.model.options;
    match key {
        Key::Units => {
            draft.model.units.flow = row.keyword("flow unit", FLOW_UNITS)?;
            pending.states_units = true;
        }
        Key::Pressure if row.takes("EXPonent") => {
            pending.pressure_exponent = Some(row.non_negative("pressure exponent")?);
            pending.pressure_line = Some(row.line);
        }
        Key::Pressure => pending.pressure_unit = Some(row.keyword("pressure unit", PRESSURE_UNITS)?),
        Key::HeadLoss => options.head_loss = row.keyword("head loss formula", HEAD_LOSS_LAWS)?,
        Key::Gravity => options.specific_gravity = past_second_word(row).positive("specific gravity")?,
        Key::Viscosity => pending.viscosity = Some(row.positive("viscosity")?),
        Key::Pattern => pending.default_pattern = row.next().map(|id| (id, row.line)),
        Key::Demand if row.takes("MODEL") => {
            pending.pressure_driven = row.keyword("demand model", &[("DDA", false), ("PDA", true)])?;
        }
        Key::Demand => options.demand_multiplier = past_second_word(row).positive("demand multiplier")?,
        Key::Minimum => {
            pending.min_pressure = past_second_word(row).non_negative("minimum pressure")?;
            // EPANET cannot tell this value from its default, which follows the minimum.
            pending.required_pressure.take_if(|required| *required == MIN_PRESSURE_RANGE);
            pending.pressure_line = Some(row.line);
        }
        Key::Required => {
            pending.required_pressure = Some(past_second_word(row).non_negative("required pressure")?);
            pending.pressure_line = Some(row.line);
        }
        Key::Emitter if row.takes("BACKflow") => options.emitter_backflow = row.keyword("backflow", YES_OR_NO)?,
        Key::Emitter => options.emitter_exponent = past_second_word(row).positive("emitter exponent")?,
        Key::Backflow => {
            row.takes("ALLOWed");
            options.emitter_backflow = row.keyword("backflow", YES_OR_NO)?;
        }
        // These two are in feet, whatever the file's units.
        Key::HeadTolerance => options.status_head_tolerance_m = row.positive("HTOL")? * FOOT_M,
        Key::FlowTolerance => options.status_flow_tolerance_m3_s = row.positive("QTOL")? * CUBIC_FOOT_M3,
        Key::HeadError => pending.head_error = row.non_negative("head error")?,
        Key::FlowChange => pending.flow_change = row.non_negative("flow change")?,
        Key::Hydraulics => {
            row.warn("the hydraulics file is ignored");
            row.skip_rest();
        }
        Key::Kept => {
            draft.keep(Section::Options, row.text);
            row.skip_rest();
        }
    }
    Ok(())
}

/// Skips the second word of an option's name, which may be anything.
fn past_second_word<'r, 'a, 'log>(row: &'r mut Row<'a, 'log>) -> &'r mut Row<'a, 'log> {
    row.takes("");
    row
}

/// Another program's option is skipped, but a misspelt one would change the results.
fn unknown_option(row: &mut Row) -> Parsed<()> {
    let word = row.word("option")?;
    let letters = word.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or(word);
    let joined = format!("{letters}{}", row.next().unwrap_or_default());
    let names = || KEYS.iter().map(|&(name, _)| name);
    if let Some(name) = row.log.nearest(letters, names()).or_else(|| row.log.nearest(&joined, names())) {
        refuse!("there is no option {}; did you mean {}?", Quoted(word), name.to_uppercase());
    }
    row.warn(format_args!("option {} is not EPANET's, and is ignored", Quoted(word)));
    row.skip_rest();
    Ok(())
}

impl Pending<'_> {
    fn settle(self, draft: &mut Draft, log: &mut Log) {
        if !self.states_units {
            log.warnings
                .add(None, "[OPTIONS] states no UNITS, so flows are in US gallons a minute and lengths in feet");
        }
        let units = &mut draft.model.units;
        units.pressure =
            self.pressure_unit.unwrap_or(if units.is_metric() { PressureUnit::Metres } else { PressureUnit::Psi });
        super::versions::set_scale(draft);
        let (scale, options) = (draft.scale, &mut draft.model.options);
        options.viscosity_m2_s = match self.viscosity {
            Some(absolute) if absolute <= MAX_ABSOLUTE_VISCOSITY => absolute * scale.length * scale.length,
            relative => relative.unwrap_or(1.0) * Options::WATER_VISCOSITY_M2_S,
        };
        options.max_head_error_m = (self.head_error > 0.0).then_some(self.head_error * scale.length);
        options.max_flow_change_m3_s = (self.flow_change > 0.0).then_some(self.flow_change * scale.flow);
        options.default_pattern = draft.patterns.get(self.default_pattern.map_or("1", |(id, _)| id));
        if let Some((id, line)) = self.default_pattern.filter(|&(id, _)| id != "1" && options.default_pattern.is_none())
        {
            let message = format_args!("the default pattern {} is not defined, so its factor is 1", Quoted(id));
            log.warnings.add(Some(line), message);
        }
        self.settle_demand_model(draft, log);
    }

    fn settle_demand_model(&self, draft: &mut Draft, log: &mut Log) {
        let (min, exponent) = (self.min_pressure, self.pressure_exponent.unwrap_or(0.5));
        let required = self.required_pressure.unwrap_or(min + MIN_PRESSURE_RANGE);
        if !self.pressure_driven {
            if self.pressure_line.is_some() && required - min >= MIN_PRESSURE_RANGE {
                let rows =
                    format!("MINIMUM PRESSURE {min}\nREQUIRED PRESSURE {required}\nPRESSURE EXPONENT {exponent}");
                draft.keep(Section::Options, &rows);
            }
        } else if required - min < 0.999 * MIN_PRESSURE_RANGE {
            let message = format!("the required pressure {required} must be at least 0.1 above the minimum {min}");
            log.error(self.pressure_line, message);
        } else if exponent == 0.0 {
            log.error(self.pressure_line, "the pressure exponent must be positive");
        } else {
            let (min_pressure_m, required_pressure_m) = (min * draft.scale.pressure, required * draft.scale.pressure);
            draft.model.options.pressure_driven =
                Some(PressureDrivenDemand { min_pressure_m, required_pressure_m, exponent });
        }
    }
}
