//! The user's text in a CSV file.

use super::plain;

/// An apostrophe goes before whatever a spreadsheet would run as a formula.
pub(crate) fn text_cell(text: &str) -> String {
    let text = plain(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}
