//! Turning a failed unification into an error that says why, and guessing what was meant.

use super::Inferrer;
use super::unify::Clash;
use crate::check::split;
use crate::derivation::{Derivation, Rule};
use crate::error::{Error, Help, Padding, Problem, Reason, Result};
use crate::flat::Alphabet;
use crate::syntax::{Global, Span, Term, TermId};
use crate::types::{Aliases, Kind, Layout, Type, TypePrinter};
use addc_support::ops::Gcd;
use addc_support::{Constant, Integer, Natural, Primitive};

/// A type in a message is cut short at this many bytes.
const SHOWN: usize = 300;

impl Inferrer<'_> {
    pub(super) fn show<const N: usize>(&mut self, types: [Type; N]) -> [String; N] {
        let mut printer = TypePrinter::new(Alphabet::Unicode, Aliases::Kept, Layout::Merged, SHOWN);
        let types = types.map(|ty| self.filled(ty));
        self.environment.name_types(&types);
        printer.name_free_variables(self.types(), &types);
        for (name, written) in printer.made_up() {
            self.environment.naming.rename_variable(name, written);
        }
        types.map(|ty| printer.print(self.types(), ty))
    }

    pub(super) fn require(&mut self, expected: Type, found: Type, span: Span) -> Result<()> {
        self.unify(expected, found).map_err(|clash| {
            let ([expected, found, _], reason) = self.contrast([expected, found, found], clash);
            Problem::Mismatch { expected, found, reason }.at(span)
        })
    }

    pub(super) fn mismatch(
        &mut self,
        expected: Type,
        found: Derivation,
        clash: Clash,
        span: Span,
    ) -> Box<Error> {
        self.summand_mismatch(expected, self.type_of(found), found, clash, span)
    }

    pub(super) fn summand_mismatch(
        &mut self,
        expected: Type,
        summand: Type,
        within: Derivation,
        clash: Clash,
        span: Span,
    ) -> Box<Error> {
        let types = [expected, summand, self.type_of(within)];
        let ([expected, summand, whole], reason) = self.contrast(types, clash);
        let problem = match summand == whole {
            true => Problem::Mismatch { expected, found: summand, reason },
            false => Problem::Summand { summand, whole: Some(whole), expected, reason },
        };
        problem.at(span).with(self.arithmetic(within, clash))
    }

    /// Puts the types that the user knows into an error about their instances.
    pub(super) fn restate(
        &mut self,
        mut error: Box<Error>,
        wanted: Type,
        given: Type,
    ) -> Box<Error> {
        if let Problem::Mismatch { expected, found, .. } = &mut error.problem {
            [*expected, *found] = self.show([wanted, given]);
        }
        error
    }

    pub(super) fn branches_differ(
        &mut self,
        then: Derivation,
        otherwise: Derivation,
        clash: Clash,
        (branches, span): ([TermId; 2], Span),
    ) -> Box<Error> {
        let types = [self.type_of(then), self.type_of(otherwise), self.type_of(otherwise)];
        let counts = [types[0], types[1]].map(|ty| self.types().count(ty).clone());
        let help = if counts.iter().any(Natural::is_zero) {
            Some(Help::FailInBranch)
        } else {
            // Beside one outcome, `n + 1` is more likely a slip than a choice that lacks padding.
            let slip = self.arithmetic(then, clash).or(self.arithmetic(otherwise, clash));
            let is_slip = counts.iter().any(Natural::is_one) && self.has_suspect(branches);
            slip.filter(|_| is_slip).or_else(|| self.padding(branches, &counts))
        };
        let ([then, otherwise, _], reason) = self.contrast(types, clash);
        Problem::Branches { then, otherwise, reason: reason.reversed() }.at(span).with(help)
    }

    fn has_suspect(&self, branches: [TermId; 2]) -> bool {
        let whole = self.span(branches[0]).to(self.span(branches[1]));
        let is_inside = |span: Span| whole.start <= span.start && span.end <= whole.end;
        let is_copies = |&branch: &TermId| matches!(self.module.terms[branch].0, Term::Copies(..));
        branches.iter().any(is_copies) || self.module.suspects.iter().any(|s| is_inside(s.span))
    }

    /// The least numbers of copies that give two branches as many outcomes.
    fn padding(&self, branches: [TermId; 2], counts: &[Natural; 2]) -> Option<Help> {
        let common = (&counts[0]).gcd(&counts[1]);
        let mut paddings = Vec::new();
        for (side, branch) in ["then", "else"].into_iter().enumerate() {
            let factor = &counts[1 - side] / &common;
            if factor.is_one() {
                continue;
            }
            let (times, padded) = match &self.module.terms[branches[side]].0 {
                Term::Copies(count, copied) => (factor * count, *copied),
                _ => (factor, branches[side]),
            };
            let (term, span) = &self.module.terms[padded];
            let is_atom = matches!(term, Term::Local(_) | Term::Global(_) | Term::Tuple(_));
            let times = u128::try_from(times).ok()?;
            paddings.push(Padding { branch, times, span: *span, is_atom, text: None });
        }
        (!paddings.is_empty()).then_some(Help::Pad(paddings))
    }

    /// If `ty` is a variable that stands for several types, says why it cannot be called.
    pub(super) fn called_cover(&mut self, ty: Type) -> Option<Problem> {
        let [first, second] = self.covered_by(ty)?;
        let [first_result, second_result] =
            [first, second].map(|ty| split(self.types(), ty).map(|(_, _, result)| result));
        let (Some(first_result), Some(second_result)) = (first_result, second_result) else {
            let summand = if first_result.is_none() { first } else { second };
            let whole = self.types().plus(first, second);
            let [summand, whole] = self.show([summand, whole]);
            return Some(Problem::NotFunction { summand, whole: Some(whole) });
        };
        let counts = [first_result, second_result].map(|result| self.count_text(result));
        let [ty, first, second] = self.show([ty, first, second]);
        let reason = match counts {
            [one, other] if one != other => Reason::CoversCounts {
                ty: ty.clone(),
                types: [first, second],
                counts: [one, other],
            },
            _ => Reason::Covers { ty: ty.clone(), types: [first, second] },
        };
        Some(Problem::NoCommonArrow { ty, reason })
    }

    /// Two of the types that a variable of a least general type stands for. Functions that differ in
    /// their numbers of outcomes are preferred.
    fn covered_by(&mut self, ty: Type) -> Option<[Type; 2]> {
        let Kind::Variable(variable) = self.kind(ty) else { return None };
        let row = self.covered.get(variable)?.clone();
        let row: Vec<Type> = row.into_iter().map(|ty| self.filled(ty)).collect();
        let types = self.types();
        let count = |ty: Type| split(types, ty).map(|(_, _, result)| types.count(result));
        let odd = row.iter().copied().find(|&other| count(other) != count(row[0]));
        let odd =
            odd.or_else(|| row.iter().copied().find(|&other| !types.equivalent(other, row[0])));
        Some([row[0], odd?])
    }

    fn count_text(&mut self, ty: Type) -> String {
        let digits = self.types().count(ty).to_string();
        if digits.len() > 30 { format!("a number of {} digits", digits.len()) } else { digits }
    }

    /// Says so, if an error is about one written summand as a whole.
    pub(super) fn in_summand(&self, mut error: Box<Error>, summand: TermId) -> Box<Error> {
        if let Problem::Mismatch { expected, found, reason } = error.problem.clone()
            && error.span == self.span(summand)
        {
            error.problem = Problem::Summand { summand: found, whole: None, expected, reason };
        }
        error
    }

    /// Adds help to an error in `application`, which is part of the spine of `head`.
    pub(super) fn in_call(
        &self,
        error: Box<Error>,
        head: TermId,
        application: TermId,
    ) -> Box<Error> {
        let terms = &self.module.terms;
        let Term::Apply(function, argument) = terms[application].0 else { return error };
        let constant = |term: TermId| match &terms[term].0 {
            Term::Global(Global::Constant(constant)) => Some(constant),
            _ => None,
        };
        let help = match (&error.problem, constant(head), constant(argument)) {
            (Problem::NotFunction { .. }, _, Some(Constant::Integer(n))) if *n < Integer::ZERO => {
                (error.span == self.span(function)).then_some(Help::NegativeArgument)
            }
            (problem, Some(Constant::Primitive(Primitive::Fold)), _) => {
                let counts = matches!(problem.reason(), Some(Reason::Counts(..)));
                let in_step = self.arguments_before(function) == 2;
                (counts && in_step).then_some(Help::FoldStep)
            }
            (Problem::Mismatch { expected, found, reason: Reason::Counts(_, wanted) }, ..) => {
                let is_inferred = matches!(terms[head].0, Term::Local(_)) && expected.contains('?');
                let is_own = error.span == self.span(argument) && !found.contains('?');
                (is_inferred && is_own && wanted == "1")
                    .then(|| Help::CalledParameter(found.clone()))
            }
            _ => None,
        };
        error.with(help)
    }

    fn arguments_before(&self, mut function: TermId) -> usize {
        let mut count = 0;
        while let term @ (Term::Apply(inner, _) | Term::Instantiate(inner, _)) =
            &self.module.terms[function].0
        {
            count += usize::from(matches!(term, Term::Apply(..)));
            function = *inner;
        }
        count
    }

    /// Where counts clash, looks for a `+` or `*` on an integer that is computed. A choice among
    /// literals, such as `1 + 2`, is most likely meant as one.
    fn arithmetic(&mut self, found: Derivation, clash: Clash) -> Option<Help> {
        let Clash::Counts(..) = clash else { return None };
        let mut waiting = vec![found];
        while let Some(next) = waiting.pop() {
            let rule = self.rule(next).clone();
            let ty = self.type_of(next);
            let suspect = match rule {
                Rule::PlusIntro(..) => Some(Help::PlusIsChoice),
                Rule::Copies(..) => Some(Help::TimesIsCopies),
                _ => None,
            };
            if suspect.is_some() {
                let integers = self.types().leaves(ty).iter().any(|&l| *self.kind(l) == Kind::Int);
                let literal = |&p: &Derivation| {
                    matches!(self.rule(p), Rule::Constant(_) | Rule::PlusIntro(..))
                };
                if integers && (next == found || !rule.premises().iter().all(literal)) {
                    return suspect;
                }
            } else {
                waiting.extend(rule.premises());
            }
        }
        None
    }

    /// Prints three types and the reason for a clash between the first two, with common names.
    fn contrast(
        &mut self,
        [first, second, third]: [Type; 3],
        clash: Clash,
    ) -> ([String; 3], Reason) {
        let (left, right) = match clash {
            Clash::Shapes(left, right) => (left, right),
            Clash::Escapes(Some(variable)) => (variable, variable),
            _ => (first, second),
        };
        let open = [left, right].iter().any(|&ty| self.types().has_loose_indices(ty));
        let right_cover = self.covered_by(right);
        let cover = right_cover.or_else(|| self.covered_by(left));
        let [one, other] = cover.unwrap_or([left, right]);
        let [first, second, third, left, right, one, other] =
            self.show([first, second, third, left, right, one, other]);
        let reason = match clash {
            Clash::Shapes(..) if cover.is_some() => {
                let ty = if right_cover.is_some() { right } else { left };
                Reason::Covers { ty, types: [one, other] }
            }
            Clash::Shapes(..) if open || (&left, &right) == (&first, &second) => Reason::Evident,
            Clash::Shapes(..) => Reason::Differ(right, left),
            Clash::Counts(expected, found) => {
                Reason::Counts(self.count_text(found), self.count_text(expected))
            }
            Clash::Infinite => Reason::Infinite,
            Clash::Escapes(Some(_)) => Reason::Escapes(left),
            Clash::Escapes(None) => Reason::Evident,
        };
        ([first, second, third], reason)
    }
}
