//! Sorting the definitions of a file into groups, and inferring each group when it is first needed.

use super::arrows::Resolver;
use super::mentions::Mentions;
use super::mistakes::{Remedy, TypeMistake};
use super::shapes::Shaper;
use super::{GroupId, copies};
use crate::derivation::Origin;
use crate::error::Result;
use crate::infer::{Environment, Inferrer, is_final};
use crate::syntax::{Declaration, DefId, Dialect, Global, Module, Span, Term, TermId};
use crate::types::{Kind, Type, Types};
use addc_support::{Budget, Components, DefinitionId, Name, deep};
use std::sync::Arc;

/// What a `def` in the source stands for.
#[derive(Clone, Debug)]
pub enum Meaning {
    /// With its source, in case `std` gives it a function that chooses.
    Plain(DefinitionId, Arc<Waiting>),
    Graded {
        group: GroupId,
        member: usize,
    },
    Waiting(Arc<Waiting>),
}

/// A group that has yet to be inferred.
#[derive(Debug)]
pub struct Waiting {
    module: Arc<Module>,
    pub(super) members: Vec<Defined>,
    pub(super) is_recursive: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Defined {
    pub id: DefId,
    pub name: Name,
    pub place: Span,
    pub body: TermId,
}

/// Adds the declarations of a file that imports `std`, or of the library itself.
pub fn declare_module(inferrer: &mut Inferrer, module: &Arc<Module>) -> Result<()> {
    if module.dialect == Dialect::Library {
        inferrer.environment.graded.library = Some(module.clone());
    }
    inferrer.declare_types_in_any_order()?;

    let first = inferrer.environment.meanings.next_idx();
    let mut definitions = Vec::new();
    for (declaration, &place) in module.declarations.iter().zip(&module.places) {
        match declaration {
            Declaration::Assume { name, ty } => inferrer.assume(name, place, *ty)?,
            Declaration::Define { name, body } => {
                let id = first + definitions.len();
                definitions.push(Defined { id, name: name.clone(), place, body: *body });
            }
            _ => {}
        }
    }
    inferrer.environment.meanings.extend(in_groups(module, &definitions)?);

    if module.dialect != Dialect::Library {
        for definition in definitions {
            inferrer.environment.meaning(definition.id, inferrer.budget)?;
        }
    }
    Ok(())
}

/// Adds a definition of a plain file. It has the paper's rules, unless it mentions anything from `std`.
pub fn define(
    inferrer: &mut Inferrer,
    module: &Arc<Module>,
    (name, place, body): (&Name, Span, TermId),
) -> Result<()> {
    let environment = &mut *inferrer.environment;
    let id = environment.meanings.next_idx();
    let members = vec![Defined { id, name: name.clone(), place, body }];
    let source = Arc::new(Waiting { module: module.clone(), members, is_recursive: false });
    if environment.graded.library.is_some() && environment.reaches_std(module, body) {
        environment.meanings.push(Meaning::Waiting(source));
        return environment.meaning(id, inferrer.budget).map(drop);
    }
    let derived = inferrer.define(name, place, body)?;
    inferrer.environment.meanings.push(Meaning::Plain(derived, source));
    Ok(())
}

impl Environment {
    /// What a definition stands for, once it has been inferred.
    pub(super) fn meaning(&mut self, id: DefId, budget: &Budget) -> Result<Meaning> {
        if let Meaning::Waiting(waiting) = self.meanings[id].clone() {
            let group = self.infer_group(&waiting, budget)?;
            for (member, defined) in waiting.members.iter().enumerate() {
                self.meanings[defined.id] = Meaning::Graded { group, member };
            }
        }
        Ok(self.meanings[id].clone())
    }

    /// What a definition stands for in one that reaches `std`. A plain one that takes functions is
    /// inferred again, so that it too works at every grade, provided that it then keeps its type.
    pub(super) fn most_general(&mut self, id: DefId, budget: &Budget) -> Result<Meaning> {
        let meaning = self.meaning(id, budget)?;
        let Meaning::Plain(derived, source) = &meaning else { return Ok(meaning) };
        if !self.graded.regraded.contains_key(&id) {
            let group = self.regrade(*derived, source, budget)?;
            self.graded.regraded.insert(id, group);
        }
        Ok(self.graded.regraded[&id].map_or(meaning, |group| Meaning::Graded { group, member: 0 }))
    }

    fn regrade(
        &mut self,
        plain: DefinitionId,
        source: &Waiting,
        budget: &Budget,
    ) -> Result<Option<GroupId>> {
        let ty = self.program.type_of(plain);
        if !takes_functions(&self.program.types, ty) {
            return Ok(None);
        }
        let group = match self.infer_group(source, budget) {
            Ok(group) => group,
            Err(error) if is_final(&error) => return Err(error),
            Err(_) => return Ok(None),
        };
        let least = self.program.type_of(self.graded.groups[group].least.first);
        let types = &mut self.program.types;
        let [before, after] = [ty, least].map(|ty| types.closure(ty));
        Ok(types.equivalent(before, after).then_some(group))
    }

