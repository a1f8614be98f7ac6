//! Where choices come from: dice, ranges, pools, decks and Markov chains.

use super::values::SHORT;
use super::{Decide, Generator, Grade, Term, Type, Weights};

/// The number of dice that are rolled or cards that are dealt together, at most.
const HAND: u32 = 2;
/// Its denominator does not fit in a word of the VM.
const LONG_ODDS: &str = "(chance 1000003 4611686018427387907)";
/// Each with its number of different outcomes.
const RANGES: [(&str, u32); 6] = [
    ("(1..2)", 2),
    ("(0..2)", 3),
    ("(-1..2)", 4),
    ("(1..2)", 2),
    ("(1..12)", 12),
    ("(1..500)", 500),
];
const DICE: [(&str, u32); 9] = [
    ("d2", 2),
    ("d3", 3),
    ("d4", 4),
    ("2d2", 3),
    ("d6", 6),
    ("3D2", 4),
    ("d20", 20),
    ("4d6", 21),
    ("d1000", 1_000),
];

impl Generator<'_> {
    /// A choice that has no parts.
    pub(super) fn roll(&mut self, ty: &Type, limit: Grade) -> Option<Term> {
        if limit == Grade::Plain {
            return None;
        }
        let counts_ways = limit == Grade::Many && self.one_in(2);
        let (text, width) = match ty {
            Type::Int if counts_ways => self.pick(&RANGES),
            Type::Int => self.pick(&DICE),
            Type::Bool if counts_ways => ("(true ? false)", 2),
            Type::Bool => (if self.one_in(3) { "coin" } else { self.percentage() }, 2),
            _ => return None,
        };
        self.afford(width)?;
        let ways = Weights { count: width.into(), ..Weights::ONE };
        Some(Term::plain(text).times(if counts_ways { ways } else { Weights::CHANCE }))
    }

    pub(super) fn percentage(&mut self) -> &'static str {
        self.pick(&[
            "50%",
            "30%",
            "90%",
            "1%",
            "12.5%",
            "99.9%",
            "100%",
            "0%",
            "(chance 1 3)",
            LONG_ODDS,
        ])
    }

    pub(super) fn chance(&mut self, ty: &Type, limit: Grade, depth: u32) -> Option<Term> {
        match self.below(14) {
            _ if limit == Grade::Plain => self.inspection(ty, depth),
            0 | 1 | 9.. => self.choice_of_this_type(ty, limit, depth),
            2 => {
                let die = self.die(ty, depth);
                Some(Term::plain(format!("(fair {die})")).times(die.weights.scaled()))
            }
            3 | 4 => self.draw(ty, limit, depth),
            5 => self.until(ty, limit, depth),
            6 => self.pool_fold(ty, limit, depth),
            7 => {
                let test = self.lambda(std::slice::from_ref(ty), &Type::Bool, Grade::Plain, depth);
                let die = self.repeating(2, |this| this.die(ty, depth));
                Some(Term::plain(format!("(reroll {test} {die})")).times(die.weights.scaled()))
            }
            _ => self.inspection(ty, depth),
        }
    }

    /// `{t}`, with the weights of `t`.
    fn die(&mut self, ty: &Type, depth: u32) -> Term {
        let body = self.term(ty, Grade::Many, depth);
        Term { text: format!("{{{body}}}"), ..body }
    }

    /// One value that describes a whole die.
    fn inspection(&mut self, ty: &Type, depth: u32) -> Option<Term> {
        let face = self.any_type(1);
        let text = match ty {
            Type::List(item) => format!("(values {})", self.die(item, depth)),
            Type::Int if self.one_in(2) => format!("(fst (mean {}))", self.die(ty, depth)),
            Type::Int => format!("(sum (map fst (outcomes {})))", self.die(&face, depth)),
            Type::Bool => {
                let [left, right] = [(); 2].map(|()| self.die(&face, depth));
                format!("(outcomes {left} <= outcomes {right})")
            }
            _ => return None,
        };
        Some(Term::plain(text))
    }

    fn choice_of_this_type(&mut self, ty: &Type, limit: Grade, depth: u32) -> Option<Term> {
        let few = self.below(HAND as usize + 1);
        let (function, face) = match (ty, self.below(6)) {
            (Type::Int, 0 | 1) => return self.variable_range(limit, depth),
            (Type::Int, 2) => (format!("total {few}"), ty),
            (Type::Int, 3) => (format!("{} {few} {HAND}", self.pick(&["highest", "lowest"])), ty),
            (Type::Int, 4) => (format!("successes {few}"), &Type::Bool),
            (Type::Int, _) => (format!("explode {}", few.min(1)), ty),
            (Type::List(item), 0 | 1) if limit == Grade::Many => {
                self.afford(1 << SHORT)?;
                let function = self.pick(&["subset", "permutation"]);
                let list = self.short_list(item, limit, depth);
                return Some(Term::call(function, [&list]).times(Weights::MANY));
            }
            (Type::List(item), 2) => {
                self.afford(SHORT * HAND)?;
                let hand = Term::call(&format!("deal {few}"), [&self.deck(item, limit, depth)]);
                return Some(hand.times(Weights::ONE.or_fail()));
            }
            (Type::List(item), _) => (format!("pool {few}"), &**item),
            _ => return None,
        };
        let die = self.repeating(HAND, |this| this.die(face, depth));
        Some(Term::plain(format!("({function} {die})")).times(die.weights.scaled()))
    }

    fn variable_range(&mut self, limit: Grade, depth: u32) -> Option<Term> {
        self.afford(SHORT)?;
        let high = self.small(limit, depth);
        Some(if limit == Grade::Many && !self.one_in(3) {
            Term::of(format!("(1..{high})"), [&high]).times(Weights::MANY.failing_if(true))
        } else {
            Term::call("d", [&high]).times(Weights::CHANCE)
        })
    }

    fn draw(&mut self, ty: &Type, limit: Grade, depth: u32) -> Option<Term> {
        self.afford(SHORT)?;
        let (function, weights) = match self.below(3) {
            1 if limit == Grade::Many => ("any_of", Weights::MANY),
            2 => {
                let deck = self.deck(ty, limit, depth);
                return Some(Term::call("weighted", [&deck]).times(Weights::ONE.or_fail()));
            }
            _ => ("pick", Weights::CHANCE),
        };
        let may_be_empty = self.one_in(4);
        let list = if may_be_empty {
            self.short_list(ty, limit, depth)
        } else {
            self.written_list(ty, limit, depth)
        };
        Some(Term::call(function, [&list]).times(weights.failing_if(may_be_empty)))
    }

    fn deck(&mut self, card: &Type, limit: Grade, depth: u32) -> Term {
        let counts = self.pick(&["[1, 2, 3]", "[2, 0, 5]", "[4, -1, 1]"]);
        Term::call(&format!("zip {counts}"), [&self.written_list(card, limit, depth)])
    }

    fn pool_fold(&mut self, ty: &Type, limit: Grade, depth: u32) -> Option<Term> {
        self.afford(SHORT * HAND)?;
        let head = self.pick(&["fold_pool 2 {d3}", "fold_deal 2 [(2, 5), (1, 0), (3, 1)]"]);
        let start = self.term(ty, limit, depth);
        let parameters = [Type::Int, Type::Int, ty.clone()];
        let step = self.repeating(SHORT, |this| this.lambda(&parameters, ty, limit, depth));
        let folded = Term::of(format!("({head} {start} {step})"), [&start]);
        // Only an empty die or a short deck makes the library itself fail.
        Some(folded.times(Weights::CHANCE).times(step.weights.repeated()))
    }

    /// A chain on a few integers, and then a term that may use the state in which it ended.
    fn until(&mut self, ty: &Type, limit: Grade, depth: u32) -> Option<Term> {
        let states = self.pick(&[3, 2, 4]);
        self.afford(states)?;
        let start = self.small(limit, 0);
        let state = self.fresh("v");
        let (step, _) = self.priced(self.bits.min(3), |this| {
            this.scoped(|this| {
                this.variables.push((state.clone(), Type::Int));
                this.term(&Type::Int, Grade::Chance, depth)
            })
        });

        // With a die of that many faces, every state leads to every other.
        let always_ends = self.one_in(2);
        let shake = if always_ends { format!("d{states}") } else { format!("{state} * d2") };
        let done = format!("(\\{state}. {state} == 0 || {state} == 3)");
        let chain = format!("until {done} (\\{state}. ({step} + {shake}) % {states}) {start}");

        let end = self.bind(&Type::Int);
        let body = self.term(ty, limit, depth);
        let weights = step.weights.scaled().failing_if(!always_ends);
        Some(Term::of(format!("(let {end} = {chain} in {body})"), [&start, &body]).times(weights))
    }
}
