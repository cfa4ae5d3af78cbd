//! What the link tells on standard error.

use std::io::Write;

pub(crate) fn say(message: &str) {
    writeln!(std::io::stderr(), "{:.0} {}", jiff::Timestamp::now(), plain(message)).ok();
}

/// Text that may be a server's, with whatever would steer a terminal spelt out.
pub(crate) fn plain(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// How one thing stands. It is told only when it changes, as the link tries again every few seconds.
#[derive(Default)]
pub(crate) struct Status(String);

impl Status {
    pub(crate) fn set(&mut self, message: String) {
        if self.0 != message {
            say(&message);
            self.0 = message;
        }
    }
}
