// Which runs the table's filter and its choice of status let through.
"use strict";

const NOT_CONVERGED = "not converged";
const SHORTEST_ID = 6; // a shorter word is not looked for among the runs' ids
const SETTING = /([^\s,(=]+)\s*=\s*([^\s,)]+)/g;
const NEGATED = /\bnot\s+([^\s,]+)/g;
const LETTERS = { rho: "ρ", kappa: "κ", eta: "η", beta: "β", gamma: "γ", theta: "θ", alpha: "α", tau: "τ", nu: "ν" };

// In lower case, with "rho" as ρ, and "seed 7" as the setting "seed = 7".
function normalised(text) {
  const greek = text.toLowerCase().replace(/\b[a-z]+\b/g, (word) => (Object.hasOwn(LETTERS, word) ? LETTERS[word] : word));
  return greek.replace(/(\bseed|[α-ω]) +(?=[-.\d])/g, "$1 = ");
}

function sameValue(a, b) {
  return a === b || Number(a) === Number(b);
}

// "problem.d" and "d" are one key.
function sameKey(a, b) {
  return a.split(".").at(-1) === b.split(".").at(-1);
}

// As the page shows the run, and then as its config spells it.
function descriptionOf(run) {
  const series = DATA.series[run.series];
  const shown = [series.name, DATA.points[run.point], `seed ${run.seed}`, run.status];
  const spelt = [`method = ${series.label}`, DATA.pointKeys[run.point], `status = ${run.status}`];
  return normalised([...shown, ...spelt].join(", "));
}

// A setting such as "ρ = 1" must be met exactly, and so must a number. Any other word need only occur.
function matcherOf(filter) {
  const asked = normalised(filter);
  const settings = [...asked.matchAll(SETTING)];
  const rest = asked.replace(SETTING, " ");
  const excluded = [...rest.matchAll(NEGATED)].map(([, word]) => word);
  const words = rest.replace(NEGATED, " ").split(/[\s,=]+/).filter(Boolean);
  return (run) => {
    const text = descriptionOf(run);
    const own = [...text.matchAll(SETTING)];
    const hasSetting = ([, key, value]) => own.some((each) => sameKey(each[1], key) && sameValue(each[2], value));
    const hasWord = (word) => {
      if (word.length >= SHORTEST_ID && run.id.startsWith(word)) return true;
      if (word === "converged") return isSolved(run);
      if (Number.isNaN(Number(word))) return text.replace(/\b(method|status) = /g, "").includes(word);
      return text.split(/[\s,()=]+/).some((each) => sameValue(each, word));
    };
    return settings.every(hasSetting) && words.every(hasWord) && !excluded.some(hasWord);
  };
}

// For a filter that nothing matches.
function filterHint() {
  const [run] = DATA.runs;
  const spelt = [DATA.pointKeys[run.point], `method = ${DATA.series[run.series].label}`, `seed = ${run.seed}`];
  const example = spelt.filter(Boolean).join(", ");
  return `The filter knows the method, the seed, the status and what is swept, as in: ${example}, ${NOT_CONVERGED}.`;
}

function hasStatus(run, status) {
  return status === NOT_CONVERGED ? !isSolved(run) : !status || run.status === status;
}
