//! `addc lsp`, as an editor talks to it.

use crate::directory_with;
use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// This only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(300);

struct Editor {
    server: Child,
    input: ChildStdin,
    output: Receiver<Message>,
    /// Those that came while it waited for something else.
    notifications: Vec<Notification>,
    folder: tempfile::TempDir,
    counter: i32,
}

impl Editor {
    fn start(files: &[(&str, &[u8])]) -> Editor {
        Editor::with_time_limit(files, "100")
    }

    fn with_time_limit(files: &[(&str, &[u8])], seconds: &str) -> Editor {
        let folder = directory_with(files);
        let mut command = Command::new(env!("CARGO_BIN_EXE_addc"));
        command
            .args(["lsp", "--timeout", seconds])
            .env("XDG_CACHE_HOME", folder.path().join("cache"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();

        let (sender, output) = channel();
        let mut stdout = BufReader::new(server.stdout.take().unwrap());
        let mut messages = std::iter::from_fn(move || Message::read(&mut stdout).unwrap());
        std::thread::spawn(move || messages.try_for_each(|message| sender.send(message).ok()));

        let input = server.stdin.take().unwrap();
        let mut editor =
            Editor { server, input, output, notifications: Vec::new(), folder, counter: 0 };
        let symbols = json!({ "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } });
        let offer =
            editor.request("initialize", json!({ "capabilities": { "textDocument": symbols } }));
        assert_eq!(offer.response_result.unwrap()["capabilities"]["hoverProvider"], true);
        editor.notify("initialized", json!({}));
        editor
    }

    /// `name` is as it stands in a URI.
    fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.folder.path().canonicalize().unwrap().display())
    }

    fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params)).write(&mut self.input).unwrap();
    }

    fn send(&mut self, method: &str, params: Value) {
        self.counter += 1;
        let request = Request::new(self.counter.into(), method.into(), params);
        Message::from(request).write(&mut self.input).unwrap();
    }

    fn next_response(&mut self) -> Response {
        loop {
            match self.output.recv_timeout(PATIENCE).unwrap() {
                Message::Response(response) => return response,
                Message::Notification(notification) => self.notifications.push(notification),
                Message::Request(request) => panic!("{request:?}"),
            }
        }
    }

    fn request(&mut self, method: &str, params: Value) -> Response {
        self.send(method, params);
        let response = self.next_response();
        assert_eq!(response.id, self.counter.into());
        response
    }

    fn place(&self, name: &str, (line, character): (u32, u32)) -> Value {
        json!({ "textDocument": { "uri": self.uri(name) }, "position": { "line": line, "character": character } })
    }

    fn ask(&mut self, method: &str, name: &str, position: (u32, u32)) -> Value {
        let response = self.request(&format!("textDocument/{method}"), self.place(name, position));
        response.response_result.unwrap()
    }

    fn hover(&mut self, name: &str, position: (u32, u32)) -> String {
        self.ask("hover", name, position)["contents"]["value"].as_str().unwrap_or("nothing").into()
    }

    fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(name), "languageId": "additive", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    fn change(&mut self, name: &str, version: i32, change: Value) {
        let document = json!({ "uri": self.uri(name), "version": version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    /// Waits for the next diagnostics of a file, without asking it anything.
    fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let uri = self.uri(name);
        loop {
            if let Some(at) = self.notifications.iter().position(|sent| sent.params["uri"] == uri) {
                return self.notifications.remove(at).params["diagnostics"]
                    .as_array()
                    .unwrap()
                    .clone();
            }
            match self.output.recv_timeout(PATIENCE).unwrap() {
                Message::Notification(notification) => self.notifications.push(notification),
                other => panic!("{other:?}"),
            }
        }
    }

    fn leave(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

fn range((line, start): (u32, u32), (last_line, end): (u32, u32)) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": last_line, "character": end } })
}

#[test]
fn diagnostics_follow_the_typing_in_units_of_utf_16() {
    let mut editor = Editor::start(&[("a.add", b"this is not what is checked")]);
    editor.open(
        "a.add",
        "\u{FEFF}import std\r\ndef é = (\"🎲\u{2192}\", 𝜆x. oops)\rdef n = 1 + true\r\n",
    );
    let found = editor.diagnostics("a.add");
    assert_eq!(found.len(), 2);
    assert_eq!((&found[0]["range"], &found[0]["severity"]), (&range((1, 21), (1, 25)), &json!(1)));
    assert_eq!(found[1]["range"], range((2, 12), (2, 16)));

    editor.change("a.add", 1, json!({ "range": range((1, 21), (1, 25)), "text": "x + 1" }));
    assert_eq!(editor.diagnostics("a.add").len(), 1);
    let hover = editor.ask("hover", "a.add", (1, 21));
    assert_eq!(hover["contents"]["value"], "```additive\nx : Int\n```");
    assert_eq!(hover["range"], range((1, 21), (1, 22)));
    assert_eq!(editor.ask("definition", "a.add", (1, 21))["range"], range((1, 18), (1, 19)));

    editor.change("a.add", 2, json!({ "text": "import prim\nimport dice\nd6 + 1" }));
    assert_eq!(editor.diagnostics("a.add")[0]["severity"], 2);
    editor
        .notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri("a.add") } }));
    assert_eq!(editor.diagnostics("a.add"), [Value::Null; 0]);
}

