//! Nested patterns, and sets of them that miss no case. A pattern's variables are left in scope.

use super::{Decide, Generator, Type, with_commas};

/// What one arm of a `match` must catch.
#[derive(Clone, Copy)]
pub(super) enum Cover {
    /// Any values that it likes.
    Some,
    /// Every value with this constructor, by its number. `[]` and `false` come first.
    Constructor(usize),
    All,
}

impl Generator<'_> {
    pub(super) fn arms(&mut self, ty: &Type) -> Vec<Cover> {
        let constructors = match ty {
            Type::Bool | Type::List(_) => 2,
            _ => ty.constructors().len(),
        };
        let mut arms = vec![Cover::Some; self.below(3)];
        if constructors == 0 || self.one_in(3) {
            arms.push(Cover::All);
        } else {
            let first = self.below(constructors);
            arms.extend(
                (first..first + constructors).map(|n| Cover::Constructor(n % constructors)),
            );
        }
        arms
    }

    pub(super) fn covering_pattern(&mut self, ty: &Type, cover: Cover) -> String {
        match cover {
            Cover::Some => self.pattern(ty, 2),
            Cover::Constructor(number) => self.constructor_pattern(ty, number, &Self::sure_pattern),
            Cover::All => self.sure_pattern(ty),
        }
    }

    /// A pattern that cannot miss.
    pub(super) fn sure_pattern(&mut self, ty: &Type) -> String {
        match (ty, self.below(8)) {
            (_, 7) => "_".into(),
            (Type::Tuple(components), 1..) => {
                let parts: Vec<String> = components.iter().map(|c| self.sure_pattern(c)).collect();
                format!("({})", with_commas(&parts))
            }
            _ => self.bind(ty),
        }
    }

    fn pattern(&mut self, ty: &Type, depth: u32) -> String {
        let inner = |this: &mut Self, part: &Type| match depth {
            1.. if !this.one_in(3) => this.pattern(part, depth - 1),
            _ => this.sure_pattern(part),
        };
        match ty {
            Type::Int => self.integer(),
            Type::Text => self.text(),
            Type::Tuple(components) => {
                let parts: Vec<String> = components.iter().map(|part| inner(self, part)).collect();
                format!("({})", with_commas(&parts))
            }
            Type::List(item) if self.one_in(2) => {
                let parts: Vec<String> = (0..=self.below(2)).map(|_| inner(self, item)).collect();
                format!("[{}]", with_commas(&parts))
            }
            _ => {
                let number = self.below(ty.constructors().len().max(2));
                self.constructor_pattern(ty, number, &inner)
            }
        }
    }

    fn constructor_pattern(
        &mut self,
        ty: &Type,
        number: usize,
        field: &dyn Fn(&mut Self, &Type) -> String,
    ) -> String {
        match ty {
            Type::Bool => (number == 1).to_string(),
            Type::List(_) if number == 0 => "[]".into(),
            Type::List(item) => format!("({} :: {})", field(self, item), field(self, ty)),
            _ => {
                let (name, fields) = &ty.constructors()[number];
                let parts: String =
                    fields.iter().map(|ty| format!(" {}", field(self, ty))).collect();
                format!("({name}{parts})")
            }
        }
    }
}
