// The half of the page that shows what a program gives: the tabs, the views, Stop and the downloads.

import { Compiler } from "./compiler.ts";
import { type Child, download, find, make } from "./dom.ts";
import type { Report, View } from "./protocol.ts";
import { resultTab, type Shown, type Tab, tabs } from "./tabs.ts";

/** In milliseconds. A quick run replaces the last result without a flicker in between. */
const QUIET_FOR = 250;
const SUSPECT_AFTER = 5_000;
const MEDIA_TYPES = { csv: "text/csv", svg: "image/svg+xml" };

export class Panel {
  readonly #compiler = new Compiler();
  readonly #currentText: () => string;
  readonly #content = find("#content", HTMLElement);
  readonly #status = find("#status", HTMLElement);
  readonly #stop = find("#stop", HTMLButtonElement);
  readonly #tools = find("#tools", HTMLElement);
  readonly #views = find("#views", HTMLFieldSetElement);
  readonly #buttons = new Map<Tab, HTMLButtonElement>();
  #tab = resultTab;
  /** The program whose result is shown. */
  #text = "";
  /** Counts the waits, so that one which was overtaken changes nothing. */
  #waits = 0;

  constructor(currentText: () => string) {
    this.#currentText = currentText;
    const list = find("#tabs", HTMLElement);
    for (const [position, tab] of tabs.entries()) {
      const button = make(
        "button",
        { type: "button", role: "tab", id: `tab-${position}` },
        ...subscripted(tab.title),
      );
      button.ariaLabel = tab.title;
      button.onclick = () => this.#choose(tab);
      this.#buttons.set(tab, button);
      list.append(button);
    }
    list.onkeydown = (event) => this.#moveAmongTabs(event);
    this.#markTab();

    this.#stop.onclick = () => this.stop();
    this.#views.onchange = () => this.#show(this.#text);
    for (const format of ["csv", "svg"] as const) {
      find(`#${format}`, HTMLButtonElement).onclick = () => this.#download(format);
    }
  }

  async run(): Promise<void> {
    this.#content.scrollTop = 0;
    await this.#show(this.#currentText());
  }

  stop(): void {
    this.#compiler.stop();
  }

  noteEdit(): void {
    this.#content.classList.toggle("stale", this.#text !== this.#currentText());
  }

  get #view(): View {
    return find("#views :checked", HTMLInputElement).value as View;
  }

  #choose(tab: Tab): void {
    this.#tab = tab;
    this.#markTab();
    void this.run();
  }

  #markTab(): void {
    for (const [tab, button] of this.#buttons) {
      button.ariaSelected = String(tab === this.#tab);
      button.tabIndex = tab === this.#tab ? 0 : -1;
    }
    this.#content.setAttribute("aria-labelledby", `tab-${tabs.indexOf(this.#tab)}`);
  }

  #moveAmongTabs(event: KeyboardEvent): void {
    const at = tabs.indexOf(this.#tab);
    const targets: Record<string, number> = {
      ArrowLeft: at - 1,
      ArrowRight: (at + 1) % tabs.length,
      Home: 0,
      End: -1,
    };
    const target = targets[event.key];
    const tab = target === undefined ? undefined : tabs.at(target);
    if (tab !== undefined) {
      event.preventDefault();
      this.#buttons.get(tab)?.focus();
      this.#choose(tab);
    }
  }

  async #show(text: string): Promise<void> {
    const tab = this.#tab;
    const shown = await this.#wait(() => tab.fill(this.#compiler, text, this.#view));
    if (shown === undefined) {
      return;
    }
    const about =
      tab.about !== undefined && make("p", { className: "note" }, ...subscripted(tab.about));
    this.#content.replaceChildren(
      ...[about, ...contentOf(shown)].filter((child) => child !== null && child !== false),
    );
    this.#offerTools(shown !== "stopped" && "report" in shown ? shown.report : undefined);
    this.#text = text;
    this.noteEdit();
  }

  #offerTools(report: Report | undefined): void {
    this.#tools.hidden = report === undefined;
    this.#views.disabled = !report?.tables.some((table) => table.hasViews);
    find("#svg", HTMLButtonElement).disabled = !report?.hasChart;
  }

  async #download(format: keyof typeof MEDIA_TYPES): Promise<void> {
    const outcome = await this.#wait(() =>
      this.#compiler.ask({ task: "export", text: this.#text, format, view: this.#view }),
    );
    if (outcome === undefined || outcome === "stopped") {
      return;
    }
    if ("error" in outcome) {
      this.#content.prepend(failure(outcome.error));
    } else {
      download(`results.${format}`, MEDIA_TYPES[format], outcome.value);
    }
  }

  /** Ends what is under way, and shows that `work` is. Gives nothing if that is overtaken in turn. */
  async #wait<T>(work: () => Promise<T>): Promise<T | undefined> {
    const wait = ++this.#waits;
    this.#compiler.stop();
    this.#setBusy(true);
    const say = (words: string) => () => {
      if (wait === this.#waits) {
        this.#status.textContent = words;
      }
    };
    const timers = [
      setTimeout(say("Running…"), QUIET_FOR),
      setTimeout(
        say("Still running. This program may never end; Stop is safe, and keeps your text."),
        SUSPECT_AFTER,
      ),
    ];

    const result = await work();
    timers.forEach(clearTimeout);
    if (wait !== this.#waits) {
      return undefined;
    }
    this.#setBusy(false);
    return result;
  }

  #setBusy(isBusy: boolean): void {
    if (!isBusy && document.activeElement === this.#stop) {
      find("#run", HTMLButtonElement).focus();
    }
    this.#content.ariaBusy = String(isBusy);
    this.#stop.disabled = !isBusy;
    this.#status.textContent = "";
  }
}

function contentOf(shown: Shown): Child[] {
  if (shown === "stopped") {
    return [make("p", { role: "alert" }, "Stopped before the program ended.")];
  }
  return "error" in shown ? [failure(shown.error)] : shown.content;
}

function failure(message: string): HTMLElement {
  return make("pre", { className: "failure", role: "alert" }, message);
}

/** `F_P` as the paper sets it. */
function subscripted(text: string): Child[] {
  return text
    .split(/_(\w+)/)
    .map((part, position) => (position % 2 === 1 ? make("sub", {}, part) : part));
}
