// The reader's choices. They are kept in the page's address, so that Back, a reload and a link all restore them.
"use strict";

const ALL_POINTS = -1;
const hasLogs = DATA.logged.length > 0;
const OF_A_VIEW = ["point", "x", "y", "cost", "logX", "logY"]; // each view remembers its own

const firstState = () => ({
  view: DATA.isTestSet ? "performance" : hasLogs ? "curves" : "final",
  point: DATA.isTestSet ? ALL_POINTS : 0,
  x: "n_grad",
  y: "dres",
  cost: "n_grad",
  logX: true,
  logY: true,
  remembered: {}, // by view
  seeds: "median",
  first: DATA.series.length - 1,
  second: 0,
  outcome: "",
  off: [], // series
  run: null, // its place in DATA.runs
  filter: "",
  status: "",
  sortBy: null, // a column's place
  direction: 1,
  rows: ROWS_A_PAGE,
  keepsPairs: false, // whether the list of pairs stays below a run that was chosen from it
});
const state = firstState();

function chosenRun() {
  return DATA.runs[state.run] ?? null;
}

function listsPairs() {
  return state.view === "pair" || state.keepsPairs;
}

function saveState() {
  try {
    history.replaceState(null, "", `#${encodeURIComponent(JSON.stringify(state))}`);
  } catch {
    // A browser may limit how often the address changes. The next change saves all again.
  }
}

// An address that was edited, or made for other results, gives what it can.
function restoreState() {
  let saved = {};
  Object.assign(state, firstState());
  try {
    saved = { ...JSON.parse(decodeURIComponent(location.hash.slice(1))) };
  } catch {
    return;
  }
  for (const [key, usual] of Object.entries(state)) {
    const isLike = typeof saved[key] === typeof usual && Array.isArray(saved[key]) === Array.isArray(usual);
    if (usual === null ? Number.isInteger(saved[key]) : isLike && saved[key] !== null) state[key] = saved[key];
  }
}

function switchView(view) {
  state.remembered[state.view] = Object.fromEntries(OF_A_VIEW.map((key) => [key, state[key]]));
  const atFirst = { point: view === "curves" ? state.point : ALL_POINTS };
  Object.assign(state, state.remembered[view] ?? atFirst, { view });
}