#[test]
fn imports_are_read_as_the_editor_has_them() {
    let saved = "import prim\n-- The answer.\ndef größe = 42\n";
    let mut editor = Editor::start(&[("my lib/ü.add", saved.as_bytes())]);
    let library = "my%20lib/%C3%BC.add";
    editor.open("main.add", "import \"my lib/ü.add\"\ndef main = größe");
    assert_eq!(editor.diagnostics("main.add").len(), 0);
    assert_eq!(editor.hover("main.add", (1, 12)), "```additive\ngröße : Int\n```\n\nThe answer.");
    let expected = json!({ "uri": editor.uri(library), "range": range((2, 4), (2, 9)) });
    assert_eq!(editor.ask("definition", "main.add", (1, 12)), expected);
    assert_eq!(editor.ask("definition", "main.add", (0, 10))["uri"], editor.uri(library));

    editor.open(library, "import prim\ndef broken = (\ndef größe = true");
    let found = editor.diagnostics("main.add");
    assert_eq!((found.len(), &found[0]["range"]), (1, &range((0, 0), (0, 21))));
    assert_eq!(found[0]["relatedInformation"][0]["location"]["uri"], editor.uri(library));
    assert!(editor.hover("main.add", (1, 5)).contains("main : Bool"));
    assert_eq!(editor.ask("definition", "main.add", (1, 12))["range"], range((2, 4), (2, 9)));

    editor.open("never-saved.add", "def id x = x");
    editor.change("main.add", 1, json!({ "text": "import \"./never-saved.add\" id" }));
    assert!(editor.hover("main.add", (0, 27)).contains("id : ∀X. X → X"));
}

#[test]
fn the_library_can_be_opened() {
    let mut editor = Editor::start(&[]);
    editor.open("a.add", "import std\noutput highest 3 4 {d6}");
    assert!(editor.hover("a.add", (1, 8)).contains("highest : Int → Int → (() → many Int) → ~Int"));

    let location = editor.ask("definition", "a.add", (1, 8));
    let uri = location["uri"].as_str().unwrap();
    let text = std::fs::read_to_string(uri.strip_prefix("file://").unwrap()).unwrap();
    let line = location["range"]["start"]["line"].as_u64().unwrap() as usize;
    assert!(text.lines().nth(line).unwrap().starts_with("def highest "));

    let name = uri.strip_prefix(&editor.uri("")).unwrap();
    editor.open(name, &text);
    assert_eq!(editor.diagnostics(name).len(), 0);
}

