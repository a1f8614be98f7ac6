//! The style of terms, patterns and types. A construct stays on one line if it fits there.

use super::gaps::Gap;
use super::printer::{Doc, INDENT, Printer};
use super::tree::{Child, Kind};
use crate::syntax::lexer::Token;
use pretty::DocAllocator;

/// A `match` of more arms has a line for each, and so has a row of more `let`s.
const MOST_ARMS_IN_LINE: usize = 2;
const MOST_LETS_IN_LINE: usize = 1;
/// After a head of more characters, `\x.` starts the next line with its body.
const LONGEST_HEAD: usize = 60;

impl<'a> Printer<'a> {
    /// `head` and then `body`, on the same line or indented below.
    pub fn hanging(&self, head: Doc<'a>, body: Child) -> Doc<'a> {
        (head + self.below(body)).group()
    }

    /// The parameters of a function stay with the head, and a `match` that does not fit beside the
    /// head has a line for each arm.
    fn below(&self, mut body: Child) -> Doc<'a> {
        let mut parameters = self.arena.nil();
        while let Some((&inner, rest)) = self.binder_parts(body) {
            parameters += (self.gap_before(body, Gap::Line) + self.binder_head(rest)).group();
            body = inner;
        }
        let is_match = self.tree.kind(body) == Some(Kind::Match);
        let lines = if is_match { self.ungrouped(body) } else { self.child(body) };
        self.indent(parameters + self.gap_before(body, Gap::Line) + lines, INDENT)
    }

