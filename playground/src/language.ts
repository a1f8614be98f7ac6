// Highlighting for Additive, and `\` for `λ`.

import {
  HighlightStyle,
  StreamLanguage,
  type StringStream,
  syntaxHighlighting,
  syntaxTree,
} from "@codemirror/language";
import type { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { tags } from "@lezer/highlight";

/** `λ`, `𝜆` and `Λ` are letters, but never part of a name. */
export const NAME = /(?![λ𝜆Λ])[\p{L}_](?:(?![λ𝜆Λ])[\p{L}\p{M}\p{Nd}₀-₉_'′])*/u;
const NAME_HERE = new RegExp(`^${NAME.source}`, "u");

const KEYWORDS = new Set("def type assume import let in forall fail".split(" "));
const PRIM_KEYWORDS = new Set("if then else".split(" "));
const STD_KEYWORDS = new Set("data match with end output for assert many".split(" "));

interface State {
  /** How many `{-` are open. */
  depth: number;
  previous: string;
  prim: boolean;
  std: boolean;
}

function comment(stream: StringStream, state: State): string {
  do {
    if (stream.match("{-")) {
      state.depth += 1;
    } else if (stream.match("-}")) {
      state.depth -= 1;
    } else {
      stream.next();
    }
  } while (state.depth > 0 && !stream.eol());
  return "comment";
}

function word(name: string, state: State): string | null {
  const previous = state.previous;
  state.previous = name;
  if (previous === "import") {
    state.std ||= name === "std";
    state.prim ||= name === "std" || name === "prim";
    return null;
  }
  if (
    KEYWORDS.has(name) ||
    (state.prim && PRIM_KEYWORDS.has(name)) ||
    (state.std && STD_KEYWORDS.has(name))
  ) {
    return "keyword";
  }
  if (previous === "def") {
    return "variableName.definition";
  }
  if (state.prim && /^(true|false|d\d+)$/.test(name)) {
    return "number";
  }
  return /^\p{Lu}/u.test(name) ? "typeName" : null;
}

function token(stream: StringStream, state: State): string | null {
  if (state.depth > 0 || stream.match("{-", false)) {
    return comment(stream, state);
  }
  if (stream.eatSpace()) {
    return null;
  }
  if (stream.match("--")) {
    stream.skipToEnd();
    return "comment";
  }
  if (stream.match(NAME_HERE)) {
    return word(stream.current(), state);
  }
  state.previous = "";
  if (stream.match(/^"(?:[^"\\]|\\.?)*"?/)) {
    return "string";
  }
  if (stream.match(/^\d+(?:[dD]\d+|(?:\.\d+)?%)?/)) {
    return "number";
  }
  if (stream.match(/^(?:\/\\|[\\λ𝜆Λ∀∅])/u)) {
    return "keyword";
  }
  return /[-+*/%^?<>=!&|:~@→]/.test(stream.next() ?? "") ? "operator" : null;
}

const language = StreamLanguage.define<State>({
  name: "additive",
  startState: () => ({ depth: 0, previous: "", prim: false, std: false }),
  token,
  languageData: {
    commentTokens: { line: "--", block: { open: "{-", close: "-}" } },
    closeBrackets: { brackets: ["(", "[", "{", '"'] },
  },
});

/** The colours are in the style sheet, which has a set for the dark. */
const highlighting = HighlightStyle.define([
  { tag: tags.comment, class: "token-comment" },
  { tag: tags.keyword, class: "token-keyword" },
  { tag: tags.string, class: "token-string" },
  { tag: tags.number, class: "token-number" },
  { tag: tags.operator, class: "token-operator" },
  { tag: tags.typeName, class: "token-type" },
  { tag: tags.definition(tags.variableName), class: "token-definition" },
]);

function isInProse(state: EditorState, offset: number): boolean {
  const node = syntaxTree(state).resolveInner(offset, -1);
  const text = state.sliceDoc(node.from, node.to);
  const hasEnded = offset === node.to && /^"(?:[^"\\]|\\.)*"$|^\{-.*-\}$/.test(text);
  return (node.name === "comment" || node.name === "string") && !hasEnded;
}

/** Outside comments and text, `\` types `λ`, and `/\` types `Λ`. */
const lambdas = EditorView.inputHandler.of((view, from, to, text) => {
  if (text !== "\\" || isInProse(view.state, from)) {
    return false;
  }
  const isBig = view.state.sliceDoc(from - 1, from) === "/";
  const start = isBig ? from - 1 : from;
  view.dispatch({
    changes: { from: start, to, insert: isBig ? "Λ" : "λ" },
    selection: { anchor: start + 1 },
    userEvent: "input.type",
  });
  return true;
});

export const additive = [language, syntaxHighlighting(highlighting), lambdas];
