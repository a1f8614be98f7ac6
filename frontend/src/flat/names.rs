//! Choosing the printed names of variables: the source's, unless that would capture something.

use super::{Depth, Flat, NameId, Node};
use addc_support::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// The names in scope at the printer's place in one term.
#[derive(Default)]
pub(super) struct Names {
    /// The positions at which each variable and constant occurs, in order.
    uses: FxHashMap<Node, Vec<u32>>,
    /// Where the scope ends, for the binder at each position.
    ends: FxHashMap<usize, usize>,
    /// What each name has stood for in the enclosing scopes, the innermost last.
    holders: FxHashMap<Name, Vec<Node>>,
    /// The printed name and the source name of each variable in scope.
    scope: Vec<(Name, Name)>,
    /// How many variables in scope had to give up each source name.
    renamed: FxHashMap<Name, usize>,
}

impl Names {
    pub fn new(flat: &Flat, nodes: &[Node]) -> Names {
        let mut names = Names::default();
        if nodes.iter().all(|node| !matches!(node, Node::Lambda(_) | Node::Destructure | Node::Arm))
        {
            return names;
        }
        let (mut missing, mut open) = (1, Vec::new());
        for (position, &node) in nodes.iter().enumerate() {
            match node {
                Node::Lambda(_) | Node::Destructure | Node::Arm => {
                    open.push((position, missing - 1))
                }
                Node::Variable(_) | Node::Free(_) | Node::Primitive(_) | Node::Bool(_) => {
                    names.uses.entry(node).or_default().push(position as u32);
                }
                _ => {}
            }
            missing = missing + node.arity() - 1;
            while let Some((binder, _)) = open.pop_if(|&mut (_, outside)| outside == missing) {
                names.ends.insert(binder, position + 1);
            }
        }
        for &node in names.uses.keys() {
            let name = match node {
                Node::Free(name) => flat.names[name].clone(),
                Node::Primitive(primitive) => primitive.name().into(),
                Node::Bool(truth) => truth.to_string().into(),
                _ => continue,
            };
            names.holders.entry(name).or_default().push(node);
        }
        names
    }

    /// Binds a variable of the λ at `binder`, and returns its printed name. The variables from
    /// `first` on belong to the same pattern.
    pub fn bind(&mut self, source: &Name, binder: usize, first: usize) -> Name {
        let mut name = source.clone();
        let mut suffix = self.renamed.get(source).copied().unwrap_or(0);
        while &*name != "_" && self.clashes(&name, binder, first) {
            suffix += 1;
            name = format!("{source}{suffix}").into();
        }
        self.enter(name.clone(), source.clone());
        name
    }

    pub fn leave(&mut self, depth: usize) {
        for (name, source) in self.scope.drain(depth..) {
            self.holders.get_mut(&name).and_then(Vec::pop);
            if let Some(renamed) = self.renamed.get_mut(&source).filter(|_| name != source) {
                *renamed -= 1;
            }
        }
    }

    pub fn depth(&self) -> usize {
        self.scope.len()
    }

    pub fn variable(&self, depth: Depth) -> &str {
        &self.scope[depth.0 as usize].0
    }

    fn enter(&mut self, name: Name, source: Name) {
        let variable = Node::Variable(Depth(self.scope.len() as u32));
        self.holders.entry(name.clone()).or_default().push(variable);
        if name != source {
            *self.renamed.entry(source.clone()).or_default() += 1;
        }
        self.scope.push((name, source));
    }

    fn clashes(&self, name: &Name, binder: usize, first: usize) -> bool {
        // These are keywords wherever `prim` is imported.
        if ["if", "then", "else"].contains(&&**name) {
            return true;
        }
        let Some(holder) = self.holders.get(name).and_then(|holders| holders.last()) else {
            return false;
        };
        let uses = self.uses.get(holder).map_or(&[][..], Vec::as_slice);
        let next_use = uses.get(uses.partition_point(|&position| (position as usize) < binder));
        matches!(holder, Node::Variable(depth) if depth.0 as usize >= first)
            || next_use.is_some_and(|&position| (position as usize) < self.ends[&binder])
    }
}

impl Flat {
    /// Adds primes to the free names that would print like a later one, or like a constant.
    pub fn distinguish_free_names(&mut self) {
        let mut used = FxHashSet::default();
        let mut constants = FxHashSet::default();
        for &node in &self.nodes {
            match node {
                Node::Free(name) => drop(used.insert(name)),
                Node::Primitive(primitive) => drop(constants.insert(primitive.name())),
                Node::Bool(truth) => drop(constants.insert(if truth { "true" } else { "false" })),
                _ => {}
            }
        }
        let mut used: Vec<NameId> = used.into_iter().collect();
        used.sort_unstable();

        let written: Vec<Name> = used.iter().map(|&id| self.names[id].clone()).collect();
        let taken = constants.into_iter().map(Name::from).collect();
        for (id, name) in used.into_iter().zip(distinct_names(&written, &taken, &[])) {
            self.names[id] = name;
        }
    }
}

/// Names for declarations that differ from each other and from those that are `taken`. The last
/// with a name keeps it. The others get primes, as in `x'`, and so a name that none of `written`
/// or `nearby` has.
pub fn distinct_names(written: &[Name], taken: &FxHashSet<Name>, nearby: &[Name]) -> Vec<Name> {
    let mut names = written.to_vec();
    let mut kept = FxHashSet::default();
    let mut losers = Vec::new();
    for (position, name) in written.iter().enumerate().rev() {
        if &**name != "_" && (taken.contains(name) || !kept.insert(name)) {
            losers.push(position);
        }
    }
    if losers.is_empty() {
        return names;
    }

    let mut in_use: FxHashSet<Name> = written.iter().chain(nearby).chain(taken).cloned().collect();
    let mut primes: FxHashMap<&Name, usize> = FxHashMap::default();
    for position in losers {
        let count = primes.entry(&written[position]).or_default();
        while !in_use.insert(names[position].clone()) {
            *count += 1;
            names[position] = primed(&written[position], *count);
        }
    }
    names
}

/// `x'`, `x''`, `x'''`, and then `x'4`.
pub fn primed(name: &str, count: usize) -> Name {
    match count {
        ..=3 => format!("{name}{}", "'".repeat(count)).into(),
        _ => format!("{name}'{count}").into(),
    }
}

pub fn continues_a_name(character: char) -> bool {
    let is_mark = unicode_normalization::char::is_combining_mark(character);
    !"λΛ".contains(character)
        && (character.is_alphanumeric() || is_mark || "_'′".contains(character))
}
