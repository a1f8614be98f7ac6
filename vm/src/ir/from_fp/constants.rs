//! Constants, as values and applied to all their operands.

use super::{Builder, Operand};
use crate::bytecode::{Family, Job, SymbolId, Symbols};
use crate::ir::*;
use addc_support::{Builtin, Constant, Constructor, Primitive};
use addc_translate::term::{self, Part, Term};

/// The texts and the constructors of a program.
pub fn symbols(program: &term::Program) -> Symbols {
    let mut texts = Vec::new();
    for term in &program.terms {
        match term {
            Term::Constant(Constant::Text(text)) => texts.push(text.clone()),
            Term::Match { arms, .. } => {
                let parts = arms.iter().flat_map(|(pattern, _)| pattern.0.iter());
                texts.extend(parts.filter_map(|part| match part {
                    Part::Text(text) => Some(text.clone()),
                    _ => None,
                }));
            }
            _ => {}
        }
    }
    let families = program.data.iter().map(|data| Family {
        name: data.family.name.clone(),
        is_list: data.family.is_list,
        constructors: data.family.constructors.clone(),
    });
    Symbols::new(texts, families.collect())
}

/// How many operands it takes before it reduces.
pub fn arity(constant: &Constant) -> usize {
    match constant {
        Constant::Integer(_) | Constant::Bool(_) | Constant::Text(_) => 0,
        Constant::Primitive(primitive) => primitive.arity(),
        Constant::Constructor(constructor) => constructor.arity(),
        Constant::Builtin(builtin) => builtin.arity(),
    }
}

impl Builder<'_> {
    pub(super) fn constant(&mut self, constant: &Constant) -> Atom {
        match constant {
            Constant::Integer(integer) => self.integer(integer),
            Constant::Bool(truth) => Atom::Bool(*truth),
            Constant::Text(text) => Atom::Symbol(self.program.symbols.text(text)),
            Constant::Constructor(constructor) if constructor.arity() == 0 => {
                Atom::Symbol(self.symbol(constructor))
            }
            _ => self.constant_function(constant),
        }
    }

    pub(super) fn symbol(&self, constructor: &Constructor) -> SymbolId {
        self.program.symbols.constructor(constructor.family.id.index(), constructor.tag)
    }

    fn constant_function(&mut self, constant: &Constant) -> Atom {
        let names = ["a", "b", "c"].into_iter().cycle().take(arity(constant));
        let parameters: Vec<_> =
            names.map(|name| (self.program.variables.fresh(), name.into())).collect();
        let operands: Vec<Atom> = parameters.iter().map(|(var, _)| Atom::Var(*var)).collect();
        let body = self.block(|this| this.apply_constant(constant, &operands));

        let returns = matches!(body.end, End::Return(_));
        let mut function = Lambda::new(constant.to_string().into(), parameters, returns, body);
        if *constant == Constant::Primitive(Primitive::Fold) {
            function.purpose = Purpose::Fold;
        }
        self.step(Op::Lambda(function.into()))
    }

    pub(super) fn apply_constant(&mut self, constant: &Constant, operands: &[Atom]) -> End {
        match constant {
            Constant::Primitive(primitive) | Constant::Builtin(Builtin::Ordered(primitive)) => {
                End::returning(self.primitive(*primitive, operands))
            }
            Constant::Constructor(constructor) => {
                let (symbol, fields) = (self.symbol(constructor), Atoms::from(operands));
                let original = self.matched.get(&(symbol, fields.clone())).copied();
                End::returning(original.unwrap_or_else(|| self.step(Op::Construct(symbol, fields))))
            }
            Constant::Builtin(builtin) => self.builtin(*builtin, operands),
            _ => unreachable!("{constant} takes no operands"),
        }
    }

    fn builtin(&mut self, builtin: Builtin, operands: &[Atom]) -> End {
        let roll = || Block::of(End::Spread(operands[0], one(Atom::UNIT))).into();
        let source = match builtin {
            Builtin::Range => {
                Source::Between { low: operands[0], high: operands[1], is_fair: false }
            }
            Builtin::Ways => Source::Ways(operands[0]),
            Builtin::Fair => {
                Source::Collected(self.step(Op::Summarise(Summary::Fair, roll())), None)
            }
            Builtin::Outcomes => {
                return End::returning(self.step(Op::Summarise(Summary::Deck, roll())));
            }
            Builtin::Until => {
                let successors = self.successors(operands[0], operands[1]);
                Source::Collected(self.step(Op::Job(Job::Until, successors, operands[2])), None)
            }
            Builtin::Ordered(_) => unreachable!("it is a primitive"),
        };
        self.each(vec![Operand::Many(source)], |_, chosen| End::returning(chosen[0]))
    }

    /// `\state. if done state then Done else step state`
    fn successors(&mut self, done: Atom, step: Atom) -> Atom {
        let state = self.program.variables.fresh();
        let body = self.block(|this| {
            let is_done = this.step(Op::Call(done, one(Atom::Var(state))));
            let stop = Block::of(End::returning(Atom::Symbol(SymbolId::DONE)));
            End::If(
                is_done,
                stop.into(),
                Block::of(End::Spread(step, one(Atom::Var(state)))).into(),
            )
        });
        let function = Lambda::new("until".into(), vec![(state, "state".into())], false, body);
        self.step(Op::Lambda(function.into()))
    }
}
