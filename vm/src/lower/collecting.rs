//! Lowering of what gathers outcomes: multisets, loops that merge, and jobs.

use super::frame::Virtual;
use super::outlet::{Outlet, Position, Sink};
use super::{Home, Lowerer};
use crate::bytecode::{Constant, Helper, Instruction, Job, Role, Service, Static, SymbolId};
use crate::ir::{Atom, Block, End, For, MOST_STEPS, Var};
use addc_support::{Name, Natural, deep};

impl<'p> Lowerer<'p> {
    pub(super) fn collect(&mut self, result: Var, block: &'p Block) {
        self.steps(block);
        let summands = if let End::Sum(summands) = &block.end { &summands[..] } else { &[] };
        let constants = summands.iter().map(|(count, summand)| {
            Some((self.constant(summand.as_atom()?)?, self.tables.integer(&count.clone().into())))
        });
        if let Some(entries @ [_, ..]) = constants.collect::<Option<Vec<_>>>().as_deref() {
            self.homes[result] =
                Home::Constant(self.tables.intern(Static::Multiset(entries.into())));
            return;
        }

        let is_single =
            |(count, block): &(Natural, Block)| count.is_one() && block.returned().len() == 1;
        let (service, [left, right]) = match summands {
            [left, right] if summands.iter().all(is_single) => {
                let outcomes = [&left.1, &right.1].map(|summand| {
                    self.steps(summand);
                    self.register(summand.returned()[0])
                });
                (Service::Pair, outcomes)
            }
            _ => (Service::Close, [self.gather(block); 2]),
        };
        let to = self.destination(result);
        self.frame.emit(Instruction::Serve { service, to, left, right });
    }

    /// Delivers the outcomes of a block's end to a new collector, which it returns.
    pub(super) fn gather(&mut self, block: &'p Block) -> Virtual {
        let (sink, outlet) = self.collector();
        self.keeping_outlet(|this| deep(|| this.end(block, &outlet, Position::Inner)));
        sink
    }

    pub(super) fn job(&mut self, result: Var, job: Job, question: Atom, start: Atom) {
        let [question, start, limit] =
            [question, start, Atom::Int(MOST_STEPS)].map(|atom| self.register(atom));
        let (sink, outlet) = self.collector();
        self.frame.serve(Service::Begin(job), start, start);
        self.keeping_outlet(|this| {
            let done = this.frame.label();
            this.repeat(0, limit, |this, _| {
                let value = this.frame.serve(Service::Ask, sink, sink);
                this.frame.jump_if_symbol(value, SymbolId::NOTHING, true, done);
                this.spread((question, false), &[value], &outlet, Position::Inner);
                this.frame.serve(Service::Answer, sink, sink);
            });
            this.frame.place(done);
        });
        let to = self.destination(result);
        self.frame.emit(Instruction::Serve {
            service: Service::Finish,
            to,
            left: sink,
            right: sink,
        });
    }

    /// The loop's body becomes the code of a sink, to which the producer delivers. What the sink has
    /// kept by the end is then passed to that code too.
    pub(super) fn merged(&mut self, producer: &'p Block, each: &'p For, outlet: &Outlet) {
        // Where chance makes weights long, the producer's start from 1 again. A search's are nearly all
        // 1, so there it is cheaper to hand them through.
        let onward = if self.is_search { Outlet::to(outlet.sink) } else { outlet.clone() };
        let consumer = self.consumer(Helper::Consumer, each, &onward);
        let inward = if self.is_search { outlet.clone() } else { Outlet::CALLERS };
        let inward = Outlet { sink: Sink::Any(consumer), ..inward };
        deep(|| self.deliver(producer, &inward, Position::Inner));

        let done = self.frame.label();
        let sink = self.register(Atom::Var(consumer));
        self.frame.emit(Instruction::JumpIfEmpty { sink, target: done.placeholder() });
        self.drain(sink);
        self.frame.place(done);
    }

    /// Like [`Lowerer::merged`], with a sink that keeps nothing. So nothing follows the producer.
    pub(super) fn passed(
        &mut self,
        producer: &'p Block,
        each: &'p For,
        outlet: &Outlet,
        position: Position,
    ) {
        let outlet = self.narrowed(outlet, 1);
        let wrapper = self.consumer(Helper::Wrapper, each, &Outlet::to(outlet.sink));
        deep(|| self.deliver(producer, &Outlet { sink: Sink::Any(wrapper), ..outlet }, position));
    }

    fn consumer(&mut self, helper: Helper, each: &'p For, onward: &Outlet) -> Var {
        self.sink(self.frame.name.clone(), helper, onward, |this, outlet| {
            this.settle(each.chosen, Virtual(1));
            this.deliver(&each.body, outlet, Position::Last);
        })
    }

    /// Makes a sink whose code has the outcome in register 1, and delivers to `outlet`.
    pub(super) fn sink(
        &mut self,
        name: Name,
        helper: Helper,
        outlet: &Outlet,
        body: impl FnOnce(&mut Self, &Outlet),
    ) -> Var {
        let gate = self.homes.push(Home::Unset);
        let (function, captures) = self.function(name, 2, |this| {
            this.frame.captures.insert(gate);
            let outlet = outlet.clone().times(this.temporary(Virtual(2)));
            body(this, &outlet);
        });
        // Each has a shape of its own, since that is where the run notes how well it merges.
        let code = self.tables.function(function);
        let shape = self.tables.new_closure_shape(Role::Helper(helper), captures.len(), code);
        let to = self.destination(gate);
        self.frame.emit(Instruction::Gate { to, shape });

        let sink = self.homes.push(Home::Unset);
        self.object(sink, shape, &captures);
        sink
    }

    /// Passes all that a consumer has kept to its code.
    pub(super) fn drain(&mut self, sink: Virtual) {
        let drain = self.drain_routine();
        self.in_branch(|this| {
            let drain = this.load(drain);
            this.frame.call(drain, &[sink]);
        });
    }

    fn drain_routine(&mut self) -> Constant {
        if let Some(drain) = self.drain {
            return drain;
        }
        let drain = self.routine("<drain>", |this, consumer| {
            let done = this.frame.label();
            let kept = this.frame.serve(Service::Close, consumer, consumer);
            this.each_entry(None, kept, Some(done), |this, value, weight| {
                this.frame.call(consumer, &[value, weight]);
            });
            this.frame.place(done);
            this.frame.emit(Instruction::ReturnNothing);
        });
        *self.drain.insert(drain)
    }

    fn collector(&mut self) -> (Virtual, Outlet) {
        let [gate, sink] = [self.frame.fresh(), self.frame.fresh()];
        let shape = self.tables.collector_shape();
        self.frame.emit(Instruction::Gate { to: gate, shape });
        let make = Instruction::make(sink, shape, &[gate], &mut self.frame.operands);
        self.frame.emit(make);
        (sink, Outlet::to(Sink::Collector(self.temporary(sink))))
    }

    /// A step must leave the outlet for calls as it found it.
    fn keeping_outlet(&mut self, code: impl FnOnce(&mut Self)) {
        let [sink, weight] = [self.frame.fresh(), self.frame.fresh()];
        let (start, calls) = (self.frame.items.len(), self.frame.calls);
        self.frame.emit(Instruction::GetOutlet { sink, weight });
        code(self);
        if self.frame.calls == calls {
            self.frame.cancel(start);
        } else {
            self.frame.emit(Instruction::SetOutlet { sink, weight });
        }
    }
}
