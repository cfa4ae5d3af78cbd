//! Ids that EPANET can read.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use crate::inp::diagnostic::{Quoted, Warnings};
use crate::inp::fields::MAX_ID_BYTES;

/// What one kind of element is called in the file.
pub(super) struct Names<'a> {
    written: Vec<Cow<'a, str>>,
    positions: HashMap<&'a str, usize>,
    pub namespace: Namespace<'a>,
}

impl<'a> Names<'a> {
    pub(super) fn new(noun: &str, ids: impl Iterator<Item = &'a str>, warnings: &mut Warnings) -> Self {
        let mut namespace = Namespace::default();
        // Good ids are taken first, so that no replacement displaces one.
        let ids: Vec<_> = ids.map(|id| (id, namespace.take(id))).collect();
        let name = |&(id, is_taken): &(&'a str, bool)| match is_taken {
            true => Cow::Borrowed(id),
            false => Cow::Owned(namespace.replace(noun, id, warnings)),
        };
        let written = ids.iter().map(name).collect();
        let positions = ids.iter().enumerate().rev().map(|(position, &(id, _))| (id, position)).collect();
        Self { written, positions, namespace }
    }

    pub(super) fn at(&self, position: usize) -> &str {
        &self.written[position]
    }

    /// The name of the element that the model calls `id`.
    pub(super) fn of(&self, id: &str) -> Option<&str> {
        self.positions.get(id).map(|&position| self.at(position))
    }
}

/// The names in use among one kind of element.
#[derive(Default)]
pub(super) struct Namespace<'a> {
    taken: HashSet<Cow<'a, str>>,
    serial: usize,
}

impl<'a> Namespace<'a> {
    /// Takes `id` as it is, if it is free and EPANET can read it.
    pub(super) fn take(&mut self, id: &'a str) -> bool {
        legible(id) == id && self.taken.insert(id.into())
    }

    /// Takes a name like `id`, and says so.
    pub(super) fn replace(&mut self, noun: &str, id: &str, warnings: &mut Warnings) -> String {
        let name = self.invent(id);
        let cause = if legible(id) == id { "its id is taken" } else { "EPANET cannot read its id" };
        warnings.add(None, format_args!("{noun} {} is written as {}, as {cause}", Quoted(id), Quoted(&name)));
        name
    }

    /// Takes a free name like `wanted`.
    pub(super) fn invent(&mut self, wanted: &str) -> String {
        let stem = legible(wanted);
        let mut name = stem.clone();
        while !self.taken.insert(name.clone().into()) {
            self.serial += 1;
            let suffix = format!("~{}", self.serial);
            name = format!("{}{suffix}", &stem[..stem.floor_char_boundary(MAX_ID_BYTES - suffix.len())]);
        }
        name
    }
}

/// `id` as one short field that starts no comment, quotation or section. Quotes won't do: EPANET misreads them.
pub(super) fn legible(id: &str) -> String {
    if matches!(id, "" | "#" | "//") {
        return format!("{id}_");
    }
    let plain = |(at, c): (usize, char)| {
        let misleads = c == ' ' || c == ';' || c.is_control() || (at == 0 && matches!(c, '[' | '"' | '\u{FEFF}'));
        if misleads { '_' } else { c }
    };
    id[..id.floor_char_boundary(MAX_ID_BYTES)].char_indices().map(plain).collect()
}
