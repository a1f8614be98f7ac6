//! A `match` as nested `if`s, along its decision tree.

use super::Builder;
use super::decisions::{Arm, Place, Places, Test, Tree, WHOLE};
use crate::ir::*;
use addc_translate::term::{Part, Pattern, TermId};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// Up to this many cases are tested in turn. More are searched by halves.
const FEW_CASES: usize = 5;
/// An arm of up to this many terms is copied to each leaf that it has. A larger one becomes a function.
const COPIED_ARM: usize = 32;

pub(super) struct Matcher<'b, 's> {
    builder: &'b mut Builder<'s>,
    /// The whole has one outcome, and so has each arm.
    returns: bool,
    places: Places,
    /// The places that have a name on every path to here.
    named: IndexMap<Place, Atom, FxBuildHasher>,
    arms: Vec<Arm<'s>>,
    bodies: Vec<Body>,
}

#[derive(Clone, Copy)]
enum Body {
    Term(TermId),
    Function(Atom),
}

/// A case, with its place in the order of values.
type Keyed<'t, 's> = (Integer, &'t Tree<'s>);

impl<'s> Builder<'s> {
    pub(super) fn matching(
        &mut self,
        value: Atom,
        arms: &'s [(Pattern, TermId)],
        returns: bool,
    ) -> End {
        let mut places = Places::default();
        let mut matcher = Matcher {
            builder: self,
            returns,
            arms: arms.iter().map(|(pattern, _)| places.arm(pattern)).collect(),
            places,
            named: [(WHOLE, value)].into_iter().collect(),
            bodies: arms.iter().map(|&(_, body)| Body::Term(body)).collect(),
        };
        let Some(tree) = Tree::of(&matcher.arms) else { return matcher.in_turn(0) };

        let mut leaves = vec![0; arms.len()];
        tree.count_leaves(&mut leaves);
        for (arm, &(_, body)) in arms.iter().enumerate() {
            if leaves[arm] > 1 && !matcher.builder.is_small(body) {
                matcher.share(arm, body);
            }
        }
        matcher.tree(&tree)
    }

    fn is_small(&self, term: TermId) -> bool {
        let mut waiting = vec![term];
        for _ in 0..COPIED_ARM {
            let Some(next) = waiting.pop() else { return true };
            self.form(next).clone().for_each_child(|child| waiting.push(*child));
        }
        false
    }
}

