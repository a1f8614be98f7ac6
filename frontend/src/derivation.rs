//! Typing derivations in Add_str, with each use of ≡ recorded.

use crate::pattern::Pattern;
use crate::syntax::{Binder, Index, Span};
use crate::types::{Type, TypeVariable, Types};
use addc_support::{AssumptionId, Constant, DefinitionId, Integer, Name, Natural, index};
use index_vec::IndexVec;
use smallvec::SmallVec;
use std::ops::Range;

index! {
    /// A derivation, by its last rule. Its premises have smaller numbers.
    pub Derivation
}

/// Every declaration of a program, with a derivation for each definition.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub types: Types,
    pub steps: IndexVec<Derivation, Step>,
    pub assumptions: IndexVec<AssumptionId, Assumption>,
    pub definitions: IndexVec<DefinitionId, Definition>,
}

#[derive(Clone, Debug)]
pub struct Assumption {
    pub name: Name,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub struct Definition {
    /// What the stages show. It differs from `written` for a copy at some grade, and if it is shadowed.
    pub name: Name,
    /// The name in the source.
    pub written: Name,
    /// The free variables of the type. A definition is an abbreviation, so by the paper's
    /// substitution lemma each mention may replace them, even where ∀ cannot bind them.
    pub parameters: Vec<TypeVariable>,
    pub body: Derivation,
    pub span: Span,
    pub origin: Origin,
    /// The functions that it is on a cycle with, itself included. Outside these, a definition mentions
    /// only earlier ones.
    pub group: Option<Range<DefinitionId>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// It reaches no `std`, so the paper's theorems hold for it.
    Plain,
    Std,
    /// From `library/std.add`. A call of one ends if the functions that it is given do, except for `until`.
    Library,
    /// Made up, to run a file's outputs in one go: data, with a function of `()` for each of them.
    Outline,
}

/// The last rule of a derivation and the type that it concludes.
#[derive(Clone, Debug)]
pub struct Step {
    pub rule: Rule,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub enum Rule {
    /// ax, for a variable that a λ binds.
    Axiom(Index),
    /// ax, for a variable of the paper's Γ.
    Assumption(AssumptionId),
    /// ax₀
    Zero,
    /// ≡
    Equivalence(Derivation),
    /// →I
    ArrowIntro(Binder, Derivation),
    /// →E′
    ArrowElim(Application),
    /// +I
    PlusIntro(Derivation, Derivation),
    /// ∀I, once for each variable.
    ForallIntro(Vec<TypeVariable>, Derivation),
    /// ∀E, once for each type.
    ForallElim(Derivation, Vec<Type>),

    // Derived rules, which keep a derivation as small as its source.
    /// The derivation of a definition, with types for its parameters.
    Definition(DefinitionId, Vec<Type>),
    /// `n * t`: +I, n − 1 times.
    Copies(Natural, Derivation),
    /// `f^n x`: →E′ and ≡, n times. Every step's summands are among the instances of the first.
    Iterate(Application, u64),

    // The rules of `import prim`.
    Constant(Constant),
    Range {
        low: Integer,
        width: u64,
    },
    Tuple(Vec<Derivation>),
    If {
        condition: Derivation,
        then: Derivation,
        otherwise: Derivation,
    },

    // The rules of `import std`.
    /// ≤
    Weakening(Derivation),
    /// Every summand of the scrutinee has the unit type `subject`.
    Match {
        scrutinee: Derivation,
        subject: Type,
        arms: Vec<(Pattern, Derivation)>,
    },
}

/// The premises `t : A[w ↦ ∀X⃗.(U → T_w)]` and `u : A'[v ↦ U[V⃗_v/X⃗]]`.
#[derive(Clone, Copy, Debug)]
pub struct Application {
    pub function: Derivation,
    pub argument: Derivation,
    /// The tree `A'`, labelled with the tuple `V⃗_v` at each leaf `v`.
    pub instances: Type,
}

impl Rule {
    pub fn premises(&self) -> SmallVec<[Derivation; 3]> {
        let mut premises = SmallVec::new();
        self.clone().rewrite(|premise| premises.push(*premise), |_| {});
        premises
    }

    /// Visits each premise, and each type that the rule chooses.
    pub fn rewrite(
        &mut self,
        mut premise: impl FnMut(&mut Derivation),
        mut ty: impl FnMut(&mut Type),
    ) {
        match self {
            Rule::Axiom(_) | Rule::Assumption(_) | Rule::Zero => {}
            Rule::Constant(_) | Rule::Range { .. } => {}
            Rule::Equivalence(inner)
            | Rule::Weakening(inner)
            | Rule::ArrowIntro(_, inner)
            | Rule::ForallIntro(_, inner)
            | Rule::Copies(_, inner) => premise(inner),
            Rule::ArrowElim(application) | Rule::Iterate(application, _) => {
                premise(&mut application.function);
                premise(&mut application.argument);
                ty(&mut application.instances);
            }
            Rule::PlusIntro(left, right) => [left, right].into_iter().for_each(premise),
            Rule::ForallElim(inner, arguments) => {
                premise(inner);
                arguments.iter_mut().for_each(ty);
            }
            Rule::Definition(_, arguments) => arguments.iter_mut().for_each(ty),
            Rule::Tuple(components) => components.iter_mut().for_each(premise),
            Rule::If { condition, then, otherwise } => {
                [condition, then, otherwise].into_iter().for_each(premise);
            }
            Rule::Match { scrutinee, subject, arms } => {
                premise(scrutinee);
                arms.iter_mut().for_each(|(_, body)| premise(body));
                ty(subject);
            }
        }
    }
}

impl Program {
    pub fn type_of(&self, definition: DefinitionId) -> Type {
        self.steps[self.definitions[definition].body].ty
    }

    /// Does it stand for the outputs of a program that reaches `std`?
    pub fn is_std(&self, main: DefinitionId) -> bool {
        self.definitions[main].origin == Origin::Outline
    }

    /// The definitions that `main` reaches, in the order of declaration, ending with `main`.
    pub fn reachable(&self, main: DefinitionId) -> Vec<DefinitionId> {
        let mut reached = vec![false; self.definitions.len()];
        let mut waiting = vec![main];
        while let Some(definition) = waiting.pop() {
            if !std::mem::replace(&mut reached[definition.index()], true) {
                self.walk(definition, |step| {
                    if let Rule::Definition(mentioned, _) = step.rule {
                        waiting.push(mentioned);
                    }
                });
            }
        }
        (0..reached.len()).filter(|&d| reached[d]).map(DefinitionId::new).collect()
    }

    /// Visits every step in the derivation of one definition.
    pub fn walk(&self, definition: DefinitionId, mut visit: impl FnMut(&Step)) {
        let mut waiting = vec![self.definitions[definition].body];
        while let Some(next) = waiting.pop() {
            visit(&self.steps[next]);
            waiting.extend(self.steps[next].rule.premises());
        }
    }

    pub fn assumption_names(&self) -> Vec<Name> {
        self.assumptions.iter().map(|assumption| assumption.name.clone()).collect()
    }
}
