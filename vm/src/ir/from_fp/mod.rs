//! From checked F_P to the optimiser's language. The type of each term says how many outcomes it has,
//! so no code ever tests whether something is a sum.

mod applications;
mod primitives;

use super::*;
use addc_support::{Constant, DefinitionId};
use addc_translate::check::Checked;
use addc_translate::term::{Binder, BinderPart, Term, TermId};
use rustc_hash::FxHashMap;
use std::mem::replace;

pub fn build(source: &Checked) -> Program {
    let assumptions = source.program.assumptions.iter().map(|(name, _)| name.clone()).collect();
    let mut builder = Builder {
        source,
        program: Program { assumptions, ..Program::default() },
        steps: Vec::new(),
        context: Vec::new(),
        definitions: FxHashMap::default(),
        origin: "main".into(),
    };
    let definitions = &source.program.definitions;
    for (&id, definition) in definitions.iter().take(definitions.len() - 1) {
        builder.origin = definition.name.clone();
        builder.define(id, definition.body);
    }
    builder.origin = "main".into();
    let end = builder.outcomes(source.program.main().body);
    Program { body: Block { steps: builder.steps, end }, ..builder.program }
}

struct Builder<'s> {
    source: &'s Checked,
    program: Program,
    /// The steps of the block under construction.
    steps: Vec<Step>,
    context: Vec<Atom>,
    /// Each as a value, or as a delayed value or multiset.
    definitions: FxHashMap<DefinitionId, (Atom, bool)>,
    origin: Name,
}

/// An evaluated operand, of which the consumer takes each outcome in turn.
enum Operand {
    One(Atom),
    Many(Source),
}

impl<'s> Builder<'s> {
    fn define(&mut self, id: DefinitionId, body: TermId) {
        let meaning = if matches!(self.form(body), Term::Lambda(..) | Term::Constant(_)) {
            (self.value(body), false)
        } else {
            let is_one = self.source.outcomes(body).is_one();
            let block = self.block(|this| {
                End::returning(if is_one { this.value(body) } else { this.collect(body) })
            });
            (self.step(Op::Delay(self.origin.clone(), block.into())), true)
        };
        self.definitions.insert(id, meaning);
    }