    /// The last of `children` hangs from the others. The caller makes the group.
    pub fn headed(&self, children: &[Child]) -> Doc<'a> {
        let (head, body) = children.split_at(children.len() - 1);
        let is_long = !self.is_within(self.tokens(head), LONGEST_HEAD);
        let body = match self.binder_parts(body[0]) {
            Some(_) if is_long => self.indent(self.after(Gap::Line, body[0]), INDENT),
            _ => self.below(body[0]),
        };
        self.indent(self.filled(head), INDENT) + body
    }

    fn binder_parts(&self, child: Child) -> Option<(&'a Child, &'a [Child])> {
        self.tree.inside(child, Kind::Binder)?.split_last()
    }

    pub fn binder(&self, children: &[Child]) -> Doc<'a> {
        let (head, body) = children.split_at(children.len() - 1);
        self.hanging(self.binder_head(head), body[0])
    }

    /// The colon of `\x: U.` has no space before it.
    fn binder_head(&self, head: &[Child]) -> Doc<'a> {
        match self.find(head, Token::Colon) {
            None => self.filled(head),
            Some(colon) => {
                let annotation = &head[colon..];
                let gap = self.gap_before(annotation[0], Gap::None);
                self.filled(&head[..colon]) + gap + self.phrase(annotation)
            }
        }
    }

    pub fn lets(&self, mut children: &'a [Child]) -> Doc<'a> {
        let mut bindings = Vec::new();
        loop {
            bindings.push(children);
            match self.tree.inside(children[children.len() - 1], Kind::Let) {
                Some(inner) => children = inner,
                None => break,
            }
        }

        let gap = if bindings.len() > MOST_LETS_IN_LINE { Gap::Break } else { Gap::Line };
        let binding = |children: &[Child]| {
            let (definition, rest) = children.split_at(children.len() - 2);
            let (keyword, body) = (rest[0], rest[1]);
            let whole = self.headed(definition) + self.after(Gap::Line, keyword);
            whole.group() + self.gap_before(body, gap)
        };
        self.arena.concat(bindings.into_iter().map(binding))
            + self.child(children[children.len() - 1])
    }

    pub fn conditional(&self, mut children: &'a [Child]) -> Doc<'a> {
        let mut doc = self.arena.nil();
        let mut lead = self.arena.nil();
        loop {
            let [.., then, otherwise, last] = *children else { return self.phrase(children) };
            let test = self.indent(self.phrase(&children[..3]), INDENT);
            doc += self.hanging(lead + test, then);
            doc += self.gap_before(otherwise, Gap::Line);
            match self.tree.inside(last, Kind::If) {
                Some(inner) => children = inner,
                None => return doc + self.hanging(self.child(otherwise), last),
            }
            lead = self.child(otherwise) + self.gap_before(last, Gap::Space);
        }
    }

    pub fn matching(&self, children: &[Child]) -> Doc<'a> {
        let (head, rest) = children.split_at(3);
        let (arms, end) = rest.split_at(rest.len() - 1);
        let arms = self.split(arms, |at| self.is(arms[at], Token::Bar));
        let gap = if arms.len() > MOST_ARMS_IN_LINE { Gap::Break } else { Gap::Line };

        let arm = |arm: &[Child]| {
            let lacks_bar = !self.is(arm[0], Token::Bar) && !self.is_in_name(self.start(arm[0]));
            let bar = if lacks_bar { self.arena.text("| ") } else { self.arena.nil() };
            let (pattern, body) = arm.split_at(arm.len() - 1);
            let pattern = bar + self.phrase(pattern);
            self.gap_before(arm[0], gap) + self.hanging(self.indent(pattern, INDENT), body[0])
        };
        self.indent(self.phrase(head), INDENT)
            + self.arena.concat(arms.into_iter().map(arm))
            + self.after(gap, end[0])
    }

    /// An operator starts its line.
    pub fn chain(&self, children: &[Child]) -> Doc<'a> {
        let first = match self.tree.kind(children[0]) {
            Some(Kind::Chain(_)) => self.indent(self.child(children[0]), INDENT),
            _ => self.child(children[0]),
        };
        let fills = children.iter().all(|&child| self.is_short(self.tree.tokens(child)));
        let step = |pair: &[Child]| {
            let operand = self.indent(self.joined(pair, |_| Gap::Space), INDENT);
            let step = self.gap_before(pair[0], Gap::Line) + operand;
            if fills { step.group() } else { step }
        };
        first + self.arena.concat(children[1..].chunks(2).map(step))
    }

    /// Short arguments stay with the function. From the first long one on, each has its own line,
    /// except that a last `(\x.` stays too, with its body below.
    pub fn application(&self, children: &[Child]) -> Doc<'a> {
        let words = self.split(children, |at| self.spacing_in(children, at) == Gap::Space);
        let mut fills = true;
        let mut arguments = self.arena.nil();
        for (number, word) in words.iter().enumerate().skip(1) {
            let is_last = number + 1 == words.len();
            if fills
                && is_last
                && let Some((opening, body, close)) = self.function_in_brackets(word)
            {
                let head = self.phrase(words[0]) + self.indent(arguments + opening.group(), INDENT);
                return head + self.below(body) + self.after(Gap::None, close);
            }
            fills &= self.is_short(self.tokens(word));
            let argument = self.on_a_line(word);
            arguments += if fills { argument.group() } else { argument };
        }
        self.phrase(words[0]) + self.indent(arguments, INDENT)
    }

    /// If the argument is `(\x. t)`: its gap and `(\x.`, its body, and the closing bracket.
    fn function_in_brackets(&self, argument: &[Child]) -> Option<(Doc<'a>, Child, Child)> {
        let &[brackets] = argument else { return None };
        let &[open, function, close] = self.tree.inside(brackets, Kind::Brackets)? else {
            return None;
        };
        let (&body, head) = self.binder_parts(function)?;
        let opening = self.gap_before(open, Gap::Line) + self.child(open);
        Some((opening + self.gap_before(function, Gap::None) + self.binder_head(head), body, close))
    }

    /// Later lines start under the first item.
    pub fn brackets(&self, children: &[Child]) -> Doc<'a> {
        let (open, close) = (children[0], children[children.len() - 1]);
        let inside = &children[1..children.len() - 1];
        if inside.is_empty() {
            return self.phrase(children);
        }

        // `{-1..1}` would open a comment, and `{ -1..1}` is lopsided.
        let is_padded = self.is(open, Token::OpenBrace)
            && self.lexemes[self.start(inside[0])].token == Token::Minus;
        let padding = if is_padded { Gap::Space } else { Gap::None };

        let items = self.split(inside, |at| self.is(inside[at - 1], Token::Comma));
        let fills = items.iter().all(|item| self.is_short(self.tokens(item)));
        let mut doc = self.gap_before(inside[0], padding) + self.item(items[0]);
        for item in &items[1..] {
            let next = self.gap_before(item[0], Gap::Line) + self.item(item);
            doc += if fills { next.group() } else { next };
        }
        self.child(open) + self.indent(doc, 1) + self.after(padding, close)
    }

    /// A term or a pattern in brackets, with its annotation and its comma.
    fn item(&self, item: &[Child]) -> Doc<'a> {
        match self.find(item, Token::Colon) {
            Some(colon) => self.phrase(&item[..colon]) + self.on_a_line(&item[colon..]).group(),
            None => self.phrase(item),
        }
    }
}
