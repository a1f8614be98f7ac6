// A program's result as a chart and as tables.

import { type Child, make } from "./dom.ts";
import type { Report, Table, View } from "./protocol.ts";

/** A page with more rows than this would be slow to draw. */
const MOST_ROWS = 3_000;
const COLUMN_OF_VIEW: Record<View, string> = {
  exactly: "percent",
  "at-least": "at least",
  "at-most": "at most",
};

export function showReport(report: Report, view: View): Child[] {
  let rows = 0;
  const tables = report.tables.filter((table, position) => {
    rows += table.rows.length + 1;
    return position === 0 || rows <= MOST_ROWS;
  });
  const isWhole =
    tables.length === report.tables.length && !tables.some((table) => table.isAbbreviated);
  return [
    report.note !== null && make("p", { className: "note" }, report.note),
    report.chart !== null && chart(report.chart),
    ...tables.map((table) => figure(table, longestBar(tables, table), view)),
    report.term !== null && make("pre", { className: "term" }, report.term),
    !isWhole && make("p", { className: "note" }, "This is abbreviated. The CSV has every outcome."),
  ];
}

/** Lets the keyboard scroll what is too wide. */
export function scrolling(className: string, label: string, ...children: Child[]): HTMLElement {
  return make(
    "div",
    { className: `scrolling ${className}`, tabIndex: 0, role: "group", ariaLabel: label },
    ...children,
  );
}

/** The compiler has escaped all text in it. It is inline, so that its tooltips show. */
function chart(svg: string): HTMLElement {
  return make(
    "div",
    { className: "chart" },
    new DOMParser().parseFromString(svg, "image/svg+xml").documentElement,
  );
}

/** Chances share one scale, and so do numbers of ways. */
function longestBar(tables: Table[], like: Table): number {
  const rows = tables
    .filter((table) => table.countsWays === like.countsWays)
    .flatMap((table) => table.rows);
  return rows.reduce((longest, row) => Math.max(longest, row.bar ?? -Infinity), -Infinity);
}

function figure(table: Table, longest: number, view: View): HTMLElement {
  const shown = COLUMN_OF_VIEW[table.hasViews ? view : "exactly"];
  const hasBars = table.rows.some((row) => row.bar !== null);
  const columns = [...table.titles.keys()].filter((column) =>
    table.rows.some((row) => row.cells[column]),
  );
  const classOf = (column: number) => {
    const title = table.titles[column] ?? "";
    const isOtherView =
      table.hasViews && title !== shown && Object.values(COLUMN_OF_VIEW).includes(title);
    const isText = column === 0 ? !table.hasViews : title === "value";
    return isText ? "text" : isOtherView ? "other-view" : title === "fraction" ? "fraction" : "";
  };

  const head = columns.map((column) =>
    make("th", { scope: "col", className: classOf(column) }, table.titles[column] ?? ""),
  );
  const body = table.rows.map(({ cells, bar }) =>
    make(
      "tr",
      {},
      ...columns.map((column) => make("td", { className: classOf(column) }, cells[column] ?? "")),
      hasBars && barCell(bar === null ? 0 : 10 ** (bar - longest)),
    ),
  );
  const grid = make(
    "table",
    { className: hasBars ? "with-bars" : "" },
    make("thead", {}, make("tr", {}, ...head, hasBars && make("td", { className: "bar" }))),
    make("tbody", {}, ...body),
  );
  return make(
    "section",
    { className: "output" },
    table.name !== null && make("h2", {}, table.name),
    ...table.notes.map((note) => make("p", { className: "note" }, note)),
    body.length > 0 && grid,
  );
}

function barCell(share: number): HTMLElement {
  const bar = make("div");
  bar.style.width = `${100 * share}%`;
  return make("td", { className: "bar", ariaHidden: "true" }, bar);
}
