//! `addc odds`: one program, with `std` imported and an output for each of some terms.
//!
//! Each term is a source of its own, so an error points at what the user wrote.

use crate::error::Failure;
use crate::options::Options;
use crate::program::Program;
use crate::session::Session;
use crate::source::Source;
use addc_frontend::infer::{Purpose, Section, Title};
use addc_frontend::syntax::Scope;

/// A term may have declarations before it, which later terms see too, or be an `output` itself.
pub fn program(terms: &[String], options: &Options) -> Result<Program, Failure> {
    let mut session = Session::default();
    let mut scope = Scope::default();
    session.add(Source::new("<odds>", "import std"), &mut scope, options)?;

    let mut sections = Vec::new();
    for (position, term) in terms.iter().enumerate() {
        let name =
            if terms.len() == 1 { "<term>".into() } else { format!("<term {}>", position + 1) };
        let source = Source::new(name, term.trim());
        sections.extend(add(source, &mut session, &mut scope, options)?);
    }

    if sections.is_empty() {
        return Err(Failure::refused("there is no term to find the odds of; try `addc odds 3d6`"));
    }
    Program::of_sections(session, sections, options)
}

/// Loads one term, and returns what it asks for.
fn add(
    source: Source,
    session: &mut Session,
    scope: &mut Scope,
    options: &Options,
) -> Result<Vec<Section>, Failure> {
    let name = source.text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    let module = session.add(source, scope, options)?;
    let mut sections = session.sections(&module, scope, Purpose::Outputs, options)?;
    for mut main in session.sections(&module, scope, Purpose::Main, options)? {
        main.name = vec![Title::Text(name.clone())];
        sections.push(main);
    }
    Ok(sections)
}