#[test]
fn completion_symbols_and_formatting() {
    let mut editor = Editor::start(&[]);
    editor
        .open("a.add", "import std\ndata Suit = Red | Black\ndef roll sides = expl\noutput roll 6");
    let offered = editor.ask("completion", "a.add", (2, 21));
    assert_eq!(offered[0]["label"], "sides");
    let explode =
        offered.as_array().unwrap().iter().find(|item| item["label"] == "explode").unwrap();
    assert!(
        explode["detail"].as_str().unwrap().ends_with("~Int")
            && explode["documentation"].is_string()
    );

    let symbols = editor.ask("documentSymbol", "a.add", (0, 0));
    let names: Vec<_> = symbols.as_array().unwrap().iter().map(|symbol| &symbol["name"]).collect();
    assert_eq!(names, ["Suit", "roll", "output roll 6"]);
    assert_eq!(symbols[0]["children"][1]["selectionRange"], range((1, 18), (1, 23)));

    editor.open("b.add", "def a = a\r\ndef  é=λx.x\r\ndef c = c\r\n");
    let edit = json!([{ "range": range((1, 0), (2, 0)), "newText": "def é = λx. x\r\n" }]);
    assert_eq!(editor.ask("formatting", "b.add", (0, 0)), edit);
    editor.change("b.add", 1, json!({ "text": "def  a = (" }));
    assert_eq!(editor.ask("formatting", "b.add", (0, 0)), Value::Null);
}

/// Its last definition has a type whose size is doubly exponential.
fn hard_program() -> String {
    let doublings = (0..40).map(|n| format!("let f{} x = f{n} (f{n} x) in ", n + 1));
    let doublings = String::from_iter(doublings);
    format!("import prim\ndef easy = 1\ndef hard = let f0 x = (x, x) in {doublings}1")
}

#[test]
fn a_hard_program_holds_up_nothing_else() {
    let mut editor = Editor::start(&[]);
    editor.open("hard.add", &hard_program());
    editor.send("textDocument/hover", editor.place("hard.add", (1, 5)));
    let waiting = editor.counter;
    editor.open("easy.add", "import prim def one = 1");
    assert!(editor.hover("easy.add", (0, 17)).contains("one : Int"));

    editor.notify("$/cancelRequest", json!({ "id": waiting }));
    assert_eq!(editor.next_response().response_result.unwrap_err().code, -32800);
    assert_eq!(editor.request("shutdown", Value::Null).response_result.unwrap(), Value::Null);
    assert_eq!(editor.leave(), Some(0));
}

#[test]
fn a_definition_past_the_time_limit_is_set_aside() {
    let mut editor = Editor::with_time_limit(&[], "3");
    editor.open("hard.add", &hard_program());
    let found = editor.diagnostics("hard.add");
    assert_eq!(found[0]["range"], range((2, 4), (2, 8)));
    assert!(found[0]["message"].as_str().unwrap().contains("too long"));
    assert!(editor.hover("hard.add", (1, 5)).contains("easy : Int"));
}

#[test]
fn bad_messages_are_refused_and_the_server_goes_on() {
    let mut editor = Editor::start(&[]);
    write!(editor.input, "Content-Length: 5\r\n\r\n{{oops").unwrap();
    editor.notify("textDocument/didOpen", json!({ "textDocument": 1 }));
    let code = |response: Response| response.response_result.unwrap_err().code;
    assert_eq!(code(editor.request("textDocument/rename", json!({}))), -32601);
    assert_eq!(code(editor.request("textDocument/hover", json!({}))), -32602);
    assert_eq!(editor.ask("hover", "unopened.add", (0, 0)), Value::Null);

    editor.open("a.add", "");
    editor.change("a.add", 1, json!({ "range": range((7, 7), (3, 3)), "text": "def 𝑥 y = y" }));
    assert_eq!(editor.hover("a.add", (9, 9)), "```additive\ny : X\n```");
    assert!(editor.hover("a.add", (0, 5)).contains("𝑥 : "));
    assert_eq!(editor.leave(), Some(1));
}
