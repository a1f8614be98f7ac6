//! Derivations for people to read: as an indented tree, or as LaTeX.

mod judgements;
pub mod latex;

use crate::derivation::Program;
use crate::flat::{Alphabet, Style};
use addc_support::DefinitionId;
use judgements::Proof;

/// Deeper premises are indented no further, so that the output stays linear in size.
const DEEPEST_INDENT: usize = 40;

/// The derivation of each definition that `main` reaches, with the conclusion at the top.
pub fn derivation_tree(program: &mut Program, main: DefinitionId, style: Style) -> String {
    let (context, proofs) = judgements::proofs(program, main, style);
    let sections = proofs.iter().map(|proof| tree(proof, style.alphabet));
    context.map(|line| line + "\n").into_iter().chain(sections).collect::<Vec<_>>().join("\n")
}

/// The same as a standalone bussproofs document.
pub fn derivation_latex(program: &mut Program, main: DefinitionId, style: Style) -> String {
    let style = Style { alphabet: Alphabet::Unicode, limit: 160, ..style };
    let (context, proofs) = judgements::proofs(program, main, style);
    latex::proofs(context.as_deref(), &proofs)
}

fn tree(proof: &Proof, alphabet: Alphabet) -> String {
    let mut out = format!("def {}\n", proof.name);
    // For each enclosing rule, whether more of its premises are to come.
    let mut guides: Vec<bool> = Vec::new();
    let mut waiting = vec![(0, 0, false)];
    let bar = |more: &bool| if *more { alphabet.pick("│  ", "|  ") } else { "   " };
    while let Some((line, depth, more)) = waiting.pop() {
        let line = &proof.lines[line];
        guides.truncate(depth);
        guides.push(more);
        let shown = &guides[guides.len().saturating_sub(DEEPEST_INDENT).max(1)..];
        if let Some((more, outer)) = shown.split_last() {
            out.extend(outer.iter().map(bar));
            out += if *more {
                alphabet.pick("├─ ", "|- ")
            } else {
                alphabet.pick("└─ ", "`- ")
            };
        }
        out += &format!("{}  {}\n", line.rule.name(alphabet), line.judgement);
        for note in &line.notes {
            out.extend(shown.iter().chain([&!line.premises.is_empty()]).map(bar));
            out += &format!("  {note}\n");
        }
        let premises = line.premises.iter().rev().enumerate();
        waiting.extend(premises.map(|(from_last, &premise)| (premise, depth + 1, from_last > 0)));
    }
    out
}
