// The page, as a visitor uses it.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { deflateSync } from "node:zlib";
import { addc } from "./native.ts";
import { Site } from "./site.ts";

const DICE = 'import std\noutput "two" = 2d6\noutput "one" = d12';
const PAPER = "type A\nassume a, b : A\ndef id x = x\ndef main = id (a + b)";
const ENDLESS =
  "import std\ndef spin n = if n < 0 then 0 else spin ((n + 1) % 1000)\noutput spin 0";

const site = await Site.start();
after(() => site.close());

function linkTo(text: string): string {
  return `${site.url}#program=${deflateSync(text).toString("base64url")}`;
}

test("it opens on an example that has run, and the menu has more for both kinds of reader", () =>
  site.visit(async (visitor) => {
    const { page } = visitor;
    assert.match(await visitor.shown(), /\d%/);
    assert.equal(await page.locator(".chart svg").count(), 1);
    assert.ok((await page.locator(".token-keyword").count()) > 0);

    await page.getByLabel("Examples").selectOption({ label: "Copy not clone" });
    assert.match(await visitor.shown(), /p a a \+ p b b : 2\*P/);
  }));

test("the views change the bars and the downloads, which are those of the command line", () =>
  site.visit(async (visitor) => {
    const firstBar = () =>
      visitor.page
        .locator("td.bar div")
        .first()
        .evaluate((bar) => parseFloat(bar.style.width));
    assert.match(await visitor.run(DICE), /7\s+1\/6\s+16\.67%\s+58\.33%\s+58\.33%/);
    assert.equal(Math.round(await firstBar()), 17);

    for (const [name, view, width] of [
      ["At least", "at-least", 100],
      ["At most", "at-most", 3],
    ] as const) {
      await visitor.press(name, "radio");
      await visitor.shown();
      assert.equal(Math.round(await firstBar()), width);
      assert.equal(
        await visitor.download("Download SVG"),
        (await addc(DICE, "run", "--format", "svg", "--view", view)).out,
      );
    }
    assert.equal(
      await visitor.download("Download CSV"),
      (await addc(DICE, "run", "--format", "csv")).out,
    );
  }));

test("every kind of result says what it must", () =>
  site.visit(async (visitor) => {
    assert.match(
      await visitor.run("import std\noutput let r = d6 in if r < 3 then fail else r"),
      /kept 2\/3/,
    );
    assert.match(await visitor.run("import std\noutput let _ = guard false in 1"), /no outcome/);
    assert.match(
      await visitor.run("import std\noutput d6 > 4\noutput 2 + 2"),
      /33\.33%[\s\S]*2 \+ 2\s+4/,
    );
    assert.match(await visitor.run("import std\noutput 500d6"), /abbreviated/);
    assert.match(await visitor.run('import "other.add" 0'), /only this file/);
    const ways = await visitor.run("import std\noutput any_of [1, 1, 2]");
    assert.ok(ways.includes("3 ways") && !ways.includes("%"), ways);

    await visitor.enter("import std\nassert let n = d6 in n < 6");
    assert.match(await visitor.tab("Asserts"), /counterexample: n = 6/);
  }));

test("a reader of the paper sees every stage", () =>
  site.visit(async (visitor) => {
    assert.match(await visitor.run(PAPER), /a \+ b : 2\*A/);
    assert.match(await visitor.tab("Types"), /id\s+∀X\. X → X\s+main\s+2\*A/);
    for (const [tab, stage] of [
      ["Derivation", "derivation"],
      ["F_P", "fp"],
      ["Bytecode", "bytecode"],
    ] as const) {
      assert.ok(
        (await visitor.tab(tab)).includes((await addc(PAPER, "show", stage)).out.trim()),
        tab,
      );
    }
    for (const tab of ["Trace", "F_P trace"]) {
      assert.match(await visitor.tab(tab), /normal form/);
      assert.ok((await visitor.page.locator("#content mark").count()) > 0);
    }

    await visitor.enter("import prim\nfold 20000 0 (\\i s. add i s)");
    assert.match(await visitor.tab("Timing"), /Direct reduction.*\d m?s[\s\S]*Bytecode VM/);
  }));

test("the editor marks errors in place, completes names, shows types and types λ", () =>
  site.visit(async (visitor) => {
    const { page } = visitor;
    await visitor.enter('import std\ndef é = ("🎲", oops)\ndef fine = 1 + true');
    await page.locator(".cm-lintRange-error").nth(1).waitFor();
    assert.deepEqual(await page.locator(".cm-lintRange-error").allTextContents(), ["oops", "true"]);

    await visitor.enter("import std\n");
    await page.keyboard.type('def f = \\x. /\\X. "\\\\" -- \\\noutput expl');
    await page.getByRole("option", { name: "explode" }).click();
    assert.equal(await visitor.text(), 'import std\ndef f = λx. ΛX. "\\\\" -- \\\noutput explode');

    await visitor.enter("import std\n-- Two dice.\ndef  roll=2d6");
    await visitor.press("Format");
    await page.getByText("def roll = 2d6").waitFor();
    await page.locator(".token-definition").hover();
    assert.match(await page.locator(".card").innerText(), /roll : ~Int\s+Two dice\./);
  }));

