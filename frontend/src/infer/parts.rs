//! The rules for ∀ and ≡, applied to a derivation or to each of its summands.
//!
//! The ∀ rules act on unit types only. A sum that is written out, or named by a `def`, has a
//! derivation for each summand, so the rules can be applied there. A sum that a call returns has
//! not, and its summands are *fixed*.

use super::Inferrer;
use crate::derivation::{Derivation, Rule};
use crate::error::{Limit, Problem, Result};
use crate::syntax::Span;
use crate::types::{Kind, Level, Type, TypeVariable};
use addc_support::{Name, count_fits, deep};

/// Trees with more nodes than this give way to an equivalent `n₁*U₁ + n₂*U₂ + …` before they are
/// multiplied, so that no work follows the number of leaves.
const LITERAL_TREE: u32 = 32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Definitions {
    Unfolded,
    Kept,
}

type Change<'c, 'a> = dyn FnMut(&mut Inferrer<'a>, Derivation) -> Result<Derivation> + 'c;

impl<'a> Inferrer<'a> {
    /// Rebuilds a derivation with `change` applied to each part: a summand with one outcome, or a
    /// block of fixed summands.
    pub(super) fn map_parts(
        &mut self,
        whole: Derivation,
        definitions: Definitions,
        span: Span,
        change: &mut Change<'_, 'a>,
    ) -> Result<Derivation> {
        let ty = self.type_of(whole);
        self.within_limits(ty, span)?;
        if self.types().count(ty).is_zero() {
            return Ok(whole);
        }
        let mut inner =
            |this: &mut Self, part| deep(|| this.map_parts(part, definitions, span, change));
        Ok(match self.rule(whole).clone() {
            _ if self.has_one_outcome(whole) => change(self, whole)?,
            Rule::Equivalence(premise) => match inner(self, premise)? {
                same if same == premise => whole,
                changed => changed,
            },
            // Doubling by name would otherwise unfold to a tree of exponential size.
            Rule::PlusIntro(left, right) if self.same_mention(left, right) => {
                let copied = inner(self, left)?;
                self.copies(2_u8.into(), copied)
            }
            Rule::PlusIntro(left, right) => match (inner(self, left)?, inner(self, right)?) {
                same if same == (left, right) => whole,
                (left, right) => self.plus(left, right),
            },
            Rule::Copies(count, copied) => match inner(self, copied)? {
                same if same == copied => whole,
                changed => self.copies(count, changed),
            },
            Rule::Definition(definition, arguments) if definitions == Definitions::Unfolded => {
                let definition = self.environment.program.definitions[definition].clone();
                let body = self.copy(definition.body, &definition.parameters, &arguments);
                match inner(self, body)? {
                    same if same == body => whole,
                    changed => changed,
                }
            }
            _ => change(self, whole)?,
        })
    }

    fn same_mention(&self, left: Derivation, right: Derivation) -> bool {
        matches!((self.rule(left), self.rule(right)), (Rule::Definition(one, types), Rule::Definition(other, _))
            if one == other && types.is_empty())
    }

    /// Has each summand a derivation of its own?
    pub(super) fn is_written_out(&self, whole: Derivation) -> bool {
        let mut waiting = vec![whole];
        while let Some(part) = waiting.pop() {
            match self.rule(part) {
                _ if *self.environment.program.types.count(self.type_of(part)) <= 1_u8.into() => {}
                Rule::Definition(definition, _)
                    if self.environment.written_out.contains(definition) => {}
                rule @ (Rule::Equivalence(_) | Rule::PlusIntro(..) | Rule::Copies(..)) => {
                    waiting.extend(rule.premises());
                }
                _ => return false,
            }
        }
        true
    }

    /// A closed derivation holds in any context, so it is shared unless its types change.
    fn copy(
        &mut self,
        original: Derivation,
        variables: &[TypeVariable],
        values: &[Type],
    ) -> Derivation {
        if variables.is_empty() {
            return original;
        }
        let mut step = self.environment.program.steps[original].clone();
        deep(|| {
            step.rule.rewrite(|premise| *premise = self.copy(*premise, variables, values), |_| {})
        });
        let mut substitute = |ty: &mut Type| *ty = self.types().substitute(*ty, variables, values);
        substitute(&mut step.ty);
        step.rule.rewrite(|_| {}, substitute);
        self.conclude(step.rule, step.ty)
    }

    /// Generalises, in each summand, the holes that were made at a deeper level and are still there.
    pub(super) fn generalise_parts(&mut self, whole: Derivation, span: Span) -> Result<Derivation> {
        let ty = self.filled_type_of(whole);
        if !self.types().has_holes(ty) {
            return Ok(whole);
        }
        self.map_parts(whole, Definitions::Kept, span, &mut |this, part| Ok(this.generalise(part)))
    }

    pub(super) fn generalise(&mut self, part: Derivation) -> Derivation {
        if !self.has_one_outcome(part) {
            return part;
        }
        let ty = self.filled_type_of(part);
        let variables = self.name_holes(&self.holes_deeper_than(self.level, ty));
        self.forall_intro(variables, part)
    }

    pub(super) fn forall_intro(
        &mut self,
        variables: Vec<TypeVariable>,
        part: Derivation,
    ) -> Derivation {
        if variables.is_empty() {
            return part;
        }
        let premise = self.unit(part);
        let body = self.filled_type_of(premise);
        let ty = self.types().forall(&variables, body);
        self.conclude(Rule::ForallIntro(variables, premise), ty)
    }

    /// Eliminates every leading quantifier of a part that has one outcome, with holes.
    pub(super) fn instantiate(&mut self, part: Derivation) -> Derivation {
        if !self.has_one_outcome(part) {
            return part;
        }
        let unit = self.only_summand(part);
        if !matches!(self.kind(unit), Kind::Forall(..)) {
            return part;
        }
        let premise = self.unit(part);
        let polymorphic = self.filled_type_of(premise);
        let (names, body) = self.types().prefix(polymorphic, usize::MAX);
        let arguments = self.fresh_holes(names.len());
        let ty = self.types().open(body, &arguments);
        self.conclude(Rule::ForallElim(premise, arguments), ty)
    }

    pub(super) fn instantiate_parts(
        &mut self,
        whole: Derivation,
        span: Span,
    ) -> Result<Derivation> {
        let ty = self.type_of(whole);
        let leaves = self.types().leaves(ty);
        if !leaves.iter().any(|&leaf| matches!(self.kind(leaf), Kind::Forall(..))) {
            return Ok(whole);
        }
        self.map_parts(whole, Definitions::Unfolded, span, &mut |this, part| {
            Ok(this.instantiate(part))
        })
    }

    /// Gives a derivation with one outcome a unit type: `U + 0` becomes `U`.
    pub(super) fn unit(&mut self, part: Derivation) -> Derivation {
        let unit = self.only_summand(part);
        self.equivalence(part, unit)
    }

    pub(super) fn only_summand(&mut self, part: Derivation) -> Type {
        let ty = self.type_of(part);
        self.types().leaves(ty)[0]
    }

    pub(super) fn compact(&mut self, whole: Derivation) -> Derivation {
        let ty = self.type_of(whole);
        if self.types().tree_size(ty) <= LITERAL_TREE {
            return whole;
        }
        let filled = self.filled(ty);
        let summands = self.types().merged_summands(filled);
        let compact = self.types().sum(summands);
        self.equivalence(whole, compact)
    }

    /// The caller has made the two types ≡.
    pub(super) fn equivalence(&mut self, premise: Derivation, ty: Type) -> Derivation {
        if self.type_of(premise) == ty {
            premise
        } else {
            self.conclude(Rule::Equivalence(premise), ty)
        }
    }

    pub(super) fn plus(&mut self, left: Derivation, right: Derivation) -> Derivation {
        let sum = Kind::Plus(self.type_of(left), self.type_of(right));
        let ty = self.types().intern(sum);
        self.conclude(Rule::PlusIntro(left, right), ty)
    }

    pub(super) fn copies(
        &mut self,
        count: addc_support::Natural,
        copied: Derivation,
    ) -> Derivation {
        let one = self.type_of(copied);
        let ty = self.types().copies(count.clone(), one);
        self.conclude(Rule::Copies(count, copied), ty)
    }

    /// Variables that only the next deeper level can see.
    pub(super) fn new_variables(&mut self, names: &[Name]) -> Vec<TypeVariable> {
        let level = Level(self.level.0 + 1);
        names.iter().map(|name| self.types().new_variable(name.clone(), level)).collect()
    }

    pub(super) fn open_with(&mut self, body: Type, variables: &[TypeVariable]) -> Type {
        let arguments: Vec<Type> = variables.iter().map(|&v| self.types().variable(v)).collect();
        self.types().open(body, &arguments)
    }

    pub(super) fn within_limits(&mut self, ty: Type, span: Span) -> Result<()> {
        let stopped = |stop| Problem::Stopped(stop).at(span);
        self.budget.tick(&mut self.progress).map_err(stopped)?;
        let program = &self.environment.program;
        // Each term can double the types, so where there are many, no term may skip the check.
        if program.types.size() > 1 << 14 {
            self.budget.check().map_err(stopped)?;
        }
        if !count_fits(program.types.count(ty)) {
            return Err(Problem::Limit(Limit::Count).at(span));
        }
        if program.steps.len().max(program.types.size()) > Limit::DERIVATION {
            return Err(Problem::Limit(Limit::Derivation).at(span));
        }
        Ok(())
    }
}
