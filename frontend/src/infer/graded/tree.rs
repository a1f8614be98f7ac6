//! The small language that notation, patterns and implicit ∀ rules are turned into.
//!
//! Each node has a *shape*: the unit type of its outcomes, in which every arrow's result is a shape too.

use super::{GroupId, Remedy};
use crate::derivation::Rule;
use crate::pattern::Pattern;
use crate::syntax::{Binder, Span, TermId};
use crate::types::{Type, TypeVariable};
use addc_support::{Name, Natural, index};
use index_vec::IndexVec;

index!(pub NodeId);
index! {
    /// A variable of a λ, a `let` or an arm.
    pub Local
}

/// The definitions of one group.
#[derive(Debug, Default)]
pub struct Tree {
    pub nodes: IndexVec<NodeId, Node>,
    pub locals: usize,
    /// Where the source binds each variable that is not made up.
    pub places: Vec<(Span, Local)>,
    pub members: Vec<Member>,
    /// The type variables that each mention from outside replaces.
    pub parameters: Vec<TypeVariable>,
    pub is_recursive: bool,
    /// What to say about a habit that the group, or one that it mentions, seems to show. It type-checks
    /// by accident, and is the likely cause of a later error.
    pub suspect: Option<Remedy>,
    /// In a section of an outline, the term whose outcomes are asked for.
    pub result: Option<NodeId>,
    /// In one that finds counterexamples, the variables that hold data, each with its level.
    pub chosen: Vec<(usize, Name)>,
}

#[derive(Debug)]
pub struct Member {
    pub name: Name,
    pub body: NodeId,
}

#[derive(Debug)]
pub struct Node {
    pub form: Form,
    pub shape: Type,
    pub span: Span,
}

#[derive(Debug)]
pub enum Form {
    Local(Local),
    /// A rule without premises, and its type: a constant, a range, an assumption or a plain definition.
    /// The type arguments of the last are shapes, and `ty` lacks them.
    Given {
        rule: Rule,
        ty: Type,
    },
    /// A definition of another group, with shapes for that group's parameters.
    Mention {
        group: GroupId,
        member: usize,
        arguments: Vec<Type>,
    },
    /// A member of this group.
    Peer(usize),
    Zero,
    Lambda(Binding, NodeId),
    Let {
        binding: Binding,
        value: NodeId,
        body: NodeId,
    },
    Apply(NodeId, NodeId),
    Sum(Vec<NodeId>),
    Copies(Natural, NodeId),
    /// `f^n x`, for a positive `n`.
    Iterate {
        function: NodeId,
        times: u64,
        start: NodeId,
    },
    Generalise(Vec<TypeVariable>, NodeId),
    Instantiate(NodeId, Vec<Type>),
    /// The type is as written, with its counts and grades.
    Annotated(NodeId, Type),
    /// A term that must have exactly one outcome.
    Single(NodeId, Need),
    Tuple(Vec<NodeId>),
    If {
        condition: NodeId,
        branches: [NodeId; 2],
    },
    Match {
        scrutinee: NodeId,
        arms: Vec<Arm>,
    },
}

/// Why a term must have exactly one outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// It is the value of a `let` that was generalised, in the hope that it has.
    PolymorphicLet(TermId),
    Quantifier,
    OutputList,
}

/// A pattern of names and tuples.
#[derive(Debug)]
pub struct Binding {
    pub binder: Binder,
    pub locals: Vec<Local>,
    pub shape: Type,
    /// The type of the whole pattern, if it is written.
    pub declared: Option<Type>,
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub locals: Vec<Local>,
    pub body: NodeId,
}

impl Node {
    /// Visits its own shape, and each that it chooses.
    pub fn for_each_shape(&mut self, mut visit: impl FnMut(&mut Type)) {
        visit(&mut self.shape);
        match &mut self.form {
            Form::Given { rule, .. } => rule.rewrite(|_| {}, visit),
            Form::Mention { arguments, .. } | Form::Instantiate(_, arguments) => {
                arguments.iter_mut().for_each(visit);
            }
            Form::Lambda(binding, _) | Form::Let { binding, .. } => visit(&mut binding.shape),
            _ => {}
        }
    }
}
