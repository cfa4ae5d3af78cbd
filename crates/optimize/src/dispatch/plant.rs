//! A station's checked units, and what they do together.

use super::unit::{Mode, SPEEDS, Unit};
use super::{Setting, Station};
use crate::Error;
use crate::fields::{Ids, NOT_NEGATIVE, Object};

/// A set of units, one bit for each.
pub(super) type Units = u64;

/// How each unit runs, if it does.
pub(super) type Modes = Vec<Option<Mode>>;

pub(super) fn running(modes: &Modes) -> Units {
    modes.iter().enumerate().map(|(unit, mode)| Units::from(mode.is_some()) << unit).sum()
}

pub(super) fn members(mut units: Units) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (units != 0).then(|| units.trailing_zeros() as usize)?;
        units &= units - 1;
        Some(first)
    })
}

pub(super) struct Plant<'a> {
    pub(super) units: Vec<Unit<'a>>,
    pub(super) in_service: Units,
    pub(super) main_resistance_s2_m5: f64,
    pub(super) max_starts: Vec<Option<u32>>,
    ids: Ids<'a>,
}

impl<'a> Plant<'a> {
    pub(super) fn new(station: &'a Station, out_of_service: &[String]) -> Result<Self, Error> {
        let (file, units) = (Object::default(), &station.units);
        let fits = (1..=Units::BITS as usize).contains(&units.len());
        file.require(fits, format_args!("units must list 1 to {} units", Units::BITS))?;
        let resistance = file.number("main_resistance_s2_m5", station.main_resistance_s2_m5, NOT_NEGATIVE)?;
        let mut plant = Self {
            ids: Ids::new("unit", units.iter().map(|unit| unit.id.as_str()))?,
            units: units.iter().map(Unit::new).collect::<Result<_, _>>()?,
            in_service: units
                .iter()
                .zip(0..)
                .map(|(unit, bit)| Units::from(unit.available != Some(false)) << bit)
                .sum(),
            main_resistance_s2_m5: resistance,
            max_starts: units.iter().map(|unit| unit.max_starts.or(station.max_starts)).collect(),
        };
        plant.in_service = plant.in_service_without(&file, out_of_service)?;
        Ok(plant)
    }

    pub(super) fn in_service_without(&self, owner: &Object, ids: &[String]) -> Result<Units, Error> {
        ids.iter()
            .try_fold(self.in_service, |units, id| Ok(units & !(1 << self.ids.find(owner, "out_of_service", id)?)))
    }

    pub(super) fn present_modes(&self, station: &Station) -> Result<Option<Modes>, Error> {
        let Some(present) = &station.present else { return Ok(None) };
        let mut modes = vec![None; self.units.len()];
        for entry in present {
            let place = self.ids.find(&Object::default(), "present", &entry.id)?;
            let (object, settings) = (Object::named("present unit", &entry.id), &self.units[place].file.settings);
            let only_angle = (settings.len() == 1).then_some(settings[0].blade_angle_deg);
            let angle = object.given("blade_angle_deg", entry.blade_angle_deg.or(only_angle))?;
            let curves = settings.iter().position(|curves| curves.blade_angle_deg == angle);
            let curves = curves.ok_or_else(|| object.fault(format!("no setting has a blade_angle_deg of {angle}")))?;
            let speed = object.number("speed", entry.speed.unwrap_or(1.0), SPEEDS)?;
            object.require(modes[place].replace(Mode { curves, speed }).is_none(), "it is listed twice")?;
        }
        Ok(Some(modes))
    }

    /// The head that every unit faces, before its own pipe, when the station delivers this flow.
    pub(super) fn outer_head_m(&self, static_head_m: f64, flow_m3_s: f64) -> f64 {
        static_head_m + self.main_resistance_s2_m5 * flow_m3_s * flow_m3_s
    }

    /// More than the units in `allowed` can deliver together.
    pub(super) fn flow_ceiling_m3_s(&self, static_head_m: f64, allowed: Units) -> f64 {
        let most = |unit: &Unit| unit.modes.iter().map(|&mode| unit.flow_m3_s(mode, static_head_m)).fold(0.0, f64::max);
        members(allowed).map(|unit| most(&self.units[unit])).sum()
    }

    /// What a choice really does, or nothing if a unit leaves its curve. Every answer passes through here.
    pub(super) fn operate(&self, static_head_m: f64, modes: &Modes) -> Option<Setting> {
        let on = || self.units.iter().zip(modes).filter_map(|(unit, mode)| Some((unit, (*mode)?)));
        let delivered = |main_m3_s| {
            let head_m = self.outer_head_m(static_head_m, main_m3_s);
            on().fold(0.0, |sum, (unit, mode)| sum + unit.flow_m3_s(mode, head_m))
        };
        // The more the main carries, the less the units deliver: bisect to where the two agree.
        let (mut low, mut high) = (0.0, delivered(0.0));
        while self.main_resistance_s2_m5 > 0.0 && high - low > 1e-14 * high {
            let middle = f64::midpoint(low, high);
            *(if delivered(middle) > middle { &mut low } else { &mut high }) = middle;
            if middle < 1e-12 {
                break;
            }
        }
        let head_m = self.outer_head_m(static_head_m, high);
        let running: Vec<_> = on().map(|(unit, mode)| unit.working_point(mode, head_m)).collect::<Option<_>>()?;
        let flow_m3_s = running.iter().fold(0.0, |sum, unit| sum + unit.flow_m3_s);
        let power_kw = running.iter().fold(0.0, |sum, unit| sum + unit.power_kw);
        ((flow_m3_s - high).abs() <= 1e-7 * high).then_some(Setting { flow_m3_s, power_kw, running })
    }
}
