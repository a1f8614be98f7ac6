//! The two equalities on types: Add_str's, which sees the shape of a sum, and the paper's ≡.

use super::{Kind, Type, Types};
use addc_support::deep;

impl Types {
    /// Equality in Add_str: up to aliases and the names of bound variables, and nothing else.
    pub fn identical(&mut self, left: Type, right: Type) -> bool {
        left == right || self.bare(left) == self.bare(right)
    }

    /// The paper's ≡, at any depth.
    pub fn equivalent(&mut self, left: Type, right: Type) -> bool {
        left == right || self.canonical(left) == self.canonical(right)
    }

    /// The representative of the types that are ≡ to `ty`.
    pub fn canonical(&mut self, ty: Type) -> Type {
        if let Some(&known) = self.canonical.get(&ty) {
            return known;
        }
        let result = deep(|| {
            if self.is_summand(ty) {
                return self.rebuild(ty, Self::canonical);
            }
            let mut summands = self.merged_summands(ty);
            summands.iter_mut().for_each(|(unit, _)| *unit = self.canonical(*unit));
            summands.sort_unstable();
            self.sum(summands)
        });
        self.canonical.insert(ty, result);
        result
    }

    fn bare(&mut self, ty: Type) -> Type {
        if let Some(&known) = self.bare.get(&ty) {
            return known;
        }
        let result = deep(|| self.rebuild(ty, Self::bare));
        self.bare.insert(ty, result);
        result
    }

    fn rebuild(&mut self, ty: Type, normalise: fn(&mut Self, Type) -> Type) -> Type {
        let kind = match self.kind(ty).clone().map(|child| normalise(self, child)) {
            Kind::Forall(_, body) => Kind::Forall("X".into(), body),
            Kind::ForallData(_, body) => Kind::ForallData("X".into(), body),
            kind => kind,
        };
        self.intern(kind)
    }
}
