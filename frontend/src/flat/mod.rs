//! Additive terms as arrays of nodes in prefix order: the form in which every engine delivers a
//! result, and from which every term is printed.
//!
//! Nothing here recurses, so a term may be millions of levels deep.

mod names;
mod notation;
mod outcomes;
mod print;

pub use names::{continues_a_name, distinct_names, primed};
pub use outcomes::{Outcome, Outcomes, Results};
pub use print::{Alphabet, Style};

use crate::pattern::{Part, Pattern};
use crate::syntax::{Binder, BinderPart};
use addc_support::{Builtin, Constant, Constructor, Integer, Name, Primitive, index};
use index_vec::IndexVec;

index!(pub NameId);
index!(pub NumberId);
index!(pub ConstructorId);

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

    // The forms of `import std`.
    Text(NameId),
    /// A value or a pattern with its fields. With fewer children than fields, it is the bare function.
    Constructor {
        id: ConstructorId,
        arity: u16,
    },
    Builtin(Builtin),
    /// Its children are the scrutinee and that many arms.
    Match(u32),
    /// Its children are a pattern and the body.
    Arm,
    Wildcard,
}

impl Node {
    pub fn arity(self) -> usize {
        match self {
            Node::Lambda(_) | Node::Copies(_) | Node::Marked => 1,
            Node::Generalise(_) | Node::Instantiate(_) | Node::Annotated(_) => 1,
            Node::Apply | Node::Destructure | Node::Iterate(_) | Node::Range => 2,
            Node::If => 3,
            Node::Arm => 2,
            Node::Constructor { arity, .. } => arity.into(),
            Node::Match(arms) => 1 + arms as usize,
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
    pub constructors: IndexVec<ConstructorId, Constructor>,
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
            Constant::Text(text) => self.nodes.push(Node::Text(self.names.push(text.clone()))),
            Constant::Constructor(constructor) => self.push_constructor(constructor, 0),
            Constant::Builtin(builtin) => self.nodes.push(Node::Builtin(*builtin)),
        }
    }

    /// That many fields are to follow.
    pub fn push_constructor(&mut self, constructor: &Constructor, fields: usize) {
        // A value is mostly made of a few constructors, so a recent entry usually serves.
        let mut recent = self.constructors.iter_enumerated().rev().take(8);
        let known = recent.find(|(_, other)| *other == constructor).map(|(id, _)| id);
        let id = known.unwrap_or_else(|| self.constructors.push(constructor.clone()));
        self.nodes.push(Node::Constructor { id, arity: fields as u16 });
    }

    /// Starts an arm of a `match`. Its body is to follow.
    pub fn push_arm(&mut self, pattern: &Pattern) {
        self.nodes.push(Node::Arm);
        for part in pattern.0.iter() {
            match part {
                Part::Any => self.nodes.push(Node::Wildcard),
                Part::Bind(name) => self.nodes.push(Node::Bind(self.names.push(name.clone()))),
                Part::Integer(integer) => self.push_number(Node::Integer, integer.clone()),
                Part::Text(text) => self.nodes.push(Node::Text(self.names.push(text.clone()))),
                Part::Bool(truth) => self.nodes.push(Node::Bool(*truth)),
                Part::Tuple(width) => self.nodes.push(Node::Tuple(*width)),
                Part::Constructor(constructor) => self.push_constructor(constructor, part.arity()),
            }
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
