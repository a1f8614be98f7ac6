//! What the core knows of a document, in the protocol's terms.

use super::documents::Snapshot;
use super::lines::Lines;
use super::uris::{library_file, path_of, uri_of};
use addc_core::analysis::{Analysis, Description, Finding, Home, Kind, Place, Symbol};
use addc_core::options::Options;
use addc_core::source::Source;
use lsp_types::request::{RegisterCapability, Request as _};
use lsp_types::*;
use serde_json::{Value, json};

/// What the editor has said that it understands.
#[derive(Clone, Copy, Default)]
pub struct Abilities {
    pub watches_files: bool,
    hovers_in_markdown: bool,
    nests_symbols: bool,
}

pub struct Answers<'s> {
    snapshot: &'s Snapshot,
    lines: Lines<'s>,
    analysis: Analysis,
    abilities: Abilities,
}

impl Abilities {
    /// Reads single fields, so that one which this server does not know cannot spoil the rest.
    pub fn of(initialize: &Value) -> Abilities {
        let editor = &initialize["capabilities"];
        let formats = editor["textDocument"]["hover"]["contentFormat"].as_array();
        Abilities {
            watches_files: editor["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"]
                == true,
            hovers_in_markdown: formats.is_none_or(|formats| formats.contains(&json!("markdown"))),
            nests_symbols: editor["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"]
                == true,
        }
    }
}

pub fn introduction() -> InitializeResult {
    let synchronisation = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    let capabilities = ServerCapabilities {
        text_document_sync: Some(synchronisation.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions::default()),
        document_symbol_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..Default::default()
    };
    let version = Some(env!("CARGO_PKG_VERSION").into());
    InitializeResult {
        capabilities,
        server_info: Some(ServerInfo { name: "addc".into(), version }),
    }
}

pub fn request_to_watch_files() -> lsp_server::Request {
    let registration = Registration {
        id: "imports".into(),
        method: "workspace/didChangeWatchedFiles".into(),
        register_options: Some(json!({ "watchers": [{ "globPattern": "**/*.add" }] })),
    };
    let params = RegistrationParams { registrations: vec![registration] };
    lsp_server::Request::new(0.into(), RegisterCapability::METHOD.into(), params)
}

/// One edit, from the first line that changes to the last. `None` if the text does not parse.
pub fn formatting(text: &str) -> Option<Vec<TextEdit>> {
    let mut formatted = addc_core::format::format(&Source::new("", text)).ok()?;
    if text.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r')) {
        formatted = formatted.replace('\n', "\r\n");
    }
    if formatted == text {
        return Some(Vec::new());
    }

    let length = |(old, new): (&str, &str)| (old == new).then_some(old.len());
    let before: usize =
        text.split_inclusive('\n').zip(formatted.split_inclusive('\n')).map_while(length).sum();
    let [old, new] = [text, &formatted].map(|whole| whole[before..].split_inclusive('\n').rev());
    let after: usize = old.zip(new).map_while(length).sum();
    let range = Lines::of(text).range(&(before..text.len() - after));
    Some(vec![TextEdit::new(range, formatted[before..formatted.len() - after].into())])
}

