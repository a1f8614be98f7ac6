//! Printing of terms, in a form that parses again.

use super::names::Names;
use super::{Flat, Node};
use addc_support::Primitive;
use std::fmt::Write;

/// `f (f (… x))` is printed as `f^n x` from this many applications on.
const LONG_RUN: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alphabet {
    Unicode,
    Ascii,
}

impl Alphabet {
    pub fn pick(self, unicode: &'static str, ascii: &'static str) -> &'static str {
        if self == Alphabet::Unicode { unicode } else { ascii }
    }

    pub fn lambda(self) -> &'static str {
        self.pick("λ", "\\")
    }

    pub fn forall(self) -> &'static str {
        self.pick("∀", "forall ")
    }

    pub fn arrow(self) -> &'static str {
        self.pick(" → ", " -> ")
    }

    pub fn ellipsis(self) -> &'static str {
        self.pick("…", "...")
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub alphabet: Alphabet,
    /// `0`, or `fail` where numerals are integers.
    pub zero: &'static str,
    /// What stands before and after a marked term.
    pub marks: [&'static str; 2],
    /// The length in bytes at which a term is cut short.
    pub limit: usize,
    /// The syntax is that of a file that imports `std`.
    pub std: bool,
}

impl Style {
    /// The text, or as much of it as the limit allows and an ellipsis.
    pub fn cut_short(self, mut text: String) -> String {
        if text.len() > self.limit {
            text.truncate(text.floor_char_boundary(self.limit));
            text += self.alphabet.ellipsis();
        }
        text
    }

    pub fn new(alphabet: Alphabet, prim: bool) -> Style {
        let marks = [alphabet.pick("⟦", "{"), alphabet.pick("⟧", "}")];
        Style {
            alphabet,
            zero: if prim { "fail" } else { "0" },
            marks,
            limit: usize::MAX,
            std: false,
        }
    }

