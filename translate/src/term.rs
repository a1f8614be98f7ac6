//! The terms of F_P. They carry their types, Church-style, so that checking them is simple; printed,
//! they are the paper's Curry-style terms.

pub use addc_frontend::derivation::Origin;
pub use addc_frontend::pattern::{Part, Pattern};
pub use addc_frontend::syntax::{Binder, BinderPart, Index};

use crate::types::{Type, TypeVariable, Types};
use addc_support::{
    AssumptionId, Constant, DataId, DefinitionId, Family, Integer, Name, Natural, index,
};
use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::ops::Range;
use std::sync::Arc;

index!(pub TermId);

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub types: Types,
    pub terms: IndexVec<TermId, Term>,
    pub assumptions: IndexVec<AssumptionId, (Name, Type)>,
    /// The definitions that `main` reaches, in order. The last is `main`.
    pub definitions: IndexMap<DefinitionId, Definition, FxBuildHasher>,
    pub data: IndexVec<DataId, DataType>,
    /// The library's `List`, if `std` is loaded.
    pub list: Option<Arc<Family>>,
    /// `main` is an outline: see [`Origin::Outline`].
    pub has_outputs: bool,
}

#[derive(Clone, Debug)]
pub struct DataType {
    pub family: Arc<Family>,
    pub parameters: usize,
    /// The fields of each constructor, with the parameters as loose indices.
    pub fields: Vec<Vec<Type>>,
}

#[derive(Clone, Debug)]
pub struct Definition {
    /// What the stages show. It differs from `written` for a copy at some grade, and if it is shadowed.
    pub name: Name,
    /// The name in the source.
    pub written: Name,
    pub parameters: Vec<TypeVariable>,
    pub body: TermId,
    /// `|T|`, for the type `T` of the derivation that it comes from.
    pub ty: Type,
    pub origin: Origin,
    /// The functions that it is on a cycle with, itself included. They all reach each other.
    pub group: Option<Range<DefinitionId>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

#[derive(Clone, Debug)]
pub enum Term {
    Variable(Index),
    Assumption(AssumptionId),
    Lambda(Binder, Type, TermId),
    Apply(TermId, TermId),
    Star,
    Pair(TermId, TermId),
    Project(Side, TermId),
    Generalise(Vec<TypeVariable>, TermId),
    Instantiate(TermId, Vec<Type>),

    // Derived forms. Each stands for a term that may be too large to build.
    Definition(DefinitionId, Vec<Type>),
    /// `A∘A'[wv ↦ π_w(t) π_v(u)]`, with `t` and `u` evaluated once.
    Distribute(Distribution),
    /// That many distributions of the same function, with an isomorphism after each, ending at the
    /// given type.
    Iterate(Distribution, u64, Type),
    /// `⟨…⟨t, t⟩, …, t⟩`
    Power(Natural, TermId),
    /// The paper's ε applied to a term, to give it the type `target`. `witness` is ε written out.
    Isomorphism {
        term: TermId,
        target: Type,
        witness: Option<TermId>,
    },

    // The forms of `import prim`. A tuple and a condition distribute over pairs, as application does.
    Constant(Constant),
    Range {
        low: Integer,
        width: u64,
    },
    Tuple(Vec<TermId>),
    If {
        condition: TermId,
        then: TermId,
        otherwise: TermId,
    },

    // The forms of `import std`. Each form above that distributes over pairs does so over bags too.
    /// Puts the leaves of trees into bags, at any depth of the type. The outcomes stay as they are.
    Weaken {
        term: TermId,
        target: Type,
    },
    /// The first arm that fits, for each outcome of the scrutinee. The arms miss no case.
    Match {
        scrutinee: TermId,
        subject: Type,
        arms: Vec<(Pattern, TermId)>,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Distribution {
    pub function: TermId,
    pub argument: TermId,
    /// The argument's tree, with the types for the function's quantifiers as a tuple at each leaf.
    pub instances: Type,
}

impl Term {
    /// Visits each subterm, from left to right. An isomorphism's witness is not one.
    pub fn for_each_child(&mut self, visit: impl FnMut(&mut TermId)) {
        let children: Vec<&mut TermId> = match self {
            Term::Lambda(_, _, inner)
            | Term::Project(_, inner)
            | Term::Generalise(_, inner)
            | Term::Instantiate(inner, _)
            | Term::Power(_, inner)
            | Term::Weaken { term: inner, .. }
            | Term::Isomorphism { term: inner, .. } => vec![inner],
            Term::Apply(left, right) | Term::Pair(left, right) => vec![left, right],
            Term::Distribute(parts) | Term::Iterate(parts, ..) => {
                vec![&mut parts.function, &mut parts.argument]
            }
            Term::Tuple(components) => components.iter_mut().collect(),
            Term::If { condition, then, otherwise } => vec![condition, then, otherwise],
            Term::Match { scrutinee, arms, .. } => {
                [scrutinee].into_iter().chain(arms.iter_mut().map(|(_, body)| body)).collect()
            }
            _ => Vec::new(),
        };
        children.into_iter().for_each(visit);
    }
}

impl Program {
    pub fn main(&self) -> &Definition {
        self.definitions.last().expect("a program has a main").1
    }

    /// Looks through the forms that only change a term's type, and so vanish in the paper's syntax.
    pub fn untyped(&self, mut term: TermId) -> TermId {
        while let Term::Generalise(_, inner)
        | Term::Instantiate(inner, _)
        | Term::Weaken { term: inner, .. } = self.terms[term]
        {
            term = inner;
        }
        term
    }

    /// `function [instance] argument`
    pub fn apply(&mut self, mut function: TermId, instance: Type, argument: TermId) -> TermId {
        let types = self.types.components(instance).unwrap_or_default();
        if !types.is_empty() {
            function = self.terms.push(Term::Instantiate(function, types));
        }
        self.terms.push(Term::Apply(function, argument))
    }
}
