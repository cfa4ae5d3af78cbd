//! `[TIMES]` and `[OPTIONS]`.

use std::fmt::Display;

use super::Writer;
use super::sheet::{clock, number, time_of_day};
use crate::inp::keywords::{FLOW_UNITS, HEAD_LOSS_LAWS, PRESSURE_UNITS, word};
use crate::inp::scale::{MAX_ABSOLUTE_VISCOSITY, MIN_PRESSURE_RANGE};
use crate::inp::section::Section;
use crate::model::{CUBIC_FOOT_M3, FOOT_M, Options, PressureDrivenDemand};

impl Writer<'_> {
    pub(super) fn times(&mut self) {
        let times = &self.model.times;
        for (name, time_s) in [
            ("DURATION", times.duration_s),
            ("HYDRAULIC TIMESTEP", times.hydraulic_step_s),
            ("RULE TIMESTEP", times.rule_step_s),
            ("PATTERN TIMESTEP", times.pattern_step_s),
            ("PATTERN START", times.pattern_start_s),
            ("REPORT TIMESTEP", times.report_step_s),
            ("REPORT START", times.report_start_s),
        ] {
            self.sheet.row(Section::Times, &[&name, &clock(time_s)]);
        }
        self.sheet.row(Section::Times, &[&"START CLOCKTIME", &time_of_day(times.start_clock_s)]);
        self.verbatim(Section::Times);
    }

    pub(super) fn options(&mut self) {
        let (units, options, scale) = (self.model.units, &self.model.options, self.scale);
        self.option("UNITS", word(units.flow, FLOW_UNITS));
        self.option("PRESSURE", word(units.pressure, PRESSURE_UNITS));
        self.option("HEADLOSS", word(options.head_loss, HEAD_LOSS_LAWS));
        self.option("SPECIFIC GRAVITY", number(options.specific_gravity));
        let relative = number(options.viscosity_m2_s / Options::WATER_VISCOSITY_M2_S);
        let absolute = number(options.viscosity_m2_s / (scale.length * scale.length));
        self.option("VISCOSITY", if relative.get() > MAX_ABSOLUTE_VISCOSITY { relative } else { absolute });
        self.option("DEMAND MULTIPLIER", number(options.demand_multiplier));
        self.option("EMITTER EXPONENT", number(options.emitter_exponent));
        self.default_pattern();

        // Older versions of EPANET refuse some of these, so they are left out where they say nothing.
        let usual = Options::default();
        if !options.emitter_backflow {
            self.option("BACKFLOW ALLOWED", "NO");
        }
        if options.status_head_tolerance_m != usual.status_head_tolerance_m {
            self.option("HTOL", number(options.status_head_tolerance_m / FOOT_M));
        }
        if options.status_flow_tolerance_m3_s != usual.status_flow_tolerance_m3_s {
            self.option("QTOL", number(options.status_flow_tolerance_m3_s / CUBIC_FOOT_M3));
        }
        if let Some(error_m) = options.max_head_error_m {
            self.option("HEADERROR", number(error_m / scale.length));
        }
        if let Some(change_m3_s) = options.max_flow_change_m3_s {
            self.option("FLOWCHANGE", number(change_m3_s / scale.flow));
        }
        if let Some(demand) = &options.pressure_driven {
            self.pressure_driven(demand);
        }
        self.verbatim(Section::Options);
    }

    fn default_pattern(&mut self) {
        let name = match self.model.options.default_pattern {
            Some(pattern) => self.patterns.at(pattern.get()).to_owned(),
            // Unless another is named, EPANET takes the pattern called 1.
            None if self.patterns.of("1").is_some() => self.patterns.namespace.invent("none"),
            None => return,
        };
        self.option("PATTERN", name);
    }

    fn pressure_driven(&mut self, demand: &PressureDrivenDemand) {
        let [min, required] =
            [demand.min_pressure_m, demand.required_pressure_m].map(|m| number(m / self.scale.pressure));
        self.option("DEMAND MODEL", "PDA");
        self.option("MINIMUM PRESSURE", min);
        // The narrowest range is EPANET's default, and rounding makes it refuse that range when it is stated.
        if required.get() - min.get() > MIN_PRESSURE_RANGE + 1e-9 {
            self.option("REQUIRED PRESSURE", required);
        }
        self.option("PRESSURE EXPONENT", number(demand.exponent));
    }

    fn option(&mut self, name: &str, value: impl Display) {
        self.sheet.row(Section::Options, &[&name, &value]);
    }
}
