//! A tree whose leaves are all the tokens of a file. Its nodes are the brackets, and the spans of
//! the terms and types that the parser found.

use super::lexemes::Lexeme;
use crate::syntax::lexer::Token;
use crate::syntax::standard::Level;
use crate::syntax::{Global, Module, Notation, Span, Term, Written};
use addc_support::index;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::ops::Range;

index!(pub NodeId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    File,
    Brackets,
    /// `\x. t`, `/\X. t` or `forall X. U`
    Binder,
    Let,
    If,
    Match,
    /// Operands with operators of one level between them.
    Chain(Level),
    /// `A -> B -> C`
    Arrows,
    Application,
    /// Tokens that stay on one line, such as `-n`, `1..6` and `2 * t`.
    Phrase,
    /// `6*U`, which has no spaces.
    Copies,
}

/// A token is known by its position among the lexemes.
#[derive(Clone, Copy, Debug)]
pub enum Child {
    Token(usize),
    Node(NodeId),
}

pub struct Node {
    pub kind: Kind,
    pub tokens: Range<usize>,
    pub children: Vec<Child>,
}

pub struct Tree {
    pub nodes: IndexVec<NodeId, Node>,
}

impl Tree {
    pub const ROOT: NodeId = NodeId::from_raw_unchecked(0);

    pub fn new(module: &Module, lexemes: &[Lexeme]) -> Tree {
        let lexemes = &lexemes[..lexemes.len() - 1];
        let mut extents = brackets(lexemes);
        extents.extend(constructs(module, lexemes));
        extents.sort_by_key(|(_, tokens)| (tokens.start, Reverse(tokens.end)));
        let mut extents = extents.into_iter().peekable();

        let root = Node { kind: Kind::File, tokens: 0..lexemes.len(), children: Vec::new() };
        let mut nodes: IndexVec<NodeId, Node> = index_vec![root];
        let mut enclosing = Vec::new();
        let mut current = Tree::ROOT;
        for position in 0..lexemes.len() {
            while nodes[current].tokens.end <= position {
                current = enclosing.pop().unwrap_or(Tree::ROOT);
            }
            while let Some((kind, tokens)) = extents.next_if(|(_, it)| it.start == position) {
                if kind == nodes[current].kind && kind.joins_its_parent() {
                    continue;
                }
                let node = nodes.push(Node { kind, tokens, children: Vec::new() });
                nodes[current].children.push(Child::Node(node));
                enclosing.push(std::mem::replace(&mut current, node));
            }
            nodes[current].children.push(Child::Token(position));
        }
        Tree { nodes }
    }

    pub fn tokens(&self, child: Child) -> Range<usize> {
        match child {
            Child::Token(position) => position..position + 1,
            Child::Node(node) => self.nodes[node].tokens.clone(),
        }
    }

    pub fn kind(&self, child: Child) -> Option<Kind> {
        match child {
            Child::Token(_) => None,
            Child::Node(node) => Some(self.nodes[node].kind),
        }
    }

    /// The children of `child`, if it is a node of that kind.
    pub fn inside(&self, child: Child, kind: Kind) -> Option<&[Child]> {
        match child {
            Child::Node(node) if self.nodes[node].kind == kind => Some(&self.nodes[node].children),
            _ => None,
        }
    }
}

impl Kind {
    /// `a + b + c` is one node, and so is `f a b`.
    fn joins_its_parent(self) -> bool {
        matches!(self, Kind::Chain(_) | Kind::Arrows | Kind::Application)
    }
}

fn brackets(lexemes: &[Lexeme]) -> Vec<(Kind, Range<usize>)> {
    let mut open = Vec::new();
    let mut extents = Vec::new();
    for (position, lexeme) in lexemes.iter().enumerate() {
        if lexeme.token.opens() {
            open.push(position);
        } else if lexeme.token.closes() {
            extents.extend(open.pop().map(|start| (Kind::Brackets, start..position + 1)));
        }
    }
    extents
}

fn constructs(module: &Module, lexemes: &[Lexeme]) -> Vec<(Kind, Range<usize>)> {
    let position = |offset| lexemes.partition_point(|lexeme| lexeme.span.start < offset);
    let tokens = |span: &Span| position(span.start)..position(span.end);
    let terms = module.terms.iter().filter_map(|(term, span)| Some((term_kind(term)?, span)));
    let types = module.types.iter().filter_map(|(ty, span)| Some((type_kind(ty)?, span)));

    // The parser adds binders for parameters and signatures. One that was written has a keyword,
    // and comes before any that is added around it.
    let mut keywords = FxHashSet::default();
    let mut is_written = |start: usize| {
        matches!(lexemes[start].token, Token::Lambda | Token::BigLambda | Token::Forall)
            && keywords.insert(start)
    };
    let all = terms.chain(types).map(|(kind, span)| (kind, tokens(span)));
    all.filter(|(kind, it)| it.len() > 1 && (*kind != Kind::Binder || is_written(it.start)))
        .collect()
}

fn term_kind(term: &Term) -> Option<Kind> {
    Some(match term {
        Term::Lambda(..) | Term::Generalise(..) => Kind::Binder,
        Term::Let { .. } => Kind::Let,
        Term::If { .. } => Kind::If,
        Term::Sum(_) => Kind::Chain(Level::Choice),
        Term::Apply(..) | Term::Instantiate(..) | Term::Iterate { .. } => Kind::Application,
        Term::Copies(..) | Term::Range { .. } | Term::Global(Global::Constant(_)) => Kind::Phrase,
        Term::Notation(notation) => match notation {
            Notation::Operator(operator, ..) => Kind::Chain(operator.level()),
            Notation::Negate(_) | Notation::Between(..) => Kind::Phrase,
            Notation::Repeat { .. } => Kind::Application,
            Notation::Match { .. } => Kind::Match,
            Notation::List(_) | Notation::ListBetween(..) => return None,
            Notation::Dice { .. } | Notation::Chance { .. } => return None,
        },
        Term::Local(_) | Term::Global(_) | Term::Zero => return None,
        Term::Annotated(..) | Term::Tuple(_) => return None,
    })
}

fn type_kind(written: &Written) -> Option<Kind> {
    Some(match written {
        Written::Forall(..) => Kind::Binder,
        Written::Arrow(..) => Kind::Arrows,
        Written::Sum(_) => Kind::Chain(Level::Choice),
        Written::Named(..) => Kind::Application,
        Written::Copies(..) => Kind::Copies,
        Written::Graded(..) => Kind::Phrase,
        Written::Local(_) | Written::Tuple(_) | Written::Zero => return None,
    })
}
