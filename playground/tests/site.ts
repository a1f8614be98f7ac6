// The built playground, served on localhost and open in Chromium.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { basename, extname, join } from "node:path";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";

/** This only turns a hang into a failure. */
const PATIENCE = 300_000;
/** The page must work in a folder, and on a server that does not know the type of WebAssembly. */
const FOLDER = "/some/folder/";
const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
};

export function setting(name: "CHROMIUM" | "ADDC"): string {
  return process.env[name] ?? assert.fail(`playground/test sets ${name}`);
}

export class Site {
  readonly url: string;
  readonly #server: Server;
  readonly #browser: Browser;

  constructor(server: Server, browser: Browser) {
    this.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}${FOLDER}`;
    this.#server = server;
    this.#browser = browser;
  }

  static async start(): Promise<Site> {
    const server = createServer(async (request, response) => {
      const name = request.url === FOLDER ? "index.html" : basename(request.url ?? "");
      const contents =
        request.url?.startsWith(FOLDER) && (await readFile(join("dist", name)).catch(() => false));
      response.writeHead(contents ? 200 : 404, {
        "content-type": TYPES[extname(name)] ?? "application/octet-stream",
      });
      response.end(contents || "");
    });
    await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
    const browser = await chromium.launch({
      executablePath: setting("CHROMIUM"),
      timeout: PATIENCE,
    });
    return new Site(server, browser);
  }

  async close(): Promise<void> {
    await this.#browser.close();
    this.#server.close();
  }

  /** A new visitor. Any uncaught error, dialog or request to another site fails the visit. */
  async visit(
    act: (visitor: Visitor) => Promise<void>,
    options: BrowserContextOptions = {},
  ): Promise<void> {
    const context = await this.#browser.newContext(options);
    context.setDefaultTimeout(PATIENCE);
    const faults: string[] = [];
    context.on("weberror", (error) => faults.push(String(error.error())));
    context.on("dialog", (dialog) => {
      faults.push(`a dialog: ${dialog.message()}`);
      void dialog.dismiss();
    });
    context.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    context.on(
      "request",
      (request) =>
        /^(blob|data):/.test(request.url()) ||
        request.url().startsWith(this.url) ||
        faults.push(request.url()),
    );
    try {
      const visitor = new Visitor(await context.newPage());
      await visitor.page.goto(this.url);
      await visitor.shown();
      await act(visitor);
      assert.deepEqual(faults, []);
    } finally {
      await context.close();
    }
  }
}

export class Visitor {
  readonly page: Page;

  constructor(page: Page) {
    this.page = page;
  }

  /** The text in the editor, which must be short enough to be drawn whole. */
  async text(): Promise<string> {
    return (await this.page.locator(".cm-line").allTextContents()).join("\n");
  }

  async enter(text: string): Promise<void> {
    await this.page.locator(".cm-content").focus();
    await this.page.keyboard.press("ControlOrMeta+a");
    await this.page.keyboard.press("Delete");
    await this.page.keyboard.insertText(text);
  }

  async press(name: string, role: "button" | "tab" | "radio" = "button"): Promise<void> {
    await this.page.getByRole(role, { name, exact: true }).click();
  }

  /** Waits for the compiler, and gives the text of the open tab. */
  shown(): Promise<string> {
    return this.page.locator('#content[aria-busy="false"]').innerText();
  }

  async run(text: string): Promise<string> {
    await this.enter(text);
    await this.page.keyboard.press("ControlOrMeta+Enter");
    return this.shown();
  }

  async tab(name: string): Promise<string> {
    await this.press(name, "tab");
    return this.shown();
  }

  async download(name: string): Promise<string> {
    const [file] = await Promise.all([this.page.waitForEvent("download"), this.press(name)]);
    return readFile(await file.path(), "utf8");
  }
}
