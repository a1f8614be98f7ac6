// What each tab asks of the compiler, and how it shows the reply.

import type { Compiler } from "./compiler.ts";
import { type Child, make } from "./dom.ts";
import type { Report, Task, Tasks, Timing, Trace, View } from "./protocol.ts";
import { scrolling, showReport } from "./results.ts";

export type Shown = { content: Child[]; report?: Report } | { error: string } | "stopped";

export interface Tab {
  title: string;
  /** One line on what it shows. */
  about?: string;
  fill(compiler: Compiler, text: string, view: View): Promise<Shown>;
}

/** A browser's clock has steps of about this many seconds. */
const CLOCK_STEP = 1e-4;
const ENGINE_NAMES: Record<string, string> = { direct: "Direct reduction", vm: "Bytecode VM" };
const STATUS_REMARKS: Record<Timing["status"], string> = {
  ok: "",
  timeout: "reached the time limit",
  out_of_memory: "ran out of memory",
  handed_to_direct: "handed to the direct reducer",
};

export const resultTab: Tab = {
  title: "Result",
  async fill(compiler, text, view) {
    const outcome = await compiler.ask({ task: "run", text, view });
    if (outcome === "stopped" || "error" in outcome) {
      return outcome;
    }
    return { content: showReport(outcome.value, view), report: outcome.value };
  },
};

export const tabs: Tab[] = [
  resultTab,
  {
    title: "Asserts",
    about: "Each assert, checked over all its choices.",
    fill: asking("asserts", {}, listing),
  },
  {
    title: "Types",
    about: "The type of each definition and output.",
    fill: asking("types", {}, types),
  },
  {
    title: "Derivation",
    about: "The typing derivation in Add_str, as the checker verifies it.",
    fill: asking("show", { stage: "derivation" }, listing),
  },
  {
    title: "F_P",
    about: "The translation into System F with pairs, and its type.",
    fill: asking("show", { stage: "fp" }, listing),
  },
  {
    title: "Bytecode",
    about: "What the VM runs, after the optimiser.",
    fill: asking("show", { stage: "bytecode" }, listing),
  },
  {
    title: "Trace",
    about: "Rewriting by the paper's six rules, with each redex marked.",
    fill: asking("trace", { calculus: "additive" }, trace),
  },
  {
    title: "F_P trace",
    about: "Reduction of the translation, which is then translated back.",
    fill: asking("trace", { calculus: "fp" }, trace),
  },
  {
    title: "Timing",
    about: "The VM against direct reduction, in this browser. Their answers are checked to agree.",
    fill: asking("time", {}, timings),
  },
];

function asking<T extends Task>(
  task: T,
  given: Tasks[T]["given"],
  show: (value: Tasks[T]["value"]) => Child[],
): Tab["fill"] {
  return async (compiler, text) => {
    const outcome = await compiler.ask<T>({ task, text, ...given });
    return outcome === "stopped" || "error" in outcome ? outcome : { content: show(outcome.value) };
  };
}

function table(className: string, titles: string[], rows: Child[][][]): HTMLElement {
  const head = make("tr", {}, ...titles.map((title) => make("th", { scope: "col" }, title)));
  const body = rows.map((cells) => make("tr", {}, ...cells.map((cell) => make("td", {}, ...cell))));
  return make("table", { className }, make("thead", {}, head), make("tbody", {}, ...body));
}

function types(rows: [string, string][]): Child[] {
  return [
    table(
      "code",
      ["name", "type"],
      rows.map(([name, type]) => [[name], [type]]),
    ),
  ];
}

function listing(text: string): Child[] {
  return [scrolling("listing", "Listing", make("pre", {}, text))];
}

function trace({ steps, notes }: Trace): Child[] {
  const marked = (parts: string[]) =>
    parts.map((part, position) => (position % 2 === 1 ? make("mark", {}, part) : part));
  const rows = steps.map(({ rule, parts }) => [[rule], marked(parts)]);
  return [
    table("code", ["rule", "term"], rows),
    ...notes.map((note) => make("p", { className: "note" }, `Note: ${note}`)),
  ];
}

function timings(engines: Timing[]): Child[] {
  const isTimed = engines.every((engine) => engine.run_seconds >= CLOCK_STEP / 2);
  const directFinished = engines[0]?.status === "ok";
  const row = (
    { engine, status, compile_seconds, run_seconds, speedup }: Timing,
    position: number,
  ) => {
    const isBound = status === "timeout" || status === "out_of_memory";
    const relation = isBound ? "< " : directFinished ? "" : "> ";
    return [
      [ENGINE_NAMES[engine] ?? engine],
      [duration(compile_seconds)],
      [`${isBound ? "> " : ""}${duration(run_seconds)}`],
      [speedup !== null && isTimed && position > 0 ? `${relation}${speedup.toFixed(1)}×` : ""],
      [STATUS_REMARKS[status]],
    ];
  };
  return [
    table("timings", ["engine", "compile", "run", "speed-up", ""], engines.map(row)),
    !isTimed &&
      make(
        "p",
        { className: "note" },
        "A run this short is below what the browser's clock can time.",
      ),
  ];
}

function duration(seconds: number): string {
  if (seconds < CLOCK_STEP / 2) {
    return "< 0.1 ms";
  }
  return seconds < 1 ? `${(seconds * 1e3).toFixed(1)} ms` : `${seconds.toFixed(2)} s`;
}
