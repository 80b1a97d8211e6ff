// Each view's traces, axis titles and caption, for the runs that are switched on.
"use strict";

const BAND_OPACITY = "2e";
// By the place of a series, so that no two of the first 24 look alike.
const SHAPES = ["circle", "square", "diamond", "triangle-up", "cross", "star", "triangle-down", "x", "hourglass", "pentagon", "bowtie", "triangle-left"];
const SYMBOLS = [...SHAPES, ...SHAPES.map((shape) => `${shape}-open`)];
const LEGEND_LINE = 20; // pixels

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
    mode: points.y.filter(Number.isFinite).length > 1 ? "lines" : "markers",
    line: { color: series.colour, dash: series.dash, width: 2 },
    marker: { color: series.colour, symbol: SYMBOLS[DATA.series.indexOf(series) % SYMBOLS.length] },
    hovertemplate: `%{x:.6~g}, %{y:.6~g}<extra>%{fullData.name}${note}</extra>`,
  };
}

function band(series, middle, axes) {
  return {
    ...outlineOf(middle, axes.logY),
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
      return [band(series, middle, state), trace(series, middle, `, median of ${drawn.length}`)];
    }
    return drawn.map(({ run, curve }, k) => {
      const line = { ...trace(series, curve, `, seed ${run.seed}`), showlegend: k === 0 };
      if (chosenRun()) Object.assign(line, run === chosenRun() ? { line: { ...line.line, width: 3.5 } } : { opacity: 0.45 });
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
    points.marker.size = own.map((run) => (run === chosenRun() ? 16 : 8));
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

const VIEWS = { curves: curvesView, final: finalView, performance: performanceView, data: dataView, pair: pairView };

// For each axis, whether its values allow a logarithmic scale.
function scalesFor(runs, state) {
  if (state.view !== "curves" && state.view !== "final") return { logX: true, logY: true };
  const isFinal = state.view === "final";
  const values = (column) => runs.flatMap((run) => (isFinal ? lastValue(run, column) : (logged(run, column) ?? [])));
  return { logX: canBeLogarithmic(values(state.x)), logY: canBeLogarithmic(values(state.y)) };
}

function axisLayout(title, isLogarithmic) {
  return {
    title: { text: inert(title ?? "") },
    type: isLogarithmic ? "log" : "linear",
    exponentformat: "power",
    tickangle: 0,
    gridcolor: "#e6e6e6",
    showline: true,
    zeroline: false,
    automargin: !NARROW.matches,
  };
}

// In a narrow window the legend goes below the axes, and the plot grows to hold it.
function legendLayout(element, traces, isNarrow) {
  const entries = traces.filter((each) => each.name && each.showlegend !== false).length;
  const room = isNarrow ? LEGEND_LINE * entries + 10 : 0;
  element.style.height = isNarrow ? `${400 + room}px` : "";
  const legend = { itemclick: false, itemdoubleclick: false, tracegroupgap: 0 };
  const below = { xref: "container", yref: "container", x: 0, y: 0, xanchor: "left", yanchor: "bottom", maxheight: room };
  const margin = { t: isNarrow ? 60 : 40, r: 20, l: isNarrow ? 60 : 80, b: 60 + room, autoexpand: !isNarrow };
  return { legend: isNarrow ? { ...legend, ...below } : legend, margin };
}

// Returns the caption, and which axes can be and are logarithmic. A zoom lasts until the axes show something else.
function drawPlot(element, runs, state, { zoomNumber, isNarrow }) {
  const isProfile = state.view === "performance" || state.view === "data";
  const canBe = scalesFor(runs, state);
  const axes = { logX: state.logX && canBe.logX, logY: state.logY && canBe.logY && !isProfile };
  if (state.view === "pair") axes.logY = axes.logX;
  const view = VIEWS[state.view](runs, { ...state, ...axes });
  const zeros = axes.logY ? markZeros(view.traces) : [];
  const isCutAtZero = state.view === "final" && axes.logX && view.traces.some((each) => each.x.includes(0));
  const nothing = { text: "nothing to show", showarrow: false, xref: "paper", yref: "paper" };
  // A narrow window has no room for the y axis's name beside its ticks, so the name stands above them.
  const corner = { xref: "paper", yref: "paper", x: 0, y: 1, xanchor: "left", yanchor: "bottom", xshift: -55 };
  const nameAbove = isNarrow ? [{ ...corner, text: inert(view.y ?? ""), showarrow: false }] : [];
  const layout = {
    title: { text: DATA.points.length > 1 ? inert(DATA.points[state.point] ?? "") : "", font: { size: 15 } },
    xaxis: axisLayout(view.x, axes.logX),
    yaxis: { ...axisLayout(isNarrow ? "" : view.y, axes.logY), ...(isProfile ? { range: [-0.03, 1.03] } : {}) },
    ...(zeros.length ? { yaxis2: { ...ZERO_AXIS } } : {}),
    font: { family: "system-ui, sans-serif", size: 13, color: "#1a1a1a" },
    showlegend: true,
    ...legendLayout(element, view.traces, isNarrow),
    height: element.clientHeight,
    hovermode: "closest",
    annotations: view.traces.length ? nameAbove : [nothing],
    uirevision: [state.view, state.point, view.x, view.y, axes.logX, axes.logY, zoomNumber].join(),
  };
  Plotly.react(element, [...view.traces, ...zeros], layout, { responsive: true, displayModeBar: false });
  placeTicks(element);
  const remarks = [
    view.caption,
    ...["X", "Y"].map((name) => (canBe[`log${name}`] ? "" : `The ${name.toLowerCase()} axis is linear, as it has values ≤ 0.`)),
    zeros.length ? "A tick at the foot is a value that is exactly 0." : "",
    isCutAtZero ? "The logarithmic x axis leaves out the values that are exactly 0." : "",
  ];
  return { caption: remarks.filter(Boolean).join(" "), canBe, axes };
}
