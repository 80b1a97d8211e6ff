// Exact zeros on a logarithmic axis: a line has a gap there, and marks at the foot show where.
"use strict";

const ZERO_ROW = 0.02; // the height of one row of marks, as a share of the plot's
const ZERO_AXIS = { overlaying: "y", range: [0, 1], visible: false, fixedrange: true };

// A value between two gaps has no line to show it.
function showLoneValues(line) {
  const isGap = (k) => (line.y[k] ?? null) === null;
  const sizes = line.y.map((_, k) => (!isGap(k) && isGap(k - 1) && isGap(k + 1) ? 5 : 0));
  if (sizes.some(Boolean)) Object.assign(line, { mode: "lines+markers", marker: { ...line.marker, size: sizes } });
}

// Opens the gaps in these traces, and returns the traces of the marks.
function markZeros(traces) {
  const marks = [];
  const rows = new Map(); // by series
  for (const each of traces.filter((trace) => trace.legendgroup && trace.y.includes(0))) {
    if (!rows.has(each.legendgroup)) rows.set(each.legendgroup, rows.size + 1);
    const x = each.x.filter((_, k) => each.y[k] === 0);
    marks.push({
      x,
      y: x.map(() => ZERO_ROW * rows.get(each.legendgroup)),
      yaxis: "y2",
      mode: "markers",
      marker: { symbol: "line-ns-open", size: 7, color: each.marker.color },
      opacity: each.opacity,
      showlegend: false,
      hovertemplate: "%{x:.6~g}, exactly 0<extra></extra>",
    });
    each.y = each.y.map((y) => (y === 0 ? null : y));
    if (each.mode === "lines") showLoneValues(each);
  }
  return marks;
}

// The outline of a band, closed at each gap of its line. An edge at 0 goes down to the least value in sight.
function outlineOf(middle, isLogarithmic) {
  const floor = isLogarithmic ? Math.min(...[...middle.y, ...middle.low].filter((y) => y > 0)) : -Infinity;
  const stretches = [[]];
  middle.y.forEach((y, k) => {
    if (y >= floor && Number.isFinite(middle.high[k])) stretches.at(-1).push(k);
    else stretches.push([]);
  });
  const around = (below, above) =>
    stretches.filter((rows) => rows.length).flatMap((rows) => [...rows.map(below), ...rows.toReversed().map(above), null]);
  const x = (k) => middle.x[k];
  return { x: around(x, x), y: around((k) => Math.max(middle.low[k], floor), (k) => middle.high[k]) };
}
