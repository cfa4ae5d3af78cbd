//! What each pump and valve is to do now.

use qanat_hydraulics::set_points::Band;
use serde::{Deserialize, Serialize};

use super::{Controller, EventKind, Fallback, Mode, Order, Source};
use crate::schedule::problem::DAY_S;

/// For each link. `None` leaves it to the plant.
pub(super) type Commands = Vec<Option<(Order, Source)>>;

/// What runs the plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stage {
    /// Its own controls do, as every pump is in shadow mode.
    Shadow,
    Plan,
    SetPoints,
    /// Its own controls do, as nothing can safely be commanded. The heartbeat stops.
    HandedBack,
}

impl Controller {
    /// Works out each link's command, and the alarms. [`Self::links`] then has the commands.
    pub fn decide(&mut self) {
        let Some(now_s) = self.time_s else { return };
        self.review_plans();
        let mut commands: Commands = (0..self.links.len()).map(|link| self.wanted(link)).collect();
        self.keep_group_limits(&mut commands);
        let unguarded = commands.clone();
        self.guard(&mut commands);
        let is_unapproved = |link: &usize| {
            self.links[*link].mode == Mode::Advisory
                && commands[*link].map(|own| own.0) != unguarded[*link].map(|own| own.0)
        };
        if let Some(link) = (0..commands.len()).find(is_unapproved).filter(|_| self.plan().is_some()) {
            self.give_up_plan(&format!(
                "a level guard would overrule it for {}, which is advisory",
                self.plant.links[link].name()
            ));
            self.planning.ask_soon("a level guard ended the approved plan");
            return self.decide();
        }
        // With the heartbeat going, the plant would keep a link that it cannot take back alone on its last command.
        let mut wired = self.plant.links.iter().zip(&commands).filter(|(link, _)| link.is_wired);
        if wired.any(|(link, command)| command.is_none() && !link.is_released_alone) {
            commands.fill(None);
        }
        self.enter_stage(&commands);
        for (link, command) in commands.into_iter().enumerate() {
            self.note_command(link, command);
            self.links[link].set_command(now_s, command);
        }
        self.review_alarms();
    }

    /// Whether any link is meant to get commands.
    pub(super) fn is_any_commanded(&self) -> bool {
        self.can_command
            && self.plant.links.iter().zip(&self.links).any(|(link, own)| link.is_wired && own.mode != Mode::Shadow)
    }

    /// Before the guards.
    fn wanted(&self, position: usize) -> Option<(Order, Source)> {
        let (link, own, now_s) = (&self.plant.links[position], &self.links[position], self.now_s());
        let planned = self.plan().and_then(|plan| plan.order(position, now_s));
        if !self.can_command
            || !link.is_wired
            || own.mode == Mode::Shadow
            || own.mode == Mode::Advisory && planned.is_none() && own.hold.is_none()
        {
            return None;
        }
        let present = own.history.last().map(|last| last.1).filter(|last| Some(last.runs) == own.runs());
        if !own.obeys() {
            return Some((present.filter(|_| own.is_unavailable).unwrap_or(Order::STOP), Source::Unavailable));
        }
        if let Some(hold) = own.hold {
            let setting = link.duty.and_then(|duty| duty.speed).filter(|_| hold.runs);
            return Some((Order { runs: hold.runs, setting }, Source::Hold));
        }
        // No level can be guarded that is neither measured nor estimated.
        if link.duty.is_some_and(|duty| self.level_m(duty.tank).is_none()) {
            return None;
        }
        let (order, source) = match planned {
            Some(order) => (order, Source::Plan),
            // Set-points are a way down from a plan. A plant that runs itself is not taken over before one is ready.
            None if matches!(self.stage, Stage::Shadow | Stage::HandedBack) && self.planning.failure.is_none() => {
                return None;
            }
            None => (self.by_set_points(position, present)?, Source::SetPoints),
        };
        // A plan has counted the starts itself, and passes their limit only to keep the levels.
        let has_no_start_left = source != Source::Plan && order.runs && own.starts(now_s) >= link.max_starts;
        let must_wait = |present: &Order| {
            present.runs != order.runs && (has_no_start_left || !own.may_switch(link, now_s, present.runs))
        };
        Some((
            if self.must_be_off(position) { Order::STOP } else { present.filter(must_wait).unwrap_or(order) },
            source,
        ))
    }

    fn by_set_points(&self, link: usize, present: Option<Order>) -> Option<Order> {
        match self.plant.links[link].fallback.as_ref()? {
            Fallback::Steady(order) => Some(*order),
            Fallback::Levels { tank, fills, bands } => {
                let (level_m, band) =
                    (self.sensors[*tank].measured_m()?, bands[Band::position_at(bands, self.clock_s)]);
                let rising = if *fills { 1.0 } else { -1.0 };
                Some(match present {
                    _ if rising * (level_m - band.stop_level_m) >= 0.0 => Order::STOP,
                    _ if rising * (level_m - band.start_level_m) <= 0.0 => {
                        Order { runs: true, setting: self.plant.links[link].is_pump.then_some(band.speed) }
                    }
                    present => present.unwrap_or(Order::STOP),
                })
            }
        }
    }