impl<'s> Answers<'s> {
    pub fn of(snapshot: &'s Snapshot, options: &Options, abilities: Abilities) -> Answers<'s> {
        let analysis = Analysis::of(&snapshot.text, path_of(&snapshot.uri).as_deref(), options);
        Answers { snapshot, lines: Lines::of(&snapshot.text), analysis, abilities }
    }

    pub fn diagnostics(&self) -> PublishDiagnosticsParams {
        let diagnostics = self.analysis.findings().iter().map(|finding| self.diagnostic(finding));
        let Snapshot { uri, version, .. } = self.snapshot;
        PublishDiagnosticsParams::new(uri.clone(), diagnostics.collect(), Some(*version))
    }

    pub fn hover(&mut self, position: Position) -> Option<Hover> {
        let (span, description) = self.analysis.describe(self.lines.offset(position))?;
        let (kind, signature) = if self.abilities.hovers_in_markdown {
            (MarkupKind::Markdown, format!("```additive\n{}\n```", description.signature()))
        } else {
            (MarkupKind::PlainText, description.signature())
        };
        let value =
            Vec::from_iter([signature].into_iter().chain(description.remarks())).join("\n\n");
        let contents = HoverContents::Markup(MarkupContent { kind, value });
        Some(Hover { contents, range: Some(self.lines.range(&span)) })
    }

    pub fn definition(&self, position: Position) -> Option<Location> {
        self.location(&self.analysis.definition(self.lines.offset(position))?)
    }

    pub fn completions(&mut self, position: Position) -> Vec<CompletionItem> {
        let item = |(rank, description): (usize, Description)| CompletionItem {
            kind: Some(kinds(description.kind).0),
            sort_text: Some(format!("{rank:06}")),
            documentation: description.remarks().map(Documentation::String),
            label: description.name,
            detail: description.detail,
            ..Default::default()
        };
        self.analysis
            .completions(self.lines.offset(position))
            .into_iter()
            .enumerate()
            .map(item)
            .collect()
    }

    pub fn symbols(&mut self) -> DocumentSymbolResponse {
        let symbols = self.analysis.symbols();
        if self.abilities.nests_symbols {
            return DocumentSymbolResponse::Nested(
                symbols.iter().map(|symbol| self.nested(symbol)).collect(),
            );
        }
        let all = symbols.iter().flat_map(|symbol| [symbol].into_iter().chain(&symbol.children));
        DocumentSymbolResponse::Flat(all.map(|symbol| self.flat(symbol)).collect())
    }

    fn diagnostic(&self, finding: &Finding) -> Diagnostic {
        let related = finding.related.iter().filter_map(|(place, message)| {
            Some(DiagnosticRelatedInformation {
                location: self.location(place)?,
                message: message.clone(),
            })
        });
        Diagnostic {
            range: self.lines.range(&finding.span),
            severity: Some(if finding.is_warning {
                DiagnosticSeverity::WARNING
            } else {
                DiagnosticSeverity::ERROR
            }),
            source: Some("addc".into()),
            message: finding.text(),
            related_information: Some(Vec::from_iter(related))
                .filter(|related| !related.is_empty()),
            ..Default::default()
        }
    }

    fn location(&self, place: &Place) -> Option<Location> {
        let uri = match &place.home {
            Home::Own => self.snapshot.uri.clone(),
            Home::File(path) => self.snapshot.files.uri_of(path).or_else(|| uri_of(path))?,
            Home::Library(name) => {
                let complain = |error: &std::io::Error| {
                    eprintln!("addc lsp: cannot copy `{name}` to the cache: {error}")
                };
                uri_of(&library_file(name, &place.text).inspect_err(complain).ok()?)?
            }
        };
        Some(Location::new(uri, Lines::of(&place.text).range(&place.span)))
    }

    #[expect(deprecated, reason = "the struct has no other constructor")]
    fn nested(&self, symbol: &Symbol) -> DocumentSymbol {
        let Description { name, kind, detail, .. } = symbol.description.clone();
        DocumentSymbol {
            name,
            detail: detail.filter(|_| kind != Kind::Type),
            kind: kinds(kind).1,
            tags: None,
            deprecated: None,
            range: self.lines.range(&symbol.extent),
            selection_range: self.lines.range(&symbol.name),
            children: Some(symbol.children.iter().map(|child| self.nested(child)).collect()),
        }
    }

    #[expect(deprecated, reason = "the struct has no other constructor")]
    fn flat(&self, symbol: &Symbol) -> SymbolInformation {
        SymbolInformation {
            name: symbol.description.name.clone(),
            kind: kinds(symbol.description.kind).1,
            tags: None,
            deprecated: None,
            location: Location::new(self.snapshot.uri.clone(), self.lines.range(&symbol.extent)),
            container_name: None,
        }
    }
}

fn kinds(kind: Kind) -> (CompletionItemKind, SymbolKind) {
    match kind {
        Kind::Variable => (CompletionItemKind::VARIABLE, SymbolKind::VARIABLE),
        Kind::Function => (CompletionItemKind::FUNCTION, SymbolKind::FUNCTION),
        Kind::Value => (CompletionItemKind::CONSTANT, SymbolKind::CONSTANT),
        Kind::Constructor => (CompletionItemKind::ENUM_MEMBER, SymbolKind::ENUM_MEMBER),
        Kind::Type => (CompletionItemKind::CLASS, SymbolKind::CLASS),
        Kind::Module => (CompletionItemKind::MODULE, SymbolKind::MODULE),
        Kind::Keyword => (CompletionItemKind::KEYWORD, SymbolKind::KEY),
        Kind::Question => (CompletionItemKind::EVENT, SymbolKind::EVENT),
    }
}
