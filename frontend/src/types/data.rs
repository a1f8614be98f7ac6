//! The types that `data` declares, and the types of the constants of `import std`.

use super::{Amount, Kind, Type, TypeVariable, Types};
use crate::pattern::{Part, Pattern};
use addc_support::{Builtin, Constructor, Family, Name};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct DataType {
    pub family: Arc<Family>,
    /// It holds the printed name, which changes if a later declaration takes it.
    pub name: TypeVariable,
    pub parameters: Vec<Name>,
    /// The fields of each constructor, with the parameters as loose indices.
    pub fields: Vec<Vec<Type>>,
    /// No field has a function, an opaque type or a ∀ inside, unless a parameter brings one.
    pub is_ordered: bool,
}

impl Types {
    /// The library's `List`, once `std` is loaded.
    pub fn list_family(&self) -> Option<&Arc<Family>> {
        self.data.iter().map(|data| &data.family).find(|family| family.is_list)
    }

    pub fn list(&mut self, element: Type) -> Option<Type> {
        let family = self.list_family()?.clone();
        Some(self.intern(Kind::Data(family, [element].into())))
    }

    /// Has it anything inside that only a file with `import std` can write?
    pub fn needs_std(&self, ty: Type) -> bool {
        let mut found = false;
        self.walk(ty, |node| {
            use Kind::*;
            found |= matches!(self.written(node), Text | Data(..) | ForallData(..) | Graded(..));
            !found
        });
        found
    }

    /// Lets the variable stand for data types only.
    pub fn restrict_to_data(&mut self, variable: TypeVariable) {
        self.data_variables.insert(variable);
    }

    pub fn stands_for_data(&self, variable: TypeVariable) -> bool {
        self.data_variables.contains(&variable)
    }

    /// Is it a data type, whose values can be compared and printed?
    pub fn is_data(&self, ty: Type) -> bool {
        self.first_unordered(ty, |variable| self.stands_for_data(variable)).is_none()
    }

    /// The first part of `ty` that keeps it from being a data type, where `is_data` judges the free
    /// variables. Holes and loose indices pass.
    pub fn first_unordered(
        &self,
        ty: Type,
        is_data: impl Fn(TypeVariable) -> bool,
    ) -> Option<Type> {
        let mut found = None;
        self.walk(ty, |node| {
            let is_ordered = match self.written(node) {
                Kind::Arrow(..) | Kind::Forall(..) | Kind::ForallData(..) => false,
                Kind::Variable(variable) => is_data(*variable),
                Kind::Data(family, _) => self.data[family.id].is_ordered,
                _ => true,
            };
            if !is_ordered {
                found.get_or_insert(node);
            }
            found.is_none()
        });
        found
    }

    /// Is one of the leading quantifiers over data types only?
    pub fn has_data_quantifier(&self, mut ty: Type) -> bool {
        while let Kind::Forall(_, body) = self.kind(ty) {
            ty = *body;
        }
        matches!(self.kind(ty), Kind::ForallData(..))
    }

    /// Is each argument a data type, where the quantifier of `polymorphic` that it is for asks so?
    pub fn respects_data(&self, mut polymorphic: Type, arguments: &[Type]) -> bool {
        arguments.iter().all(|&argument| match *self.kind(polymorphic) {
            Kind::Forall(_, body) => {
                polymorphic = body;
                true
            }
            Kind::ForallData(_, body) => {
                polymorphic = body;
                self.is_data(argument)
            }
            _ => true,
        })
    }

    /// The types of the fields of a constructor, if it makes values of type `whole`.
    pub fn fields(&mut self, constructor: &Constructor, whole: Type) -> Option<Vec<Type>> {
        let Kind::Data(family, arguments) = self.kind(whole).clone() else { return None };
        if family != constructor.family {
            return None;
        }
        let declared = self.data[family.id].fields.get(constructor.tag as usize)?.clone();
        Some(declared.into_iter().map(|field| self.open(field, &arguments)).collect())
    }

    /// The types of the variables of a pattern, if it is one for values of type `subject`.
    pub fn bound_by(&mut self, pattern: &Pattern, subject: Type) -> Option<Vec<Type>> {
        pattern.destructure(subject, |ty, part| match (part, self.kind(ty)) {
            (Part::Integer(_), Kind::Int) | (Part::Text(_), Kind::Text) => Some(Vec::new()),
            (Part::Bool(_), Kind::Bool) => Some(Vec::new()),
            (Part::Tuple(_), _) => self.components(ty),
            (Part::Constructor(constructor), _) => self.fields(constructor, ty),
            _ => None,
        })
    }

    /// `∀A⃗. F₁ → … → Fₙ → D A⃗`
    pub fn of_constructor(&mut self, constructor: &Constructor) -> Type {
        let declared = &self.data[constructor.family.id];
        let parameters = declared.parameters.clone();
        let fields = declared.fields[constructor.tag as usize].clone();
        let indices = (0..parameters.len() as u32).rev();
        let arguments = indices.map(|index| self.intern(Kind::Bound(index))).collect();
        let whole = self.intern(Kind::Data(constructor.family.clone(), arguments));
        let body = self.arrows(&fields, whole);
        self.with_prefix(&parameters, body)
    }

    /// `None` if it mentions lists, and `std` is not loaded.
    pub fn of_builtin(&mut self, builtin: Builtin) -> Option<Type> {
        let [int, bool, x] = [Kind::Int, Kind::Bool, Kind::Bound(0)].map(|kind| self.intern(kind));
        let unit = self.tuple(&[]);
        let [many_int, many_unit, many_x] =
            [int, unit, x].map(|ty| self.with_amount(&Amount::Many, ty));
        let chance_x = self.with_amount(&Amount::CHANCE, x);
        let die = self.arrow(unit, many_x);

        let on_data = match builtin {
            Builtin::Range => return Some(self.arrows(&[int, int], many_int)),
            Builtin::Ways => return Some(self.arrow(int, many_unit)),
            Builtin::Fair => {
                let body = self.arrow(die, chance_x);
                return Some(self.intern(Kind::Forall("X".into(), body)));
            }
            Builtin::Outcomes => {
                let card = self.tuple(&[int, x]);
                let deck = self.list(card)?;
                self.arrow(die, deck)
            }
            Builtin::Until => {
                let (done, step) = (self.arrow(x, bool), self.arrow(x, chance_x));
                self.arrows(&[done, step, x], chance_x)
            }
            Builtin::Ordered(primitive) if !primitive.only_orders() => return None,
            Builtin::Ordered(primitive) => {
                self.arrows(&[x, x], if primitive.returns_integer() { x } else { bool })
            }
        };
        Some(self.intern(Kind::ForallData("X".into(), on_data)))
    }
}