    pub fn of_std(alphabet: Alphabet) -> Style {
        Style { std: true, ..Style::new(alphabet, true) }
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Position {
    Anywhere,
    Summand,
    Function,
    Argument,
}

#[derive(Clone, Copy)]
pub(super) enum Task {
    Term(Position),
    Text(Text),
    /// The end of the scope of all variables past this many.
    Leave(u32),
    /// What follows an element of a list: the next ones, and the closing bracket.
    RestOfList,
}

#[derive(Clone, Copy)]
pub(super) enum Text {
    Close,
    Space,
    Plus,
    Comma,
    Then,
    Else,
    Dots,
    EndMark,
    With,
    Arrow,
    End,
    Cons,
    Operator(Primitive),
    /// What follows the first child of the node at this position.
    Suffix(u32),
}

impl Flat {
    /// Prints the term `nodes`, which binds all its own variables.
    pub fn print(&self, nodes: &[Node], style: Style) -> String {
        self.print_at(nodes, style, Position::Anywhere)
    }

    /// Prints a term so that it can stand beside `+` or after `n*`.
    pub fn print_summand(&self, nodes: &[Node], style: Style) -> String {
        self.print_at(nodes, style, Position::Function)
    }

    fn print_at(&self, nodes: &[Node], style: Style, position: Position) -> String {
        let names = Names::new(self, nodes);
        let tasks = vec![Task::Term(position)];
        let out = String::new();
        let mut printer =
            Printer { flat: self, nodes, next: 0, style, names, tasks, arm: None, out };
        while let Some(task) = printer.tasks.pop() {
            match task {
                Task::Term(position) => printer.term(position),
                Task::Text(text) => printer.text(text),
                Task::RestOfList => printer.rest_of_list(),
                Task::Leave(depth) => printer.names.leave(depth as usize),
            }
            if printer.out.len() > style.limit {
                return style.cut_short(printer.out);
            }
        }
        printer.out
    }
}

pub(super) struct Printer<'a> {
    pub flat: &'a Flat,
    pub nodes: &'a [Node],
    pub next: usize,
    pub style: Style,
    pub names: Names,
    /// What remains to be printed, the next last.
    tasks: Vec<Task>,
    /// The position of the latest arm of a `match`, and the number of variables outside it.
    pub arm: Option<(usize, usize)>,
    pub out: String,
}

impl Printer<'_> {
    fn term(&mut self, position: Position) {
        use {Position::*, Task::Term};
        let node = self.nodes[self.next];
        if self.notation(position) {
            return;
        }
        let loosest = match node {
            Node::Integer(number) if self.style.std && self.is_negative(number) => Anywhere,
            Node::Range | Node::Copies(_) if self.style.std => Anywhere,
            Node::Lambda(_) | Node::Destructure | Node::If | Node::Sum(1..) => Anywhere,
            Node::Generalise(_) => Anywhere,
            Node::Copies(_) => Summand,
            Node::Apply | Node::Iterate(_) | Node::Instantiate(_) => Function,
            _ => Argument,
        };
        if position > loosest || matches!(node, Node::Tuple(_) | Node::Annotated(_)) {
            self.open_bracket();
        }
        let suffix = Task::Text(Text::Suffix(self.next as u32));
        self.next += 1;
        match node {
            Node::Lambda(_) | Node::Destructure => self.lambda(),
            Node::Apply => self.application(),
            Node::Iterate(_) => {
                self.then([Term(Argument), suffix, Term(Argument)]);
            }
            Node::Instantiate(_) => self.then([Term(Function), suffix]),
            Node::Annotated(_) => self.then([Term(Anywhere), suffix]),
            Node::Generalise(names) => {
                let lambda = self.style.alphabet.pick("Λ", "/\\");
                self.write(format_args!("{lambda}{}. ", self.flat.names[names]));
                self.then([Term(Anywhere)]);
            }
            Node::If => {
                self.out.push_str("if ");
                let (then, otherwise) = (Task::Text(Text::Then), Task::Text(Text::Else));
                self.then([Term(Anywhere), then, Term(Anywhere), otherwise, Term(Anywhere)]);
            }
            Node::Sum(0) => self.out.push_str(self.style.zero),
            Node::Sum(width) => self.separated(width, Summand, Text::Plus),
            Node::Tuple(0) => {}
            Node::Tuple(width) => self.separated(width, Anywhere, Text::Comma),
            Node::Range => self.separated(2, Argument, Text::Dots),
            Node::Copies(count) => {
                self.write(format_args!("{}*", self.flat.numbers[count]));
                self.then([Term(Function)]);
            }
            Node::Marked => {
                self.out.push_str(self.style.marks[0]);
                self.then([Term(position), Task::Text(Text::EndMark)]);
            }
            atom => self.atom(atom),
        }
    }

    fn atom(&mut self, node: Node) {
        match node {
            Node::Integer(number) => self.write(format_args!("{}", self.flat.numbers[number])),
            Node::Bool(truth) => self.write(format_args!("{truth}")),
            Node::Free(name) => self.out.push_str(&self.flat.names[name]),
            Node::Variable(depth) => self.out.push_str(self.names.variable(depth)),
            Node::Primitive(primitive) => self.out.push_str(primitive.name()),
            Node::Builtin(builtin) => self.out.push_str(builtin.name()),
            Node::Text(text) => self.out.push_str(&addc_support::quoted(&self.flat.names[text])),
            Node::Wildcard => self.out.push('_'),
            Node::Bind(name) => {
                let (arm, outside) = self.arm.expect("any other pattern is printed with its λ");
                self.out.push_str(&self.names.bind(&self.flat.names[name], arm, outside));
            }
            _ => unreachable!("{node:?} is not an atom"),
        }
    }