test("an endless loop leaves the page and the checker working, and stops", () =>
  site.visit(async (visitor) => {
    const { page } = visitor;
    await visitor.enter(ENDLESS);
    await visitor.press("Run");
    await page.getByText("may never end").waitFor();
    await visitor.enter(`${ENDLESS} + oops`);
    await page.locator(".cm-lintRange-error").waitFor();

    await visitor.press("Stop");
    assert.match(await visitor.shown(), /Stopped/);
    assert.equal(await visitor.text(), `${ENDLESS} + oops`);
    assert.match(await visitor.run(DICE), /16\.67%/);
  }));

test("deep recursion and a lack of memory get messages, and the next program runs", () =>
  site.visit(async (visitor) => {
    const depth = (n: string) =>
      `import std\ndef depth n = if n == 0 then 0 else 1 + depth (n - 1)\noutput depth ${n}`;
    assert.match(await visitor.run(depth("10000000")), /10000000\s+10000000/);
    assert.match(await visitor.run(depth("(-1)")), /`depth` are nested too deep/);
    assert.match(
      await visitor.run("import std\noutput length [1..1000000000]"),
      /memory|nested too deep/,
    );
    assert.match(
      await visitor.run("def two f x = f (f x); two two two two two two"),
      /Out of memory/,
    );
    assert.match(
      await visitor.run(`import prim\n${"(".repeat(24_000)}1${")".repeat(24_000)}`),
      /nested too deeply/,
    );
    assert.match(await visitor.run(DICE), /16\.67%/);
  }));

test("the text survives a reload, an example and a link", () =>
  site.visit(async (visitor) => {
    const { page } = visitor;
    const mine = 'import std\noutput "größe 🎲" = d4';
    await visitor.enter(mine);
    await page.reload();
    assert.match(await visitor.shown(), /größe 🎲/);

    await visitor.press("Share");
    await page.waitForURL(/#program=/);
    const link = page.url();
    await site.visit(async (friend) => {
      await friend.page.goto("about:blank");
      await friend.page.goto(link);
      assert.match(await friend.shown(), /größe 🎲/);
      assert.equal(await friend.text(), mine);
      await friend.enter(DICE);
      await friend.page.reload();
      assert.equal(await friend.text(), DICE);
    });

    await page.goto(linkTo(PAPER));
    await page.getByText("a + b : 2*A").waitFor();
    await page.getByLabel("Examples").selectOption({ label: "Identity" });
    await page.reload();
    await page.getByLabel("Examples").selectOption({ label: 'output "größe 🎲" = d4' });
    assert.equal(await visitor.text(), mine);
  }));

test("a damaged or huge link changes nothing", () =>
  site.visit(async (visitor) => {
    for (const link of [
      linkTo(PAPER).slice(0, -9),
      `${site.url}#program=%%%`,
      linkTo(" ".repeat(2 << 20)),
    ]) {
      await visitor.enter(DICE);
      await visitor.page.goto("about:blank");
      await visitor.page.goto(link);
      await visitor.page.getByText("This link is damaged").waitFor();
      assert.equal(await visitor.text(), DICE);
    }
  }));

test("markup in a program is shown as text", () =>
  site.visit(async (visitor) => {
    const markup = "</text></svg><img src=x onerror=alert(1)><b>&amp;";
    const text = `import std\n-- ${markup}\ndef x = "${markup}" ? "b"\noutput "${markup}" = x\noutput "${markup}" = d6`;
    await visitor.page.goto(linkTo(text));
    await visitor.page.getByRole("heading", { name: markup }).first().waitFor();
    assert.ok((await visitor.page.locator(".chart").textContent())?.includes(markup));
    const planted = visitor.page.locator("body img:not([aria-hidden]), body b");
    assert.equal(await planted.count(), 0);
    for (const tab of ["Types", "Derivation", "F_P"]) {
      assert.ok((await visitor.tab(tab)).includes(markup), tab);
      assert.equal(await planted.count(), 0);
    }
    assert.ok((await visitor.run(`import std\noutput 1 + "${markup}"`)).includes(markup));
    assert.equal(await planted.count(), 0);
  }));

test("the keyboard alone reaches the tabs and stops a run", () =>
  site.visit(async (visitor) => {
    const { keyboard } = visitor.page;
    await visitor.enter(ENDLESS);
    await keyboard.press("ControlOrMeta+Enter");
    await keyboard.press("Tab");
    await keyboard.press("Escape");
    assert.match(await visitor.shown(), /Stopped/);
    await keyboard.press("ArrowRight");
    await keyboard.press("ArrowRight");
    assert.match(await visitor.shown(), /spin\s+Int → Int/);
  }));

test("a phone in the dark has nothing wider than its screen, and a key for λ", () =>
  site.visit(
    async (visitor) => {
      const { page } = visitor;
      const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - 360);
      assert.equal(await overflow(), 0);
      await visitor.tab("Derivation");
      assert.equal(await overflow(), 0);
      assert.match(
        await page.evaluate(() => getComputedStyle(document.body).backgroundColor),
        /^rgb\(\d\d, /,
      );

      await visitor.enter("def id = ");
      await page.getByRole("button", { name: "λ" }).tap();
      assert.equal(await visitor.text(), "def id = λ");
    },
    { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true, colorScheme: "dark" },
  ));
