//! Nodes, links and patterns.

use std::fmt::Display;

use super::Writer;
use super::names::Names;
use super::sheet::number;
use crate::inp::diagnostic::Quoted;
use crate::inp::islands::islands;
use crate::inp::scale::CurveUse;
use crate::inp::section::Section;
use crate::model::{
    Command, HeadLossLaw, Link, LinkKind, NodeKind, PatternIndex, Pipe, Pump, PumpDrive, Tank, Valve, ValveKind,
};

const FACTORS_IN_A_ROW: usize = 8;

impl<'a> Writer<'a> {
    pub(super) fn nodes(&mut self) {
        for (position, node) in self.model.nodes.iter().enumerate() {
            let (section, rest) = match &node.kind {
                NodeKind::Junction(junction) => match &junction.demands[..] {
                    [only] => {
                        let base = number(only.base_m3_s / self.scale.flow);
                        (Section::Junctions, format!("{base}  {}", pattern_name(&self.patterns, only.pattern)))
                    }
                    _ => (Section::Junctions, "0".to_owned()),
                },
                NodeKind::Reservoir(at) => {
                    (Section::Reservoirs, pattern_name(&self.patterns, at.head_pattern).to_owned())
                }
                NodeKind::Tank(tank) => (Section::Tanks, self.tank(tank)),
            };
            self.sheet.row(section, &[&self.nodes.at(position), &number(node.elevation_m / self.scale.length), &rest]);
        }
    }

    fn tank(&mut self, tank: &'a Tank) -> String {
        let [start, min, max, diameter] = [tank.start_level_m, tank.min_level_m, tank.max_level_m, tank.diameter_m]
            .map(|length_m| number(length_m / self.scale.length));
        let min_volume = number(tank.min_volume_m3 / self.scale.volume);
        let curve =
            tank.volume_curve.as_ref().map(|curve| self.curves.name(curve, CurveUse::Volume, &mut self.warnings));
        let rest = match tank.overflows {
            true => format!("{}  YES", curve.as_deref().unwrap_or("*")),
            false => curve.unwrap_or_default(),
        };
        format!("{start}  {min}  {max}  {diameter}  {min_volume}  {rest}")
    }

    pub(super) fn links(&mut self) {
        for (position, link) in self.model.links.iter().enumerate() {
            let (section, rest) = match &link.kind {
                LinkKind::Pipe(pipe) => (Section::Pipes, self.pipe(pipe, link.initial)),
                LinkKind::Pump(pump) => (Section::Pumps, self.pump(pump, link.initial)),
                LinkKind::Valve(valve) => (Section::Valves, self.valve(valve, link.initial)),
            };
            let (from, to) = (self.nodes.at(link.from.get()), self.nodes.at(link.to.get()));
            self.sheet.row(section, &[&self.links.at(position), &from, &to, &rest]);
        }
    }

    fn pipe(&self, pipe: &Pipe, initial: Command) -> String {
        let (length, diameter) =
            (number(pipe.length_m / self.scale.length), number(pipe.diameter_m / self.scale.diameter));
        let status = match initial {
            _ if pipe.check_valve => "CV",
            Command::Close => "Closed",
            _ => "Open",
        };
        format!(
            "{length}  {diameter}  {}  {}  {status}",
            number(pipe.roughness / self.scale.roughness),
            number(pipe.minor_loss)
        )
    }

    fn pump(&mut self, pump: &'a Pump, initial: Command) -> String {
        let mut fields = match &pump.drive {
            PumpDrive::Head(curve) => format!("HEAD {}", self.curves.name(curve, CurveUse::Head, &mut self.warnings)),
            PumpDrive::ConstantPower { water_kw } => format!("POWER {}", number(water_kw / self.scale.power)),
        };
        if let Command::Set(speed) = initial {
            fields += &format!("  SPEED {}", number(speed));
        }
        if let Some(pattern) = pump.speed_pattern {
            fields += &format!("  PATTERN {}", self.patterns.at(pattern.get()));
        }
        fields
    }

    fn valve(&mut self, valve: &'a Valve, initial: Command) -> String {
        let setting = number(row_setting(valve, initial) / self.scale.valve_setting(&valve.kind)).to_string();
        let mut name = |curve, usage| self.curves.name(curve, usage, &mut self.warnings);
        let (kind, setting, opening_curve) = match &valve.kind {
            ValveKind::PressureReducing => ("PRV", setting, None),
            ValveKind::PressureSustaining => ("PSV", setting, None),
            ValveKind::PressureBreaking => ("PBV", setting, None),
            ValveKind::FlowControl => ("FCV", setting, None),
            ValveKind::Throttle => ("TCV", setting, None),
            ValveKind::Positional(curve) => {
                ("PCV", setting, curve.as_ref().map(|curve| name(curve, CurveUse::Opening)))
            }
            ValveKind::GeneralPurpose(curve) => ("GPV", name(curve, CurveUse::HeadLoss), None),
        };
        let (diameter, minor_loss) = (number(valve.diameter_m / self.scale.diameter), number(valve.minor_loss));
        format!("{diameter}  {kind}  {setting}  {minor_loss}  {}", opening_curve.unwrap_or_default())
    }

