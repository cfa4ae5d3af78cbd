//! One row of a section, read from left to right.

use std::fmt::{self, Display};

use super::log::Log;
use super::number;
use crate::inp::diagnostic::Quoted;
use crate::inp::fields::Fields;
use crate::inp::keywords::{self, Keywords};
use crate::inp::section::Section;

/// Why a row was not read.
#[derive(Clone)]
pub(super) enum Fault {
    New(String),
    /// It depends on a row whose own fault is in the log.
    Reported,
}

pub(super) type Parsed<T> = Result<T, Fault>;

/// Returns a new fault with this message.
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::inp::read::row::Fault::New(format!($($message)*))) };
}
pub(super) use refuse;

pub(super) struct Row<'a, 'log> {
    pub section: Section,
    pub line: u32,
    pub text: &'a str,
    pub log: &'log mut Log,
    fields: Fields<'a>,
    subject: Subject<'a>,
}

/// What the messages about a row start with.
#[derive(Clone, Copy)]
enum Subject<'a> {
    Section(Section),
    Element(&'static str, &'a str),
}

impl Display for Subject<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Section(section) => write!(f, "[{}]", section.name()),
            Self::Element(noun, id) => write!(f, "{noun} {}", Quoted(id)),
        }
    }
}

impl<'a, 'log> Row<'a, 'log> {
    pub(super) fn new(section: Section, line: u32, text: &'a str, log: &'log mut Log) -> Self {
        Self { section, line, text, log, fields: Fields::new(text), subject: Subject::Section(section) }
    }

    pub(super) fn next(&mut self) -> Option<&'a str> {
        self.fields.next()
    }

    /// The fields still to be read.
    pub(super) fn rest(&self) -> Fields<'a> {
        self.fields.clone()
    }

    pub(super) fn has_more(&mut self) -> bool {
        !self.fields.is_empty()
    }

    pub(super) fn skip_rest(&mut self) {
        self.fields = Fields::new("");
    }

    #[inline]
    pub(super) fn word(&mut self, name: &str) -> Parsed<&'a str> {
        self.next().filter(|word| !word.is_empty()).ok_or_else(|| self.missing(name))
    }

    #[cold]
    fn missing(&self, name: &str) -> Fault {
        let has_commas = self.text.split(';').next().is_some_and(|data| data.matches(',').count() > 1);
        let advice = if has_commas { "; separate fields with spaces or tabs, not commas" } else { "" };
        Fault::New(format!("the {name} is missing{advice}"))
    }

    /// Reads the id of the element that the row is about.
    pub(super) fn id(&mut self, noun: &'static str) -> Parsed<&'a str> {
        let id = self.word("id")?;
        self.is_about(noun, id);
        Ok(id)
    }

    pub(super) fn is_about(&mut self, noun: &'static str, id: &'a str) {
        self.subject = Subject::Element(noun, id);
    }

    /// Takes the next field if it is one of these keywords.
    pub(super) fn take<T: Copy>(&mut self, keywords: &Keywords<T>) -> Option<T> {
        let mut rest = self.rest();
        let meaning = keywords::meaning(rest.next()?, keywords)?;
        self.fields = rest;
        Some(meaning)
    }

    /// Takes the next field if it is this keyword.
    pub(super) fn takes(&mut self, keyword: &'static str) -> bool {
        self.take(&[(keyword, ())]).is_some()
    }

    pub(super) fn keyword<T: Copy>(&mut self, name: &str, keywords: &Keywords<T>) -> Parsed<T> {
        let word = self.word(name)?;
        let Some(meaning) = keywords::meaning(word, keywords) else {
            let choices: Vec<_> = keywords.iter().map(|(keyword, _)| keyword.to_uppercase()).collect();
            refuse!("the {name} {} is not one of {}", Quoted(word), choices.join(", "))
        };
        Ok(meaning)
    }

    /// The value of `text`, which is a field of this row or a part of one.
    #[inline]
    pub(super) fn value_of(&mut self, text: &str, name: &str) -> Parsed<f64> {
        match number::parse_plain(text) {
            Some(value) if self.log.decimal_marks.has_decimal_point() => Ok(value),
            _ => self.noted_value_of(text, name),
        }
    }

    fn noted_value_of(&mut self, text: &str, name: &str) -> Parsed<f64> {
        let value = number::parse(text).or_else(|cause| refuse!("the {name} {} {cause}", Quoted(text)))?;
        let subject = &self.subject;
        self.log.decimal_marks.note(text, self.line, || format!("{subject}: the {name} {}", Quoted(text)));
        Ok(value)
    }

    #[inline]
    pub(super) fn number(&mut self, name: &str) -> Parsed<f64> {
        let text = self.word(name)?;
        self.value_of(text, name)
    }

    pub(super) fn positive(&mut self, name: &str) -> Parsed<f64> {
        let value = self.number(name)?;
        if value > 0.0 { Ok(value) } else { refuse!("the {name} is {value}, but must be positive") }
    }

    pub(super) fn non_negative(&mut self, name: &str) -> Parsed<f64> {
        let value = self.number(name)?;
        if value >= 0.0 { Ok(value) } else { refuse!("the {name} is {value}, but cannot be negative") }
    }

    /// Reads a field that the row may end before, and which is then zero or none.
    pub(super) fn optional<T: Default>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.has_more() { read(self) } else { Ok(T::default()) }
    }

    pub(super) fn error(&mut self, message: impl Display) {
        self.log.error(Some(self.line), format_args!("{}: {message}", self.subject));
    }

    #[track_caller]
    pub(super) fn warn(&mut self, message: impl Display) {
        self.log.warnings.add(Some(self.line), format_args!("{}: {message}", self.subject));
    }

    pub(super) fn warn_of_rest(&mut self) {
        if let Some(field) = self.next() {
            self.warn(format_args!("the row is ignored from {} on", Quoted(field)));
        }
    }

    /// Refuses further fields, where ignoring them would change the meaning.
    pub(super) fn end(&mut self) -> Parsed<()> {
        self.next().map_or(Ok(()), |field| refuse!("the row should end before {}", Quoted(field)))
    }
}
