//! Substitution in types, and the opening and closing of quantifiers.

use super::{Kind, Type, TypeVariable, Types};
use addc_support::{Name, deep};
use rustc_hash::FxHashMap;

type Memo = FxHashMap<(Type, u32), Type>;

impl Types {
    /// The names of the leading quantifiers of `ty`, at most `limit` of them, and what is under
    /// them.
    pub fn prefix(&self, mut ty: Type, limit: usize) -> (Vec<Name>, Type) {
        let mut names = Vec::new();
        while let Kind::Forall(name, body) | Kind::ForallData(name, body) = self.kind(ty)
            && names.len() < limit
        {
            names.push(name.clone());
            ty = *body;
        }
        (names, ty)
    }

    pub fn with_prefix(&mut self, names: &[Name], body: Type) -> Type {
        names.iter().rfold(body, |body, name| self.intern(Kind::Forall(name.clone(), body)))
    }

    /// `U[V⃗/X⃗]`, where `body` is what stood under `∀X⃗`.
    pub fn open(&mut self, body: Type, arguments: &[Type]) -> Type {
        let count = arguments.len() as u32;
        self.map_loose(body, &mut |types, index, depth| match count.checked_sub(index + 1) {
            Some(position) => types.shift(arguments[position as usize], depth),
            None => types.intern(Kind::Bound(index + depth - count)),
        })
    }

    /// ∀-elimination of as many quantifiers as there are arguments, if `ty` has that many.
    pub fn instantiate(&mut self, ty: Type, arguments: &[Type]) -> Option<Type> {
        let (names, body) = self.prefix(ty, arguments.len());
        (names.len() == arguments.len()).then(|| self.open(body, arguments))
    }

    /// Turns `leaves`, which are variables or holes, into the indices of as many quantifiers.
    pub fn close(&mut self, ty: Type, leaves: &[Type]) -> Type {
        let indices: FxHashMap<Type, u32> = leaves.iter().rev().copied().zip(0..).collect();
        self.replace_leaves(ty, leaves, &mut |types, leaf, depth| {
            indices.get(&leaf).map(|index| types.intern(Kind::Bound(index + depth)))
        })
    }

    /// `∀X⃗. ty`
    pub fn forall(&mut self, variables: &[TypeVariable], ty: Type) -> Type {
        let leaves: Vec<Type> = variables.iter().map(|&v| self.variable(v)).collect();
        let body = self.close(ty, &leaves);
        variables.iter().rfold(body, |body, &variable| {
            let quantifier =
                if self.stands_for_data(variable) { Kind::ForallData } else { Kind::Forall };
            self.intern(quantifier(self.variable_name(variable).clone(), body))
        })
    }

    /// The type with its free variables quantified, if it is a unit type.
    pub fn closure(&mut self, ty: Type) -> Type {
        if self.is_unit(ty) { self.forall(&self.free_variables(ty), ty) } else { ty }
    }

    /// `T[V⃗/X⃗]` for free variables `X⃗`.
    pub fn substitute(&mut self, ty: Type, variables: &[TypeVariable], values: &[Type]) -> Type {
        let leaves: Vec<Type> = variables.iter().map(|&v| self.variable(v)).collect();
        let table: FxHashMap<Type, Type> = leaves.iter().copied().zip(values.to_vec()).collect();
        self.replace_leaves(ty, &leaves, &mut |_, leaf, _| table.get(&leaf).copied())
    }

    fn shift(&mut self, ty: Type, by: u32) -> Type {
        if by == 0 {
            return ty;
        }
        self.map_loose(ty, &mut |types, index, depth| types.intern(Kind::Bound(index + depth + by)))
    }

    fn map_loose(&mut self, ty: Type, change: &mut dyn FnMut(&mut Self, u32, u32) -> Type) -> Type {
        self.rewrite(ty, 0, &mut Memo::default(), &mut |types, node, depth| match *types
            .written(node)
        {
            _ if types.facts[node].loose <= depth => Some(node),
            Kind::Bound(index) => Some(change(types, index - depth, depth)),
            _ => None,
        })
    }

    fn replace_leaves(
        &mut self,
        ty: Type,
        leaves: &[Type],
        change: &mut dyn FnMut(&mut Self, Type, u32) -> Option<Type>,
    ) -> Type {
        let holes = leaves.iter().any(|&leaf| self.has_holes(leaf));
        let level = leaves.iter().filter(|&&l| !self.has_holes(l)).map(|&l| self.level(l)).min();
        self.rewrite(ty, 0, &mut Memo::default(), &mut |types, node, depth| {
            let may_occur = holes && types.has_holes(node)
                || level.is_some_and(|level| types.level(node) >= level);
            if may_occur { change(types, node, depth) } else { Some(node) }
        })
    }

    /// Rebuilds `ty`, except where `replace` has an answer. `depth` counts enclosing quantifiers.
    fn rewrite(
        &mut self,
        ty: Type,
        depth: u32,
        memo: &mut Memo,
        replace: &mut dyn FnMut(&mut Self, Type, u32) -> Option<Type>,
    ) -> Type {
        if let Some(done) = replace(self, ty, depth).or_else(|| memo.get(&(ty, depth)).copied()) {
            return done;
        }
        let kind = self.written(ty).clone();
        let inner = depth + u32::from(kind.is_quantifier());
        let kind = deep(|| kind.map(|child| self.rewrite(child, inner, memo, replace)));
        let result = self.intern(kind);
        memo.insert((ty, depth), result);
        result
    }
}