    /// EPANET cannot solve a network with an island, so a closed pipe ties each one to a source.
    pub(super) fn ties(&mut self) {
        let Some(source) = self.model.nodes.iter().position(|node| node.junction().is_none()) else { return };
        let roughness = if self.model.options.head_loss == HeadLossLaw::HazenWilliams { 100.0 } else { 0.01 };
        for island in islands(self.model) {
            let (junction, source) = (self.nodes.at(island[0].get()), self.nodes.at(source));
            let tie = self.links.namespace.invent(&format!("tie-{junction}"));
            self.sheet.row(Section::Pipes, &[&tie, &source, &junction, &"100  100", &roughness, &"0  Closed"]);
            let (junction, tie) = (Quoted(junction), Quoted(&tie));
            let message =
                format_args!("junction {junction} reaches no source, so closed pipe {tie} is added for EPANET");
            self.warnings.add(None, message);
        }
    }

    /// `[DEMANDS]`, `[EMITTERS]` and `[LEAKAGE]`.
    pub(super) fn outflows(&mut self) {
        let (model, scale) = (self.model, self.scale);
        let junctions =
            || model.indexed_nodes().filter_map(|(at, node)| Some((self.nodes.at(at.get()), node.junction()?)));
        for (id, junction) in junctions().filter(|(_, junction)| junction.demands.len() > 1) {
            for demand in &junction.demands {
                let pattern = pattern_name(&self.patterns, demand.pattern);
                self.sheet.row(Section::Demands, &[&id, &number(demand.base_m3_s / scale.flow), &pattern]);
            }
        }
        for (id, junction) in junctions().filter(|(_, junction)| junction.emitter_coefficient > 0.0) {
            self.sheet.row(Section::Emitters, &[&id, &number(junction.emitter_coefficient / scale.emitter)]);
        }
        for (position, link) in model.links.iter().enumerate() {
            if let LinkKind::Pipe(pipe) = &link.kind
                && pipe.leak_area_m2_per_m + pipe.leak_growth_m2_per_m2 > 0.0
            {
                let [area, growth] =
                    [pipe.leak_area_m2_per_m, pipe.leak_growth_m2_per_m2].map(|si| number(si / scale.leak));
                self.sheet.row(Section::Leakage, &[&self.links.at(position), &area, &growth]);
            }
        }
    }

    pub(super) fn statuses(&mut self) {
        for (position, link) in self.model.links.iter().enumerate().filter(|(_, link)| needs_status(link)) {
            let status = self.command(link, link.initial);
            self.sheet.row(Section::Status, &[&self.links.at(position), &status]);
        }
    }

    pub(super) fn patterns(&mut self) {
        for (position, pattern) in self.model.patterns.iter().enumerate() {
            let id = self.patterns.at(position);
            for factors in pattern.factors.chunks(FACTORS_IN_A_ROW) {
                let factors: Vec<_> = factors.iter().map(|&factor| number(factor)).collect();
                let mut fields: Vec<&dyn Display> = vec![&id];
                fields.extend(factors.iter().map(|factor| factor as &dyn Display));
                self.sheet.row(Section::Patterns, &fields);
            }
        }
    }
}

fn pattern_name<'n>(patterns: &'n Names, pattern: Option<PatternIndex>) -> &'n str {
    pattern.map_or("", |pattern| patterns.at(pattern.get()))
}

/// The setting on a valve's own row, which is the only place for a negative one.
fn row_setting(valve: &Valve, initial: Command) -> f64 {
    match initial {
        Command::Set(setting @ ..0.0) => setting,
        _ => valve.listed_setting,
    }
}

/// Whether a link starts otherwise than its own row says.
fn needs_status(link: &Link) -> bool {
    match (&link.kind, link.initial) {
        (LinkKind::Pipe(_), _) => false,
        (_, Command::Close) => true,
        (LinkKind::Pump(_), _) => false,
        (LinkKind::Valve(valve), Command::Open) => !matches!(valve.kind, ValveKind::GeneralPurpose(_)),
        (LinkKind::Valve(valve), Command::Set(setting)) => setting != row_setting(valve, link.initial),
    }
}
