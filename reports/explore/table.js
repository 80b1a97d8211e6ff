// The table of runs. Every text enters the page as text.
"use strict";

const ROWS_A_PAGE = 100;
const TABLE_NUMBERS = ["iter", "n_grad", "n_oracle", "cpu_time", "objective", "pres", "dres", "compslack"];

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function formatted(value) {
  if (typeof value === "string") return value;
  if (Number.isNaN(value)) return "–";
  if (Number.isInteger(value) && Math.abs(value) < 1e9) return String(value);
  return Math.abs(value) < 1e-2 || Math.abs(value) >= 1e6 ? value.toExponential(2) : value.toPrecision(6);
}

const TABLE_COLUMNS = [
  { title: "method", of: (run) => DATA.series[run.series].name, isText: true },
  ...(DATA.points.length > 1 ? [{ title: "grid point", of: (run) => DATA.points[run.point], isText: true }] : []),
  { title: "seed", of: (run) => run.seed },
  { title: "status", of: (run) => run.status, isText: true },
  ...TABLE_NUMBERS.filter((name) => DATA.columns.includes(name)).map((name) => ({
    title: DATA.titles[name],
    of: (run) => lastValue(run, name),
  })),
];

const byText = new Intl.Collator("en", { numeric: true }).compare;

// Runs without a value come last either way.
function sortedRuns(runs, column, direction) {
  if (!column) return runs;
  return runs.toSorted((first, second) => {
    const [a, b] = [column.of(first), column.of(second)];
    if (column.isText) return direction * byText(a, b);
    return Number.isNaN(a) - Number.isNaN(b) || direction * ascending(a, b);
  });
}

function matches(run, words) {
  const named = TABLE_COLUMNS.filter((column) => column.isText).map((column) => column.of(run));
  const text = [...named, `seed ${run.seed}`, run.id].join(" ").toLowerCase();
  return words.every((word) => text.includes(word));
}

// `actions` has sort(column), choose(run) and copy(run). Returns how many runs match.
function drawTable(table, runs, state, actions) {
  const words = state.filter.toLowerCase().split(/\s+/);
  const found = runs.filter((run) => (!state.status || run.status === state.status) && matches(run, words));
  const heads = TABLE_COLUMNS.map((column) => {
    const button = element("button", { type: "button", onclick: () => actions.sort(column) }, column.title);
    const head = element("th", { className: column.isText ? "key" : "" }, button);
    if (column === state.sortBy) head.setAttribute("aria-sort", state.direction > 0 ? "ascending" : "descending");
    return head;
  });
  const rows = sortedRuns(found, state.sortBy, state.direction)
    .slice(0, state.rows)
    .map((run) => {
      const copy = element("button", { type: "button" }, "Copy command");
      copy.onclick = (event) => {
        event.stopPropagation();
        actions.copy(run);
      };
      const cells = TABLE_COLUMNS.map((column) =>
        element("td", { className: column.isText ? "key" : "" }, formatted(column.of(run))),
      );
      const row = element("tr", { className: run === state.run ? "chosen" : "", tabIndex: 0 }, ...cells);
      row.append(element("td", {}, copy));
      row.onclick = () => actions.choose(run);
      row.onkeydown = (event) => event.key === "Enter" && event.target === row && actions.choose(run);
      return row;
    });
  table.tHead.replaceChildren(element("tr", {}, ...heads, element("th")));
  table.tBodies[0].replaceChildren(...rows);
  return found.length;
}
