//! What a trace is made of, and what it asks of a calculus.

use crate::error::Failure;
use crate::options::Options;

pub enum Event {
    Row(Row),
    /// Something that the reader should know, and that is no part of the trace.
    Note(String),
}

/// A term, with the name of the rule that rewrites it next or else of what it is.
pub struct Row {
    pub label: &'static str,
    pub term: String,
    pub ty: Option<String>,
}

impl Row {
    /// `term`, or `term : type`.
    pub fn judgement(&self) -> String {
        match &self.ty {
            Some(ty) => format!("{} : {ty}", self.term),
            None => self.term.clone(),
        }
    }
}

/// A term that is being rewritten.
pub(super) trait Stepper {
    fn preface(&self) -> Option<&'static str> {
        None
    }

    /// Chooses the next redex, and names its rule.
    fn find_redex(&mut self) -> Option<&'static str>;

    /// The term, with the chosen redex marked.
    fn row(&mut self, label: &'static str) -> Result<Row, Failure>;

    /// Gives up the chosen redex.
    fn unmarked_row(&mut self, label: &'static str) -> Result<Row, Failure>;

    /// Contracts the chosen redex.
    fn contract(&mut self) -> Result<(), Failure>;

    /// The nodes of the term, written out as a tree.
    fn size(&self) -> u64;

    /// What follows the normal form.
    fn conclusion(&mut self, options: &Options) -> Vec<Event>;
}