    fn application(&mut self) {
        let head = self.nodes[self.next];
        let rest = self.nodes[self.next - 1..].chunks_exact(2);
        let run = rest.take_while(|pair| *pair == [Node::Apply, head]).count();
        if run >= LONG_RUN && matches!(head, Node::Free(_) | Node::Variable(_) | Node::Primitive(_))
        {
            self.atom(head);
            self.write(format_args!("^{run} "));
            self.next += 2 * run - 1;
            self.then([Task::Term(Position::Argument)]);
        } else {
            let space = Task::Text(Text::Space);
            self.then([Task::Term(Position::Function), space, Task::Term(Position::Argument)]);
        }
    }

    /// Prints a run of λs as one.
    fn lambda(&mut self) {
        self.out.push_str(self.style.alphabet.lambda());
        self.tasks.push(Task::Leave(self.names.depth() as u32));
        loop {
            let (binder, first) = (self.next - 1, self.names.depth());
            match self.nodes[binder] {
                Node::Lambda(name) => {
                    self.out.push_str(&self.names.bind(&self.flat.names[name], binder, first));
                }
                _ if let annotation @ Node::Annotated(_) = self.nodes[self.next] => {
                    self.next += 1;
                    self.out.push('(');
                    self.pattern(binder, first);
                    self.suffix(annotation);
                    self.out.push(')');
                }
                _ => self.pattern(binder, first),
            }
            if !matches!(self.nodes[self.next], Node::Lambda(_) | Node::Destructure) {
                break;
            }
            self.out.push(' ');
            self.next += 1;
        }
        self.out.push_str(". ");
        self.then([Task::Term(Position::Anywhere)]);
    }

    fn pattern(&mut self, binder: usize, first: usize) {
        let mut missing = Vec::new();
        loop {
            self.next += 1;
            match self.nodes[self.next - 1] {
                Node::Bind(name) => {
                    self.out.push_str(&self.names.bind(&self.flat.names[name], binder, first));
                }
                Node::Tuple(0) => self.out.push_str("()"),
                tuple => {
                    self.out.push('(');
                    missing.push(tuple.arity());
                    continue;
                }
            }
            while missing.pop_if(|left| *left == 1).is_some() {
                self.out.push(')');
            }
            let Some(left) = missing.last_mut() else { return };
            *left -= 1;
            self.out.push_str(", ");
        }
    }

    fn text(&mut self, text: Text) {
        self.out.push_str(match text {
            Text::Close => ")",
            Text::Space => " ",
            Text::Plus if self.style.std => " ? ",
            Text::Plus => " + ",
            Text::With => " with",
            Text::Arrow => " -> ",
            Text::End => " end",
            Text::Cons => " :: ",
            Text::Operator(primitive) => {
                return self.write(format_args!(" {} ", primitive.symbol().unwrap_or_default()));
            }
            Text::Comma => ", ",
            Text::Then => " then ",
            Text::Else => " else ",
            Text::Dots => "..",
            Text::EndMark => self.style.marks[1],
            Text::Suffix(position) => return self.suffix(self.nodes[position as usize]),
        });
    }

    fn suffix(&mut self, node: Node) {
        match node {
            Node::Iterate(times) => self.write(format_args!("^{} ", self.flat.numbers[times])),
            Node::Instantiate(ty) if self.style.std => {
                self.write(format_args!(" @({})", self.flat.names[ty]));
            }
            Node::Instantiate(ty) => self.write(format_args!(" [{}]", self.flat.names[ty])),
            Node::Annotated(ty) => self.write(format_args!(" : {}", self.flat.names[ty])),
            _ => unreachable!("{node:?} has no suffix"),
        }
    }

    fn separated(&mut self, count: u32, position: Position, separator: Text) {
        for _ in 1..count {
            self.then([Task::Text(separator), Task::Term(position)]);
        }
        self.then([Task::Term(position)]);
    }

    pub fn open_bracket(&mut self) {
        self.out.push('(');
        self.tasks.push(Task::Text(Text::Close));
    }

    pub fn then<const N: usize>(&mut self, tasks: [Task; N]) {
        self.tasks.extend(tasks.into_iter().rev());
    }

    fn write(&mut self, text: std::fmt::Arguments) {
        self.out.write_fmt(text).expect("a string takes any text");
    }
}
