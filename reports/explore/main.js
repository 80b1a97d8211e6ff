// The controls. Each is set from the state whenever that changes.
"use strict";

const byId = (id) => document.getElementById(id);
const NARROW = matchMedia("(max-width: 700px)");
let zoomNumber = 0; // a zoom lasts until this changes

// Fills a list with [value, text] pairs, and returns the value that it then shows.
function offer(id, choices, value) {
  const kept = choices.some(([each]) => each === value) ? value : choices[0]?.[0];
  byId(id).replaceChildren(...choices.map(([each, text]) => new Option(text, each, false, each === kept)));
  return kept;
}

function switchedOn() {
  return state.view === "pair" ? DATA.runs : DATA.runs.filter((run) => !state.off.includes(run.series));
}

function atThePoint(runs, point = state.point) {
  return runs.filter((run) => point === ALL_POINTS || run.point === point);
}

function showControls() {
  if (!Object.hasOwn(VIEWS, state.view)) state.view = "final";
  const isCurves = state.view === "curves";
  const titled = (columns) => columns.map((column) => [column, DATA.titles[column]]);
  const points = DATA.points.map((name, k) => [k, name]);
  state.point = offer("point", isCurves ? points : [[ALL_POINTS, "all"], ...points], state.point);
  for (const axis of ["x", "y"]) state[axis] = offer(axis, titled(isCurves ? DATA.logged : DATA.columns), state[axis]);
  state.cost = offer("cost", titled(DATA.costs), state.cost);
  for (const id of ["first", "second"]) state[id] = offer(id, DATA.series.map((series, k) => [k, series.name]), state[id]);
  const seeds = new Set(DATA.runs.filter((run) => run.point === state.point).map((run) => run.seed));
  const single = [...seeds].map((seed) => [`${seed}`, `seed ${seed}`]);
  state.seeds = offer("seeds", [["median", "median and quartiles"], ["each", "each seed"], ...single], state.seeds);
  const statuses = [NOT_CONVERGED, ...new Set(DATA.runs.map((run) => run.status))];
  state.status = offer("status", [["", "any"], ...statuses.map((each) => [each, each])], state.status);
  for (const id of ["view", "filter", "outcome"]) byId(id).value = state[id];
  byId("methods").querySelectorAll("input").forEach((box, k) => (box.checked = !state.off.includes(k)));
  for (const control of document.querySelectorAll("[data-views]")) {
    control.hidden = !control.dataset.views.split(" ").includes(state.view);
  }
  for (const control of document.querySelectorAll("[data-list]")) {
    control.hidden = (control.dataset.list === "pairs") !== listsPairs();
  }
}

function showPlot() {
  const drawn = drawPlot(byId("plot"), atThePoint(switchedOn()), state, { zoomNumber, isNarrow: NARROW.matches });
  byId("caption").textContent = drawn.caption;
  showChosen(state, drawn.axes);
  for (const [id, key] of [["log-x", "logX"], ["log-y", "logY"]]) {
    byId(id).checked = state[key] && drawn.canBe[key];
    byId(id).disabled = !drawn.canBe[key];
  }
}

function currentList() {
  if (!listsPairs()) return runList(switchedOn(), state);
  const ofPairs = state.view === "pair" ? state : { ...state, ...state.remembered.pair };
  return pairList(atThePoint(DATA.runs, ofPairs.point), ofPairs);
}

function showTable() {
  const list = currentList();
  const count = list.rows.length;
  drawList(byId("runs"), list, state.rows, ACTIONS);
  const advice = count ? "Click a row to see that run." : state.filter && !listsPairs() ? filterHint() : "";
  byId("count").textContent = `${Math.min(count, state.rows)} shown of ${count} that match. ${advice}`;
  byId("more").hidden = count <= state.rows;
  saveState();
}

function showAll(changes = {}) {
  Object.assign(state, changes);
  showControls();
  showPlot();
  showTable();
}

const ACTIONS = {
  sort(column, order) {
    Object.assign(state, { direction: column === order.sortBy ? -order.direction : 1, sortBy: column });
    showTable();
  },
  choose(run) {
    const keepsPairs = listsPairs();
    const wanted = keepsPairs ? [state.first, state.second] : [run.series];
    const off = state.off.filter((series) => !wanted.includes(series));
    switchView(DATA.logs[run.id] ? "curves" : "final");
    zoomNumber += 1;
    showAll({ run: DATA.runs.indexOf(run), point: run.point, seeds: `${run.seed}`, off, keepsPairs });
    byId("view").scrollIntoView({ block: "nearest" });
  },
};

function methodSwitch(series, k) {
  const box = element("input", { type: "checkbox", autocomplete: "off" });
  box.onchange = () => showAll({ off: box.checked ? state.off.filter((each) => each !== k) : [...state.off, k] });
  const swatch = element("span", { className: "swatch" });
  swatch.style.background = series.colour;
  return element("label", {}, box, swatch, series.name);
}

function onInput(id, change) {
  byId(id).setAttribute("autocomplete", "off"); // else the browser restores it behind the state's back
  byId(id).oninput = (event) => change(event.target);
}

byId("missing").textContent = DATA.missing;
byId("missing").hidden = !DATA.missing;
byId("view").querySelector("[value=curves]").disabled = !hasLogs;
byId("view").querySelector("[value=pair]").disabled = DATA.series.length < 2;
byId("methods").append(...DATA.series.map(methodSwitch));

onInput("view", ({ value }) => {
  const isAnotherList = listsPairs() !== (value === "pair");
  switchView(value);
  showAll({ keepsPairs: false, ...(isAnotherList ? { sortBy: null } : {}) });
});
onInput("point", ({ value }) => showAll({ point: Number(value), run: null }));
onInput("seeds", ({ value }) => showAll({ seeds: value, run: null }));
for (const id of ["x", "y", "cost"]) onInput(id, ({ value }) => showAll({ [id]: value }));
for (const id of ["first", "second"]) onInput(id, ({ value }) => showAll({ [id]: Number(value) }));
onInput("log-x", ({ checked }) => showAll({ logX: checked }));
onInput("log-y", ({ checked }) => showAll({ logY: checked }));
for (const id of ["filter", "status", "outcome"]) {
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
byId("copy").onclick = copyCommand;
NARROW.onchange = showPlot;
window.onhashchange = () => {
  restoreState();
  zoomNumber += 1;
  showAll();
};
restoreState();
showAll();
byId("plot").on("plotly_relayout", () => placeTicks(byId("plot")));
