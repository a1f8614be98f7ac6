// The TextMate grammar in `editors`, under the engine of VS Code.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

await oniguruma.loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () =>
    JSON.parse(readFileSync("../editors/additive/additive.tmLanguage.json", "utf8")),
});
const grammar = (await registry.loadGrammar("source.additive")) ?? assert.fail("no grammar");

/** The tokens whose innermost scope starts with `scope`. */
function marked(text: string, scope: string): string[] {
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    const chosen = tokens.filter((token) => token.scopes.at(-1)?.startsWith(scope));
    return chosen.map((token) => line.slice(token.startIndex, token.endIndex));
  });
}

test("keywords follow the imports", () => {
  const body = "\ndef end' = if end then iffy else x";
  assert.deepEqual(marked(body, "keyword.control"), []);
  assert.deepEqual(marked(`import prim${body}`, "keyword.control"), [
    "import",
    "if",
    "then",
    "else",
  ]);
  assert.deepEqual(marked(`import prim import std${body}`, "keyword.control").slice(2), [
    "if",
    "end",
    "then",
    "else",
  ]);
});

test("names, numbers, text and comments end where the compiler ends them", () => {
  const text = 'import std\ndef größe₁ = λx.3d6+d8+x2 ? 0.5% {- a {- b -}\nc -} "\\"--" -- Why';
  assert.deepEqual(marked(text, "entity.name.function"), ["größe₁"]);
  assert.deepEqual(marked(text, "variable"), ["x", "x2"]);
  assert.deepEqual(marked(text, "constant.numeric"), ["3d6", "d8", "0.5%"]);
  assert.equal(marked(text, "comment").join(""), "{- a {- b -}c -}-- Why");
});
