//! Lowering of functions and definitions, and of the closures that they become.

use super::frame::{Frame, Virtual};
use super::outlet::{Outlet, Position};
use super::{Home, Lowerer, registers};
use crate::bytecode::{Constant, Function, FunctionId, Instruction, Role, Static};
use crate::ir::{Atom, Block, Lambda, Purpose, Var};
use addc_support::Name;

impl<'p> Lowerer<'p> {
    /// Lowers a function, and returns it with the variables that it turned out to capture.
    pub(super) fn function(
        &mut self,
        name: Name,
        arity: usize,
        body: impl FnOnce(&mut Self),
    ) -> (Function, Vec<Atom>) {
        let inner = Frame::new(name, self.frame.depth + 1, arity);
        let outer = std::mem::replace(&mut self.frame, inner);
        body(self);
        let frame = std::mem::replace(&mut self.frame, outer);
        let captures: Vec<Atom> = frame.captures.iter().copied().map(Atom::Var).collect();
        let (function, fits) = registers::allocate(frame);
        self.too_wide |= !fits || captures.len() >= usize::from(u16::MAX);
        (function, captures)
    }

    /// A closure of one argument that captures nothing.
    pub(super) fn routine(
        &mut self,
        name: &str,
        body: impl FnOnce(&mut Self, Virtual),
    ) -> Constant {
        let (function, captures) = self.function(name.into(), 1, |this| body(this, Virtual(1)));
        assert!(captures.is_empty(), "`{name}` is closed");
        let code = self.tables.function(function);
        let shape = self.tables.closure_shape(Role::Lambda(vec!["_".into()]), 0, code);
        self.tables.intern(Static::Object(shape, Vec::new()))
    }

    pub(super) fn closure(&mut self, result: Var, lambda: &'p Lambda) {
        let names: Vec<Var> = lambda.itself.into_iter().chain([result]).collect();
        self.note_if_thorough(names.iter().map(|&name| (name, lambda)));

        if let Some(itself) = lambda.itself.filter(|_| self.is_closed(lambda)) {
            self.closed_functions(&[itself], std::slice::from_ref(lambda));
            self.homes[result] = self.homes[itself];
            return;
        }
        let (function, captures) = self.lambda(result, lambda, |this| {
            lambda.itself.into_iter().for_each(|itself| this.settle(itself, Virtual(0)));
        });
        let code = self.tables.function(function);
        let shape = self.tables.closure_shape(role(lambda), captures.len(), code);
        self.object(result, shape, &captures);
    }

    pub(super) fn group(&mut self, names: &[Var], members: &'p [Lambda]) {
        self.note_if_thorough(names.iter().copied().zip(members));
        self.closed_functions(names, members);
    }

    /// Functions that may call each other are all thorough, or none is.
    fn note_if_thorough(&mut self, functions: impl Iterator<Item = (Var, &'p Lambda)>) {
        let choosing: Vec<_> = functions.filter(|(_, lambda)| !lambda.returns).collect();
        self.thorough
            .extend(choosing.iter().map(|(name, lambda)| (*name, lambda.parameters.len())));
        if !choosing.iter().all(|(_, lambda)| self.can_be_thorough(&lambda.body)) {
            for (name, _) in choosing {
                self.thorough.remove(&name);
            }
        }
    }

    /// Recursive functions that capture nothing. Their closures exist before their code does.
    fn closed_functions(&mut self, names: &[Var], members: &'p [Lambda]) {
        let codes: Vec<FunctionId> =
            members.iter().map(|_| self.tables.reserve_function()).collect();
        for ((&name, member), &code) in names.iter().zip(members).zip(&codes) {
            let shape = self.tables.new_closure_shape(role(member), 0, code);
            self.homes[name] =
                Home::Constant(self.tables.intern(Static::Object(shape, Vec::new())));
        }
        for ((&name, member), &code) in names.iter().zip(members).zip(&codes) {
            let (function, captures) =
                self.lambda(name, member, |this| this.frame.itself = Some(name));
            assert!(captures.is_empty(), "a group is closed");
            self.tables.functions[code] = function;
        }
    }

    /// A definition is a function that remembers its result.
    pub(super) fn delay(&mut self, result: Var, name: &Name, body: &'p Block) {
        let cell = self.tables.new_cell();
        let definition = self.routine(name, |this, _| {
            let (value, compute) = (this.frame.fresh(), this.frame.label());
            this.frame.emit(Instruction::Recall { to: value, cell, target: compute.placeholder() });
            this.frame.emit(Instruction::Return { value });
            this.frame.place(compute);
            this.steps(body);
            let value = this.register(body.returned()[0]);
            this.frame.emit(Instruction::Remember { from: value, cell });
            this.frame.emit(Instruction::Return { value });
        });
        self.homes[result] = Home::Constant(definition);
    }

    fn lambda(
        &mut self,
        name: Var,
        lambda: &'p Lambda,
        prepare: impl FnOnce(&mut Self),
    ) -> (Function, Vec<Atom>) {
        let outlet = Outlet::callers(self.thorough.contains_key(&name));
        self.function(lambda.origin.clone(), lambda.parameters.len(), |this| {
            prepare(this);
            for ((parameter, _), register) in lambda.parameters.iter().zip(1..) {
                this.settle(*parameter, Virtual(register));
            }
            this.deliver(&lambda.body, &outlet, Position::Last);
        })
    }

    /// What it defines itself has no home yet, so any variable in a register is from outside.
    fn is_closed(&self, lambda: &Lambda) -> bool {
        let mut is_closed = true;
        lambda.body.for_each_operand(|operand| {
            is_closed &=
                !operand.var().is_some_and(|var| matches!(self.homes[var], Home::Register(..)));
        });
        is_closed
    }
}

fn role(lambda: &Lambda) -> Role {
    match lambda.purpose {
        Purpose::Fold => Role::Fold,
        _ => Role::Lambda(lambda.parameters.iter().map(|(_, name)| name.clone()).collect()),
    }
}
