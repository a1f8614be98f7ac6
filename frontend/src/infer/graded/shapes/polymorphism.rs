//! The rules for ∀, the restriction to data types, and the shapes of types that are given.

use super::Shaper;
use super::explain::Place;
use crate::error::{Problem, Result};
use crate::infer::graded::mistakes::TypeMistake;
use crate::infer::graded::tree::{Form, Need, NodeId};
use crate::infer::written::Local;
use crate::syntax::{Span, Term, TermId, TypeBinderId};
use crate::types::{Kind, Level, Type, TypeVariable};
use addc_support::{Constant, Name, deep};
use rustc_hash::{FxHashMap, FxHashSet};

/// A shape that must be a data type, and what needs it to be.
#[derive(Clone)]
pub struct Compared {
    pub shape: Type,
    pub user: Option<Name>,
    pub span: Span,
}

impl Shaper<'_, '_> {
    /// Gives a node the shape `expected`, by ∀E if it needs it.
    pub(super) fn fit(&mut self, found: NodeId, expected: Type, place: &Place) -> Result<NodeId> {
        // A polymorphic type that has a name, such as Church's `Nat`, is passed around whole.
        let shape = self.inferrer.resolve(self.shape(found));
        let is_named = matches!(self.types().written(shape), Kind::Alias { .. });
        let stays_whole =
            is_named && self.is_open(expected) || self.inferrer.kind(expected).is_quantifier();
        let found = if stays_whole { found } else { self.instantiate(found) };

        match self.inferrer.unify(self.shape(found), expected) {
            Ok(()) => Ok(found),
            Err(clash) => Err(self.mismatch(found, expected, clash, place)),
        }
    }

    /// Eliminates every leading quantifier, with holes.
    pub(super) fn instantiate(&mut self, mut node: NodeId) -> NodeId {
        while self.inferrer.kind(self.shape(node)).is_quantifier() {
            let polymorphic = self.inferrer.filled(self.shape(node));
            let quantifiers = self.types().prefix(polymorphic, usize::MAX).0.len();
            let arguments = self.inferrer.fresh_holes(quantifiers);
            node = self.instantiate_at(node, polymorphic, arguments);
        }
        node
    }

    /// `t @U`. A definition's own type variables count as its leading quantifiers.
    pub(super) fn type_argument(
        &mut self,
        node: NodeId,
        position: usize,
        ty: Type,
        span: Span,
    ) -> Result<NodeId> {
        let shape = self.shape_of(ty, span)?;
        let polymorphic = self.inferrer.filled(self.shape(node));
        if self.inferrer.kind(polymorphic).is_quantifier() {
            return Ok(self.instantiate_at(node, polymorphic, vec![shape]));
        }
        if let Form::Mention { arguments, .. } = &self.tree.nodes[node].form
            && let Some(&hole) = arguments.get(position)
        {
            return self.inferrer.require(hole, shape, span).map(|()| node);
        }
        let [found] = self.inferrer.show([polymorphic]);
        Err(Problem::NotPolymorphic(found).at(self.tree.nodes[node].span))
    }

    fn instantiate_at(&mut self, node: NodeId, polymorphic: Type, arguments: Vec<Type>) -> NodeId {
        let (span, user) = (self.tree.nodes[node].span, self.operator_name(node));
        let mut rest = polymorphic;
        for &shape in &arguments {
            let quantifier = self.inferrer.kind(rest).clone();
            if matches!(quantifier, Kind::ForallData(..)) {
                self.compared.push(Compared { shape, user: user.clone(), span });
            }
            rest = quantifier.children()[0];
        }
        let shape = self.types().open(rest, &arguments);
        self.add(Form::Instantiate(node, arguments), shape, span)
    }

    fn operator_name(&self, node: NodeId) -> Option<Name> {
        use {crate::derivation::Rule, addc_support::Builtin};
        let Form::Given {
            rule: Rule::Constant(Constant::Builtin(Builtin::Ordered(primitive))),
            ..
        } = self.tree.nodes[node].form
        else {
            return None;
        };
        Some(primitive.symbol().unwrap_or(primitive.name()).into())
    }

    /// Checks a term against a shape that starts with a ∀.
    pub(super) fn check_polymorphic(
        &mut self,
        id: TermId,
        expected: Type,
        place: &Place,
    ) -> Result<NodeId> {
        let span = self.span(id);
        let is_introduction =
            matches!(self.inferrer.module.terms[id].0, Term::Lambda(..) | Term::Tuple(_));
        let found = match is_introduction {
            true => None,
            false => Some(self.deeper(|this| this.infer(id))?),
        };
        if let Some(found) = found
            && self.inferrer.unify(self.shape(found), expected).is_ok()
        {
            return Ok(found);
        }

        let (variables, body) = self.open_quantifiers(expected);
        let mark = self.compared.len();
        let premise = self.deeper(|this| match found {
            Some(found) => this.fit(found, body, place),
            None => this.check(id, body, place),
        })?;
        self.require_data(mark)?;
        let premise = self.single(premise, Need::Quantifier);
        Ok(self.add(Form::Generalise(variables, premise), expected, span))
    }

