//! From the tree to text: the walk, and the pieces that the style of each construct is made of.

use super::gaps::Gap;
use super::lexemes::Lexeme;
use super::tree::{Child, Kind, Node, Tree};
use crate::syntax::lexer::Token;
use addc_support::deep;
use pretty::{Arena, DocAllocator, DocBuilder};
use std::cell::Cell;
use std::ops::Range;

pub const INDENT: isize = 2;
/// Nodes further in than this are indented no more, so that the text grows only linearly.
const DEEPEST: usize = 60;
/// Lines are filled with items of at most this many characters. Longer ones get a line each.
const SHORT: usize = 16;

pub type Doc<'a> = DocBuilder<'a, Arena<'a>>;

pub struct Printer<'a> {
    pub arena: &'a Arena<'a>,
    pub tree: &'a Tree,
    pub lexemes: &'a [Lexeme<'a>],
    /// The tokens whose source is the name of the `output` that is being laid out.
    pub name: Cell<(usize, usize)>,
    depth: Cell<usize>,
}

pub fn render(tree: &Tree, lexemes: &[Lexeme], width: usize) -> String {
    let arena = Arena::new();
    let (name, depth) = Default::default();
    let printer = Printer { arena: &arena, tree, lexemes, name, depth };
    let mut text = printer.ungrouped(Child::Node(Tree::ROOT)).pretty(width).to_string();
    text.truncate(text.trim_end().len());
    if !text.is_empty() {
        text.push('\n');
    }
    text
}

impl<'a> Printer<'a> {
    pub fn child(&self, child: Child) -> Doc<'a> {
        self.ungrouped(child).group()
    }

    /// The lines of `child`, which break when those around it do.
    pub fn ungrouped(&self, child: Child) -> Doc<'a> {
        let Node { kind, children, .. } = match child {
            Child::Token(position) => return self.arena.text(self.lexemes[position].text),
            Child::Node(node) => &self.tree.nodes[node],
        };
        self.depth.set(self.depth.get() + 1);
        let doc = deep(|| match kind {
            Kind::File => self.file(children),
            Kind::Brackets => self.brackets(children),
            Kind::Binder => self.binder(children),
            Kind::Let => self.lets(children),
            Kind::If => self.conditional(children),
            Kind::Match => self.matching(children),
            Kind::Chain(_) | Kind::Arrows => self.chain(children),
            Kind::Application => self.application(children),
            Kind::Phrase => self.phrase(children),
            Kind::Copies => self.joined(children, |_| Gap::None),
        });
        self.depth.set(self.depth.get() - 1);
        doc
    }

    /// Children on one line, with the usual spaces.
    pub fn phrase(&self, children: &[Child]) -> Doc<'a> {
        self.joined(children, |at| self.spacing_in(children, at))
    }

    /// The usual gap before `children[at]`.
    pub fn spacing_in(&self, children: &[Child], at: usize) -> Gap {
        // `1..n`, but `1 .. n + 1`
        let is_tight_range = |dots: usize| {
            let is_atom =
                |child| self.is_atom(child) || self.tree.kind(child) == Some(Kind::Phrase);
            self.is(children[dots], Token::Dots)
                && is_atom(children[dots - 1])
                && is_atom(children[dots + 1])
        };
        // A `-` that subtracts is in a chain, so this one is a sign.
        let is_signed = self.is(children[at - 1], Token::Minus);
        if is_signed || is_tight_range(at) || is_tight_range(at - 1) {
            Gap::None
        } else {
            self.spacing(self.start(children[at]))
        }
    }

    pub fn joined(&self, children: &[Child], gap: impl Fn(usize) -> Gap) -> Doc<'a> {
        let piece = |(at, &child): (usize, &Child)| match at {
            0 => self.child(child),
            _ => self.after(gap(at), child),
        };
        self.arena.concat(children.iter().enumerate().map(piece))
    }

    pub fn after(&self, gap: Gap, child: Child) -> Doc<'a> {
        self.gap_before(child, gap) + self.child(child)
    }

    pub fn gap_before(&self, child: Child, gap: Gap) -> Doc<'a> {
        self.gap(self.start(child), gap)
    }

    /// Children with the usual spaces, and as many on each line as fit.
    pub fn filled(&self, children: &[Child]) -> Doc<'a> {
        let words = self.split(children, |at| self.may_break_before(children, at));
        let rest = words[1..].iter().map(|word| self.on_a_line(word).group());
        self.phrase(words[0]) + self.indent(self.arena.concat(rest), INDENT)
    }

    fn may_break_before(&self, children: &[Child], at: usize) -> bool {
        use Token::*;
        let is_among = |child, tokens: &[Token]| tokens.iter().any(|&token| self.is(child, token));
        self.spacing_in(children, at) == Gap::Space
            && !is_among(children[at - 1], &[Def, Let, Type, Assume, Data, Forall, Colon, For, In])
            && !is_among(children[at], &[Equals, Arrow, In])
    }

    pub fn on_a_line(&self, word: &[Child]) -> Doc<'a> {
        self.gap_before(word[0], Gap::Line) + self.phrase(word)
    }

    pub fn indent(&self, doc: Doc<'a>, columns: isize) -> Doc<'a> {
        if self.depth.get() > DEEPEST { doc } else { doc.nest(columns) }
    }

    /// Cuts `children` before each position, after the first, for which `starts` holds.
    pub fn split<'c>(
        &self,
        children: &'c [Child],
        starts: impl Fn(usize) -> bool,
    ) -> Vec<&'c [Child]> {
        let mut pieces = Vec::new();
        let mut start = 0;
        for at in (1..children.len()).filter(|&at| starts(at)) {
            pieces.push(&children[start..at]);
            start = at;
        }
        pieces.push(&children[start..]);
        pieces
    }

    pub fn find(&self, children: &[Child], token: Token) -> Option<usize> {
        children.iter().position(|&child| self.is(child, token))
    }

    pub fn is(&self, child: Child, token: Token) -> bool {
        matches!(child, Child::Token(position) if self.lexemes[position].token == token)
    }

    fn is_atom(&self, child: Child) -> bool {
        matches!(self.tree.kind(child), None | Some(Kind::Brackets))
    }

    pub fn is_short(&self, tokens: Range<usize>) -> bool {
        self.is_within(tokens, SHORT)
    }

    /// Spaces are not counted, so the answer does not depend on how the source was laid out.
    pub fn is_within(&self, tokens: Range<usize>, most: usize) -> bool {
        let characters = |lexeme: &Lexeme| match lexeme.token {
            // A bar may be one that the formatter added.
            Token::With => most + 1,
            _ => lexeme.text.chars().take(most + 1).count(),
        };
        tokens.len() <= most && self.lexemes[tokens].iter().map(characters).sum::<usize>() <= most
    }

    /// Is the gap before this token part of an output's name?
    pub fn is_in_name(&self, position: usize) -> bool {
        let (start, end) = self.name.get();
        start < position && position < end
    }

    pub fn start(&self, child: Child) -> usize {
        self.tree.tokens(child).start
    }

    pub fn tokens(&self, children: &[Child]) -> Range<usize> {
        self.start(children[0])..self.tree.tokens(children[children.len() - 1]).end
    }
}
