//! An outcome as data. A value borrows from its result and is read a level at a time, so a deep one
//! needs no recursion to build or to drop.

use super::number::Number;
use addc_frontend::flat::{Alphabet, Flat, Node, Style, term_length};
use addc_support::quoted;
use std::fmt;

/// An outcome, or a part of one. It displays as source text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// An `Int`.
    Integer(Number),
    /// A `Bool`.
    Bool(bool),
    /// A `Text`, without its quotes and escapes.
    Text(&'a str),
    /// A tuple. `()` has no parts.
    Tuple(Parts<'a>),
    /// A list.
    List(Parts<'a>),
    /// The name of a constructor, and its fields.
    Data(&'a str, Parts<'a>),
    /// What is not data, such as a function or an `assume`d name, in ASCII syntax.
    Term(String),
}

/// The components of a tuple, the elements of a list or the fields of a constructor, in order.
#[derive(Clone)]
pub struct Parts<'a> {
    flat: &'a Flat,
    /// The value that they are the parts of.
    whole: &'a [Node],
    /// The end of `whole` that is still to be read. In a list it starts at a cell.
    rest: &'a [Node],
    layout: Layout,
    is_std: bool,
}

#[derive(Clone, Copy)]
enum Layout {
    Cells,
    /// This many parts are left, side by side.
    Row(usize),
}

impl<'a> Value<'a> {
    pub(super) fn new(flat: &'a Flat, nodes: &'a [Node], is_std: bool) -> Value<'a> {
        let parts = |rest, layout| Parts { flat, whole: nodes, rest, layout, is_std };
        let fields = || parts(&nodes[1..], Layout::Row(nodes[0].arity()));
        match nodes[0] {
            Node::Integer(number) => Value::Integer(Number::of_integer(&flat.numbers[number])),
            Node::Bool(truth) => Value::Bool(truth),
            Node::Text(text) => Value::Text(&flat.names[text]),
            Node::Tuple(_) => Value::Tuple(fields()),
            Node::Constructor { id, .. } if flat.constructors[id].family.is_list => {
                Value::List(parts(nodes, Layout::Cells))
            }
            Node::Constructor { id, .. } => Value::Data(flat.constructors[id].name(), fields()),
            _ => Value::Term(print(flat, nodes, is_std)),
        }
    }

    /// The parts of a tuple, a list or a constructor's value.
    pub fn into_parts(self) -> Option<Parts<'a>> {
        match self {
            Value::Tuple(parts) | Value::List(parts) | Value::Data(_, parts) => Some(parts),
            _ => None,
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Integer(integer) => integer.fmt(out),
            Value::Bool(truth) => truth.fmt(out),
            Value::Text(text) => out.pad(&quoted(text)),
            Value::Term(term) => out.pad(term),
            Value::Tuple(parts) | Value::List(parts) | Value::Data(_, parts) => {
                out.pad(&print(parts.flat, parts.whole, parts.is_std))
            }
        }
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = Value<'a>;

    fn next(&mut self) -> Option<Value<'a>> {
        let length = match &mut self.layout {
            Layout::Row(0) => return None,
            Layout::Row(left) => {
                *left -= 1;
                if *left == 0 { self.rest.len() } else { term_length(self.rest) }
            }
            Layout::Cells if self.rest.len() == 1 => return None,
            Layout::Cells => {
                self.rest = &self.rest[1..];
                term_length(self.rest)
            }
        };
        Some(Value::new(self.flat, self.rest.split_off(..length)?, self.is_std))
    }
}

impl fmt::Debug for Parts<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self.clone().map(|part| part.to_string())).finish()
    }
}

fn print(flat: &Flat, nodes: &[Node], std: bool) -> String {
    flat.print(nodes, Style { std, ..Style::new(Alphabet::Ascii, true) })
}
