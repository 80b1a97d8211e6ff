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

function drawPairs(table, runs, state, actions) {
  const pairs = pairsOf(runs, state).filter((pair) => !state.outcome || pair.outcome === state.outcome);
  const names = [state.first, state.second].map((k) => DATA.series[k].name);
  const heads = [["grid point", "key"], ["seed"]];
  heads.push(...names.flatMap((name) => [[name, "key"], [DATA.titles[state.cost]], ["objective"]]));
  const rows = pairs.slice(0, state.rows).map(({ runs: both }) => {
    const cells = [[DATA.points[both[0].point], "key"], [both[0].seed]];
    cells.push(...both.flatMap((run) => [[run.status, "key"], [lastValue(run, state.cost)], [lastValue(run, "objective")]]));
    return choosableRow(both[0], cells, state, actions);
  });
  const headings = heads.map(([title, className = ""]) => element("th", { className }, title));
  table.tHead.replaceChildren(element("tr", {}, ...headings));
  table.tBodies[0].replaceChildren(...rows);
  return pairs.length;
}
