// The menu of examples, and of the visitor's own earlier programs.

import { make } from "./dom.ts";
import { earlierTexts } from "./keeping.ts";

export interface Example {
  group: string;
  title: string;
  text: string;
}

/** `welcome.add` and the files in `examples/`, which the bundler fills in. The page opens on the first. */
declare const EXAMPLES: [Example, ...Example[]];

const examples = EXAMPLES;
const LONGEST_TITLE = 40;

export const openingText = examples[0].text;

export function isExample(text: string): boolean {
  return examples.some((example) => example.text === text);
}

/** The value of each option is its program. */
export function fillMenu(menu: HTMLSelectElement): void {
  const earlier = earlierTexts().map((text) => ({
    group: "Your earlier programs",
    title: titleOf(text),
    text,
  }));
  const groups = new Map<string, HTMLOptGroupElement>();
  for (const { group: label, title, text } of [...earlier, ...examples]) {
    const group = groups.get(label) ?? make("optgroup", { label });
    groups.set(label, group);
    group.append(make("option", { value: text }, title));
  }
  menu.replaceChildren(
    make("option", { value: "", disabled: true, selected: true }, "Examples"),
    ...groups.values(),
  );
}

/** Its last line of code, which is mostly what it asks. */
function titleOf(text: string): string {
  const lines = text.split("\n").map((line) => line.trim());
  const line = lines.findLast((line) => line !== "" && !line.startsWith("--")) ?? text.trim();
  return line.length > LONGEST_TITLE ? `${line.slice(0, LONGEST_TITLE)}…` : line;
}
