//! The ways in which a recursion is reshaped: rounds, totals that are added afterwards, and holes.

use addc::{Engine, Options};
use addc_tests::passes::{assert_as_direct, assert_mended, optimise_checked, verdicts};
use addc_tests::property::{compile, direct, result, run, seeds, settings, with_std};
use addc_tests::recursions::tail_recursion;
use addc_vm::ir::{Repetition, Verdict};

/// Functions whose recursive call is under a constructor, each with a call.
const BUILDERS: &[(&str, &str)] = &[
    ("def up a b = if a > b then [] else a :: up (a + 1) b", "up 1 300"),
    (
        "def merge xs ys = match (xs, ys) with | ([], _) -> ys | (_, []) -> xs \
         | (x :: a, y :: b) -> if x <= y then x :: merge a ys else y :: merge xs b end",
        "merge [1..90] [40..120]",
    ),
    (
        "def odd xs = match xs with | [] -> [] \
         | x :: rest -> if x % 2 == 0 then odd rest else (x, [1..x]) :: (0, []) :: odd rest end",
        "odd [1..40]",
    ),
    (
        "data Tree = Leaf | Node Tree Int Tree\n\
         def insert tree x = match tree with | Leaf -> Node Leaf x Leaf | Node l y r -> \
         if x < y then Node (insert l x) y r else Node l y (insert r x) end",
        "foldl insert Leaf (map (\\x. x * 37 % 61) [1..60])",
    ),
];

/// Functions whose recursive call is under a sum.
const ADDERS: &[(&str, &str)] = &[
    ("", "count (\\x. x % 3 == 0) [1..300]"),
    (
        "def net xs = match xs with | [] -> 7 \
         | x :: rest -> if x % 5 == 0 then net rest else if x % 7 == 0 then 2 * net rest \
         else if x % 2 == 0 then net rest - x + 1 else x - net rest end",
        "net [1..200] + net [201..400]",
    ),
    (
        "data Tree = Leaf | Node Tree Int Tree\n\
         def grow n = if n == 0 then Leaf else Node (grow (n / 2)) (pow 3 n) (grow (n - 1))\n\
         def weigh depth tree = match tree with | Leaf -> 0 \
         | Node l x r -> weigh (depth + 1) l + weigh (depth + 1) r + depth * x end",
        "weigh 1 (grow 41)",
    ),
];

/// The same as the first, where the function also chooses.
const SEARCHES: &[(&str, &str)] = &[
    (
        "def put x xs = (x :: xs) ? match xs with | [] -> fail | y :: rest -> y :: put x rest end",
        "put 1 (put 2 (put 2 [3..7]))",
    ),
    (
        "data Row = Start | Then Row Int\n\
         def row n = if n == 0 then Start else Start ? Then (row (n - 1)) n",
        "row 9",
    ),
    (
        "def parts n most = if n == 0 then [] else let k = 1..(min n most) in k :: parts (n - k) k",
        "parts 11 11",
    ),
    (
        "def trail n = if n <= 0 then [] else let r = d3 in r % 2 :: trail (n - r)",
        "reverse (trail 7)",
    ),
];

fn program((definitions, call): &(&str, &str)) -> String {
    with_std(&format!("{definitions}\ndef main = {call}"))
}

#[test]
fn tail_recursions_give_what_direct_reduction_does() {
    let mut decided = Vec::new();
    for (seed, options) in seeds(300).zip(settings().collect::<Vec<_>>().iter().cycle()) {
        let source = tail_recursion(seed);
        optimise_checked(&source);
        let expected = direct(&source).to_string();
        assert_eq!(result(&source), expected, "{source}");
        if seed % 7 == 0 {
            assert_eq!(run(&source, options).to_string(), expected, "{source}");
        }
        decided.extend(verdicts(&source));
    }
    for verdict in [Verdict::InRounds, Verdict::AddsAfterwards, Verdict::Unpacked] {
        let count = decided.iter().filter(|&&other| other == verdict).count();
        assert!(count >= 15, "{verdict:?}: {count}");
    }
}

#[test]
fn a_recursion_with_a_clock_goes_in_rounds() {
    let spellings = [
        ("def go n x = if n == 0 then x else go (n - 1) (max 0 (x + d3 - 2))", "go 60 d4"),
        ("def go (n, x) = if n < 1 then x else go (n - 1, max 0 (x + d3 - 2))", "go (60, d4)"),
        ("def go x i = if i > 60 then x else go (max 0 (x + d3 - 2)) (i + 1)", "go d4 1"),
        (
            "def go x xs = match xs with | [] -> x | _ :: rest -> go (max 0 (x + d3 - 2)) rest end",
            "go d4 (replicate 60 ())",
        ),
    ];
    for (definition, call) in spellings {
        let long = format!("{definition}\ndef main = {call}");
        assert_mended(Verdict::InRounds, &long, "def main = (\\x. max 0 (x + d3 - 2))^60 d4");
    }
}

#[test]
fn functions_that_take_turns_go_in_rounds_together() {
    let turns = "def up n x = if n <= 0 then x else down (n - 1) (x + d6)
                 def down n x = if n <= 0 then x else up (n - 1) (x - d4)";
    for (call, short) in [("up 60 0", "30d6 - 30d4"), ("down 61 0", "30d6 - 31d4")] {
        let [long, short] = [format!("{turns}\ndef main = {call}"), format!("def main = {short}")];
        assert_mended(Verdict::InRounds, &long, &short);
    }
}

