//! Printing of the forms of `import std`: constructors, lists, operators and `match`.

use super::print::{Position, Printer, Task, Text};
use super::{ConstructorId, Node, NumberId, term_length};
use addc_support::{Builtin, Constant, Sign};

impl Printer<'_> {
    /// Starts on the next term if it is one of these forms, and says whether it is.
    pub(super) fn notation(&mut self, position: Position) -> bool {
        match self.nodes[self.next..] {
            [Node::Constructor { id, arity }, ..] => self.constructor(id, arity, position),
            [Node::Match(arms), ..] => self.matching(arms),
            [Node::Arm, ..] => self.arm(),
            [Node::Apply, Node::Apply, head, ..] if let Some(operator) = self.operator(head) => {
                self.next += 3;
                self.infix(operator, position);
            }
            _ => return false,
        }
        true
    }

    pub(super) fn is_negative(&self, number: NumberId) -> bool {
        self.flat.numbers[number].sign() == Sign::Negative
    }

    fn operator(&self, head: Node) -> Option<Text> {
        match head {
            Node::Primitive(primitive) | Node::Builtin(Builtin::Ordered(primitive)) => {
                primitive.symbol().filter(|_| self.style.std).map(|_| Text::Operator(primitive))
            }
            Node::Builtin(Builtin::Range) => Some(Text::Dots),
            Node::Constructor { id, arity: 0 } if self.flat.constructors[id].is_cons() => {
                Some(Text::Cons)
            }
            _ => None,
        }
    }

    fn infix(&mut self, operator: Text, position: Position) {
        if position > Position::Anywhere {
            self.open_bracket();
        }
        let operand = Task::Term(Position::Function);
        self.then([operand, Task::Text(operator), operand]);
    }

    fn constructor(&mut self, id: ConstructorId, fields: u16, position: Position) {
        let constructor = &self.flat.constructors[id];
        let is_cell = constructor.is_cons() && fields == 2;
        let is_whole_list = is_cell && !self.is_in_open_list();
        self.next += 1;
        if is_whole_list {
            self.out.push('[');
            return self.then([Task::Term(Position::Anywhere), Task::RestOfList]);
        }
        if is_cell {
            return self.infix(Text::Cons, position);
        }

        if fields > 0 && position == Position::Argument {
            self.open_bracket();
        }
        self.out.push_str(&Constant::Constructor(constructor.clone()).to_string());
        for _ in 0..fields {
            self.then([Task::Text(Text::Space), Task::Term(Position::Argument)]);
        }
    }

    /// Is the next node a cell of a list that does not end in `[]`? Only a pattern has such lists.
    fn is_in_open_list(&self) -> bool {
        if self.arm.is_none() {
            return false;
        }
        let mut cell = self.next;
        while let Node::Constructor { arity: 2, .. } = self.nodes[cell] {
            cell += 1 + term_length(&self.nodes[cell + 1..]);
        }
        !matches!(self.nodes[cell], Node::Constructor { .. })
    }

    pub(super) fn rest_of_list(&mut self) {
        self.next += 1;
        if self.nodes[self.next - 1].arity() == 0 {
            return self.out.push(']');
        }
        self.out.push_str(", ");
        self.then([Task::Term(Position::Anywhere), Task::RestOfList]);
    }

    fn matching(&mut self, arms: u32) {
        self.next += 1;
        self.out.push_str("match ");
        self.then([Task::Text(Text::End)]);
        for _ in 0..arms {
            self.then([Task::Term(Position::Anywhere)]);
        }
        self.then([Task::Term(Position::Anywhere), Task::Text(Text::With)]);
    }

    fn arm(&mut self) {
        let outside = self.names.depth();
        self.arm = Some((self.next, outside));
        self.next += 1;
        self.out.push_str(" | ");
        let part = Task::Term(Position::Anywhere);
        self.then([part, Task::Text(Text::Arrow), part, Task::Leave(outside as u32)]);
    }
}
