//! What a person may do to a controller. Each refusal is a sentence for them.

use super::{Controller, EventKind, Fallback, Hold, Mode, SitePlan, Stage};

impl Controller {
    /// Gives links their modes, each with its position.
    pub fn set_modes(&mut self, modes: &[(usize, Mode)]) -> Result<(), String> {
        let mut all: Vec<_> = self.links.iter().map(|own| own.mode).collect();
        modes.iter().for_each(|&(link, mode)| all[link] = mode);
        self.check_modes(&all)?;
        for (position, mode) in all.into_iter().enumerate() {
            let (link, own) = (&self.plant.links[position], &mut self.links[position]);
            if std::mem::replace(&mut own.mode, mode) == mode {
                continue;
            }
            own.hold = own.hold.filter(|_| mode != Mode::Shadow);
            let (id, text) = (link.id.clone(), format!("{} is now in {} mode", link.name(), mode.word()));
            self.planning.start_again("a mode has changed", true);
            self.note(EventKind::Mode, &id, text);
            // A plan that nobody approved must not go on under advisory mode, and one from shadow mode was never followed.
            self.give_up_plan("a mode has changed");
        }
        Ok(())
    }

    fn check_modes(&self, modes: &[Mode]) -> Result<(), String> {
        let is_any_commanded = modes.iter().any(|&mode| mode != Mode::Shadow);
        for (link, &mode) in self.plant.links.iter().zip(modes) {
            let unread = link.duty.map(|duty| &self.plant.tanks[duty.tank]).filter(|tank| !tank.has_sensor);
            match (mode, unread) {
                (Mode::Shadow, _) if is_any_commanded && link.is_wired && !link.is_released_alone => {
                    return Err(format!(
                        "{} cannot be in shadow mode while others are not, as the plant would follow its stale command; \
                         give it a remote tag, or take away its command tag",
                        link.name()
                    ));
                }
                (Mode::Shadow, _) => {}
                _ if !link.is_wired => {
                    return Err(format!("{} has no command tag, so it can only be in shadow mode", link.name()));
                }
                (_, Some(tank)) => {
                    return Err(format!(
                        "{} serves tank {:?}, which needs a level tag for its guard",
                        link.name(),
                        tank.id
                    ));
                }
                (_, None) => {}
            }
        }
        Ok(())
    }

    /// Keeps a link running or stopped, or with `None` releases it.
    pub fn hold(&mut self, position: usize, hold: Option<Hold>) -> Result<(), String> {
        let (link, own) = (&self.plant.links[position], &mut self.links[position]);
        let text = match hold {
            None if own.hold.is_none() => return Ok(()),
            None => format!("{} is released", link.name()),
            Some(_) if own.mode == Mode::Shadow => {
                return Err(format!("{} is in shadow mode, so it cannot be held", link.name()));
            }
            Some(_) if own.mode == Mode::Advisory && self.stage == Stage::HandedBack && !link.is_released_alone => {
                return Err(format!(
                    "{} cannot be held while the plant runs on its own controls; approve a plan first, or hold it at the plant",
                    link.name()
                ));
            }
            Some(Hold { runs, until_s }) => {
                let hours = until_s
                    .zip(self.time_s)
                    .map(|(until_s, now_s)| format!(" for {:.1} h", (until_s - now_s) as f64 / 3600.0));
                format!("{} is held {}{}", link.name(), if runs { "on" } else { "off" }, hours.unwrap_or_default())
            }
        };
        own.hold = hold;
        self.planning.start_again(&text, true);
        self.note(EventKind::Hold, &link.id.clone(), text);
        Ok(())
    }

    /// Puts the plan that waits in force, if it has this number and still fits the levels.
    pub fn approve(&mut self, number: u64) -> Result<(), String> {
        if self.has_clearly_strayed(self.waiting_plan(number)?) {
            return Err(format!(
                "the levels have strayed from plan {number} while it waited; a new one will be proposed"
            ));
        }
        self.planning.upcoming = self.planning.proposed.take();
        self.note(EventKind::Approval, "", format!("plan {number} is approved"));
        Ok(())
    }

    /// The plan in force, if there is one, goes on.
    pub fn reject(&mut self, number: u64) -> Result<(), String> {
        self.waiting_plan(number)?;
        self.planning.proposed = None;
        self.note(EventKind::Approval, "", format!("plan {number} is rejected"));
        Ok(())
    }

    fn waiting_plan(&self, number: u64) -> Result<&SitePlan, String> {
        match &self.planning.proposed {
            Some(plan) if plan.number == number => Ok(plan),
            Some(plan) => Err(format!("plan {number} does not wait for approval, but plan {} does", plan.number)),
            None => Err("no plan waits for approval".into()),
        }
    }

    /// Replaces the fallbacks of the links with these ids.
    pub fn set_fallbacks(&mut self, fallbacks: Vec<(String, Fallback)>) {
        for (id, fallback) in fallbacks {
            self.plant
                .links
                .iter_mut()
                .filter(|link| link.id == id)
                .for_each(|link| link.fallback = Some(fallback.clone()));
        }
    }
}

impl Mode {
    pub fn word(self) -> &'static str {
        match self {
            Self::Shadow => "shadow",
            Self::Advisory => "advisory",
            Self::Automatic => "automatic",
        }
    }
}
