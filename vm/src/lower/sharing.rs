//! Lowering of what is looked up before it is computed.
//!
//! The computation becomes a thunk, which is its own key: what it captures is all that it depends on.
//! Thunks with the same code have one shape, so the calls of a recursion find each other's results.

use super::frame::Virtual;
use super::outlet::{Outlet, Position, Sink};
use super::{Home, Lowerer};
use crate::bytecode::{Constant, Emitted, Helper, Instruction, Role, Service, ShapeId, SymbolId};
use crate::ir::{Atom, Block, End, Var};

struct Thunk {
    shape: ShapeId,
    captures: Vec<Atom>,
}

impl<'p> Lowerer<'p> {
    pub(super) fn shared(&mut self, block: &'p Block, outlet: &Outlet, position: Position) {
        let is_thorough = self.can_be_thorough(block);
        let thunk = self.thunk(block, Helper::Shared, &Outlet::callers(is_thorough));
        let [resting, done] = [self.frame.label(), self.frame.label()];
        self.frame
            .emit(Instruction::JumpIfResting { shape: thunk.shape, target: resting.placeholder() });

        let share = self.share();
        self.in_branch(|this| {
            let [share, thunk] = [this.load(share), this.make_thunk(&thunk)];
            this.spread((share, is_thorough), &[thunk], outlet, position);
        });
        if position == Position::Inner {
            self.frame.jump(done);
        }

        self.frame.place(resting);
        self.in_branch(|this| {
            if block.steps.is_empty() && matches!(block.end, End::Spread(..)) {
                return this.end(block, outlet, position);
            }
            let thunk = this.make_thunk(&thunk);
            this.spread((thunk, is_thorough), &[thunk], outlet, position);
        });
        self.frame.place(done);
    }

    pub(super) fn cached(&mut self, result: Var, block: &'p Block) {
        let thunk = self.thunk(block, Helper::Cached, &Outlet::CALLERS);
        let value = self.frame.fresh();
        let [compute, done] = [self.frame.label(), self.frame.label()];
        if thunk.captures.is_empty() {
            let cell = self.tables.cell_for(thunk.shape);
            self.frame.emit(Instruction::Recall { to: value, cell, target: compute.placeholder() });
            self.frame.jump(done);
            self.frame.place(compute);
            let closure = self.make_thunk(&thunk);
            self.frame.call_into(value, closure, &[closure]);
            self.frame.emit(Instruction::Remember { from: value, cell });
        } else {
            let closure = self.make_thunk(&thunk);
            let no_relay = self.register(Atom::UNIT);
            self.frame.emit(Instruction::JumpIfResting {
                shape: thunk.shape,
                target: compute.placeholder(),
            });
            self.frame.emit(Instruction::Serve {
                service: Service::LookUp,
                to: value,
                left: closure,
                right: no_relay,
            });
            self.frame.jump_if_symbol(value, SymbolId::NOTHING, false, done);
            self.frame.call_into(value, closure, &[closure]);
            self.frame.serve(Service::KeepValue, value, value);
            self.frame.jump(done);
            self.frame.place(compute);
            self.frame.call_into(value, closure, &[closure]);
        }
        self.frame.place(done);
        let to = self.destination(result);
        self.frame.emit(Instruction::Move { to, from: value });
    }

    fn thunk(&mut self, block: &'p Block, helper: Helper, outlet: &Outlet) -> Thunk {
        let (function, captures) = self.function(self.frame.name.clone(), 1, |this| {
            this.deliver(block, outlet, Position::Last);
        });
        let code = self.tables.function(function);
        Thunk {
            shape: self.tables.closure_shape(Role::Helper(helper), captures.len(), code),
            captures,
        }
    }

    fn make_thunk(&mut self, thunk: &Thunk) -> Virtual {
        let closure = self.homes.push(Home::Unset);
        self.object(closure, thunk.shape, &thunk.captures);
        self.register(Atom::Var(closure))
    }

    /// The function that delivers a thunk's outcomes: those that the memo has, or else those that a run
    /// gives to a relay. If they are too many, the relay passes them on as they come.
    fn share(&mut self) -> Constant {
        if let Some(share) = self.share {
            return share;
        }
        let share = self.routine(crate::bytecode::SHARE, |this, thunk| {
            let outlet = this.named(&Outlet::CALLERS);
            let relay = this.sink("<relay>".into(), Helper::Relay, &outlet, |this, outlet| {
                this.offer(Virtual(1), Emitted::Unusual, outlet, Position::Last);
            });
            let sink = this.register(Atom::Var(relay));
            let [fits, known, done] = [(); 3].map(|()| this.frame.label());

            let bag = this.frame.serve(Service::LookUp, thunk, sink);
            this.frame.jump_if_symbol(bag, SymbolId::FALSE, false, fits);
            this.frame.tail_call(thunk, &[thunk]);

            this.frame.place(fits);
            this.frame.jump_if_symbol(bag, SymbolId::NOTHING, false, known);
            this.in_branch(|this| {
                this.spread(
                    (thunk, false),
                    &[thunk],
                    &Outlet::to(Sink::Any(relay)),
                    Position::Inner,
                )
            });
            this.frame.emit(Instruction::Serve {
                service: Service::KeepBag,
                to: bag,
                left: sink,
                right: sink,
            });

            this.frame.place(known);
            this.each_entry(None, bag, Some(done), |this, value, weight| {
                let outlet = outlet.times(this.temporary(weight));
                this.offer(value, Emitted::Anything, &outlet, Position::Inner);
            });
            this.frame.place(done);
            this.frame.emit(Instruction::ReturnNothing);
        });
        *self.share.insert(share)
    }
}
