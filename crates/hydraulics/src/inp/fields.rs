//! The fields of a line.

/// EPANET refuses a longer id.
pub(super) const MAX_ID_BYTES: usize = 31;

/// Yields the fields of a line up to its comment. A field in double quotes may hold spaces.
#[derive(Clone)]
pub(super) struct Fields<'a>(&'a str);

impl<'a> Fields<'a> {
    pub(super) fn new(line: &'a str) -> Self {
        Self(line)
    }

    /// Whether no field is left.
    pub(super) fn is_empty(&mut self) -> bool {
        let blanks = self.0.bytes().take_while(|&byte| byte <= b' ').count();
        self.0 = &self.0[blanks..];
        self.0.is_empty() || self.0.starts_with(';')
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        if self.is_empty() {
            return None;
        }
        if let Some(quoted) = self.0.strip_prefix('"') {
            let (field, rest) = quoted.split_at(quoted.find(['"', ';', '\r']).unwrap_or(quoted.len()));
            self.0 = rest.strip_prefix('"').unwrap_or(rest);
            return Some(field);
        }
        let length = self.0.bytes().take_while(|&byte| byte > b' ' && byte != b';').count();
        let (field, rest) = self.0.split_at(length);
        self.0 = rest;
        Some(field)
    }
}

/// Whether the line is a comment as other formats have them, or one that a spreadsheet put in quotes.
pub(super) fn is_foreign_comment(line: &str) -> bool {
    // With the space, no id is taken for one.
    ["# ", "// ", "\";"].iter().any(|start| line.starts_with(start))
}
