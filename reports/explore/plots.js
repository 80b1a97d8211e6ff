// Each view's traces, axis titles and caption, for the runs that are switched on.
"use strict";

const BAND_OPACITY = "2e";

// Plotly reads tags and entities in its texts.
function inert(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function bySeries(runs, values = runs) {
  return DATA.series
    .map((series, k) => [series, values.filter((_, row) => runs[row].series === k)])
    .filter(([, own]) => own.length);
}

function trace(series, points, note = "") {
  return {
    x: points.x,
    y: points.y,
    name: inert(series.name),
    legendgroup: String(DATA.series.indexOf(series)),
    mode: points.x.length > 1 ? "lines" : "markers",
    line: { color: series.colour, dash: series.dash, width: 2 },
    marker: { color: series.colour, symbol: series.symbol },
    hovertemplate: `%{x:.6~g}, %{y:.6~g}<extra>%{fullData.name}${note}</extra>`,
  };
}

function band(series, middle) {
  return {
    x: [...middle.x, ...middle.x.toReversed()],
    y: [...middle.low, ...middle.high.toReversed()],
    mode: "none",
    fill: "toself",
    fillcolor: series.colour + BAND_OPACITY,
    hoverinfo: "skip",
    showlegend: false,
  };
}

function curvesView(runs, state) {
  // A median needs an x that grows along each run.
  const isMedian = state.seeds === "median" && DATA.costs.includes(state.x);
  const chosen = ["median", "each"].includes(state.seeds) ? runs : runs.filter((run) => `${run.seed}` === state.seeds);
  const traces = bySeries(chosen).flatMap(([series, own]) => {
    const drawn = own.map((run) => ({ run, curve: curveOf(run, state) })).filter(({ curve }) => curve);
    if (isMedian && drawn.length > 1) {
      const middle = overSeeds(drawn.map(({ curve }) => curve), state);
      return [band(series, middle), trace(series, middle, `, median of ${drawn.length}`)];
    }
    return drawn.map(({ run, curve }, k) => {
      const line = { ...trace(series, curve, `, seed ${run.seed}`), showlegend: k === 0 };
      if (state.run) Object.assign(line, run === state.run ? { line: { ...line.line, width: 3.5 } } : { opacity: 0.45 });
      return line;
    });
  });
  const isThinned = chosen.some((run) => DATA.logs[run.id]?.length > (logged(run, "iter")?.length ?? Infinity));
  const caption = [
    traces.some((each) => each.fill) ? "Lines are medians over seeds, and bands their quartiles." : "A line is one run.",
    isThinned ? "Long logs are thinned." : "",
  ];
  return { traces, x: DATA.titles[state.x], y: DATA.titles[state.y], caption: caption.join(" ") };
}

function finalView(runs, state) {
  const traces = bySeries(runs).map(([series, own]) => {
    const [x, y] = [state.x, state.y].map((column) => own.map((run) => lastValue(run, column)));
    const points = { ...trace(series, { x, y }, "<br>%{text}"), mode: "markers" };
    points.text = own.map((run) => inert(`${DATA.points[run.point]}, seed ${run.seed}: ${run.status}`));
    points.marker.size = own.map((run) => (run === state.run ? 16 : 7));
    return points;
  });
  return { traces, x: DATA.titles[state.x], y: DATA.titles[state.y], caption: "A mark is the end of one run." };
}

function profileTraces(runs, values, start, end) {
  const parts = bySeries(runs, values);
  const most = Math.max(...parts.map(([, own]) => own.length));
  return parts.map(([series, own]) => {
    const steps = trace(series, shares(own, start, end));
    steps.line.shape = "hv";
    if (own.length < most) steps.name += `, ${own.length} instances`;
    return steps;
  });
}

function extent(values) {
  const finite = values.filter(Number.isFinite).sort(ascending);
  return finite.length ? [finite[0], finite.at(-1)] : [1, 1];
}

function performanceView(runs, state) {
  const ratios = ratiosOf(runs, state.cost);
  return {
    traces: profileTraces(runs, ratios, 1, 2 * extent(ratios)[1]),
    x: `τ: ${DATA.titles[state.cost].replace(" (s)", "")} over the least`,
    y: "share solved within τ",
    caption: "The least is that of the methods that are switched on.",
  };
}

function dataView(runs, state) {
  const spent = costsOf(runs, state.cost);
  const [least, most] = extent(spent);
  return {
    traces: profileTraces(runs, spent, least / 1.5, most * 1.5),
    x: `budget: ${DATA.titles[state.cost]}`,
    y: "share solved",
    caption: "A method is rated on the instances that it ran on.",
  };
}

const VIEWS = { curves: curvesView, final: finalView, performance: performanceView, data: dataView };

// Returns the caption. A zoom lasts until the axes show something else.
function drawPlot(element, runs, state) {
  const view = VIEWS[state.view](runs, state);
  const isProfile = state.view === "performance" || state.view === "data";
  const axis = (title, isLogarithmic) => ({
    title: { text: inert(title ?? "") },
    type: isLogarithmic ? "log" : "linear",
    exponentformat: "power",
    minorloglabels: "complete",
    gridcolor: "#e6e6e6",
    showline: true,
    zeroline: false,
    automargin: true,
  });
  const nothing = { text: "nothing to show", showarrow: false, xref: "paper", yref: "paper" };
  const layout = {
    title: { text: DATA.points.length > 1 ? inert(DATA.points[state.point] ?? "") : "", font: { size: 15 } },
    xaxis: axis(view.x, state.logX),
    yaxis: isProfile ? { ...axis(view.y, false), range: [-0.03, 1.03] } : axis(view.y, state.logY),
    font: { family: "system-ui, sans-serif", size: 13, color: "#1a1a1a" },
    margin: { t: 40, r: 20 },
    showlegend: true,
    legend: { itemclick: false, itemdoubleclick: false, tracegroupgap: 0 },
    hovermode: "closest",
    annotations: view.traces.length ? [] : [nothing],
    uirevision: [state.view, state.point, view.x, view.y, state.logX, state.logY].join(),
  };
  Plotly.react(element, view.traces, layout, { responsive: true, displayModeBar: false });
  return view.caption;
}
