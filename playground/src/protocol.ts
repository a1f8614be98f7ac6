// What the page asks of the compiler, and what it gets back. `wasm/src` has the other side.

export type View = "exactly" | "at-least" | "at-most";

/** An offset counts UTF-16 units. */
export interface Tasks {
  check: { given: object; value: Finding[] };
  hover: { given: { offset: number }; value: { from: number; to: number; about: About } | null };
  complete: { given: { offset: number }; value: About[] };
  format: { given: object; value: string };
  run: { given: { view: View }; value: Report };
  export: { given: { format: "csv" | "svg" | "json"; view: View }; value: string };
  asserts: { given: object; value: string };
  types: { given: object; value: [name: string, type: string][] };
  show: { given: { stage: "derivation" | "fp" | "bytecode" }; value: string };
  trace: { given: { calculus: "additive" | "fp" }; value: Trace };
  time: { given: object; value: Timing[] };
}

export type Task = keyof Tasks;
export type Request<T extends Task = Task> = { task: T; text: string } & Tasks[T]["given"];
export type Reply<T extends Task = Task> = { value: Tasks[T]["value"] } | { error: string };

export interface Finding {
  from: number;
  to: number;
  severity: "error" | "warning";
  message: string;
}

export interface About {
  name: string;
  kind:
    | "variable"
    | "function"
    | "value"
    | "constructor"
    | "type"
    | "module"
    | "keyword"
    | "question";
  signature: string;
  remarks: string | null;
}

export interface Report {
  /** The result as the paper writes it, for a program without `std`. */
  term: string | null;
  /** SVG. There may be one to download even if this is absent. */
  chart: string | null;
  hasChart: boolean;
  tables: Table[];
  note: string | null;
}

export interface Table {
  name: string | null;
  titles: string[];
  /** A bar is the decimal logarithm of what it stands for. */
  rows: { cells: string[]; bar: number | null }[];
  notes: string[];
  countsWays: boolean;
  hasViews: boolean;
  isAbbreviated: boolean;
}

export interface Trace {
  /** Every second part is the redex. */
  steps: { rule: string; parts: string[] }[];
  notes: string[];
}

export interface Timing {
  engine: string;
  status: "ok" | "timeout" | "out_of_memory" | "handed_to_direct";
  compile_seconds: number;
  run_seconds: number;
  speedup: number | null;
}

/** The first message to a worker is the compiled module, and each later one a request. */
export type ToWorker = { module: WebAssembly.Module } | Request;
