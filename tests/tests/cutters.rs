//! A chosen list of which only a part is read costs the states of that part.

use addc_tests::passes::{assert_mended, optimise_checked};
use addc_tests::property::{plain_result, result, seeds, with_std};
use addc_vm::ir::Verdict;
use fastrand::Rng;

const DEFINITIONS: &str = "
data Nest = End | Nest Int Nest
def rolls n = if n == 0 then [] else d3 :: rolls (n - 1)
def until_one n = if n == 0 then [] else let x = d3 in if x == 1 then [x, 2] else x :: until_one (n - 1)
def failing n = if n == 0 then [] else let x = d3 in if x == n then fail else x :: failing (n - 1)
def nests n = if n == 0 then [] else Nest (d2) End :: nests (n - 1)
def top nest = match nest with | End -> 0 | Nest x _ -> x end

def while_high xs = match xs with | [] -> [] | x :: rest -> if x > 1 then x :: while_high rest else [9] end
def after_high xs = match xs with | [] -> [] | x :: rest -> if x > 1 then after_high rest else xs end
def without y xs = match xs with | [] -> [] | x :: rest -> if x == y then rest else x :: without y rest end
def skip n xs = match xs with | [] -> [] | _ :: rest -> if n <= 0 then rest else skip (n - 1) rest end
def has n xs = match xs with | [] -> false | _ :: rest -> n <= 0 || has (n - 1) rest end
";

const MAKERS: &[&str] = &[
    "rolls n",
    "until_one n",
    "failing n",
    "pool n {d4}",
    "pool n {1 ? 1 ? 5}",
    "deal n [(2, 1), (3, 2), (1, 7)]",
    "sort (pool n {d4})",
    "reverse (deal n [(2, 1), (3, 2), (1, 7)])",
    "reverse (sort (pool n {d3}))",
    "sort (if coin then pool n {d3} else rolls n)",
    "map fst (groups (pool n {d4}))",
    "map snd (groups (reverse (pool n {d4})))",
    "map (\\(k, x). k * x) (groups (deal n [(2, 7), (0, 3), (3, 2), (1, 7)]))",
    "(let p = pool n {d3} in map fst (groups (if d3 == 1 then [5, 5] else p)))",
    "(let p = pool n {d3} in map fst (groups p) ++ p)",
    "sort (rolls n)",
    "reverse (sort (until_one n))",
    "sort [d3, d4, d2, d3]",
    "reverse (sort [d3, d4, d2, d3])",
    "map top (take 2 (nests n))",
    "match nests n with | a :: b :: _ -> [top a, top b] | _ -> [] end",
];

const CUTTERS: &[&str] = &[
    "take 0",
    "take 2",
    "take (n - 1)",
    "drop 1",
    "drop (n - 2)",
    "drop 9",
    "while_high",
    "after_high",
    "without 2",
    "skip 1",
    "zip [1, 2, 3] >> map (\\(a, b). a * b)",
];

const READERS: &[&str] = &[
    "xs",
    "sum xs",
    "nth 7 1 xs",
    "nth 7 0 xs + nth 7 3 xs",
    "has 2 xs",
    "maximum xs",
    "(take 1 xs, nth 0 2 xs)",
    "(take 1 xs, length xs)",
    "drop 1 xs",
    "skip 1 xs",
    "match xs with | a :: b :: _ -> a - b | _ -> 9 end",
    "match xs with | [a, b] -> a - b | [] -> 8 | _ -> 9 end",
    "match xs with | _ :: rest -> rest | [] -> [] end",
];

fn pipeline(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut list = random.choice(MAKERS).unwrap().to_string();
    for _ in 0..random.usize(..3) {
        for stage in random.choice(CUTTERS).unwrap().split(" >> ") {
            list = format!("{stage} ({list})");
        }
    }
    let term = format!("let xs = {list} in {}", random.choice(READERS).unwrap());
    let output = match random.bool() {
        true => format!("output \"{{n}}\" for n in [0, 1, 4] = {term}"),
        false => format!("output let n = 4 in {term}"),
    };
    with_std(&format!("{DEFINITIONS}{output}"))
}

#[test]
fn cutting_a_list_as_it_is_chosen_changes_no_result() {
    for source in seeds(300).map(pipeline) {
        optimise_checked(&source);
        assert_eq!(result(&source), plain_result(&source), "{source}");
    }
}

#[test]
fn the_top_of_a_pool_costs_what_highest_does() {
    for term in [
        "sum (take 3 (pool 30 {d12}))",
        "foldl add 0 (take 3 (pool 30 {d12}))",
        "let p = pool 30 {d12} in nth 0 0 p + nth 0 1 p + nth 0 2 p",
        "match pool 30 {d12} with | a :: b :: c :: _ -> a + b + c | _ -> 0 end",
        "39 - sum (drop 27 (pool 30 {d12}))",
    ] {
        assert_mended(
            Verdict::Carried,
            &format!("def main = {term}"),
            "def main = highest 3 30 {d12}",
        );
    }
}

#[test]
fn the_middle_of_a_pool_is_read_as_it_is_chosen() {
    assert_mended(
        Verdict::Carried,
        "def main = sum (take 1 (drop 15 (pool 31 {d12}))) >= 7",
        "def main = successes 31 {d12 >= 7} >= 16",
    );
    assert_mended(
        Verdict::Carried,
        "def main = nth 0 4 (deal 20 (map (\\rank. (4, rank)) [1..20])) == 20",
        "def main = d2 == 3",
    );
}

#[test]
fn only_the_end_of_a_sorted_list_that_is_read_is_kept() {
    for (order, function) in [("sort", "lowest"), ("(\\xs. reverse (sort xs))", "highest")] {
        assert_mended(
            Verdict::Deforested,
            &format!("def main = sum (take 3 ({order} (map (\\i. d12 + i / 99) [1..30])))"),
            &format!("def main = {function} 3 30 {{d12}}"),
        );
    }
}

#[test]
fn a_path_that_grows_from_its_own_head_is_not_kept() {
    assert_mended(
        Verdict::Deforested,
        "def step path = nth 0 0 path + d3 - 2 :: path \n def main = maximum (step^60 [0])",
        "def step (x, top) = let y = x + d3 - 2 in (y, max top y) \n def main = snd (step^60 (0, 0))",
    );
}

#[test]
fn the_groups_of_a_pool_cost_what_fold_pool_does() {
    for term in [
        "any (\\(n, _). n >= 8) (groups (pool 40 {d10}))",
        "maximum (map fst (groups (pool 40 {d10}))) >= 8",
        "foldl (\\found (n, _). found || n >= 8) false (groups (pool 40 {d10}))",
    ] {
        assert_mended(
            Verdict::Rearranged,
            &format!("def main = {term}"),
            "def main = fold_pool 40 {d10} false (\\_ n found. found || n >= 8)",
        );
    }
    assert_mended(
        Verdict::Rearranged,
        "def main = sum (take 3 (reverse (pool 30 {d12})))",
        "def main = lowest 3 30 {d12}",
    );
}
