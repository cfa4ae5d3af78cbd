//! The set-points that a pump may be given.

use qanat_hydraulics::model::{Command, LinkIndex, NodeIndex};
use qanat_hydraulics::set_points::{Band, LevelControl};

use super::cases::Case;
use super::tuning::Tuning;
use crate::schedule::problem::{Control, DAY_S, Effects, Error, Marks, Problem, Signal, require};

pub(super) const MAX_BANDS: usize = 8;
pub(super) const QUARTER_S: u32 = 900;
pub(super) const QUARTERS: u32 = DAY_S / QUARTER_S;

/// A band, with its levels as shares of the tank's range: from 0 where the pump is most needed, to 1 where it is least.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Part {
    pub quarter: u32,
    pub start: f64,
    pub stop: f64,
    pub speed: f64,
}

/// One pump's set-points, while they are searched.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Levels {
    /// A position among its duty's tanks.
    pub tank: usize,
    pub parts: Vec<Part>,
}

/// For each duty. `None` keeps the file's controls.
pub(super) type Choice = Vec<Option<Levels>>;

/// A tank that a pump may watch.
pub(super) struct Watched {
    pub node: NodeIndex,
    /// The level at a share of 0, and the signed distance to that at 1.
    origin_m: f64,
    span_m: f64,
    /// The tank's reserve. No pump starts later than at this, or than it does today.
    pub reserve: f64,
    pub least_start: f64,
    pub most_stop: f64,
}

/// A pump that can be run by a level.
pub(super) struct Duty {
    /// A position among the model's pumps.
    pub pump: usize,
    pub link: LinkIndex,
    pub fills: bool,
    pub tanks: Vec<Watched>,
    pub today: Option<Marks>,
    pub runs_today: bool,
    pub effects: Effects,
    /// In rising order.
    pub speeds: Vec<f64>,
    /// For each quarter of the day: its mean price, and whether the pump must run, or must not.
    pub prices: Vec<f64>,
    pub forced: Vec<Option<bool>>,
    /// Levels are whole multiples of this.
    resolution_m: f64,
}

impl Duty {
    /// Every pump that serves a tank.
    pub(super) fn all(cases: &[Case], tuning: &Tuning) -> Result<Vec<Self>, Error> {
        let (problem, mut duties) = (&cases[0].problem, Vec::new());
        for (pump, control) in problem.controls.iter().enumerate() {
            let effects = problem.effects(pump, control.top());
            let (nodes, fills) = problem.watchable_tanks(pump, &effects);
            let today = problem.own_marks(pump);
            let tanks = nodes.into_iter().map(|node| Watched::new(cases, node, fills, today, tuning));
            let tanks: Vec<_> = tanks.filter(|own| own.most_stop - own.least_start > tuning.least_gap).collect();
            let speed = |command: &Command| if let Command::Set(speed) = *command { speed } else { 1.0 };
            let size_m = problem.model().units.length().1;
            let duty = Self {
                pump,
                link: control.link,
                fills,
                tanks,
                today,
                runs_today: problem.runs_today(pump),
                effects,
                speeds: control.settings.iter().map(speed).collect(),
                prices: (0..QUARTERS).map(|quarter| mean_price(problem, pump, quarter)).collect(),
                forced: daily_windows(problem, control)?,
                resolution_m: if size_m == 1.0 { 0.01 } else { 0.05 * size_m },
            };
            duties.extend((!duty.tanks.is_empty()).then_some(duty));
        }
        Ok(duties)
    }

    /// Brings the parts into order and into range, and joins neighbours that are the same.
    pub(super) fn tidy(&self, levels: &mut Levels, tuning: &Tuning) {
        let tank = &self.tanks[levels.tank];
        levels.parts.sort_by_key(|part| part.quarter);
        levels.parts.dedup_by_key(|part| part.quarter);
        for part in &mut levels.parts {
            part.start = part.start.clamp(tank.least_start, tank.most_stop - tuning.least_gap);
            part.stop = part.stop.max(part.start + tuning.least_gap).min(tank.most_stop);
        }
        let figures = |part: &Part| (part.start, part.stop, part.speed);
        levels.parts.dedup_by_key(|part| figures(part));
        if let [first, .., last] = &levels.parts[..]
            && figures(first) == figures(last)
        {
            levels.parts.remove(0);
        }
    }

