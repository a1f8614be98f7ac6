//! The optimiser's language: F_P without types, with every intermediate value named.
//!
//! F_P's trees of pairs are never built. A term with one outcome is a [`Block`] that returns it. A
//! term with any other number is a block that *delivers* each outcome to whoever collects them, and
//! distribution is a loop over what was collected. This is sound because application, the only
//! consumer of a tree, is linear and does not care which leaf is which.
//!
//! Every [`Step`] is pure and has exactly one result per name, so steps may be shared, dropped or
//! put off. But where a program has recursion a step may not end, so none that can take long may be
//! moved to where it would run more surely. A choice is made only by [`End::For`] and [`End::Sum`],
//! which no pass shares: what `Collect` names is the whole multiset, and each loop over it chooses anew.

mod decisions;
mod from_fp;
pub mod invariants;
mod objects;
mod print;
pub mod ranges;
mod source;
pub mod uses;
mod walk;

pub use decisions::{Decision, Move, Needless, Repetition, Verdict, Waste, Widths};
pub use from_fp::build;
pub use objects::{Object, ObjectId, Objects};
pub use source::{Columns, Source};

pub use crate::bytecode::Column;
use crate::bytecode::{Job, SymbolId, Symbols};
pub use addc_support::Natural;
use addc_support::{AssumptionId, Integer, Name, deep, index};
use index_vec::IndexVec;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::rc::Rc;

index!(pub Var);
index!(pub BigId);

/// Integers of at most this magnitude are unboxed at run time.
pub const SMALL: std::ops::RangeInclusive<i64> = -(1 << 62)..=(1 << 62) - 1;
/// No loop gets this far, so a longer one may stop here.
pub const MOST_STEPS: i64 = 1 << 61;

#[derive(Debug, Default)]
pub struct Program {
    /// The definitions as steps, and then the outcomes of `main`.
    pub body: Block,
    pub variables: Variables,
    pub integers: IndexVec<BigId, Integer>,
    pub objects: Objects,
    pub assumptions: Vec<Name>,
    pub symbols: Symbols,
    /// The program reaches `std`. Otherwise it is *plain*: every call ends, and every loop runs.
    pub has_outputs: bool,
    /// The recursive functions that the user wrote.
    pub recursive: Vec<Name>,
    /// The names of the library's functions, until the simplifier first renames them.
    pub library: FxHashSet<Var>,
    pub decisions: Vec<Decision>,
}

#[derive(Debug, Default)]
pub struct Variables(usize);

impl Variables {
    pub fn fresh(&mut self) -> Var {
        self.0 += 1;
        Var::new(self.0 - 1)
    }

