//! Programs that add independent choices, in many spellings. Some of them cannot be convolved.

use fastrand::Rng;

const DEFINITIONS: &str = "import std
data Score = Score Int Bool
def rolls n = if n <= 0 then 0 else d4 + rolls (n - 1)
def never n = if n == 0 then fail else never (n - 1) + d4
";

/// Dense and sparse, with gaps, with one outcome or none, and near the end of the unboxed integers.
const CHOICES: &[&str] = &[
    "d6",
    "d70",
    "d20",
    "3d6",
    "(d12 * 2)",
    "(-2..4)",
    "2d4",
    "(rolls 2)",
    "(rolls (d3))",
    "(total (d3) {d3})",
    "(explode 1 {d4})",
    "(pick [1, 2, 2, 5, 6])",
    "(weighted [(3, 0), (3, 1), (100000000000000000000, 2), (1, 4)])",
    "(d4 * 1000)",
    "(d4 + 4611686018427387898)",
    "(d4 - 4611686018427387904)",
    "(d3 * 100000000000000000000)",
    "(if coin then fail else d5)",
    "(rolls 0)",
    "(never 2)",
];

/// `A`, `B` and `C` each stand for a choice.
const SHAPES: &[&str] = &[
    "A + B",
    "A - B + C",
    "let a = A in let b = B in b - a",
    "let a = A in B - (a + 1)",
    "A > B",
    "A + 2 <= B",
    "A == B",
    "(A + B) / 3",
    "let a = A in if coin then a + B else a",
    "let a = A in if coin then a + B else C",
    "let a = A in if a % 2 == 0 then a + B else a",
    "let a = A in a + B + a",
    "let a = A in let b = B in (a + b, b % 2)",
    "let a = A in let b = B in (a + b, a % 2)",
    "(\\s. s + A)^2 0",
    "fold 2 0 (\\i s. s - A + i)",
    "foldl (\\s x. s + x * A) 0 [1, 2]",
    "fold 2 (0, false) (\\_ (s, seen). let x = A in (s + x, seen || x == 2))",
    "fold 2 ([], 0) (\\_ (xs, s). (coin :: xs, s + A))",
    "fold 2 (0, 0) (\\_ state. if coin then state else (fst state + A, snd state + 1))",
    "match fold 2 (Score 0 true) (\\_ (Score s b). Score (s + A) (b && coin)) with | Score s _ -> s + B end",
    "(A, 1) < (B, 0)",
    "fair {A + B}",
];

pub fn sum(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let shape = SHAPES[seed as usize % SHAPES.len()];
    let term = ["A", "B", "C"].iter().fold(shape.to_string(), |term, name| {
        term.replace(name, random.choice(CHOICES).expect("there are some"))
    });
    format!("{DEFINITIONS}def main = {term}")
}
