// The editor, with errors, types and completions from a worker of its own, which no run holds up.

import {
  autocompletion,
  type CompletionContext,
  type CompletionResult,
  closeBrackets,
  closeBracketsKeymap,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, linter, lintKeymap } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import {
  EditorView,
  highlightActiveLineGutter,
  hoverTooltip,
  keymap,
  lineNumbers,
  type Tooltip,
} from "@codemirror/view";
import { Compiler } from "./compiler.ts";
import { make, prose } from "./dom.ts";
import { additive, NAME } from "./language.ts";
import type { About, Request, Task, Tasks } from "./protocol.ts";

/** A check limits its own time. This is for one that fails to. */
const LONGEST_CHECK = 20_000;
const WHOLE_NAME = new RegExp(`^${NAME.source}$`, "u");
const NAME_AT_END = new RegExp(`${NAME.source}$`, "u");

const checker = new Compiler(LONGEST_CHECK);

export function createEditor(
  parent: Element,
  text: string,
  onChange: (text: string) => void,
): EditorView {
  const extensions = [
    additive,
    lineNumbers(),
    highlightActiveLineGutter(),
    history(),
    bracketMatching(),
    closeBrackets(),
    linter(findings, { delay: 300 }),
    hoverTooltip(hover),
    autocompletion({ override: [completions], icons: false }),
    // Tab is left to move the focus, and Mod-Enter to run.
    keymap.of([
      ...closeBracketsKeymap,
      ...defaultKeymap.filter((binding) => binding.key !== "Mod-Enter"),
      ...searchKeymap,
      ...historyKeymap,
      ...lintKeymap,
    ]),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ "aria-label": "Program" }),
    EditorView.updateListener.of((update) => {
      if (update.docChanged) {
        onChange(update.state.doc.toString());
      }
    }),
  ];
  return new EditorView({ parent, doc: text, extensions });
}

/** Undo brings the old text back. */
export function replaceText(editor: EditorView, text: string, cursor = 0): void {
  const insert = editor.state.toText(text);
  editor.dispatch({
    changes: { from: 0, to: editor.state.doc.length, insert },
    selection: { anchor: Math.min(cursor, insert.length) },
    scrollIntoView: true,
  });
}

/** Returns why not, if the text is left as it is. */
export async function formatText(editor: EditorView): Promise<string | undefined> {
  const text = editor.state.doc.toString();
  const formatted = await consult({ task: "format", text });
  if (formatted === undefined) {
    return "A program with a syntax error cannot be formatted.";
  }
  if (formatted !== text && text === editor.state.doc.toString()) {
    replaceText(editor, formatted, editor.state.selection.main.head);
  }
  return undefined;
}

async function consult<T extends Task>(
  request: Request<T>,
): Promise<Tasks[T]["value"] | undefined> {
  checker.forgetAllBut(request.text);
  const outcome = await checker.ask(request);
  return outcome !== "stopped" && "value" in outcome ? outcome.value : undefined;
}

async function findings(editor: EditorView): Promise<Diagnostic[]> {
  const found = (await consult({ task: "check", text: editor.state.doc.toString() })) ?? [];
  return found.map((finding) => ({
    ...finding,
    renderMessage: () => make("div", { className: "finding" }, ...prose(finding.message)),
  }));
}

async function hover(editor: EditorView, offset: number): Promise<Tooltip | null> {
  const found = await consult({ task: "hover", text: editor.state.doc.toString(), offset });
  return found
    ? { pos: found.from, end: found.to, create: () => ({ dom: card(found.about) }) }
    : null;
}

async function completions(context: CompletionContext): Promise<CompletionResult | null> {
  const typed = context.matchBefore(NAME_AT_END);
  // A name that is short, or a die, is mostly complete, and Enter must then start a new line.
  if (
    !context.explicit &&
    (typed === null || typed.text.length < 3 || /^[dD]\d+$/.test(typed.text))
  ) {
    return null;
  }
  const offered =
    (await consult({
      task: "complete",
      text: context.state.doc.toString(),
      offset: context.pos,
    })) ?? [];
  if (!context.explicit && offered.some((about) => about.name === typed?.text)) {
    return null;
  }
  const options = offered.map((about) => ({
    label: about.name,
    boost: about.kind === "variable" ? 1 : 0,
    ...(about.kind !== "keyword" && { info: () => card(about) }),
  }));
  const isUnfinished = (text: string) =>
    WHOLE_NAME.test(text) && offered.every((about) => about.name !== text);
  return { from: typed?.from ?? context.pos, options, validFor: isUnfinished };
}

function card({ signature, remarks }: About): HTMLElement {
  return make(
    "div",
    { className: "card" },
    make("pre", {}, signature),
    remarks !== null && make("p", {}, ...prose(remarks)),
  );
}
