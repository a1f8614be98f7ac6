//! What a REPL remembers between inputs. Each input works on a copy, so an error loses nothing.

use crate::error::Failure;
use crate::options::Options;
use crate::program::Loaded;
use crate::session::Session;
use crate::source::Source;
use addc_frontend::syntax::{DefId, Global, Scope};
use addc_support::DefinitionId;

/// What messages call an input.
const INPUT: &str = "<input>";
/// The name of the last term.
const IT: &str = "it";

#[derive(Default)]
pub struct Conversation {
    session: Session,
    scope: Scope,
    last_term: Option<DefId>,
}

/// An input that was accepted.
pub struct Entry {
    /// It holds the input's warnings, and has the input's term as its `main` if it ends in one.
    pub loaded: Loaded,
    /// The definitions that the input gave a name.
    pub defined: Vec<DefinitionId>,
}

impl Conversation {
    /// The names that an input may use.
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// Keeps the declarations in the input. A term at its end becomes `it`.
    pub fn enter(&mut self, input: &str, options: &Options) -> Result<Entry, Failure> {
        let mut scope = self.scope.clone();
        let loaded = self.extended(Source::new(INPUT, input), &mut scope, options)?;
        let mut defined = loaded.session.definitions(&loaded.module);
        self.keep(&loaded.session);

        if loaded.module.ends_in_term {
            // The term is `main` for this input only.
            scope.terms.remove("main");
            if let Some((name, main)) = self.scope.terms.get_key_value("main") {
                scope.terms.insert(name.clone(), main.clone());
            }
            let term = loaded.session.declared_main(&loaded.module)?;
            defined.retain(|&id| id != loaded.session.derived(term));
            self.name_last_term(term, &mut scope);
        }
        self.scope = scope;
        Ok(Entry { loaded, defined })
    }

    /// Keeps a file's declarations. It is read in a scope of its own, so that it means what it does
    /// elsewhere, and its imports are read again.
    pub fn load(&mut self, source: Source, options: &Options) -> Result<Entry, Failure> {
        self.session.forget_files();
        let mut scope = Scope::default();
        let loaded = self.extended(source, &mut scope, options)?;
        self.keep(&loaded.session);
        self.scope.import(&scope);
        self.scope.terms.extend(scope.terms);
        Ok(Entry { defined: loaded.session.definitions(&loaded.module), loaded })
    }

    /// All so far, with a term as its `main`. With no term, that is the `main` defined earlier.
    pub fn term(&self, text: &str, options: &Options) -> Result<Loaded, Failure> {
        let source = Source::new(INPUT, if text.is_empty() { "main" } else { text });
        let loaded = self.extended(source, &mut self.scope.clone(), options)?;
        if !loaded.module.ends_in_term {
            return Err(Failure::refused("this command takes a term"));
        }
        Ok(loaded)
    }

    /// Could more lines make this error go away?
    pub fn wants_more(failure: &Failure) -> bool {
        matches!(failure, Failure::Source(found) if found.is_incomplete && found.file == INPUT)
    }

    fn extended(
        &self,
        source: Source,
        scope: &mut Scope,
        options: &Options,
    ) -> Result<Loaded, Failure> {
        Loaded::in_scope(source, self.session.clone(), scope, options)
    }

    fn keep(&mut self, session: &Session) {
        self.session = session.clone();
        self.session.warnings.clear();
    }

    /// An `it` that the user has declared stays what it is.
    fn name_last_term(&mut self, term: DefId, scope: &mut Scope) {
        let is_free = match scope.terms.get(IT) {
            Some(Global::Definition(id)) => Some(*id) == self.last_term,
            declared => declared.is_none(),
        };
        if is_free {
            self.session.environment.rename_definition(self.session.derived(term), IT.into());
            scope.terms.insert(IT.into(), Global::Definition(term));
            self.last_term = Some(term);
        }
    }
}
