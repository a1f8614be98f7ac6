//! Which values a `match` misses, and which of its arms no value reaches.
//!
//! Both come from Maranget's question: is there a value that fits this pattern and none of the
//! earlier ones? The earlier patterns are kept in a trie, so a pattern meets only those that could
//! share a value with it, and a table of thousands of arms takes about linear time. The question
//! is NP-hard in general, so the work has a limit.

use super::{Part, Pattern};
use addc_support::{Budget, Integer, Stop, index};
use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

/// The steps that any `match` may take, and those that each part of its patterns adds.
const BASE_WORK: usize = 5_000_000;
const WORK_PER_PART: usize = 100;

#[derive(Debug, PartialEq, Eq)]
pub struct Coverage {
    /// A pattern, in source syntax, for values that fit no arm.
    pub missing: Option<String>,
    /// The positions of the arms that no value reaches, ascending.
    pub unreachable: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Undecided {
    TooHard,
    Stopped(Stop),
}

/// The patterns must be well formed, and of one type.
pub fn coverage(patterns: &[Pattern], budget: &Budget) -> Result<Coverage, Undecided> {
    let (missing, unreachable) = analyse(patterns, budget)?;
    Ok(Coverage { missing: missing.map(|example| example.to_string()), unreachable })
}

fn analyse(
    patterns: &[Pattern],
    budget: &Budget,
) -> Result<(Option<Pattern>, Vec<usize>), Undecided> {
    let parts: usize = patterns.iter().map(|pattern| pattern.0.len()).sum();
    let left = parts.saturating_mul(WORK_PER_PART).saturating_add(BASE_WORK);
    let mut work = Work { left, rounds: 0, budget };
    let mut trie = Trie::new();

    let mut unreachable = Vec::new();
    for (position, pattern) in patterns.iter().enumerate() {
        if Search::new(&trie, &pattern.0, &mut work).run()? {
            trie.insert(&pattern.0);
        } else {
            unreachable.push(position);
        }
    }

    let mut search = Search::new(&trie, &[Part::Any], &mut work);
    search.example = Some(Vec::new());
    let missing = search.run()?.then(|| completed(search.example.unwrap_or_default()));
    Ok((missing, unreachable))
}

struct Work<'b> {
    left: usize,
    rounds: u64,
    budget: &'b Budget,
}

impl Work<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), Undecided> {
        self.left = self.left.checked_sub(steps).ok_or(Undecided::TooHard)?;
        self.budget.tick(&mut self.rounds).map_err(Undecided::Stopped)
    }
}

index!(NodeId);

/// Patterns in prefix order, which share their beginnings.
struct Trie<'p> {
    nodes: IndexVec<NodeId, Node<'p>>,
    edges: FxHashMap<(NodeId, &'p Part), NodeId>,
}

#[derive(Default)]
struct Node<'p> {
    /// The parts, other than wildcards, with which patterns go on from here.
    heads: Vec<&'p Part>,
    wildcard: Option<NodeId>,
    /// Some pattern has nothing after this that can miss.
    fits_all: bool,
}

/// A place in a pattern or in the trie. A wildcard that has met a constructor stands for its
/// fields, so some number of wildcards come first.
#[derive(Clone, Copy)]
struct Place<At> {
    wildcards: usize,
    at: At,
}

impl<'p> Trie<'p> {
    const ROOT: NodeId = NodeId::from_raw_unchecked(0);

    fn new() -> Self {
        Trie { nodes: index_vec![Node::default()], edges: FxHashMap::default() }
    }

    fn insert(&mut self, parts: &'p [Part]) {
        let can_miss = |part: &Part| !is_wildcard(part) && alternatives(part) != Some(1);
        let length = parts.iter().rposition(can_miss).map_or(0, |last| last + 1);

        let mut node = Trie::ROOT;
        for part in &parts[..length] {
            let fresh = self.nodes.next_idx();
            let child = if is_wildcard(part) {
                *self.nodes[node].wildcard.get_or_insert(fresh)
            } else {
                *self.edges.entry((node, part)).or_insert_with(|| {
                    self.nodes[node].heads.push(part);
                    fresh
                })
            };
            if child == fresh {
                self.nodes.push(Node::default());
            }
            node = child;
        }
        self.nodes[node].fits_all = true;
    }

