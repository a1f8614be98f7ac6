//! What an editor learns of a file, and above all of one with errors.

use addc_core::analysis::{Analysis, Home};
use addc_core::options::Options;

/// A text, analysed. A place in it is named by some of its words, with `‸` at the place.
struct File {
    text: String,
    analysis: Analysis,
}

impl File {
    fn of(text: &str) -> File {
        File { text: text.into(), analysis: Analysis::of(text, None, &Options::default()) }
    }

    fn offset(&self, marked: &str) -> usize {
        let start = self.text.find(&marked.replace('‸', "")).expect(marked);
        start + marked.find('‸').expect(marked)
    }

    fn hover(&mut self, marked: &str) -> String {
        let described = self.analysis.describe(self.offset(marked));
        described.map_or("nothing".into(), |(_, description)| description.signature())
    }

    fn remarks(&mut self, marked: &str) -> Option<String> {
        self.analysis.describe(self.offset(marked)).unwrap().1.remarks()
    }

    #[track_caller]
    fn leads(&self, from: &str, to: &str) {
        let place = self.analysis.definition(self.offset(from)).expect(from);
        assert_eq!((place.home, place.span.start), (Home::Own, self.offset(to)));
    }

    fn completions(&mut self, marked: &str) -> Vec<String> {
        let found = self.analysis.completions(self.offset(marked));
        found.into_iter().map(|description| description.name).collect()
    }

    /// The text that each finding marks.
    fn marked(&self) -> Vec<&str> {
        self.analysis.findings().iter().map(|finding| &self.text[finding.span.clone()]).collect()
    }
}

#[test]
fn names_have_their_types() {
    let mut file = File::of(
        "import std
data Tree A = Leaf | Node (Tree A) A
def size tree = match tree with | Leaf -> 0 | Node left label -> size left + label end
def attack ac = let roll = d20 in let again = {roll + d4} in again () >= ac
output \"{n}\" for n in [1, 2] = attack n",
    );
    assert_eq!(file.marked(), [""; 0]);
    assert_eq!(file.hover("def at‸tack"), "attack : Int → ~Bool");
    assert_eq!(file.hover("= attack‸ n"), "attack : Int → ~Bool");
    assert_eq!(file.hover("let ‸roll"), "roll : Int");
    assert_eq!(file.hover("in ‸again"), "again : () → ~Int");
    assert_eq!(file.hover("size ‸left"), "left : Tree Int");
    assert_eq!(file.hover("attack ‸n"), "n : Int");
    assert_eq!(file.hover("‸Node left"), "Node : ∀A. Tree A → A → Tree A");
    assert_eq!(file.hover("(‸Tree A)"), "data Tree A = Leaf | Node (Tree A) A");
    assert_eq!(file.hover("‸output"), "output : ~Bool");
    assert_eq!(file.hover("+ ‸label end"), "label : Int");
    file.leads("‸Node left", "| ‸Node (");
    file.leads("size ‸left", "Node ‸left");
    file.leads("-> ‸size", "def ‸size");
}

#[test]
fn a_plain_name_is_the_one_in_scope() {
    let mut file = File::of(
        "import prim
type a
assume a : a
def x = 1
def y = x
def x = true
def z = let (x, w) = (x, y) in \\(v : a). (w, x)",
    );
    file.leads("y = ‸x", "def ‸x = 1");
    file.leads("= (‸x, y)", "def ‸x = true");
    file.leads("(w, ‸x)", "let (‸x");
    file.leads("(v : ‸a)", "type ‸a");
    assert_eq!(file.hover("(‸w, x)"), "w : Int");
    assert_eq!(file.hover("(w, ‸x)"), "x : Bool");
    assert_eq!(file.hover("assume ‸a"), "a : a");
}

#[test]
fn comments_belong_to_their_definitions() {
    let mut file = File::of(
        "import std
-- Not this.

-- One
-- and two.
def a = 1 -- not b's
def b = 2
{- A block. -}
def c = abs 3
def e = 4 -- Beside.",
    );
    assert_eq!(file.remarks("def ‸a").unwrap(), "One\nand two.");
    assert_eq!(file.remarks("def ‸b"), None);
    assert_eq!(file.remarks("def ‸c").unwrap(), "A block.");
    assert_eq!(file.remarks("def ‸e").unwrap(), "Beside.");
    assert!(file.remarks("‸abs").unwrap().contains("sign"));
}

