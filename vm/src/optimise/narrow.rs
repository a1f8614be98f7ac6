//! Narrows a range to the integers that can pass the tests which follow it.
//!
//! In `let c = 1..1000 in guard (b < c && a + b + c == 1000)`, both tests are linear in `c`. So the loop
//! need only go from `max (b + 1) (1000 - a - b)` to `1000 - a - b`. The tests stay, which also takes care
//! of a division that is not exact.

use super::copy::add_step;
use crate::ir::*;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A shorter range is as quickly gone through.
const NARROWEST: u64 = 16;
/// So many steps of a loop's body are read, so that the pass stays linear.
const MOST_STEPS_READ: usize = 64;
const GREATEST_SLOPE: i64 = 1 << 30;

pub fn narrow(program: &mut Program) -> bool {
    let before = program.decisions.len();
    let Program { body, variables, decisions, .. } = program;
    body.bottom_up_within(&"main".into(), &mut |block, within| {
        if narrow_last_loop(block, variables).is_some() {
            decisions.push(Decision { within: within.clone(), verdict: Verdict::Narrowed });
        }
    });
    decisions.len() > before
}

/// A fair range is left as it is, since its width is in its weights.
fn narrow_last_loop(block: &mut Block, variables: &mut Variables) -> Option<()> {
    let End::For(each) = &mut block.end else { return None };
    let [low, high] = match each.source {
        Source::Range { low, width: width @ NARROWEST.., is_fair: false } => {
            [low, low + width as i64 - 1].map(Atom::Int)
        }
        Source::Between { low, high, is_fair: false } => [low, high],
        _ => return None,
    };

    let start = Line { slope: 1, at_zero: Atom::Int(0) };
    let lines = [(each.chosen, Some(start))].into_iter().collect();
    let definitions = FxHashMap::default();
    let mut bounds = Bounds { low, high, lines, definitions, steps: Vec::new(), variables };
    bounds.follow_tests(&each.body);
    if [bounds.low, bounds.high] == [low, high] {
        return None;
    }

    let Bounds { low, high, steps, .. } = bounds;
    block.steps.extend(steps);
    Rc::make_mut(each).source = Source::Between { low, high, is_fair: false };
    Some(())
}

/// The value `slope × chosen + at_zero`.
#[derive(Clone, Copy)]
struct Line {
    slope: i64,
    at_zero: Atom,
}

struct Bounds<'a> {
    low: Atom,
    high: Atom,
    /// Each variable of the loop so far, with its line if it has one.
    lines: FxHashMap<Var, Option<Line>>,
    definitions: FxHashMap<Var, &'a Op>,
    /// What is to be computed before the loop. Some of it may turn out dead.
    steps: Vec<Step>,
    variables: &'a mut Variables,
}

impl<'a> Bounds<'a> {
    fn follow_tests(&mut self, mut block: &'a Block) -> Option<()> {
        loop {
            let End::If(condition, then, otherwise) = &block.end else { return None };
            let (must_hold, rest) = match (then.fails(), otherwise.fails()) {
                (false, true) => (true, then),
                (true, false) => (false, otherwise),
                _ => return None,
            };
            self.read(&block.steps)?;
            self.require(*condition, must_hold);
            block = rest;
        }
    }

    fn read(&mut self, steps: &'a [Step]) -> Option<()> {
        if self.lines.len() + steps.len() > MOST_STEPS_READ {
            return None;
        }
        for Step { results, op } in steps {
            let line = self.line_of(op);
            self.lines.extend(results.iter().map(|&result| (result, line)));
            if let [result] = results[..] {
                self.definitions.insert(result, op);
            }
        }
        Some(())
    }

    fn require(&mut self, condition: Atom, must_hold: bool) -> Option<()> {
        // A condition is followed once, however many others mention it.
        match self.definitions.remove(&condition.var()?)? {
            &Op::Binary(operator, left, right) => self.compare(operator, left, right, must_hold),
            // This is how `&&`, `||` and `not` arrive: one branch gives the wrong answer outright.
            Op::If(first, then, otherwise) => {
                let wrong = [Atom::Bool(!must_hold)];
                let takes_then = otherwise.returned() == wrong;
                if !takes_then && then.returned() != wrong {
                    return None;
                }
                self.require(*first, takes_then);
                let taken = if takes_then { then } else { otherwise };
                self.read(&taken.steps)?;
                self.require(*taken.returned().first()?, must_hold)
            }
            _ => None,
        }
    }

    fn compare(
        &mut self,
        operator: Operator,
        left: Atom,
        right: Atom,
        must_hold: bool,
    ) -> Option<()> {
        use Operator::*;
        let [left, right] = [self.line(left)?, self.line(right)?];
        if left.slope == right.slope {
            return None;
        }
        match (operator, must_hold) {
            (Le, true) => self.keep_apart(left, right, 0),
            (Lt, true) => self.keep_apart(left, right, 1),
            (Lt, false) => self.keep_apart(right, left, 0),
            (Le, false) => self.keep_apart(right, left, 1),
            (Eq, true) | (Ne, false) => {
                self.keep_apart(left, right, 0);
                self.keep_apart(right, left, 0);
            }
            _ => return None,
        }
        Some(())
    }

    /// Keeps the integers for which `lesser + gap <= greater`. The slopes differ.
    fn keep_apart(&mut self, lesser: Line, greater: Line, gap: i64) {
        // That is `slope × chosen <= room`.
        let slope = lesser.slope - greater.slope;
        let distance = self.compute(Operator::Sub, greater.at_zero, lesser.at_zero);
        let room = self.compute(Operator::Sub, distance, Atom::Int(gap));
        let reach = self.compute(Operator::Div, room, Atom::Int(slope.abs()));
        if slope > 0 {
            self.high = self.compute(Operator::Min, self.high, reach);
        } else {
            let least = self.compute(Operator::Sub, Atom::Int(0), reach);
            self.low = self.compute(Operator::Max, self.low, least);
        }
    }

    fn line_of(&mut self, op: &Op) -> Option<Line> {
        let &Op::Binary(operator, left, right) = op else { return None };
        let [one, other] = [self.line(left)?, self.line(right)?];
        let slope = match (operator, left, right) {
            (Operator::Add, ..) => one.slope + other.slope,
            (Operator::Sub, ..) => one.slope - other.slope,
            (Operator::Mul, Atom::Int(factor), _) => other.slope.checked_mul(factor)?,
            (Operator::Mul, _, Atom::Int(factor)) => one.slope.checked_mul(factor)?,
            _ => return None,
        };
        let is_moderate = (-GREATEST_SLOPE..=GREATEST_SLOPE).contains(&slope);
        is_moderate
            .then(|| Line { slope, at_zero: self.compute(operator, one.at_zero, other.at_zero) })
    }

    /// What comes from outside the loop is level.
    fn line(&self, atom: Atom) -> Option<Line> {
        let inside = atom.var().and_then(|var| self.lines.get(&var));
        inside.copied().unwrap_or(Some(Line { slope: 0, at_zero: atom }))
    }

    fn compute(&mut self, operator: Operator, left: Atom, right: Atom) -> Atom {
        add_step(&mut self.steps, Op::Binary(operator, left, right), self.variables)
    }
}
