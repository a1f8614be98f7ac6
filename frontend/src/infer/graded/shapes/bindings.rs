//! The terms that bind names: λ, `let` and `match`.

use super::Shaper;
use super::explain::Place;
use super::patterns::Bound;
use crate::error::Result;
use crate::infer::graded::mistakes::{GradedDoubt, Remedy, TypeMistake};
use crate::infer::graded::tree::{Binding, Form, Local, Need, NodeId};
use crate::pattern;
use crate::pattern::coverage::{Coverage, Undecided, coverage};
use crate::syntax::{Binder, Pattern, PatternShape, Span, TermId, WrittenId};
use crate::types::Type;

impl Shaper<'_, '_> {
    pub(super) fn lambda(
        &mut self,
        pattern: &Pattern,
        domain: Type,
        span: Span,
        body: impl FnOnce(&mut Self) -> Result<NodeId>,
    ) -> Result<NodeId> {
        let declared = self.declared_type(pattern.annotation)?;
        let (binding, body) = self.under_pattern(pattern, domain, body)?;
        Ok(self.function(Binding { declared, ..binding }, body, span))
    }

    /// A function whose parameter no source can mention.
    pub(super) fn made_up_lambda(
        &mut self,
        name: &str,
        domain: Type,
        span: Span,
        body: impl FnOnce(&mut Self, NodeId) -> Result<NodeId>,
    ) -> Result<NodeId> {
        let (binding, parameter) = self.made_up_binding(name, domain, span);
        let body = body(self, parameter)?;
        Ok(self.function(binding, body, span))
    }

    /// `{t}`
    pub(super) fn thunk(&mut self, body: NodeId, span: Span) -> NodeId {
        let shape = self.types().tuple(&[]);
        let binder = Binder([crate::syntax::BinderPart::Tuple(0)].into());
        self.function(Binding { binder, locals: Vec::new(), shape, declared: None }, body, span)
    }

    pub(super) fn binding(
        &mut self,
        pattern: &Pattern,
        signature: Option<WrittenId>,
        term: TermId,
        body: impl FnOnce(&mut Self) -> Result<NodeId>,
    ) -> Result<Form> {
        // A unit type is that of the variable, and any other is that of the term.
        let written = signature.or(pattern.annotation);
        let written = written.map(|written| self.inferrer.any_type(written)).transpose()?;
        let declared = written.filter(|&ty| self.types().is_unit(ty));

        let mark = self.compared.len();
        let value = self.deeper(|this| match (declared, written) {
            (Some(unit), _) => {
                let shape = this.shape_of(unit, this.span(term))?;
                this.check(term, shape, &Place::Annotated)
            }
            (None, Some(sum)) => this.annotated(term, sum),
            (None, None) => this.any(term),
        })?;
        let is_name = matches!(pattern.shape, PatternShape::Name(_));
        let value = match is_name && declared.is_none() && !self.monomorphic.contains(&term) {
            true => self.generalise_value(value, term, mark)?,
            false => value,
        };

        let shape = self.inferrer.lower(self.shape(value), self.inferrer.level);
        let (binding, body) = self.under_pattern(pattern, shape, body)?;
        Ok(Form::Let { binding: Binding { declared, ..binding }, value, body })
    }

    pub(super) fn matching(
        &mut self,
        scrutinee: TermId,
        arms: &[(Pattern, TermId)],
        (expected, place): (Type, &Place),
        span: Span,
    ) -> Result<Form> {
        let scrutinee = self.any(scrutinee)?;
        let scrutinee = self.instantiate(scrutinee);
        let place = if self.is_open(expected) { &Place::Arm } else { place };
        let mut checked = Vec::new();
        for (pattern, body) in arms {
            let depth = self.context.len();
            let bound = self.pattern(pattern, self.shape(scrutinee))?;
            checked.push(bound.into_arm(self.check(*body, expected, place)?));
            self.context.truncate(depth);
        }

        let head = span.to(self.tree.nodes[scrutinee].span);
        let patterns: Vec<_> = checked.iter().map(|arm| arm.pattern.clone()).collect();
        let Coverage { missing, unreachable } = self.coverage(&patterns, head)?;
        if let Some(example) = missing {
            return Err(TypeMistake::MissingArm(example.clone())
                .at(head)
                .with(Remedy::AddArm(example)));
        }
        let doubts =
            unreachable.into_iter().map(|arm| GradedDoubt::UnreachableArm.at(arms[arm].0.span));
        self.warnings.extend(doubts);
        Ok(Form::Match { scrutinee, arms: checked })
    }

    pub(super) fn new_local(&mut self) -> Local {
        self.tree.locals += 1;
        Local::new(self.tree.locals - 1)
    }

    fn generalise_value(&mut self, value: NodeId, term: TermId, mark: usize) -> Result<NodeId> {
        let variables = self.name_holes_of(self.shape(value), self.inferrer.level, mark)?;
        if variables.is_empty() {
            return Ok(value);
        }
        let premise = self.single(value, Need::PolymorphicLet(term));
        Ok(self.generalise(variables, premise, self.span(term)))
    }

    /// Makes `body` with the variables of a pattern that cannot miss in scope. A pattern that has a
    /// constructor in it becomes a `match` of one arm.
    fn under_pattern(
        &mut self,
        pattern: &Pattern,
        shape: Type,
        body: impl FnOnce(&mut Self) -> Result<NodeId>,
    ) -> Result<(Binding, NodeId)> {
        let depth = self.context.len();
        let bound: Bound = self.pattern(pattern, shape)?;
        let binder = bound.as_binder();
        if binder.is_none()
            && let Some(example) = self.coverage(&[bound.pattern()], pattern.span)?.missing
        {
            return Err(TypeMistake::CanMiss(example).at(pattern.span).with(Remedy::UseMatch));
        }
        let body = body(self)?;
        self.context.truncate(depth);

        if let Some(binder) = binder {
            return Ok((Binding { binder, locals: bound.locals, shape, declared: None }, body));
        }
        let (binding, scrutinee) = self.made_up_binding("whole", shape, pattern.span);
        let form = Form::Match { scrutinee, arms: vec![bound.into_arm(body)] };
        Ok((binding, self.add(form, self.shape(body), self.tree.nodes[body].span)))
    }

    /// A variable, and a node that mentions it.
    fn made_up_binding(&mut self, name: &str, shape: Type, span: Span) -> (Binding, NodeId) {
        let local = self.new_local();
        let binder = Binder::named(name.into());
        let binding = Binding { binder, locals: vec![local], shape, declared: None };
        (binding, self.add(Form::Local(local), shape, span))
    }

    fn function(&mut self, binding: Binding, body: NodeId, span: Span) -> NodeId {
        let result = self.shape(body);
        let shape = self.types().arrow(binding.shape, result);
        self.add(Form::Lambda(binding, body), shape, span)
    }

    pub(super) fn declared_type(&mut self, written: Option<WrittenId>) -> Result<Option<Type>> {
        written
            .map(|written| self.inferrer.unit_type(written, "the type of a parameter"))
            .transpose()
    }

    fn coverage(&self, patterns: &[pattern::Pattern], span: Span) -> Result<Coverage> {
        coverage(patterns, self.inferrer.budget).map_err(|undecided| match undecided {
            Undecided::TooHard => TypeMistake::MatchTooHard.at(span).with(Remedy::SplitMatch),
            Undecided::Stopped(stop) => crate::error::Problem::Stopped(stop).at(span),
        })
    }
}
