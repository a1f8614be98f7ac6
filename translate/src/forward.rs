//! The paper's translations: `|T|` for types, and `[t]_D` for a term with its derivation.

use crate::term::{DataType, Definition, Distribution, Program, Term, TermId};
use crate::types::{Kind, Type};
use addc_frontend::derivation::{self, Application, Derivation, Rule};
use addc_frontend::types as additive;
use addc_support::{DefinitionId, deep};
use rustc_hash::FxHashMap;

/// Translates `main` and the definitions that it reaches.
pub fn translate(source: &derivation::Program, main: DefinitionId) -> Program {
    let mut translator =
        Translator { source, target: Program::default(), types: FxHashMap::default() };
    for assumption in &source.assumptions {
        let ty = translator.ty(assumption.ty);
        translator.target.assumptions.push((assumption.name.clone(), ty));
    }
    for declared in &source.types.data {
        let fields = declared.fields.iter().map(|fields| translator.types(fields)).collect();
        let (family, parameters) = (declared.family.clone(), declared.parameters.len());
        translator.target.data.push(DataType { family, parameters, fields });
    }
    translator.target.list = source.types.list_family().cloned();
    translator.target.has_outputs = source.is_std(main);
    for id in source.reachable(main) {
        let derivation::Definition { name, written, parameters, body, origin, group, .. } =
            source.definitions[id].clone();
        let (ty, body) = (translator.ty(source.type_of(id)), translator.term(body));
        translator
            .target
            .definitions
            .insert(id, Definition { name, written, parameters, body, ty, origin, group });
    }
    translator.target
}

struct Translator<'s> {
    source: &'s derivation::Program,
    target: Program,
    types: FxHashMap<additive::Type, Type>,
}

impl Translator<'_> {
    fn term(&mut self, derivation: Derivation) -> TermId {
        deep(|| self.rule(derivation))
    }

    fn rule(&mut self, derivation: Derivation) -> TermId {
        let step = &self.source.steps[derivation];
        let term = match &step.rule {
            Rule::Axiom(index) => Term::Variable(*index),
            Rule::Assumption(id) => Term::Assumption(*id),
            Rule::Zero => Term::Star,
            Rule::PlusIntro(left, right) => Term::Pair(self.term(*left), self.term(*right)),
            Rule::ArrowIntro(binder, body) => {
                let domain = self.ty(self.source.types.kind(step.ty).children()[0]);
                Term::Lambda(binder.clone(), domain, self.term(*body))
            }
            Rule::ArrowElim(application) => {
                let parts = self.distribution(application);
                let is_unit =
                    |premise: Derivation| self.source.types.is_unit(self.source.steps[premise].ty);
                if is_unit(application.function) && is_unit(application.argument) {
                    return self.target.apply(parts.function, parts.instances, parts.argument);
                }
                Term::Distribute(parts)
            }
            Rule::ForallIntro(variables, premise) => {
                variables.iter().for_each(|&variable| self.declare(variable));
                Term::Generalise(variables.clone(), self.term(*premise))
            }
            Rule::ForallElim(premise, types) => {
                Term::Instantiate(self.term(*premise), self.types(types))
            }
            Rule::Equivalence(premise) => {
                let (term, target) = (self.term(*premise), self.ty(step.ty));
                // `2*A` and `A + A` are one type in F_P.
                if target == self.ty(self.source.steps[*premise].ty) {
                    return term;
                }
                Term::Isomorphism { term, target, witness: None }
            }
            Rule::Definition(id, types) => Term::Definition(*id, self.types(types)),
            Rule::Copies(count, premise) => Term::Power(count.clone(), self.term(*premise)),
            Rule::Iterate(application, times) => {
                Term::Iterate(self.distribution(application), *times, self.ty(step.ty))
            }
            Rule::Constant(constant) => Term::Constant(constant.clone()),
            Rule::Range { low, width } => Term::Range { low: low.clone(), width: *width },
            Rule::Tuple(components) => {
                Term::Tuple(components.iter().map(|&c| self.term(c)).collect())
            }
            &Rule::If { condition, then, otherwise } => Term::If {
                condition: self.term(condition),
                then: self.term(then),
                otherwise: self.term(otherwise),
            },
            Rule::Weakening(premise) => {
                Term::Weaken { term: self.term(*premise), target: self.ty(step.ty) }
            }
            Rule::Match { scrutinee, subject, arms } => Term::Match {
                scrutinee: self.term(*scrutinee),
                subject: self.ty(*subject),
                arms: arms
                    .iter()
                    .map(|(pattern, body)| (pattern.clone(), self.term(*body)))
                    .collect(),
            },
        };
        self.target.terms.push(term)
    }

    fn distribution(&mut self, application: &Application) -> Distribution {
        Distribution {
            function: self.term(application.function),
            argument: self.term(application.argument),
            instances: self.ty(application.instances),
        }
    }

    fn types(&mut self, types: &[additive::Type]) -> Vec<Type> {
        types.iter().map(|&ty| self.ty(ty)).collect()
    }

    fn ty(&mut self, ty: additive::Type) -> Type {
        use additive::Kind as Source;
        if let Some(&known) = self.types.get(&ty) {
            return known;
        }
        let kind = deep(|| match self.source.types.kind(ty) {
            Source::Variable(variable) => {
                self.declare(*variable);
                Kind::Variable(*variable)
            }
            Source::Bound(index) => Kind::Bound(*index),
            Source::Zero => Kind::One,
            Source::Forall(_, body) | Source::ForallData(_, body) => Kind::Forall(self.ty(*body)),
            Source::Arrow(domain, result) => Kind::Arrow(self.ty(*domain), self.ty(*result)),
            Source::Plus(left, right) => Kind::Product(self.ty(*left), self.ty(*right)),
            Source::Copies(count, copied) => Kind::Power(count.clone(), self.ty(*copied)),
            Source::Int => Kind::Int,
            Source::Bool => Kind::Bool,
            Source::Tuple(components) => Kind::Tuple(self.types(components).into()),
            Source::Text => Kind::Text,
            Source::Data(family, arguments) => {
                Kind::Data(family.clone(), self.types(arguments).into())
            }
            Source::Graded(_, unit) => Kind::Bag(self.ty(*unit)),
            Source::Hole(_) | Source::Pending(..) | Source::Alias { .. } => {
                unreachable!("the derivation is checked")
            }
        });
        let translated = self.target.types.intern(kind);
        self.types.insert(ty, translated);
        translated
    }

    fn declare(&mut self, variable: additive::TypeVariable) {
        let types = &self.source.types;
        let entry = (types.variable_name(variable).clone(), types.is_opaque(variable));
        self.target.types.variables.insert(variable, entry);
    }
}