    /// The term without the forms that only change its type. An isomorphism is one of those, since
    /// nothing depends on which leaf is which.
    fn form(&self, mut id: TermId) -> &'s Term {
        loop {
            id = self.source.program.untyped(id);
            match &self.source.program.terms[id] {
                Term::Isomorphism { term, .. } => id = *term,
                term => return term,
            }
        }
    }

    /// Computes a term that has one outcome.
    fn value(&mut self, id: TermId) -> Atom {
        deep(|| match self.form(id) {
            Term::Variable(index) => *index.of(&self.context).expect("the term is checked"),
            Term::Assumption(id) => Atom::Assumption(*id),
            Term::Definition(id, _) => self.mention(*id),
            Term::Constant(Constant::Integer(integer)) | Term::Range { low: integer, .. } => {
                self.integer(integer)
            }
            Term::Constant(Constant::Bool(truth)) => Atom::Bool(*truth),
            Term::Constant(Constant::Primitive(primitive)) => self.primitive_function(*primitive),
            Term::Lambda(..) => self.lambda(id),
            Term::Pair(left, right) => {
                self.value(if self.source.outcomes(*left).is_one() { *left } else { *right })
            }
            Term::Power(_, base) => self.value(*base),
            Term::Tuple(components) => {
                let components =
                    components.iter().map(|&component| self.value(component)).collect();
                self.step(Op::Tuple(components))
            }
            Term::If { condition, then, otherwise } => {
                let condition = self.value(*condition);
                self.choose(condition, |this| this.value(*then), |this| this.value(*otherwise))
            }
            Term::Apply(..) | Term::Distribute(_) if self.is_plain_call(id) => {
                let End::Return(result) = self.application(id) else {
                    unreachable!("it has one outcome")
                };
                result[0]
            }
            Term::Iterate(parts, times, _) if self.is_plain(parts.function, parts.argument) => {
                let (function, start) = (self.value(parts.function), self.value(parts.argument));
                self.fold(Atom::Int(*times as i64), start, |this, _, state| {
                    this.step(Op::Call(function, one(state)))
                })
            }
            // Several functions, of which all but one return nothing.
            _ => {
                let block = self.block(|this| this.deliver(id));
                let all = self.step(Op::Collect(block.into()));
                self.step(Op::Only(all))
            }
        })
    }

    /// Delivers the outcomes of any term.
    fn outcomes(&mut self, id: TermId) -> End {
        match u8::try_from(self.source.outcomes(id)) {
            Ok(0) => End::default(),
            Ok(1) => End::returning(self.value(id)),
            _ => deep(|| self.deliver(id)),
        }
    }

    fn deliver(&mut self, id: TermId) -> End {
        match self.form(id) {
            Term::Pair(..) => {
                let (mut rest, mut summands) = (id, Vec::new());
                while let Term::Pair(left, right) = self.form(rest) {
                    summands.push(*right);
                    rest = *left;
                }
                summands.push(rest);
                End::Sum(
                    summands
                        .iter()
                        .rev()
                        .map(|&s| (Natural::ONE, self.block(|this| this.outcomes(s))))
                        .collect(),
                )
            }
            Term::Power(count, base) => {
                End::Sum(vec![(count.clone(), self.block(|this| this.outcomes(*base)))])
            }
            Term::Range { low, width } if small_range(low, *width).is_none() => {
                let (low, offsets) =
                    (self.integer(low), Operand::Many(Source::Range { low: 0, width: *width }));
                self.each(vec![offsets], |this, offset| {
                    End::returning(this.step(Op::Binary(Operator::Add, low, offset[0])))
                })
            }
            Term::Range { .. } | Term::Definition(..) => {
                self.over(&[id], |_, chosen| End::returning(chosen[0]))
            }
            Term::Tuple(components) => self.over(components, |this, chosen| {
                End::returning(this.step(Op::Tuple(chosen.into())))
            }),
            Term::If { condition, then, otherwise } => self.over(&[*condition], |this, chosen| {
                let [then, otherwise] =
                    [then, otherwise].map(|&branch| this.block(|this| this.outcomes(branch)));
                End::If(chosen[0], then.into(), otherwise.into())
            }),
            Term::Iterate(parts, times, _) => self.iterate(*parts, *times, id),
            Term::Apply(..) | Term::Distribute(_) => self.application(id),
            other => unreachable!("the translation gives no {other:?} with several outcomes"),
        }
    }

    /// Evaluates each term once, and delivers `body` for every combination of their outcomes.
    fn over(&mut self, terms: &[TermId], body: impl FnOnce(&mut Self, &[Atom]) -> End) -> End {
        let operands = terms.iter().map(|&term| self.operand(term)).collect();
        self.each(operands, body)
    }

    fn each(
        &mut self,
        operands: Vec<Operand>,
        body: impl FnOnce(&mut Self, &[Atom]) -> End,
    ) -> End {
        let (mut chosen, mut loops) = (Vec::new(), Vec::new());
        for operand in operands {
            chosen.push(match operand {
                Operand::One(atom) => atom,
                Operand::Many(source) => {
                    Atom::Var(loops.push_mut((self.program.variables.fresh(), source)).0)
                }
            });
        }
        if loops.is_empty() {
            return body(self, &chosen);
        }
        let innermost = self.block(|this| body(this, &chosen));
        let mut nest = loops
            .into_iter()
            .rfold(innermost, |body, (var, source)| Block::of(End::for_each(var, source, body)));
        std::mem::take(&mut nest.end)
    }

    fn operand(&mut self, id: TermId) -> Operand {
        let outcomes = self.source.outcomes(id);
        match self.form(id) {
            _ if outcomes.is_one() => Operand::One(self.value(id)),
            Term::Range { low, width } if let Some(range) = small_range(low, *width) => {
                Operand::Many(range)
            }
            Term::Definition(id, _) => {
                Operand::Many(Source::Collected(self.mention(*id), Some(outcomes.clone())))
            }
            _ => Operand::Many(Source::Collected(self.collect(id), Some(outcomes.clone()))),
        }
    }

    fn collect(&mut self, id: TermId) -> Atom {
        let block = self.block(|this| this.outcomes(id));
        self.step(Op::Collect(block.into()))
    }

    fn mention(&mut self, id: DefinitionId) -> Atom {
        let (atom, is_delayed) = self.definitions[&id];
        if is_delayed { self.step(Op::Force(atom)) } else { atom }
    }

    /// Makes one function of a run of λs.
    fn lambda(&mut self, mut body: TermId) -> Atom {
        let (depth, mut parameters) = (self.context.len(), Vec::new());
        let block = self.block(|this| {
            while let Term::Lambda(binder, _, inner) = this.form(body) {
                let name = if let [BinderPart::Name(name)] = &*binder.0 {
                    name.clone()
                } else {
                    "p".into()
                };
                let parameter = parameters.push_mut((this.program.variables.fresh(), name)).0;
                this.bind(binder, Atom::Var(parameter));
                body = *inner;
            }
            this.outcomes(body)
        });
        self.context.truncate(depth);
        let (origin, returns) = (self.origin.clone(), self.source.outcomes(body).is_one());
        self.step(Op::Lambda(
            Lambda { origin, parameters, returns, is_fold: false, body: block }.into(),
        ))
    }

    fn bind(&mut self, binder: &Binder, value: Atom) {
        let fields = |tuple, width| {
            Some((0..width as u32).map(|n| self.step(Op::Field(tuple, n))).collect())
        };
        let bound = binder.destructure(value, fields);
        self.context.extend(bound.expect("any width is accepted"));
    }

    fn integer(&mut self, integer: &Integer) -> Atom {
        match i64::try_from(integer) {
            Ok(small) if SMALL.contains(&small) => Atom::Int(small),
            _ => Atom::Big(self.program.integers.push(integer.clone())),
        }
    }

    fn block(&mut self, fill: impl FnOnce(&mut Self) -> End) -> Block {
        let outer = std::mem::take(&mut self.steps);
        let end = fill(self);
        Block { steps: replace(&mut self.steps, outer), end }
    }

    fn step(&mut self, op: Op) -> Atom {
        let result = self.program.variables.fresh();
        self.steps.push(Step::new(result, op));
        Atom::Var(result)
    }
}

/// A range whose integers, and the one after them, are all unboxed.
fn small_range(low: &Integer, width: u64) -> Option<Source> {
    let low = i64::try_from(low).ok().filter(|low| SMALL.contains(low))?;
    SMALL.contains(&(low + width as i64)).then_some(Source::Range { low, width })
}
