//! Terms that carry their types, Church-style, and keep them through β. A checker can then find the
//! type of every reduct, where inference would have lost the annotations that it needs.

use super::arena::{Arena, Symbol, TermId};
use crate::syntax::{Binder, Index};
use crate::types::TypeVariable;
use addc_support::deep;
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// What rewriting needs of the types of a calculus.
pub trait TypeStore {
    type Type: Copy + Eq + Hash;

    /// A new variable with the same name, and that variable as a type.
    fn fresh(&mut self, like: TypeVariable) -> (TypeVariable, Self::Type);

    fn free_variables(&self, ty: Self::Type) -> Vec<TypeVariable>;

    fn substitute(
        &mut self,
        ty: Self::Type,
        variables: &[TypeVariable],
        values: &[Self::Type],
    ) -> Self::Type;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Typed<H, T> {
    /// A head of the untyped calculus, with the type that its rule chooses, such as a λ's domain.
    Node(H, Option<T>),
    /// ∀I
    Generalise(TypeVariable),
    /// ∀E
    Instantiate(T),
}

impl<H: Symbol, T: Clone + Eq + Hash> Symbol for Typed<H, T> {
    fn variable(index: Index) -> Self {
        Typed::Node(H::variable(index), None)
    }

    fn index(&self) -> Option<Index> {
        self.untyped()?.index()
    }

    fn binder(&self) -> Option<&Binder> {
        self.untyped()?.binder()
    }

    fn is_annotation(&self) -> bool {
        self.untyped().is_none()
    }
}

impl<H, T> Typed<H, T> {
    pub fn untyped(&self) -> Option<&H> {
        if let Typed::Node(head, _) = self { Some(head) } else { None }
    }
}

type Substitution<T> = FxHashMap<TypeVariable, T>;

pub struct Annotated<H, S: TypeStore> {
    pub arena: Arena<Typed<H, S::Type>>,
    pub store: S,
}

impl<H: Symbol, S: TypeStore> Annotated<H, S> {
    pub fn new(store: S) -> Self {
        Annotated { arena: Arena::default(), store }
    }

    /// A node whose rule chooses no type.
    pub fn node(&mut self, head: H, children: Vec<TermId>) -> TermId {
        self.arena.add(Typed::Node(head, None), children)
    }

    /// `ΛX⃗. term`
    pub fn generalise(&mut self, variables: &[TypeVariable], term: TermId) -> TermId {
        let bind = |inner, &variable| self.arena.add(Typed::Generalise(variable), vec![inner]);
        variables.iter().rfold(term, bind)
    }

    /// `term [U⃗]`
    pub fn instantiate(&mut self, term: TermId, types: &[S::Type]) -> TermId {
        types.iter().fold(term, |inner, &ty| self.arena.add(Typed::Instantiate(ty), vec![inner]))
    }

    /// `term[values/variables]`, with new variables for its own Λs.
    pub fn with_types(
        &mut self,
        term: TermId,
        variables: &[TypeVariable],
        values: &[S::Type],
    ) -> TermId {
        self.copy(term, &mut variables.iter().copied().zip(values.iter().copied()).collect())
    }

    /// Cancels each Λ at the root against its type argument, as in `(ΛX. t) [U] → t[U/X]`.
    pub fn opened(&mut self, mut term: TermId) -> TermId {
        let mut arguments = Vec::new();
        let mut substitution = Substitution::default();
        loop {
            match *self.arena.head(term) {
                Typed::Instantiate(ty) => arguments.push(self.substituted(ty, &substitution)),
                Typed::Generalise(variable) => {
                    let Some(argument) = arguments.pop() else { break };
                    substitution.insert(variable, argument);
                }
                Typed::Node(..) => break,
            }
            term = self.arena.children(term)[0];
        }

        let inner = self.copy(term, &mut substitution);
        arguments.reverse();
        self.instantiate(inner, &arguments)
    }

    /// `(λx. t) v → t{v/x}`. Under its annotations `function` is a λ whose pattern fits `argument`.
    pub fn beta(&mut self, function: TermId, argument: TermId) -> TermId {
        let opened = self.opened(function);
        let lambda = self.arena.bare(opened);
        let binder = self.arena.head(lambda).binder().expect("the function is a λ").clone();
        let values = binder.destructure(argument, |tuple, _| Some(self.arena.parts(tuple)));
        self.arena.substitute(self.arena.children(lambda)[0], &values.expect("the pattern fits"))
    }

    /// The term of the untyped calculus. A path means the same there.
    pub fn erase(&self, term: TermId) -> (Arena<H>, TermId) {
        self.arena.convert(term, |head| head.untyped().cloned())
    }

    /// Each Λ gets a new variable, so that nothing which is put under it later can be captured.
    fn copy(&mut self, term: TermId, substitution: &mut Substitution<S::Type>) -> TermId {
        let mut children = self.arena.children(term).to_vec();
        let head = match self.arena.head(term).clone() {
            Typed::Generalise(variable) => {
                let (fresh, as_type) = self.store.fresh(variable);
                let outer = substitution.insert(variable, as_type);
                let body = deep(|| self.copy(children[0], substitution));
                substitution.remove(&variable);
                substitution.extend(outer.map(|outer| (variable, outer)));
                return self.generalise(&[fresh], body);
            }
            Typed::Instantiate(ty) => Typed::Instantiate(self.substituted(ty, substitution)),
            Typed::Node(head, ty) => {
                Typed::Node(head, ty.map(|ty| self.substituted(ty, substitution)))
            }
        };
        for child in &mut children {
            *child = deep(|| self.copy(*child, substitution));
        }
        self.arena.add(head, children)
    }

    fn substituted(&mut self, ty: S::Type, substitution: &Substitution<S::Type>) -> S::Type {
        let free = self.store.free_variables(ty).into_iter();
        let (variables, values): (Vec<_>, Vec<_>) =
            free.filter_map(|variable| Some((variable, *substitution.get(&variable)?))).unzip();
        self.store.substitute(ty, &variables, &values)
    }
}
