//! Turns a table that is written as code into data.
//!
//! In `match x with A -> weighted [(1, P), (2, Q)] | B -> weighted [(5, P), (3, Q)] | …`, the arms differ
//! only in their constants. So the `match` is made to give a tuple of those, and one copy of the arm
//! follows it. A row then costs a few instructions and no function, which matters with 100,000 rows.
//! The tuples go among the program's [`Objects`], where equal rows are one and no later pass walks them.
//!
//! An arm runs faster with its constants in place, so this is done only in programs with many arms.

use super::effort::Efforts;
use crate::ir::*;
use addc_support::{Name, deep};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::mem::{Discriminant, discriminant, take};
use std::rc::Rc;

const FEWEST_BRANCHES_IN_PROGRAM: usize = 256;
const FEWEST_ROWS: usize = 2;
const LARGEST_ROW: usize = 4_000;
const MOST_SHAPES: usize = 8;

pub fn tabulate(program: &mut Program) -> bool {
    let mut branches = 0;
    program.body.all(|block| {
        branches += usize::from(matches!(block.end, End::If(..)));
        true
    });
    if !program.has_outputs || branches < FEWEST_BRANCHES_IN_PROGRAM {
        return false;
    }

    let before = program.decisions.len();
    let mut tabulator = Tabulator {
        efforts: Efforts::of(program),
        definitions: program.body.steps.iter().flat_map(|step| step.results.clone()).collect(),
        variables: &mut program.variables,
        objects: &mut program.objects,
        decisions: &mut program.decisions,
    };
    tabulator.block(&mut program.body, &"main".into());
    program.decisions.len() > before
}

struct Tabulator<'p> {
    efforts: Efforts,
    /// With the arms around the current tree that several of its leaves share.
    definitions: FxHashSet<Var>,
    variables: &'p mut Variables,
    objects: &'p mut Objects,
    decisions: &'p mut Vec<Decision>,
}

/// A part of a row, other than a constant.
#[derive(PartialEq, Eq, Hash)]
enum Token {
    Op(Discriminant<Op>),
    End(Discriminant<End>),
    Source(Discriminant<Source>),
    Operator(Operator),
    Inspection(Inspection),
    Number(i128),
    Weight(Option<Natural>),
    Local(usize),
    Fixed(Atom),
    Hole,
}

/// Rows that differ only in their constants.
struct Shape {
    /// The first of them, and its constants.
    row: usize,
    constants: Vec<Atom>,
    /// Which of the constants differ between the rows.
    varies: Vec<bool>,
}

