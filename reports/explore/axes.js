// The axes: when one can be logarithmic, and its ticks.
"use strict";

const PIXELS_A_TICK = { x: 75, y: 36 };
const PLAIN_RANGE = [1e-3, 2e5]; // in which a tick reads 20, not 2×10¹
const LADDERS = [[1, 2, 3, 4, 5, 6, 7, 8, 9], [1, 2, 3, 5], [1, 2, 5], [1, 3], [1]]; // the ticks in a decade

// A logarithmic axis can leave out zeros, but not negative values, nor all of them.
function canBeLogarithmic(values) {
  const finite = values.filter(Number.isFinite);
  return !finite.length || (finite.every((value) => value >= 0) && finite.some((value) => value > 0));
}

function tickText(value, isPlain) {
  if (isPlain) return String(Number(value.toPrecision(8)));
  const [mantissa, exponent] = value.toExponential(7).split("e").map(Number);
  return `${mantissa === 1 ? "" : `${mantissa}×`}10<sup>${String(exponent).replace("-", "−")}</sup>`;
}

function evenTicks(low, high, most) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = unit * [1, 2, 5, 10].find((factor) => (high - low) / (unit * factor) <= most);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

// Round values between 10^from and 10^to, no two closer than `least` decades.
function logTicks(from, to, least) {
  const decades = Array.from({ length: Math.ceil(to) - Math.floor(from) + 1 }, (_, k) => Math.floor(from) + k);
  const inside = (values) => values.filter((value) => 10 ** from <= value && value <= 10 ** to);
  if (to - from < 0.5) return evenTicks(10 ** from, 10 ** to, Math.max(2, (0.6 * (to - from)) / least));
  const fits = (ladder) => ladder.every((step, k) => Math.log10((ladder[k + 1] ?? 10) / step) >= least);
  const ladder = LADDERS.find(fits);
  if (ladder) return inside(decades.flatMap((power) => ladder.map((step) => step * 10 ** power)));
  return inside(decades.filter((power) => power % Math.ceil(least) === 0).map((power) => 10 ** power));
}

// Plotly's own ticks on a logarithmic axis overprint each other, or read 2 for 20. Ours follow the range.
function placeTicks(plot) {
  const area = plot.querySelector(".nsewdrag")?.getBoundingClientRect();
  const changes = {};
  for (const [name, pixels] of area ? [["x", area.width], ["y", area.height]] : []) {
    const axis = plot.layout[`${name}axis`];
    if (axis.type !== "log" || !axis.range || !pixels) continue;
    const [from, to] = axis.range.toSorted(ascending);
    const values = logTicks(from, to, ((to - from) * PIXELS_A_TICK[name]) / pixels);
    if (String(values) === String(axis.tickvals)) continue;
    const isPlain = values.every((value) => PLAIN_RANGE[0] <= value && value < PLAIN_RANGE[1]);
    changes[`${name}axis.tickvals`] = values;
    changes[`${name}axis.ticktext`] = values.map((value) => tickText(value, isPlain));
  }
  if (Object.keys(changes).length) Plotly.relayout(plot, changes);
}
