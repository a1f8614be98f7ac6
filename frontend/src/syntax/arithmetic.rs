//! Finds each `+` and `*` that would be meant as arithmetic if its outcomes were integers.
//! Inference then says whether they are.

use super::{Global, Module, Term, TermId};
use crate::error::{Doubt, Warning};
use addc_support::{Constant, Integer, Primitive};
use rustc_hash::FxHashSet;

/// Advice quotes an operand of at most this many bytes.
const LONGEST_QUOTED: usize = 30;

/// What the parser knows and the tree does not.
pub(super) struct Spelling<'a> {
    pub text: &'a str,
    pub prim: bool,
    /// Terms in parentheses that they do not need, which say that a choice is meant.
    pub kept: &'a FxHashSet<TermId>,
}

/// Where a term stands.
#[derive(Clone, Copy, Default, PartialEq)]
enum Role {
    #[default]
    Other,
    /// An argument, or the whole program.
    Consumed,
    Summand,
    /// It is annotated, so the writer has counted its outcomes.
    Counted,
    /// A branch of an `if`, whose other branch is no `n * t`.
    Padding,
}

struct Reader<'a> {
    module: &'a Module,
    spelling: Spelling<'a>,
    roles: Vec<Role>,
    /// Whether each term is a die that is written out, such as `1 + 2 * 3` or `1..6`.
    is_literal: Vec<bool>,
}

pub(super) fn suspects(module: &Module, spelling: Spelling) -> Vec<Warning> {
    let mut reader = Reader { module, spelling, roles: Vec::new(), is_literal: Vec::new() };
    reader.find_literals();
    reader.find_roles();
    let suspect = |(id, (_, span)): (TermId, &(Term, _))| {
        reader.doubt(id).map(|doubt| Warning { span: *span, doubt })
    };
    module.terms.iter_enumerated().filter_map(suspect).collect()
}

