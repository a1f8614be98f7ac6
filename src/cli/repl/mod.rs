//! `addc repl`: its loop and its commands.

mod editor;
mod interrupt;

use super::console::Console;
use super::failure::{failure_in, report};
use super::{guard, run, trace};
use addc_core::answer::{Format, View};
use addc_core::conversation::{Conversation, Entry};
use addc_core::error::Failure;
use addc_core::options::Options;
use addc_core::program::Loaded;
use addc_core::show::{Stage, show};
use addc_core::source::Source;
use addc_core::trace::{Calculus, Settings};
use addc_support::Stop;
use anyhow::{Result, anyhow, bail};
use clap::ValueEnum;
use editor::{COMMANDS, Line, Lines};
use interrupt::Interrupts;

const HELP: &str = "\
Enter a declaration (def, type, assume, import) to keep it, or a term to see its result.
After `import std` there are also data and output.
Unfinished input goes on over more lines; an empty line ends it. Type \\ for λ.
The last term is called `it`.

  :type TERM          the type of a term
  :load FILE          read a file's declarations, again if it has changed
  :show STAGE TERM    derivation, fp, back, optimised, bytecode or clif
  :trace TERM         rewrite by the paper's six rules; --fp and --types may come first
  :help               this text
  :quit               leave, as Ctrl-D does

Ctrl-C stops an evaluation and keeps the definitions. Tab completes names.
";
const TRACE_STEPS: u64 = 1_000;

struct Repl {
    conversation: Conversation,
    options: Options,
}

pub fn repl(options: Options, imports_std: bool, console: &mut Console) -> Result<()> {
    let interrupts = Interrupts::catch(options.budget().alarm)?;
    let mut repl = Repl { conversation: Conversation::default(), options };
    if imports_std {
        repl.conversation.enter("import std", &repl.options)?;
    }
    let mut lines = Lines::new(console)?;
    let mut input = String::new();
    loop {
        console.flush()?;
        let read = || lines.read(!input.is_empty(), repl.conversation.scope());
        let line = interrupts.while_waiting(|| guard::while_waiting(read))?;
        let is_final = match &line {
            Line::Text(text) => text.trim().is_empty(),
            Line::End => true,
            Line::Cancelled => {
                input.clear();
                continue;
            }
        };
        if let Line::Text(text) = &line {
            input.extend([text, "\n"]);
        }
        guard::next_run(&repl.options);
        match repl.answer(input.trim(), console) {
            Ok(Next::Quit) => return Ok(()),
            Ok(Next::Continue) => {}
            Err(error) if error.is::<std::io::Error>() => return Err(error),
            Err(error) => {
                match failure_in(&error) {
                    Some(failure) if !is_final && Conversation::wants_more(failure) => continue,
                    Some(Failure::Stopped(Stop::Interrupted)) => interrupts.acknowledge(),
                    _ => {}
                }
                report(&error, console);
            }
        }
        lines.remember(std::mem::take(&mut input).trim());
        if let Line::End = line {
            return Ok(());
        }
    }
}

enum Next {
    Continue,
    Quit,
}

impl Repl {
    fn answer(&mut self, input: &str, console: &mut Console) -> Result<Next> {
        let (word, rest) = first_word(input);
        let command =
            COMMANDS.into_iter().find(|command| word.len() > 1 && command.starts_with(word));
        match command {
            Some(":quit") => return Ok(Next::Quit),
            Some(":help") => console.print(HELP)?,
            Some(":load") => self.load(rest.trim_matches('"'), console)?,
            Some(":type") => {
                let Loaded { mut session, module, .. } = self.term(rest, console)?;
                let main = session.main_of(&module)?;
                let line = run::type_of(&mut session, main, console) + "\n";
                console.print(&line)?;
            }
            Some(":show") => self.show(rest, console)?,
            Some(_) => self.trace(rest, console)?,
            None if word.starts_with(':') => {
                bail!("there is no command `{word}`; `:help` lists them")
            }
            None if input.is_empty() => {}
            None if ["quit", "exit", "help"].contains(&input)
                && !self.conversation.scope().terms.contains_key(input) =>
            {
                bail!("commands start with a colon: `:help`, `:quit`")
            }
            None => self.enter(input, console)?,
        }
        Ok(Next::Continue)
    }

    /// Keeps the declarations in the input, and evaluates the term at its end if there is one.
    fn enter(&mut self, input: &str, console: &mut Console) -> Result<()> {
        let loaded = announce(self.conversation.enter(input, &self.options)?, console)?;
        if !loaded.asserts.is_empty() {
            console.note("only `addc test` runs an assert; enter its term to see the outcomes");
        }
        if loaded.module.ends_in_term || !loaded.outputs.is_empty() {
            let answer = loaded.into_program(&self.options)?.run(&self.options)?;
            run::print(&answer, Format::Auto, View::Exactly, console)?;
        }
        Ok(())
    }

    fn load(&mut self, path: &str, console: &mut Console) -> Result<()> {
        if path.is_empty() {
            bail!("`:load` takes the name of a file");
        }
        let in_home =
            path.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        let source = Source::read(in_home.unwrap_or(path.into()))?;
        announce(self.conversation.load(source, &self.options)?, console).map(drop)
    }

    fn show(&self, arguments: &str, console: &mut Console) -> Result<()> {
        let (stage, term) = first_word(arguments);
        let usage =
            "`:show` takes derivation, fp, back, optimised, bytecode or clif, and then a term";
        let stage = Stage::from_str(stage, true).map_err(|_| anyhow!(usage))?;
        let mut program = self.term(term, console)?.into_program(&self.options)?;
        let text = show(&mut program, stage, console.notation(false), &self.options)?;
        Ok(console.print(&text)?)
    }

    fn trace(&self, mut arguments: &str, console: &mut Console) -> Result<()> {
        let mut settings = Settings {
            calculus: Calculus::Additive,
            types: false,
            most_steps: Some(TRACE_STEPS),
            notation: console.notation(false),
            marks: None,
        };
        loop {
            let (flag, rest) = first_word(arguments);
            match flag {
                "--fp" => settings.calculus = Calculus::Fp,
                "--types" => settings.types = true,
                _ => break,
            }
            arguments = rest;
        }
        trace::trace(self.term(arguments, console)?, settings, &self.options, console)
    }

    fn term(&self, text: &str, console: &mut Console) -> Result<Loaded> {
        let mut loaded = self.conversation.term(text, &self.options)?;
        console.warn(&mut loaded.session);
        Ok(loaded)
    }
}

/// Prints the warnings about an input, and the types of its definitions.
fn announce(Entry { mut loaded, defined }: Entry, console: &mut Console) -> Result<Loaded> {
    console.warn(&mut loaded.session);
    run::print_types(&mut loaded.session, &defined, console)?;
    Ok(loaded)
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()))
}
