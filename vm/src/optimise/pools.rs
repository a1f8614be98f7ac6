//! Turns a list of equal dice that is only sorted into a `pool`.
//!
//! `sort (map (\_. d20) [1..11])` is `sort (pool 11 {d20})`, which goes through the faces and not through
//! the dice. [`super::hands`] then makes that in order, so a reader of its middle, or of its groups, costs
//! only its own states.
//!
//! The die must be known to weigh 1, since `pool` makes it fair. The library's `sort` mentions `pool` and
//! `length`, so that they are in every program that may need them here.

use super::copy::{add_step, copy_block};
use super::definitions::Definitions;
use super::lists::{Cells, Lists, TAIL, mentions};
use super::peeks::Peeks;
use super::recursion::{small_recursions, whole_calls};
use crate::ir::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem::take;
use std::rc::Rc;

const LARGEST_MAKER: usize = 200;
/// With fewer dice or more faces, going through the dice is quicker.
const FEWEST_DICE: usize = 5;
const MOST_FACES: u64 = 256;

/// The library's `pool` and `length`, set aside before the simplifier drops them: a block that returns both.
pub struct Stock(Block);

impl Stock {
    pub fn of(program: &Program) -> Option<Stock> {
        let steps = &program.body.steps;
        let named = |name: &str| {
            let is_it = |step: &&Step| {
                program.library.contains(&step.results[0])
                    && matches!(&step.op, Op::Lambda(lambda) if &*lambda.origin == name)
            };
            steps.iter().find(is_it).map(|step| Atom::Var(step.results[0]))
        };
        let wanted = [named("sort").and(named("pool"))?, named("length")?];

        let mut needed: FxHashSet<Atom> = wanted.into_iter().collect();
        let mut reversed = Vec::new();
        for step in steps.iter().rev() {
            if step.results.iter().any(|&result| needed.contains(&Atom::Var(result))) {
                step.op.for_each_operand(|operand| _ = needed.insert(operand));
                reversed.push(step.clone());
            }
        }
        reversed.reverse();
        Some(Stock(Block { steps: reversed, end: End::Return(wanted.into()) }))
    }
}

pub fn pool_sorted_dice(program: &mut Program, stock: &Stock) -> bool {
    let before = program.decisions.len();
    for lists in Lists::of(program) {
        let survey = Survey {
            lists,
            peeks: Peeks::of(&program.body, lists),
            cells: Cells::of(&program.body),
            makers: small_recursions(&program.body, LARGEST_MAKER).collect(),
        };
        let Program { body, variables, decisions, .. } = program;
        body.bottom_up_within(&"main".into(), &mut |block, within| {
            if survey.replace(block, stock, variables).is_some() {
                decisions.push(Decision { within: within.clone(), verdict: Verdict::Pooled });
            }
        });
    }
    program.decisions.len() > before
}

struct Survey {
    lists: Lists,
    peeks: Peeks,
    cells: Cells,
    makers: FxHashMap<Var, Rc<Lambda>>,
}

/// A call that gives a list of independent rolls of one die.
struct Rolls {
    count: Count,
    /// The outcomes of one roll.
    die: Block,
}

#[derive(Clone, Copy)]
enum Count {
    Number(Atom),
    LengthOf(Atom),
}

impl Survey {
    /// Makes a pool of the lists that a block ends by looping over, if they are such.
    fn replace(&self, block: &mut Block, stock: &Stock, variables: &mut Variables) -> Option<()> {
        let (each, bag, position) = block.loop_over_own_bag()?;
        let sorting = self.peeks.only_call(each.chosen).filter(|call| call.is_exclusive)?;
        if sorting.purpose != Purpose::Sort || !self.peeks.is_mentioned_once(bag) {
            return None;
        }
        let Op::Collect(producer) = &mut block.steps[position].op else { return None };
        let End::Spread(callee, arguments) = &producer.end else { return None };
        let Rolls { count, die } =
            self.rolls(self.makers.get(&callee.var()?)?, arguments, variables)?;

        let producer = Rc::make_mut(producer);
        let mut library = copy_block(&stock.0, [], variables);
        let &[pool, length] = library.returned() else { unreachable!("the stock has those two") };
        producer.steps.append(&mut library.steps);
        let count = match count {
            Count::Number(number) => number,
            Count::LengthOf(list) => {
                add_step(&mut producer.steps, Op::Call(length, one(list)), variables)
            }
        };
        let die = Lambda::new("pool".into(), vec![(variables.fresh(), "_".into())], false, die);
        let die = add_step(&mut producer.steps, Op::Lambda(die.into()), variables);
        producer.end = End::Spread(pool, [count, die].into());
        Some(())
    }

