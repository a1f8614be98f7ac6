//! Functions as values: calls, λs, higher-order definitions at each grade, and local polymorphism.

use super::helpers::RELAYS;
use super::values::SHORT;
use super::{Decide, Generator, Grade, Parameter, Term, Type, Weights};

/// Loops stop nesting once they repeat their body more often than this.
const MOST_REPEATS: u32 = 4;

/// The name of a local `forall X. X -> X -> X`, or of one that takes only data, and its weights.
pub(super) type Generic = (String, Weights);

impl Generator<'_> {
    /// A λ, with the weights of its body.
    pub(super) fn lambda(
        &mut self,
        parameters: &[Type],
        result: &Type,
        limit: Grade,
        depth: u32,
    ) -> Term {
        self.scoped(|this| {
            let patterns: Vec<String> = parameters.iter().map(|ty| this.sure_pattern(ty)).collect();
            let limit = this.grade_within(limit);
            let body = this.term(result, limit, depth);
            Term { text: format!("(\\{}. {body})", patterns.join(" ")), ..body }
        })
    }

    pub(super) fn call_in_scope(&mut self, ty: &Type, limit: Grade, depth: u32) -> Option<Term> {
        if !self.generic.is_empty() && self.one_in(2) {
            return self.generic_call(ty, limit, depth);
        }
        let mut callable = self.functions.clone();
        callable.retain(|function| function.weights.is_within(limit));
        let function = (!callable.is_empty()).then(|| self.pick(&callable))?;
        self.spend(function.bits)?;

        let argument = |parameter: &Parameter| match parameter {
            Parameter::Any(ty) => self.term(ty, limit, depth),
            Parameter::Counter => self.small(limit, depth),
            Parameter::ShortList(item) => self.short_list(item, limit, depth),
        };
        let arguments: Vec<Term> = function.parameters.iter().map(argument).collect();
        let call = Term::call(&function.name, &arguments).times(function.weights);
        if function.result == *ty {
            return Some(call);
        }
        let result = self.bind(&function.result);
        let body = self.term(ty, limit, depth);
        Some(Term::of(format!("(let {result} = {call} in {body})"), [&call, &body]))
    }

    fn generic_call(&mut self, ty: &Type, limit: Grade, depth: u32) -> Option<Term> {
        let (name, weights) = self.pick(&self.generic.clone());
        if !weights.is_within(limit) {
            return None;
        }
        self.afford(if weights.is_within(Grade::Plain) { 1 } else { 2 })?;
        let arguments = [(); 2].map(|()| self.term(ty, limit, depth));
        Some(Term::call(&name, &arguments).times(weights))
    }

    pub(super) fn local_function(&mut self, ty: &Type, limit: Grade, depth: u32) -> Term {
        let equation =
            if self.one_in(2) { self.generic_equation() } else { self.equation(1, depth) };
        let call = self.scoped(|this| this.call_in_scope(ty, limit, depth + 1));
        let body = call.unwrap_or_else(|| self.term(ty, limit, depth + 1));
        Term::of(format!("(let {equation} in {body})"), [&body])
    }

    fn generic_equation(&mut self) -> String {
        let (body, weights) = self.pick(&[
            ("x", Weights::ONE),
            ("if x < y then y else x", Weights::ONE),
            ("if coin then x else y", Weights::CHANCE),
            ("x ? y", Weights::ONE.plus(Weights::ONE)),
        ]);
        let name = self.fresh("g");
        self.generic.push((name.clone(), weights));
        format!("{name} x y = {body}")
    }

    /// A call of a function that is itself chosen, or taken out of a list.
    pub(super) fn computed_function(
        &mut self,
        ty: &Type,
        limit: Grade,
        depth: u32,
    ) -> Option<Term> {
        let domain = [if self.one_in(2) { self.any_type(1) } else { ty.clone() }];
        let [first, second] = [(); 2].map(|()| self.lambda(&domain, ty, limit, depth));
        let either = first.weights.join(second.weights);
        let function = match self.below(3) {
            0 => {
                let condition = self.term(&Type::Bool, limit, depth);
                Term::of(format!("(if {condition} then {first} else {second})"), [&condition])
            }
            1 if limit == Grade::Many => {
                self.afford(2)?;
                Term::plain(format!("({first} ? {second})")).times(Weights::ONE.plus(Weights::ONE))
            }
            _ => {
                let position = self.small(limit, depth);
                let arms = "with f :: _ -> f | [] -> spare end";
                let chosen = format!("match drop {position} [spare, {second}, spare] {arms}");
                Term::of(format!("(let spare = {first} in {chosen})"), [&position])
            }
        };
        let argument = self.term(&domain[0], limit, depth);
        Some(Term::call(&function.text, [&argument]).times(function.weights).times(either))
    }

    pub(super) fn higher_order(&mut self, ty: &Type, limit: Grade, depth: u32) -> Option<Term> {
        if self.repeats > MOST_REPEATS {
            return None;
        }
        Some(match self.below(5) {
            0 | 1 => self.iteration(ty, limit, depth),
            2 => {
                let [from, via] = [(); 2].map(|()| [self.any_type(1)]);
                let first = self.lambda(&from, &via[0], limit, depth);
                let second = self.lambda(&via, ty, limit, depth);
                let argument = self.term(&from[0], limit, depth);
                Term::of(format!("(pipe {first} {second} {argument})"), [&argument])
                    .times(first.weights.times(second.weights).repeated())
            }
            _ => self.traversal(ty, limit, depth),
        })
    }

    fn iteration(&mut self, ty: &Type, limit: Grade, depth: u32) -> Term {
        let start = self.term(ty, limit, depth);
        let form = self.below(7);
        let parameters = if form == 0 { vec![Type::Int, ty.clone()] } else { vec![ty.clone()] };
        let step = self.repeating(SHORT, |this| this.lambda(&parameters, ty, limit, depth));
        let times = if form <= 2 { self.small(limit, 0) } else { Term::plain("2") };

        let (text, steps) = match form {
            0 => (format!("(fold {times} {start} {step})"), step.weights.repeated()),
            1 => (format!("(again {times} {step} {start})"), step.weights.repeated()),
            2 => (format!("({step}^{times} {start})"), step.weights.repeated()),
            3 => (format!("({step}^2 {start})"), step.weights.times(step.weights)),
            _ => (format!("({} {step} {start})", self.pick(&RELAYS)), step.weights.repeated()),
        };
        Term::of(text, [&times, &start]).times(steps)
    }

    /// A function of the library that calls another for each element of a list.
    fn traversal(&mut self, ty: &Type, limit: Grade, depth: u32) -> Term {
        let mut item = self.any_type(1);
        let (head, parameters, result) = match (ty, self.below(4)) {
            (Type::List(mapped), 0 | 1) => ("map", vec![item.clone()], &**mapped),
            (Type::List(kept), 2) => {
                item = (**kept).clone();
                ("filter", vec![item.clone()], &Type::Bool)
            }
            (Type::Int, 0) => ("count", vec![item.clone()], &Type::Bool),
            (Type::Bool, 0 | 1) => (self.pick(&["all", "any"]), vec![item.clone()], &Type::Bool),
            (_, 0 | 2) => ("foldr", vec![item.clone(), ty.clone()], ty),
            _ => ("foldl", vec![ty.clone(), item.clone()], ty),
        };
        let function = self.repeating(SHORT, |this| this.lambda(&parameters, result, limit, depth));

        let is_fold = parameters.len() == 2;
        let mut arguments = Vec::from_iter(is_fold.then(|| self.term(ty, limit, depth)));
        arguments.push(self.short_list(&item, limit, depth));
        Term::call(&format!("{head} {function}"), &arguments).times(function.weights.repeated())
    }
}
