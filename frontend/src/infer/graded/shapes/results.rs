//! The term for one section of an outline: an `output` with its loops, `main`, or an `assert`.
//!
//! It is a list, nested once for each loop, of `(section, values, {body})`. The values are those in an
//! output's name.

use super::Shaper;
use super::explain::Place;
use super::polymorphism::Compared;
use crate::error::Result;
use crate::infer::graded::mentions::library;
use crate::infer::graded::mistakes::TypeMistake;
use crate::infer::graded::outputs::Narrowing;
use crate::infer::graded::tree::{Arm, Form, Member, Need, NodeId};
use crate::pattern::{self, Part};
use crate::syntax::{DefId, NamePart, Output, Pattern, Span, Term, TermId};
use crate::types::{Kind, Type};
use addc_support::{Constant, Name, deep};

#[derive(Clone, Copy)]
pub enum Asked<'m> {
    Output(&'m Output),
    Main(DefId, Span),
    Assert(TermId),
    /// What an assert's leading `let`s chose wherever it is false: `[]`, or a list of one tuple.
    Counterexamples(TermId, Narrowing<'m>),
}

impl Shaper<'_, '_> {
    pub fn section(&mut self, number: usize, asked: Asked) -> Result<()> {
        let body = match asked {
            Asked::Output(output) => self.loops(number, output, &output.loops)?,
            Asked::Main(main, span) => {
                let result = self.mention(main, span)?;
                self.entry(number, Vec::new(), result)?
            }
            Asked::Assert(term) => {
                let bool = self.types().intern(Kind::Bool);
                let result = self.check(term, bool, &Place::Assertion)?;
                self.entry(number, Vec::new(), result)?
            }
            Asked::Counterexamples(term, narrowing) => {
                let result = self.counterexamples(term, narrowing, &mut Vec::new())?;
                self.entry(number, Vec::new(), result)?
            }
        };
        self.require_printable()?;
        self.tree.members.push(Member { name: format!("output{}", number + 1).into(), body });
        Ok(())
    }

    fn loops(
        &mut self,
        number: usize,
        output: &Output,
        loops: &[(Pattern, TermId)],
    ) -> Result<NodeId> {
        let [(pattern, list), inner @ ..] = loops else {
            let values = output.name.iter().filter_map(|part| match part {
                NamePart::Value(variable) => Some(self.any(*variable)),
                NamePart::Text(_) => None,
            });
            let values = values.collect::<Result<_>>()?;
            let result = self.any(output.body)?;
            return self.entry(number, values, result);
        };

        let (element, span) = (self.hole(), self.span(*list));
        let expected =
            self.types().list(element).ok_or_else(|| TypeMistake::LibraryLacks("List").at(span))?;
        let list = self.check(*list, expected, &Place::Loop)?;
        let list = self.single(list, Need::OutputList);
        self.compared.push(Compared { shape: element, user: Some("for".into()), span });

        let each =
            self.lambda(pattern, element, span, |this| deep(|| this.loops(number, output, inner)))?;
        let map = self.library(library::MAP, span)?;
        self.call_on(map, &[each, list], span)
    }

    fn entry(&mut self, number: usize, values: Vec<NodeId>, result: NodeId) -> Result<NodeId> {
        let result = self.instantiate(result);
        let span = self.tree.nodes[result].span;
        self.tree.result = Some(result);

        let number = self.constant(Constant::Integer(number.into()), span)?;
        let values = self.tuple(values, span);
        let thunk = self.thunk(result, span);
        Ok(self.tuple(vec![number, values, thunk], span))
    }

    /// `chosen` has the names that the `let`s so far have bound.
    fn counterexamples(
        &mut self,
        term: TermId,
        narrowing: Narrowing,
        chosen: &mut Vec<Name>,
    ) -> Result<NodeId> {
        let (form, span) = &self.inferrer.module.terms[term];
        if let Term::Let { pattern, signature, value, body } = form {
            let first = chosen.len();
            chosen.extend(pattern.binder().names().cloned());
            let levels = first..chosen.len();
            let mut shape = None;
            let form = self.binding(pattern, *signature, *value, |this| {
                let mut rest = deep(|| this.counterexamples(*body, narrowing, chosen))?;
                for (level, value) in narrowing.known.iter().filter(|(at, _)| levels.contains(at)) {
                    rest = this.only_where(*level, value, rest)?;
                }
                shape = Some(this.shape(rest));
                Ok(rest)
            })?;
            return Ok(self.add(form, shape.expect("the body was checked"), *span));
        }

        let bool = self.types().intern(Kind::Bool);
        let condition = self.check(term, bool, &Place::Assertion)?;
        let mut values = Vec::new();
        for (level, name) in chosen.drain(..).enumerate() {
            let (local, shape) = self.context[level];
            if &*name != "_" && self.unprintable_part(shape).is_none() {
                if self.tree.chosen.len() >= narrowing.known.len()
                    && values.len() < narrowing.wanted
                {
                    values.push(self.add(Form::Local(local), shape, *span));
                }
                self.tree.chosen.push((level, name));
            }
        }
        let values = self.tuple(values, *span);
        let found = self.list(&[values], *span)?;
        let none = self.list(&[], *span)?;
        let none = self.fit(none, self.shape(found), &Place::Anywhere)?;
        Ok(self.add(Form::If { condition, branches: [none, found] }, self.shape(found), *span))
    }

    /// `rest` where the variable at `level` has that value, and `[]` elsewhere.
    fn only_where(
        &mut self,
        level: usize,
        value: &pattern::Pattern,
        rest: NodeId,
    ) -> Result<NodeId> {
        let (local, shape) = self.context[level];
        let span = self.tree.nodes[rest].span;
        let scrutinee = self.add(Form::Local(local), shape, span);
        let none = self.list(&[], span)?;
        let none = self.fit(none, self.shape(rest), &Place::Anywhere)?;

        let arm = |pattern, body| Arm { pattern, locals: Vec::new(), body };
        let arms = vec![arm(value.clone(), rest), arm(pattern::Pattern([Part::Any].into()), none)];
        Ok(self.add(Form::Match { scrutinee, arms }, self.shape(rest), span))
    }

    fn require_printable(&mut self) -> Result<()> {
        let result = self.tree.result.expect("a section has a result");
        let (shape, span) = (self.shape(result), self.tree.nodes[result].span);
        let Some(part) = self.unprintable_part(shape) else { return Ok(()) };

        let [found] = self.show([shape]);
        Err(match (self.inferrer.kind(shape), self.inferrer.kind(part)) {
            (Kind::Arrow(..), _) => TypeMistake::ResultIsFunction(found)
                .at(span)
                .with(self.lack(shape).and_then(Into::into)),
            (_, Kind::Variable(_)) => {
                TypeMistake::ResultNotData { inside: "an opaque type", found }.at(span)
            }
            _ => TypeMistake::ResultNotData { inside: "a function", found }.at(span),
        })
    }

    fn unprintable_part(&mut self, shape: Type) -> Option<Type> {
        let shape = self.inferrer.filled(shape);
        let types = self.types();
        types.first_unordered(shape, |variable| !types.is_opaque(variable))
    }
}
