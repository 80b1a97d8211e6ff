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

// `cells` are pairs of a value and a class. A click or Enter chooses the run.
function choosableRow(run, cells, state, actions) {
  const made = cells.map(([value, className = ""]) => element("td", { className }, formatted(value)));
  const row = element("tr", { className: run === chosenRun() ? "chosen" : "", tabIndex: 0 }, ...made);
  row.dataset.focus = `run ${run.id}`;
  row.onclick = () => actions.choose(run);
  row.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === row) actions.choose(run);
  });
  return row;
}

function runRow(run, state, actions) {
  const cells = TABLE_COLUMNS.map((column) => [column.of(run), column.isText ? "key" : ""]);
  const row = choosableRow(run, cells, state, actions);
  const copy = element("button", { type: "button" }, "Copy command");
  copy.onclick = (event) => {
    event.stopPropagation();
    actions.copy(run, copy);
  };
  row.append(element("td", {}, copy));
  return row;
}

function heading(column, k, state, actions) {
  const button = element("button", { type: "button", onclick: () => actions.sort(k) }, column.title);
  button.dataset.focus = `column ${k}`;
  const head = element("th", { className: column.isText ? "key" : "" }, button);
  if (k === state.sortBy) head.setAttribute("aria-sort", state.direction > 0 ? "ascending" : "descending");
  return head;
}

// `actions` has sort(column), choose(run) and copy(run, button). Returns how many runs match.
function drawTable(table, runs, state, actions) {
  const matches = matcherOf(state.filter);
  const found = runs.filter((run) => hasStatus(run, state.status) && (!state.filter || matches(run)));
  const shown = sortedRuns(found, TABLE_COLUMNS[state.sortBy], state.direction).slice(0, state.rows);
  const focused = document.activeElement?.dataset.focus;
  const headings = TABLE_COLUMNS.map((column, k) => heading(column, k, state, actions));
  table.tHead.replaceChildren(element("tr", {}, ...headings, element("th")));
  table.tBodies[0].replaceChildren(...shown.map((run) => runRow(run, state, actions)));
  // What had the focus has been replaced.
  if (focused) table.querySelector(`[data-focus="${focused}"]`)?.focus({ preventScroll: true });
  return found.length;
}
