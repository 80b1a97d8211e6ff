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
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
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

// Rows without a value come last either way.
function sortedRows(rows, column, direction) {
  if (!column) return rows;
  return rows.toSorted((first, second) => {
    const [a, b] = [column.of(first), column.of(second)];
    if (column.isText) return direction * byText(a, b);
    return Number.isNaN(a) - Number.isNaN(b) || direction * ascending(a, b);
  });
}

// A click or Enter chooses the run.
function choosableRow(run, cells, actions) {
  const row = element("tr", { className: run === chosenRun() ? "chosen" : "", tabIndex: 0 }, ...cells);
  row.dataset.focus = `run ${DATA.runs.indexOf(run)}`;
  row.onclick = () => actions.choose(run);
  row.addEventListener("keydown", (event) => {
    if (event.key === "Enter") actions.choose(run);
  });
  return row;
}

function heading(column, k, order, actions) {
  const button = element("button", { type: "button", onclick: () => actions.sort(k, order) }, column.title);
  button.dataset.focus = `column ${k}`;
  const head = element("th", { className: column.isText ? "key" : "" }, button);
  if (k === order.sortBy) head.setAttribute("aria-sort", order.direction > 0 ? "ascending" : "descending");
  return head;
}

// `list` has its `rows`, its `columns`, their `order`, and `runOf` a row.
// `actions` has sort(column, order) and choose(run).
function drawList(table, list, most, actions) {
  const { columns, order } = list;
  const shown = sortedRows(list.rows, columns[order.sortBy], order.direction).slice(0, most);
  const focused = document.activeElement?.dataset.focus;
  const text = (value, column) => (column.isPlain && Number.isFinite(value) ? String(value) : formatted(value));
  const cell = (row, column) => element("td", { className: column.isText ? "key" : "" }, text(column.of(row), column));
  const line = (row) => choosableRow(list.runOf(row), columns.map((column) => cell(row, column)), actions);
  table.tHead.replaceChildren(element("tr", {}, ...columns.map((column, k) => heading(column, k, order, actions))));
  table.tBodies[0].replaceChildren(...shown.map(line));
  // What had the focus has been replaced.
  if (focused) table.querySelector(`[data-focus="${focused}"]`)?.focus({ preventScroll: true });
}

function runList(runs, state) {
  const matches = matcherOf(state.filter);
  const rows = runs.filter((run) => hasStatus(run, state.status) && (!state.filter || matches(run)));
  return { rows, columns: TABLE_COLUMNS, order: state, runOf: (run) => run };
}
