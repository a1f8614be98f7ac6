//! The least that a program needs, by the rules of [`super::flows`].

use super::flows::{Flows, Need, Rule};
use super::shapes::{Part, Shape};
use crate::ir::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::{BTreeSet, VecDeque};
use std::mem::take;

pub struct Demand {
    pub flows: Flows,
    needed: FxHashSet<Need>,
    /// The rules that have not applied, each under a premise that does not hold.
    waiting: FxHashMap<Need, SmallVec<[Rule; 1]>>,
    /// For each class that has been asked about, the only field that it needs.
    only_fields: FxHashMap<Shape, Option<u32>>,
}

impl Demand {
    /// The body is the program's, or one that might take its place.
    pub fn of(body: &Block, program: &Program) -> Demand {
        let mut demand = Demand {
            flows: Flows::of(body, program),
            needed: [Need::Run].into_iter().collect(),
            waiting: FxHashMap::default(),
            only_fields: FxHashMap::default(),
        };
        let mut rules = take(&mut demand.flows.rules);
        while let Some(rule) = rules.pop() {
            demand.apply(rule, &mut rules);
        }
        demand
    }

    pub fn needs(&mut self, need: Need) -> bool {
        let need = self.of_class(need);
        self.needed.contains(&need)
    }

    /// Is a choice made for nothing, or does something that may merge hold a value for nothing?
    pub fn has_waste(&mut self) -> bool {
        let merging = self.merging_classes();
        let is_ignored = |&(runs, chosen): &(Need, Var)| {
            self.needed.contains(&runs) && !self.needed.contains(&Need::Value(chosen))
        };
        let is_carried = |(place, rules): (&Need, &SmallVec<[Rule; 1]>)| {
            matches!(place, Need::Part(class, _) if merging.contains(class))
                && rules.iter().any(|rule| self.needed.contains(&rule.premises[1]))
        };
        self.flows.weighed.iter().any(is_ignored) || self.waiting.iter().any(is_carried)
    }

    /// The field that can stand for each value of this shape, since nothing else about them is needed.
    pub fn only_field(&mut self, shape: Shape) -> Option<u32> {
        let class = self.flows.shapes.class(shape);
        if let Some(&known) = self.only_fields.get(&class) {
            return known;
        }
        let mut parts = self.flows.shapes.parts(class);
        parts.retain(|&(part, _)| self.needs(Need::Part(class, part)));
        let only = match parts[..] {
            [(Part::Field(position), _)] if !self.needs(Need::Constructor(class)) => Some(position),
            _ => None,
        };
        self.only_fields.insert(class, only);
        only
    }

    /// The ways into a value of this shape that end at a part which is not needed.
    pub fn unread(&mut self, shape: Shape) -> BTreeSet<Vec<Part>> {
        let mut unread = BTreeSet::new();
        let mut seen = FxHashSet::default();
        let mut waiting = VecDeque::from([(Vec::new(), shape)]);
        while let Some((way, shape)) = waiting.pop_front() {
            let mut parts = self.flows.shapes.parts(shape);
            parts.sort_unstable();
            for (part, inner) in parts {
                let way = [&way[..], &[part]].concat();
                if !self.needs(Need::Part(shape, part)) {
                    unread.insert(way);
                } else if !self.needs(Need::Whole(inner)) && seen.insert(inner) {
                    waiting.push_back((way, inner));
                }
            }
        }
        unread
    }

    /// Adds to `rules` those that may apply once this one has.
    fn apply(&mut self, rule: Rule, rules: &mut Vec<Rule>) {
        if let Some(missing) = rule.premises.into_iter().find(|&premise| !self.needs(premise)) {
            let missing = self.of_class(missing);
            return self.waiting.entry(missing).or_default().push(rule);
        }
        let conclusion = self.of_class(rule.conclusion);
        if !self.needed.insert(conclusion) {
            return;
        }
        rules.extend(self.waiting.remove(&conclusion).into_iter().flatten());

        if let Need::Whole(class) = conclusion {
            let parts = self.flows.shapes.parts(class).into_iter();
            let inner = parts.flat_map(|(part, of)| [Need::Part(class, part), Need::Whole(of)]);
            let all = inner.chain([Need::Constructor(class)]);
            rules.extend(all.map(|conclusion| Rule { premises: [Need::Run; 2], conclusion }));
        }
    }

    /// The classes of all that chooses, and of all that is in those.
    pub fn merging_classes(&mut self) -> FxHashSet<Shape> {
        let mut classes = FxHashSet::default();
        let mut waiting = self.flows.choosing.clone();
        while let Some(shape) = waiting.pop() {
            if classes.insert(self.flows.shapes.class(shape)) {
                waiting.extend(self.flows.shapes.parts(shape).into_iter().map(|(_, inner)| inner));
            }
        }
        classes
    }

    fn of_class(&mut self, need: Need) -> Need {
        let shapes = &mut self.flows.shapes;
        match need {
            Need::Part(shape, part) => Need::Part(shapes.class(shape), part),
            Need::Constructor(shape) => Need::Constructor(shapes.class(shape)),
            Need::Whole(shape) => Need::Whole(shapes.class(shape)),
            Need::Run | Need::Value(_) | Need::Step(_) => need,
        }
    }
}