    pub fn count(&self) -> usize {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    /// Within [`SMALL`].
    Int(i64),
    Big(BigId),
    Object(ObjectId),
    Bool(bool),
    /// `()`, a text, or a constructor without fields.
    Symbol(SymbolId),
    Assumption(AssumptionId),
}

pub type Atoms = SmallVec<[Atom; 2]>;
pub type Vars = SmallVec<[Var; 2]>;

#[derive(Debug, Default)]
pub struct Block {
    pub steps: Vec<Step>,
    pub end: End,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// Only `If`, `Fold` and `Group` can have more than one.
    pub results: Vars,
    pub op: Op,
}

#[derive(Clone, Debug)]
pub enum Op {
    Binary(Operator, Atom, Atom),
    Tuple(Atoms),
    Construct(SymbolId, Atoms),
    Field(Atom, u32),
    Inspect(Inspection, Atom),
    Lambda(Rc<Lambda>),
    /// Definitions that call each other, by the names of this step's results.
    Group(Rc<Vec<Lambda>>),
    /// Each partial application has one outcome, and so has the whole.
    Call(Atom, Atoms),
    If(Atom, Rc<Block>, Rc<Block>),
    Fold(Rc<Fold>),
    /// The multiset of a block's outcomes, with equal ones merged.
    Collect(Rc<Block>),
    /// What can be said only of all a block's outcomes together.
    Summarise(Summary, Rc<Block>),
    /// The multiset that a job finds, given the function to ask and a value to start from.
    Job(Job, Atom, Atom),
    /// The result of a block, which the run may remember. Only `plan` makes this.
    Cached(Rc<Block>),
    /// Puts a value in a hole, and gives the whole that the hole is in. This is the only step with an
    /// effect, and only the last pass makes it.
    Fill(Box<Fill>),
    /// The outcome of a multiset that has just one.
    Only(Atom),
    /// A definition, computed when it is first forced. It mentions only constants and definitions.
    Delay(Name, Rc<Block>),
    Force(Atom),
}

#[derive(Clone, Copy, Debug)]
pub struct Fill {
    pub whole: Atom,
    /// The object that has the hole, and the number of that field.
    pub object: Atom,
    pub field: Atom,
    pub value: Atom,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Inspection {
    /// Was it made by this constructor, which has fields?
    Is(SymbolId),
    /// The number of its symbol, or of its constructor's.
    Rank,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Summary {
    /// Their multiset, scaled to weigh 1.
    Fair,
    /// The ascending list of their smallest whole counts, each with its outcome.
    Deck,
}

/// `Min`, `Max` and the comparisons take any data, and the others integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Min,
    Max,
    Eq,
    Ne,
    Lt,
    Le,
}

#[derive(Clone, Debug)]
pub enum End {
    /// The results of a step, or one outcome. The other ends are for delivering outcomes only.
    Return(Atoms),
    /// A call whose callee delivers its own outcomes, however many it has.
    Spread(Atom, Atoms),
    If(Atom, Rc<Block>, Rc<Block>),
    /// The outcomes of each block, that many times.
    Sum(Vec<(Natural, Block)>),
    For(Rc<For>),
    /// The outcomes of a block, which the run may remember. Only `plan` makes this.
    Shared(Rc<Block>),
}

#[derive(Clone, Debug)]
pub struct Lambda {
    /// The definition that it comes from.
    pub origin: Name,
    /// Each with its name in the source, for read-back.
    pub parameters: Vec<(Var, Name)>,
    /// The body returns one outcome; otherwise it delivers them.
    pub returns: bool,
    pub purpose: Purpose,
    /// The name by which it calls itself, if it does.
    pub itself: Option<Var>,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Function,
    /// The primitive `fold`, which must read back as itself if it lacks arguments.
    Fold,
    /// The library's `sort`. It is never inlined, so that its calls can be recognised.
    Sort,
    /// The library's loop behind `reverse`, which takes `[]` and then the list.
    Reverse,
    /// The library's loop behind `replicate`, which takes the count, the element and the rest.
    Copies,
    /// The part of the library's `groups` that comes after sorting. It is never inlined either.
    Runs,
    /// The library's recursions behind `pool` and `deal`.
    Hand,
    /// A recursion whose lists have been cut down to what is read of them.
    Shortened,
    /// The library's `any_of`, which needs no list to choose from a range.
    AnyOf,
    /// One call of a recursion that has been written out.
    Level,
    /// Code that several paths through one function go on with.
    Continuation,
}

#[derive(Clone, Debug)]
pub struct Fold {
    pub times: Atom,
    pub start: Atoms,
    pub index: Var,
    pub state: Vars,
    pub body: Block,
}

/// The outcomes of `body`, for each outcome of a source.
#[derive(Clone, Debug)]
pub struct For {
    pub chosen: Var,
    pub source: Source,
    pub body: Block,
}

impl For {
    /// Does it deliver just what it goes through?
    pub fn is_identity(&self) -> bool {
        self.body.as_atom() == Some(Atom::Var(self.chosen))
    }
}

impl Lambda {
    pub fn new(origin: Name, parameters: Vec<(Var, Name)>, returns: bool, body: Block) -> Lambda {
        Lambda { origin, parameters, returns, purpose: Purpose::Function, itself: None, body }
    }

    /// Its parameters, and its name for itself.
    pub fn bound(&self) -> Vars {
        self.parameters.iter().map(|(var, _)| *var).chain(self.itself).collect()
    }

    /// Its parameters, as operands.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.parameters.iter().map(|(var, _)| Atom::Var(*var))
    }

