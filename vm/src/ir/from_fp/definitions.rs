//! Definitions, and the mentions of them.

use super::{Builder, Operand};
use crate::ir::*;
use addc_support::DefinitionId;
use addc_translate::term::{Definition, Origin, Term};
use std::rc::Rc;

#[derive(Clone, Copy)]
pub enum Meaning {
    Value(Atom),
    /// A delayed value, or the delayed multiset of a plain program.
    Delayed(Atom),
    /// A function that delivers the outcomes. They may be too many to keep, so whether they are is
    /// left to the run.
    Choice(Atom),
}

impl Builder<'_> {
    /// Defines all but the last definition.
    pub(super) fn definitions(&mut self) {
        let all = &self.source.program.definitions;
        let earlier: Vec<_> = all.iter().take(all.len() - 1).collect();
        for members in earlier.chunk_by(|(_, a), (_, b)| a.group.is_some() && a.group == b.group) {
            match members {
                [(id, definition)] if definition.group.is_none() => self.define(**id, definition),
                _ => self.define_group(members),
            }
        }
        for (id, definition) in earlier {
            if let (Origin::Library, Meaning::Value(name)) =
                (definition.origin, self.definitions[id])
            {
                self.program.library.extend(name.var());
            }
        }
    }

    fn define(&mut self, id: DefinitionId, definition: &Definition) {
        self.origin = definition.written.clone();
        let body = self.stripped(definition.body);
        let is_one = self.source.has_one_outcome(body);

        // Its readers may need far fewer states than it has tuples, so it must be open to inlining.
        let is_wide = matches!(self.form(body), Term::Tuple(components) if components.len() > 2);

        let meaning = if matches!(self.form(body), Term::Lambda(..) | Term::Constant(_)) {
            Meaning::Value(self.value(body))
        } else if !is_one && (self.program.has_outputs || is_wide) {
            let parameters = vec![(self.program.variables.fresh(), "_".into())];
            let block = self.block(|this| this.outcomes(body));
            let function = Lambda::new(self.origin.clone(), parameters, false, block);
            Meaning::Choice(self.step(Op::Lambda(function.into())))
        } else {
            let block = self.block(|this| {
                End::returning(if is_one { this.value(body) } else { this.collect(body) })
            });
            Meaning::Delayed(self.step(Op::Delay(self.origin.clone(), block.into())))
        };
        self.definitions.insert(id, meaning);

        if let (Some(purpose), Some(Step { op: Op::Lambda(function), .. })) =
            (special_purpose(definition), self.steps.last_mut())
        {
            Rc::make_mut(function).purpose = purpose;
        }
    }

    fn define_group(&mut self, members: &[(&DefinitionId, &Definition)]) {
        let names: Vars = members.iter().map(|_| self.program.variables.fresh()).collect();
        for ((id, _), &name) in members.iter().zip(&names) {
            self.definitions.insert(**id, Meaning::Value(Atom::Var(name)));
        }

        let mut functions = Vec::new();
        for (_, definition) in members {
            self.origin = definition.written.clone();
            functions.push(self.function(definition.body));
            if definition.origin != Origin::Library {
                self.program.recursive.push(definition.written.clone());
            }
        }

        if let [(id, definition)] = members {
            let purpose = special_purpose(definition).unwrap_or(Purpose::Function);
            let function = Lambda { itself: Some(names[0]), purpose, ..functions.remove(0) };
            let closure = self.step(Op::Lambda(function.into()));
            self.definitions.insert(**id, Meaning::Value(closure));
        } else {
            self.steps.push(Step { results: names, op: Op::Group(functions.into()) });
        }
    }

    /// The value of a definition that has one outcome, or else its multiset.
    pub(super) fn mention(&mut self, id: DefinitionId) -> Atom {
        match self.definitions[&id] {
            Meaning::Value(atom) => atom,
            Meaning::Delayed(atom) => self.step(Op::Force(atom)),
            Meaning::Choice(function) => {
                let call = Block::of(End::Spread(function, one(Atom::UNIT)));
                self.step(Op::Collect(call.into()))
            }
        }
    }

    pub(super) fn deliver_definition(&mut self, id: DefinitionId, count: Option<Natural>) -> End {
        if let Meaning::Choice(function) = self.definitions[&id] {
            return End::Spread(function, one(Atom::UNIT));
        }
        let all = Operand::Many(Source::Collected(self.mention(id), count));
        self.each(vec![all], |_, chosen| End::returning(chosen[0]))
    }
}

/// The functions of the library that the optimiser knows by name.
fn special_purpose(definition: &Definition) -> Option<Purpose> {
    match (definition.origin, &*definition.written) {
        (Origin::Library, "sort") => Some(Purpose::Sort),
        (Origin::Library, "_reverse_onto") => Some(Purpose::Reverse),
        (Origin::Library, "_prepend") => Some(Purpose::Copies),
        (Origin::Library, "_runs") => Some(Purpose::Runs),
        (Origin::Library, "_pool" | "_deal") => Some(Purpose::Hand),
        (Origin::Library, "any_of") => Some(Purpose::AnyOf),
        _ => None,
    }
}
