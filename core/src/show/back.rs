//! The stage `back`: the reverse translation, as a program that runs.

use super::{READABLE, literal};
use crate::error::Failure;
use crate::options::Options;
use crate::program::Program;
use crate::source::Source;
use addc_frontend::flat::Style;
use addc_frontend::syntax::{Declaration, Dialect, Scope};
use addc_frontend::types::{Aliases, Kind, Layout, Level, TypePrinter, Types};
use addc_support::Name;
use addc_translate::literal::Forms;
use addc_translate::reverse::{Annotations, reverse, reverse_outputs};
use addc_translate::term::DataType;

/// The paper's terms have no annotations, so they are added only if inference needs them.
pub fn back(program: &Program, style: Style, options: &Options) -> Result<String, Failure> {
    if program.typed().is_std(program.main) {
        return with_std(program, Style::of_std(style.alphabet), options);
    }
    let literal = literal(program, Forms::Reversible, READABLE, options)?.program;
    let with = |annotations| {
        reverse(&literal, annotations, style, program.session.prim).map_err(Failure::bug)
    };
    let plain = with(Annotations::Signatures)?;
    if compiles(&plain, options) { Ok(plain) } else { with(Annotations::Everywhere) }
}

fn with_std(program: &Program, style: Style, options: &Options) -> Result<String, Failure> {
    let (checked, _) =
        program.stages(options, |pipeline| pipeline.translate(program.typed(), program.main))?;
    let modules = &program.session.modules;
    let library = modules.iter().find(|module| module.dialect == Dialect::Library);
    let (library, main) = library.zip(modules.last()).ok_or(Failure::bug("`std` is not loaded"))?;

    let mut text = String::from("import std\n");
    let mut reserved = Vec::from_iter(Scope::std(&library.declared).terms.into_keys());
    let mut types = program.typed().types.clone();
    let is_data = |found: &&Declaration| matches!(found, Declaration::Data { .. });
    let in_library = library.declarations.iter().filter(is_data).count();
    for data in checked.program.data.iter().skip(in_library) {
        text += &data_declaration(data, &mut types, style);
        reserved.extend(data.family.constructors.iter().map(|(name, _)| name.clone()));
    }

    let reversed = reverse_outputs(&checked.program, &main.outputs, reserved.into_iter(), style);
    text += &reversed.map_err(|_| {
        Failure::refused("the reverse translation cannot write these outputs; `show fp` has them")
    })?;
    if !compiles(&text, options) {
        text += "-- This does not run as it stands: it lacks the types that the source gives.\n";
    }
    Ok(text)
}

/// It comes from the derivation's types, since those of F_P have lost the grades of its fields.
fn data_declaration(data: &DataType, types: &mut Types, style: Style) -> String {
    let mut printer = TypePrinter::new(style.alphabet, Aliases::Expanded, Layout::Tree, usize::MAX);
    let mut head = data.family.name.to_string();
    let mut parameters = Vec::new();
    for _ in 0..data.parameters {
        let variable = types.new_variable(Name::from("X"), Level(1));
        let parameter = types.variable(variable);
        head += &format!(" {}", printer.print(types, parameter));
        parameters.push(parameter);
    }

    let mut alternatives = Vec::new();
    for (tag, (name, arity)) in (0..).zip(&data.family.constructors) {
        let general = types.of_constructor(&data.family.constructor(tag));
        let mut rest = types.instantiate(general, &parameters).unwrap_or(general);
        let mut alternative = name.to_string();
        for _ in 0..*arity {
            let &Kind::Arrow(field, result) = types.kind(rest) else { break };
            let field = printer.print(types, field);
            alternative +=
                &if field.contains(' ') { format!(" ({field})") } else { format!(" {field}") };
            rest = result;
        }
        alternatives.push(alternative);
    }
    format!("data {head} = {}\n", alternatives.join(" | "))
}

fn compiles(text: &str, options: &Options) -> bool {
    Program::compile(Source::new("back", text), options).is_ok()
}