    fn rolls(
        &self,
        maker: &Lambda,
        arguments: &[Atom],
        variables: &mut Variables,
    ) -> Option<Rolls> {
        let itself = maker.itself.filter(|_| arguments.len() == maker.parameters.len())?;
        let [call] = whole_calls(maker)?.try_into().ok()?;
        let (test, last, more) = maker.body.as_conditional()?;
        let parameters: Vec<Atom> = maker.atoms().collect();
        let changing = (0..call.len()).filter(|&at| call[at] != parameters[at]);
        let [clock] = changing.collect::<Vec<_>>().try_into().ok()?;

        let definitions = Definitions::of(&maker.body);
        let count = match (definitions.get(test)?, definitions.get(call[clock])?) {
            (
                &Op::Binary(Operator::Eq | Operator::Le, tested, Atom::Int(0)),
                &Op::Binary(Operator::Sub, counter, Atom::Int(1)),
            ) if [tested, counter] == [parameters[clock]; 2] => Count::Number(arguments[clock]),
            (test, &Op::Field(list, TAIL))
                if list == parameters[clock]
                    && self.lists.emptiness(test)? == (list.var()?, true) =>
            {
                Count::LengthOf(arguments[clock])
            }
            _ => return None,
        };

        let fixed = maker.parameters.iter().map(|(var, _)| *var).zip(arguments.iter().copied());
        let fixed: Vec<_> = fixed.filter(|&(var, _)| Atom::Var(var) != parameters[clock]).collect();
        let ends_empty =
            copy_block(last, fixed.clone(), variables).as_atom() == Some(self.lists.nil);
        if !ends_empty || self.is_few(count) {
            return None;
        }
        let mut die = copy_block(more, fixed, variables);
        self.keep_only_the_roll(&mut die, itself)?;
        die.drop_dead_steps();

        let is_fair = die.weight().is_some_and(|weight| weight.is_one());
        let is_same_each_time =
            mentions(&die, parameters[clock].var()?) + mentions(&die, itself) == 0;
        (is_fair && is_same_each_time && !has_many_faces(&die)).then_some(Rolls { count, die })
    }

    /// Makes a nest of loops that delivers `roll :: rest` deliver the roll, and drops the loop over the rests.
    fn keep_only_the_roll(&self, nest: &mut Block, itself: Var) -> Option<()> {
        let cell = nest.innermost().last_op()?;
        let rest = self.lists.tail(cell)?.var().filter(|&rest| mentions(nest, rest) == 1)?;
        let roll = cell.operands()[0];

        let mut block = nest;
        let mut has_found_rests = false;
        while let End::For(each) = &mut block.end {
            if each.chosen != rest {
                let End::For(each) = &mut block.end else { unreachable!() };
                block = &mut Rc::make_mut(each).body;
                continue;
            }
            let Step { results, op: Op::Collect(call) } = block.steps.last()? else { return None };
            has_found_rests = matches!(call.end, End::Spread(callee, _) if callee == Atom::Var(itself))
                && each.source.operands()[..] == [Atom::Var(results[0])];
            let mut body = take(&mut Rc::make_mut(each).body);
            block.steps.append(&mut body.steps);
            block.end = take(&mut body.end);
        }
        block.end = End::returning(roll);
        has_found_rests.then_some(())
    }

    fn is_few(&self, count: Count) -> bool {
        match count {
            Count::Number(number) => matches!(number, Atom::Int(dice) if dice < FEWEST_DICE as i64),
            Count::LengthOf(list) => self.cells.length(list).is_some_and(|dice| dice < FEWEST_DICE),
        }
    }
}

fn has_many_faces(die: &Block) -> bool {
    let is_wide =
        |each: &For| matches!(each.source, Source::Range { width, .. } if width > MOST_FACES);
    !die.all(|block| !matches!(&block.end, End::For(each) if is_wide(each)))
}