impl Tabulator<'_> {
    fn block(&mut self, block: &mut Block, within: &Name) {
        for step in &mut block.steps {
            step.op.for_each_block_within(within, |inner, name| deep(|| self.block(inner, name)));
            if matches!(&step.op, Op::Lambda(arm) if arm.purpose == Purpose::Continuation) {
                self.definitions.insert(step.results[0]);
            }
        }
        if !matches!(block.end, End::If(..)) {
            let inner = block.end.blocks_mut().into_iter();
            return deep(|| inner.for_each(|inner| self.block(inner, within)));
        }

        let mut tree = Block::of(take(&mut block.end));
        if let Some(end) = self.table(&mut tree, &mut block.steps) {
            block.end = end;
            self.decisions.push(Decision { within: within.clone(), verdict: Verdict::Tabulated });
        } else {
            deep(|| rows(&mut tree).into_iter().for_each(|row| self.block(row, within)));
            block.end = take(&mut tree.end);
        }
    }

    /// Adds the steps that look a row up, and returns the end that runs it.
    fn table(&mut self, tree: &mut Block, steps: &mut Vec<Step>) -> Option<End> {
        let mut rows = rows(tree);
        let mut shapes: IndexMap<Vec<Token>, Shape, FxBuildHasher> = IndexMap::default();
        let mut readings = Vec::new();
        let mut data = FxHashSet::default();
        for (number, row) in rows.iter_mut().enumerate() {
            let mut constants = Vec::new();
            let tokens = self.read(row, &mut data, &mut |constant| constants.push(*constant))?;
            let entry = shapes.entry(tokens);
            readings.push((entry.index(), constants.clone()));
            let varies = vec![false; constants.len()];
            let shape =
                entry.or_insert(Shape { row: number, constants: constants.clone(), varies });
            for (hole, constant) in constants.iter().enumerate() {
                shape.varies[hole] |= *constant != shape.constants[hole];
            }
        }
        let has_code = rows.iter().any(|row| !matches!(row.end, End::Return(_)));
        if !has_code || shapes.len() > MOST_SHAPES || FEWEST_ROWS * shapes.len() > rows.len() {
            return None;
        }

        let mut fields = vec![self.variables.fresh()];
        let mut arms = Vec::new();
        for shape in shapes.values() {
            arms.push(self.arm(rows[shape.row], shape, &mut fields));
        }
        let mut is_data = |step: &mut Step| data.contains(&step.results[0]);
        let mut lifted = Vec::new();
        for block in arms.iter_mut().chain(rows.iter_mut().map(|row| &mut **row)) {
            block.bottom_up(&mut |inner| lifted.extend(inner.steps.extract_if(.., &mut is_data)));
        }
        lifted.sort_by_key(|step| step.results[0]);
        let objects = self.intern(&lifted);
        // An arm may still mention some.
        steps.append(&mut lifted);

        for (row, (own, constants)) in rows.into_iter().zip(readings) {
            let fields = entry(own, &constants, shapes.values()).into_iter();
            let fields = fields.map(|field| *objects.get(&field).unwrap_or(&field)).collect();
            *row = Block::of(End::returning(
                self.objects.intern(Object { constructor: None, fields }),
            ));
        }
        self.look_up(tree);
        let entry = tree.returned()[0].var().expect("there are several rows");
        steps.append(&mut tree.steps);
        steps.extend(Step::unpacking(entry, &fields));
        Some(self.dispatch(fields[0], arms, steps))
    }

    /// Takes the code of a row, with new variables in place of the constants that vary.
    fn arm(&mut self, row: &mut Block, shape: &Shape, fields: &mut Vec<Var>) -> Block {
        let names: Vec<Option<Var>> =
            shape.varies.iter().map(|varies| varies.then(|| self.variables.fresh())).collect();
        fields.extend(names.iter().flatten());

        let mut names = names.into_iter();
        let mut replace = |constant: &mut Atom| {
            *constant = names.next().flatten().map_or(*constant, Atom::Var);
        };
        self.read(row, &mut FxHashSet::default(), &mut replace);
        take(row)
    }

    /// The object that each of these steps makes. They make only constants.
    fn intern(&mut self, steps: &[Step]) -> FxHashMap<Atom, Atom> {
        let mut objects = FxHashMap::default();
        for Step { results, op } in steps {
            let constructor = if let Op::Construct(symbol, _) = op { Some(*symbol) } else { None };
            let fields =
                op.operands().into_iter().map(|field| *objects.get(&field).unwrap_or(&field));
            let object = self.objects.intern(Object { constructor, fields: fields.collect() });
            objects.insert(Atom::Var(results[0]), object);
        }
        objects
    }

    /// Makes a tree whose leaves return a block that returns.
    fn look_up(&mut self, tree: &mut Block) {
        if let End::If(condition, then, otherwise) = &mut tree.end {
            for branch in [&mut *then, &mut *otherwise] {
                deep(|| self.look_up(Rc::make_mut(branch)));
            }
            let result = self.variables.fresh();
            tree.steps.push(Step::new(result, Op::If(*condition, then.clone(), otherwise.clone())));
            tree.end = End::returning(Atom::Var(result));
        }
    }

    fn dispatch(&mut self, shape: Var, arms: Vec<Block>, steps: &mut Vec<Step>) -> End {
        let choose = |(_, otherwise): (usize, Block), (number, then): (usize, Block)| {
            let is_it = self.variables.fresh();
            let test = Op::Binary(Operator::Eq, Atom::Var(shape), Atom::Int(number as i64));
            let end = End::If(Atom::Var(is_it), then.into(), otherwise.into());
            (number, Block { steps: vec![Step::new(is_it, test)], end })
        };
        let (_, mut all) = arms.into_iter().enumerate().rev().reduce(choose).unwrap_or_default();
        steps.append(&mut all.steps);
        take(&mut all.end)
    }

    /// The tokens of a row that mentions only definitions. `data` gains the variables that name constants.
    fn read(
        &self,
        row: &mut Block,
        data: &mut FxHashSet<Var>,
        constant: &mut dyn FnMut(&mut Atom),
    ) -> Option<Vec<Token>> {
        row.size_within(LARGEST_ROW)?;
        let mut reader = Reader {
            tabulator: self,
            data,
            constant,
            locals: FxHashMap::default(),
            tokens: Vec::new(),
        };
        reader.block(row)?;
        Some(reader.tokens)
    }
}

/// The number of a row's shape, and its constants. The fields of the other shapes get the constants of
/// some row of theirs, so that every field always has a value of its type.
fn entry<'s>(own: usize, constants: &[Atom], shapes: impl Iterator<Item = &'s Shape>) -> Atoms {
    let mut fields = one(Atom::Int(own as i64));
    for (number, shape) in shapes.enumerate() {
        let all = if number == own { constants } else { &shape.constants };
        fields.extend(all.iter().zip(&shape.varies).filter(|pair| *pair.1).map(|pair| *pair.0));
    }
    fields
}

