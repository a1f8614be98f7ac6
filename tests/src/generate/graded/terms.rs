//! The forms that can have any type: `let`, `if`, `match`, `?` and `fail`.

use super::{Decide, Generator, Grade, Term, Type, Weights};

impl Generator<'_> {
    pub(super) fn term(&mut self, ty: &Type, limit: Grade, depth: u32) -> Term {
        let compound = match depth {
            0 => None,
            _ => self.scoped(|this| this.compound(ty, limit, depth - 1)),
        };
        let term = compound.unwrap_or_else(|| self.value(ty, limit, depth));
        assert!(term.weights.is_within(limit), "{term} is above {limit:?}");
        term
    }

    fn compound(&mut self, ty: &Type, limit: Grade, depth: u32) -> Option<Term> {
        match self.below(27) {
            0..=4 => None,
            5..=7 => {
                let bound = if self.one_in(2) { self.any_type(1) } else { ty.clone() };
                let binding = self.binding(&bound, limit, depth);
                Some(within(&[binding], self.term(ty, limit, depth)))
            }
            8 | 9 => Some(self.conditional(ty, limit, depth)),
            10 | 11 => Some(self.matching(ty, limit, depth)),
            12 | 13 if limit == Grade::Many => self.sum(ty, depth),
            14 if limit != Grade::Plain => Some(self.filtered(ty, limit, depth)),
            15 | 16 | 24 | 25 => self.chance(ty, limit, depth),
            26 => Some(self.weakened(ty, limit, depth)),
            17..=19 => self.call_in_scope(ty, limit, depth),
            20 | 21 => self.higher_order(ty, limit, depth),
            22 => Some(self.local_function(ty, limit, depth)),
            _ => self.computed_function(ty, limit, depth),
        }
    }

    /// `let p = t in`, whose variables stay in scope.
    fn binding(&mut self, ty: &Type, limit: Grade, depth: u32) -> Term {
        let bound = self.term(ty, limit, depth);
        let pattern = if !self.variables.is_empty() && self.one_in(6) {
            self.shadow(ty)
        } else {
            self.sure_pattern(ty)
        };
        Term::of(format!("let {pattern} = {bound} in"), [&bound])
    }

    fn shadow(&mut self, ty: &Type) -> String {
        let position = self.below(self.variables.len());
        let (name, _) = self.variables.remove(position);
        self.variables.push((name.clone(), ty.clone()));
        name
    }

    /// `let _ = … in`, for the weight alone.
    fn condition(&mut self, limit: Grade, depth: u32) -> Term {
        let test = if limit == Grade::Many && self.one_in(3) {
            let number =
                if self.one_in(3) { Term::plain(self.integer()) } else { self.small(limit, depth) };
            let ways = Term::call("ways", [&number]);
            ways.times(Weights::MANY.failing_if(true))
        } else {
            let holds = self.likely(limit, depth);
            Term::call("guard", [&holds]).times(Weights::ONE.or_fail())
        };
        Term::of(format!("let _ = {test} in"), [&test])
    }

    /// A condition that holds more often than not, so that most programs keep some outcomes.
    fn likely(&mut self, limit: Grade, depth: u32) -> Term {
        if self.one_in(3) {
            return self.term(&Type::Bool, limit, depth);
        }
        let number = self.term(&Type::Int, limit, depth);
        Term::of(format!("({number} % 5 != 4)"), [&number])
    }

    /// Many `let`s, whose variables stay in scope.
    pub(super) fn chain(&mut self, limit: Grade) -> Vec<Term> {
        let length = self.below(30);
        let link = |_| {
            let ty = if self.below(2) == 0 { Type::Int } else { self.any_type(1) };
            match self.below(12) {
                11 if limit != Grade::Plain => self.condition(limit, 0),
                choice => self.binding(&ty, limit, [0, 1, 1, 2][choice % 4]),
            }
        };
        (0..length).map(link).collect()
    }

    /// A Bayesian network: each node's chance depends on two recent ones, and some are observed.
    pub(super) fn network(&mut self) -> Vec<Term> {
        let mut bindings = Vec::new();
        for _ in 0..2 + self.below(20) {
            if self.afford(2).is_none() {
                break;
            }
            let [first, second] = [(); 2].map(|()| self.leaf(&Type::Bool, Grade::Plain));
            let [p, q, r] = [(); 3].map(|()| self.percentage());
            let table = match self.below(3) {
                0 => format!("if {first} then {p} else {q}"),
                1 => format!("if {first} && {second} then {p} else if {second} then {q} else true"),
                _ => format!(
                    "match ({first}, {second}) with (true, true) -> {p} | (false, _) -> {q} | _ -> {r} end"
                ),
            };
            let node = self.bind(&Type::Bool);
            bindings.push(Term::plain(format!("let {node} = {table} in")).times(Weights::CHANCE));
            if self.one_in(5) {
                let observed = Term::plain(format!("let _ = guard {node} in"));
                bindings.push(observed.times(Weights::ONE.or_fail()));
            }
        }
        bindings
    }

    fn conditional(&mut self, ty: &Type, limit: Grade, depth: u32) -> Term {
        let condition = self.term(&Type::Bool, limit, depth);
        let [then, otherwise] = [(); 2].map(|()| self.term(ty, limit, depth));
        let text = format!("(if {condition} then {then} else {otherwise})");
        Term::of(text, [&condition]).times(then.weights.join(otherwise.weights))
    }

    fn matching(&mut self, ty: &Type, limit: Grade, depth: u32) -> Term {
        let subject = self.any_type(2);
        let scrutinee = self.term(&subject, limit, depth);
        let mut text = format!("(match {scrutinee} with");
        let mut weights: Option<Weights> = None;

        for cover in self.arms(&subject) {
            self.scoped(|this| {
                let pattern = this.covering_pattern(&subject, cover);
                if let Some(earlier) = weights.filter(|_| limit != Grade::Plain && this.one_in(10))
                {
                    text += &format!(" | {pattern} -> fail");
                    weights = Some(earlier.or_fail());
                    return;
                }
                let body = this.term(ty, limit, depth);
                text += &format!(" | {pattern} -> {body}");
                weights = Some(weights.map_or(body.weights, |earlier| earlier.join(body.weights)));
            });
        }
        Term::of(text + " end)", [&scrutinee]).times(weights.expect("a match has an arm"))
    }

    /// A term with a signature, which may give it a greater grade than it has.
    fn weakened(&mut self, ty: &Type, limit: Grade, depth: u32) -> Term {
        let term = self.term(ty, limit, depth);
        let weights =
            term.weights.times(Weights { grade: self.grade_within(limit), ..Weights::ONE });
        Term { text: format!("({term} : {})", weights.spell(ty)), weights }
    }

    fn sum(&mut self, ty: &Type, depth: u32) -> Option<Term> {
        self.afford(2)?;
        let left = self.term(ty, Grade::Many, depth);
        if self.one_in(10) {
            return Some(Term { text: format!("(fail ? {left})"), ..left });
        }
        let right = self.term(ty, Grade::Many, depth);
        Some(Term {
            text: format!("({left} ? {right})"),
            weights: left.weights.plus(right.weights),
        })
    }

    fn filtered(&mut self, ty: &Type, limit: Grade, depth: u32) -> Term {
        if self.one_in(2) {
            let condition = self.condition(limit, depth);
            return within(&[condition], self.term(ty, limit, depth));
        }
        let condition = self.likely(limit, depth);
        let kept = self.term(ty, limit, depth);
        Term::of(format!("(if {condition} then {kept} else fail)"), [&condition])
            .times(kept.weights.or_fail())
    }
}

pub(super) fn within(bindings: &[Term], body: Term) -> Term {
    let separator = if bindings.len() > 1 { "\n  " } else { " " };
    let lets: String = bindings.iter().map(|binding| format!("{binding}{separator}")).collect();
    Term::of(format!("({lets}{body})"), bindings).times(body.weights)
}
