//! What `addc run` and `addc check` print.

use super::arguments::Format;
use super::console::Console;
use super::guard::size;
use crate::session::Session;
use crate::{Answer, Program};
use addc_frontend::syntax::{Declaration, Module};
use addc_frontend::types::{Aliases, Layout, TypePrinter};
use addc_support::DefinitionId;
use anyhow::Result;

/// A terminal is shown this many bytes of a type.
const LONGEST_TYPE: usize = 2_000;

pub fn print(answer: &Answer, format: Format, console: &mut Console) -> Result<()> {
    if let Some(obstacle) = answer.provenance.obstacle {
        console.note(&format!("handed to the direct reducer, since {obstacle}"));
    }
    let shown = match format {
        Format::Json => return Ok(answer.write_json(console.out())?),
        Format::Summary => return Ok(console.print(&(answer.summary() + "\n"))?),
        Format::Table => answer.as_table(console.page()),
        Format::Auto if answer.suits_table() => answer.as_table(console.page()),
        Format::Auto | Format::Term => answer.as_term(console.page()),
    };
    console.print(&shown.text)?;
    if shown.is_abbreviated {
        console.note("abbreviated for the terminal; to get all of it, pipe the output (`| cat`) or use --format json");
    }
    Ok(())
}

pub fn print_statistics(program: &Program, answer: &Answer, console: &mut Console) {
    let provenance = &answer.provenance;
    let mut rows = vec![("engine", provenance.engine.to_string())];
    let stages = program.session.timings.0.iter().chain(&provenance.timings.0);
    rows.extend(
        stages.map(|(stage, time)| (*stage, format!("{:.3} ms", time.as_secs_f64() * 1e3))),
    );
    if let Some(heap) = provenance.heap {
        rows.push(("allocated", size(heap.allocated_bytes as usize)));
        rows.push(("copied by the collector", size(heap.copied_bytes as usize)));
        rows.push(("minor collections", heap.minor_collections.to_string()));
        rows.push(("major collections", heap.major_collections.to_string()));
    }
    rows.iter().for_each(|(name, figure)| console.aside(&format!("{name:24}{figure:>14}")));
}

pub fn print_types(
    session: &mut Session,
    mut definitions: impl Iterator<Item = DefinitionId>,
    console: &mut Console,
) -> Result<()> {
    definitions.try_for_each(|id| {
        let name = session.environment.program.definitions[id].name.clone();
        let line = format!("{name} : {}\n", type_of(session, id, console));
        Ok(console.print(&line)?)
    })
}

/// The definitions of `module`, which is the last that the session loaded.
pub fn definitions(
    session: &Session,
    module: &Module,
) -> impl DoubleEndedIterator<Item = DefinitionId> + use<> {
    let own =
        module.declarations.iter().filter(|d| matches!(d, Declaration::Define { .. })).count();
    let all = session.environment.program.definitions.len();
    (all - own..all).map(DefinitionId::new)
}

pub fn type_of(session: &mut Session, definition: DefinitionId, console: &Console) -> String {
    let program = &mut session.environment.program;
    let (ty, limit) =
        (program.type_of(definition), if console.is_terminal { LONGEST_TYPE } else { usize::MAX });
    TypePrinter::new(console.alphabet, Aliases::Kept, Layout::Merged, limit)
        .print(&mut program.types, ty)
}
