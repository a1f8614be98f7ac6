//! Standard output for results, and standard error for everything else.

use super::guard;
use addc_core::answer::Page;
use addc_core::diagnostic::{Diagnostic, printable};
use addc_core::session::{Glossary, Session};
use addc_core::show::Notation;
use addc_frontend::flat::Alphabet;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

pub struct Console {
    out: Results,
    pub alphabet: Alphabet,
    /// Whether results go to a terminal.
    pub is_terminal: bool,
}

/// Standard output, watched for names that need a note.
struct Results {
    stdout: BufWriter<Stdout>,
    glossary: Glossary,
}

impl Write for Results {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stdout.write_all(bytes)?;
        if !self.glossary.is_empty() {
            self.glossary.read(&String::from_utf8_lossy(bytes));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stdout.flush()
    }
}

impl Console {
    pub fn new(ascii: bool) -> Console {
        Console {
            out: Results {
                stdout: BufWriter::with_capacity(1 << 16, io::stdout()),
                glossary: Glossary::default(),
            },
            is_terminal: io::stdout().is_terminal(),
            alphabet: if ascii { Alphabet::Ascii } else { Alphabet::Unicode },
        }
    }

    pub fn page(&self) -> Page {
        let page = Page::default().ascii(self.alphabet == Alphabet::Ascii);
        match terminal_size::terminal_size_of(io::stdout()) {
            _ if !self.is_terminal => page,
            Some((width, _)) => page.terminal(width.0.into()),
            None => page.terminal(80),
        }
    }

    pub fn notation(&self, latex: bool) -> Notation {
        if latex { Notation::Latex } else { Notation::Text(self.alphabet) }
    }

    pub fn has_colour(&self) -> bool {
        has_colour(&io::stdout())
    }

    pub fn out(&mut self) -> &mut dyn Write {
        guard::hide_progress();
        &mut self.out
    }

    pub fn print(&mut self, text: &str) -> io::Result<()> {
        self.out().write_all(text.as_bytes())
    }

    /// Ends an output, with a note on each made-up name in it.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()?;
        for note in self.out.glossary.take_notes() {
            self.note(&printable(&note));
        }
        Ok(())
    }

    /// Prints the warnings that a session has gathered, and forgets them. Results are about that
    /// session from now on.
    pub fn warn(&mut self, session: &mut Session) {
        self.out.glossary = session.glossary();
        std::mem::take(&mut session.warnings).iter().for_each(|warning| self.diagnostic(warning));
    }

    pub fn diagnostic(&mut self, diagnostic: &Diagnostic) {
        let ascii = (self.alphabet == Alphabet::Ascii).then(|| diagnostic.in_ascii());
        self.aside(&ascii.as_ref().unwrap_or(diagnostic).render(has_colour(&io::stderr())));
    }

    pub fn error(&mut self, message: &str) {
        let label = if has_colour(&io::stderr()) { "\x1b[1;91merror\x1b[0m" } else { "error" };
        self.aside(&format!("{label}: {}", printable(message)));
    }

    pub fn warning(&mut self, message: &str) {
        let label = if has_colour(&io::stderr()) { "\x1b[1;33mwarning\x1b[0m" } else { "warning" };
        self.aside(&format!("{label}: {}", printable(message)));
    }

    pub fn note(&mut self, message: &str) {
        self.aside(&format!("note: {message}"));
    }

    /// Writes a line to standard error, after all results so far. If that fails there is no one to tell.
    pub fn aside(&mut self, line: &str) {
        let _ = self.out().flush();
        let _ = writeln!(io::stderr(), "{line}");
    }
}

fn has_colour(stream: &impl IsTerminal) -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    stream.is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}