    fn infer_group(&mut self, waiting: &Waiting, budget: &Budget) -> Result<GroupId> {
        let origin = match waiting.module.dialect {
            Dialect::Library => Origin::Library,
            Dialect::Plain | Dialect::Std => Origin::Std,
        };
        let find_shapes = |shaper: &mut Shaper| shaper.definitions(waiting);
        deep(|| copies::infer(self, &waiting.module, origin, budget, find_shapes))
    }

    /// The derivation of a `def`, unless it is in the library and nothing has needed it. For one that
    /// works at every grade, it is the copy for the least.
    pub fn derived(&self, id: DefId) -> Option<DefinitionId> {
        match *self.meanings.get(id)? {
            Meaning::Plain(derived, _) => Some(derived),
            Meaning::Graded { group, member } => {
                Some(self.graded.groups[group].least.first + member)
            }
            Meaning::Waiting(_) => None,
        }
    }

    pub(in crate::infer) fn infer_now(&mut self, id: DefId, budget: &Budget) -> Result<()> {
        self.meaning(id, budget).map(drop)
    }

    /// The type, in the least copy of its group, of the variable that is bound at `place`.
    pub(in crate::infer) fn type_of_graded_variable(&mut self, place: Span) -> Option<Type> {
        self.graded.groups.iter().find_map(|group| {
            let &(_, local) = group.plan.tree.places.iter().rfind(|(own, _)| *own == place)?;
            let ty = group.plan.locals[local]?;
            Some(Resolver::new(&group.least.solution).resolve(&mut self.program.types, ty))
        })
    }

    fn reaches_std(&self, module: &Module, term: TermId) -> bool {
        let (mentions, types) = (Mentions::of_term(module, term), &self.program.types);
        let is_from_std = |global: &Global| match global {
            Global::Definition(id) => !matches!(self.meanings[*id], Meaning::Plain(..)),
            Global::Assumption(id) => types.needs_std(self.program.assumptions[*id].ty),
            Global::Constructor(_) => true,
            Global::Constant(_) => false,
        };
        mentions.globals.iter().any(is_from_std)
            || mentions.types.iter().any(|&id| types.needs_std(self.declared_types[id].body))
    }
}

/// The group of each of a file's definitions.
fn in_groups(module: &Arc<Module>, definitions: &[Defined]) -> Result<Vec<Meaning>> {
    let mentioned: Vec<Vec<usize>> =
        definitions.iter().map(|own| own_mentions(module, own.body, definitions[0].id)).collect();
    let components = Components::of(&mentioned);

    let mut meanings = vec![None; definitions.len()];
    for positions in components.targets_first() {
        let mut positions = positions.to_vec();
        positions.sort_unstable();
        let members: Vec<Defined> = positions.iter().map(|&p| definitions[p].clone()).collect();
        let is_recursive = positions.len() > 1 || mentioned[positions[0]].contains(&positions[0]);
        if is_recursive && let Some(value) = members.iter().find(|m| !is_function(module, m.body)) {
            let mistake = TypeMistake::CycleWithoutFunction(value.name.clone());
            return Err(mistake.at(value.place).with(Remedy::BoundDepth));
        }

        let waiting = Arc::new(Waiting { module: module.clone(), members, is_recursive });
        for position in positions {
            meanings[position] = Some(Meaning::Waiting(waiting.clone()));
        }
    }
    Ok(meanings.into_iter().flatten().collect())
}

/// The positions, among the file's definitions from `first` on, of those that a term mentions.
fn own_mentions(module: &Module, term: TermId, first: DefId) -> Vec<usize> {
    let mut mentions = Mentions::of_term(module, term);
    if module.dialect == Dialect::Library {
        let named = mentions.library.iter().filter_map(|&name| module.declared.terms.get(name));
        mentions.globals.extend(named.cloned());
    }
    mentions.definitions().filter_map(|id| id.index().checked_sub(first.index())).collect()
}

fn is_function(module: &Module, mut term: TermId) -> bool {
    while let Term::Annotated(inner, _) | Term::Generalise(_, inner) = module.terms[term].0 {
        term = inner;
    }
    matches!(module.terms[term].0, Term::Lambda(..))
}

fn takes_functions(types: &Types, ty: Type) -> bool {
    let mut found = false;
    types.walk(ty, |node| {
        found |= matches!(*types.kind(node), Kind::Arrow(domain, _) if types.has_arrows(domain));
        !found
    });
    found
}
