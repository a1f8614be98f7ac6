//! From a derivation to an annotated term, with every derived rule written out.

use super::{Annotated, Head, TermId, Typed, TypedTerm, take_instances};
use crate::check::applied;
use crate::derivation::{Application, Derivation, Program, Rule};
use crate::rewrite::{MAX_SIZE, Untraceable};
use crate::types::Type;
use addc_support::{Constant, DefinitionId, Integer, deep};
use rustc_hash::FxHashMap;

type Expanded = Result<TermId, Untraceable>;

impl TypedTerm {
    pub fn of(program: &Program, main: DefinitionId) -> Result<TypedTerm, Untraceable> {
        let assumed = program.assumptions.iter();
        let typed = TypedTerm {
            terms: Annotated::new(program.types.clone()),
            root: TermId::new(0),
            assumptions: assumed.map(|assumed| (assumed.name.clone(), assumed.ty)).collect(),
        };
        let mut expander = Expander { program, typed, definitions: FxHashMap::default() };
        let root = expander.definition(main)?;
        Ok(TypedTerm { root, ..expander.typed })
    }
}

struct Expander<'p> {
    program: &'p Program,
    typed: TypedTerm,
    definitions: FxHashMap<DefinitionId, TermId>,
}

impl Expander<'_> {
    fn definition(&mut self, id: DefinitionId) -> Expanded {
        let definition = &self.program.definitions[id];
        if definition.origin != crate::derivation::Origin::Plain {
            return Err(Untraceable::Std);
        }
        if let Some(&known) = self.definitions.get(&id) {
            return Ok(known);
        }
        let term = self.term(definition.body)?;
        self.definitions.insert(id, term);
        Ok(term)
    }

    fn term(&mut self, derivation: Derivation) -> Expanded {
        let term = deep(|| self.rule(derivation))?;
        self.within_limit(term)
    }

    fn rule(&mut self, derivation: Derivation) -> Expanded {
        let program = self.program;
        let step = &program.steps[derivation];
        match &step.rule {
            Rule::Axiom(index) => self.node(Head::Bound(*index), None, &[]),
            Rule::Assumption(id) => self.node(Head::Assumption(*id), None, &[]),
            Rule::Zero => self.node(Head::Zero, None, &[]),
            Rule::Equivalence(premise) => self.term(*premise),
            Rule::ArrowIntro(binder, body) => {
                let domain = program.types.kind(step.ty).children()[0];
                self.node(Head::Lambda(binder.clone()), Some(domain), &[*body])
            }
            &Rule::ArrowElim(Application { function, argument, instances }) => {
                self.node(Head::Apply, Some(instances), &[function, argument])
            }
            Rule::PlusIntro(left, right) => self.node(Head::Plus, None, &[*left, *right]),
            Rule::ForallIntro(variables, premise) => {
                self.term(*premise).map(|term| self.typed.terms.generalise(variables, term))
            }
            Rule::ForallElim(premise, types) => {
                self.term(*premise).map(|term| self.typed.terms.instantiate(term, types))
            }
            Rule::Definition(id, types) => {
                let body = self.definition(*id)?;
                Ok(self.typed.terms.with_types(body, &program.definitions[*id].parameters, types))
            }
            Rule::Copies(count, premise) => {
                let copied = self.term(*premise)?;
                self.sum(u64::try_from(count).unwrap_or(u64::MAX), |_, _| Ok(copied))
            }
            Rule::Iterate(application, times) => self.iterate(*application, *times),
            Rule::Constant(constant) => {
                self.node(Head::Constant(constant.clone()), Some(step.ty), &[])
            }
            Rule::Range { low, width } => {
                let int = program.types.leaves(step.ty).pop();
                self.sum(*width, |this, offset| {
                    let integer = Constant::Integer(low + Integer::from(offset));
                    this.node(Head::Constant(integer), int, &[])
                })
            }
            Rule::Tuple(components) => self.node(Head::Tuple, None, components),
            &Rule::If { condition, then, otherwise } => {
                self.node(Head::If, None, &[condition, then, otherwise])
            }
            Rule::Weakening(_) | Rule::Match { .. } => Err(Untraceable::Std),
        }
    }

    /// Every step's summands are among the instances of the first.
    fn iterate(&mut self, application: Application, times: u64) -> Expanded {
        let function = self.term(application.function)?;
        let function_type = self.program.steps[application.function].ty;
        let mut term = self.term(application.argument)?;
        let mut instances = application.instances;
        let known = self.program.types.leaves(instances);

        for _ in 0..times {
            term = self.typed.apply(function, instances, term);
            self.within_limit(term)?;
            let types = self.typed.types();
            let result = applied(types, function_type, instances);
            let mut plenty =
                Vec::from_iter(known.iter().map(|&v| (v, types.count(result).clone())));
            instances = take_instances(types, function_type, result, &mut plenty);
        }
        Ok(term)
    }

    /// Nested to the left.
    fn sum(&mut self, count: u64, summand: impl Fn(&mut Self, u64) -> Expanded) -> Expanded {
        let mut sum = if count == 0 { self.node(Head::Zero, None, &[]) } else { summand(self, 0) }?;
        for position in 1..count {
            let right = summand(self, position)?;
            sum = self.typed.terms.node(Head::Plus, vec![sum, right]);
            self.within_limit(sum)?;
        }
        Ok(sum)
    }

    fn node(&mut self, head: Head, ty: Option<Type>, premises: &[Derivation]) -> Expanded {
        let children = premises.iter().map(|&premise| self.term(premise));
        let children = children.collect::<Result<_, _>>()?;
        Ok(self.typed.terms.arena.add(Typed::Node(head, ty), children))
    }

    fn within_limit(&self, term: TermId) -> Expanded {
        let fits = self.typed.terms.arena.size(term) <= MAX_SIZE;
        fits.then_some(term).ok_or(Untraceable::TooLarge)
    }
}
