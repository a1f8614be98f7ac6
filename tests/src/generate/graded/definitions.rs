//! Definitions: plain ones, and recursive ones that consume a counter or a list, alone or in a cycle.

use super::values::SHORT;
use super::{Decide, Function, Generator, Grade, Parameter, Term, Type, Weights};

/// What the members of a cycle have in common.
struct Cycle {
    consumed: Parameter,
    carried: Type,
    result: Type,
    limit: Grade,
}

impl Generator<'_> {
    pub(super) fn definition(&mut self) -> String {
        match self.below(5) {
            0 | 1 => format!("def {}\n", self.equation(0, 2)),
            2 | 3 => self.recursion(1),
            _ => {
                let members = 2 + self.below(2);
                self.recursion(members)
            }
        }
    }

    /// `f p q = t`, with at least that many parameters. It leaves the function in scope.
    pub(super) fn equation(&mut self, fewest: usize, depth: u32) -> String {
        let name = self.fresh("f");
        let types: Vec<Type> = (0..fewest + self.below(3)).map(|_| self.any_type(1)).collect();
        let result = self.any_type(1);
        let limit = self.grade_within(Grade::Many);

        let ((patterns, body), bits) = self.priced(self.bits / 2, |this| {
            this.scoped(|this| {
                let patterns: Vec<String> = types.iter().map(|ty| this.sure_pattern(ty)).collect();
                (patterns.join(" "), this.term(&result, limit, depth))
            })
        });
        let text = if !types.is_empty() && self.one_in(4) {
            let domains: String = types.iter().map(|ty| format!("{ty} -> ")).collect();
            format!("{name} : {domains}{} = \\{patterns}. {body}", body.weights.spell(&result))
        } else {
            format!("{name} {patterns} = {body}")
        };

        let parameters = types.into_iter().map(Parameter::Any).collect();
        self.functions.push(Function { name, parameters, result, weights: body.weights, bits });
        text
    }

    fn recursion(&mut self, members: usize) -> String {
        let names: Vec<String> = (0..members).map(|_| self.fresh("r")).collect();
        let is_over_a_list = self.one_in(2);
        let carried = self.any_type(1);
        let cycle = Cycle {
            consumed: if is_over_a_list {
                Parameter::ShortList(self.any_type(1))
            } else {
                Parameter::Counter
            },
            result: if self.one_in(2) { self.any_type(1) } else { carried.clone() },
            carried,
            limit: self.grade_within(Grade::Many),
        };

        let (equations, bits) = self.priced(self.bits * 3 / 4, |this| {
            let callees = names.iter().cycle().skip(1);
            let member = |(name, callee): (&String, &String)| {
                this.scoped(|this| this.member(&cycle, name, callee))
            };
            names.iter().zip(callees).map(member).collect::<Vec<Term>>()
        });

        // Each member reaches every other, so they all have one grade.
        let all = Term::of(equations.iter().map(Term::to_string).collect(), &equations);
        self.functions.push(Function {
            name: names[0].clone(),
            parameters: vec![cycle.consumed, Parameter::Any(cycle.carried)],
            result: cycle.result,
            weights: all.weights,
            bits,
        });
        all.text
    }

    /// A whole definition, with the weights that its body has if the recursive calls have one outcome.
    fn member(&mut self, cycle: &Cycle, name: &str, callee: &str) -> Term {
        let carried = self.bind(&cycle.carried);
        let base = self.term(&cycle.result, cycle.limit, 1);
        let (text, step) = if let Parameter::ShortList(item) = &cycle.consumed {
            let head = self.sure_pattern(item);
            let step = self.step(cycle, &format!("{callee} rest"));
            (
                format!(
                    "items {carried} = match items with [] -> {base} | {head} :: rest -> {step} end"
                ),
                step,
            )
        } else {
            self.variables.push(("n".into(), Type::Int));
            let step = self.step(cycle, &format!("{callee} (left - 1)"));
            (format!("left {carried} = if left <= 0 then {base} else let n = left in {step}"), step)
        };
        let weights = base.weights.repeated().times(step.weights.repeated());
        Term { text: format!("def {name} {text}\n"), weights }
    }

    /// `recur` is the recursive call, without the argument that it carries.
    fn step(&mut self, cycle: &Cycle, recur: &str) -> Term {
        let Cycle { carried, result, limit, .. } = cycle;
        self.repeating(SHORT, |this| {
            let call = Term::call(recur, [&this.term(carried, *limit, 1)]);
            match (result, this.below(5)) {
                (_, 0) => call,
                (Type::Int, 1) => Term::infix(&this.term(result, *limit, 1), "+", &call),
                (Type::List(item), 1) => Term::infix(&this.term(item, *limit, 1), "::", &call),
                (_, 2) => {
                    let condition = this.term(&Type::Bool, *limit, 1);
                    let early = this.term(result, *limit, 1);
                    Term::of(format!("(if {condition} then {call} else {early})"), [&condition])
                        .times(call.weights.repeated().times(early.weights.repeated()))
                }
                (_, 3) if *limit == Grade::Many && this.afford(2).is_some() => {
                    let other = this.term(result, *limit, 1);
                    Term::infix(&other, "?", &call).times(Weights::MANY)
                }
                _ => {
                    let earlier = this.bind(result);
                    let body = this.term(result, *limit, 2);
                    Term::of(format!("(let {earlier} = {call} in {body})"), [&call, &body])
                }
            }
        })
    }
}
