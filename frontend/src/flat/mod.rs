//! Additive terms as arrays of nodes in prefix order: the form in which every engine delivers a
//! result, and from which every term is printed.
//!
//! Nothing here recurses, so a term may be millions of levels deep.

mod names;
mod outcomes;
mod print;

pub use names::{distinct_names, primed};
pub use outcomes::{Outcome, Outcomes};
pub use print::{Alphabet, Style};

use crate::syntax::{Binder, BinderPart};
use addc_support::{Constant, Integer, Name, Primitive, index};
use index_vec::IndexVec;

index!(pub NameId);
index!(pub NumberId);

/// A de Bruijn level: 0 is the variable that was bound first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Depth(pub u32);

/// A node is followed by its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    Integer(NumberId),
    Bool(bool),
    /// An assumption or a definition. Assumptions come first among the names, in their own order.
    Free(NameId),
    Variable(Depth),
    Primitive(Primitive),
    Tuple(u32),
    Apply,
    Lambda(NameId),
    /// A λ whose children are a pattern, made of `Tuple` and `Bind`, and the body.
    Destructure,
    Bind(NameId),
    If,
    /// `Sum(0)` is the empty sum.
    Sum(u32),
    Copies(NumberId),
    /// Marks its child for the reader.
    Marked,
    Iterate(NumberId),
    /// Its children are the two bounds.
    Range,
    /// `ΛX. t`, `t [U]` and `(t : T)`. The name is the printed type; a pattern may be annotated too.
    Generalise(NameId),
    Instantiate(NameId),
    Annotated(NameId),
}

impl Node {
    pub fn arity(self) -> usize {
        match self {
            Node::Lambda(_) | Node::Copies(_) | Node::Marked => 1,
            Node::Generalise(_) | Node::Instantiate(_) | Node::Annotated(_) => 1,
            Node::Apply | Node::Destructure | Node::Iterate(_) | Node::Range => 2,
            Node::If => 3,
            Node::Tuple(width) | Node::Sum(width) => width as usize,
            _ => 0,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Flat {
    pub nodes: Vec<Node>,
    pub names: IndexVec<NameId, Name>,
    pub numbers: IndexVec<NumberId, Integer>,
}

impl Flat {
    /// An empty term in which `Free(n)` is the assumption numbered `n`.
    pub fn over(assumptions: Vec<Name>) -> Flat {
        Flat { names: assumptions.into(), ..Flat::default() }
    }

    pub fn push_constant(&mut self, constant: &Constant) {
        match constant {
            Constant::Integer(integer) => self.push_number(Node::Integer, integer.clone()),
            Constant::Bool(truth) => self.nodes.push(Node::Bool(*truth)),
            Constant::Primitive(primitive) => self.nodes.push(Node::Primitive(*primitive)),
        }
    }

    pub fn push_number(&mut self, node: fn(NumberId) -> Node, number: impl Into<Integer>) {
        self.nodes.push(node(self.numbers.push(number.into())));
    }

    pub fn push_range(&mut self, low: &Integer, width: u64) {
        self.nodes.push(Node::Range);
        self.push_number(Node::Integer, low.clone());
        self.push_number(Node::Integer, low + Integer::from(width - 1));
    }

    /// Starts a λ. Its body is to follow.
    pub fn push_binder(&mut self, binder: &Binder) {
        if let [BinderPart::Name(name)] = &*binder.0 {
            return self.nodes.push(Node::Lambda(self.names.push(name.clone())));
        }
        self.nodes.push(Node::Destructure);
        self.push_pattern(binder);
    }

    pub fn push_pattern(&mut self, binder: &Binder) {
        for part in binder.0.iter() {
            self.nodes.push(match part {
                BinderPart::Name(name) => Node::Bind(self.names.push(name.clone())),
                BinderPart::Tuple(width) => Node::Tuple(*width),
            });
        }
    }
}

/// The length of the term that `nodes` starts with.
pub fn term_length(nodes: &[Node]) -> usize {
    let mut missing = 1;
    let last = nodes.iter().position(|node| {
        missing = missing + node.arity() - 1;
        missing == 0
    });
    last.map_or(nodes.len(), |last| last + 1)
}
