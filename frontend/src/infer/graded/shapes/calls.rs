//! Application, and `f^n x` for a literal `n`.

use super::Shaper;
use super::explain::Place;
use crate::error::Result;
use crate::infer::graded::mistakes::{Remedy, TypeMistake};
use crate::infer::graded::tree::{Form, NodeId};
use crate::syntax::{Global, Span, Term, TermId};
use crate::types::{Kind, Type};
use addc_support::{Constant, Primitive};

/// Up to this many applications of a name are spelled out, so each may change the type.
const SPELLED_OUT: u64 = 4;

impl Shaper<'_, '_> {
    /// A head applied to terms and types.
    pub(super) fn spine(&mut self, whole: TermId) -> Result<NodeId> {
        let terms = &self.inferrer.module.terms;
        let (mut head, mut applications) = (whole, Vec::new());
        while let Term::Apply(function, _) | Term::Instantiate(function, _) = terms[head].0 {
            applications.push(head);
            head = function;
        }

        let mut so_far = self.infer(head)?;
        let name = self.name_of(so_far);
        let (mut given, mut given_types) = (0, 0);
        for &application in applications.iter().rev() {
            let span = self.span(application);
            so_far = match terms[application].0 {
                Term::Apply(_, argument) => {
                    self.note_infix(so_far, argument);
                    let Some((function, domain)) = self.callee(so_far) else {
                        return Err(self.not_a_function(so_far, name, given, argument));
                    };
                    given += 1;
                    let place = Place::Argument { function: name.clone(), position: given };
                    self.note_commas(function, argument, applications.len());
                    let checked = self.check(argument, domain, &place);
                    let argument =
                        checked.map_err(|error| self.blame_order(error, function, given))?;
                    self.applied(function, argument, span)
                }
                Term::Instantiate(_, written) => {
                    let ty = self.inferrer.unit_type(written, "the instance of a type variable")?;
                    given_types += 1;
                    self.type_argument(so_far, given_types - 1, ty, span)?
                }
                _ => unreachable!("a spine holds only these"),
            };
        }
        Ok(so_far)
    }

    /// Applies a function that notation stands for to a term from the source.
    pub(super) fn call(
        &mut self,
        function: NodeId,
        argument: TermId,
        place: &Place,
        span: Span,
    ) -> Result<NodeId> {
        let (function, domain) = self.library_callee(function)?;
        let argument = self.check(argument, domain, place)?;
        Ok(self.applied(function, argument, span))
    }

    /// The same, for arguments that are nodes already.
    pub(super) fn call_on(
        &mut self,
        mut function: NodeId,
        arguments: &[NodeId],
        span: Span,
    ) -> Result<NodeId> {
        for &argument in arguments {
            let (callee, domain) = self.library_callee(function)?;
            let argument = self.fit(argument, domain, &Place::Anywhere)?;
            function = self.applied(callee, argument, span);
        }
        Ok(function)
    }

    pub(super) fn iterate(
        &mut self,
        function: TermId,
        times: u64,
        start: TermId,
        span: Span,
    ) -> Result<NodeId> {
        let is_name =
            matches!(self.inferrer.module.terms[function].0, Term::Local(_) | Term::Global(_));
        if times == 0 {
            self.any(function)?;
            return self.any(start);
        }
        let mut state = self.any(start)?;
        if times > 1 && !(is_name && times <= SPELLED_OUT) {
            let shape = self.shape(state);
            let function = self.step(function, shape)?;
            return Ok(self.add(Form::Iterate { function, times, start: state }, shape, span));
        }

        for _ in 0..times {
            let (domain, result) = (self.shape(state), self.hole());
            let expected = self.types().arrow(domain, result);
            let step = self.check(function, expected, &Place::Repeated)?;
            state = self.add(Form::Apply(step, state), result, span);
        }
        Ok(state)
    }

    /// A function from `state` to `state`.
    pub(super) fn step(&mut self, function: TermId, state: Type) -> Result<NodeId> {
        let expected = self.types().arrow(state, state);
        self.check(function, expected, &Place::Repeated)
    }

    /// The node with its arrow exposed, and the arrow's domain, if it can be a function.
    fn callee(&mut self, node: NodeId) -> Option<(NodeId, Type)> {
        let node = self.instantiate(node);
        if self.is_open(self.shape(node)) {
            let (domain, result) = (self.hole(), self.hole());
            let arrow = self.types().arrow(domain, result);
            self.inferrer.unify(self.shape(node), arrow).ok()?;
        }
        match *self.inferrer.kind(self.shape(node)) {
            Kind::Arrow(domain, _) => Some((node, domain)),
            _ => None,
        }
    }

    /// Only a built file with a library of its own can make this fail.
    fn library_callee(&mut self, node: NodeId) -> Result<(NodeId, Type)> {
        let span = self.tree.nodes[node].span;
        self.callee(node).ok_or_else(|| TypeMistake::LibraryLacks("a function").at(span))
    }

    fn applied(&mut self, function: NodeId, argument: NodeId, span: Span) -> NodeId {
        let result = self.inferrer.kind(self.shape(function)).children()[1];
        self.add(Form::Apply(function, argument), result, span)
    }

    /// Notes a call whose only argument is a tuple, where the function takes as many arguments.
    fn note_commas(&mut self, function: NodeId, argument: TermId, arguments: usize) {
        let Term::Tuple(components) = &self.inferrer.module.terms[argument].0 else { return };
        let mut rest = self.shape(function);
        let takes_them_singly = components.iter().all(|_| match *self.inferrer.kind(rest) {
            Kind::Arrow(_, result) => {
                rest = result;
                true
            }
            _ => false,
        });
        if arguments == 1 && components.len() > 1 && takes_them_singly {
            self.tree.suspect = Some(Remedy::Spaces);
        }
    }

    /// Notes `a and b`, where `a` is not known to take a function.
    fn note_infix(&mut self, before: NodeId, argument: TermId) {
        let Term::Global(Global::Constant(Constant::Primitive(word))) =
            self.inferrer.module.terms[argument].0
        else {
            return;
        };
        let symbol = match word {
            Primitive::And => "&&",
            Primitive::Or => "||",
            Primitive::Xor => "!=",
            Primitive::Div => "/",
            Primitive::Mod => "%",
            _ => return,
        };
        let shape = self.inferrer.kind(self.shape(before));
        if !matches!(shape, Kind::Arrow(..)) && !shape.is_quantifier() {
            self.tree.suspect = Some(Remedy::Infix { word: word.name(), symbol });
        }
    }
}
