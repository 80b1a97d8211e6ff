// The numbers behind the plots. They follow reports/figures/curves.py.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const GRID_POINTS = 300;

function isSolved(run) {
  return run.status === "converged" || run.status === "target";
}

function lastValue(run, column) {
  const value = run.last[DATA.columns.indexOf(column)];
  return value === null || value === undefined ? NaN : Number(value);
}

// One column of a run's log, or null.
function logged(run, column) {
  const log = DATA.logs[run.id];
  const place = log ? log.columns.indexOf(DATA.logged.indexOf(column)) : -1;
  if (place < 0) return null;
  log.table ??= new Float32Array(Uint8Array.from(atob(log.values), (c) => c.charCodeAt(0)).buffer);
  const rows = log.table.length / log.columns.length;
  return Array.from(log.table.subarray(place * rows, (place + 1) * rows));
}

// The points that these axes can show, or null.
function curveOf(run, axes) {
  const xs = logged(run, axes.x);
  const ys = logged(run, axes.y);
  if (!xs || !ys) return null;
  const rows = [...xs.keys()].filter(
    (k) => Number.isFinite(xs[k]) && !Number.isNaN(ys[k]) && (xs[k] > 0 || !axes.logX),
  );
  return rows.length ? { x: rows.map((k) => xs[k]), y: rows.map((k) => ys[k]) } : null;
}

function ascending(a, b) {
  return a < b ? -1 : a > b ? 1 : 0;
}

function quantile(sorted, share) {
  const place = share * (sorted.length - 1);
  const low = sorted[Math.floor(place)];
  const high = sorted[Math.ceil(place)];
  return low === high ? low : low + (place % 1) * (high - low);
}

// Straight between its points as the axes draw it, and level after its end.
function resampled(curve, grid, axes) {
  const along = axes.logX ? Math.log : (x) => x;
  let k = 0;
  return grid.map((x) => {
    while (k + 1 < curve.x.length && curve.x[k + 1] <= x * (1 + 1e-12)) k += 1;
    const [before, after] = [curve.y[k], curve.y[k + 1]];
    if (!Number.isFinite(before + after) || (axes.logY && before * after === 0)) return before;
    const share = (along(x) - along(curve.x[k])) / (along(curve.x[k + 1]) - along(curve.x[k]));
    const isGeometric = axes.logY && before > 0 && after > 0;
    return isGeometric ? before * (after / before) ** share : before + share * (after - before);
  });
}

// The median and quartiles, from where every run has a value to where most have finished.
function overSeeds(curves, axes) {
  const start = Math.max(...curves.map((curve) => curve.x[0]));
  const ends = curves.map((curve) => curve.x.at(-1)).sort(ascending);
  const end = Math.max(start, ends[Math.floor(curves.length / 2)]);
  const grid = Array.from({ length: GRID_POINTS }, (_, k) => {
    const share = k / (GRID_POINTS - 1);
    return axes.logX ? start * (end / start) ** share : start + share * (end - start);
  });
  const values = curves.map((curve) => resampled(curve, grid, axes));
  const sorted = grid.map((_, k) => values.map((own) => own[k]).sort(ascending));
  const [low, y, high] = [0.25, 0.5, 0.75].map((share) => sorted.map((all) => quantile(all, share)));
  return { x: grid, y, low, high };
}

// Infinite where a run did not converge. A run that needed nothing gets the least other cost.
function costsOf(runs, cost) {
  const spent = runs.map((run) => (isSolved(run) ? lastValue(run, cost) : Infinity));
  const least = spent.reduce((low, value) => (value > 0 ? Math.min(low, value) : low), 1);
  return spent.map((value) => Math.max(value, least));
}

// Dolan and Moré's: each cost over the least among these runs on the same instance.
function ratiosOf(runs, cost) {
  const spent = costsOf(runs, cost);
  const instances = runs.map((run) => `${run.point} ${run.seed}`);
  const least = new Map();
  instances.forEach((key, k) => least.set(key, Math.min(least.get(key) ?? Infinity, spent[k])));
  return spent.map((value, k) => (value < Infinity ? value / least.get(instances[k]) : Infinity));
}

// The share of the values that are at most x, as steps from `start` to `end`.
function shares(values, start, end) {
  const sorted = values.filter(Number.isFinite).sort(ascending);
  const x = [...new Set([start, ...sorted, end])];
  let count = 0;
  const y = x.map((limit) => {
    while (count < sorted.length && sorted[count] <= limit) count += 1;
    return count / values.length;
  });
  return { x, y };
}
