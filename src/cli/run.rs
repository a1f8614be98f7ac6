//! What `addc run`, `addc odds` and `addc check` print.

use super::arguments::Running;
use super::console::Console;
use super::failure::Usage;
use super::guard::size;
use addc_core::answer::{Answer, Format, Provenance, Rendering, View, Written, wrapped};
use addc_core::odds;
use addc_core::options::Options;
use addc_core::program::Program;
use addc_core::session::Session;
use addc_support::DefinitionId;
use anyhow::Result;
use std::path::Path;

/// A terminal is shown this many bytes of a type.
const LONGEST_TYPE: usize = 2_000;

const ABBREVIATED: &str = "note: abbreviated for the terminal; to get all of it, pipe the output \
                           (`| cat`) or use --format json";

/// `--stats` names this many of the places that saved work.
const MOST_SAVINGS: usize = 8;

pub fn run(program: Program, how: Running, options: Options, console: &mut Console) -> Result<()> {
    let answer = program.run(&options.engine(how.engine))?;
    print(&answer, how.format, how.view, console)?;
    if how.stats {
        print_statistics(&program, answer.provenance(), console);
    }
    // The process is about to end, and freeing a large result takes time.
    std::mem::forget((program, answer));
    Ok(())
}

pub fn odds(terms: &[String], how: Running, options: Options, console: &mut Console) -> Result<()> {
    if terms.iter().any(|term| term.ends_with(".add") && Path::new(term).is_file()) {
        return Err(Usage("`odds` takes terms, such as 3d6; a file goes to `addc run`").into());
    }
    let program = odds::program(terms, &options)?;
    program.session().warnings.iter().for_each(|warning| console.diagnostic(warning));
    run(program, how, options, console)
}

pub fn print(answer: &Answer, format: Format, view: View, console: &mut Console) -> Result<()> {
    note_obstacle(answer.provenance(), console);
    let rendering = Rendering::new(answer, format)?;
    if rendering.write(console.page().view(view), console.out())? == Written::Abbreviated {
        console.aside(&wrapped(ABBREVIATED, console.page()));
    }
    Ok(())
}

pub fn note_obstacle(provenance: &Provenance, console: &mut Console) {
    if let Some(obstacle) = provenance.obstacle {
        console.note(&format!("handed to the direct reducer, since {obstacle}"));
    }
}

pub fn print_statistics(program: &Program, provenance: &Provenance, console: &mut Console) {
    let mut rows = vec![("engine", provenance.engine.to_string())];
    let stages = program.session().timings.stages().chain(provenance.timings.stages());
    rows.extend(stages.map(|(stage, time)| (stage, format!("{:.3} ms", time.as_secs_f64() * 1e3))));
    if let Some(heap) = provenance.heap {
        rows.push(("threads that worked", provenance.division.workers.to_string()));
        if provenance.division.branches > 0 {
            rows.push(("branches shared out", provenance.division.branches.to_string()));
        }
        rows.push(("allocated", size(heap.allocated_bytes as usize)));
        rows.push(("copied by the collector", size(heap.copied_bytes as usize)));
        rows.push(("minor collections", heap.minor_collections.to_string()));
        rows.push(("major collections", heap.major_collections.to_string()));
    }
    let savings = provenance.savings();
    rows.extend(savings.iter().take(MOST_SAVINGS).map(|(place, saved)| (&**place, saved.clone())));
    rows.iter().for_each(|(name, figure)| console.aside(&format!("{name:24}{figure:>14}")));
    if let Some(reason) = &provenance.without_jit {
        console.note(&format!("the VM went on in place of the JIT: {reason}"));
    }
}

pub fn print_types(
    session: &mut Session,
    definitions: &[DefinitionId],
    console: &mut Console,
) -> Result<()> {
    for &id in definitions {
        let ty = type_of(session, id, console);
        console.print(&format!("{} : {ty}\n", session.name_of(id)))?;
    }
    Ok(())
}

pub fn type_of(session: &mut Session, definition: DefinitionId, console: &Console) -> String {
    let limit = if console.is_terminal { LONGEST_TYPE } else { usize::MAX };
    session.type_of(definition, console.alphabet, limit)
}
