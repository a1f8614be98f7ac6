//! Where outcomes go and with what weight, and the code that hands one over.

use super::frame::Virtual;
use super::{Home, Lowerer};
use crate::bytecode::{Constant, Emitted, Instruction, Static, SymbolId, list};
use crate::ir::{Atom, Block, End, Step, Var};
use addc_support::Natural;
use addc_support::ops::Gcd;

#[derive(Clone)]
pub struct Outlet {
    pub sink: Sink,
    pub weight: Weight,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sink {
    /// The one that the function was called with. The caller's weight is a factor too.
    Callers,
    /// The same, in a function that never returns an outcome.
    CallersOnly,
    /// One that is never paused.
    Collector(Var),
    Any(Var),
}

/// A constant fraction, times some variables. It is multiplied out only when it must be, since `Emit`
/// adds a product without making it.
#[derive(Clone)]
pub struct Weight {
    numerator: Natural,
    denominator: Natural,
    factors: Vec<Var>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    /// More code follows.
    Inner,
    /// The function ends here, and has not changed the outlet for calls.
    Last,
    /// The function ends here, but an earlier summand may have changed that.
    LastSummand,
}

impl Weight {
    pub const ONE: Weight =
        Weight { numerator: Natural::ONE, denominator: Natural::ONE, factors: Vec::new() };

    fn has_constant(&self) -> bool {
        self.numerator != self.denominator
    }

    fn operands(&self) -> usize {
        self.factors.len() + usize::from(self.has_constant())
    }
}

impl Outlet {
    pub const CALLERS: Outlet = Outlet { sink: Sink::Callers, weight: Weight::ONE };

    /// The outlet of a function's body.
    pub fn callers(is_thorough: bool) -> Outlet {
        Outlet::to(if is_thorough { Sink::CallersOnly } else { Sink::Callers })
    }

    pub fn to(sink: Sink) -> Outlet {
        Outlet { sink, weight: Weight::ONE }
    }

    pub fn times(mut self, factor: Var) -> Outlet {
        self.weight.factors.push(factor);
        self
    }

    pub fn scaled(mut self, numerator: &Natural, denominator: &Natural) -> Outlet {
        let weight = &mut self.weight;
        weight.numerator *= numerator;
        weight.denominator *= denominator;
        let common = (&weight.numerator).gcd(&weight.denominator);
        weight.numerator /= &common;
        weight.denominator /= common;
        self
    }

    fn is_callers(&self) -> bool {
        matches!(self.sink, Sink::Callers | Sink::CallersOnly)
    }

    /// May the function's last outcome be returned, and not delivered?
    pub fn takes_result(&self, position: Position) -> bool {
        position != Position::Inner && self.sink == Sink::Callers
    }
}

impl<'p> Lowerer<'p> {
    /// The same outlet, with the caller's sink and weight named.
    pub(super) fn named(&mut self, outlet: &Outlet) -> Outlet {
        if !outlet.is_callers() {
            return outlet.clone();
        }
        let [sink, weight] = self.frame.callers_outlet().map(|register| self.temporary(register));
        Outlet { sink: Sink::Any(sink), ..outlet.clone() }.times(weight)
    }

    /// The same outlet, with its weight multiplied out to at most `most` operands.
    pub(super) fn narrowed(&mut self, outlet: &Outlet, most: usize) -> Outlet {
        let mut outlet = self.named(outlet);
        let weight = &mut outlet.weight;
        if weight.operands() > most && weight.has_constant() {
            let constant = self.constant_weight(weight);
            let constant = self.homes.push(Home::Constant(constant));
            *weight = Weight { factors: weight.factors.clone(), ..Weight::ONE };
            weight.factors.push(constant);
        }
        while weight.factors.len() > most {
            let last = weight.factors.drain(weight.factors.len() - 2..).map(Atom::Var);
            let operands = self.registers(&last.collect::<Vec<_>>());
            let product = self.multiply(operands[0], operands[1]);
            weight.factors.push(self.temporary(product));
        }
        outlet
    }

    /// Hands an outcome to the sink: to its tally, or to its code while it is paused.
    pub(super) fn offer(
        &mut self,
        value: Virtual,
        kind: Emitted,
        outlet: &Outlet,
        position: Position,
    ) {
        let keep = |this: &mut Self, outlet: &Outlet| this.emit(value, kind, outlet);
        self.keep_or_pass(outlet, position, keep, |_| value);
    }

    /// The same for a short tuple, which is made only if the tally has no counter ready for it.
    pub(super) fn offer_tuple(&mut self, step: &'p Step, outlet: &Outlet, position: Position) {
        let fields = self.registers(&step.op.operands());
        let make = |this: &mut Self| {
            let value = this.frame.fresh();
            let shape = this.tables.tuple_shape(fields.len());
            let make = Instruction::make(value, shape, &fields, &mut this.frame.operands);
            this.frame.emit(make);
            value
        };
        let keep = |this: &mut Self, outlet: &Outlet| {
            let counted = this.frame.label();
            if outlet.weight.operands() <= 1 {
                let [sink, weight] = this.sink_and_weight(outlet);
                let first = list(&fields, &mut this.frame.operands);
                let count = fields.len() as u8;
                let target = counted.placeholder();
                this.frame.emit(Instruction::CountTuple { count, sink, weight, first, target });
            }
            let value = make(this);
            this.emit(value, Emitted::Unusual, outlet);
            this.frame.place(counted);
        };
        self.keep_or_pass(outlet, position, keep, make);
    }

