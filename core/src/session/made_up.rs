//! Saying which of the printed names are made up.

use super::Session;
use crate::source::Source;
use addc_frontend::flat::continues_a_name;
use addc_frontend::infer::{MadeUp, Rival};
use std::collections::HashMap;
use std::sync::Arc;

/// One output gets at most this many notes.
const MOST_NOTES: usize = 10;

/// Reads what addc prints, and gathers a note on each made-up name in it.
#[derive(Default)]
pub struct Glossary {
    /// The names that have not been seen yet. A term and a type may share one.
    unseen: HashMap<String, Vec<Meaning>>,
    /// The name that the text so far ends in.
    word: String,
    notes: Vec<String>,
}

struct Meaning {
    made_up: MadeUp,
    /// The source that declares it.
    source: Option<Arc<Source>>,
}

impl Session {
    pub fn glossary(&self) -> Glossary {
        let mut glossary = Glossary::default();
        for made_up in self.environment.made_up() {
            let source = made_up.span.map(|span| self.files[span.file].source.clone());
            let meanings = glossary.unseen.entry(made_up.name.to_string()).or_default();
            meanings.push(Meaning { made_up: made_up.clone(), source });
        }
        glossary
    }
}

impl Glossary {
    pub fn is_empty(&self) -> bool {
        self.unseen.is_empty()
    }

    /// The text may come in pieces.
    pub fn read(&mut self, text: &str) {
        for character in text.chars() {
            if continues_a_name(character) {
                self.word.push(character);
            } else {
                self.end_word();
            }
        }
    }

    /// The notes on the names that it has read since the last call.
    pub fn take_notes(&mut self) -> Vec<String> {
        self.end_word();
        std::mem::take(&mut self.notes)
    }

    fn end_word(&mut self) {
        if self.word.contains('\'') && self.notes.len() < MOST_NOTES {
            let meanings = self.unseen.remove(&self.word).unwrap_or_default();
            self.notes.extend(meanings.iter().map(note));
        }
        self.word.clear();
    }
}

fn note(Meaning { made_up, source }: &Meaning) -> String {
    let MadeUp { name, written, span, rival } = made_up;
    let (earlier, reason) = match rival {
        Rival::Later => ("earlier ", "which a later declaration shadows".into()),
        Rival::Prim => ("", format!("to tell it from the `{written}` of `prim`")),
        Rival::Other => ("", format!("to tell it from another `{written}`")),
    };
    let Some((span, source)) = span.zip(source.as_ref()) else {
        return format!("`{name}` is a made-up name for the type variable `{written}`, {reason}");
    };
    let line = source.text[..span.start].matches('\n').count() + 1;
    let place = format!("{}:{line}", source.name);
    format!("`{name}` is a made-up name for the {earlier}`{written}` of {place}, {reason}")
}
