//! Random programs of either kind that parse, with every form of the grammar. They need no types.

use fastrand::Rng;

/// Each rule is a list of alternatives, of which the first has no recursion. `$rule` is a rule, and
/// `$rule*` is any number of them.
type Grammar = &'static [(&'static str, &'static [&'static str])];

const SHARED: Grammar = &[
    ("name", &["x", "f", "total", "größe", "a_rather_long_name_for_a_thing", "x'"]),
    ("lambda", &["\\", "λ"]),
    ("types", &["", "type A , B", "type P X = $type"]),
    ("more", &[", $term"]),
    (
        "open",
        &[
            "$lambda $parameter $parameter* . $term",
            "$lambda x : $type . $term",
            "$lambda x -> $term",
            "Λ X Y . $term",
            "let $name $parameter* = $term in $term",
            "let ( x , y ) : $type = $term in $term",
            "if $term then $term else $term",
        ],
    ),
    (
        "shared",
        &[
            "assume _ , _ : $type",
            "def _ $parameter* = $term",
            "def _ : $type = $term ;",
            "def _ : forall X . X = ( /\\ Y . ( x : X ) )",
        ],
    ),
    (
        "type",
        &["A", "$simple → $type", "$simple + 2 * $simple", "∀ X . $simple -> $type", "$graded"],
    ),
    ("simple", &["A", "P B ( $type )", "( $type , $type )", "0"]),
];

const PLAIN: Grammar = &[
    (
        "file",
        &["import prim $types $shared* $shared", "import prim import \"a.add\" $shared* ; $term"],
    ),
    ("term", &["$call", "$call + $term", "2 ^ 3 * $call", "$open", "$call $open"]),
    ("call", &["$atom", "$name $atom $atom*", "f ^ 2 $atom $atom*", "f [ $type ] $atom*"]),
    ("atom", &["$name", "-1", "1 .. 6", "fail", "end", "( $term $more* )", "( $term : $type )"]),
    ("parameter", &["x", "_", "( x y : $type )", "( x , ( y : $type ) )"]),
    ("graded", &["2 ^ 3 * many"]),
];

const STD: Grammar = &[
    (
        "file",
        &["import std $types $declaration* $declaration $data", "import std $declaration* ; $term"],
    ),
    (
        "declaration",
        &[
            "$shared",
            "output $term",
            "output \"a--b\" = $term",
            "output \"{x}\" for x in [ $term ] , $pattern in $name = $term",
            "assert $term",
        ],
    ),
    ("data", &["data T = K", "data T X = K $field* | L $field* | M", "data T = | K $field* | L"]),
    ("field", &["A_long_name_for_the_type_of_a_field", "( $type )"]),
    (
        "term",
        &["$call", "$call $step $step*", "$call == $call", "$open", "$call + $open", "$range"],
    ),
    ("range", &["1 .. 6", "- 1 .. $call", "$call + 1 .. $call"]),
    ("step", &["$operator $call"]),
    ("operator", &["+", "-", "*", "/", "%", "::", "++", "&&", "||", "?"]),
    ("call", &["$atom", "$name $atom $atom*", "- $call", "f ^ $atom $atom", "f @ A $atom*"]),
    (
        "atom",
        &[
            "$literal",
            "$name",
            "( $term $more* )",
            "( $term : $type )",
            "[ $term $more* ]",
            "[ $range ]",
            "{ $term }",
            "match $term with $pattern -> $term $arm* end",
            "match $term with $arm $arm* end",
        ],
    ),
    ("literal", &["1", "3d6", "d6", "0.5%", "\"{-\\\"\"", "( )", "[ ]", "fail"]),
    ("arm", &["| $pattern -> $term"]),
    ("pattern", &["$parameter", "- 1", "Some $parameter", "$parameter :: $pattern"]),
    ("parameter", &["x", "0", "( )", "[ $pattern , _ ]", "( $pattern , y : $type )"]),
    ("graded", &["~ A", "6 * ~ $simple", "many $simple", "forall X data Y . ( )"]),
];

const GAPS: [&str; 12] = [
    "\n",
    "\n\n\n",
    "\t  ",
    " -- line\n",
    " -- a remark so long that it takes the line that it is on well past the hundredth column \n\n",
    "\n-- own line {-\n",
    "\n\n  -- apart\n\n  -- and more\n",
    " {- inline -} ",
    " {- a {- nested -} -- one -}{- two -}\n",
    "\n{- before -} ",
    "\n{- own\n   lines -}\n",
    " {- over\nlines -} -- and a line\n",
];

pub struct Program {
    pub tokens: Vec<&'static str>,
    grammar: Grammar,
}

impl Program {
    pub fn new(rng: &mut Rng) -> Program {
        let grammar = if rng.usize(..3) == 0 { PLAIN } else { STD };
        let mut program = Program { tokens: Vec::new(), grammar };
        let depth = rng.usize(4..10);
        program.expand("file", depth, rng);
        program
    }

    fn expand(&mut self, rule: &str, depth: usize, rng: &mut Rng) {
        let (_, forms) = self.grammar.iter().chain(SHARED).find(|(it, _)| *it == rule).unwrap();
        let form = forms[if depth == 0 { 0 } else { rng.usize(..forms.len()) }];
        for word in form.split_whitespace() {
            let Some(inner) = word.strip_prefix('$') else {
                self.tokens.push(word);
                continue;
            };
            let times = if inner.ends_with('*') { rng.usize(..=depth.min(3)) } else { 1 };
            for _ in 0..times {
                self.expand(inner.trim_end_matches('*'), depth.saturating_sub(1), rng);
            }
        }
    }

    /// The source, in which any gap may have comments or empty lines, and some have nothing.
    pub fn with_comments(&self, rng: &mut Rng) -> String {
        let rarity = [2, 10, 60][rng.usize(..3)];
        let may_touch = |token: &str| ["(", ")", "[", "]", ",", "}", "?", "="].contains(&token);
        let mut source = String::new();
        for token in self.tokens.iter().chain([&""]) {
            if rng.usize(..rarity) == 0 {
                source += GAPS[rng.usize(..GAPS.len())];
            } else if !may_touch(token) || rng.bool() {
                source += " ";
            }
            source += token;
        }
        source
    }
}