impl<'s> Matcher<'_, 's> {
    fn share(&mut self, arm: usize, body: TermId) {
        let count = self.arms[arm].bound.len();
        let variables = &mut self.builder.program.variables;
        let parameters: Vec<_> =
            (0..count.max(1)).map(|_| (variables.fresh(), "p".into())).collect();
        let bound: Vec<Atom> = parameters[..count].iter().map(|(var, _)| Atom::Var(*var)).collect();

        let block = self.block(|this| this.body(body, &bound));
        let function = Lambda {
            purpose: Purpose::Continuation,
            ..Lambda::new(self.builder.origin.clone(), parameters, self.returns, block)
        };
        self.bodies[arm] = Body::Function(self.builder.step(Op::Lambda(function.into())));
    }

    fn tree(&mut self, tree: &Tree<'s>) -> End {
        let (place, cases, otherwise) = match tree {
            Tree::Arm(arm) => return self.arm(*arm),
            Tree::Switch { place, cases, otherwise } => (*place, cases, otherwise.as_deref()),
        };
        let value = self.atom(place);
        if cases.len() <= FEW_CASES {
            // The last case needs no test, and that for a constructor with fields is the dearest.
            let mut cases: Vec<_> = cases.iter().collect();
            cases.sort_by_key(|(part, _)| part.arity() > 0);
            return self.one_by_one(value, &cases, otherwise);
        }

        let mut keyed: Vec<Keyed> =
            cases.iter().map(|(part, tree)| (self.key(part), tree)).collect();
        keyed.sort_by(|(left, _), (right, _)| left.cmp(right));
        let key = match cases[0].0 {
            Part::Integer(_) => value,
            _ => self.builder.step(Op::Inspect(Inspection::Rank, value)),
        };
        let Some(otherwise) = otherwise else { return self.by_halves(key, &keyed) };
        let runs: Vec<_> = keyed.chunk_by(|(left, _), (right, _)| left + 1 == *right).collect();
        let is_case = self.is_among(key, &runs);
        self.branch(is_case, |this| this.by_halves(key, &keyed), |this| this.tree(otherwise))
    }

    fn one_by_one(
        &mut self,
        value: Atom,
        cases: &[&(&'s Part, Tree<'s>)],
        otherwise: Option<&Tree<'s>>,
    ) -> End {
        match (cases, otherwise) {
            ([], Some(last)) | ([(_, last)], None) => self.tree(last),
            ([(part, tree), rest @ ..], _) => {
                let fits = self.fits(value, part);
                self.branch(
                    fits,
                    |this| this.tree(tree),
                    |this| this.one_by_one(value, rest, otherwise),
                )
            }
            ([], None) => unreachable!("a switch has a case"),
        }
    }

    /// The key is that of one of the cases.
    fn by_halves(&mut self, key: Atom, cases: &[Keyed<'_, 's>]) -> End {
        if let [(_, only)] = cases {
            return self.tree(only);
        }
        let (low, high) = cases.split_at(cases.len() / 2);
        let is_low = self.compare(Operator::Lt, key, &high[0].0);
        self.branch(is_low, |this| this.by_halves(key, low), |this| this.by_halves(key, high))
    }

    /// Is the key in one of these runs of consecutive keys?
    fn is_among(&mut self, key: Atom, runs: &[&[Keyed]]) -> Atom {
        let (low, high) = runs.split_at(runs.len() / 2);
        let run = high[0];
        let is_low = self.compare(Operator::Lt, key, &run[0].0);
        let below = self.block(|this| {
            End::returning(if low.is_empty() { Atom::Bool(false) } else { this.is_among(key, low) })
        });
        let above = self.block(|this| {
            End::returning(match high {
                [_] => this.compare(Operator::Le, key, &run[run.len() - 1].0),
                _ => this.is_among(key, high),
            })
        });
        self.builder.step(Op::If(is_low, below.into(), above.into()))
    }

    /// Tries the arms from `first` on.
    fn in_turn(&mut self, first: usize) -> End {
        if first + 1 == self.arms.len() {
            return self.arm(first);
        }
        let fits = self.fits_all(&self.arms[first].tests.clone());
        self.branch(fits, |this| this.arm(first), |this| this.in_turn(first + 1))
    }

    fn fits_all(&mut self, tests: &[Test]) -> Atom {
        let [(place, part), rest @ ..] = tests else { return Atom::Bool(true) };
        let value = self.atom(*place);
        let fits = self.fits(value, part);
        let then = self.block(|this| End::returning(this.fits_all(rest)));
        let otherwise = Block::of(End::returning(Atom::Bool(false)));
        self.builder.step(Op::If(fits, then.into(), otherwise.into()))
    }

    fn fits(&mut self, value: Atom, part: &Part) -> Atom {
        let builder = &mut *self.builder;
        let constant = match part {
            Part::Bool(true) => return value,
            Part::Bool(false) => return builder.not(value),
            Part::Integer(integer) => builder.integer(integer),
            Part::Text(text) => Atom::Symbol(builder.program.symbols.text(text)),
            Part::Constructor(bare) if bare.arity() == 0 => Atom::Symbol(builder.symbol(bare)),
            Part::Constructor(constructor) => {
                return builder
                    .step(Op::Inspect(Inspection::Is(builder.symbol(constructor)), value));
            }
            Part::Any | Part::Bind(_) | Part::Tuple(_) => return Atom::Bool(true),
        };
        builder.step(Op::Binary(Operator::Eq, value, constant))
    }

    fn key(&self, part: &Part) -> Integer {
        match part {
            Part::Integer(integer) => integer.clone(),
            Part::Text(text) => self.builder.program.symbols.text(text).0.into(),
            Part::Constructor(constructor) => self.builder.symbol(constructor).0.into(),
            _ => unreachable!("nothing else has so many cases"),
        }
    }

    fn compare(&mut self, operator: Operator, key: Atom, bound: &Integer) -> Atom {
        let bound = self.builder.integer(bound);
        self.builder.step(Op::Binary(operator, key, bound))
    }

    fn arm(&mut self, arm: usize) -> End {
        let mut bound: Vec<Atom> =
            self.arms[arm].bound.clone().into_iter().map(|place| self.atom(place)).collect();
        match self.bodies[arm] {
            Body::Term(body) => {
                self.note_objects(arm);
                self.body(body, &bound)
            }
            Body::Function(function) => {
                bound.resize(bound.len().max(1), Atom::UNIT);
                self.builder.call(function, &bound, self.returns)
            }
        }
    }

    /// Lets the arm use an object that it has taken apart, where it would make the same one again.
    fn note_objects(&mut self, arm: usize) {
        for &(place, part) in &self.arms[arm].tests {
            let Part::Constructor(constructor) = part else { continue };
            let name =
                |field| self.named.get(&self.places.field(place, constructor.tag, field)?).copied();
            let fields: Option<Atoms> = (0..constructor.arity() as u32).map(name).collect();
            if let (Some(fields), Some(&object)) = (fields, self.named.get(&place)) {
                let symbol = self.builder.symbol(constructor);
                self.builder.matched.insert((symbol, fields), object);
            }
        }
    }

    fn body(&mut self, body: TermId, bound: &[Atom]) -> End {
        let depth = self.builder.context.len();
        self.builder.context.extend(bound);
        let end = self.builder.outcomes(body);
        self.builder.context.truncate(depth);
        end
    }

    fn atom(&mut self, place: Place) -> Atom {
        if let Some(&atom) = self.named.get(&place) {
            return atom;
        }
        let (parent, field) = self.places.parent(place);
        let parent = deep(|| self.atom(parent));
        let atom = self.builder.step(Op::Field(parent, field));
        self.named.insert(place, atom);
        atom
    }

    fn branch(
        &mut self,
        condition: Atom,
        then: impl FnOnce(&mut Self) -> End,
        otherwise: impl FnOnce(&mut Self) -> End,
    ) -> End {
        let then = self.block(then).into();
        let otherwise = self.block(otherwise).into();
        match self.returns {
            true => End::returning(self.builder.step(Op::If(condition, then, otherwise))),
            false => End::If(condition, then, otherwise),
        }
    }

    fn block(&mut self, fill: impl FnOnce(&mut Self) -> End) -> Block {
        let outer = std::mem::take(&mut self.builder.steps);
        let in_scope = self.named.len();
        let end = deep(|| fill(self));
        self.named.truncate(in_scope);
        Block { steps: std::mem::replace(&mut self.builder.steps, outer), end }
    }
}
