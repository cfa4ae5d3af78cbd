//! From a tree of values to the caller's types, keeping track of the path to a fault.

use serde::de::value::{MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, IntoDeserializer, Visitor};

use super::error::{Mismatch, Step};
use super::tree::Tree;

/// A value, and the step that leads to it from its table or list.
pub(super) struct Placed {
    step: Option<Step>,
    tree: Tree,
}

impl Placed {
    pub(super) fn at_top(tree: Tree) -> Self {
        Self { step: None, tree }
    }

    fn at(step: Step, tree: Tree) -> Self {
        Self { step: Some(step), tree }
    }

    /// Inlined, it would be compiled again for every field of every file's type.
    #[inline(never)]
    fn visit<T>(self, visit: impl FnOnce(Tree) -> Result<T, Mismatch>) -> Result<T, Mismatch> {
        visit(self.tree).map_err(|mismatch| self.step.into_iter().fold(mismatch, Mismatch::after))
    }
}

impl IntoDeserializer<'_, Mismatch> for Placed {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

fn entry((key, value): (String, Tree)) -> (Placed, Placed) {
    (Placed::at(Step::Key(key.clone()), Tree::Text(key.clone())), Placed::at(Step::Key(key), value))
}

fn as_it_is<'de, V: Visitor<'de>>(tree: Tree, visitor: V) -> Result<V::Value, Mismatch> {
    match tree {
        Tree::Null => visitor.visit_unit(),
        Tree::Flag(value) => visitor.visit_bool(value),
        Tree::Whole(value) => visitor.visit_i64(value),
        Tree::Number(value) if value == (value as i64) as f64 => visitor.visit_i64(value as i64),
        Tree::Number(value) => visitor.visit_f64(value),
        Tree::Text(text) => visitor.visit_string(text),
        Tree::List(items) => {
            let items = items.into_iter().enumerate().map(|(index, item)| Placed::at(Step::Index(index), item));
            SeqDeserializer::new(items).deserialize_any(visitor)
        }
        Tree::Table(table) => MapDeserializer::new(table.into_iter().map(entry)).deserialize_any(visitor),
    }
}

type Names = &'static [&'static str];

impl<'de> Deserializer<'de> for Placed {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        self.visit(|tree| as_it_is(tree, visitor))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        self.visit(|tree| match tree {
            Tree::Null => visitor.visit_none(),
            tree => visitor.visit_some(Self::at_top(tree)),
        })
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Mismatch> {
        self.visit(|tree| visitor.visit_newtype_struct(Self::at_top(tree)))
    }

    /// Many ids are numbers, and people leave out their quotes.
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        self.visit(|tree| match tree {
            Tree::Whole(id) => visitor.visit_string(id.to_string()),
            tree => as_it_is(tree, visitor),
        })
    }

    /// Left to itself, serde would fill the fields from a list, in their order.
    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, fields: Names, visitor: V) -> Result<V::Value, Mismatch> {
        self.visit(|tree| match tree {
            Tree::Table(_) => as_it_is(tree, visitor),
            _ => Err(Mismatch::new(format!("expected a table, with fields from {}", fields.join(", ")))),
        })
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, choices: Names, visitor: V) -> Result<V::Value, Mismatch> {
        self.visit(|tree| match tree {
            Tree::Text(choice) => visitor.visit_enum(choice.into_deserializer()),
            Tree::Table(table) if table.len() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(MapDeserializer::new(table.into_iter().map(entry))))
            }
            _ => Err(Mismatch::new(format!("expected one of {}", choices.join(", ")))),
        })
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str bytes byte_buf unit unit_struct seq tuple tuple_struct map
        identifier ignored_any
    }
}
