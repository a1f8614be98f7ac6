//! From derivations to the terms that they type.

use super::term::{Calls, Form, Head, Term};
use crate::derivation::{Derivation, Program, Rule};
use crate::plain;
use crate::types::{Kind, Type};
use addc_support::{DefinitionId, Natural, deep};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The bodies of the definitions that `main` reaches.
pub fn definitions(program: &Program, main: DefinitionId) -> FxHashMap<DefinitionId, Term> {
    let plain = program.is_std(main) || plain::obstacle(program, main).is_none();
    let erase = |id: DefinitionId| {
        let definition = &program.definitions[id];
        let owner = definition.group.as_ref().map(|_| id);
        (id, Eraser { program, plain, owner }.term(definition.body))
    };
    program.reachable(main).into_iter().map(erase).collect()
}

struct Eraser<'p> {
    program: &'p Program,
    plain: bool,
    owner: Option<DefinitionId>,
}

impl Eraser<'_> {
    fn term(&self, derivation: Derivation) -> Term {
        deep(|| self.erase(derivation))
    }

    fn erase(&self, derivation: Derivation) -> Term {
        let (steps, types) = (&self.program.steps, &self.program.types);
        let returns_one = |body: &Derivation| types.has_one_outcome(steps[*body].ty);
        let step = &steps[derivation];
        Term::new(match &step.rule {
            Rule::Equivalence(same)
            | Rule::Weakening(same)
            | Rule::ForallIntro(_, same)
            | Rule::ForallElim(same, _) => {
                return self.term(*same);
            }
            Rule::Axiom(index) => Form::Bound(*index),
            Rule::Assumption(id) => Form::Assumption(*id, self.calls(step.ty)),
            Rule::Definition(id, _) => Form::Definition(*id),
            Rule::Constant(constant) => Form::Constant(constant.clone()),
            Rule::ArrowIntro(binder, body) => {
                let domain = types.kind(step.ty).children()[0];
                let bound = binder.destructure(domain, |ty, _| types.components(ty));
                let parameters = bound.into_iter().flatten().map(|ty| self.calls(ty)).collect();
                let head = Head {
                    binder: binder.clone(),
                    parameters,
                    returns_one: returns_one(body),
                    owner: self.owner,
                };
                Form::Lambda(Rc::new(head), self.term(*body))
            }
            Rule::ArrowElim(call) => {
                Form::Apply(self.term(call.function), self.term(call.argument))
            }
            Rule::Iterate(call, times) => {
                Form::Iterate(self.term(call.function), self.term(call.argument), *times)
            }
            Rule::Zero => Form::Sum([].into()),
            Rule::Copies(count, _) if count.is_zero() => Form::Sum([].into()),
            Rule::Copies(count, copied) => Form::Sum([(self.term(*copied), count.clone())].into()),
            Rule::PlusIntro(..) => {
                let (mut rest, mut summands) = (derivation, Vec::new());
                while let Rule::PlusIntro(left, right) = steps[rest].rule {
                    summands.push((self.term(right), Natural::ONE));
                    rest = left;
                }
                summands.push((self.term(rest), Natural::ONE));
                Form::Sum(summands.into())
            }
            Rule::Range { low, width } => Form::Range(Box::new((low.clone(), *width))),
            Rule::Tuple(components) => {
                Form::Tuple(components.iter().map(|&c| self.term(c)).collect())
            }
            Rule::If { condition, then, otherwise } => Form::If {
                parts: Box::new([condition, then, otherwise].map(|&part| self.term(part))),
                returns_one: returns_one(then),
                stuck: false,
            },
            Rule::Match { scrutinee, arms, .. } => {
                let patterns = arms.iter().map(|(pattern, _)| pattern.clone()).collect();
                let bodies = arms.iter().map(|&(_, body)| self.term(body)).collect();
                Form::Apply(Term::new(Form::Arms(patterns, bodies)), self.term(*scrutinee))
            }
        })
    }

    /// For how many arguments an unknown of this type is sure to have one outcome.
    fn calls(&self, mut ty: Type) -> Calls {
        if self.plain {
            return Calls(u32::MAX);
        }
        let (types, mut calls) = (&self.program.types, 0);
        loop {
            match *types.kind(ty) {
                Kind::Forall(_, body) => ty = body,
                Kind::Arrow(_, result) if types.has_one_outcome(result) => {
                    (ty, calls) = (types.leaves(result)[0], calls + 1);
                }
                _ => return Calls(calls),
            }
        }
    }
}
