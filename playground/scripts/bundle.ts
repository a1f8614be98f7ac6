// Writes `dist`, given the path of the WebAssembly module.

import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import type { Example } from "../src/menu.ts";

const EXAMPLES = "../examples";
/** The menu has these folders first. */
const GROUPS = new Map([
  ["odds", "Dice, cards and odds"],
  ["search", "Searches and puzzles"],
  ["paper", "From the paper"],
]);
const WELCOME = {
  group: "Start here",
  title: "Welcome",
  text: readFileSync("welcome.add", "utf8"),
};

function example(path: string): Example {
  const name = basename(path, ".add").replaceAll("_", " ");
  // The answers that the tests expect are for the page to find.
  const text = readFileSync(join(EXAMPLES, path), "utf8").replace(
    /^-- (type|result|output|outcome):.*\n/gm,
    "",
  );
  return {
    group: GROUPS.get(dirname(path)) ?? "More",
    title: name.charAt(0).toUpperCase() + name.slice(1),
    text: `${withNarrowComments(text).trimEnd()}\n`,
  };
}

/** Fills each paragraph of comments anew, since the editor has only half of a screen. */
function withNarrowComments(text: string): string {
  return text.replace(/(?:^-- \S.*\n)+/gm, (paragraph) => {
    const words = paragraph.replace(/^-- /gm, "").replaceAll("\n", " ");
    return words.replace(/(\S.{0,58}|\S+)(?: +|$)/g, "-- $1\n");
  });
}

function examples(): Example[] {
  const paths = readdirSync(EXAMPLES, { recursive: true, encoding: "utf8" }).filter((path) =>
    path.endsWith(".add"),
  );
  const folders = [...GROUPS.keys()];
  const rank = (path: string) => {
    const position = folders.indexOf(dirname(path));
    return position < 0 ? folders.length : position;
  };
  return paths
    .sort()
    .sort((left, right) => rank(left) - rank(right))
    .map(example);
}

const module = process.argv[2];
if (module === undefined) {
  throw new Error("run playground/build, which names the WebAssembly module");
}

rmSync("dist", { recursive: true, force: true });
cpSync("static", "dist", { recursive: true });
cpSync(module, "dist/addc.wasm");
await build({
  entryPoints: ["src/main.ts", "src/worker.ts", "src/style.css"],
  outdir: "dist",
  bundle: true,
  minify: true,
  charset: "utf8",
  target: "es2022",
  define: { EXAMPLES: JSON.stringify([WELCOME, ...examples()]) },
});

const megabytes = (gzipSync(readFileSync(module)).length / 1e6).toFixed(2);
console.log(`playground/dist is ready; its WebAssembly is ${megabytes} MB with gzip`);
