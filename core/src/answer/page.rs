//! Where a result is going, and what its bars and lines show.

use addc_frontend::flat::Alphabet;

/// What a chart draws, and the bars of a table show, for an integer result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum View {
    /// The chance of each value
    #[default]
    Exactly,
    /// The chance of each value or a greater one
    AtLeast,
    /// The chance of each value or a lesser one
    AtMost,
}

/// Settings for [`Answer::render`](super::Answer::render). Start from [`Page::default`].
#[derive(Clone, Copy, Debug)]
pub struct Page {
    pub(crate) alphabet: Alphabet,
    pub(crate) width: usize,
    /// Someone is reading it there, so what is huge is abbreviated.
    pub(crate) abbreviates: bool,
    pub(crate) view: View,
}

impl Default for Page {
    /// As in a pipe: Unicode, [`View::Exactly`], and nothing left out.
    fn default() -> Page {
        Page { alphabet: Alphabet::Unicode, width: 100, abbreviates: false, view: View::Exactly }
    }
}

impl Page {
    /// Chooses what bars and lines show.
    pub fn view(self, view: View) -> Page {
        Page { view, ..self }
    }

    /// Draws bars with `#`, and prints `\ forall ->` in place of `λ ∀ →`.
    pub fn ascii(self, ascii: bool) -> Page {
        Page { alphabet: if ascii { Alphabet::Ascii } else { Alphabet::Unicode }, ..self }
    }

    /// As on a terminal with this many columns: tables fit it, and what is huge is abbreviated.
    pub fn terminal(self, columns: usize) -> Page {
        Page { width: columns.max(1), abbreviates: true, ..self }
    }

    /// `most` if the page abbreviates, and otherwise no limit.
    pub(super) fn limit(self, most: usize) -> usize {
        if self.abbreviates { most } else { usize::MAX }
    }
}
