//! A normal form as a multiset: every sum flattened, sorted and counted, so that the result does
//! not depend on the order in which an engine found it.

use super::{Flat, Node};
use addc_support::ops::UnsignedAbs;
use addc_support::{Budget, Natural, Stop};
use std::cmp::Ordering;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Outcomes {
    pub flat: Flat,
    /// The distinct outcomes, in order.
    pub list: Vec<Outcome>,
    /// An outcome's weight is its count over this. It is 1 unless the program reaches `std`.
    pub denominator: Natural,
}

/// All that a run finds.
#[derive(Clone, Debug)]
pub struct Results {
    /// The normal form of a plain program. For one that reaches `std` it is the outline, in which
    /// each output's function reads as `()`.
    pub outline: Outcomes,
    /// The outcomes of those functions, from the left.
    pub outputs: Vec<Outcomes>,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub nodes: Range<usize>,
    pub count: Natural,
}

/// A sum whose summands are being read.
struct OpenSum {
    /// Where its summands start in the output.
    start: usize,
    /// The weight of each subterm that is still to come, the next one last.
    weights: Vec<Natural>,
    summands: Vec<Outcome>,
    /// How many subterms the summand around it lacks, besides this sum.
    missing_outside: usize,
}

impl Outcomes {
    pub fn new(mut flat: Flat, budget: &Budget) -> Result<Outcomes, Stop> {
        flat.distinguish_free_names();
        // The output overwrites the input. Only `n * (t + u)` can make it longer.
        let mut sums: Vec<OpenSum> = Vec::new();
        let (mut read, mut write, mut missing, mut steps) = (0, 0, 0, 0);
        let open = |start, missing_outside| OpenSum {
            start,
            weights: vec![Natural::ONE],
            summands: Vec::new(),
            missing_outside,
        };
        let mut sum = open(0, 0);
        loop {
            budget.tick(&mut steps)?;
            let run = read;
            while missing > 0 && !matches!(flat.nodes[read], Node::Sum(_) | Node::Copies(_)) {
                missing = missing + flat.nodes[read].arity() - 1;
                read += 1;
            }
            if write != run {
                flat.nodes.copy_within(run..read, write);
            }
            write += read - run;
            if missing > 0 {
                sums.push(std::mem::replace(&mut sum, open(write, missing - 1)));
            } else if let Some(summand) = sum.summands.last_mut() {
                summand.nodes.end = write;
            }

            if let Some(count) = next_summand(&flat, &mut read, &mut sum.weights) {
                sum.summands.push(Outcome { nodes: write..write, count });
                missing = 1;
                continue;
            }
            merge(&flat, &mut sum.summands);
            let Some(outer) = sums.pop() else {
                return Ok(Outcomes { flat, list: sum.summands, denominator: Natural::ONE });
            };
            let nodes = write_sum(&mut flat, sum.summands);
            write = sum.start + nodes.len();
            if write > read {
                flat.nodes.splice(read..read, std::iter::repeat_n(Node::Marked, write - read));
                read = write;
            }
            flat.nodes[sum.start..write].copy_from_slice(&nodes);
            (missing, sum) = (sum.missing_outside, outer);
        }
    }

    pub fn nodes(&self, outcome: &Outcome) -> &[Node] {
        &self.flat.nodes[outcome.nodes.clone()]
    }

    /// The variables, constants, λs and applications in the distinct outcomes.
    pub fn size(&self) -> usize {
        let is_counted = |node: &&Node| {
            use Node::*;
            !matches!(node, Sum(_) | Copies(_) | Tuple(_) | Bind(_) | If)
        };
        self.list.iter().map(|outcome| self.nodes(outcome).iter().filter(is_counted).count()).sum()
    }
}

/// Reads past `Sum` and `Copies` nodes to the start of the next summand, and returns its count.
fn next_summand(flat: &Flat, read: &mut usize, weights: &mut Vec<Natural>) -> Option<Natural> {
    loop {
        let weight = weights.pop()?;
        match flat.nodes[*read] {
            Node::Sum(width) => weights.extend(std::iter::repeat_n(weight, width as usize)),
            Node::Copies(count) => weights.push(weight * (&flat.numbers[count]).unsigned_abs()),
            _ => return Some(weight),
        }
        *read += 1;
    }
}

/// Sorts the summands and merges those that are equal up to renaming. The least names are kept.
fn merge(flat: &Flat, summands: &mut Vec<Outcome>) {
    let nodes = |summand: &Outcome| flat.nodes[summand.nodes.clone()].iter();
    let names = |summand: &Outcome| {
        nodes(summand).filter_map(|node| match node {
            Node::Lambda(name) | Node::Bind(name) => Some(&flat.names[*name]),
            _ => None,
        })
    };
    let shape = |left: &Outcome, right: &Outcome| {
        let mut orders = nodes(left).zip(nodes(right)).map(|(l, r)| compare(flat, *l, *r));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    };
    summands.sort_unstable_by(|l, r| shape(l, r).then_with(|| names(l).cmp(names(r))));
    summands.dedup_by(|later, kept| {
        let same = shape(kept, later).is_eq();
        if same {
            kept.count += &later.count;
        }
        same
    });
}

fn compare(flat: &Flat, left: Node, right: Node) -> Ordering {
    match (left, right) {
        (Node::Integer(left), Node::Integer(right)) | (Node::Copies(left), Node::Copies(right)) => {
            flat.numbers[left].cmp(&flat.numbers[right])
        }
        (Node::Lambda(_), Node::Lambda(_)) | (Node::Bind(_), Node::Bind(_)) => Ordering::Equal,
        (Node::Text(left), Node::Text(right)) => flat.names[left].cmp(&flat.names[right]),
        (Node::Constructor { id: left, .. }, Node::Constructor { id: right, .. }) => {
            flat.constructors[left].tag.cmp(&flat.constructors[right].tag)
        }
        _ => left.cmp(&right),
    }
}

fn write_sum(flat: &mut Flat, summands: Vec<Outcome>) -> Vec<Node> {
    let mut nodes = Vec::new();
    if summands.len() != 1 {
        nodes.push(Node::Sum(summands.len() as u32));
    }
    for summand in summands {
        if !summand.count.is_one() {
            nodes.push(Node::Copies(flat.numbers.push(summand.count.into())));
        }
        nodes.extend_from_slice(&flat.nodes[summand.nodes]);
    }
    nodes
}
