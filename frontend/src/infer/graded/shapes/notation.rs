//! What operators, dice, percentages and lists stand for.

use super::Shaper;
use super::explain::Place;
use crate::error::Result;
use crate::infer::graded::mentions::library;
use crate::infer::graded::mistakes::TypeMistake;
use crate::infer::graded::tree::{Form, NodeId};
use crate::syntax::{Global, Notation, Operator, Span, TermId};
use crate::types::Kind;
use addc_support::{Builtin, Constant, Constructor, Family, Integer, Primitive};

impl Shaper<'_, '_> {
    pub(super) fn notation(&mut self, notation: &Notation, id: TermId) -> Result<NodeId> {
        let span = self.span(id);
        match *notation {
            Notation::Operator(operator, left, right) => {
                self.operator(operator, [left, right], span)
            }
            Notation::Negate(operand) => {
                let subtract = self.constant(Constant::Primitive(Primitive::Sub), span)?;
                let from_zero = self.call_on_integers(subtract, &[&Integer::ZERO], span)?;
                self.call(from_zero, operand, &Place::Operand("-"), span)
            }
            Notation::Between(low, high) => {
                let range = self.constant(Constant::Builtin(Builtin::Range), span)?;
                self.binary(range, "..", [low, high], span)
            }
            Notation::ListBetween(low, high) => {
                let from_to = self.library(library::FROM_TO, span)?;
                self.binary(from_to, "..", [low, high], span)
            }
            Notation::List(ref elements) => {
                let shape = self.hole();
                let elements =
                    self.alternatives(elements, shape, &Place::Element, Place::Element)?;
                self.list(&elements, span)
            }
            Notation::Dice { ref count, ref faces } => {
                let die = self.library(library::DIE, span)?;
                let roll = self.call_on_integers(die, &[faces], span)?;
                let Some(count) = count else { return Ok(roll) };
                let total = self.library(library::TOTAL, span)?;
                let total = self.call_on_integers(total, &[count], span)?;
                let die = self.thunk(roll, span);
                self.call_on(total, &[die], span)
            }
            Notation::Chance { ref favourable, ref all } => {
                let chance = self.library(library::CHANCE, span)?;
                self.call_on_integers(chance, &[favourable, all], span)
            }
            Notation::Repeat { function, times, argument } => {
                self.repeat(function, times, argument, span)
            }
            Notation::Match { .. } => self.any(id),
        }
    }

    fn operator(
        &mut self,
        operator: Operator,
        operands: [TermId; 2],
        span: Span,
    ) -> Result<NodeId> {
        let function = match operator {
            Operator::Or | Operator::And => return self.logical(operator, operands, span),
            Operator::Append => self.library(library::APPEND, span)?,
            Operator::Arithmetic(primitive) => {
                self.constant(Constant::Primitive(primitive), span)?
            }
            Operator::Compare(primitive) => {
                self.constant(Constant::Builtin(Builtin::Ordered(primitive)), span)?
            }
            Operator::Cons => {
                let cons = self.list_constructor(Family::CONS, span)?;
                self.constant(Constant::Constructor(cons), span)?
            }
        };
        self.binary(function, operator.symbol(), operands, span)
    }

    fn binary(
        &mut self,
        function: NodeId,
        symbol: &'static str,
        [left, right]: [TermId; 2],
        span: Span,
    ) -> Result<NodeId> {
        let partial = self.call(function, left, &Place::Operand(symbol), span)?;
        self.call(partial, right, &Place::Operand(symbol), span)
    }

    /// `if t then true else u`, or `if t then u else false`.
    fn logical(
        &mut self,
        operator: Operator,
        [left, right]: [TermId; 2],
        span: Span,
    ) -> Result<NodeId> {
        let (bool, place) = (self.types().intern(Kind::Bool), Place::Operand(operator.symbol()));
        let condition = self.check(left, bool, &place)?;
        let rest = self.check(right, bool, &place)?;
        let is_or = matches!(operator, Operator::Or);
        let decided = self.constant(Constant::Bool(is_or), span)?;
        let branches = if is_or { [decided, rest] } else { [rest, decided] };
        Ok(self.add(Form::If { condition, branches }, bool, span))
    }

    /// `fold n x (\_ state. f state)`, so a choice among functions is made anew at each step.
    fn repeat(
        &mut self,
        function: TermId,
        times: TermId,
        start: TermId,
        span: Span,
    ) -> Result<NodeId> {
        let fold = self.library(library::FOLD, span)?;
        let fold = self.call(fold, times, &Place::Operand("^"), span)?;
        let start = self.any(start)?;

        let (int, shape) = (self.types().intern(Kind::Int), self.shape(start));
        let function = self.step(function, shape)?;
        let step = self.made_up_lambda("_", int, span, |this, _| {
            this.made_up_lambda("state", shape, span, |this, state| {
                this.call_on(function, &[state], span)
            })
        })?;
        self.call_on(fold, &[start, step], span)
    }

    pub(super) fn list(&mut self, elements: &[NodeId], span: Span) -> Result<NodeId> {
        let nil = self.list_constructor(Family::NIL, span)?;
        let cons = self.list_constructor(Family::CONS, span)?;
        let empty = self.constant(Constant::Constructor(nil), span)?;
        if elements.is_empty() {
            return Ok(empty);
        }

        // All the cells have one type, so they share one instance of `::`.
        let cons = self.constant(Constant::Constructor(cons), span)?;
        let cons = self.instantiate(cons);
        elements
            .iter()
            .try_rfold(empty, |rest, &element| self.call_on(cons, &[element, rest], span))
    }

    fn call_on_integers(
        &mut self,
        function: NodeId,
        integers: &[&Integer],
        span: Span,
    ) -> Result<NodeId> {
        let literals = integers.iter().map(|&n| self.constant(Constant::Integer(n.clone()), span));
        let literals = literals.collect::<Result<Vec<_>>>()?;
        self.call_on(function, &literals, span)
    }

    /// A definition of the library, whatever shadows its name.
    pub(super) fn library(&mut self, name: &'static str, span: Span) -> Result<NodeId> {
        let module = self.inferrer.environment.graded.library.as_ref();
        match module.and_then(|module| module.declared.terms.get(name)) {
            Some(&Global::Definition(id)) => self.mention(id, span),
            _ => Err(TypeMistake::LibraryLacks(name).at(span)),
        }
    }

    pub(super) fn list_constructor(&mut self, tag: u32, span: Span) -> Result<Constructor> {
        let family = self.types().list_family();
        family
            .map(|list| list.constructor(tag))
            .ok_or_else(|| TypeMistake::LibraryLacks("List").at(span))
    }
}