    /// The levels as the solver takes them, with the pump's forced times. `None` if that needs too many bands.
    pub(super) fn control(&self, levels: &Levels) -> Option<LevelControl> {
        let tank = &self.tanks[levels.tank];
        let level_m = |share: f64| {
            let whole_m = ((tank.origin_m + share * tank.span_m) / self.resolution_m).round() * self.resolution_m;
            (whole_m * 1e6).round() / 1e6
        };
        let band = |quarter: u32| {
            let after = levels.parts.partition_point(|part| part.quarter <= quarter);
            let part = levels.parts[(after + levels.parts.len() - 1) % levels.parts.len()];
            let [start_level_m, stop_level_m] = match self.forced[quarter as usize] {
                None => [part.start, part.stop].map(level_m),
                Some(false) => [tank.origin_m; 2],
                Some(true) => [level_m(tank.most_stop), tank.origin_m + tank.span_m],
            };
            Band { clock_s: quarter * QUARTER_S, start_level_m, stop_level_m, speed: part.speed }
        };
        let figures = |band: Band| Band { clock_s: 0, ..band };
        let (mut bands, mut before) = (Vec::new(), figures(band(QUARTERS - 1)));
        bands.extend(
            (0..QUARTERS).map(band).filter(|&own| std::mem::replace(&mut before, figures(own)) != figures(own)),
        );
        bands.extend(bands.is_empty().then(|| band(0)));
        (bands.len() <= MAX_BANDS).then_some(LevelControl {
            pump: self.link,
            tank: tank.node,
            fills: self.fills,
            bands,
        })
    }

    /// How much running the pump raises a signal, on a scale that is the same for all pumps.
    pub(super) fn effect_on(&self, signal: &Signal) -> f64 {
        match *signal {
            Signal::Level(node) => self.effects.inflows_m3_s.iter().find(|own| own.0 == node).map_or(0.0, |own| own.1),
            Signal::PressureMargin(zone) => self.effects.pressures_m[zone],
            Signal::CurveMargin { pump, .. } | Signal::Delivery(pump) | Signal::Suction(pump, _) => {
                if pump == self.pump { -1.0 } else { 0.2 }
            }
            Signal::Power(ref group) | Signal::Running(ref group) => f64::from(group.contains(&self.pump)),
            _ => 1.0,
        }
    }

    /// Today's levels as one band, if it has any.
    pub(super) fn as_today(&self) -> Option<Levels> {
        let (today, tank) = (self.today?, &self.tanks[0]);
        let speed = *self.speeds.last()?;
        let part = Part { quarter: 0, start: tank.share(today.start_m), stop: tank.share(today.stop_m), speed };
        (today.tank == tank.node).then(|| Levels { tank: 0, parts: vec![part] })
    }
}

/// `None` if some pump needs too many bands.
pub(super) fn controls(duties: &[Duty], choice: &Choice) -> Option<Vec<LevelControl>> {
    duties.iter().zip(choice).filter_map(|(duty, levels)| levels.as_ref().map(|levels| duty.control(levels))).collect()
}

impl Watched {
    fn new(cases: &[Case], node: NodeIndex, fills: bool, today: Option<Marks>, tuning: &Tuning) -> Self {
        let (bottom_m, top_m) =
            cases[0].problem.model()[node].tank().map_or((0.0, 0.0), |tank| (tank.min_level_m, tank.max_level_m));
        let (origin_m, span_m) = if fills { (bottom_m, top_m - bottom_m) } else { (top_m, bottom_m - top_m) };
        let mut own = Self { node, origin_m, span_m, reserve: 1.0, least_start: 0.0, most_stop: 0.0 };
        for (low_m, high_m) in cases.iter().map(|case| case.problem.working_range_m(node)) {
            let [a, b] = [low_m, high_m].map(|level_m| own.share(level_m));
            (own.reserve, own.most_stop) = (own.reserve.min(a.min(b)), own.most_stop.max(a.max(b)));
        }
        let today_start = today.filter(|marks| marks.tank == node).map_or(1.0, |marks| own.share(marks.start_m));
        own.least_start = own.reserve.min(today_start).max(tuning.end_clearance);
        own.most_stop = own.most_stop.min(1.0 - tuning.end_clearance);
        own
    }

    fn share(&self, level_m: f64) -> f64 {
        (level_m - self.origin_m) / self.span_m
    }
}

/// The times in the horizon at which the model's clock shows this quarter of the day.
fn times_s(problem: &Problem, quarter: u32) -> impl Iterator<Item = u32> + Clone + use<> {
    let first_s = (quarter * QUARTER_S + QUARTER_S / 2 + DAY_S - problem.model().times.start_clock_s % DAY_S) % DAY_S;
    (first_s..problem.options.horizon_s).step_by(DAY_S as usize)
}

fn mean_price(problem: &Problem, pump: usize, quarter: u32) -> f64 {
    let prices = times_s(problem, quarter).map(|time_s| problem.bill.prices(pump).at(time_s));
    prices.clone().sum::<f64>() / prices.count().max(1) as f64
}

fn daily_windows(problem: &Problem, control: &Control) -> Result<Vec<Option<bool>>, Error> {
    let forced_at = |time_s| control.forced.iter().find(|(span, _)| span.contains(&time_s)).map(|&(_, runs)| runs);
    let of_quarter = |quarter| {
        let mut days = times_s(problem, quarter).map(forced_at);
        let first = days.next().flatten();
        require!(
            days.all(|other| other == first),
            "set-points are the same on every day, so {} can be on or off only at times of day, such as \"17:00\"",
            problem.control_name(control)
        );
        Ok(first)
    };
    (0..QUARTERS).map(of_quarter).collect()
}
