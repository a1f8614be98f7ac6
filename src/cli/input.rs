//! Reading the program that a command was given: a source or a built file, from anywhere.

use super::arguments::Input;
use super::console::Console;
use super::guard;
use addc_core::built;
use addc_core::error::Failure;
use addc_core::files::{Disk, read_all, read_file};
use addc_core::options::Options;
use addc_core::program::{Loaded, Program};
use addc_core::session::Session;
use addc_core::source::Source;
use anyhow::Result;

pub struct Reader {
    pub options: Options,
    /// The bytecode in a built file is not to be trusted.
    pub from_source: bool,
}

impl Reader {
    pub fn compile(&self, input: &Input, console: &mut Console) -> Result<Program> {
        Ok(self.load(input, Session::default(), console)?.into_program(&self.options)?)
    }

    /// Reads and checks a program, and prints its warnings.
    pub fn load(&self, input: &Input, session: Session, console: &mut Console) -> Result<Loaded> {
        let mut loaded = self.read(input, session)?;
        console.warn(&mut loaded.session);
        Ok(loaded)
    }

    fn read(&self, input: &Input, session: Session) -> Result<Loaded, Failure> {
        let name = input.name();
        let bytes = match (input.file(), &input.source) {
            (Some(path), _) => read_file(&Disk, path)?,
            (None, Some(text)) => {
                return Loaded::from_source(Source::new(name, text), session, &self.options);
            }
            (None, None) => guard::while_waiting(|| read_all(&name, std::io::stdin()))?,
        };

        if !built::is_built(&bytes) && !name.ends_with(".addb") {
            let source = match input.file() {
                Some(path) => Source::of_file(path, &bytes)?,
                None => Source::decode(&name, &bytes)?,
            };
            Loaded::from_source(source, session, &self.options)
        } else if self.from_source {
            Loaded::from_built(&name, &bytes, session, &self.options)
        } else {
            // SAFETY: to give addc a built file without --from-source is to trust it as an executable.
            unsafe { Loaded::from_built_trusted(&name, &bytes, session, &self.options) }
        }
    }
}