#[test]
fn few_outcomes_are_shared_between_calls_that_differ() {
    let go = "def go n x = if n == 0 then x > 3 else go (n - 1) (x + d3 - 2)";
    let is_in_rounds = |outputs: &str| {
        verdicts(&with_std(&format!("{go}\n{outputs}"))).contains(&Verdict::InRounds)
    };
    assert!(is_in_rounds("output go 9 0"));
    assert!(!is_in_rounds("output \"{n}\" for n in [1..9] = go n 0"));
}

#[test]
fn a_copy_of_a_function_that_is_made_after_a_choice_can_go_in_rounds() {
    let source = with_std(
        "def go n x = if n <= 0 then [3, x] else go (n - 1) (x * d2)\n\
         def main = maximum (go 2 (d2 + d2))",
    );
    assert!(verdicts(&source).contains(&Verdict::InRounds));
    assert_as_direct(&source);
}

#[test]
fn a_far_deadline_is_not_waited_for() {
    let go = "def go n x = if n == 0 || x > 9 then x else go (n - 1) (x + d6)";
    let long = format!("{go}\ndef main = go (pow 10 30) 0");
    assert_mended(Verdict::InRounds, &long, "def main = until (\\x. x > 9) (\\x. x + d6) 0");
}

#[test]
fn a_total_that_is_only_added_to_is_added_afterwards() {
    assert_mended(
        Verdict::AddsAfterwards,
        "def fight hp turns = if hp <= 0 then turns else fight (hp - d6) (turns + 1)\n\
         def main = fight 80 0",
        "def fight hp = if hp <= 0 then 0 else 1 + fight (hp - d6)\ndef main = fight 80",
    );
}

#[test]
fn a_total_in_a_tuple_is_added_afterwards() {
    let short = "def go p = if p >= 40 then (p, 0) else let (q, t) = go (p + d6) in (q, t + 1)";
    assert_mended(
        Verdict::AddsAfterwards,
        "def go p t = if p >= 40 then (p, t) else go (p + d6) (t + 1)\ndef main = go 0 0",
        &format!("{short}\ndef main = go 0"),
    );
    assert_mended(
        Verdict::AddsAfterwards,
        "def while test step s = if test s then while test step (step s) else s
         def main = snd (while (\\(p, _). p < 40) (\\(p, t). (p + d6, t + 1)) (0, 0))",
        &format!("{short}\ndef main = snd (go 0)"),
    );
}

#[test]
fn a_search_keeps_its_shape() {
    let source = with_std(
        "def go n path t = if n == 0 then t else let x = 1..4 in \
         if contains x path then fail else go (n - 1) (x :: path) (t + x)\n\
         def main = go 3 [] 0",
    );
    let found = verdicts(&source);
    assert!(!found.contains(&Verdict::InRounds) && !found.contains(&Verdict::AddsAfterwards));
}

#[test]
fn holes_are_filled_whenever_the_collector_runs() {
    for source in BUILDERS.iter().map(program) {
        assert!(verdicts(&source).contains(&Verdict::Filled), "{source}");
        let expected = direct(&source).to_string();
        for options in settings() {
            assert_eq!(run(&source, &options).to_string(), expected, "{source}");
        }
    }
}

#[test]
fn terms_are_added_on_the_way_down() {
    for source in ADDERS.iter().map(program) {
        assert!(verdicts(&source).contains(&Verdict::AddsAhead), "{source}");
        assert_as_direct(&source);
    }
}

#[test]
fn a_function_that_is_handed_on_keeps_its_parameters() {
    let size = "def size xs = match xs with | [] -> 0 | _ :: rest -> 1 + size rest end";
    let source = program(&(size, "map (\\f. f [1..200]) (replicate 200 size)"));
    assert!(!verdicts(&source).contains(&Verdict::AddsAhead));
    assert_as_direct(&source);
}

#[test]
fn a_long_list_is_built_across_collections() {
    let source = program(&(BUILDERS[0].0, "sum (up 1 3000000)"));
    for options in settings().step_by(4) {
        assert_eq!(
            run(&source, &options).to_string(),
            result(&with_std("def main = 4500001500000"))
        );
    }
}

#[test]
fn outcomes_pass_through_constructors_on_any_number_of_threads() {
    for source in SEARCHES.iter().map(program) {
        assert!(verdicts(&source).contains(&Verdict::Passed), "{source}");
        assert_as_direct(&source);
        let expected = direct(&source).to_string();
        for options in settings().map(|options| options.force_branches(20).threads(3)) {
            assert_eq!(run(&source, &options).to_string(), expected, "{source}");
        }
    }
}

#[test]
fn an_endless_builder_is_named() {
    for definition in ["def from n = n :: from (n + 1)", "def from n = d2 :: from (n + 1)"] {
        let source = program(&(definition, "take 3 (from 0)"));
        let options = Options::default().engine(Engine::Vm).memory(64 << 20);
        let error = compile(&source, &options).run(&options).map(drop).unwrap_err().to_string();
        assert!(error.contains("`from`"), "{error}");
    }
}

#[test]
fn a_game_that_looks_ahead_with_best_costs_its_rounds() {
    assert_mended(
        Verdict::Shared(Repetition::OnSharedDeck),
        "def game n = if n == 1 then d20 else
           let roll = d20 in
           let after stop = if stop then roll else game (n - 1) in
           after (best after [true, false])
         def main = game 150",
        "def game n = if n == 1 then d20 else
           let (a, b) = mean {game (n - 1)} in
           let roll = d20 in if roll * b >= a then roll else game (n - 1)
         def main = game 150",
    );
}
