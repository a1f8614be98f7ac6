//! `addc show`.

use super::arguments::Stage;
use super::console::Console;
use crate::error::Failure;
use crate::options::Timings;
use crate::{Options, Program, Source, pipeline};
use addc_frontend::flat::Style;
use addc_frontend::show::{derivation_latex, derivation_tree};
use addc_translate::check::Checked;
use addc_translate::literal::Forms;
use addc_translate::reverse::{Annotations, reverse};
use anyhow::Result;

/// A derived form is written out if it then has at most this many nodes.
const READABLE: u64 = 1_000;

pub fn show(
    mut program: Program,
    stage: Stage,
    latex: bool,
    options: &Options,
    console: &mut Console,
) -> Result<()> {
    let (budget, times) = (options.budget(), &mut Timings::default());
    let (main, style) = (program.main, Style::new(console.alphabet, program.session.prim));
    let text = match stage {
        Stage::Derivation if latex => {
            derivation_latex(&mut program.session.environment.program, main, style)
        }
        Stage::Derivation => derivation_tree(&mut program.session.environment.program, main, style),
        Stage::Fp => {
            addc_translate::print(&literal(&program, Forms::All)?.program, console.alphabet)
        }
        Stage::Back => back(&program, style, options)?,
        Stage::Optimised => program.optimised(&budget, times)?.to_string(),
        Stage::Bytecode => program.bytecode(&budget, times)?.to_string(),
        #[cfg(feature = "jit")]
        Stage::Clif => addc_jit::clif(program.bytecode(&budget, times)?).map_err(Failure::from)?,
        #[cfg(not(feature = "jit"))]
        Stage::Clif => return Err(crate::engines::no_jit().into()),
    };
    console.print(text.trim_end())?;
    Ok(console.print("\n")?)
}

fn literal(program: &Program, forms: Forms) -> Result<Checked, Failure> {
    let compact = pipeline::translate(program.typed(), program.main, &mut Timings::default())?;
    addc_translate::check::check(addc_translate::literal::literal(&compact, forms, READABLE))
        .map_err(Failure::bug)
}

/// The paper's terms have no annotations, so they are added only if inference needs them.
fn back(program: &Program, style: Style, options: &Options) -> Result<String, Failure> {
    let literal = literal(program, Forms::Reversible)?.program;
    let with = |annotations| {
        reverse(&literal, annotations, style, program.session.prim).map_err(Failure::bug)
    };
    let plain = with(Annotations::Signatures)?;
    if Program::compile(Source::new("back", &plain), options).is_ok() {
        Ok(plain)
    } else {
        with(Annotations::Everywhere)
    }
}
