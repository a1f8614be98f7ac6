//! Well-typed programs that import `std`, each with the type and grade that its outputs must have.
//!
//! A term is asked for by its data type and by the greatest grade that it may have, and it comes back
//! with the grade that it does have. Every recursion is guarded, so every program ends. Each choice
//! is paid for from a budget of bits, so that the program has only so many paths.

mod chance;
mod definitions;
mod functions;
mod helpers;
mod patterns;
mod terms;
mod types;
mod values;

pub use types::{DECLARATIONS, Grade, Weights};

use super::Decide;
use proptest::prelude::*;
use types::Type;

#[derive(Clone)]
pub struct StdProgram {
    pub source: String,
    pub outputs: Vec<Expected>,
}

/// What is known of one `output`, or of `main`.
#[derive(Clone)]
pub struct Expected {
    /// The first word of its name. With `for`, any number of results have it.
    pub label: String,
    pub ty: String,
    pub weights: Weights,
}

impl std::fmt::Debug for StdProgram {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let types: Vec<&str> = self.outputs.iter().map(|output| &*output.ty).collect();
        write!(out, "\n{}-- type: {}", self.source, types.join("; "))
    }
}

/// Each result has no more than about `2^bits` paths.
pub fn std_programs(bits: u32) -> impl Strategy<Value = StdProgram> {
    prop::collection::vec(any::<u8>(), 0..700).prop_map(move |decisions| {
        let generator = Generator {
            decisions: decisions.iter(),
            variables: Vec::new(),
            functions: Vec::new(),
            generic: Vec::new(),
            names: 0,
            bits,
            repeats: 1,
        };
        generator.program()
    })
}

struct Generator<'d> {
    decisions: std::slice::Iter<'d, u8>,
    variables: Vec<(String, Type)>,
    functions: Vec<Function>,
    generic: Vec<functions::Generic>,
    /// The number of names given out.
    names: u32,
    /// What is left of the budget for choices.
    bits: u32,
    /// A bound on how often one path evaluates the term that is being made.
    repeats: u32,
}

/// A definition or a local function, which may have no parameters.
#[derive(Clone)]
struct Function {
    name: String,
    parameters: Vec<Parameter>,
    result: Type,
    weights: Weights,
    /// What one call costs.
    bits: u32,
}

#[derive(Clone)]
enum Parameter {
    Any(Type),
    /// The integer or list that a recursion consumes, which a caller must keep small.
    Counter,
    ShortList(Type),
}

/// An atom, or a term in brackets.
#[derive(Clone)]
struct Term {
    text: String,
    weights: Weights,
}

impl Term {
    fn plain(text: impl Into<String>) -> Term {
        Term { text: text.into(), weights: Weights::ONE }
    }

    /// A term that evaluates each of `parts` once.
    fn of<'t>(text: String, parts: impl IntoIterator<Item = &'t Term>) -> Term {
        let weights = parts.into_iter().map(|part| part.weights).fold(Weights::ONE, Weights::times);
        Term { text, weights }
    }

    fn call<'t>(head: &str, arguments: impl IntoIterator<Item = &'t Term> + Clone) -> Term {
        let words: String = arguments.clone().into_iter().map(|part| format!(" {part}")).collect();
        Term::of(format!("({head}{words})"), arguments)
    }

    fn infix(left: &Term, operator: &str, right: &Term) -> Term {
        Term::of(format!("({left} {operator} {right})"), [left, right])
    }

    fn times(self, weights: Weights) -> Term {
        Term { weights: self.weights.times(weights), ..self }
    }
}

impl std::fmt::Display for Term {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.text)
    }
}

fn with_commas<T: ToString>(parts: &[T]) -> String {
    parts.iter().map(T::to_string).collect::<Vec<_>>().join(", ")
}

impl Decide for Generator<'_> {
    fn next_decision(&mut self) -> Option<u8> {
        self.decisions.next().copied()
    }
}

