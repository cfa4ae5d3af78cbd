//! A command's flags as they were typed, so that a manifest's district can put its own in their place.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, CommandFactory, FromArgMatches, Parser};
use serde_json::Value;

use crate::args::{NetworkFiles, Planning};
use crate::registry;

/// A district's fields: each is a flag's name, with `_` or `-`.
pub(super) type Fields = BTreeMap<String, Value>;

pub(crate) struct Flags<T = Planning> {
    pub given: T,
    /// Each flag's words, by its name.
    typed: BTreeMap<String, Vec<OsString>>,
}

/// What the command would be given for one district.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub(crate) struct Own<T: Args> {
    #[command(flatten)]
    pub files: NetworkFiles,
    #[command(flatten)]
    pub given: T,
}

impl<T: Args> Flags<T> {
    /// Whether a manifest's field is one of these flags.
    pub(crate) fn has(field: &str) -> bool {
        Own::<T>::command().get_arguments().any(|flag| flag.get_long() == Some(&field.replace('_', "-")))
    }

    /// As if none were typed.
    pub(crate) fn none() -> Result<Self, clap::Error> {
        Self::parse(Vec::new())
    }

    fn parse(words: Vec<OsString>) -> Result<Self, clap::Error> {
        let command = T::augment_args(Command::new("").no_binary_name(true));
        Self::from_arg_matches(&command.try_get_matches_from(words)?)
    }

    /// These flags, and each of `defaults` that is not among them. A default is a whole word, such as `--hours=25`.
    pub(super) fn or(mut self, defaults: &[String]) -> Result<Self, clap::Error> {
        for word in defaults {
            let name = word.trim_start_matches('-').split('=').next().unwrap_or_default();
            self.typed.entry(name.to_owned()).or_insert_with(|| vec![word.into()]);
        }
        Self::parse(self.typed.into_values().flatten().collect())
    }

    /// These flags, with `fields` over them. Paths in `fields` start from `folder`.
    pub(crate) fn with(&self, fields: &Fields, folder: &Path) -> Result<Own<T>, String> {
        let (command, mut flags, mut network) = (Own::<T>::command(), self.typed.clone(), None);
        // An empty cell must not lift a limit that the command line sets.
        for (field, value) in fields.iter().filter(|(_, value)| !value.is_null()) {
            if field == "network" {
                network = Some(locate(&text(field, value)?, folder));
                continue;
            }
            let name = field.replace('_', "-");
            let flag = command.get_arguments().find(|flag| flag.get_long() == Some(&name));
            let flag =
                flag.ok_or_else(|| format!("there is no field {field:?}; the fields are the command's flags"))?;
            flags.insert(name, words(flag, field, value, folder)?);
        }
        let network = network.ok_or("it has no \"network\"")?;
        Own::try_parse_from(flags.into_values().flatten().chain(["--".into(), network])).map_err(|error| {
            let whole = error.to_string();
            let cause = whole.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            cause.split_whitespace().collect::<Vec<_>>().join(" ")
        })
    }
}

fn words(flag: &Arg, field: &str, value: &Value, folder: &Path) -> Result<Vec<OsString>, String> {
    let is_path = flag.get_value_parser().type_id() == TypeId::of::<PathBuf>();
    let one =
        |value| text(field, value).map(|text| word(flag, if is_path { locate(&text, folder) } else { text.into() }));
    match value {
        Value::Bool(on) if !flag.get_action().takes_values() => Ok(on.then(|| switch(flag)).into_iter().collect()),
        Value::Array(values) => values.iter().map(one).collect(),
        value => Ok(vec![one(value)?]),
    }
}

fn text(field: &str, value: &Value) -> Result<String, String> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Number(number) => Ok(number.to_string()),
        _ => Err(format!("{field:?} must be text or a number")),
    }
}

/// A file beside the manifest, or else a name in the registry.
pub(crate) fn locate(given: &str, folder: &Path) -> OsString {
    let path = folder.join(given);
    if path.symlink_metadata().is_err() && registry::reference(given.as_ref()).is_some() {
        given.into()
    } else {
        path.into()
    }
}

fn switch(flag: &Arg) -> OsString {
    format!("--{}", flag.get_long().unwrap_or_default()).into()
}

fn word(flag: &Arg, value: OsString) -> OsString {
    [switch(flag), "=".into(), value].into_iter().collect()
}

impl<T: Args> FromArgMatches for Flags<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let (command, mut typed) = (T::augment_args(Command::new("")), BTreeMap::new());
        for flag in command.get_arguments() {
            let id = flag.get_id().as_str();
            if matches.value_source(id) == Some(ValueSource::CommandLine) {
                let values = matches.get_raw(id).into_iter().flatten().map(|value| word(flag, value.into()));
                let words = if flag.get_action().takes_values() { values.collect() } else { vec![switch(flag)] };
                typed.insert(flag.get_long().unwrap_or_default().to_owned(), words);
            }
        }
        Ok(Self { given: T::from_arg_matches(matches)?, typed })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl<T: Args> Args for Flags<T> {
    fn augment_args(command: Command) -> Command {
        T::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        T::augment_args_for_update(command)
    }
}
