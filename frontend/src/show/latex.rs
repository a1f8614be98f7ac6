//! Standalone LaTeX documents that pdflatex compiles with bussproofs alone.

use super::judgements::Proof;

/// Each `\page` is shipped out at the size of its contents, so nothing runs off an edge.
const PREAMBLE: &str = r"\documentclass{article}
\usepackage{bussproofs}
\newcommand{\name}[1]{\mbox{\itshape #1\/}}
\newcommand{\page}[1]{\setbox0=\hbox{#1}%
  \pdfpagewidth=\dimexpr\wd0+2cm\relax \pdfpageheight=\dimexpr\ht0+\dp0+2cm\relax
  \shipout\box0}
\hoffset=\dimexpr1cm-1in\relax \voffset=\hoffset
\begin{document}
";

/// A premise moves to a page of its own where a tree would grow past this many characters or rules.
const WIDEST: usize = 220;
const TALLEST: usize = 24;
const LINES_PER_PAGE: usize = 60;

/// TeX cannot set a line that is much longer than this many bytes.
pub const LONGEST_LINE: usize = 1_200;

/// A table of rewrite steps, each the name of a rule and a printed term.
pub fn trace(steps: &[(&str, String)]) -> String {
    let mut out = String::from(PREAMBLE);
    for page in steps.chunks(LINES_PER_PAGE) {
        out += "\\page{\\begin{tabular}{rl}\n";
        for (rule, term) in page {
            // A term that is cut short may end inside its redex.
            let closing = if term.contains('⟦') && !term.contains('⟧') { "}" } else { "" };
            out += &format!(
                "{} & ${}{closing}$ \\\\\n",
                rule.chars().map(letter).collect::<String>(),
                math(term)
            );
        }
        out += "\\end{tabular}}\n";
    }
    out + "\\end{document}\n"
}

/// Printed equations, a line of math for each of theirs.
pub fn listing(text: &str) -> String {
    let mut out = String::from(PREAMBLE);
    for page in Vec::from_iter(text.lines()).chunks(LINES_PER_PAGE) {
        out += "\\page{\\begin{tabular}{l}\n";
        for line in page {
            let formula = line.trim_start();
            let indent = (line.len() - formula.len()) as f64 / 2.0;
            let shown = &formula[..formula.floor_char_boundary(LONGEST_LINE)];
            let ellipsis = if shown == formula { "" } else { "\\ldots" };
            out += &format!("\\hspace*{{{indent}em}}${{}}{}{ellipsis}$ \\\\\n", math(shown));
        }
        out += "\\end{tabular}}\n";
    }
    out + "\\end{document}\n"
}

pub(super) fn proofs(context: Option<&str>, proofs: &[Proof]) -> String {
    let mut out = String::from(PREAMBLE);
    let context = context
        .map(|line| format!("${}$ \\\\[1ex]\n", math(&line.chars().take(600).collect::<String>())));
    let mut numbered = 0;
    for proof in proofs {
        let is_cut = cuts(proof);
        let mut pages =
            std::collections::VecDeque::from([(0, math(&format!("def {}", proof.name)))]);
        while let Some((root, title)) = pages.pop_front() {
            out += &format!("\\page{{\\begin{{tabular}}{{l}}\n${title}$ \\\\[1ex]\n");
            out += context.as_deref().unwrap_or_default();
            tree(proof, root, &mut out, &mut |line| {
                is_cut[line].then(|| {
                    numbered += 1;
                    let name = format!("\\mathcal{{D}}_{{{numbered}}}");
                    pages.push_back((line, name.clone()));
                    name
                })
            });
            out += "\\DisplayProof\n\\end{tabular}}\n";
        }
    }
    out + "\\end{document}\n"
}

/// Which lines start a page of their own.
fn cuts(proof: &Proof) -> Vec<bool> {
    let mut is_cut = vec![false; proof.lines.len()];
    let mut extents = vec![(0, 0); proof.lines.len()];
    for (number, line) in proof.lines.iter().enumerate().rev() {
        let mut premises = line.premises.clone();
        premises.sort_by_key(|&premise| extents[premise]);
        let (mut width, mut height) = (0, 0);
        for premise in premises {
            let (own_width, own_height) = extents[premise];
            is_cut[premise] = width + own_width > WIDEST || own_height >= TALLEST;
            if !is_cut[premise] {
                (width, height) = (width + own_width, height.max(own_height));
            }
        }
        let label = line.notes.iter().map(String::len).max().unwrap_or(0);
        extents[number] = (width.max(line.judgement.chars().count()) + label / 2 + 6, height + 1);
    }
    is_cut
}

/// Recurses no deeper than [`TALLEST`].
fn tree(
    proof: &Proof,
    root: usize,
    out: &mut String,
    elsewhere: &mut dyn FnMut(usize) -> Option<String>,
) {
    const INFERENCES: [&str; 5] = ["Unary", "Binary", "Trinary", "Quaternary", "Quinary"];
    let line = &proof.lines[root];
    let mut stacked = 0;
    for &premise in &line.premises {
        // bussproofs takes five premises at most.
        if stacked == INFERENCES.len() {
            *out += "\\noLine\\QuinaryInfC{}\n";
            stacked = 1;
        }
        match elsewhere(premise) {
            Some(name) => *out += &format!("\\AxiomC{{${name}$}}\n"),
            None => tree(proof, premise, out, elsewhere),
        }
        stacked += 1;
    }
    if stacked == 0 {
        *out += "\\AxiomC{}\n";
    }
    let notes: Vec<String> = line.notes.iter().take(12).map(|note| math(note)).collect();
    let notes = match notes.is_empty() {
        true => String::new(),
        false => format!("\\scriptsize$\\begin{{array}}{{l}}{}\\end{{array}}$", notes.join("\\\\")),
    };
    *out += &format!("\\RightLabel{{${}${notes}}}\n", line.rule.2);
    *out += &format!("\\{}InfC{{${}$}}\n", INFERENCES[stacked.max(1) - 1], math(&line.judgement));
}

/// Turns printed syntax into math mode. Names stay text.
fn math(text: &str) -> String {
    let in_name = |c: char| {
        (c.is_alphanumeric()
            || "_'′".contains(c)
            || unicode_normalization::char::is_combining_mark(c))
            && c != 'λ'
    };
    let (mut out, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let length = if in_name(first) {
            rest.find(|c| !in_name(c)).unwrap_or(rest.len())
        } else {
            first.len_utf8()
        };
        let (token, after) = rest.split_at(length);
        match token {
            "def" | "if" | "then" | "else" | "fail" | "with" | "summand" | "where" => {
                out += &format!("\\mathrm{{{token}}}")
            }
            "Γ" => out += "\\Gamma ",
            _ if let Some(word) = token.strip_prefix("π_")
                && word.chars().all(|side| "lr".contains(side)) =>
            {
                out += &format!("\\pi_{{\\mathtt{{{word}}}}}")
            }
            _ if let Some(Ok(number)) = token.strip_prefix('ε').map(str::parse::<u32>) => {
                out += &format!("\\varepsilon_{{{number}}}")
            }
            // Only a numeral becomes one group, as a superscript must be.
            "^" if !after.starts_with(|c: char| c.is_ascii_digit()) => out += "\\hat{}",
            _ if first.is_ascii_digit() => out += &format!("{{{token}}}"),
            _ if in_name(first) => {
                out += &format!("\\name{{{}}}", token.chars().map(letter).collect::<String>())
            }
            " " if out.ends_with(['}', ')', '.'])
                && !after.starts_with(['+', '→', '⇒', '×', ':', '⊢', '=']) =>
            {
                out += "\\,"
            }
            _ if !symbol(token).is_ascii() => out += &format!("\\mbox{{{}}}", letter(first)),
            _ => out += symbol(token),
        }
        rest = after;
    }
    out
}

fn symbol(token: &str) -> &str {
    match token {
        "λ" => "\\lambda ",
        "∀" => "\\forall ",
        "→" => "\\to ",
        "⊢" => "\\vdash ",
        "⇒" => "\\Rightarrow ",
        "×" => "\\times ",
        "⟨" => "\\langle ",
        "⟩" => "\\rangle{}",
        "⋆" => "{\\star}",
        "⊛" => "\\mathbin{\\ooalign{$\\bigcirc$\\cr\\hidewidth$\\ast$\\hidewidth}}",
        "~" => "{\\sim}",
        "\\" => "\\backslash ",
        "{" => "\\{",
        "}" => "\\}",
        "#" => "\\#",
        "$" => "\\$",
        "%" => "\\%",
        "&" => "\\&",
        "…" => "\\ldots ",
        "*" => "{\\cdot}",
        "-" => "{-}",
        "⟦" => "\\underline{",
        "⟧" => "}",
        other => other,
    }
}

/// One character of a name, in text mode.
fn letter(character: char) -> String {
    const SMALL: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi \
        rho varsigma sigma tau upsilon varphi chi psi omega";
    const CAPITAL: &str =
        "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P - Sigma T Upsilon Phi X Psi Omega";
    let greek = |names: &str, first: char| match names
        .split(' ')
        .nth(character as usize - first as usize)
    {
        Some(command) if command.len() > 1 => format!("$\\{command}$"),
        latin => latin.unwrap_or_default().to_string(),
    };
    match character {
        '_' => "\\_".into(),
        '\'' | '′' => "$'$".into(),
        '₀'..='₉' => format!("$_{}$", character as u32 - '₀' as u32),
        'α'..='ω' => greek(SMALL, 'α'),
        'Α'..='Ω' => greek(CAPITAL, 'Α'),
        // The default font encoding has the letters of Latin-1, except for these.
        'Ð' | 'ð' | 'Þ' | 'þ' => format!("[U+{:04X}]", character as u32),
        ' ' | '0'..='z' | 'À'..='ÿ' => character.into(),
        _ => format!("[U+{:04X}]", character as u32),
    }
}
