// The line above the plot that names the chosen run, and gives the command that repeats it.
"use strict";

const SHOWN_FOR = 6000; // milliseconds, of the sign that a command was copied
let hidingTheSign = null;

// Nothing, if the plot shows the run.
function whyNotDrawn(run, state, axes) {
  if (run.status === "error") return "It raised an error, so it has no values. Its run.json has the message.";
  const isCurve = state.view === "curves";
  if (isCurve && !DATA.logs[run.id]) return "It is not drawn, since its log is missing.";
  if (!isCurve && state.view !== "final") return "";
  const [xs, ys] = [state.x, state.y].map((column) => (isCurve ? logged(run, column) : [lastValue(run, column)]));
  if (!xs || !ys) return `It is not drawn, since it did not log ${DATA.titles[xs ? state.y : state.x]}.`;
  const finite = xs.filter((x, k) => Number.isFinite(x) && Number.isFinite(ys[k]));
  if (finite.some((x) => x > 0 || !axes.logX)) return "";
  if (finite.length) return `It is not drawn, since it has a finite value only at x = 0. Switch off log x to see that.`;
  return `It is not drawn, since it has no finite value of ${DATA.titles[state.y]}.`;
}

async function copyCommand() {
  const sign = byId("copied");
  clearTimeout(hidingTheSign);
  try {
    await navigator.clipboard.writeText(byId("command").textContent);
    sign.textContent = "Copied.";
    hidingTheSign = setTimeout(() => (sign.textContent = ""), SHOWN_FOR);
  } catch {
    sign.textContent = "The browser would not copy it. Select it instead.";
  }
}

function showChosen(state, axes) {
  const run = chosenRun();
  byId("chosen").hidden = !run;
  if (!run) return;
  const where = DATA.points.length > 1 ? `${DATA.points[run.point]}, ` : "";
  byId("described").textContent = `${DATA.series[run.series].name}, ${where}seed ${run.seed}: ${run.status}.`;
  byId("reason").textContent = whyNotDrawn(run, state, axes);
  byId("command").textContent = `${DATA.command} ${run.id}`;
  byId("copied").textContent = "";
}