    fn heads(&self, place: Place<NodeId>) -> &[&'p Part] {
        if place.wildcards > 0 { &[] } else { &self.nodes[place.at].heads }
    }

    /// Where `places` lead for a value that starts with `head`. `None` is a head that none names.
    fn follow(&self, places: &[Place<NodeId>], head: Option<&Part>) -> Vec<Place<NodeId>> {
        let fields = head.map_or(0, Part::arity);
        let mut next = Vec::new();
        for &Place { wildcards, at } in places {
            if wildcards > 0 {
                next.push(Place { wildcards: wildcards - 1 + fields, at });
                continue;
            }
            let named = head.and_then(|head| self.edges.get(&(at, head)));
            next.extend(named.map(|&at| Place { wildcards: 0, at }));
            next.extend(self.nodes[at].wildcard.map(|at| Place { wildcards: fields, at }));
        }
        next
    }
}

/// A search, depth first, for a value that fits `pattern` and nothing in the trie.
struct Search<'a, 'b> {
    trie: &'a Trie<'a>,
    pattern: &'a [Part],
    work: &'a mut Work<'b>,
    forks: Vec<Fork<'a>>,
    /// The beginning of that value, if it is wanted.
    example: Option<Vec<Part>>,
}

/// How far a search has come, in its pattern and in each rival that still fits.
struct Position {
    own: Place<usize>,
    rivals: Vec<Place<NodeId>>,
}

/// A wildcard for which the rivals name every constructor, so that each must be tried.
struct Fork<'a> {
    position: Position,
    sibling: &'a Part,
    untried: std::ops::Range<usize>,
    example_length: usize,
}

impl<'a, 'b> Search<'a, 'b> {
    fn new(trie: &'a Trie<'a>, pattern: &'a [Part], work: &'a mut Work<'b>) -> Self {
        Search { trie, pattern, work, forks: Vec::new(), example: None }
    }

    fn run(&mut self) -> Result<bool, Undecided> {
        let rivals = vec![Place { wildcards: 0, at: Trie::ROOT }];
        let mut current = Some(Position { own: Place { wildcards: 0, at: 0 }, rivals });
        while let Some(position) = current {
            self.work.spend(position.rivals.len())?;
            if position.rivals.iter().any(|rival| self.trie.nodes[rival.at].fits_all) {
                current = self.next_branch()?;
            } else if position.rivals.iter().all(|rival| self.leads_nowhere(rival.at)) {
                return Ok(true);
            } else {
                current = self.step(position)?;
            }
        }
        Ok(false)
    }

    /// This holds only for the root of an empty trie.
    fn leads_nowhere(&self, node: NodeId) -> bool {
        self.trie.nodes[node].heads.is_empty() && self.trie.nodes[node].wildcard.is_none()
    }

    fn step(&mut self, position: Position) -> Result<Option<Position>, Undecided> {
        let Place { wildcards, at } = position.own;
        let own_head = self.pattern.get(at).filter(|part| wildcards == 0 && !is_wildcard(part));
        if let Some(head) = own_head {
            let rivals = self.trie.follow(&position.rivals, Some(head));
            return Ok(Some(Position { own: Place { wildcards: 0, at: at + 1 }, rivals }));
        }

        if let Some((sibling, count)) = self.whole_family(&position.rivals)? {
            let example_length = self.example.as_ref().map_or(0, Vec::len);
            self.forks.push(Fork { position, sibling, untried: 0..count, example_length });
            return self.next_branch();
        }

        // A head that no rival names has the fewest rivals, so no other needs to be tried.
        if let Some(example) = &mut self.example {
            let named = position.rivals.iter().flat_map(|&rival| self.trie.heads(rival));
            let other = unnamed(&named.copied().collect());
            let fields = other.arity();
            example.push(other);
            example.extend(std::iter::repeat_n(Part::Any, fields));
        }
        Ok(Some(position.past_wildcard(self.trie, None)))
    }

