//! The forms that belong to one type: literals, constructors, operators and the functions on lists.

use super::helpers::NEVER_REACHED;
use super::{Decide, Generator, Grade, Term, Type, Weights, with_commas};

/// Some are at the edge of the unboxed integers, or beyond it.
const RARE_INTEGERS: [i128; 6] = [100, -7, (1 << 62) - 1, 1 << 62, -(1 << 62) - 1, 1 << 70];
const TEXTS: [&str; 7] =
    [r#""a""#, r#""""#, r#""ab""#, r#""B""#, r#""é -- {x}""#, r#""\"""#, r#""\\""#];
/// A list that a function is mapped over has at most this many elements.
pub(super) const SHORT: u32 = 3;

impl Generator<'_> {
    pub(super) fn value(&mut self, ty: &Type, limit: Grade, depth: u32) -> Term {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.below(6) > 0) else {
            return self.leaf(ty, limit);
        };
        match ty {
            _ if self.one_in(10) => self.selection(ty, limit, depth),
            Type::Int => self.arithmetic(limit, depth),
            Type::Bool => self.logic(limit, depth),
            Type::List(item) => self.list(item, limit, depth),
            _ => self.construction(ty, &mut |this, part| this.term(part, limit, depth)),
        }
    }

    /// A recent variable, a die or a constant.
    pub(super) fn leaf(&mut self, ty: &Type, limit: Grade) -> Term {
        let of_this_type = self.variables.iter().rev().filter(|(_, own)| own == ty);
        let recent: Vec<String> = of_this_type.map(|(name, _)| name.clone()).take(3).collect();
        match self.below(8) {
            1 | 2 if let Some(roll) = self.roll(ty, limit) => roll,
            1..=7 if !recent.is_empty() => Term::plain(self.pick(&recent)),
            3 | 4 if let Some(roll) = self.roll(ty, limit) => roll,
            _ => self.construction(ty, &mut |this, part| this.leaf(part, limit)),
        }
    }

    pub(super) fn integer(&mut self) -> String {
        let rare = self.one_in(8);
        let integer = self.pick(if rare { &RARE_INTEGERS } else { &[0, 1, 2, 3, -1, 6] });
        if integer < 0 { format!("({integer})") } else { integer.to_string() }
    }

    pub(super) fn text(&mut self) -> String {
        self.pick(&TEXTS).into()
    }

    /// An integer from 0 to [`SHORT`], that is not a literal.
    pub(super) fn small(&mut self, limit: Grade, depth: u32) -> Term {
        let number = self.term(&Type::Int, limit, depth);
        Term::of(format!("(({number} + 2) % {})", SHORT + 1), [&number])
    }

    pub(super) fn short_list(&mut self, item: &Type, limit: Grade, depth: u32) -> Term {
        if self.below(2) == 0 {
            return self.written_list(item, limit, depth);
        }
        Term::call(&format!("take {SHORT}"), [&self.term(&item.list(), limit, depth)])
    }

    /// It is not empty.
    pub(super) fn written_list(&mut self, item: &Type, limit: Grade, depth: u32) -> Term {
        let length = 1 + self.below(SHORT as usize);
        let items: Vec<Term> = (0..length).map(|_| self.term(item, limit, depth)).collect();
        Term::of(format!("[{}]", with_commas(&items)), &items)
    }

    fn construction(&mut self, ty: &Type, part: &mut dyn FnMut(&mut Self, &Type) -> Term) -> Term {
        match ty {
            Type::Int => Term::plain(self.integer()),
            Type::Bool => Term::plain(self.pick(&["true", "false"])),
            Type::Text => Term::plain(self.text()),
            Type::Tuple(components) => {
                let parts: Vec<Term> = components.iter().map(|ty| part(self, ty)).collect();
                Term::of(format!("({})", with_commas(&parts)), &parts)
            }
            Type::List(item) => {
                let parts: Vec<Term> = (0..self.below(4)).map(|_| part(self, item)).collect();
                Term::of(format!("[{}]", with_commas(&parts)), &parts)
            }
            // A tree whose every part were as likely to branch as not would often be huge.
            Type::Tree(_) if self.below(3) == 0 => Term::plain("Leaf"),
            Type::Option(_) | Type::Shape | Type::Tree(_) => {
                let (name, fields) = self.pick(&ty.constructors());
                let parts: Vec<Term> = fields.iter().map(|ty| part(self, ty)).collect();
                Term::call(name, &parts)
            }
        }
    }

    /// One value out of others of its type.
    fn selection(&mut self, ty: &Type, limit: Grade, depth: u32) -> Term {
        let first = self.term(ty, limit, depth);
        if self.one_in(3) {
            let position = self.small(limit, depth);
            return Term::call("nth", [&first, &position, &self.term(&ty.list(), limit, depth)]);
        }
        Term::call(self.pick(&["min", "max"]), [&first, &self.term(ty, limit, depth)])
    }

    fn arithmetic(&mut self, limit: Grade, depth: u32) -> Term {
        if self.one_in(6) {
            let function = self.pick(&["sum", "length", "maximum", "minimum"]);
            return Term::call(function, [&self.term(&Type::Int.list(), limit, depth)]);
        }
        if self.one_in(6) {
            let bound = self.small(limit, depth);
            return Term::of(
                format!("(let n = {bound} in {})", self.pick(&NEVER_REACHED)),
                [&bound],
            );
        }
        let left = self.term(&Type::Int, limit, depth);
        match self.below(10) {
            // Squaring in nested loops would outgrow any machine.
            6 | 7 => Term::infix(&left, "*", &self.small(limit, depth)),
            8 => Term::call(self.pick(&["abs", "-"]), [&left]),
            9 => Term::call("gcd", [&left, &self.term(&Type::Int, limit, depth)]),
            choice => {
                let operator = ["+", "+", "+", "-", "/", "%"][choice];
                Term::infix(&left, operator, &self.term(&Type::Int, limit, depth))
            }
        }
    }

    fn logic(&mut self, limit: Grade, depth: u32) -> Term {
        let compared = self.any_type(1);
        match self.below(8) {
            0..=3 => {
                let [left, right] = [(); 2].map(|()| self.term(&compared, limit, depth));
                Term::infix(&left, self.pick(&["<", "==", "!=", "<=", ">", ">="]), &right)
            }
            4 | 5 => {
                let [left, right] = [(); 2].map(|()| self.term(&Type::Bool, limit, depth));
                let text = format!("({left} {} {right})", self.pick(&["&&", "||"]));
                Term::of(text, [&left]).times(right.weights.join(Weights::ONE))
            }
            6 => Term::call("not", [&self.term(&Type::Bool, limit, depth)]),
            _ => {
                let sought = self.term(&compared, limit, depth);
                Term::call("contains", [&sought, &self.term(&compared.list(), limit, depth)])
            }
        }
    }

    fn list(&mut self, item: &Type, limit: Grade, depth: u32) -> Term {
        let list = item.list();
        match self.below(8) {
            1 | 2 => {
                let head = self.term(item, limit, depth);
                Term::infix(&head, "::", &self.term(&list, limit, depth))
            }
            3 => {
                let front = self.short_list(item, limit, depth);
                Term::infix(&front, "++", &self.term(&list, limit, depth))
            }
            4 => {
                let function = self.pick(&["sort", "reverse", "drop 1"]);
                Term::call(function, [&self.term(&list, limit, depth)])
            }
            5 => {
                let length = self.small(limit, depth);
                Term::call("replicate", [&length, &self.term(item, limit, depth)])
            }
            6 if *item == Type::Int => {
                let last = self.small(limit, depth);
                Term::of(format!("[1..{last}]"), [&last])
            }
            _ => self.written_list(item, limit, depth),
        }
    }
}
