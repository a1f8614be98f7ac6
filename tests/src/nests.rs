//! Seeded chains of choices, tests and arithmetic, with few enough paths for the direct reducer.

use fastrand::Rng;

/// A few choices, with tests and terms of many shapes among them.
pub fn mixed(seed: u64) -> String {
    let mut writer = Writer { random: Rng::with_seed(seed), names: 0 };
    let mut text = String::from("import std\ndef main =\n");
    for _ in 0..writer.random.usize(4..9) {
        let term = writer.choice();
        text += &format!("  let x{} = {term} in\n", writer.names);
        writer.names += 1;
        if writer.random.u8(..6) == 0 {
            text += &format!("  let _ = guard ({} || {}) in\n", writer.truth(2), writer.truth(0));
        }
    }
    let result = format!("({}, {})", writer.number(3), writer.truth(3));
    text + &format!("  if {} then {result} else fail\n", writer.truth(2))
}

/// Many choices that are all needed in the end, most of which a test ties to an earlier one.
pub fn wide(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut text = String::from("import std\ndef main =\n");
    let count = random.usize(40..200);
    for name in 0..count {
        text += &format!("  let x{name} = d3 in\n");
        if name > 0 && random.usize(..count) > 2 {
            let other = random.usize(..name);
            text += &format!("  let _ = guard (x{name} == x{other} % 3 + 1) in\n");
        }
    }
    let names: Vec<String> = (0..count).map(|name| format!("x{name}")).collect();
    text + &format!("  [{}]\n", names.join(", "))
}

/// Choices of every kind, some of which may fail, that are named first and needed only in branches.
pub fn branching(seed: u64) -> String {
    let mut writer = Writer { random: Rng::with_seed(seed), names: 0 };
    let mut text = format!("import std\n{HELPERS}output \"{{n}}\" for n in [0, 2] =\n");
    for _ in 0..writer.random.usize(4..8) {
        let is_branch = writer.names > 1 && writer.random.u8(..5) == 0;
        let term = if is_branch { writer.branches(1) } else { writer.call() };
        text += &format!("  let x{} = {term} in\n", writer.names);
        writer.names += 1;
        if writer.random.u8(..12) == 0 {
            text += &format!("  let _ = guard {} in\n", writer.truth(0));
        }
    }
    text + &format!("  {}\n", writer.branches(2))
}

/// A loop or a recursion whose state has several parts, of which each output reads only some.
pub fn wasteful(seed: u64) -> String {
    let mut writer = Writer { random: Rng::with_seed(seed), names: 3 };
    let (taken, made) = STATES[writer.random.usize(..STATES.len())];
    let state = |parts: [String; 4]| {
        let holes = ["A", "B", "C", "L"].into_iter().zip(parts);
        holes.fold(made.to_string(), |text, (hole, part)| text.replace(hole, &part))
    };
    let [first, second, third] = [0, 1, 2].map(|part| writer.update(part));
    let log =
        writer.one_of(&["log", "x0 :: log", "d2 :: log", "log ++ [x1]", "take 1 (x2 :: log)"]);
    let next = state([first, second, third, format!("({log})")]);
    let start = state(["0", "1", "2", "[]"].map(String::from));
    let game = writer.one_of(&[
        "fold n start (\\_ state. step n state)",
        "(step n)^n start",
        "(step n)^2 start",
        "if n == 0 then start else step n (game (n - 1))",
        "onward n start",
    ]);

    let mut text = format!(
        "import std\n{HELPERS}def start = {start}\n\
         def step n state = match state with {taken} -> {next} | _ -> start end\n\
         def onward n state = if n == 0 then state else onward (n - 1) (step n state)\n\
         def game n = {game}\n"
    );
    for output in 0..writer.random.usize(1..3) {
        let read = writer.one_of(READINGS);
        text +=
            &format!("output \"{output}\" = match game 2 with {taken} -> {read} | _ -> fail end\n");
    }
    text
}

const HELPERS: &str = "\
data Record = Record Int Int Int (List Int)
data Status = Over | Going (Int, Int) Int (List Int)
def rolls n die = if n <= 0 then 0 else die () + rolls (n - 1) die
def even n = if n <= 0 then d2 else odd (n - 1)
def odd n = if n <= 0 then fail else if coin then even (n - 1) else odd (n - 1)
def lossy = let roll = d3 in if roll == 2 then fail else roll
";

