//! From checked F_P to the optimiser's language. The type of each term says whether it has one outcome,
//! so no code ever tests whether something is a sum.

mod applications;
mod constants;
mod decisions;
mod definitions;
mod matching;
mod primitives;

use super::*;
use addc_support::DefinitionId;
use addc_translate::check::Checked;
use addc_translate::term::{Binder, BinderPart, Term, TermId};
use definitions::Meaning;
use rustc_hash::FxHashMap;
use std::mem::replace;

pub fn build(source: &Checked) -> Program {
    let assumptions = source.program.assumptions.iter().map(|(name, _)| name.clone()).collect();
    let mut builder = Builder {
        source,
        program: Program {
            assumptions,
            symbols: constants::symbols(&source.program),
            has_outputs: source.program.has_outputs,
            ..Program::default()
        },
        matched: FxHashMap::default(),
        steps: Vec::new(),
        context: Vec::new(),
        definitions: FxHashMap::default(),
        origin: "main".into(),
    };
    builder.definitions();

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
    definitions: FxHashMap<DefinitionId, Meaning>,
    /// Objects that a `match` has taken apart, by their constructor and the names of all their fields.
    matched: FxHashMap<(SymbolId, Atoms), Atom>,
    origin: Name,
}

/// An evaluated operand, of which the consumer takes each outcome in turn.
enum Operand {
    One(Atom),
    Many(Source),
}

impl<'s> Builder<'s> {
    /// The term without the forms that only change its type. An isomorphism is one of those, since
    /// nothing depends on which leaf is which.
    fn stripped(&self, mut id: TermId) -> TermId {
        loop {
            id = self.source.program.untyped(id);
            match &self.source.program.terms[id] {
                Term::Isomorphism { term, .. } => id = *term,
                _ => return id,
            }
        }
    }

    fn form(&self, id: TermId) -> &'s Term {
        &self.source.program.terms[self.stripped(id)]
    }

    fn is_one(&self, id: TermId) -> bool {
        self.source.has_one_outcome(self.stripped(id))
    }

    fn returns_one(&self, function: TermId) -> bool {
        self.source.returns_one(self.stripped(function))
    }

    /// The number of outcomes, if the type tells it and there are any.
    fn count(&self, id: TermId) -> Option<Natural> {
        let id = self.stripped(id);
        let count = self.source.outcomes(id);
        (!self.source.is_weighted(id) && !count.is_zero()).then(|| count.clone())
    }

    /// Computes a term that has one outcome.
    fn value(&mut self, id: TermId) -> Atom {
        deep(|| match self.form(id) {
            Term::Variable(index) => *index.of(&self.context).expect("the term is checked"),
            Term::Assumption(id) => Atom::Assumption(*id),
            Term::Definition(id, _) => self.mention(*id),
            Term::Range { low, .. } => self.integer(low),
            Term::Constant(constant) => self.constant(constant),
            Term::Lambda(..) => {
                let function = self.function(id);
                self.step(Op::Lambda(function.into()))
            }
            Term::Match { scrutinee, arms, .. } if self.is_one(*scrutinee) => {
                let value = self.value(*scrutinee);
                only_result(self.matching(value, arms, true))
            }
            Term::Tuple(components) if components.is_empty() => Atom::UNIT,
            Term::Pair(left, right) => self.value(if self.is_one(*left) { *left } else { *right }),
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
                only_result(self.application(id))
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
        if self.is_one(id) {
            End::returning(self.value(id))
        } else if self.source.outcomes(self.stripped(id)).is_zero() {
            End::default()
        } else {
            deep(|| self.deliver(id))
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
                let (low, offsets) = (self.integer(low), Operand::Many(Source::range(0, *width)));
                self.each(vec![offsets], |this, offset| {
                    End::returning(this.step(Op::Binary(Operator::Add, low, offset[0])))
                })
            }
            Term::Definition(defined, _) => self.deliver_definition(*defined, self.count(id)),
            Term::Match { scrutinee, arms, .. } => {
                self.over(&[*scrutinee], |this, chosen| this.matching(chosen[0], arms, false))
            }
            Term::Range { .. } => self.over(&[id], |_, chosen| End::returning(chosen[0])),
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
        if !self.program.has_outputs {
            let operands = terms.iter().map(|&term| self.operand(term)).collect();
            return self.each(operands, body);
        }

        // A term with no outcome skips what follows, so each is evaluated inside the loops before it.
        let mut chosen = Vec::new();
        let mut loops = Vec::new();
        for &term in terms {
            chosen.push(match self.operand(term) {
                Operand::One(atom) => atom,
                Operand::Many(source) => {
                    let var = self.program.variables.fresh();
                    loops.push((std::mem::take(&mut self.steps), var, source));
                    Atom::Var(var)
                }
            });
        }
        let innermost = body(self, &chosen);
        loops.into_iter().rfold(innermost, |end, (outer, var, source)| {
            End::for_each(var, source, Block { steps: replace(&mut self.steps, outer), end })
        })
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
        let count = self.count(id);
        match self.form(id) {
            _ if self.is_one(id) => Operand::One(self.value(id)),
            Term::Range { low, width } if let Some(range) = small_range(low, *width) => {
                Operand::Many(range)
            }
            Term::Definition(id, _) => Operand::Many(Source::Collected(self.mention(*id), count)),
            _ => Operand::Many(Source::Collected(self.collect(id), count)),
        }
    }

    fn collect(&mut self, id: TermId) -> Atom {
        let block = self.block(|this| this.outcomes(id));
        self.step(Op::Collect(block.into()))
    }

    /// Makes one function of a run of λs.
    fn function(&mut self, mut body: TermId) -> Lambda {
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
        Lambda::new(self.origin.clone(), parameters, self.is_one(body), block)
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
    SMALL.contains(&(low + width as i64)).then_some(Source::range(low, width))
}

fn only_result(end: End) -> Atom {
    let End::Return(results) = end else { unreachable!("it has one outcome") };
    results[0]
}
