//! What `import std` adds to the typing of F_P: bags, data and its primitives.

use crate::term::{Part, Pattern, Program};
use crate::types::{Kind, Type, Types};
use addc_support::{Builtin, Constructor, deep};
use rustc_hash::FxHashSet;

impl Types {
    /// Does putting leaves into bags, at any depth, turn `from` into `to`?
    pub fn weakens(&mut self, from: Type, to: Type) -> bool {
        self.weakens_in(from, to, &mut FxHashSet::default())
    }

    fn weakens_in(&mut self, from: Type, to: Type, seen: &mut FxHashSet<(Type, Type)>) -> bool {
        let (from, to) = (self.canonical(from), self.canonical(to));
        if from == to || !seen.insert((from, to)) {
            return true;
        }
        let each_leaf = |types: &mut Types, wanted, seen: &mut _| {
            types.leaves(from).into_iter().all(|(leaf, _)| types.weakens_in(leaf, wanted, seen))
        };
        deep(|| match (self.kind(from).clone(), self.kind(to).clone()) {
            (_, Kind::Bag(content)) => each_leaf(self, content, seen),
            (_, Kind::Power(count, leaf)) => {
                !self.has_bag(from)
                    && *self.leaf_count(from) == count
                    && each_leaf(self, leaf, seen)
            }
            (Kind::Arrow(domain, result), Kind::Arrow(new_domain, new_result)) => {
                self.weakens_in(new_domain, domain, seen)
                    && self.weakens_in(result, new_result, seen)
            }
            (Kind::Tuple(old), Kind::Tuple(new)) if old.len() == new.len() => {
                old.iter().zip(&new).all(|(&old, &new)| self.weakens_in(old, new, seen))
            }
            (Kind::Forall(old), Kind::Forall(new)) => self.weakens_in(old, new, seen),
            _ => false,
        })
    }

    pub(crate) fn arrows(&mut self, domains: &[Type], result: Type) -> Type {
        domains.iter().rfold(result, |result, &domain| self.intern(Kind::Arrow(domain, result)))
    }
}

impl Program {
    /// The types of the variables of a pattern, if it is one for values of type `subject`.
    pub fn bound_by(&mut self, pattern: &Pattern, subject: Type) -> Option<Vec<Type>> {
        pattern.destructure(subject, |ty, part| match (part, self.types.kind(ty).clone()) {
            (Part::Integer(_), Kind::Int) | (Part::Text(_), Kind::Text) => Some(Vec::new()),
            (Part::Bool(_), Kind::Bool) => Some(Vec::new()),
            (Part::Tuple(_), Kind::Tuple(components)) => Some(components.into()),
            (Part::Constructor(constructor), Kind::Data(family, arguments))
                if family == constructor.family =>
            {
                let fields = self.data.get(family.id)?.fields.get(constructor.tag as usize)?;
                Some(fields.iter().map(|&field| self.types.open(field, &arguments)).collect())
            }
            _ => None,
        })
    }

    pub(crate) fn type_of_constructor(&mut self, constructor: &Constructor) -> Option<Type> {
        let (declared, types) = (self.data.get(constructor.family.id)?, &mut self.types);
        let indices = (0..declared.parameters as u32).rev();
        let arguments = indices.clone().map(|index| types.intern(Kind::Bound(index))).collect();
        let whole = types.intern(Kind::Data(declared.family.clone(), arguments));
        let body = types.arrows(declared.fields.get(constructor.tag as usize)?, whole);
        Some(indices.fold(body, |body, _| types.intern(Kind::Forall(body))))
    }

    pub(crate) fn type_of_builtin(&mut self, builtin: Builtin) -> Option<Type> {
        let types = &mut self.types;
        let [int, bool, x, unit] = [Kind::Int, Kind::Bool, Kind::Bound(0), Kind::Tuple([].into())]
            .map(|kind| types.intern(kind));
        let [ints, units, xs] = [int, unit, x].map(|leaf| types.intern(Kind::Bag(leaf)));
        let die = types.arrows(&[unit], xs);

        let polymorphic = match builtin {
            Builtin::Range => return Some(types.arrows(&[int, int], ints)),
            Builtin::Ways => return Some(types.arrows(&[int], units)),
            Builtin::Fair => types.arrows(&[die], xs),
            Builtin::Outcomes => {
                let card = types.intern(Kind::Tuple([int, x].into()));
                let deck = types.intern(Kind::Data(self.list.clone()?, [card].into()));
                types.arrows(&[die], deck)
            }
            Builtin::Until => {
                let (done, step) = (types.arrows(&[x], bool), types.arrows(&[x], xs));
                types.arrows(&[done, step, x], xs)
            }
            Builtin::Ordered(primitive) => {
                types.arrows(&[x, x], if primitive.returns_integer() { x } else { bool })
            }
        };
        Some(types.intern(Kind::Forall(polymorphic)))
    }
}
