//! Classes of values that can stand in the same place. They take the part of the types that the
//! optimiser's language lacks: what is done to one value's layout must be done to its whole class.

use crate::ir::Var;
use addc_support::index;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::mem::take;

index!(pub Shape);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    /// Of a tuple, or of any constructor.
    Field(u32),
    /// Of a function. One with more parameters has a function of the others as its outcome.
    Argument,
    /// Of a function or a multiset.
    Outcome,
}

pub struct Shapes {
    parents: IndexVec<Shape, Shape>,
    /// Only the one that stands for a class has any.
    parts: IndexVec<Shape, FxHashMap<Part, Shape>>,
}

impl Shape {
    pub fn of(var: Var) -> Shape {
        Shape::new(var.index())
    }
}

impl Shapes {
    /// One class for each variable.
    pub fn new(variables: usize) -> Shapes {
        Shapes {
            parents: (0..variables).map(Shape::new).collect(),
            parts: (0..variables).map(|_| FxHashMap::default()).collect(),
        }
    }

    pub fn fresh(&mut self) -> Shape {
        self.parts.push(FxHashMap::default());
        self.parents.push(self.parents.next_idx())
    }

    /// The shape that stands for its class.
    pub fn class(&mut self, mut shape: Shape) -> Shape {
        while self.parents[shape] != shape {
            self.parents[shape] = self.parents[self.parents[shape]];
            shape = self.parents[shape];
        }
        shape
    }

    pub fn part(&mut self, shape: Shape, part: Part) -> Shape {
        let class = self.class(shape);
        if let Some(&inner) = self.parts[class].get(&part) {
            return inner;
        }
        let inner = self.fresh();
        self.parts[class].insert(part, inner);
        inner
    }

    /// The class of what a function gives once it has all its arguments.
    pub fn last_outcome(&mut self, function: Shape) -> Shape {
        let mut stages = vec![self.class(function)];
        loop {
            let last = stages[stages.len() - 1];
            let next = self.parts[last].get(&Part::Outcome).copied().map(|next| self.class(next));
            match next.filter(|next| !stages.contains(next)) {
                Some(next) => stages.push(next),
                None => return last,
            }
        }
    }

    /// Every part that is made or taken anywhere, with its class.
    pub fn parts(&mut self, shape: Shape) -> Vec<(Part, Shape)> {
        let class = self.class(shape);
        let parts: Vec<_> = self.parts[class].iter().map(|(&part, &inner)| (part, inner)).collect();
        parts.into_iter().map(|(part, inner)| (part, self.class(inner))).collect()
    }

    pub fn unify(&mut self, left: Shape, right: Shape) {
        let mut waiting = vec![[left, right]];
        while let Some(pair) = waiting.pop() {
            let mut classes = pair.map(|shape| self.class(shape));
            classes.sort_by_key(|&class| self.parts[class].len());
            let [smaller, larger] = classes;
            if smaller == larger {
                continue;
            }
            self.parents[smaller] = larger;
            for (part, inner) in take(&mut self.parts[smaller]) {
                waiting.push([inner, *self.parts[larger].entry(part).or_insert(inner)]);
            }
        }
    }
}
