//! The values that a cell can hold, in the many ways that people and spreadsheets write them.
//!
//! Each parser takes text that went through `text::plain`, and fails with a message that lacks only the line.

pub(crate) mod calendar;
pub mod clock;
pub mod date;
pub mod interval;
pub mod number;
pub mod unit;
pub mod zone;

pub(crate) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
