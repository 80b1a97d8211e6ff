// The controls, and the state that they change.
"use strict";

const byId = (id) => document.getElementById(id);
const ALL_POINTS = -1;
const hasLogs = DATA.logged.length > 0;

const state = {
  view: DATA.isTestSet ? "performance" : hasLogs ? "curves" : "final",
  point: DATA.isTestSet ? ALL_POINTS : 0,
  x: "n_grad",
  y: "dres",
  cost: "n_grad",
  logX: true,
  logY: true,
  seeds: "median",
  off: new Set(),
  run: null,
  filter: "",
  status: "",
  sortBy: null,
  direction: 1,
  rows: ROWS_A_PAGE,
};

// Fills a list with [value, text] pairs, and returns the value that it then shows.
function offer(id, choices, value) {
  const kept = choices.some(([each]) => each === value) ? value : choices[0]?.[0];
  byId(id).replaceChildren(...choices.map(([each, text]) => new Option(text, each, false, each === kept)));
  return kept;
}

function switchedOn() {
  return DATA.runs.filter((run) => !state.off.has(run.series));
}

function showControls() {
  const isCurves = state.view === "curves";
  const titled = (columns) => columns.map((column) => [column, DATA.titles[column]]);
  const points = DATA.points.map((name, k) => [k, name]);
  state.point = offer("point", isCurves ? points : [[ALL_POINTS, "all"], ...points], state.point);
  for (const axis of ["x", "y"]) state[axis] = offer(axis, titled(isCurves ? DATA.logged : DATA.columns), state[axis]);
  state.cost = offer("cost", titled(DATA.costs), state.cost);
  const seeds = new Set(DATA.runs.filter((run) => run.point === state.point).map((run) => run.seed));
  const single = [...seeds].map((seed) => [`${seed}`, `seed ${seed}`]);
  state.seeds = offer("seeds", [["median", "median and quartiles"], ["each", "each seed"], ...single], state.seeds);
  byId("view").value = state.view;
  for (const control of document.querySelectorAll("[data-views]")) {
    control.hidden = !control.dataset.views.split(" ").includes(state.view);
  }
}

function showPlot() {
  const runs = switchedOn().filter((run) => state.point === ALL_POINTS || run.point === state.point);
  byId("caption").textContent = drawPlot(byId("plot"), runs, state);
}

function showTable() {
  const count = drawTable(byId("runs"), switchedOn(), state, ACTIONS);
  byId("count").textContent = `${Math.min(count, state.rows)} shown of ${count} that match. Click a row to see that run.`;
  byId("more").hidden = count <= state.rows;
}

function showAll(changes = {}) {
  Object.assign(state, changes);
  showControls();
  showPlot();
  showTable();
}

const ACTIONS = {
  sort(column) {
    Object.assign(state, { direction: column === state.sortBy ? -state.direction : 1, sortBy: column });
    showTable();
  },
  choose(run) {
    showAll({ run, point: run.point, seeds: `${run.seed}`, view: DATA.logs[run.id] ? "curves" : "final" });
    byId("view").scrollIntoView({ block: "nearest" });
  },
  async copy(run) {
    const [note, code] = byId("copied").children;
    code.textContent = `${DATA.command} ${run.id}`;
    byId("copied").hidden = false;
    try {
      await navigator.clipboard.writeText(code.textContent);
      note.textContent = "Copied:";
    } catch {
      note.textContent = "The browser would not copy it:";
    }
  },
};

function methodSwitch(series, k) {
  const box = element("input", { type: "checkbox", checked: true });
  box.onchange = () => {
    state.off[box.checked ? "delete" : "add"](k);
    showAll();
  };
  const swatch = element("span", { className: "swatch" });
  swatch.style.background = series.colour;
  return element("label", {}, box, swatch, series.name);
}

function onInput(id, change) {
  byId(id).oninput = (event) => change(event.target);
}

byId("missing").textContent = DATA.missing;
byId("missing").hidden = !DATA.missing;
byId("view").options[0].disabled = !hasLogs;
byId("methods").append(...DATA.series.map(methodSwitch));
offer("status", [["", "any"], ...[...new Set(DATA.runs.map((run) => run.status))].map((each) => [each, each])], "");

onInput("view", ({ value }) => showAll({ view: value, point: value === "curves" ? state.point : ALL_POINTS }));
onInput("point", ({ value }) => showAll({ point: Number(value), run: null }));
onInput("seeds", ({ value }) => showAll({ seeds: value, run: null }));
for (const id of ["x", "y", "cost"]) onInput(id, ({ value }) => showAll({ [id]: value }));
onInput("log-x", ({ checked }) => showAll({ logX: checked }));
onInput("log-y", ({ checked }) => showAll({ logY: checked }));
for (const id of ["filter", "status"]) {
  onInput(id, ({ value }) => {
    Object.assign(state, { [id]: value, rows: ROWS_A_PAGE });
    showTable();
  });
}
byId("more").onclick = () => {
  state.rows *= 3;
  showTable();
};
byId("save").onclick = () => {
  const { clientWidth: width, clientHeight: height } = byId("plot");
  Plotly.downloadImage(byId("plot"), { format: "svg", filename: `${DATA.name}-${state.view}`, width, height });
};
showAll();