    /// One of the constructors with which the rivals go on, and their number, if none is left out.
    fn whole_family(
        &mut self,
        rivals: &[Place<NodeId>],
    ) -> Result<Option<(&'a Part, usize)>, Undecided> {
        let trie = self.trie;
        let heads = || rivals.iter().map(|&rival| trie.heads(rival));
        let Some(&sibling) = heads().flatten().next() else { return Ok(None) };
        let Some(count) = alternatives(sibling) else { return Ok(None) };

        let with_repeats: usize = heads().map(<[_]>::len).sum();
        let is_whole = if with_repeats < count {
            false
        } else if heads().any(|heads| heads.len() == count) {
            true
        } else {
            self.work.spend(with_repeats)?;
            heads().flatten().collect::<FxHashSet<_>>().len() == count
        };
        Ok(is_whole.then_some((sibling, count)))
    }

    fn next_branch(&mut self) -> Result<Option<Position>, Undecided> {
        while let Some(fork) = self.forks.last_mut() {
            let Some(tag) = fork.untried.next() else {
                self.forks.pop();
                continue;
            };
            self.work.spend(fork.position.rivals.len())?;
            let head = alternative(fork.sibling, tag);
            let next = fork.position.past_wildcard(self.trie, Some(&head));
            if let Some(example) = &mut self.example {
                example.truncate(fork.example_length);
                example.push(head);
            }
            return Ok(Some(next));
        }
        Ok(None)
    }
}

impl Position {
    fn past_wildcard(&self, trie: &Trie, head: Option<&Part>) -> Position {
        let fields = head.map_or(0, Part::arity);
        let own = match self.own {
            Place { wildcards: 0, at } => Place { wildcards: fields, at: at + 1 },
            Place { wildcards, at } => Place { wildcards: wildcards - 1 + fields, at },
        };
        Position { own, rivals: trie.follow(&self.rivals, head) }
    }
}

fn is_wildcard(part: &Part) -> bool {
    matches!(part, Part::Any | Part::Bind(_))
}

/// How many heads the type of `part` has, unless they are endless.
fn alternatives(part: &Part) -> Option<usize> {
    match part {
        Part::Tuple(_) => Some(1),
        Part::Bool(_) => Some(2),
        Part::Constructor(constructor) => Some(constructor.family.constructors.len()),
        Part::Any | Part::Bind(_) | Part::Integer(_) | Part::Text(_) => None,
    }
}

/// The head with this number, among those of the type of `sibling`.
fn alternative(sibling: &Part, number: usize) -> Part {
    match sibling {
        Part::Bool(_) => Part::Bool(number == 1),
        Part::Constructor(other) => Part::Constructor(other.family.constructor(number as u32)),
        Part::Integer(_) => Part::Integer(Integer::from(number)),
        Part::Text(_) if number == 0 => Part::Text("".into()),
        Part::Text(_) => Part::Text(number.to_string().into()),
        Part::Any | Part::Bind(_) | Part::Tuple(_) => sibling.clone(),
    }
}

/// The first head of their type that is not among `named`.
fn unnamed(named: &FxHashSet<&Part>) -> Part {
    let Some(sibling) = named.iter().next() else { return Part::Any };
    let mut candidates = (0..=named.len()).map(|number| alternative(sibling, number));
    candidates.find(|head| !named.contains(head)).unwrap_or(Part::Any)
}

/// The pattern that begins with `parts`, and has wildcards for the rest.
fn completed(mut parts: Vec<Part>) -> Pattern {
    let needed = 1 + parts.iter().map(Part::arity).sum::<usize>();
    parts.resize(needed, Part::Any);
    Pattern(parts.into())
}

#[cfg(test)]
mod tests;
