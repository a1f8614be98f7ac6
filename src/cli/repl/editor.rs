//! Where the REPL's lines come from: an editor on a terminal, and standard input otherwise.

use crate::cli::console::Console;
use addc_core::session::library_names;
use addc_frontend::flat::Alphabet;
use addc_frontend::syntax::Scope;
use anyhow::Result;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor, Helper};
use std::borrow::Cow;
use std::collections::VecDeque;
use std::io::{BufRead, IsTerminal};
use std::path::PathBuf;

pub const COMMANDS: [&str; 6] = [":type", ":load", ":show", ":trace", ":help", ":quit"];
const STD_KEYWORDS: [&str; 7] = ["assert", "data", "end", "for", "match", "output", "with"];
const KEYWORDS: [&str; 8] = ["assume", "def", "fail", "forall", "import", "in", "let", "type"];

pub enum Line {
    Text(String),
    Cancelled,
    End,
}

pub struct Lines {
    editor: Option<Editor<Assistant, FileHistory>>,
    /// The rest of what was pasted.
    waiting: VecDeque<String>,
}

impl Lines {
    pub fn new(console: &mut Console) -> Result<Lines> {
        if !std::io::stdin().is_terminal() {
            return Ok(Lines { editor: None, waiting: VecDeque::new() });
        }
        console.aside(concat!("addc ", env!("CARGO_PKG_VERSION"), ". Enter :help for help."));
        let mut editor =
            Editor::with_config(Config::builder().completion_type(CompletionType::List).build())?;
        editor.set_helper(Some(Assistant { names: Vec::new(), alphabet: console.alphabet }));
        // There is none the first time.
        let _ = history_file().map(|path| editor.load_history(&path));
        Ok(Lines { editor: Some(editor), waiting: VecDeque::new() })
    }

    pub fn read(&mut self, is_continuation: bool, scope: &Scope) -> Result<Line> {
        if let Some(text) = self.waiting.pop_front() {
            return Ok(Line::Text(text));
        }
        let Some(editor) = &mut self.editor else {
            let mut bytes = Vec::new();
            let is_end = std::io::stdin().lock().read_until(b'\n', &mut bytes)? == 0;
            let text = String::from_utf8_lossy(&bytes);
            return Ok(if is_end { Line::End } else { Line::Text(text.trim_end().into()) });
        };
        if let Some(assistant) = editor.helper_mut() {
            assistant.names =
                scope.terms.keys().chain(scope.types.keys()).map(ToString::to_string).collect();
            assistant
                .names
                .extend(STD_KEYWORDS.iter().filter(|_| scope.std).map(ToString::to_string));
        }
        match editor.readline(if is_continuation { "    | " } else { "addc> " }) {
            Ok(text) => {
                self.waiting = entries(&text);
                Ok(Line::Text(self.waiting.pop_front().unwrap_or_default()))
            }
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                Ok(Line::Cancelled)
            }
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(error.into()),
        }
    }

    pub fn remember(&mut self, input: &str) {
        if let Some(editor) = &mut self.editor
            && editor.add_history_entry(input).is_ok_and(|is_new| is_new)
        {
            // A history that cannot be saved is no reason to stop.
            let _ = history_file().map(|path| editor.append_history(&path));
        }
    }
}

/// Splits pasted lines as if they had been typed, but keeps a line that clearly goes on with the last.
fn entries(text: &str) -> VecDeque<String> {
    let mut entries = VecDeque::<String>::new();
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        match entries.back_mut() {
            Some(last) if line.starts_with([' ', '\t', '+', '?', '|']) => last.extend(["\n", line]),
            _ => entries.push_back(line.into()),
        }
    }
    entries
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".addc_history"))
}

pub struct Assistant {
    names: Vec<String>,
    alphabet: Alphabet,
}

impl Assistant {
    /// Where the word at the end of `before` starts, and what it could become.
    fn candidates(&self, before: &str) -> (usize, Vec<String>) {
        let in_name = |c: char| (c.is_alphanumeric() || "_'′".contains(c)) && !"λ𝜆Λ".contains(c);
        let start = if before.starts_with(':') && !before.contains(' ') {
            0
        } else {
            before.trim_end_matches(in_name).len()
        };
        let words: Vec<&str> = match before[..start].trim() {
            _ if before[start..].starts_with(':') => COMMANDS.into(),
            ":show" => vec!["derivation", "fp", "back", "optimised", "bytecode", "clif"],
            "import" => library_names().collect(),
            _ => self.names.iter().map(String::as_str).chain(KEYWORDS).collect(),
        };
        let mut found: Vec<String> = words
            .into_iter()
            .filter(|word| word.starts_with(&before[start..]))
            .map(Into::into)
            .collect();
        found.sort();
        found.dedup();
        (start, found)
    }
}

impl Completer for Assistant {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        if !line.starts_with(":load ") {
            return Ok(self.candidates(&line[..position]));
        }
        let (start, files) = FilenameCompleter::new().complete_path(line, position)?;
        Ok((start, files.into_iter().map(|file| file.replacement).collect()))
    }
}

impl Highlighter for Assistant {
    /// Shows `\` as `λ`, which is as wide. The `\` of `/\` stays.
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        let parts: Vec<String> =
            line.split("/\\").map(|part| part.replace('\\', self.alphabet.lambda())).collect();
        parts.join("/\\").into()
    }

    fn highlight_char(&self, line: &str, _: usize, _: CmdKind) -> bool {
        line.contains('\\')
    }
}

impl rustyline::hint::Hinter for Assistant {
    type Hint = String;
}

impl rustyline::validate::Validator for Assistant {}

impl Helper for Assistant {}

#[cfg(test)]
mod tests {
    use super::*;

    fn assistant() -> Assistant {
        Assistant {
            names: vec!["double".into(), "dozen".into(), "other".into()],
            alphabet: Alphabet::Unicode,
        }
    }

    #[test]
    fn completes_names_commands_and_stages() {
        assert_eq!(assistant().candidates("λx. (do"), (6, vec!["double".into(), "dozen".into()]));
        assert_eq!(assistant().candidates(":t"), (0, vec![":trace".into(), ":type".into()]));
        assert_eq!(assistant().candidates(":show b"), (6, vec!["back".into(), "bytecode".into()]));
    }

    #[test]
    fn splits_a_paste_at_unindented_lines() {
        assert_eq!(
            entries("def c = a\n  + b\n\np c c\n:type c"),
            ["def c = a\n  + b", "p c c", ":type c"]
        );
    }

    #[test]
    fn shows_a_backslash_as_lambda() {
        assert_eq!(assistant().highlight(r"/\X. \x. x", 0), r"/\X. λx. x");
    }
}
