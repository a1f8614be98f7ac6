//! `addc repl`. Each input works on a copy of the session, so an error or an interrupt loses nothing.

mod editor;

use super::arguments::{Format, Stage};
use super::console::Console;
use super::{guard, report, run, show, trace};
use crate::error::Failure;
use crate::program::Loaded;
use crate::session::Session;
use crate::{Options, Source};
use addc_frontend::syntax::Scope;
use addc_support::Stop;
use anyhow::{Result, anyhow, bail};
use clap::ValueEnum;
use editor::{Line, Lines};

const HELP: &str = "\
Enter a declaration (def, type, assume, import) to keep it, or a term to see its result.
Unfinished input goes on over more lines; an empty line ends it. Type \\ for λ.

  :type TERM          the type of a term
  :load FILE          read a file's declarations, again if it has changed
  :show STAGE TERM    derivation, fp, back, optimised, bytecode or clif
  :trace TERM         rewrite by the paper's six rules
  :help               this text
  :quit               leave, as Ctrl-D does

Ctrl-C stops an evaluation and keeps the definitions. Tab completes names.
";
const COMMANDS: [&str; 6] = [":type", ":load", ":show", ":trace", ":help", ":quit"];
const TRACE_STEPS: u64 = 1_000;

struct Repl {
    session: Session,
    scope: Scope,
    options: Options,
}

pub fn repl(options: Options, console: &mut Console) -> Result<()> {
    let alarm = options.alarm.clone();
    ctrlc::set_handler(move || alarm.raise(Stop::Interrupted))?;
    let mut repl = Repl { session: Session::default(), scope: Scope::default(), options };
    let mut lines = Lines::new(console)?;
    let mut input = String::new();
    loop {
        console.flush()?;
        let line = guard::while_waiting(|| lines.read(!input.is_empty(), &repl.scope))?;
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
            Err(error) => match error.downcast_ref() {
                Some(Failure::Source(found))
                    if found.is_incomplete && found.file == INPUT && !is_final =>
                {
                    continue;
                }
                _ => drop(report(&error, console)),
            },
        }
        lines.remember(std::mem::take(&mut input).trim());
        if let Line::End = line {
            return Ok(());
        }
    }
}

const INPUT: &str = "<input>";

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
            Some(":show") => {
                let (stage, term) = first_word(rest);
                let stage = Stage::from_str(stage, true).map_err(|_| anyhow!("`:show` takes derivation, fp, back, optimised, bytecode or clif, and then a term"))?;
                show::show(
                    self.term(term, console)?.into_program(&self.options)?,
                    stage,
                    false,
                    &self.options,
                    console,
                )?;
            }
            Some(_) => trace::trace(
                &self.term(rest, console)?,
                Some(TRACE_STEPS),
                false,
                &self.options,
                console,
            )?,
            None if word.starts_with(':') => {
                bail!("there is no command `{word}`; `:help` lists them")
            }
            None if input.is_empty() => {}
            None if ["quit", "exit", "help"].contains(&input)
                && !self.scope.terms.contains_key(input) =>
            {
                bail!("commands start with a colon: `:help`, `:quit`")
            }
            None => self.enter(input, console)?,
        }
        Ok(Next::Continue)
    }

    /// Keeps the declarations in the input, and evaluates the term at its end if there is one.
    fn enter(&mut self, input: &str, console: &mut Console) -> Result<()> {
        let mut scope = self.scope.clone();
        let mut loaded = self.extended(Source::new(INPUT, input), &mut scope, console)?;
        let mut defined = run::definitions(&loaded.session, &loaded.module);
        if loaded.module.ends_in_term {
            // The term is `main` for this input only.
            defined.next_back();
            scope.terms.remove("main");
            scope.terms.extend(
                self.scope
                    .terms
                    .get_key_value("main")
                    .map(|(name, main)| (name.clone(), main.clone())),
            );
        }
        run::print_types(&mut loaded.session, defined, console)?;
        (self.session, self.scope) = (loaded.session.clone(), scope);
        if loaded.module.ends_in_term {
            let answer = loaded.into_program(&self.options)?.run(&self.options)?;
            run::print(&answer, Format::Auto, console)?;
        }
        Ok(())
    }

    /// The file is read in a scope of its own, so that it means what it does elsewhere.
    fn load(&mut self, path: &str, console: &mut Console) -> Result<()> {
        if path.is_empty() {
            bail!("`:load` takes the name of a file");
        }
        let in_home =
            path.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        self.session.forget_files();
        let mut scope = Scope::default();
        let Loaded { mut session, module, .. } =
            self.extended(Source::read(in_home.unwrap_or(path.into()))?, &mut scope, console)?;
        let defined = run::definitions(&session, &module);
        run::print_types(&mut session, defined, console)?;
        self.scope.import(&scope);
        self.scope.terms.extend(scope.terms);
        self.session = session;
        Ok(())
    }

    /// The session with a term as its `main`. With no term, that is the `main` defined earlier.
    fn term(&self, text: &str, console: &mut Console) -> Result<Loaded> {
        let source = Source::new(INPUT, if text.is_empty() { "main" } else { text });
        let loaded = self.extended(source, &mut self.scope.clone(), console)?;
        if !loaded.module.ends_in_term {
            bail!("this command takes a term");
        }
        Ok(loaded)
    }

    fn extended(
        &self,
        source: Source,
        scope: &mut Scope,
        console: &mut Console,
    ) -> Result<Loaded, Failure> {
        let mut session = self.session.clone();
        let module = session.add(source, scope, &self.options.budget())?;
        console.warn(&mut session);
        Ok(Loaded { session, module, bytecode: None })
    }
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()))
}
