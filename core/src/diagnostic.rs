//! Messages about source, with a place and an excerpt.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::ops::Range;

/// An excerpt shows this many characters on each side of where its mark starts.
const CONTEXT: usize = 70;

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub is_warning: bool,
    pub message: String,
    pub file: String,
    /// The first is the main place.
    pub marks: Vec<Mark>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    /// More input could make the error go away.
    pub is_incomplete: bool,
}

/// A place in a source, with as much of its line as is shown.
#[derive(Clone, Debug)]
pub struct Mark {
    /// Bytes of the source's text, in which every line ends in `\n` alone.
    pub span: Range<usize>,
    /// Where the span starts. Both count from 1, and the column counts characters.
    pub line: usize,
    pub column: usize,
    pub label: Option<String>,
    excerpt: String,
    /// Bytes of the excerpt.
    marked: Range<usize>,
}

impl Mark {
    pub fn new(text: &str, span: Range<usize>, label: Option<String>) -> Mark {
        let (before, after) = text.split_at(span.start);
        let before_in_line = before.rsplit('\n').next().unwrap_or_default();
        let after = after.split('\n').next().unwrap_or_default();
        let (marked, after) = after.split_at(span.len().min(after.len()));

        let column = before_in_line.chars().count();
        let mut excerpt = String::from(if column > CONTEXT { "…" } else { "" });
        excerpt.extend(before_in_line.chars().skip(column.saturating_sub(CONTEXT)).map(visible));
        let start = excerpt.len();
        excerpt.extend(marked.chars().take(CONTEXT).map(visible));
        let in_excerpt = start..excerpt.len();
        let mut rest = marked.chars().skip(CONTEXT).chain(after.chars());
        excerpt.extend(
            rest.by_ref().take(CONTEXT.saturating_sub(marked.chars().count())).map(visible),
        );
        excerpt.extend(rest.next().map(|_| '…'));
        let line = before.matches('\n').count() + 1;
        Mark { span, line, column: column + 1, label, excerpt, marked: in_excerpt }
    }

    pub fn excerpt(&self) -> &str {
        &self.excerpt
    }
}

impl Diagnostic {
    pub fn new(file: String, message: String, mark: Mark) -> Diagnostic {
        Diagnostic {
            is_warning: false,
            message,
            file,
            notes: Vec::new(),
            marks: vec![mark],
            help: None,
            is_incomplete: false,
        }
    }

    /// The same, with its types and advice in ASCII. The excerpt stays as it is written.
    pub fn in_ascii(&self) -> Diagnostic {
        let mut copy = self.clone();
        let labels = copy.marks.iter_mut().filter_map(|mark| mark.label.as_mut());
        for text in labels.chain(&mut copy.notes).chain(&mut copy.help).chain([&mut copy.message]) {
            *text = text
                .replace('→', "->")
                .replace("∀ ", "∀")
                .replace('∀', "forall ")
                .replace('…', "...");
        }
        copy
    }

    pub fn render(&self, colour: bool) -> String {
        let level = if self.is_warning { Level::WARNING } else { Level::ERROR };
        let (file, main) = (printable(&self.file), &self.marks[0]);
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        let mut kinds =
            [AnnotationKind::Primary].into_iter().chain(std::iter::repeat(AnnotationKind::Context));
        for line in self.marks.chunk_by(|a, b| (a.line, &a.excerpt) == (b.line, &b.excerpt)) {
            let annotations = line.iter().zip(&mut kinds).map(|(mark, kind)| {
                kind.span(mark.marked.clone()).label(mark.label.as_deref().map(printable))
            });
            group = group.element(
                Snippet::source(&line[0].excerpt)
                    .path(&file)
                    .line_start(line[0].line)
                    .annotations(annotations),
            );
        }
        let notes = self.notes.iter().map(|note| Level::NOTE.message(printable(note)));
        let group = group.elements(
            notes.chain(self.help.iter().map(|help| Level::HELP.message(printable(help)))),
        );
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        // The renderer counts columns in the excerpt, which may lack the start of the line.
        let place = |column| format!("{file}:{}:{column}", main.line);
        let counted = place(main.excerpt[..main.marked.start].chars().count() + 1);
        renderer.term_width(8 * CONTEXT).render(&[group]).replacen(&counted, &place(main.column), 1)
    }
}

/// The text with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.chars().map(visible).collect()
}

fn visible(character: char) -> char {
    match character {
        '\t' => ' ',
        // Unicode has a picture of each of these.
        '\0'..='\x1f' => char::from_u32(0x2400 + character as u32).unwrap_or('\u{FFFD}'),
        '\u{200B}' | '\u{FEFF}' => '␣',
        // The other controls, and the marks that reorder text.
        '\x7f'..='\u{9f}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => '\u{FFFD}',
        _ => character,
    }
}