    fn keep_or_pass(
        &mut self,
        outlet: &Outlet,
        position: Position,
        keep: impl FnOnce(&mut Self, &Outlet),
        value: impl FnOnce(&mut Self) -> Virtual,
    ) {
        let outlet = self.narrowed(outlet, 2);
        let done = self.frame.label();
        if let Sink::Any(sink) = outlet.sink {
            let kept = self.frame.label();
            let sink = self.register(Atom::Var(sink));
            self.frame.emit(Instruction::JumpUnlessPaused { sink, target: kept.placeholder() });
            self.in_branch(|this| {
                let arguments = [value(this), this.sink_and_weight(&outlet)[1]];
                if position == Position::Inner {
                    this.frame.call(sink, &arguments);
                    this.frame.jump(done);
                } else {
                    this.frame.tail_call(sink, &arguments);
                }
            });
            self.frame.place(kept);
        }
        self.in_branch(|this| keep(this, &outlet));
        self.frame.place(done);
        self.finish(position);
    }

    fn emit(&mut self, value: Virtual, kind: Emitted, outlet: &Outlet) {
        let (sink, weights) = self.operands(outlet);
        let times = weights.get(1).copied();
        self.frame.emit(Instruction::Emit { sink, value, weight: weights[0], times, kind });
    }

    /// Calls a function that delivers its own outcomes. One that is not thorough may return the last.
    pub(super) fn spread(
        &mut self,
        (closure, is_thorough): (Virtual, bool),
        arguments: &[Virtual],
        outlet: &Outlet,
        position: Position,
    ) {
        let is_tail = outlet.takes_result(position) || is_thorough && position != Position::Inner;
        if is_tail && position == Position::Last && outlet.is_callers() {
            return self.frame.tail_call(closure, arguments);
        }
        let narrow = self.narrowed(outlet, 1);
        let [sink, weight] = self.sink_and_weight(&narrow);
        self.frame.emit(Instruction::SetOutlet { sink, weight });
        if is_tail {
            return self.frame.tail_call(closure, arguments);
        }

        let returned = self.frame.call(closure, arguments);
        if is_thorough {
            return;
        }
        let done = self.frame.label();
        self.frame.jump_if_symbol(returned, SymbolId::NOTHING, true, done);
        self.in_branch(|this| this.offer(returned, Emitted::Unusual, &narrow, position));
        self.frame.place(done);
        self.finish(position);
    }

    /// Is the callee known never to return an outcome?
    pub(super) fn is_thorough(&self, callee: Atom, arguments: &[Atom]) -> bool {
        callee.var().and_then(|callee| self.thorough.get(&callee)) == Some(&arguments.len())
    }

    /// Can a function with this body deliver every outcome itself, and still keep its tail calls?
    pub(super) fn can_be_thorough(&self, body: &Block) -> bool {
        let mut last = vec![body];
        while let Some(block) = last.pop() {
            match &block.end {
                End::Spread(callee, arguments) if !self.is_thorough(*callee, arguments) => {
                    return false;
                }
                End::Return(_) | End::Spread(..) | End::For(_) => {}
                End::Sum(summands) => last.extend(summands.last().map(|(_, summand)| summand)),
                End::If(..) | End::Shared(_) => last.extend(block.end.blocks()),
            }
        }
        // A plain program has no recursion, and read-back is quicker with an outcome that is returned.
        self.program.has_outputs
    }

    /// Ends the function, unless more code follows.
    pub(super) fn finish(&mut self, position: Position) {
        if position != Position::Inner {
            self.frame.emit(Instruction::ReturnNothing);
        }
    }

    fn sink_and_weight(&mut self, outlet: &Outlet) -> [Virtual; 2] {
        let narrow = self.narrowed(outlet, 1);
        let (sink, weights) = self.operands(&narrow);
        [sink, weights[0]]
    }

    /// The registers of a named outlet: the sink, and at least one for the weight.
    fn operands(&mut self, outlet: &Outlet) -> (Virtual, Vec<Virtual>) {
        let (Sink::Collector(sink) | Sink::Any(sink)) = outlet.sink else {
            unreachable!("the outlet is named")
        };
        let weight = &outlet.weight;
        let mut weights: Vec<_> =
            weight.factors.iter().map(|&var| self.register(Atom::Var(var))).collect();
        if weight.has_constant() || weights.is_empty() {
            let constant = self.constant_weight(weight);
            weights.push(self.load(constant));
        }
        (self.register(Atom::Var(sink)), weights)
    }

    fn constant_weight(&mut self, weight: &Weight) -> Constant {
        let [numerator, denominator] = [&weight.numerator, &weight.denominator]
            .map(|part| self.tables.integer(&part.clone().into()));
        match denominator {
            Constant::Int(1) => numerator,
            _ => self.tables.intern(Static::Ratio(numerator, denominator)),
        }
    }
}
