//! Names for the declarations that would otherwise print like another.
//!
//! The names are written into the program, so every later stage prints the same ones.

use super::Environment;
use crate::derivation::Rule;
use crate::flat::distinct_names;
use crate::syntax::Span;
use crate::types::{Kind, Type, TypeVariable};
use addc_support::{AssumptionId, Constant, DefinitionId, Name, Primitive};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

/// A name that addc prints, and that no source declares.
#[derive(Clone, Debug)]
pub struct MadeUp {
    pub name: Name,
    /// The name in the source.
    pub written: Name,
    /// Where it is declared. A type variable has no such place.
    pub span: Option<Span>,
    pub rival: Rival,
}

/// What else has the written name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rival {
    Later,
    Prim,
    Other,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Naming {
    /// The written name and the place of each assumption.
    assumptions: IndexMap<AssumptionId, (Name, Span)>,
    definitions: IndexMap<DefinitionId, (Name, Span)>,
    types: IndexMap<TypeVariable, (Name, Span)>,
    /// Some declared type is called `Int` or `Bool`.
    may_hide_prim: bool,
    /// The types of `prim` that the present names of types avoid, unless those are out of date.
    avoided: Option<FxHashSet<Name>>,
    made_up_terms: Vec<MadeUp>,
    made_up_types: Vec<MadeUp>,
    /// Those in messages, for type variables.
    made_up_variables: Vec<MadeUp>,
}

impl Naming {
    pub fn assume(&mut self, id: AssumptionId, name: &Name, span: Span) {
        self.assumptions.insert(id, (name.clone(), span));
    }

    pub fn define(&mut self, id: DefinitionId, name: &Name, span: Span) {
        self.definitions.insert(id, (name.clone(), span));
    }

    pub fn declare_type(&mut self, variable: TypeVariable, name: &Name, span: Span) {
        self.types.shift_remove(&variable);
        self.types.insert(variable, (name.clone(), span));
        self.may_hide_prim |= ["Int", "Bool"].contains(&&**name);
        self.avoided = None;
    }

    pub fn rename_variable(&mut self, name: &Name, written: &Name) {
        if self.made_up_variables.iter().all(|known| known.name != *name) {
            let (name, written) = (name.clone(), written.clone());
            self.made_up_variables.push(MadeUp { name, written, span: None, rival: Rival::Other });
        }
    }
}

impl Environment {
    /// Every name that addc may print and that no source declares.
    pub fn made_up(&self) -> impl Iterator<Item = &MadeUp> {
        let Naming { made_up_terms, made_up_types, made_up_variables, .. } = &self.naming;
        made_up_terms.iter().chain(made_up_types).chain(made_up_variables)
    }

    /// Gives a definition another name, as if the source had.
    pub fn rename_definition(&mut self, id: DefinitionId, name: Name) {
        if let Some((written, _)) = self.naming.definitions.get_mut(&id) {
            *written = name.clone();
        }
        self.program.definitions[id].name = name;
    }

    /// Names every declaration. One that is called like a part of `prim` gives way only if `roots`
    /// reach that part, since `church` and many programs reuse those names without harm.
    pub(super) fn name_declarations(&mut self, roots: &[DefinitionId]) {
        let terms = self.naming.assumptions.values().chain(self.naming.definitions.values());
        let may_clash = self.naming.may_hide_prim || terms.clone().any(|(name, _)| is_prim(name));
        let (constants, types) = if may_clash { self.reached(roots) } else { Default::default() };
        self.name_terms(&constants);
        self.name_types(&types);
        self.naming.made_up_variables.clear();
    }

    /// Names the declared types, so that they print unlike each other and anything in `beside`.
    pub(super) fn name_types(&mut self, beside: &[Type]) {
        let avoided = self.prim_types_in(beside);
        if self.naming.avoided.as_ref() == Some(&avoided) {
            return;
        }
        let written: Vec<Name> = self.naming.types.values().map(|(name, _)| name.clone()).collect();
        let names = distinct_names(&written, &avoided, &[]);
        for (&variable, name) in self.naming.types.keys().zip(&names) {
            self.program.types.rename(variable, name.clone());
        }
        self.naming.made_up_types = made_up(self.naming.types.values(), &names, &avoided);
        self.naming.avoided = Some(avoided);
    }

    /// Assumptions have the first claim on a name, since results show them.
    fn name_terms(&mut self, constants: &FxHashSet<Name>) {
        let Naming { assumptions, definitions, made_up_terms, .. } = &mut self.naming;
        let assumed: Vec<Name> = assumptions.values().map(|(name, _)| name.clone()).collect();
        let defined: Vec<Name> = definitions.values().map(|(name, _)| name.clone()).collect();

        let names = distinct_names(&assumed, constants, &defined);
        for (&id, name) in assumptions.keys().zip(&names) {
            self.program.assumptions[id].name = name.clone();
        }
        *made_up_terms = made_up(assumptions.values(), &names, constants);

        let taken = constants.iter().cloned().chain(names).collect();
        let names = distinct_names(&defined, &taken, &[]);
        for (&id, name) in definitions.keys().zip(&names) {
            self.program.definitions[id].name = name.clone();
        }
        made_up_terms.extend(made_up(definitions.values(), &names, constants));
    }

    /// The named constants and the types in the assumptions, and in all that `roots` reach.
    fn reached(&self, roots: &[DefinitionId]) -> (FxHashSet<Name>, Vec<Type>) {
        let mut constants = FxHashSet::default();
        let mut types: FxHashSet<Type> = self.program.assumptions.iter().map(|a| a.ty).collect();
        let mut seen: FxHashSet<DefinitionId> = roots.iter().copied().collect();
        let mut waiting = roots.to_vec();
        while let Some(definition) = waiting.pop() {
            self.program.walk(definition, |step| {
                types.insert(step.ty);
                match &step.rule {
                    Rule::Definition(other, _) if seen.insert(*other) => waiting.push(*other),
                    Rule::Constant(constant @ (Constant::Primitive(_) | Constant::Bool(_))) => {
                        constants.insert(constant.to_string().into());
                    }
                    _ => {}
                }
            });
        }
        (constants, types.into_iter().collect())
    }

    fn prim_types_in(&self, roots: &[Type]) -> FxHashSet<Name> {
        let types = &self.program.types;
        let mut found = FxHashSet::default();
        let mut seen = FxHashSet::default();
        for &root in roots.iter().filter(|_| self.naming.may_hide_prim) {
            types.walk(root, |node| {
                match types.written(node) {
                    Kind::Int => drop(found.insert("Int".into())),
                    Kind::Bool => drop(found.insert("Bool".into())),
                    _ => {}
                }
                seen.insert(node)
            });
        }
        found
    }
}

fn made_up<'d>(
    declarations: impl Iterator<Item = &'d (Name, Span)> + Clone,
    names: &[Name],
    of_prim: &FxHashSet<Name>,
) -> Vec<MadeUp> {
    let last: FxHashMap<&Name, Span> =
        declarations.clone().map(|(written, span)| (written, *span)).collect();
    let renamed = declarations.zip(names).filter(|((written, _), name)| written != *name);
    let describe = |((written, span), name): (&(Name, Span), &Name)| {
        let rival = if last[written] != *span {
            Rival::Later
        } else if of_prim.contains(written) {
            Rival::Prim
        } else {
            Rival::Other
        };
        MadeUp { name: name.clone(), written: written.clone(), span: Some(*span), rival }
    };
    renamed.map(describe).collect()
}

fn is_prim(name: &str) -> bool {
    ["true", "false"].contains(&name) || Primitive::ALL.iter().any(|p| p.name() == name)
}
