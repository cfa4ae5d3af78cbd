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
    #[inline]
    pub(super) fn is_empty(&mut self) -> bool {
        let blanks = self.0.bytes().take_while(|&byte| byte <= b' ').count();
        self.0 = &self.0[blanks..];
        self.0.is_empty() || self.0.starts_with(';')
    }

    #[cold]
    fn quoted(&mut self, inside: &'a str) -> &'a str {
        let (field, rest) = inside.split_at(inside.find(['"', ';', '\r']).unwrap_or(inside.len()));
        self.0 = rest.strip_prefix('"').unwrap_or(rest);
        field
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        if self.is_empty() {
            return None;
        }
        if let Some(inside) = self.0.strip_prefix('"') {
            return Some(self.quoted(inside));
        }
        let length = self.0.bytes().position(|byte| byte <= b' ' || byte == b';').unwrap_or(self.0.len());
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