/// The leaves of a tree of `if`s.
fn rows(tree: &mut Block) -> Vec<&mut Block> {
    let mut rows = Vec::new();
    let mut waiting = vec![tree];
    while let Some(block) = waiting.pop() {
        match block.end {
            End::If(..) => waiting.extend(block.end.blocks_mut()),
            _ => rows.push(block),
        }
    }
    rows
}

struct Reader<'r, 'p> {
    tabulator: &'r Tabulator<'p>,
    data: &'r mut FxHashSet<Var>,
    constant: &'r mut dyn FnMut(&mut Atom),
    locals: FxHashMap<Var, usize>,
    tokens: Vec<Token>,
}

impl Reader<'_, '_> {
    fn block(&mut self, block: &mut Block) -> Option<()> {
        deep(|| {
            block.steps.iter_mut().try_for_each(|step| self.step(step))?;
            self.end(&mut block.end)
        })
    }

    fn step(&mut self, Step { results, op }: &mut Step) -> Option<()> {
        let is_constant = |atom: &Atom| atom.var().is_none_or(|var| self.data.contains(&var));
        if matches!(op, Op::Tuple(_) | Op::Construct(..)) && op.operands().iter().all(is_constant) {
            self.data.insert(results[0]);
            return Some(());
        }

        self.tokens.push(Token::Op(discriminant(op)));
        let mut may_vary = true;
        match op {
            Op::Binary(operator, ..) => self.tokens.push(Token::Operator(*operator)),
            Op::Construct(symbol, _) => self.tokens.push(Token::Fixed(Atom::Symbol(*symbol))),
            Op::Field(_, field) => self.tokens.push(Token::Number((*field).into())),
            Op::Inspect(inspection, _) => self.tokens.push(Token::Inspection(*inspection)),
            Op::Call(callee, _) => may_vary = self.tabulator.efforts.is_bounded_function(*callee),
            Op::Lambda(lambda) if lambda.itself.is_none() => {
                self.tokens.push(Token::Number(lambda.parameters.len() as i128));
                self.tokens.push(Token::Number(lambda.returns.into()));
                self.define(&lambda.bound());
            }
            Op::Tuple(_) | Op::If(..) | Op::Collect(_) | Op::Force(_) => {}
            _ => return None,
        }
        self.operands(op.operands_mut(), may_vary)?;
        op.blocks_mut().into_iter().try_for_each(|inner| self.block(inner))?;
        self.define(results);
        Some(())
    }

    /// A constant that decides how long something takes stays, so that the time can still be bounded.
    fn end(&mut self, end: &mut End) -> Option<()> {
        self.tokens.push(Token::End(discriminant(end)));
        let mut may_vary = true;
        match end {
            End::Spread(callee, _) => {
                may_vary = self.tabulator.efforts.is_bounded_function(*callee)
            }
            End::Sum(summands) => {
                self.tokens
                    .extend(summands.iter().map(|(count, _)| Token::Weight(Some(count.clone()))));
            }
            End::For(each) => {
                let weight = each.source.weight();
                self.tokens
                    .extend([Token::Source(discriminant(&each.source)), Token::Weight(weight)]);
                if let Source::Range { low, width, .. } = each.source {
                    self.tokens.extend([Token::Number(low.into()), Token::Number(width.into())]);
                } else if !matches!(each.source, Source::Collected(..)) {
                    return None;
                }
                self.define(&[each.chosen]);
            }
            End::Return(_) | End::If(..) => {}
            _ => return None,
        }
        self.operands(end.operands_mut(), may_vary)?;
        end.blocks_mut().into_iter().try_for_each(|inner| self.block(inner))
    }

    fn operands(&mut self, operands: Vec<&mut Atom>, may_vary: bool) -> Option<()> {
        self.tokens.push(Token::Number(operands.len() as i128));
        for operand in operands {
            let token = match *operand {
                Atom::Var(var) if let Some(&local) = self.locals.get(&var) => Token::Local(local),
                Atom::Var(var) if self.tabulator.definitions.contains(&var) => {
                    Token::Fixed(*operand)
                }
                Atom::Var(var) if !self.data.contains(&var) => return None,
                _ if !may_vary => Token::Fixed(*operand),
                _ => {
                    (self.constant)(operand);
                    Token::Hole
                }
            };
            self.tokens.push(token);
        }
        Some(())
    }

    fn define(&mut self, variables: &[Var]) {
        for &var in variables {
            self.locals.insert(var, self.locals.len());
        }
    }
}