    /// `ΛX. t`, which is also how a signature's variables come into scope.
    pub(super) fn explicit_generalisation(
        &mut self,
        binders: &[TypeBinderId],
        body: TermId,
        expected: Type,
        span: Span,
    ) -> Result<NodeId> {
        let variables = self.inferrer.new_variables(&self.inferrer.binder_names(binders));
        let mut types = Vec::new();
        for (binder, &variable) in binders.iter().zip(&variables) {
            if self.inferrer.module.data_binders.contains(binder) {
                self.types().restrict_to_data(variable);
            }
            let ty = *types.push_mut(self.types().variable(variable));
            self.inferrer.type_scope.insert(*binder, Local::Free(ty));
        }

        let (expected, mark) = (self.inferrer.filled(expected), self.compared.len());
        let premise = self.deeper(|this| match this.types().instantiate(expected, &types) {
            Some(inner) => this.check(body, inner, &Place::Annotated),
            None => this.any(body),
        })?;
        self.require_data(mark)?;
        let premise = self.single(premise, Need::Quantifier);
        let general = self.generalise(variables, premise, span);
        self.inferrer.lower(self.shape(general), self.inferrer.level);
        Ok(general)
    }

    pub(super) fn generalise(
        &mut self,
        variables: Vec<TypeVariable>,
        premise: NodeId,
        span: Span,
    ) -> NodeId {
        let body = self.inferrer.filled(self.shape(premise));
        let shape = self.types().forall(&variables, body);
        self.add(Form::Generalise(variables, premise), shape, span)
    }

    /// A new variable for each leading quantifier, and the body with those in it.
    fn open_quantifiers(&mut self, polymorphic: Type) -> (Vec<TypeVariable>, Type) {
        let mut rest = self.inferrer.filled(polymorphic);
        let (names, body) = self.types().prefix(rest, usize::MAX);
        let variables = self.inferrer.new_variables(&names);
        for &variable in &variables {
            let quantifier = self.types().kind(rest).clone();
            if matches!(quantifier, Kind::ForallData(..)) {
                self.types().restrict_to_data(variable);
            }
            rest = quantifier.children()[0];
        }
        let body = self.inferrer.open_with(body, &variables);
        (variables, body)
    }

    /// Fills the holes of `shape` that are deeper than `level` with new variables, and returns those.
    /// Only the comparisons from `mark` on can concern them.
    pub(super) fn name_holes_of(
        &mut self,
        shape: Type,
        level: Level,
        mark: usize,
    ) -> Result<Vec<TypeVariable>> {
        self.require_data(mark)?;
        let shape = self.inferrer.filled(shape);
        let holes = self.inferrer.holes_deeper_than(level, shape);
        let variables = self.inferrer.name_holes(&holes);
        if !variables.is_empty() {
            for position in mark..self.compared.len() {
                if let Kind::Variable(variable) = *self.inferrer.kind(self.compared[position].shape)
                {
                    self.types().restrict_to_data(variable);
                }
            }
        }
        Ok(variables)
    }

    /// Checks the comparisons from `mark` on as far as is known, and leaves one for each hole in them.
    fn require_data(&mut self, mark: usize) -> Result<()> {
        let mut seen = FxHashSet::default();
        for compared in self.compared.split_off(mark) {
            let shape = self.inferrer.filled(compared.shape);
            let types = &self.inferrer.environment.program.types;
            if let Some(part) =
                types.first_unordered(shape, |variable| types.stands_for_data(variable))
            {
                return Err(self.not_data(&compared, part));
            }
            for hole in self.inferrer.holes_deeper_than(Level(0), shape) {
                if seen.insert(hole) {
                    let shape = self.types().intern(Kind::Hole(hole));
                    self.compared.push(Compared { shape, ..compared.clone() });
                }
            }
        }
        Ok(())
    }

    /// A type without its counts and grades. The empty sum has any shape.
    pub(super) fn shape_of(&mut self, ty: Type, span: Span) -> Result<Type> {
        self.erase(ty, &mut FxHashMap::default()).ok_or_else(|| {
            let [found] = self.inferrer.show([ty]);
            TypeMistake::MixedSum(found).at(span)
        })
    }

    fn erase(&mut self, ty: Type, memo: &mut FxHashMap<Type, Type>) -> Option<Type> {
        let types = self.types();
        if !types.is_unit(ty) {
            let leaves = types.leaves(ty);
            let Some(&first) = leaves.first() else { return Some(self.hole()) };
            let is_uniform = leaves.iter().all(|&leaf| types.equivalent(leaf, first));
            return self.erase(first, memo).filter(|_| is_uniform);
        }
        if !types.has_arrows(ty) {
            return Some(ty);
        }
        if let Some(&known) = memo.get(&ty) {
            return Some(known);
        }

        let (kind, mut is_mixed) = (types.kind(ty).clone(), false);
        let erased = deep(|| {
            kind.map(|child| {
                let erased = self.erase(child, memo);
                is_mixed |= erased.is_none();
                erased.unwrap_or(child)
            })
        });
        // An alias keeps its name if it has nothing to lose.
        let shape = if erased == kind { ty } else { self.types().intern(erased) };
        memo.insert(ty, shape);
        (!is_mixed).then_some(shape)
    }
}
