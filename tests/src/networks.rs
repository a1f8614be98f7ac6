//! Seeded Bayesian networks, written in the many ways in which people and converters write them.

use fastrand::Rng;
use std::fmt::Write;
use std::ops::Range;

#[derive(Clone, Copy)]
pub struct Size {
    pub variables: usize,
    pub most_states: usize,
    pub most_parents: usize,
    /// A parent is at most this many variables back.
    pub reach: usize,
}

impl Size {
    /// The direct reducer can go through every path.
    pub const SMALL: Size = Size { variables: 11, most_states: 2, most_parents: 2, reach: 10 };
    /// Loops can go through every state, and the tables are many enough to become data.
    pub const MEDIUM: Size = Size { variables: 60, most_states: 3, most_parents: 3, reach: 6 };
}

/// Some programs of each size, among which each pass over networks finds work.
pub fn for_every_pass() -> impl Iterator<Item = String> {
    let small = (0..24).map(|seed| network(seed, Size::SMALL));
    small.chain((0..5).map(|seed| network(seed, Size::MEDIUM)))
}

pub fn network(seed: u64, size: Size) -> String {
    let mut writer =
        Writer { random: Rng::with_seed(seed), nodes: Vec::new(), text: String::new() };
    writer.text.push_str("import std\n");
    let mut chain = String::new();
    let mut evidence = Vec::new();
    for number in 0..size.variables {
        let choice = writer.variable(size);
        writeln!(chain, "  let v{number} = {choice} in").unwrap();
        if writer.random.usize(..size.variables) < 2 {
            evidence.push(writer.observation());
        }
        if let Some(observed) = evidence.pop_if(|_| writer.random.bool()) {
            writeln!(chain, "  let _ = guard ({observed}) in").unwrap();
        }
    }

    if writer.random.u8(..3) == 0 {
        let all = tuple((0..size.variables).map(|number| format!("v{number}")));
        writeln!(writer.text, "def model =\n{chain}  {all}").unwrap();
        chain = format!("  let {all} = model in\n");
    }
    for output in 0..writer.random.usize(1..3) {
        evidence.push(writer.observation());
        let query = writer.query();
        let observed = evidence.join(" && ");
        writeln!(
            writer.text,
            "output \"{output}\" =\n{chain}  if {observed} then {query} else fail"
        )
        .unwrap();
    }
    writer.text
}

struct Writer {
    random: Rng,
    /// The states of each variable.
    nodes: Vec<Vec<String>>,
    text: String,
}

impl Writer {
    /// Declares what the next variable needs, and returns the term that chooses it.
    fn variable(&mut self, size: Size) -> String {
        let number = self.nodes.len();
        let candidates = number.saturating_sub(size.reach)..number;
        let count = self.random.usize(1..=size.most_parents);
        let parents = self.random.choose_multiple(candidates, count);
        let states = self.states(size);
        self.nodes.push(states);

        let table = match self.random.u8(..3) {
            _ if parents.is_empty() => self.row(),
            0 => self.flat_table(&parents),
            kind => self.nested_table(&parents, kind == 1),
        };
        if parents.is_empty() || self.random.bool() {
            return table;
        }
        let names: String = parents.iter().map(|parent| format!(" v{parent}")).collect();
        writeln!(self.text, "def table{number}{names} = {table}").unwrap();
        format!("table{number}{names}")
    }

    fn states(&mut self, size: Size) -> Vec<String> {
        let number = self.nodes.len();
        let all: Range<usize> = 0..self.random.usize(2..=size.most_states);
        match self.random.u8(..4) {
            0 => vec!["true".into(), "false".into()],
            1 => all.map(|state| state.to_string()).collect(),
            2 => all.map(|state| format!("\"s{state}\"")).collect(),
            _ => {
                let states: Vec<String> = all.map(|state| format!("S{number}x{state}")).collect();
                writeln!(self.text, "data T{number} = {}", states.join(" | ")).unwrap();
                states
            }
        }
    }

    fn flat_table(&mut self, parents: &[usize]) -> String {
        let patterns = parents.iter().fold(vec![Vec::new()], |all, &parent| {
            let longer = |start: Vec<String>| {
                self.patterns(parent)
                    .into_iter()
                    .map(move |last| [start.clone(), vec![last]].concat())
            };
            all.into_iter().flat_map(longer).collect()
        });
        let arm = |pattern: Vec<String>| format!("| {} -> {} ", tuple(pattern), self.row());
        let arms: String = patterns.into_iter().map(arm).collect();
        format!("match {} with {arms}end", tuple(parents.iter().map(|parent| format!("v{parent}"))))
    }

    fn nested_table(&mut self, parents: &[usize], uses_if: bool) -> String {
        let Some((&first, rest)) = parents.split_first() else { return self.row() };
        let mut arms = String::new();
        let patterns = self.patterns(first);
        for (position, pattern) in patterns.iter().enumerate() {
            let inner = self.nested_table(rest, uses_if);
            arms += &match (uses_if, position + 1 == patterns.len()) {
                (false, _) => format!("| {pattern} -> {inner} "),
                (true, false) => format!("if v{first} == {pattern} then {inner} else "),
                (true, true) => inner,
            };
        }
        if uses_if { format!("({arms})") } else { format!("match v{first} with {arms}end") }
    }

    /// The last is `_`, since integers and texts need that.
    fn patterns(&self, variable: usize) -> Vec<String> {
        let states = &self.nodes[variable];
        states[..states.len() - 1].iter().cloned().chain(["_".into()]).collect()
    }

    /// A choice among the states of the last variable.
    fn row(&mut self) -> String {
        let states = self.nodes.last().expect("there is a variable");
        let random = &mut self.random;
        let [first, last] = [&states[0], &states[states.len() - 1]];
        match random.u8(..40) {
            0 => "fail".into(),
            1..5 => states[random.usize(..states.len())].clone(),
            5..8 => format!("pick [{first}, {last}, {first}]"),
            8..12 => format!("(if {}% then {first} else {last})", random.u8(..=100)),
            12..20 if first == "true" => format!("chance {} 9", random.u8(..10)),
            _ => {
                let card = |state: &String| format!("({}, {state})", random.u8(..8));
                format!("weighted [{}]", states.iter().map(card).collect::<Vec<_>>().join(", "))
            }
        }
    }

    fn observation(&mut self) -> String {
        let variable = self.random.usize(..self.nodes.len());
        let state = self.random.choice(&self.nodes[variable]).expect("it has states");
        format!("v{variable} {} {state}", if self.random.bool() { "==" } else { "!=" })
    }

    fn query(&mut self) -> String {
        let count = self.random.usize(1..4);
        tuple((0..count).map(|_| format!("v{}", self.random.usize(..self.nodes.len()))))
    }
}

fn tuple(parts: impl IntoIterator<Item = String>) -> String {
    format!("({})", parts.into_iter().collect::<Vec<_>>().join(", "))
}
