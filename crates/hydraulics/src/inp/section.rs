//! The sections of a file.

macro_rules! sections {
    ($($section:ident $name:literal),*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(super) enum Section { $($section),* }

        impl Section {
            pub(super) const ALL: &[Self] = &[$(Self::$section),*];

            pub(super) fn name(self) -> &'static str {
                match self { $(Self::$section => $name),* }
            }
        }
    };
}

sections! {
    Title "TITLE", Junctions "JUNCTIONS", Reservoirs "RESERVOIRS", Tanks "TANKS", Pipes "PIPES", Pumps "PUMPS",
    Valves "VALVES", Demands "DEMANDS", Emitters "EMITTERS", Leakage "LEAKAGE", Status "STATUS", Patterns "PATTERNS",
    Curves "CURVES", Controls "CONTROLS", Rules "RULES", Energy "ENERGY", Times "TIMES", Options "OPTIONS",
    Tags "TAGS", Quality "QUALITY", Sources "SOURCES", Reactions "REACTIONS", Mixing "MIXING", Roughness "ROUGHNESS",
    Report "REPORT", Coordinates "COORDINATES", Vertices "VERTICES", Labels "LABELS", Backdrop "BACKDROP", End "END"
}

impl Section {
    /// The section of this name, in any case, singular or plural.
    pub(super) fn named(name: &str) -> Option<Self> {
        let stem = name.trim_end_matches(['s', 'S']);
        Self::ALL.iter().copied().find(|section| section.name().trim_end_matches('S').eq_ignore_ascii_case(stem))
    }

    /// From what follows a header's opening bracket: its section, its name as written, and the rest of its line.
    pub(super) fn in_header(inside: &str) -> (Option<Self>, &str, &str) {
        let (name, rest) = inside.split_at(inside.find([']', ';']).unwrap_or(inside.len()));
        (Self::named(name.trim()), name.trim(), rest)
    }

    /// Whether it has no bearing on the hydraulics, and is kept as text.
    pub(super) fn is_verbatim(self) -> bool {
        self == Self::Title || (Self::Tags..Self::End).contains(&self)
    }
}
