// Two methods side by side, on the instances that both ran on.
"use strict";

const BEYOND = 3; // a run that did not converge is drawn at this multiple of the greatest cost
const OUTCOMES = { loses: "#D55E00", wins: "#0072B2", ties: "#777777" };

// Each pair has the two runs, their costs, and how the first fares.
function pairsOf(runs, state) {
  const instance = (run) => `${run.point} ${run.seed}`;
  const seconds = new Map(runs.filter((run) => run.series === state.second).map((run) => [instance(run), run]));
  return runs
    .filter((run) => run.series === state.first && seconds.has(instance(run)))
    .map((run) => {
      const both = [run, seconds.get(instance(run))];
      const [a, b] = both.map((each) => (isSolved(each) ? lastValue(each, state.cost) : Infinity));
      return { runs: both, costs: [a, b], outcome: a > b ? "loses" : a < b ? "wins" : "ties" };
    });
}

function pairView(runs, state) {
  const pairs = pairsOf(runs, state);
  const [least, most] = extent(pairs.flatMap((pair) => pair.costs).filter((cost) => cost > 0));
  const place = (cost) => Math.min(Math.max(cost, least), BEYOND * most);
  const [first, second] = [state.first, state.second].map((k) => DATA.series[k].name);
  const diagonal = { x: [least, BEYOND * most], mode: "lines", line: { color: "#bbb" }, hoverinfo: "skip", showlegend: false };
  const traces = Object.entries(OUTCOMES).map(([outcome, colour], k) => {
    const own = pairs.filter((pair) => pair.outcome === outcome);
    return {
      x: own.map((pair) => place(pair.costs[1])),
      y: own.map((pair) => place(pair.costs[0])),
      text: own.map((pair) => inert(`${DATA.points[pair.runs[0].point]}, seed ${pair.runs[0].seed}`)),
      name: inert(`${first} ${outcome}: ${own.length}`),
      mode: "markers",
      marker: { color: colour, symbol: SYMBOLS[k], size: 8 },
      hovertemplate: "%{text}<extra></extra>",
    };
  });
  return {
    traces: pairs.length ? [{ ...diagonal, y: diagonal.x }, ...traces] : [],
    x: `${second}: ${DATA.titles[state.cost]}`,
    y: `${first}: ${DATA.titles[state.cost]}`,
    caption: "A mark is one instance. A run that did not converge is drawn beyond the greatest cost.",
  };
}

// At first in the order of the ratio, with the clearest cases at the top.
function pairList(runs, state) {
  const rows = pairsOf(runs, state).filter((pair) => !state.outcome || pair.outcome === state.outcome);
  const ofOne = (series, k) => [
    { title: DATA.series[series].name, of: (pair) => pair.runs[k].status, isText: true },
    { title: DATA.titles[state.cost], of: (pair) => lastValue(pair.runs[k], state.cost) },
    { title: "objective", of: (pair) => lastValue(pair.runs[k], "objective") },
  ];
  const ratio = { title: "ratio", of: ({ costs: [a, b] }) => Number((a / b).toPrecision(3)), isPlain: true };
  const columns = [
    { title: "grid point", of: (pair) => DATA.points[pair.runs[0].point], isText: true },
    { title: "seed", of: (pair) => pair.runs[0].seed },
    ratio,
    ...[state.first, state.second].flatMap(ofOne),
  ];
  const byRatio = { sortBy: columns.indexOf(ratio), direction: state.outcome === "wins" ? 1 : -1 };
  return { rows, columns, order: state.sortBy === null ? byRatio : state, runOf: (pair) => pair.runs[0] };
}