    /// By the operator's limits. Not even a guard starts it then.
    pub(super) fn must_be_off(&self, link: usize) -> bool {
        match self.plan() {
            Some(plan) => plan.off_s[link].iter().any(|span| span.contains(&self.now_s())),
            None => {
                let mut windows = self.plant.links[link].off_clock_s.iter();
                windows.any(|span| span.contains(&self.clock_s) || span.contains(&(self.clock_s + DAY_S)))
            }
        }
    }

    /// Whether a link runs under `commands`, or by itself if it has none.
    pub(super) fn would_run(&self, commands: &Commands, link: usize) -> bool {
        commands[link].map(|(order, _)| order.runs).or(self.links[link].running) == Some(true)
    }

    /// Whether the limits on its groups leave room for a pump beside the others.
    pub(super) fn has_room(&self, commands: &Commands, pump: usize) -> bool {
        self.plant.groups.iter().filter(|group| group.pumps.contains(&pump)).all(|group| {
            let running = group.pumps.iter().filter(|&&other| other == pump || self.would_run(commands, other));
            running.map(|&own| if group.is_power { self.plant.links[own].power_kw } else { 1.0 }).sum::<f64>()
                <= group.bound
        })
    }

    /// A plan keeps them by itself, and set-points know nothing of them.
    fn keep_group_limits(&self, commands: &mut Commands) {
        for link in (0..commands.len()).rev() {
            let starts = matches!(commands[link], Some((Order { runs: true, .. }, Source::SetPoints)))
                && self.links[link].runs() != Some(true);
            if starts && !self.has_room(commands, link) {
                commands[link] = Some((Order::STOP, Source::SetPoints));
            }
        }
    }

    fn enter_stage(&mut self, commands: &Commands) {
        let (stage, text) = match (commands.iter().any(Option::is_some), self.plan()) {
            _ if self
                .plant
                .links
                .iter()
                .zip(&self.links)
                .all(|(link, own)| !link.is_wired || own.mode == Mode::Shadow) =>
            {
                (Stage::Shadow, "the plant runs on its own controls, as every pump is in shadow mode".to_owned())
            }
            (false, _) => {
                (Stage::HandedBack, format!("the plant runs on its own controls, as {}", self.why_handed_back()))
            }
            (true, Some(_)) => (Stage::Plan, "the plant runs on a plan".to_owned()),
            (true, None) => (Stage::SetPoints, "the plant runs on set-points, as no plan is in force".to_owned()),
        };
        if std::mem::replace(&mut self.stage, stage) != stage {
            self.note(EventKind::Stage, "", text);
        }
    }

    pub(super) fn why_handed_back(&self) -> String {
        let links =
            || self.plant.links.iter().zip(&self.links).filter(|(link, own)| link.is_wired && own.mode != Mode::Shadow);
        let blind = links().find_map(|(link, _)| link.duty.filter(|duty| self.level_m(duty.tank).is_none()));
        match blind {
            _ if !self.can_command => "no link is writing commands".into(),
            Some(duty) => format!("the level of tank {:?} is not known", self.plant.tanks[duty.tank].id),
            None if links().any(|(_, own)| own.mode == Mode::Advisory) => "no approved plan is in force".into(),
            None if self.planning.failure.is_none() && self.plan().is_none() => "it waits for a plan to begin".into(),
            None => "there is no plan, and some pump or valve has no set-points".into(),
        }
    }

    fn note_command(&mut self, position: usize, command: Option<(Order, Source)>) {
        let (link, own) = (&self.plant.links[position], &self.links[position]);
        if command.map(|own| own.0) == own.command.map(|own| own.0) {
            return;
        }
        let level = |tank: usize| {
            let level = self.level_m(tank).map_or("an unknown level".into(), |(level_m, _)| self.plant.length(level_m));
            format!("tank {:?} is at {level}", self.plant.tanks[tank].id)
        };
        let text = command.map_or(format!("{} is left to the plant", link.name()), |(order, source)| {
            let verb = [["close", "open"], ["stop", "run"]][usize::from(link.is_pump)][usize::from(order.runs)];
            let setting =
                order.setting.filter(|_| link.has_settings).map(|value| format!(" at {value}")).unwrap_or_default();
            let why = match (source, &link.fallback) {
                (Source::Plan, _) => format!("by plan {}", self.plan().map_or(0, |plan| plan.number)),
                (Source::Guard, _) => {
                    format!("by its level guard, as {}", link.duty.map(|duty| level(duty.tank)).unwrap_or_default())
                }
                (Source::SetPoints, Some(Fallback::Levels { tank, .. })) => {
                    format!("by its set-points, as {}", level(*tank))
                }
                (Source::SetPoints, _) => "as it does under the plant's own controls".into(),
                (Source::Hold, _) => "as it is held".into(),
                (Source::Unavailable, _) => "as it is not available".into(),
            };
            format!("{} is told to {verb}{setting}, {why}", link.name())
        });
        self.note(EventKind::Command, &link.id.clone(), text);
    }
}
