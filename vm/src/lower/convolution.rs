//! Lowering of a loop whose body only adds to an integer in what the loop chooses.
//!
//! Each side of the sum goes to a sink. What both have kept by the end is added all together, and an
//! outcome that one passes on is added by its code. So a side that is too large to keep still streams.

use super::frame::Virtual;
use super::outlet::{Outlet, Position, Sink};
use super::{Home, Lowerer};
use crate::bytecode::{Binary, Emitted, Facts, Helper, Instruction, Role, Service, SymbolId};
use crate::ir::{Atom, Block, Column, Columns, For, Var};
use addc_support::deep;

impl<'p> Lowerer<'p> {
    pub(super) fn convolved(
        &mut self,
        producer: &'p Block,
        columns: Columns,
        each: &'p For,
        outlet: &Outlet,
    ) {
        let body = Atom::Var(self.body_as_function(each));
        let first = self.summands(columns.taken, outlet, |this, outlet| {
            let body = this.register(body);
            this.spread((body, false), &[Virtual(1)], outlet, Position::Last);
        });
        deep(|| self.deliver(producer, &Outlet::to(Sink::Any(first)), Position::Inner));

        let operand = self.register(Atom::Var(first));
        self.in_bulk(Service::Rows, operand, first, |this, rows| {
            this.each_entry(None, rows, None, |this, start, integers| {
                let row = this.temporary(integers);
                let second = this.summands(columns.given, outlet, |this, outlet| {
                    let integers = this.register(Atom::Var(row));
                    this.offer_each(integers, outlet, |this, integer| {
                        this.with_more(Virtual(1), columns.given, integer)
                    });
                    this.finish(Position::Last);
                });
                let body = this.register(body);
                this.spread(
                    (body, false),
                    &[start],
                    &Outlet::to(Sink::Any(second)),
                    Position::Inner,
                );

                this.in_bulk(Service::Convolve, integers, second, |this, sums| {
                    this.offer_each(sums, outlet, |_, sum| sum);
                });
            });
        });
    }

    fn body_as_function(&mut self, each: &'p For) -> Var {
        let (function, captures) = self.function(self.frame.name.clone(), 1, |this| {
            this.settle(each.chosen, Virtual(1));
            this.deliver(&each.body, &Outlet::CALLERS, Position::Last);
        });
        let code = self.tables.function(function);
        let shape = self.tables.closure_shape(Role::Lambda(vec!["_".into()]), captures.len(), code);
        let closure = self.homes.push(Home::Unset);
        self.object(closure, shape, &captures);
        closure
    }

    fn summands(
        &mut self,
        column: Column,
        outlet: &Outlet,
        code: impl FnOnce(&mut Self, &Outlet),
    ) -> Var {
        self.sink(self.frame.name.clone(), Helper::Summands(column), outlet, code)
    }

    /// Goes on with what a service makes of all that a sink has kept. If it refuses, those outcomes go to
    /// the sink's code one by one.
    fn in_bulk(
        &mut self,
        service: Service,
        left: Virtual,
        sink: Var,
        then: impl FnOnce(&mut Self, Virtual),
    ) {
        let [refused, done] = [self.frame.label(), self.frame.label()];
        let right = self.register(Atom::Var(sink));
        self.frame.emit(Instruction::JumpIfEmpty { sink: right, target: done.placeholder() });
        let result = self.frame.serve(service, left, right);
        self.frame.jump_if_symbol(result, SymbolId::NOTHING, true, refused);
        self.in_branch(|this| then(this, result));
        self.frame.jump(done);

        self.frame.place(refused);
        self.drain(right);
        self.frame.place(done);
    }

    /// Delivers what `outcome` makes of each value of a multiset, which must have some.
    fn offer_each(
        &mut self,
        multiset: Virtual,
        outlet: &Outlet,
        outcome: impl FnOnce(&mut Self, Virtual) -> Virtual,
    ) {
        let outlet = self.narrowed(outlet, 1);
        self.each_entry(None, multiset, None, |this, value, weight| {
            let outlet = outlet.times(this.temporary(weight));
            let value = outcome(this, value);
            this.offer(value, Emitted::Anything, &outlet, Position::Inner);
        });
    }

    /// An outcome with this much more in its total.
    fn with_more(&mut self, outcome: Virtual, column: Column, more: Virtual) -> Virtual {
        let to = self.frame.fresh();
        let Column::Component { position, width } = column else {
            let facts = Facts::default();
            self.frame.emit(Instruction::Add(Binary { to, left: outcome, right: more, facts }));
            return to;
        };

        let mut components: Vec<Virtual> = (0..width).map(|_| self.frame.fresh()).collect();
        for (&to, field) in components.iter().zip(0..) {
            self.frame.emit(Instruction::Field { to, from: outcome, field });
        }
        components[position] = self.with_more(components[position], Column::Whole, more);
        let shape = self.tables.tuple_shape(width);
        let make = Instruction::make(to, shape, &components, &mut self.frame.operands);
        self.frame.emit(make);
        to
    }
}
