//! Picks one of the areas, columns or rates that a file holds.

use qanat_formats::error::{listed, quoted};
use qanat_formats::text::words;

use crate::{ReadOptions, TariffError};

/// What the user asked for, and whether the file had it.
pub(super) struct Choice {
    wishes: Vec<Wish>,
    takes_any: bool,
    /// Names that the file offered, for when a wish matches none.
    offered: Vec<String>,
    /// The kind of each choice that was made, and the name that was taken.
    picks: Vec<(String, String)>,
}

struct Wish {
    text: String,
    words: Vec<String>,
    used: bool,
}

impl Choice {
    pub(super) fn new(options: &ReadOptions) -> Self {
        let wishes =
            options.area.as_deref().unwrap_or_default().split(',').map(str::trim).filter(|text| !text.is_empty());
        let wishes = wishes.map(|text| Wish { text: text.to_owned(), words: words(text), used: false });
        Self { wishes: wishes.collect(), takes_any: options.any_area, offered: Vec::new(), picks: Vec::new() }
    }

    /// The index of the only name, or of the one that was asked for. There is at least one name.
    pub(super) fn pick(&mut self, kind: &str, names: &[&str]) -> Result<usize, TariffError> {
        self.pick_unnoted(kind, names).inspect(|&index| self.note(kind, names[index]))
    }

    pub(super) fn note(&mut self, kind: &str, name: &str) {
        self.picks.push((kind.to_owned(), name.to_lowercase()));
    }

    pub(super) fn into_picks(self) -> Vec<(String, String)> {
        self.picks
    }

    /// The first of the names that is the whole of a wish which nothing has met yet.
    pub(super) fn named_whole<'a>(&mut self, mut names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
        let mut open: Vec<&mut Wish> = self.wishes.iter_mut().filter(|wish| !wish.used).collect();
        let mut meet = |name: &&str| {
            open.iter_mut().find(|wish| wish.text.eq_ignore_ascii_case(name)).map(|wish| wish.used = true).is_some()
        };
        names.find(&mut meet)
    }

    /// As [`Self::pick`], for a choice in which two files of one series may differ.
    pub(super) fn pick_unnoted(&mut self, kind: &str, names: &[&str]) -> Result<usize, TariffError> {
        match (self.asked_for(names), names) {
            (Some(index), _) => Ok(index),
            (None, [_]) => Ok(0),
            (None, _) if self.takes_any => Ok(0),
            (None, _) => {
                let advice = if self.wishes.iter().any(|wish| wish.used) {
                    "add one to --area, after a comma"
                } else {
                    "pick one with --area"
                };
                Err(TariffError::new(format!("the file holds several {kind}: {}; {advice}", listed(names))))
            }
        }
    }

    /// The one name that fits the most wishes. A whole name beats a part, so that "DE" is not taken for "DE-LU".
    pub(super) fn asked_for(&mut self, names: &[&str]) -> Option<usize> {
        self.offered.extend(names.iter().map(|&name| name.to_owned()));
        if self.wishes.is_empty() {
            return None;
        }
        let fit = |name: &&str| self.wishes.iter().map(|wish| wish.fit(&words(name))).sum();
        let fits: Vec<usize> = names.iter().map(fit).collect();
        let best = fits.iter().copied().max().filter(|&best| best > 0)?;
        let mut fitting = (0..names.len()).filter(|&index| fits[index] == best);
        let index = fitting.next().filter(|_| fitting.next().is_none())?;
        let name = words(names[index]);
        self.wishes.iter_mut().for_each(|wish| wish.used |= wish.fit(&name) > 0);
        Some(index)
    }

    /// Prices of another area than the one asked for would be a wrong answer.
    pub(super) fn check_all_used(&self) -> Result<(), TariffError> {
        let Some(wish) = self.wishes.iter().find(|wish| !wish.used) else { return Ok(()) };
        let mut offered: Vec<&str> = self.offered.iter().map(String::as_str).collect();
        offered.sort_unstable();
        offered.dedup();
        let advice =
            if offered.is_empty() { "leave it out".to_owned() } else { format!("it has {}", listed(&offered)) };
        Err(TariffError::new(format!("--area {} picks nothing in the file; {advice}", quoted(&wish.text))))
    }
}

impl Wish {
    fn fit(&self, name: &[String]) -> usize {
        let contained = !self.words.is_empty() && name.windows(self.words.len()).any(|part| part == self.words);
        usize::from(contained) + usize::from(contained && name.len() == self.words.len())
    }
}