impl Reader<'_> {
    /// A term comes after its parts.
    fn find_literals(&mut self) {
        for (term, _) in &self.module.terms {
            let is_literal = match term {
                Term::Sum(summands) => summands.iter().all(|&s| self.is_literal[s.index()]),
                Term::Copies(_, copied) => self.is_literal[copied.index()],
                _ => faces(term).is_some(),
            };
            self.is_literal.push(is_literal);
        }
    }

    fn find_roles(&mut self) {
        let mut roles = vec![Role::Other; self.module.terms.len()];
        if let Some(main) = self.module.main() {
            roles[main.index()] = Role::Consumed;
        }
        for (id, (term, _)) in self.module.terms.iter_enumerated().rev() {
            match *term {
                Term::Sum(ref summands) => {
                    summands.iter().for_each(|summand| roles[summand.index()] = Role::Summand);
                }
                Term::Apply(_, argument) => roles[argument.index()] = Role::Consumed,
                Term::Annotated(inner, _) => roles[inner.index()] = Role::Counted,
                Term::Let { body, .. } => roles[body.index()] = roles[id.index()],
                Term::If { then, otherwise, .. } => {
                    let is_padded = |branch| matches!(self.term(branch), Term::Copies(..));
                    let are_both_padded = is_padded(then) && is_padded(otherwise);
                    if !are_both_padded || roles[id.index()] == Role::Padding {
                        roles[then.index()] = Role::Padding;
                        roles[otherwise.index()] = Role::Padding;
                    }
                }
                _ => {}
            }
        }
        self.roles = roles;
    }

    fn doubt(&self, id: TermId) -> Option<Doubt> {
        let role = self.roles[id.index()];
        match self.term(id) {
            Term::Sum(summands) if role != Role::Counted && self.may_add(summands) => {
                let has_numeral = summands.iter().any(|&s| self.is_literal[s.index()]);
                Some(Doubt::PlusAsArithmetic { advice: self.adding(summands), has_numeral })
            }
            Term::Copies(count, copied) if self.may_multiply(role, *copied) => {
                let count = u64::try_from(count).ok().filter(|&count| count > 1)?;
                let operand = self.quote(*copied, "n");
                let advice = format!(
                    "write `mul {count} {operand}` to multiply, or `{count} * ({operand})` to keep \
                     the copies; `import std` makes `*` arithmetic"
                );
                Some(Doubt::TimesAsArithmetic { advice, has_numeral: self.spelling.prim })
            }
            _ => None,
        }
    }

    fn may_add(&self, summands: &[TermId]) -> bool {
        if summands.iter().any(|&summand| self.shows_a_choice(summand)) {
            return false;
        }
        if summands.iter().all(|summand| self.is_literal[summand.index()]) {
            return self.a_range_overlaps(summands);
        }
        // Whoever writes `add x 1 + sub x 1` knows what `+` is, but `add a b + 3` is a slip.
        let is_bonus = |&summand: &TermId| matches!(self.term(summand), Term::Global(_));
        summands.iter().any(is_bonus) || !summands.iter().any(|&s| self.adds_by_name(s))
    }

    fn shows_a_choice(&self, summand: TermId) -> bool {
        let head = self.head(summand);
        let is_no_integer = matches!(
            self.term(head),
            Term::Zero | Term::Tuple(_) | Term::Global(Global::Constant(Constant::Bool(_)))
        );
        let copied = match *self.term(summand) {
            Term::Copies(_, copied) => copied,
            _ => summand,
        };
        is_no_integer || [summand, copied].iter().any(|term| self.spelling.kept.contains(term))
    }

    fn adds_by_name(&self, summand: TermId) -> bool {
        matches!(
            self.term(self.head(summand)),
            Term::Global(Global::Constant(Constant::Primitive(Primitive::Add | Primitive::Sub)))
        )
    }

    fn head(&self, mut term: TermId) -> TermId {
        while let Term::Copies(_, inner) | Term::Apply(inner, _) = *self.term(term) {
            term = inner;
        }
        term
    }

    /// `1..3 + 7..9` is one die, but `1..6 + 1..6` and `1..20 + 5` are probably totals.
    fn a_range_overlaps(&self, summands: &[TermId]) -> bool {
        let mut intervals: Vec<_> = summands.iter().filter_map(|&s| faces(self.term(s))).collect();
        intervals.sort();
        let overlap = |pair: &[(Integer, Integer)]| {
            pair[1].0 <= pair[0].1 && pair.iter().any(|(low, high)| low < high)
        };
        intervals.windows(2).any(overlap)
    }

    fn may_multiply(&self, role: Role, copied: TermId) -> bool {
        match self.term(copied) {
            _ if self.spelling.kept.contains(&copied) => false,
            _ if matches!(role, Role::Summand | Role::Counted | Role::Padding) => false,
            Term::Global(Global::Constant(Constant::Integer(n))) => {
                role == Role::Consumed && *n != Integer::ZERO
            }
            Term::Range { .. } => true,
            _ => !self.is_literal[copied.index()],
        }
    }

    fn adding(&self, summands: &[TermId]) -> String {
        let (left, right) = match *summands {
            [left, right] => (self.quote(left, "a"), self.quote(right, "b")),
            _ => ("a".into(), "b".into()),
        };
        format!(
            "write `add {left} {right}` to add, or `({left}) + {right}` to keep the choice; \
             `import std` makes `+` arithmetic"
        )
    }

    /// The source of an operand as an argument, if it is short and would work as one.
    fn quote(&self, operand: TermId, otherwise: &str) -> String {
        let (term, span) = &self.module.terms[operand];
        let text = &self.spelling.text[span.start..span.end];
        match term {
            _ if text.len() > LONGEST_QUOTED || text.contains(['\n', '\r', '*', '+']) => {
                otherwise.into()
            }
            Term::Local(_) | Term::Global(_) => text.into(),
            _ => format!("({text})"),
        }
    }

    fn term(&self, id: TermId) -> &Term {
        &self.module.terms[id].0
    }
}

/// The least and the greatest outcome of a numeral or a range.
fn faces(term: &Term) -> Option<(Integer, Integer)> {
    match term {
        Term::Global(Global::Constant(Constant::Integer(n))) => Some((n.clone(), n.clone())),
        Term::Range { low, width } => Some((low.clone(), low + Integer::from(width - 1))),
        _ => None,
    }
}
