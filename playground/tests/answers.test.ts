// The module, in its worker, gives the answers of the native build, although its words have 32 bits.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";
import type { Page } from "playwright-core";
import type { Reply, Request } from "../src/protocol.ts";
import { addc } from "./native.ts";
import { Site } from "./site.ts";

/** Values, weights and counts on both sides of 2³¹, 2³², 2⁶² and 2⁶⁴, where a word could be cut short. */
const WIDE = [
  "import std output let n = 0..2 in (n * 4294967296 + (0..2)) * (1 ? -1)",
  "import std output let e = 30..66 in pow 2 e + (-1..1)",
  "import std output let e = 30..66 in let _ = ways (pow 2 e + 1) in e % 3",
  "import std output let e = 30..66 in (pow 2 e * (0..1), e % 2 == 0)",
  "import std output let e = 30..130 in let n = pow 3 e in (n / 4294967297, -n % 4294967295)",
  "import std output weighted [(4294967296, 1), (4294967297, 2), (1, 3)] + 13d6",
  "import std output 60d20 output highest 3 40 {d10}",
  "import std output until (\\n. n <= 0 || n >= 40) (\\n. if 47% then n + 1 else n - 1) 20",
  "import std output fold 5000000 0 (\\i s. s + i * i)",
  "import prim 4294967296 * (1..3) + 2147483648 * 2 + 2^70 * 7",
  "import prim 4294967295..4294967298",
];

const site = await Site.start();
after(() => site.close());

/** Gives a worker of its own one request after another. */
async function askWorker(page: Page, requests: Request<"export">[]): Promise<Reply<"export">[]> {
  return page.evaluate(async (requests) => {
    const worker = new Worker("worker.js");
    worker.postMessage({
      module: await WebAssembly.compile(await (await fetch("addc.wasm")).arrayBuffer()),
    });
    const replies = [];
    for (const request of requests) {
      worker.postMessage(request);
      const { data } = await new Promise<MessageEvent>((resolve) =>
        worker.addEventListener("message", resolve, { once: true }),
      );
      replies.push(data);
    }
    worker.terminate();
    return replies;
  }, requests);
}

async function compare(programs: [name: string, text: string][]): Promise<void> {
  assert.ok(programs.length > 0);
  await site.visit(async ({ page }) => {
    const replies = await askWorker(
      page,
      programs.map(([, text]) => ({ task: "export", text, format: "json", view: "exactly" })),
    );
    for (const [position, [name, text]] of programs.entries()) {
      const native = await addc(text, "run", "--engine", "vm", "--format", "json");
      const reply = replies[position];
      if (native.code === 0) {
        assert.deepEqual(reply, { value: native.out }, name);
      } else {
        assert.ok(reply !== undefined && "error" in reply && native.code === 1, name);
        assert.ok(
          native.err.includes(reply.error.split("\n")[0] ?? name),
          `${name}: ${reply.error}`,
        );
      }
    }
  });
}

/** Those that are one file, since a page has no other to import. */
function programsIn(folder: string): [string, string][] {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith(".add"),
  );
  const programs = names.map((name): [string, string] => [
    name,
    readFileSync(join(folder, name), "utf8"),
  ]);
  return programs.filter(([, text]) => !/^import "/m.test(text));
}

test("the cases give the native answers", () => compare(programsIn("../tests/cases")));

test("the examples give the native answers", () => compare(programsIn("../examples")));

test("numbers wider than an address give the native answers", async () => {
  assert.deepEqual(
    await Promise.all(WIDE.map(async (text) => (await addc(text, "check")).code)),
    WIDE.map(() => 0),
  );
  await compare(WIDE.map((text) => [text, text]));
});

test("the module is under 1.5 MB with gzip", () => {
  assert.ok(gzipSync(readFileSync("dist/addc.wasm")).length < 1_500_000);
});
