//! Each stage of the compiler as text, which is what `addc show` prints.

mod back;

use crate::engines;
use crate::error::Failure;
use crate::options::Options;
use crate::program::{Code, Program};
use addc_frontend::flat::{Alphabet, Style};
use addc_frontend::plain::Obstacle;
use addc_frontend::show::{derivation_latex, derivation_tree, latex};
use addc_translate::check::Checked;
use addc_translate::literal::Forms;

/// A derived form is written out if it then has at most this many nodes.
const READABLE: u64 = 1_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Stage {
    /// The typing derivation in Add_str
    Derivation,
    /// The paper's translation into System F with pairs, and its type
    Fp,
    /// The reverse translation of that, as a program
    Back,
    /// What the optimiser makes of it
    #[cfg_attr(feature = "clap", value(alias = "optimized"))]
    Optimised,
    /// What the VM runs
    Bytecode,
    /// What the JIT gives to Cranelift
    Clif,
}

/// How formulas are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Notation {
    Text(Alphabet),
    /// A standalone document.
    Latex,
}

impl Stage {
    /// A stage that has no LaTeX is shown as text.
    pub fn has_latex(self) -> bool {
        matches!(self, Stage::Derivation | Stage::Fp)
    }
}

impl Notation {
    /// LaTeX is made from the Unicode text.
    pub fn alphabet(self) -> Alphabet {
        match self {
            Notation::Text(alphabet) => alphabet,
            Notation::Latex => Alphabet::Unicode,
        }
    }
}

/// The text of a stage, with a line break at its end.
pub fn show(
    program: &mut Program,
    stage: Stage,
    notation: Notation,
    options: &Options,
) -> Result<String, Failure> {
    let std = program.typed().is_std(program.main);
    let style = Style { std, ..Style::new(notation.alphabet(), program.session.prim) };
    let typed = &mut program.session.environment.program;
    let mut text = match (stage, notation) {
        (Stage::Derivation, Notation::Latex) => derivation_latex(typed, program.main, style),
        (Stage::Derivation, _) => derivation_tree(typed, program.main, style),
        (Stage::Fp, _) => {
            let literal = literal(program, Forms::All, READABLE, options)?;
            let text = addc_translate::print(&literal.program, style.alphabet);
            if notation == Notation::Latex { latex::listing(&text) } else { text }
        }
        (Stage::Back, _) => back::back(program, style, options)?,
        (Stage::Optimised, _) => match program.obstacle() {
            Some(obstacle) => not_compiled(obstacle),
            None => program.stages(options, |pipeline| program.optimised(pipeline))?.0.to_string(),
        },
        (Stage::Bytecode | Stage::Clif, _) => {
            match program.stages(options, |pipeline| program.code(pipeline))?.0 {
                Code::None(obstacle) => not_compiled(obstacle),
                Code::Bytecode(bytecode) if stage == Stage::Clif => engines::clif(bytecode)?,
                Code::Bytecode(bytecode) => bytecode.to_string(),
            }
        }
    };
    text.truncate(text.trim_end().len());
    Ok(text + "\n")
}

/// The paper's translation, with each of `forms` written out that then has at most `limit` nodes.
pub(crate) fn literal(
    program: &Program,
    forms: Forms,
    limit: u64,
    options: &Options,
) -> Result<Checked, Failure> {
    let (compact, _) =
        program.stages(options, |pipeline| pipeline.translate(program.typed(), program.main))?;
    let literal = addc_translate::literal::literal(&compact, forms, limit);
    addc_translate::check::check(literal).map_err(Failure::bug)
}

fn not_compiled(obstacle: Obstacle) -> String {
    format!("-- No code: this program is handed to the direct reducer, since {obstacle}.")
}
