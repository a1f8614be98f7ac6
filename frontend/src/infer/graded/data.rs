//! The types that a file declares, where they may come in any order and `data` may be recursive.

use super::mentions::Mentions;
use super::mistakes::{Remedy, TypeMistake};
use crate::error::{Limit, Problem, Result};
use crate::infer::Inferrer;
use crate::infer::written::Declared;
use crate::syntax::{ConstructorName, Declaration, Dialect, Span, TypeBinderId, WrittenId};
use crate::types::{DataType, Kind, Type};
use addc_support::{Components, Constructor, DataId, Family, Name};
use std::sync::Arc;

type Constructors = [(Name, Vec<WrittenId>)];

impl Inferrer<'_> {
    /// Names every type, then expands the aliases, and last reads the fields, which may use all of those.
    pub(super) fn declare_types_in_any_order(&mut self) -> Result<()> {
        let module = self.module;
        let is_type = |(declaration, _): &(&Declaration, &Span)| {
            !matches!(declaration, Declaration::Assume { .. } | Declaration::Define { .. })
        };
        let own: Vec<_> = module.declarations.iter().zip(&module.places).filter(is_type).collect();
        let first = self.environment.declared_types.len();
        let first_data = self.types().data.len();

        let mut needs = Vec::new();
        for &(declaration, &place) in &own {
            let declared = match declaration {
                Declaration::Data { name, parameters, constructors, .. } => {
                    self.data_type(name, place, parameters, constructors)?
                }
                Declaration::Opaque(name) => self.opaque_type(name, place),
                _ => Declared::unfinished(self.types()),
            };
            self.environment.declared_types.push(declared);
            needs.push(match declaration {
                Declaration::Alias { body, .. } => self.own_types_in(*body, first),
                _ => Vec::new(),
            });
        }

        for component in Components::of(&needs).targets_first() {
            let position = component[0];
            let (Declaration::Alias { name, parameters, body }, &place) = own[position] else {
                continue;
            };
            if component.len() > 1 || needs[position].contains(&position) {
                return Err(TypeMistake::CyclicAlias(name.clone())
                    .at(place)
                    .with(Remedy::RecursiveData));
            }
            self.environment.declared_types[first + position] =
                self.alias(name, place, parameters, *body)?;
        }

        let mut next = DataId::new(first_data);
        for (declaration, _) in own {
            if let Declaration::Data { parameters, constructors, .. } = declaration {
                self.types().data[next].fields = self.fields(parameters, constructors)?;
                next += 1;
            }
        }
        self.find_unordered(first_data);
        Ok(())
    }

    pub(super) fn constructor(&self, name: ConstructorName) -> Constructor {
        let body = self.environment.declared_types[name.data].body;
        let Kind::Data(family, _) = self.kind(body) else {
            unreachable!("only `data` declares constructors")
        };
        family.constructor(name.tag)
    }

    fn own_types_in(&self, written: WrittenId, first: usize) -> Vec<usize> {
        let mentioned = Mentions::of_type(self.module, written).types.into_iter();
        mentioned.filter_map(|id| id.index().checked_sub(first)).collect()
    }

    /// A data type that has no fields yet.
    fn data_type(
        &mut self,
        name: &Name,
        place: Span,
        parameters: &[TypeBinderId],
        constructors: &Constructors,
    ) -> Result<Declared> {
        if constructors.iter().any(|(_, fields)| fields.len() > Limit::TUPLE) {
            return Err(Problem::Limit(Limit::Tuple).at(place));
        }
        let arity = |(name, fields): &(Name, Vec<_>)| (name.clone(), fields.len() as u16);
        let constructors: Vec<_> = constructors.iter().map(arity).collect();
        let has_two_cells = constructors.iter().map(|(_, arity)| *arity).eq([0, 2]);
        let is_list = self.module.dialect == Dialect::Library
            && &**name == "List"
            && parameters.len() == 1
            && has_two_cells;
        let id = self.types().data.next_idx();
        let family = Arc::new(Family { id, name: name.clone(), is_list, constructors });

        let declared = DataType {
            family: family.clone(),
            name: self.declare_name(name, place),
            parameters: self.binder_names(parameters),
            fields: Vec::new(),
            is_ordered: true,
        };
        let types = self.types();
        types.data.push(declared);
        let indices = (0..parameters.len() as u32).rev();
        let arguments = indices.map(|index| types.intern(Kind::Bound(index))).collect();
        let body = types.intern(Kind::Data(family, arguments));
        Ok(Declared { name: name.clone(), parameters: parameters.len(), body, shown: None })
    }

    fn fields(
        &mut self,
        parameters: &[TypeBinderId],
        constructors: &Constructors,
    ) -> Result<Vec<Vec<Type>>> {
        let depth = self.quantify(parameters, 0);
        constructors.iter().map(|(_, fields)| self.convert_all(fields, depth, "a field")).collect()
    }

    /// Marks each new data type that holds a function, an opaque type or a ∀, however far down.
    fn find_unordered(&mut self, first: usize) {
        let types = self.types();
        let mut holders = vec![Vec::new(); types.data.len()];
        let mut unordered = Vec::new();
        for (id, declared) in types.data.iter_enumerated().skip(first) {
            for &field in declared.fields.iter().flatten() {
                unordered.extend(types.first_unordered(field, |_| false).map(|_| id));
                types.walk(field, |node| {
                    if let Kind::Data(held, _) = types.written(node) {
                        holders[held.id.index()].push(id);
                    }
                    true
                });
            }
        }
        while let Some(id) = unordered.pop() {
            types.data[id].is_ordered = false;
            unordered.append(&mut holders[id.index()]);
        }
    }
}