#[test]
fn an_error_of_any_kind_leaves_the_other_types() {
    let broken = ["oops x", "add x true", "(x", "", "let y = x in", "x ) 1", "x\nde", "x $ {-"];
    for import in ["prim", "std"] {
        for body in broken {
            let mut file = File::of(&format!(
                "import {import}\ndef before = 1\ndef bad x = {body}\ndef user = not (eq (bad before) 2)\ndef after = true\n"
            ));
            assert_eq!(file.marked().len(), 1, "{:?}", file.analysis.findings());
            assert_eq!(file.hover("def ‸before"), "before : Int", "{body}");
            assert_eq!(file.hover("def ‸user"), "user : Bool", "{body}");
            assert_eq!(file.hover("def ‸after"), "after : Bool", "{body}");
            assert!(file.remarks("def ‸user").unwrap().contains("may change"));
            assert_eq!(file.remarks("def ‸after"), None);
            file.leads("(‸bad before", "def ‸bad");
        }
    }
}

#[test]
fn every_error_is_reported_once_and_in_place() {
    let mut file = File::of(
        "import std
def é = 1 + true
def two n = first + second + n
def signed (n : Int) : ~Int = n + * 2
data Broken = A Nowhere
def user = match A 1 with | A n -> n end
def own = signed 1 + \"text\"
output two 1
output last",
    );
    assert_eq!(file.marked(), ["true", "first", "second", "*", "Nowhere", "\"text\"", "last"]);
    assert_eq!(file.hover("def ‸signed"), "signed : Int → ~Int");
    assert_eq!(file.hover("second + ‸n"), "n : Int");
}

#[test]
fn a_missing_import_is_the_only_error() {
    let mut file = File::of("import prim import nothing def a = lacking def b = 1");
    assert_eq!(file.marked(), ["nothing"]);
    assert_eq!(file.hover("def ‸b"), "b : Int");
}

#[test]
fn completions_follow_the_scope() {
    let mut file = File::of(
        "import prim
def early = 1 -- a comment
def typing count = let inner = 1 in cou
def unclosed other = let lost = 1 in (add
def late = 2",
    );
    let offered = file.completions("in cou‸");
    assert_eq!(offered[..3], ["inner", "count", "early"]);
    let has = |name: &str| offered.contains(&name.to_string());
    assert!(has("add") && has("then") && has("Int"));
    assert!(!has("late") && !has("typing") && !has("other") && !has("match"));
    assert!(offered.iter().all(|name| !name.starts_with('_')));
    assert_eq!(file.completions("(add‸")[..2], ["other", "lost"]);
    assert_eq!(file.completions("a comm‸ent"), [""; 0]);
    assert!(file.completions("import pr‸im").contains(&"std".to_string()));
}

#[test]
fn the_source_of_std_is_a_file_like_any_other() {
    let mut file = File::of(include_str!("../../library/std.add"));
    assert_eq!(file.marked(), [""; 0]);
    assert_eq!(file.hover("def ‸gcd"), "gcd : Int → Int → Int");
}

/// Whatever is typed or deleted in the middle of a file, the rest is understood.
#[test]
fn no_damage_spreads() {
    let middles = [
        (
            "std",
            "data T A = L | N (T A) A\ndef f t = match t with | L -> d6 | N u _ -> f u ? 2 end\noutput \"λ{n}\" for n in [1..2] = f L + n\nassert f L > 0",
        ),
        (
            "prim",
            "type A, B\ntype F X = X -> X\nassume a, b : A\ndef id : forall X. F X = λx. x\ndef g (p, q) = let r = id p + q in if true then r else r",
        ),
    ];
    let typed =
        ["(", ")", "\"", "def", "=", ";", "𝜆", "data", "import", "\r\n", "|", "x", "1", "type"];
    let mut random = fastrand::Rng::with_seed(14);
    for round in 0..60 {
        let (import, middle) = middles[round % 2];
        let mut middle = middle.to_string();
        for _ in 0..random.usize(1..4) {
            let start = middle.floor_char_boundary(random.usize(..middle.len()));
            let end = middle.floor_char_boundary(start + random.usize(..6));
            middle.replace_range(
                start..end,
                random.choice(typed).filter(|_| random.bool()).unwrap_or(""),
            );
        }

        let text = format!("import {import}\ndef opening = 1;\n{middle}\ndef closing = not true");
        let mut file = File::of(&text);
        assert_eq!(file.hover("def ‸opening"), "opening : Int", "{text}");
        assert_eq!(file.hover("def ‸closing"), "closing : Bool", "{text}");
        assert!(file.marked().len() <= 6, "{text}");
        assert!(file.analysis.symbols().len() >= 2);
        for offset in 0..=text.len() {
            let described = file.analysis.describe(offset);
            assert!(described.is_none_or(|(range, _)| text.get(range).is_some()), "{text}");
            let place = file.analysis.definition(offset);
            assert!(place.is_none_or(|place| place.text.get(place.span).is_some()), "{text}");
        }
        let offered = file.analysis.completions(text.len());
        assert!(offered.iter().any(|description| description.name == "opening"), "{text}");
    }
}