impl Generator<'_> {
    fn program(mut self) -> StdProgram {
        let mut declarations = vec![DECLARATIONS.to_string()];
        for _ in 0..self.below(4) {
            declarations.push(self.definition());
        }

        let mut results = String::new();
        let mut outputs = Vec::new();
        for number in 0..self.pick(&[0, 0, 1, 2]) {
            let label = format!("o{number}");
            let (text, expected) = self.scoped(|this| this.output(label));
            results += &text;
            outputs.push(expected);
        }
        if outputs.is_empty() || self.one_in(3) {
            let (body, expected) = self.result("main".into());
            let signature =
                if self.one_in(4) { format!(" : {}", expected.ty) } else { String::new() };
            results += &format!("def main{signature} = {body}\n");
            outputs.push(expected);
        }

        // Declarations may come in any order.
        declarations.push(results);
        declarations.push(helpers::needed_by(&declarations.concat()));
        if self.one_in(3) {
            declarations.reverse();
        }
        StdProgram { source: format!("import std\n{}", declarations.concat()), outputs }
    }

    fn output(&mut self, label: String) -> (String, Expected) {
        let mut name = label.clone();
        let mut loops = Vec::new();
        for _ in 0..self.pick(&[0, 1, 0, 2]) {
            let item = self.any_type(1);
            let list = self.short_list(&item, Grade::Plain, 1);
            let variable = self.bind(&item);
            name += &format!(" {{{variable}}}");
            loops.push(format!("{variable} in {list}"));
        }

        let (body, expected) = self.result(label);
        let loops =
            if loops.is_empty() { String::new() } else { format!(" for {}", loops.join(", ")) };
        (format!("output \"{name}\"{loops} = {body}\n"), expected)
    }

    fn result(&mut self, label: String) -> (Term, Expected) {
        let limits = [Grade::Chance, Grade::Many, Grade::Chance, Grade::Many, Grade::Plain];
        let limit = self.pick(&limits);
        let ((mut body, ty), _) = self.priced(self.bits, |this| {
            this.scoped(|this| {
                let bindings = match this.below(6) {
                    3 | 4 => this.chain(limit),
                    5 if limit != Grade::Plain => this.network(),
                    _ => Vec::new(),
                };
                let (last, ty) = this.conclusion(limit, if bindings.is_empty() { 3 } else { 2 });
                (terms::within(&bindings, last), ty)
            })
        });

        // Inference leaves the type of `[]` open, and so that of what is taken from it.
        if ty.has_parameters() || body.weights.may_fail || !self.variables.is_empty() {
            body = Term::call(&format!("(\\(result : {ty}). result)"), [&body]);
        }
        let expected = Expected { label, ty: body.weights.spell(&ty), weights: body.weights };
        (body, expected)
    }

    /// A term beside a few of the variables, so that what made them is not all dead code.
    fn conclusion(&mut self, limit: Grade, depth: u32) -> (Term, Type) {
        let ty = self.any_type(2);
        let term = self.term(&ty, limit, depth);
        let variables = self.variables.clone();
        if variables.is_empty() {
            return (term, ty);
        }

        let latest_first: Vec<_> = variables.into_iter().rev().collect();
        let others = (0..self.below(4)).map(|_| self.pick(&latest_first)).collect::<Vec<_>>();
        let shown = [&latest_first[..1], &others].concat();
        let (names, types): (Vec<String>, Vec<Type>) = shown.into_iter().unzip();
        let tuple = Term::of(format!("({term}, {})", with_commas(&names)), [&term]);
        (tuple, Type::Tuple([vec![ty], types].concat()))
    }

    /// Pays for a choice among `width` outcomes, if the budget allows it.
    fn afford(&mut self, width: u32) -> Option<()> {
        self.spend(width.next_power_of_two().ilog2())
    }

    fn spend(&mut self, bits: u32) -> Option<()> {
        self.bits = self.bits.checked_sub(bits * self.repeats)?;
        Some(())
    }

    /// Makes something that is not evaluated here, and says what evaluating it once costs.
    fn priced<T>(&mut self, allowance: u32, make: impl FnOnce(&mut Self) -> T) -> (T, u32) {
        let outer = (self.bits, self.repeats);
        (self.bits, self.repeats) = (allowance, 1);
        let made = make(self);
        let cost = allowance - self.bits;
        (self.bits, self.repeats) = outer;
        (made, cost)
    }

    /// Makes something that is evaluated up to `times` times.
    fn repeating<T>(&mut self, times: u32, make: impl FnOnce(&mut Self) -> T) -> T {
        self.repeats *= times;
        let made = make(self);
        self.repeats /= times;
        made
    }

    /// What `make` binds is out of scope afterwards.
    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.variables.clone(), self.functions.len(), self.generic.len());
        let made = make(self);
        self.variables = outer.0;
        self.functions.truncate(outer.1);
        self.generic.truncate(outer.2);
        made
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn bind(&mut self, ty: &Type) -> String {
        let name = self.fresh("v");
        self.variables.push((name.clone(), ty.clone()));
        name
    }
}
