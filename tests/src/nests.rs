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

struct Writer {
    random: Rng,
    names: usize,
}

impl Writer {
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