    pub fn is_fold(&self) -> bool {
        self.purpose == Purpose::Fold
    }
}

impl Purpose {
    /// Must its calls stay calls, so that passes can recognise them?
    pub fn is_opaque(self) -> bool {
        matches!(self, Purpose::Sort | Purpose::Runs)
    }
}

impl Operator {
    pub fn is_arithmetic(self) -> bool {
        matches!(
            self,
            Operator::Add | Operator::Sub | Operator::Mul | Operator::Div | Operator::Mod
        )
    }
}

impl Atom {
    pub const UNIT: Atom = Atom::Symbol(SymbolId::UNIT);
    /// A field that a later [`Op::Fill`] gives its value.
    pub const HOLE: Atom = Atom::Symbol(SymbolId::NOTHING);

    pub fn var(self) -> Option<Var> {
        if let Atom::Var(var) = self { Some(var) } else { None }
    }
}

impl Step {
    pub fn new(result: Var, op: Op) -> Step {
        Step { results: [result][..].into(), op }
    }

    /// The steps that name each field of a tuple.
    pub fn unpacking(tuple: Var, fields: &[Var]) -> impl Iterator<Item = Step> {
        let step = move |(&var, field)| Step::new(var, Op::Field(Atom::Var(tuple), field));
        fields.iter().zip(0..).map(step)
    }
}

impl End {
    pub fn returning(atom: Atom) -> End {
        End::Return(one(atom))
    }

    pub fn for_each(chosen: Var, source: Source, body: Block) -> End {
        End::For(Rc::new(For { chosen, source, body }))
    }
}

impl Default for End {
    /// No outcome.
    fn default() -> End {
        End::Sum(Vec::new())
    }
}

impl Block {
    pub fn of(end: End) -> Block {
        Block { steps: Vec::new(), end }
    }

    /// What the block returns, if it ends so.
    pub fn returned(&self) -> &[Atom] {
        if let End::Return(atoms) = &self.end { atoms } else { &[] }
    }

    /// The loop that it ends with, if that goes through a multiset which one of its own steps makes. With
    /// it come that multiset and the step's position.
    pub fn loop_over_own_bag(&self) -> Option<(&For, Var, usize)> {
        let End::For(each) = &self.end else { return None };
        let Source::Collected(Atom::Var(bag), _) = each.source else { return None };
        let position = self.steps.iter().rposition(|step| step.results[0] == bag)?;
        Some((each, bag, position))
    }

    /// Does it end with no outcome?
    pub fn fails(&self) -> bool {
        matches!(&self.end, End::Sum(summands) if summands.is_empty())
    }

    /// The condition and the branches, if all that it does is one test and what follows from that.
    pub fn as_conditional(&self) -> Option<(Atom, &Block, &Block)> {
        let (test, condition, then, otherwise) = match (&self.steps[..], &self.end) {
            ([test], End::If(condition, then, otherwise)) => (test, condition, then, otherwise),
            (
                [test, Step { results, op: Op::If(condition, then, otherwise) }],
                End::Return(atoms),
            ) if atoms[..] == [Atom::Var(results[0])] => (test, condition, then, otherwise),
            _ => return None,
        };
        (*condition == Atom::Var(test.results[0])).then_some((*condition, then, otherwise))
    }

    /// The body of the innermost of the loops that it ends with, or else itself.
    pub fn innermost(&self) -> &Block {
        let mut block = self;
        while let End::For(each) = &block.end {
            block = &each.body;
        }
        block
    }

    /// The operation of its last step, if it returns the result of that.
    pub fn last_op(&self) -> Option<&Op> {
        let last = self.steps.last()?;
        (self.returned() == [Atom::Var(last.results[0])]).then_some(&last.op)
    }

    /// The atom that the block returns, if that is all it does.
    pub fn as_atom(&self) -> Option<Atom> {
        if let ([], [atom]) = (&self.steps[..], self.returned()) { Some(*atom) } else { None }
    }
}

impl Clone for Block {
    fn clone(&self) -> Block {
        deep(|| Block { steps: self.steps.clone(), end: self.end.clone() })
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        if !self.steps.is_empty() || !matches!(self.end, End::Return(_)) {
            deep(|| drop((std::mem::take(&mut self.steps), std::mem::take(&mut self.end))));
        }
    }
}

pub fn one(atom: Atom) -> Atoms {
    [atom][..].into()
}