const CALLS: &[&str] = &[
    "d2",
    "d n",
    "(1..n)",
    "(0..n)",
    "(0 ? 1)",
    "lossy",
    "fair {lossy}",
    "rolls 1 {d2}",
    "rolls 1 {lossy}",
    "rolls 1 {1..2}",
    "even n",
    "odd 2",
    "total 1 {1..n}",
    "highest 1 1 {d2}",
    "explode 0 {lossy}",
    "pick [1..n]",
    "pick [1..2]",
    "any_of [3, 4]",
    "weighted [(n, 1), (0, 2)]",
    "weighted [(0, 1), (2, 2)]",
    "(if chance 1 n then 1 else 0)",
    "(\\x. x + lossy)^1 0",
    "(\\x. x + d2)^1 0",
];

/// A pattern for the state, and the term that makes one of the parts `A`, `B`, `C` and `L`.
const STATES: &[(&str, &str)] = &[
    ("(x0, x1, x2, log)", "(A, B, C, L)"),
    ("((x0, x1), (x2, log))", "((A, B), (C, L))"),
    ("Record x0 x1 x2 log", "Record A B C L"),
    ("Going (x0, x1) x2 log", "Going (A, B) C L"),
    ("[(x0, x1, x2, log)]", "[(A, B, C, L)]"),
];

const READINGS: &[&str] = &[
    "0",
    "x0",
    "x1",
    "x0 > x1",
    "(x1, x2)",
    "x0 + x1 * x2",
    "length log",
    "(x2, sum log)",
    "log == []",
    "log == [1, 1]",
    "max (x0, log) (x1, [1])",
    "outcomes {(x0 + d2, log)}",
];

struct Writer {
    random: Rng,
    names: usize,
}

impl Writer {
    fn one_of(&mut self, terms: &[&str]) -> String {
        terms[self.random.usize(..terms.len())].into()
    }

    fn call(&mut self) -> String {
        match self.random.u8(..10) {
            0 if self.names > 0 => format!("(1..min 2 {})", self.number(0)),
            _ => self.one_of(CALLS),
        }
    }

    fn branches(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            let depth = self.random.usize(..2);
            return self.number(depth);
        };
        let [left, right] = [self.branches(depth), self.branches(depth)];
        match self.random.u8(..8) {
            0 => format!("({left} ? {right})"),
            1 => format!("(pick [{left}, {right}])"),
            2 => format!("(fair {{if {} > 1 then {left} else fail}} + {right})", self.number(0)),
            3 => format!("(if coin then {left} else if {} then fail else {right})", self.truth(0)),
            4 => format!("(if coin then {left} else {right})"),
            _ => format!("(if {} > 1 then {left} else {right})", self.number(0)),
        }
    }

    /// The next value of one part of a state.
    fn update(&mut self, part: usize) -> String {
        match self.random.u8(..8) {
            0 => format!("(x{part} + {})", self.number(0)),
            1 => format!("(if {} > 1 then x{part} else d2)", self.number(0)),
            2 => format!("(x{part} + length log)"),
            3 | 4 => format!("(x{part} + {})", self.one_of(CALLS)),
            _ => format!("(x{part} + d2)"),
        }
    }

    fn choice(&mut self) -> String {
        match self.random.u8(..8) {
            0 if self.names > 0 => self.number(2),
            1 if self.names > 0 => format!("(if {} then d2 else 0)", self.truth(1)),
            2 if self.names > 0 => format!("{} + d2", self.number(2)),
            3 => "weighted [(1, 0), (2, 3)]".into(),
            4 => "-1..1".into(),
            _ => "d2".into(),
        }
    }

    fn number(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return format!("x{}", self.random.usize(..self.names));
        };
        let [left, right] = [self.number(depth), self.number(depth)];
        match self.random.u8(..12) {
            0 => format!("({left} * {right})"),
            1 => format!("(max {left} {right})"),
            2 => format!("(min {left} {right})"),
            3 => format!("(if {} then {left} else {right})", self.truth(0)),
            4 => format!("(sum [{left}, 1, {right}])"),
            5..8 => format!("({left} - {right})"),
            _ => format!("({left} + {right})"),
        }
    }

    fn truth(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            let comparison = ["==", "!=", "<", ">="][self.random.usize(..4)];
            return format!("({} {comparison} {})", self.number(0), self.number(1));
        };
        let [left, right] = [self.truth(depth), self.truth(depth)];
        match self.random.u8(..7) {
            0 => format!("(if {left} then false else {right})"),
            1 => format!("(if {left} then {right} else true)"),
            2 => format!("(not ({left} && {right}))"),
            3 | 4 => format!("({left} && {right})"),
            _ => format!("({left} || {right})"),
        }
    }
}
